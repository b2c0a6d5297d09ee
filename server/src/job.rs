//! A stored job becomes a wire job.

use chrono::{DateTime, Utc};
use packhorse_model::InputError;
use packhorse_proto::v1;
use packhorse_queue::{Attempt, Job, Queue, State};
use pbjson_types::Timestamp;
use prost::{Message, Name};
use tonic::Status;
use uuid::Uuid;

use crate::error;

/// What the long parts of a response may take. The rest of gRPC's default 4 MiB is for labels,
/// summaries and framing.
pub(crate) const RESPONSE_BYTES: usize = 3 << 20;

/// Ids are opaque to clients, so one of the wrong form is simply not found.
pub(crate) fn parse_id(id: &str) -> Result<Uuid, Status> {
    if id.is_empty() {
        return Err(error::invalid(InputError::new("id", "is missing")));
    }
    id.parse().map_err(|_| error::not_found(id))
}

pub(crate) async fn find(queue: &Queue, id: Uuid, plan_bytes: usize) -> Result<Job, Status> {
    queue.job(id, plan_bytes).await.map_err(error::from_queue)?.ok_or_else(|| error::not_found(id))
}

/// The job, with its plan if that fits in a response.
pub(crate) async fn fetch(queue: &Queue, id: Uuid) -> Result<v1::Job, Status> {
    to_wire(find(queue, id, RESPONSE_BYTES).await?)
}

pub(crate) const STATES: [(State, v1::State); 5] = [
    (State::Queued, v1::State::Queued),
    (State::Running, v1::State::Running),
    (State::Succeeded, v1::State::Succeeded),
    (State::Failed, v1::State::Failed),
    (State::Cancelled, v1::State::Cancelled),
];

pub(crate) fn timestamp(time: DateTime<Utc>) -> Timestamp {
    Timestamp { seconds: time.timestamp(), nanos: time.timestamp_subsec_nanos().cast_signed() }
}

pub(crate) fn to_wire(job: Job) -> Result<v1::Job, Status> {
    let text = |id: Option<Uuid>| id.map(|id| id.to_string()).unwrap_or_default();
    let state = STATES.iter().find(|(stored, _)| *stored == job.state).map(|&(_, state)| state);
    Ok(v1::Job {
        id: job.id.to_string(),
        state: state.unwrap_or_default().into(),
        create_time: Some(timestamp(job.create_time)),
        start_time: job.start_time.map(timestamp),
        end_time: job.end_time.map(timestamp),
        attempts: job.attempts.cast_unsigned(),
        failures: job.failures.cast_unsigned(),
        objective: job.objective,
        bound: job.bound,
        result: result(&job).map_err(error::internal)?,
        plan_omitted: job.summary.is_some() && job.plan.is_none(),
        error: job.error.unwrap_or_default(),
        request_id: job.request_id.unwrap_or_default(),
        queue: job.queue,
        priority: job.priority,
        labels: job.labels,
        run_after: Some(timestamp(job.run_after)),
        batch_id: text(job.batch_id),
        retry_of: text(job.retry_of),
        cancel_requested: job.cancel_requested,
        scheme: job.scheme,
        warnings: Vec::new(),
        wait_reason: match job.is_paused {
            true => "its queue is paused".to_owned(),
            false => job.missing_features.map(wait_reason).unwrap_or_default(),
        },
        deadline: job.deadline.map(timestamp),
        history: job.history.into_iter().map(attempt).collect(),
    })
}

fn attempt(attempt: Attempt) -> v1::Attempt {
    let time = |seconds: f64| DateTime::from_timestamp_micros((seconds * 1e6).round() as i64).map(timestamp);
    v1::Attempt {
        number: attempt.number,
        worker: attempt.worker.unwrap_or_default(),
        start_time: attempt.start.and_then(time),
        end_time: attempt.end.and_then(time),
        error: attempt.error.unwrap_or_default(),
    }
}

fn wait_reason(features: Vec<String>) -> String {
    format!("no live worker of its queue understands {}; start one of a release that does", features.join(", "))
}

/// A job's problem or options, which a later release may have stored.
pub(crate) fn stored<M: Name + Default>(encoded: &[u8]) -> Result<M, Status> {
    packhorse_proto::decode_whole(encoded).map_err(error::too_old)
}

fn result(job: &Job) -> Result<Option<v1::Result>, prost::DecodeError> {
    let Some(summary) = &job.summary else { return Ok(None) };
    let mut result = v1::Result::decode(&summary[..])?;
    result.merge(job.plan.as_deref().unwrap_or_default())?;
    // A job that was cancelled between attempts, or ended at its deadline, has only what the last of them saved.
    match (job.state, result.stop_reason()) {
        (State::Cancelled, v1::StopReason::Unspecified) => result.set_stop_reason(v1::StopReason::Cancelled),
        (State::Succeeded, v1::StopReason::Unspecified) => result.set_stop_reason(v1::StopReason::TimeLimit),
        _ => {}
    }
    Ok(Some(result))
}
