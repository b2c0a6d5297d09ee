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
    /// The result without its long lists, once the state is final.
    #[sqlx(default)]
    pub summary: Option<Vec<u8>>,
    /// Those lists, unless they are longer than was asked for.
    #[sqlx(default)]
    pub plan: Option<Vec<u8>>,
}

/// Named one by one: with `*`, a later migration would break the prepared statements of a running release.
macro_rules! job_columns {
    () => {
        "id, seq, state, queue, priority, labels, scheme, request_id, batch_id, retry_of, create_time, run_after, \
         start_time, end_time, attempts, failures, cancel_requested, objective, bound, error"
    };
}

/// The job $1, if it belongs to the tenant $2. "IS TRUE" keeps the planner off the tenant's index.
macro_rules! own_job {
    () => {
        " WHERE id = $1 AND (tenant = $2) IS TRUE"
    };
}

pub(crate) use {job_columns, own_job};
