//! Reading jobs.

use std::collections::BTreeMap;

use sqlx::types::Json;
use sqlx::{Postgres, QueryBuilder};
use uuid::Uuid;

use crate::job::job_columns;
use crate::{Error, Job, Queue, State};

/// Which jobs to list. A job must match everything that is set.
#[derive(Debug, Clone, Default)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct Filter {
    pub state: Option<State>,
    pub queue: Option<String>,
    pub labels: BTreeMap<String, String>,
    pub batch_id: Option<Uuid>,
    /// Only jobs with a lower [`Job::seq`].
    pub before: Option<i64>,
}

/// Everything about a job that a watcher waits for a change of.
#[derive(Debug, Clone, PartialEq, sqlx::FromRow)]
pub struct Progress {
    /// The job.
    pub id: Uuid,
    state: State,
    attempts: i32,
    cancel_requested: bool,
    objective: Option<f64>,
    bound: Option<f64>,
}

/// What an attempt starts from.
#[derive(Debug, Clone, sqlx::FromRow)]
#[non_exhaustive]
pub struct Inputs {
    /// As submitted.
    pub problem: Vec<u8>,
    /// As submitted.
    pub options: Vec<u8>,
    /// The whole result that was saved last.
    pub saved: Option<Vec<u8>>,
}

/// Jobs with their results; `$plan_bytes` is the longest plan to fetch. Asking for the length of a
/// long value does not read it.
macro_rules! select_jobs {
    ($plan_bytes:literal) => {
        concat!(
            "SELECT ",
            job_columns!(),
            ", summary, CASE WHEN octet_length(plan) <= ",
            $plan_bytes,
            " THEN plan END AS plan
             FROM packhorse.jobs LEFT JOIN packhorse.results ON job_id = id AND end_time IS NOT NULL"
        )
    };
}

impl Queue {
    /// The job, with its plan if that has at most `plan_bytes`.
    pub async fn job(&self, id: Uuid, plan_bytes: usize) -> Result<Option<Job>, Error> {
        let query = sqlx::query_as(concat!(select_jobs!("$2"), " WHERE id = $1"));
        Ok(query.bind(id).bind(i32::try_from(plan_bytes).unwrap_or(i32::MAX)).fetch_optional(&self.pool).await?)
    }

    /// Those of the jobs that exist, in no order and without their plans.
    pub(crate) async fn jobs(&self, ids: &[Uuid]) -> Result<Vec<Job>, Error> {
        Ok(sqlx::query_as(concat!(select_jobs!("0"), " WHERE id = ANY($1)")).bind(ids).fetch_all(&self.pool).await?)
    }

    /// Up to `most` jobs, newest first and without their plans.
    pub async fn list(&self, filter: &Filter, most: u32) -> Result<Vec<Job>, Error> {
        // Only the conditions in use are written, so that each combination gets a plan of its own.
        let mut query = QueryBuilder::<Postgres>::new(concat!(select_jobs!("0"), " WHERE seq < "));
        query.push_bind(filter.before.unwrap_or(i64::MAX));
        if let Some(state) = filter.state {
            query.push(" AND state = ").push_bind(state);
        }
        if let Some(queue) = &filter.queue {
            query.push(" AND queue = ").push_bind(queue);
        }
        if let Some(batch_id) = filter.batch_id {
            query.push(" AND batch_id = ").push_bind(batch_id);
        }
        if !filter.labels.is_empty() {
            query.push(" AND labels @> ").push_bind(Json(&filter.labels));
        }
        query.push(" ORDER BY seq DESC LIMIT ").push_bind(i64::from(most));
        Ok(query.build_query_as().fetch_all(&self.pool).await?)
    }

    /// How far those of the jobs that exist have come.
    pub async fn progress(&self, ids: &[Uuid]) -> Result<Vec<Progress>, Error> {
        const PROGRESS: &str =
            "SELECT id, state, attempts, cancel_requested, objective, bound FROM packhorse.jobs WHERE id = ANY($1)";
        Ok(sqlx::query_as(PROGRESS).bind(ids).fetch_all(&self.pool).await?)
    }

    /// The long lists of the job's result or best plan so far, if it has either.
    pub async fn plan(&self, id: Uuid) -> Result<Option<Vec<u8>>, Error> {
        const PLAN: &str = "SELECT plan FROM packhorse.results WHERE job_id = $1";
        Ok(sqlx::query_scalar(PLAN).bind(id).fetch_optional(&self.pool).await?)
    }

    /// The job's problem and options, and what has been saved for it.
    pub async fn inputs(&self, id: Uuid) -> Result<Option<Inputs>, Error> {
        const INPUTS: &str = "
            SELECT problem, options, summary || plan AS saved
            FROM packhorse.problems LEFT JOIN packhorse.results USING (job_id) WHERE job_id = $1";
        Ok(sqlx::query_as(INPUTS).bind(id).fetch_optional(&self.pool).await?)
    }
}
