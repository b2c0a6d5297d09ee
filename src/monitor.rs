//! The flag for metrics, in the commands that keep running.

use std::net::SocketAddr;

use packhorse_queue::Queue;
use packhorse_server::Monitor;
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;

use crate::exit::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Monitoring")]
pub struct MonitorFlag {
    /// Serve /metrics for Prometheus and /health here, over plain HTTP and without tokens
    #[arg(long, env = "PACKHORSE_METRICS_LISTEN", value_name = "ADDR")]
    metrics_listen: Option<String>,
}

impl MonitorFlag {
    /// Serves from before `connecting` until the process ends. `None` if `shutdown` comes first.
    pub async fn connect(
        &self,
        connecting: impl Future<Output = Result<Queue, Failure>>,
        with_depths: bool,
        shutdown: &CancellationToken,
    ) -> Result<Option<Queue>, Failure> {
        let (connected, queue) = oneshot::channel();
        let address = match self.metrics_listen.as_deref().filter(|address| !address.is_empty()) {
            Some(address) => Some(Self::start(address, queue, with_depths).await?),
            None => None,
        };
        let queue = shutdown.run_until_cancelled(connecting).await.transpose()?;
        if let Some((queue, address)) = queue.clone().zip(address) {
            drop(connected.send(queue));
            tracing::info!(%address, "serving metrics");
        }
        Ok(queue)
    }

    async fn start(address: &str, queue: oneshot::Receiver<Queue>, with_depths: bool) -> Result<SocketAddr, Failure> {
        let about = format!("--metrics-listen {address}");
        let failed = |error| Failure::failed(error).about(&about);
        let listener = TcpListener::bind(&crate::flags::resolve(address, &about).await?[..]).await.map_err(failed)?;
        let (monitor, address) = (Monitor::install().map_err(failed)?, listener.local_addr().map_err(failed)?);
        let queue = async {
            let Ok(queue) = queue.await else { return std::future::pending().await };
            queue
        };
        tokio::spawn(monitor.serve_while_connecting(listener, queue, with_depths));
        tracing::info!(%address, "answering health checks while connecting");
        Ok(address)
    }
}
