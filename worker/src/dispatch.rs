//! Claims jobs whenever slots are free, and hands each batch a solver process.

use std::sync::Arc;
use std::time::Duration;

use packhorse_queue::{Claim, Listener, MemoryBudget, Room};
use tokio::task::{JoinError, JoinSet};
use tokio::time::{Instant, sleep};
use uuid::Uuid;

use crate::batch::{self, Pace};
use crate::deadline::Allowance;
use crate::process::SolverProcess;
use crate::rota::Rota;
use crate::{POLL, Worker};

/// Every hint wakes every idle worker. One that keeps finding nothing pauses for up to this long.
const LONGEST_PAUSE: Duration = Duration::from_millis(32);

/// After this long without a job, one solver process is kept and the others are ended.
const IDLE: Duration = Duration::from_secs(10);

/// What a batch gives back.
struct Returned {
    tenant: String,
    slots: u32,
    number: u64,
    process: Option<SolverProcess>,
    pace: Pace,
}

/// What a batch holds besides its slots.
struct Held {
    number: u64,
    /// When its time limit runs out.
    end: Instant,
    memory_mb: u32,
    jobs: Vec<Uuid>,
}

pub(crate) struct Dispatcher {
    worker: Arc<Worker>,
    work: Listener,
    free: u32,
    warm: Vec<SolverProcess>,
    batches: JoinSet<Returned>,
    held: Vec<Held>,
    started: u64,
    /// A claim has failed, and may have taken effect all the same.
    has_lost_a_claim: bool,
    rota: Rota,
}

impl Dispatcher {
    pub fn new(worker: Arc<Worker>, work: Listener) -> Self {
        let free = worker.config.slots;
        Self {
            worker,
            work,
            free,
            warm: Vec::new(),
            batches: JoinSet::new(),
            held: Vec::new(),
            started: 0,
            has_lost_a_claim: false,
            rota: Rota::default(),
        }
    }

    /// Returns once the worker has been told to stop and has handed everything back.
    pub async fn run(mut self) {
        let shutdown = self.worker.draining.clone();
        let (mut pause, mut last_miss, mut last_start) = (Duration::ZERO, None::<Instant>, Instant::now());
        metrics::gauge!("packhorse_worker_slots").set(self.free);
        while !shutdown.is_cancelled() {
            while let Some(returned) = self.batches.try_join_next() {
                self.take_back(returned);
            }
            metrics::gauge!("packhorse_worker_busy_slots").set(self.worker.config.slots - self.free);
            if self.free > 0 && self.start_batch().await {
                (last_miss, last_start) = (None, Instant::now());
                continue;
            }
            if last_start.elapsed() > IDLE {
                self.warm.truncate(1);
            }
            let is_in_a_row = last_miss.replace(Instant::now()).is_some_and(|last| last.elapsed() < 2 * LONGEST_PAUSE);
            pause =
                if is_in_a_row { (2 * pause).clamp(Duration::from_millis(1), LONGEST_PAUSE) } else { Duration::ZERO };
            let hint = async {
                if pause > Duration::from_millis(2) {
                    sleep(pause).await;
                }
                self.work.wait(POLL).await;
            };
            tokio::select! {
                Some(returned) = self.batches.join_next() => self.take_back(returned),
                () = hint, if self.free > 0 => {}
                () = shutdown.cancelled() => {}
            }
        }
        self.batches.join_all().await;
    }

    /// Says whether there was anything to start.
    async fn start_batch(&mut self) -> bool {
        // Before claiming: a worker that cannot start a solver must not use up a job's attempts.
        let Some(process) = self.process().await else { return false };
        let claims = self.claim().await;
        let Some(first) = claims.first() else {
            self.warm.push(process);
            return false;
        };
        let (tenant, slots) = (first.tenant.clone(), first.threads.min(self.free));
        let time = |claim: &Claim| Allowance::of(claim).map(|allowance| allowance.time).or(claim.time_limit);
        let (number, end) = (self.started, Instant::now() + claims.iter().filter_map(time).max().unwrap_or_default());
        (self.free, self.started) = (self.free - slots, number + 1);
        self.held.push(Held {
            number,
            end,
            memory_mb: first.memory_mb,
            jobs: claims.iter().map(|claim| claim.lease.job_id).collect(),
        });
        self.rota.serve(&tenant, slots);
        let worker = Arc::clone(&self.worker);
        self.batches.spawn(async move {
            let (process, pace) = batch::run(&worker, claims, process).await;
            Returned { tenant, slots, number, process, pace }
        });
        true
    }

    async fn process(&mut self) -> Option<SolverProcess> {
        let program = &self.worker.config.program;
        let alive = std::iter::from_fn(|| self.warm.pop()).find_map(SolverProcess::if_alive);
        match alive.map_or_else(|| SolverProcess::start(program), Ok) {
            Ok(process) => Some(process),
            Err(error) => {
                tracing::error!(%error, program = %program.display(), "cannot start a solver process");
                self.worker.draining.run_until_cancelled(sleep(10 * POLL)).await;
                None
            }
        }
    }

    async fn claim(&mut self) -> Vec<Claim> {
        self.work.forget_hints();
        let horizon = self.held.iter().map(|held| held.end).max().map_or(Duration::ZERO, |last| last - Instant::now());
        let (worker, room) = (&self.worker, Room { free: self.free, horizon });
        let free_mb = |all| self.held.iter().fold(all, |free: u32, held| free.saturating_sub(held.memory_mb));
        let (memory, turns) =
            (worker.config.memory_mb.map(|all| MemoryBudget::new(all, free_mb(all))), self.rota.turns());
        let claiming = async {
            if self.has_lost_a_claim {
                let held: Vec<Uuid> = self.held.iter().flat_map(|held| &held.jobs).copied().collect();
                worker.queue.unclaim_others(&worker.name, &held).await?;
            }
            worker.queue.claim_within(worker.claimant(), room, memory, &turns).await
        };
        let claimed = claiming.await;
        self.has_lost_a_claim = claimed.is_err();
        match claimed {
            Ok(claims) => {
                if claims.is_empty() && self.batches.is_empty() {
                    self.rota.forget_idle();
                }
                claims
            }
            // The rescuer reports an outage.
            Err(error) if error.is_transient() && !error.is_overload() => Vec::new(),
            Err(error) => {
                tracing::error!(%error, "cannot claim a job");
                Vec::new()
            }
        }
    }

    fn take_back(&mut self, returned: Result<Returned, JoinError>) {
        let returned = returned.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()));
        self.free += returned.slots;
        self.held.retain(|held| held.number != returned.number);
        self.warm.extend(returned.process);
        self.rota.finish(&returned.tenant, returned.slots, returned.pace);
    }
}
