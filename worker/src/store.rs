//! The writes that end a worker's hold on its jobs, repeated through an outage of the database.

use std::collections::HashSet;
use std::time::Duration;

use packhorse_proto::v1;
use packhorse_queue::{Completion, Error, Lease};
use prost::Message;
use tokio::time::{Instant, sleep};
use tokio_util::sync::CancellationToken;
use tracing::{Instrument, Span};

use crate::protocol::Answer;
use crate::{POLL, Worker};

/// After this the job is left to be rescued.
const LONGEST_OUTAGE: Duration = Duration::from_secs(3600);
/// What a rescuer takes for that.
const NOTICING_AN_OUTAGE: Duration = Duration::from_secs(4);
const MOST_OVERLOADS: u32 = 4;
const LOG_INTERVAL: Duration = Duration::from_secs(30);

/// An attempt that has its result.
pub(crate) struct Finished {
    pub lease: Lease,
    pub span: Span,
    /// From the claim to the start of the attempt.
    pub delay: Duration,
    pub answer: Answer,
}

impl Worker {
    /// Stores the results together with their final states.
    pub async fn complete(&self, all: &[Finished], cancelled: &CancellationToken) {
        if all.is_empty() {
            return;
        }
        let summaries: Vec<Vec<u8>> = all.iter().map(|one| one.answer.summary.encode_to_vec()).collect();
        let completions: Vec<Completion<'_>> = std::iter::zip(all, &summaries)
            .map(|(one, summary)| Completion {
                lease: &one.lease,
                result: one.answer.as_saved(summary),
                was_cancelled: one.answer.summary.stop_reason() == v1::StopReason::Cancelled,
                delay: one.delay,
            })
            .collect();
        let stored =
            self.persist_unless(cancelled, || self.queue.complete_all(&completions)).await.map(HashSet::<_>::from_iter);
        for Finished { lease, span, answer, .. } in all {
            match &stored {
                Ok(stored) if stored.contains(&lease.job_id) => span.in_scope(|| log_result(&answer.summary)),
                Ok(_) => span.in_scope(|| log_write(Ok(false))),
                Err(error) if error.is_transient() && !self.queue.is_reachable() => {
                    span.in_scope(|| log_write(Err(error)))
                }
                Err(error) => {
                    self.fail(lease, &format!("the result could not be stored: {error}")).instrument(span.clone()).await
                }
            }
        }
    }

    pub async fn fail(&self, lease: &Lease, cause: &str) {
        tracing::warn!(cause, "attempt failed");
        // The signal that stops a worker often reaches its children too.
        if self.shutdown.is_cancelled() {
            return self.hand_back(lease).await;
        }
        log_write(self.persist(|| self.queue.fail(lease, cause)).await.as_ref().copied());
    }

    pub async fn hand_back(&self, lease: &Lease) {
        tracing::info!("handing the job back");
        log_write(self.persist(|| self.queue.release(lease)).await.as_ref().copied());
    }

    pub async fn defer(&self, lease: &Lease, spent: Duration) {
        tracing::info!("making way for other jobs with a deadline");
        log_write(self.persist(|| self.queue.defer(lease, spent)).await.as_ref().copied());
    }

    pub async fn unclaim(&self, leases: &[Lease]) {
        if !leases.is_empty() {
            tracing::debug!(jobs = leases.len(), "handing back jobs that have not started");
            log_write(self.persist(|| self.queue.unclaim(leases)).await.as_ref().map(|()| true));
        }
    }

    async fn persist<T, F: Future<Output = Result<T, Error>>>(&self, call: impl Fn() -> F) -> Result<T, Error> {
        self.persist_unless(&CancellationToken::new(), call).await
    }

    /// Repeats `call` through an outage of the database, unless the worker is shutting down. While other statements go
    /// through, it gives up on one that is too much for the database, or whose job is `cancelled`.
    pub async fn persist_unless<T, F: Future<Output = Result<T, Error>>>(
        &self,
        cancelled: &CancellationToken,
        call: impl Fn() -> F,
    ) -> Result<T, Error> {
        let (started, mut overloads, mut logged) = (Instant::now(), 0, None::<Instant>);
        loop {
            let error = match call().await {
                Err(error) if error.is_transient() => error,
                outcome => return outcome,
            };
            overloads = if error.is_overload() && self.queue.is_reachable() { overloads + 1 } else { 0 };
            let is_unwanted =
                cancelled.is_cancelled() && self.queue.is_reachable() && started.elapsed() > NOTICING_AN_OUTAGE;
            if overloads == MOST_OVERLOADS
                || is_unwanted
                || self.shutdown.is_cancelled()
                || started.elapsed() > LONGEST_OUTAGE
            {
                return Err(error);
            }
            if logged.is_none_or(|logged| logged.elapsed() > LOG_INTERVAL) {
                tracing::warn!(%error, seconds = started.elapsed().as_secs(), "a statement failed, and is tried again");
                logged = Some(Instant::now());
            }
            sleep(POLL).await;
        }
    }
}

fn log_result(result: &v1::Result) {
    let (status, stop_reason) = (result.status().as_str_name(), result.stop_reason().as_str_name());
    tracing::info!(status, stop_reason, result.objective, result.bound, result.seconds, "job finished");
}

pub(crate) fn log_write(was_held: Result<bool, &Error>) {
    match was_held {
        Ok(true) => {}
        Ok(false) => tracing::warn!("the job is no longer this worker's"),
        Err(error) => tracing::error!(%error, "the end of the attempt was not stored; the job will be rescued"),
    }
}
