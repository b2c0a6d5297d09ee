//! `packhorse server`.

use packhorse_queue::Queue;
use packhorse_server::Config;
use tokio::net::{TcpListener, lookup_host};
use tokio_util::sync::CancellationToken;

use crate::exit::{Exit, Failure};
use crate::flags::DatabaseFlag;
use crate::logging::LogFlags;
use crate::{output, shutdown};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseFlag,
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    logs: LogFlags,
}

#[derive(clap::Args)]
pub struct ServerFlags {
    /// Where to listen; port 0 takes any free port
    #[arg(long, env = "PACKHORSE_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:50051")]
    listen: String,
    /// Listen beyond loopback, although anyone who can connect can then read and change every job
    #[arg(long, env = "PACKHORSE_INSECURE", value_parser = clap::builder::FalseyValueParser::new())]
    insecure: bool,
    /// A job fails for good when this many of its attempts have failed
    #[arg(long, env = "PACKHORSE_MAX_FAILURES", value_name = "N", default_value_t = Config::default().max_failures)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    max_failures: u16,
}

impl ServerFlags {
    pub async fn bind(&self) -> Result<TcpListener, Failure> {
        let about = format!("--listen {}", self.listen);
        let addresses: Vec<_> =
            lookup_host(&self.listen).await.map_err(|error| Failure::bad_input(error).about(&about))?.collect();
        if !self.insecure && addresses.iter().any(|address| !address.ip().to_canonical().is_loopback()) {
            let cause = "the server has no authentication, so listening beyond loopback needs --insecure";
            return Err(Failure::bad_input(cause).about(about));
        }
        TcpListener::bind(&addresses[..]).await.map_err(|error| Failure::failed(error).about(about))
    }

    pub async fn serve(
        &self,
        listener: TcpListener,
        database_url: &str,
        shutdown: CancellationToken,
    ) -> Result<(), Failure> {
        let queue = Queue::connect(database_url, Config::CONNECTIONS).await?;
        let mut config = Config::default();
        config.max_failures = self.max_failures;
        let address = listener.local_addr().map_err(Failure::failed)?;
        tracing::info!(%address, "server started");
        // Scripts wait for this line, and read the port from it.
        output::print(&format!("listening on http://{address}\n"))?;
        packhorse_server::serve(queue, listener, config, shutdown).await.map_err(Failure::failed)?;
        tracing::info!("server stopped");
        Ok(())
    }
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    args.logs.start()?;
    let listener = args.server.bind().await?;
    args.server.serve(listener, &args.database.url()?, shutdown::on_signal()?).await?;
    Ok(Exit::Success)
}
