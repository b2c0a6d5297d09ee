//! One attempt at one job: solve it while renewing the lease, then record how that ended.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use packhorse_model::Scheme;
use packhorse_proto::v1;
use packhorse_queue::{Beat, Claim, Error, Inputs, Lease};
use prost::Message;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tokio_util::sync::CancellationToken;
use tracing::{Instrument, Span};

use crate::deadline::Allowance;
use crate::process::SolverProcess;
use crate::protocol::{Answer, Order};
use crate::store::{Finished, log_write};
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

/// How long a solver may take over its order.
#[derive(Clone, Copy)]
struct Patience {
    hung_at: Instant,
    grace: Duration,
}

pub(crate) struct Attempt<'a> {
    worker: &'a Worker,
    lease: Lease,
    tenant: String,
    span: Span,
    started: Instant,
    delay: Duration,
    allowance: Option<Allowance>,
    /// Set if the solver has its order. The error says why the job cannot be run here.
    ordered: Option<Result<Patience, String>>,
}

/// What the parts of a long attempt tell each other.
#[derive(Default)]
struct Signals {
    cancel_requested: CancellationToken,
    lease_lost: CancellationToken,
    solve_ended: CancellationToken,
    best: watch::Sender<Option<Arc<Answer>>>,
}

impl<'a> Attempt<'a> {
    /// If the problem came with the claim, the solver must be at work on it.
    pub fn start(worker: &'a Worker, claim: Claim, claimed: Instant, process: &SolverProcess) -> Self {
        let (allowance, lease, tenant, started) = (Allowance::of(&claim), claim.lease, claim.tenant, Instant::now());
        let span = tracing::info_span!("job", job_id = %lease.job_id, attempt = lease.attempt, traceparent = claim.traceparent);
        span.in_scope(|| tracing::info!(solver_pid = process.id(), "attempt started"));
        let delay = started - claimed;
        metrics::histogram!("packhorse_wait_seconds", "tenant" => tenant.clone()).record(claim.waited + delay);
        Self { worker, lease, tenant, span, started, delay, allowance, ordered: claim.inputs.as_ref().map(patience) }
    }

    /// The result, if that is the solver's first word and nothing else needs seeing to. Otherwise
    /// [`Self::run`] takes over. Safe to cancel.
    pub async fn plain_answer(&self, process: &mut SolverProcess) -> Option<Answer> {
        self.ordered.as_ref()?.as_ref().ok()?;
        process.answer_if(|answer| answer.is_last() && !answer.is_bloated && !self.is_deferred(answer)).await
    }

    /// Only `auto` can go on from its plan.
    fn is_deferred(&self, Answer { summary, .. }: &Answer) -> bool {
        self.allowance.is_some_and(|allowance| allowance.may_defer)
            && summary.stop_reason() == v1::StopReason::TimeLimit
            && summary.scheme == Scheme::Auto.name()
    }

    pub fn finished(&self, answer: Answer) -> Finished {
        Finished { lease: self.lease, span: self.span.clone(), delay: self.delay, answer }
    }

    /// Returns the process if it can take another job.
    pub async fn run(self, process: SolverProcess) -> Option<SolverProcess> {
        let signals = Signals::default();
        let solving = async {
            let _ended = signals.solve_ended.drop_guard_ref();
            signals.lease_lost.run_until_cancelled(self.solve(process, &signals)).await.unwrap_or(Ending::LeaseLost)
        };
        let work = async {
            let (ending, ()) = tokio::join!(solving, self.save_each_best(&signals));
            self.record(ending, &signals).await
        };
        let leased = async {
            tokio::select! {
                process = work => process,
                never = self.renew_lease(&signals) => never,
            }
        };
        leased.instrument(self.span.clone()).await
    }

    async fn renew_lease<Never>(&self, signals: &Signals) -> Never {
        let mut cancels = self.worker.cancels.clone();
        cancels.forget_hints();
        // A connection that has gone silent must not use up the lease: the next beat takes another.
        let patience = (self.lease.duration / 4).max(LONGEST_HEARTBEAT_PAUSE);
        loop {
            match timeout(patience, self.worker.queue.heartbeat(&self.lease)).await {
                Ok(Ok(Beat::Held)) => {}
                Ok(Ok(Beat::CancelRequested)) => signals.cancel_requested.cancel(),
                Ok(Ok(Beat::Lost)) => {
                    signals.lease_lost.cancel();
                    return pending().await;
                }
                // The solve goes on: if the job is taken away meanwhile, its writes will be refused.
                Ok(Err(error)) => tracing::warn!(%error, "heartbeat failed"),
                Err(_) => {
                    tracing::warn!(error = "no answer", "heartbeat failed");
                    continue;
                }
            }
            cancels.wait((self.lease.duration / 4).min(LONGEST_HEARTBEAT_PAUSE)).await;
        }
    }

    /// Never leaves a save under way, which could overtake a later one.
    async fn save_each_best(&self, signals: &Signals) {
        let mut unsaved = signals.best.subscribe();
        while signals.solve_ended.run_until_cancelled(unsaved.changed()).await.is_some() {
            let Some(best) = unsaved.borrow_and_update().clone() else { continue };
            if let Err(error) = self.save(&best).await {
                tracing::warn!(%error, "the best plan so far was not saved");
                signals.solve_ended.run_until_cancelled(sleep(POLL)).await;
                unsaved.mark_changed();
            }
        }
    }

    async fn solve(&self, mut process: SolverProcess, signals: &Signals) -> Ending {
        let ordered = match self.ordered.clone() {
            Some(ordered) => ordered,
            None => match self
                .worker
                .persist_unless(&signals.cancel_requested, || self.worker.queue.inputs(self.lease.job_id))
                .await
            {
                Ok(Some(inputs)) => patience(&inputs)
                    .inspect(|_| process.order(&Order::new(inputs, self.allowance, self.worker.config.memory_mb))),
                Ok(None) => return Ending::LeaseLost,
                Err(error) => Err(format!("the problem could not be read: {error}")),
            },
        };
        let Patience { mut hung_at, grace } = match ordered {
            Ok(patience) => patience,
            Err(cause) => return Ending::Failed(cause),
        };
        let mut is_stopping = false;
        loop {
            let told_to_stop = self.worker.shutdown.run_until_cancelled(signals.cancel_requested.cancelled());
            tokio::select! {
                // An answer that is waiting counts, however late this task gets to it.
                biased;
                answer = process.answer() => match answer {
                    Some(answer) if answer.is_last() => return Ending::Answered(Box::new((answer, process))),
                    Some(answer) => drop(signals.best.send_replace(Some(Arc::new(answer)))),
                    None => return Ending::Failed(process.cause_of_death().await),
                },
                _ = told_to_stop, if !is_stopping => {
                    process.order(&Order::default());
                    (hung_at, is_stopping) = (hung_at.min(Instant::now() + grace), true);
                }
                () = sleep_until(hung_at) => return Ending::Failed("the solver process hung, and was killed".to_owned()),
            }
        }
    }

    async fn record(&self, ending: Ending, signals: &Signals) -> Option<SolverProcess> {
        match ending {
            Ending::Answered(answered) => {
                let (mut answer, process) = *answered;
                // One that goes on is at work on a job that has been handed back.
                let process = (!answer.is_bloated && !answer.goes_on).then_some(process);
                if answer.summary.stop_reason() == v1::StopReason::Cancelled && !signals.cancel_requested.is_cancelled()
                {
                    answer.summary.set_stop_reason(v1::StopReason::Unspecified);
                    self.save_last(&answer, signals).await;
                    self.worker.hand_back(&self.lease).await;
                } else if self.is_deferred(&answer) {
                    answer.summary.set_stop_reason(v1::StopReason::Unspecified);
                    self.save_last(&answer, signals).await;
                    self.worker.defer(&self.lease, self.started.elapsed()).await;
                } else {
                    self.worker.complete(&[self.finished(answer)], &signals.cancel_requested).await;
                }
                return process;
            }
            Ending::Failed(cause) => {
                let best = signals.best.borrow().clone();
                if let Some(best) = best {
                    self.save_last(&best, signals).await;
                }
                self.worker.fail(&self.lease, &cause).await;
            }
            Ending::LeaseLost => log_write(Ok(false)),
        }
        None
    }

    async fn save_last(&self, best: &Answer, signals: &Signals) {
        if let Err(error) = self.worker.persist_unless(&signals.cancel_requested, || self.save(best)).await {
            tracing::warn!(%error, "the best plan so far was not saved");
        }
    }

    async fn save(&self, best: &Answer) -> Result<bool, Error> {
        self.worker.queue.save(&self.lease, best.as_saved(&best.summary.encode_to_vec())).await
    }
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        let tenant = std::mem::take(&mut self.tenant);
        metrics::histogram!("packhorse_run_seconds", "tenant" => tenant).record(self.started.elapsed());
    }
}

fn patience(inputs: &Inputs) -> Result<Patience, String> {
    let unusable = |error: &dyn std::error::Error| format!("this worker cannot use the job's options: {error}");
    let options = v1::Options::decode(&inputs.options[..]).map_err(|error| unusable(&error))?;
    let time_limit = options.settings().map_err(|error| unusable(&error))?.time_limit;
    let bytes = inputs.problem.len() + inputs.options.len() + inputs.saved.as_ref().map_or(0, Vec::len);
    let grace = GRACE + GRACE_A_MIB * (bytes >> 20) as u32;
    Ok(Patience { hung_at: Instant::now() + time_limit + time_limit / 20 + grace, grace })
}
