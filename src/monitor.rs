//! The flag for metrics, in the commands that keep running.

use packhorse_queue::Queue;
use packhorse_server::Monitor;
use tokio::net::TcpListener;

use crate::exit::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Monitoring")]
pub struct MonitorFlag {
    /// Serve /metrics for Prometheus and /health here, over plain HTTP and without tokens
    #[arg(long, env = "PACKHORSE_METRICS_LISTEN", value_name = "ADDR")]
    metrics_listen: Option<String>,
}

impl MonitorFlag {
    /// Serves until the process ends.
    pub async fn start(&self, queue: &Queue, with_depths: bool) -> Result<(), Failure> {
        let Some(address) = self.metrics_listen.as_deref().filter(|address| !address.is_empty()) else { return Ok(()) };
        let about = format!("--metrics-listen {address}");
        let failed = |error| Failure::failed(error).about(&about);
        let listener = TcpListener::bind(&crate::flags::resolve(address, &about).await?[..]).await.map_err(failed)?;
        let (monitor, address) = (Monitor::install().map_err(failed)?, listener.local_addr().map_err(failed)?);
        tokio::spawn(monitor.serve(listener, queue.clone(), with_depths));
        tracing::info!(%address, "serving metrics");
        Ok(())
    }
}
