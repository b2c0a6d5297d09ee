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

/// Whether a row of `workers` has been renewed within three times `WorkerEntry::INTERVAL`.
macro_rules! is_live {
    () => {
        "seen_time > now() - interval '15 s'"
    };
}

/// The column of [`Job::missing_features`]. Every worker understands the first release's, so a job with no others
/// only waits for any to start.
macro_rules! missing_features {
    () => {
        concat!(
            "CASE WHEN state = 'queued' AND NOT packhorse.understands(packhorse.first_features(), jobs.features)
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
             start_time, end_time, attempts, failures, cancel_requested, objective, bound, error, ",
            $crate::job::missing_features!()
        )
    };
}

/// The job $1, if it belongs to the tenant $2. "IS TRUE" keeps the planner off the tenant's index.
macro_rules! own_job {
    () => {
        " WHERE id = $1 AND (tenant = $2) IS TRUE"
    };
}

pub(crate) use {is_live, job_columns, missing_features, own_job};
