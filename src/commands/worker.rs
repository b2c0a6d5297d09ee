//! `packhorse worker`.

use std::time::Duration;

use packhorse_worker::Config;

use crate::database::DatabaseFlags;
use crate::exit::{Exit, Failure};
use crate::flags::cores;
use crate::logging::LogFlags;
use crate::monitor::MonitorFlag;
use crate::shutdown;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    worker: WorkerFlags,
    /// Take jobs only from these queues, separated by commas [default: all queues]
    #[arg(long, env = "PACKHORSE_QUEUE", value_name = "NAMES", value_delimiter = ',')]
    queue: Vec<String>,
    #[command(flatten)]
    database: DatabaseFlags,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    logs: LogFlags,
}

#[derive(clap::Args)]
pub struct WorkerFlags {
    /// How many solver threads to run at once; a job takes a slot for each of its threads [default: the number of cores]
    #[arg(long, env = "PACKHORSE_SLOTS", value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1024))]
    slots: Option<u32>,
    /// How long after its worker's last sign of life a job goes to another [default: 15]
    #[arg(long, env = "PACKHORSE_LEASE", value_name = "SECONDS", value_parser = lease)]
    lease: Option<Duration>,
    /// What the memory limits of its running jobs may add up to [default: its control group's limit less 256, or no limit]
    #[arg(long, env = "PACKHORSE_MEMORY_BUDGET_MB", value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory_budget_mb: Option<u32>,
    /// How long running jobs may go on after SIGTERM or Ctrl-C, before they are handed back [default: 0]
    #[arg(long, env = "PACKHORSE_GRACE", value_name = "SECONDS", value_parser = packhorse_files::parse_seconds)]
    grace: Option<Duration>,
}

fn lease(text: &str) -> Result<Duration, String> {
    Some(packhorse_files::parse_seconds(text)?)
        .filter(|lease| lease.as_millis() >= 100)
        .ok_or_else(|| "a lease must be at least 0.1 seconds".to_owned())
}

impl WorkerFlags {
    pub fn config(&self) -> Result<Config, Failure> {
        let mut config = Config::new(std::env::current_exe().map_err(Failure::failed)?);
        config.slots = self.slots.unwrap_or_else(cores);
        config.lease = self.lease.unwrap_or(config.lease);
        config.memory_mb = self.memory_budget_mb.or(config.memory_mb);
        config.grace = self.grace.unwrap_or(config.grace);
        Ok(config)
    }
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    args.database.trust_only_named_roots()?;
    args.logs.start()?;
    crate::memory::keep_trimmed();
    let (mut config, shutdown) = (args.worker.config()?, shutdown::on_signal()?);
    config.queues = args.queue.into_iter().filter(|name| !name.is_empty()).collect();
    if let Some(queue) = args.monitor.connect(args.database.connect(config.connections()), false, &shutdown).await? {
        packhorse_worker::run(queue, config, shutdown).await;
    }
    Ok(Exit::Success)
}
