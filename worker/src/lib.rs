//! The worker: it claims jobs, and has each solved in a child process.
//!
//! A slot keeps one solver process warm. A crash, a hang or a runaway in the solver costs one
//! attempt of one job, and never the worker. While a job runs, its lease is renewed and each better
//! plan is saved, so the next attempt can start from it.

mod attempt;
mod child;
mod memory;
mod process;
mod protocol;
mod solve;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use packhorse_queue::{Hint, Listener, Queue, Rescuer};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

pub use child::serve_solves;
pub use solve::solve;

use attempt::Attempt;
use process::SolverProcess;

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
    /// How many jobs run at once.
    pub slots: u32,
    /// How long a job stays this worker's after its last sign of life.
    pub lease: Duration,
    /// The queues to take jobs from; all of them if empty.
    pub queues: Vec<String>,
}

impl Config {
    /// One slot, a lease of 15 s, and all queues.
    pub fn new(program: PathBuf) -> Self {
        Self { program, slots: 1, lease: Duration::from_secs(15), queues: Vec::new() }
    }

    /// The connections that this worker's [`Queue`] should have. A slot may write and heartbeat at
    /// once, but only briefly, so many slots share.
    pub fn connections(&self) -> u32 {
        3 + (2 * self.slots).min(8 + self.slots / 4)
    }
}

/// What all slots share.
struct Worker {
    queue: Queue,
    config: Config,
    name: String,
    cancels: Listener,
    shutdown: CancellationToken,
}

/// Works until `shutdown`. Jobs that are running then are handed back with their best plans.
pub async fn run(queue: Queue, config: Config, shutdown: CancellationToken) {
    let host = nix::unistd::gethostname().unwrap_or_default();
    let name = format!("{}:{}", host.to_string_lossy(), std::process::id());
    tracing::info!(worker = name, slots = config.slots, queues = ?config.queues, "worker started");
    let [work, cancels] = queue.listen([Hint::Work, Hint::Cancel]);
    let worker = Arc::new(Worker { queue, config, name, cancels, shutdown });

    let mut slots = JoinSet::new();
    for _ in 0..worker.config.slots {
        slots.spawn(Arc::clone(&worker).run_slot(work.clone()));
    }
    tokio::select! {
        _ = slots.join_all() => tracing::info!("worker stopped"),
        () = worker.rescue_forever() => {}
    }
}

impl Worker {
    async fn run_slot(self: Arc<Self>, mut work: Listener) {
        let mut warm: Option<SolverProcess> = None;
        while !self.shutdown.is_cancelled() {
            // Before claiming: a worker that cannot start a solver must not use up a job's attempts.
            let alive = warm.take().and_then(SolverProcess::if_alive);
            let process = match alive.map_or_else(|| SolverProcess::start(&self.config.program), Ok) {
                Ok(process) => process,
                Err(error) => {
                    tracing::error!(%error, program = %self.config.program.display(), "cannot start a solver process");
                    self.shutdown.run_until_cancelled(tokio::time::sleep(10 * POLL)).await;
                    continue;
                }
            };
            let claim = self.queue.claim(&self.name, &self.config.queues, self.config.lease).await;
            if let Ok(Some(lease)) = claim {
                let span = tracing::info_span!("job", job_id = %lease.job_id, attempt = lease.attempt);
                warm = Attempt::new(&self, lease).run(process).instrument(span).await;
                continue;
            }
            // The rescuer reports an outage, once for all slots.
            if let Some(error) = claim.err().filter(|error| !error.is_transient()) {
                tracing::error!(%error, "cannot claim a job");
            }
            warm = Some(process);
            self.shutdown.run_until_cancelled(work.wait(POLL)).await;
        }
    }

    async fn rescue_forever(&self) {
        let mut rescuer = Rescuer::new(self.queue.clone());
        loop {
            rescuer.round().await;
        }
    }
}
