//! The worker: it claims jobs, and has each solved in a child process.
//!
//! Solver processes are kept warm. A crash, a hang or a runaway in the solver costs one attempt of
//! one job, and never the worker. Short jobs are claimed and stored in batches. While a longer one
//! runs, its lease is renewed and each better plan is saved, so the next attempt can start from it.

mod attempt;
mod batch;
mod child;
mod deadline;
mod dispatch;
mod memory;
mod process;
mod protocol;
mod rota;
mod solve;
mod store;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use packhorse_model::{Options, Scheme};
use packhorse_queue::{Claimant, Hint, Listener, Queue, Rescuer, WorkerEntry};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

pub use child::serve_solves;
pub use solve::solve;

use dispatch::Dispatcher;

/// The argument with which a worker starts [`Config::program`] as a solver process.
pub const SOLVER_ARGUMENT: &str = "solver-process";

/// How often to look for jobs when no notification comes.
const POLL: Duration = Duration::from_millis(500);

/// A worker's settings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// A program that calls [`serve_solves`] when it is started with [`SOLVER_ARGUMENT`].
    pub program: PathBuf,
    /// How many threads solve at once. A job takes a slot for each of its threads, or all slots.
    pub slots: u32,
    /// How long a job stays this worker's after its last sign of life.
    pub lease: Duration,
    /// The queues to take jobs from; all of them if empty.
    pub queues: Vec<String>,
    /// What the memory limits of its running jobs may add up to, in MiB.
    pub memory_mb: Option<u32>,
    /// How long its jobs may go on once it has been told to stop.
    pub grace: Duration,
}

impl Config {
    /// One slot, a lease of 15 s, all queues, the memory that its control group allows, and no grace.
    pub fn new(program: PathBuf) -> Self {
        Self {
            program,
            slots: 1,
            lease: Duration::from_secs(15),
            queues: Vec::new(),
            memory_mb: memory::budget_mb(),
            grace: Duration::ZERO,
        }
    }

    /// The connections that this worker's [`Queue`] should have. A slot may write and heartbeat at
    /// once, but only briefly, so many slots share.
    pub fn connections(&self) -> u32 {
        2 + (2 * self.slots).min(8 + self.slots / 4)
    }
}

/// What all slots share.
struct Worker {
    queue: Queue,
    config: Config,
    name: String,
    cancels: Listener,
    /// It takes no more jobs.
    draining: CancellationToken,
    /// And hands back those that it has.
    shutdown: CancellationToken,
}

/// Works until `shutdown`. Jobs that are still running after the grace are handed back with their best plans.
pub async fn run(queue: Queue, config: Config, shutdown: CancellationToken) {
    let host = nix::unistd::gethostname().unwrap_or_default();
    let name = format!("{}:{}", host.to_string_lossy(), std::process::id());
    tracing::info!(worker = name, slots = config.slots, queues = ?config.queues, memory_mb = config.memory_mb, "worker started");
    let default_mb = Options::new(Scheme::Auto).memory_limit_mb;
    if let Some(jobs) = config.memory_mb.map(|all| (all / default_mb).max(1)).filter(|&jobs| jobs < config.slots) {
        tracing::warn!(jobs, "the memory budget admits fewer jobs with the default memory limit than there are slots");
    }
    let queue = queue.understanding(&packhorse_proto::features::known());
    let [work, cancels] = queue.listen([Hint::Work, Hint::Cancel]);
    let worker =
        Arc::new(Worker { queue, config, name, cancels, draining: shutdown, shutdown: CancellationToken::new() });

    // As a task it shares a thread with its statements, where the caller's thread would be woken for each.
    let mut dispatcher = JoinSet::new();
    dispatcher.spawn(Dispatcher::new(Arc::clone(&worker), work).run());
    tokio::select! {
        _ = dispatcher.join_all() => {}
        () = worker.rescue_forever() => {}
        () = worker.stop_after_grace() => {}
    }
    // If this fails, the entry soon lapses by itself.
    let _ = timeout(POLL, worker.queue.retire(&worker.name)).await;
    tracing::info!("worker stopped");
}

impl Worker {
    fn claimant(&self) -> Claimant<'_> {
        Claimant { name: &self.name, queues: &self.config.queues, lease: self.config.lease, slots: self.config.slots }
    }

    async fn rescue_forever(&self) {
        let mut rescuer = Rescuer::new(self.queue.clone());
        loop {
            rescuer.round().await;
        }
    }

    async fn announce_forever(&self) {
        loop {
            if let Err(error) = self.queue.announce_with(self.claimant(), self.config.memory_mb).await {
                tracing::debug!(%error, "the worker was not announced");
            }
            sleep(WorkerEntry::INTERVAL).await;
        }
    }

    /// Never returns.
    async fn stop_after_grace(&self) {
        self.draining.run_until_cancelled(self.announce_forever()).await;
        if !self.config.grace.is_zero() {
            tracing::info!(seconds = self.config.grace.as_secs_f64(), "finishing the running jobs");
            // Its slots are no longer at hand for others.
            let _ = tokio::join!(sleep(self.config.grace), timeout(POLL, self.queue.retire(&self.name)));
        }
        self.shutdown.cancel();
        std::future::pending().await
    }
}
