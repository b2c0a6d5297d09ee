//! One attempt at one job: solve it while renewing the lease, then record how that ended.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use packhorse_proto::v1;
use packhorse_queue::{Beat, Error, Inputs, Lease, Saved};
use prost::Message;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::sync::CancellationToken;

use crate::process::SolverProcess;
use crate::protocol::{Answer, Order};
use crate::{POLL, Worker};

/// How long past its time limit, or past an order to stop, a solver counts as hung.
const GRACE: Duration = Duration::from_secs(5);
/// More for each MiB of input, which takes time to decode whatever the limit.
const GRACE_A_MIB: Duration = Duration::from_millis(500);
/// Also bounds how late a cancel is seen when its notification is lost.
const LONGEST_HEARTBEAT_PAUSE: Duration = Duration::from_secs(1);

enum Ending {
    Answered(Box<(Answer, SolverProcess)>),
    Failed(String),
    LeaseLost,
}

pub(crate) struct Attempt<'a> {
    worker: &'a Worker,
    lease: Lease,
    cancel_requested: CancellationToken,
    lease_lost: CancellationToken,
    best: watch::Sender<Option<Arc<Answer>>>,
}

impl<'a> Attempt<'a> {
    pub fn new(worker: &'a Worker, lease: Lease) -> Self {
        let (cancel_requested, lease_lost) = (CancellationToken::new(), CancellationToken::new());
        Self { worker, lease, cancel_requested, lease_lost, best: watch::Sender::new(None) }
    }

    /// Returns the process if it can take another job.
    pub async fn run(self, process: SolverProcess) -> Option<SolverProcess> {
        tracing::info!(solver_pid = process.id(), "attempt started");
        let work = async {
            let ending = tokio::select! {
                ending = self.solve(process) => ending,
                () = self.lease_lost.cancelled() => Ending::LeaseLost,
                never = self.save_each_best() => never,
            };
            self.record(ending).await
        };
        tokio::select! {
            process = work => process,
            never = self.renew_lease() => never,
        }
    }

    async fn renew_lease<Never>(&self) -> Never {
        let mut cancels = self.worker.cancels.clone();
        cancels.forget_hints();
        // A cancel that came with the claim has no hint left to show for it, so look once soon.
        let mut pause = Duration::from_millis(50);
        loop {
            cancels.wait(pause).await;
            pause = (self.lease.duration / 4).min(LONGEST_HEARTBEAT_PAUSE);
            match self.worker.queue.heartbeat(&self.lease).await {
                Ok(Beat::Held) => {}
                Ok(Beat::CancelRequested) => self.cancel_requested.cancel(),
                Ok(Beat::Lost) => {
                    self.lease_lost.cancel();
                    return pending().await;
                }
                // The solve goes on: if the job is taken away meanwhile, its writes will be refused.
                Err(error) => tracing::warn!(%error, "heartbeat failed"),
            }
        }
    }

    async fn save_each_best<Never>(&self) -> Never {
        let mut unsaved = self.best.subscribe();
        while unsaved.changed().await.is_ok() {
            let Some(best) = unsaved.borrow_and_update().clone() else { continue };
            if let Err(error) = self.save(&best).await {
                tracing::warn!(%error, "the best plan so far was not saved");
                sleep(POLL).await;
                unsaved.mark_changed();
            }
        }
        pending().await
    }

    async fn solve(&self, mut process: SolverProcess) -> Ending {
        let inputs = match self.persist(|| self.worker.queue.inputs(self.lease.job_id)).await {
            Ok(Some(inputs)) => inputs,
            Ok(None) => return Ending::LeaseLost,
            Err(error) => return Ending::Failed(format!("the problem could not be read: {error}")),
        };
        let (time_limit, grace) = match patience(&inputs) {
            Ok(patience) => patience,
            Err(error) => return Ending::Failed(format!("this worker cannot use the job's options: {error}")),
        };
        process.order(Order { problem: Some(inputs.problem), options: inputs.options, saved: inputs.saved });

        let (mut hung_at, mut is_stopping) = (Instant::now() + time_limit + time_limit / 20 + grace, false);
        loop {
            tokio::select! {
                // An answer that is waiting counts, however late this task gets to it.
                biased;
                answer = process.answer() => match answer {
                    Some(answer) if answer.is_last() => return Ending::Answered(Box::new((answer, process))),
                    Some(answer) => drop(self.best.send_replace(Some(Arc::new(answer)))),
                    None => return Ending::Failed(process.cause_of_death().await),
                },
                () = self.told_to_stop(), if !is_stopping => {
                    process.order(Order::default());
                    (hung_at, is_stopping) = (hung_at.min(Instant::now() + grace), true);
                }
                () = sleep_until(hung_at) => return Ending::Failed("the solver process hung, and was killed".to_owned()),
            }
        }
    }

    async fn told_to_stop(&self) {
        self.worker.shutdown.run_until_cancelled(self.cancel_requested.cancelled()).await;
    }

    async fn record(&self, ending: Ending) -> Option<SolverProcess> {
        let (written, process) = match ending {
            Ending::Answered(answered) => {
                let (answer, process) = *answered;
                let process = (!answer.is_bloated).then_some(process);
                (self.record_answer(answer).await, process)
            }
            Ending::Failed(cause) => (self.record_failure(&cause).await, None),
            Ending::LeaseLost => (Ok(false), None),
        };
        match written {
            Ok(true) => {}
            Ok(false) => tracing::warn!("the job is no longer this worker's"),
            Err(error) => tracing::error!(%error, "the end of the attempt was not stored; the job will be rescued"),
        }
        process
    }

    async fn record_answer(&self, mut answer: Answer) -> Result<bool, Error> {
        let was_stopped = answer.summary.stop_reason() == v1::StopReason::Cancelled;
        if was_stopped && !self.cancel_requested.is_cancelled() {
            answer.summary.set_stop_reason(v1::StopReason::Unspecified);
            self.persist(|| self.save(&answer)).await?;
            return self.hand_back().await;
        }
        let (queue, summary) = (&self.worker.queue, answer.summary.encode_to_vec());
        match self.persist(|| queue.complete(&self.lease, saved(&answer, &summary), was_stopped)).await {
            Ok(true) => {
                let result = &answer.summary;
                let (status, stop_reason) = (result.status().as_str_name(), result.stop_reason().as_str_name());
                tracing::info!(status, stop_reason, result.objective, result.bound, result.seconds, "job finished");
                Ok(true)
            }
            Err(error) if !error.is_transient() => {
                self.record_failure(&format!("the result could not be stored: {error}")).await
            }
            other => other,
        }
    }

    async fn record_failure(&self, cause: &str) -> Result<bool, Error> {
        tracing::warn!(cause, "attempt failed");
        let best = self.best.borrow().clone();
        if let Some(best) = best
            && let Err(error) = self.persist(|| self.save(&best)).await
        {
            tracing::warn!(%error, "the best plan so far was not saved");
        }
        // The signal that stops a worker often reaches its children too.
        if self.worker.shutdown.is_cancelled() {
            return self.hand_back().await;
        }
        self.persist(|| self.worker.queue.fail(&self.lease, cause)).await
    }

    async fn hand_back(&self) -> Result<bool, Error> {
        tracing::info!("handing the job back");
        self.persist(|| self.worker.queue.release(&self.lease)).await
    }

    async fn save(&self, best: &Answer) -> Result<bool, Error> {
        self.worker.queue.save(&self.lease, saved(best, &best.summary.encode_to_vec())).await
    }

    /// Repeats `call` through an outage of the database, unless the worker is shutting down.
    async fn persist<T, F: Future<Output = Result<T, Error>>>(&self, call: impl Fn() -> F) -> Result<T, Error> {
        loop {
            match call().await {
                Err(error) if error.is_transient() && !self.worker.shutdown.is_cancelled() => sleep(POLL).await,
                outcome => return outcome,
            }
        }
    }
}

fn saved<'a>(answer: &'a Answer, summary: &'a [u8]) -> Saved<'a> {
    Saved { objective: answer.summary.objective, bound: answer.summary.bound, summary, plan: &answer.plan }
}

/// The job's time limit, and the grace that its size earns it.
fn patience(inputs: &Inputs) -> Result<(Duration, Duration), Box<dyn std::error::Error + Send + Sync>> {
    let time_limit = v1::Options::decode(&inputs.options[..])?.settings()?.time_limit;
    let bytes = inputs.problem.len() + inputs.options.len() + inputs.saved.as_ref().map_or(0, Vec::len);
    Ok((time_limit, GRACE + GRACE_A_MIB * (bytes >> 20) as u32))
}
