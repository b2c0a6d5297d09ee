//! A job's row.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use uuid::Uuid;

/// Where a job is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, sqlx::Type)]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum State {
    /// Waiting for a worker.
    Queued,
    /// Leased to a worker.
    Running,
    /// Final: it has its result.
    Succeeded,
    /// Final: too many attempts failed.
    Failed,
    /// Final: it was stopped on request.
    Cancelled,
}

impl State {
    /// As it is stored, and as metrics name it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Succeeded => "succeeded",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }
}

/// A job as it is stored. The fields mean what those of `packhorse.v1.Job` do.
#[derive(Debug, Clone, sqlx::FromRow)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct Job {
    pub id: Uuid,
    /// The order of submission.
    pub seq: i64,
    pub state: State,
    pub queue: String,
    pub priority: i32,
    #[sqlx(json)]
    pub labels: BTreeMap<String, String>,
    pub scheme: String,
    pub request_id: Option<String>,
    pub batch_id: Option<Uuid>,
    pub retry_of: Option<Uuid>,
    pub create_time: DateTime<Utc>,
    pub run_after: DateTime<Utc>,
    pub start_time: Option<DateTime<Utc>>,
    pub end_time: Option<DateTime<Utc>>,
    pub attempts: i32,
    pub failures: i32,
    pub cancel_requested: bool,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub error: Option<String>,
    pub deadline: Option<DateTime<Utc>>,
    /// The latest 21 at most, of which the last may still be running.
    #[sqlx(json)]
    pub history: Vec<Attempt>,
    /// It is queued, and its queue is paused.
    pub is_paused: bool,
    /// While it is queued and no live worker of its queue understands it: its features beyond the first release's.
    #[sqlx(default)]
    pub missing_features: Option<Vec<String>>,
    /// The result without its long lists, once the state is final.
    #[sqlx(default)]
    pub summary: Option<Vec<u8>>,
    /// Those lists, unless they are longer than was asked for.
    #[sqlx(default)]
    pub plan: Option<Vec<u8>>,
}

/// One attempt at a job. Times are in seconds since 1970.
#[derive(Debug, Clone, serde::Deserialize)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct Attempt {
    /// From 1.
    pub number: u32,
    pub worker: Option<String>,
    pub start: Option<f64>,
    pub end: Option<f64>,
    /// Why it failed, if it did.
    pub error: Option<String>,
}

/// Whether a row of `workers` has been renewed within three times `WorkerEntry::INTERVAL`.
macro_rules! is_live {
    () => {
        "seen_time > now() - interval '15 s'"
    };
}

/// The columns of [`Job::is_paused`] and [`Job::missing_features`]. Every worker understands the first release's, so a job with no others
/// only waits for any to start.
macro_rules! reasons_to_wait {
    () => {
        concat!(
            "state = 'queued' AND EXISTS (
                 SELECT FROM packhorse.paused_queues AS paused WHERE (paused.tenant, paused.queue) = (jobs.tenant, jobs.queue)
             ) AS is_paused,
             CASE WHEN state = 'queued' AND NOT packhorse.understands(packhorse.first_features(), jobs.features)
                 AND NOT EXISTS (
                     SELECT FROM packhorse.workers
                     WHERE jobs.features <@ workers.features AND (cardinality(queues) = 0 OR jobs.queue = ANY(queues)) AND ",
            $crate::job::is_live!(),
            ") THEN ARRAY(SELECT unnest(jobs.features) EXCEPT SELECT unnest(packhorse.first_features()) ORDER BY 1)
             END AS missing_features"
        )
    };
}

/// Named one by one: with `*`, a later migration would break the prepared statements of a running release.
macro_rules! job_columns {
    () => {
        concat!(
            "id, seq, state, queue, priority, labels, scheme, request_id, batch_id, retry_of, create_time, run_after, \
             start_time, end_time, attempts, failures, cancel_requested, objective, bound, error, deadline,
             coalesce(history, '[]') || CASE WHEN attempts > coalesce((history -> -1 -> 'number')::integer, 0) THEN jsonb_build_object(
                 'number', attempts, 'worker', worker, 'end', date_part('epoch', end_time),
                 'start', date_part('epoch', CASE attempts WHEN 1 THEN start_time ELSE attempt_time END)
             ) ELSE '[]' END AS history, ",
            $crate::job::reasons_to_wait!()
        )
    };
}

/// The job $1, if it belongs to the tenant $2. "IS TRUE" keeps the planner off the tenant's index.
macro_rules! own_job {
    () => {
        " WHERE id = $1 AND (tenant = $2) IS TRUE"
    };
}

/// The same for the jobs of the batch $1.
macro_rules! own_batch {
    () => {
        " WHERE batch_id = $1 AND (tenant = $2) IS TRUE"
    };
}

pub(crate) use {is_live, job_columns, own_batch, own_job, reasons_to_wait};
