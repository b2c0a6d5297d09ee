//! `packhorse worker`.

use std::time::Duration;

use packhorse_queue::Queue;
use packhorse_worker::Config;
use tokio_util::sync::CancellationToken;

use crate::exit::{Exit, Failure};
use crate::flags::{DatabaseFlag, cores, seconds};
use crate::logging::LogFlags;
use crate::shutdown;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseFlag,
    #[command(flatten)]
    worker: WorkerFlags,
    /// Take jobs only from these queues, separated by commas [default: all queues]
    #[arg(long, env = "PACKHORSE_QUEUE", value_name = "NAMES", value_delimiter = ',')]
    queue: Vec<String>,
    #[command(flatten)]
    logs: LogFlags,
}

#[derive(clap::Args)]
pub struct WorkerFlags {
    /// How many jobs to run at once [default: the number of cores]
    #[arg(long, env = "PACKHORSE_SLOTS", value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1024))]
    slots: Option<u32>,
    /// How long after its worker's last sign of life a job goes to another [default: 15]
    #[arg(long, env = "PACKHORSE_LEASE", value_name = "SECONDS", value_parser = lease)]
    lease: Option<Duration>,
}

fn lease(text: &str) -> Result<Duration, String> {
    Some(seconds(text)?)
        .filter(|lease| lease.as_millis() >= 100)
        .ok_or_else(|| "a lease must be at least 0.1 seconds".to_owned())
}

impl WorkerFlags {
    pub async fn work(
        &self,
        queues: Vec<String>,
        database_url: &str,
        shutdown: CancellationToken,
    ) -> Result<(), Failure> {
        let mut config = Config::new(std::env::current_exe().map_err(Failure::failed)?);
        config.slots = self.slots.unwrap_or_else(cores);
        config.lease = self.lease.unwrap_or(config.lease);
        config.queues = queues.into_iter().filter(|name| !name.is_empty()).collect();
        let queue = Queue::connect(database_url, config.connections()).await?;
        packhorse_worker::run(queue, config, shutdown).await;
        Ok(())
    }
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    args.logs.start()?;
    args.worker.work(args.queue, &args.database.url()?, shutdown::on_signal()?).await?;
    Ok(Exit::Success)
}
