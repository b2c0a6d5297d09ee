//! `packhorse up`.

use std::path::PathBuf;
use std::time::Duration;

use packhorse_queue::{LocalCluster, Queue};

use super::server::ServingFlags;
use super::worker::WorkerFlags;
use crate::exit::{Exit, Failure};
use crate::logging::LogFlags;
use crate::monitor::MonitorFlag;
use crate::shutdown;

/// Of the 100 that Postgres allows by default.
const MOST_WORKER_CONNECTIONS: u32 = 50;

#[derive(clap::Args)]
pub struct Args {
    /// Where the jobs are kept [default: $XDG_DATA_HOME/packhorse or ~/.local/share/packhorse]
    #[arg(long, env = "PACKHORSE_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    #[command(flatten)]
    server: ServingFlags,
    #[command(flatten)]
    worker: WorkerFlags,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    logs: LogFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    args.logs.start()?;
    crate::memory::keep_trimmed();
    let dir = args
        .data_dir
        .or_else(default_data_dir)
        .ok_or_else(|| Failure::bad_input("there is no home directory; give --data-dir"))?;
    let (server, worker, shutdown) = (args.server.bind().await?, args.worker.config()?, shutdown::on_signal()?);
    let cluster = LocalCluster::start(&dir).map_err(Failure::failed)?;
    tracing::info!(data_dir = %dir.display(), database_url = cluster.url(), "Postgres started");

    // A pool each, so that many calls cannot keep a heartbeat waiting.
    let connecting = async { Ok(Queue::connect(cluster.url(), packhorse_server::Config::CONNECTIONS).await?) };
    let Some(for_server) = args.monitor.connect(connecting, true, &shutdown).await? else { return Ok(Exit::Success) };
    let for_worker = Queue::connect(cluster.url(), worker.connections().min(MOST_WORKER_CONNECTIONS)).await?;
    let working = async {
        packhorse_worker::run(for_worker, worker, shutdown.clone()).await;
        Ok(())
    };
    let service = async { tokio::try_join!(server.serve(for_server, shutdown.clone()), working) };
    let postgres_exits = async {
        while !cluster.has_exited() {
            tokio::time::sleep(Duration::from_millis(500)).await;
        }
    };
    tokio::select! {
        outcome = service => outcome.map(|_| Exit::Success),
        () = postgres_exits => Err(Failure::failed(format_args!("Postgres has exited; see postgres.log in {}", dir.display()))),
    }
}

fn default_data_dir() -> Option<PathBuf> {
    let named = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|dir| dir.is_absolute());
    Some(named.or_else(|| Some(std::env::home_dir()?.join(".local/share")))?.join("packhorse"))
}
