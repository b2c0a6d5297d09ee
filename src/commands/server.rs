//! `packhorse server`.

use std::path::PathBuf;
use std::time::Duration;

use packhorse_queue::Queue;
use packhorse_server::{Config, Tls};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::database::DatabaseFlags;
use crate::exit::{Exit, Failure, root_cause};
use crate::flags::{read_file, resolve};
use crate::logging::LogFlags;
use crate::monitor::MonitorFlag;
use crate::{output, shutdown};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    server: ServingFlags,
    #[command(flatten)]
    database: DatabaseFlags,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    logs: LogFlags,
}

#[derive(clap::Args)]
pub struct ServingFlags {
    /// Where to listen; port 0 takes any free port
    #[arg(long, env = "PACKHORSE_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:50051")]
    listen: String,
    /// Listen beyond loopback with no token made, although anyone who can connect can then read and change every job
    #[arg(long, env = "PACKHORSE_INSECURE", value_parser = clap::builder::FalseyValueParser::new())]
    insecure: bool,
    /// Speak TLS with this certificate chain, in PEM
    #[arg(long, env = "PACKHORSE_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, env = "PACKHORSE_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// A job fails for good when this many of its attempts have failed
    #[arg(long, env = "PACKHORSE_MAX_FAILURES", value_name = "N", default_value_t = Config::default().max_failures)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    max_failures: u16,
    /// Delete each job this long after it has ended, such as 30d or 12h [default: keep all]
    #[arg(long, env = "PACKHORSE_RETENTION", value_name = "DURATION", value_parser = retention)]
    retention: Option<Duration>,
    /// After this a client is asked to reconnect for its next calls, so that new servers get traffic [default: 1800]
    #[arg(long, env = "PACKHORSE_MAX_CONNECTION_AGE", value_name = "SECONDS", value_parser = packhorse_files::parse_seconds)]
    max_connection_age: Option<Duration>,
}

fn retention(text: &str) -> Result<Duration, String> {
    const CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);
    let duration = humantime::parse_duration(text).map_err(|error| error.to_string())?;
    // 0 could as well mean "for ever", and the other reading would delete every result.
    let is_valid = (Duration::from_secs(1)..=CENTURY).contains(&duration);
    is_valid.then_some(duration).ok_or_else(|| "expected 1s to 99y; leave it out to keep all jobs".to_owned())
}

/// A server that has its port and its settings.
pub struct Bound {
    listener: TcpListener,
    config: Config,
}

impl ServingFlags {
    pub async fn bind(&self) -> Result<Bound, Failure> {
        let about = format!("--listen {}", self.listen);
        let addresses = resolve(&self.listen, &about).await?;
        let mut config = Config::default();
        config.needs_token =
            !self.insecure && addresses.iter().any(|address| !address.ip().to_canonical().is_loopback());
        (config.max_failures, config.retention) = (self.max_failures, self.retention);
        config.max_connection_age =
            self.max_connection_age.unwrap_or(config.max_connection_age).max(Duration::from_secs(1));
        if let Some((chain, key)) = self.tls_cert.as_ref().zip(self.tls_key.as_ref()) {
            let unusable = |error| Failure::bad_input(root_cause(&error)).about("--tls-cert and --tls-key");
            config.tls = Some(Tls::new(&read_file(chain)?, &read_file(key)?).map_err(unusable)?);
        }
        let listener = TcpListener::bind(&addresses[..]).await.map_err(|error| Failure::failed(error).about(about))?;
        Ok(Bound { listener, config })
    }
}

impl Bound {
    pub async fn serve(self, queue: Queue, shutdown: CancellationToken) -> Result<(), Failure> {
        let Self { listener, config } = self;
        let address = listener.local_addr().map_err(Failure::failed)?;
        if config.needs_token && queue.tokens().await?.is_empty() {
            return Err(Failure::bad_input(NEEDS_TOKEN).about(format_args!("--listen {address}")));
        }
        if config.needs_token && config.tls.is_none() {
            tracing::warn!("without --tls-cert, tokens and jobs cross the network in the clear");
        }
        let url = format!("{}://{address}", if config.tls.is_some() { "https" } else { "http" });
        tracing::info!(%address, web_page = url, "server started");
        // Scripts wait for this line, and read the port from it.
        output::print(&format!("listening on {url}\n"))?;
        packhorse_server::serve(queue, listener, config, shutdown).await.map_err(Failure::failed)?;
        tracing::info!("server stopped");
        Ok(())
    }
}

const NEEDS_TOKEN: &str =
    "listening beyond loopback needs --insecure, or a database with a token (`packhorse token create`)";

pub async fn run(args: Args) -> Result<Exit, Failure> {
    args.database.trust_only_named_roots()?;
    args.logs.start()?;
    crate::memory::keep_trimmed();
    let (server, shutdown) = (args.server.bind().await?, shutdown::on_signal()?);
    if server.config.needs_token && args.database.url().is_err() {
        return Err(Failure::bad_input(NEEDS_TOKEN));
    }
    if let Some(queue) = args.monitor.connect(args.database.connect(Config::CONNECTIONS), true, &shutdown).await? {
        server.serve(queue, shutdown).await?;
    }
    Ok(Exit::Success)
}
