//! Reading jobs.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use sqlx::types::Json;
use sqlx::{Postgres, QueryBuilder};
use uuid::Uuid;

use crate::database::ANY_SIZE;
use crate::job::{job_columns, own_job, reasons_to_wait};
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
    is_paused: bool,
    missing_features: Option<Vec<String>>,
}

/// A better plan or bound that was saved during a solve.
#[derive(Debug, Clone, Copy, sqlx::FromRow)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct Improvement {
    pub time: DateTime<Utc>,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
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
        let query = sqlx::query(concat!(select_jobs!("$3"), own_job!())).bind(id).bind(&*self.tenant);
        self.database.one(query.bind(i32::try_from(plan_bytes).unwrap_or(i32::MAX))).await
    }

    /// Those of the jobs that exist, in no order and without their plans.
    pub(crate) async fn jobs(&self, ids: &[Uuid]) -> Result<Vec<Job>, Error> {
        self.database.all(sqlx::query(concat!(select_jobs!("0"), " WHERE id = ANY($1)")).bind(ids)).await
    }

    /// Up to `most` jobs, newest first and without their plans.
    pub async fn list(&self, filter: &Filter, most: u32) -> Result<Vec<Job>, Error> {
        let mut query = QueryBuilder::<Postgres>::new(concat!(select_jobs!("0"), " WHERE tenant = "));
        query.push_bind(&*self.tenant).push(" AND seq < ").push_bind(filter.before.unwrap_or(i64::MAX));
        match filter.state {
            Some(state) => query.push(" AND state = ").push_bind(state.name()),
            // The condition of the index jobs_in_submit_order.
            None => query.push(" AND seq > 0"),
        };
        if let Some(queue) = &filter.queue {
            query.push(" AND queue = ").push_bind(queue);
        }
        if let Some(batch_id) = filter.batch_id {
            query.push(" AND batch_id = ").push_bind(batch_id);
        }
        if !filter.labels.is_empty() {
            query.push(" AND labels <> '{}' AND labels @> ").push_bind(Json(&filter.labels));
        }
        query.push(" ORDER BY seq DESC LIMIT ").push_bind(i64::from(most));
        // Planned anew each time: the best index depends on how rare each value is.
        self.database.all(query.build().persistent(false)).await
    }

    /// A secret that all processes on this database share, to hide [`Job::seq`] from tenants.
    pub async fn page_key(&self) -> Result<&[u8], Error> {
        let read = async || {
            let row: Option<(Vec<u8>,)> = self.database.one(sqlx::query("SELECT key FROM packhorse.page_keys")).await?;
            row.map(|(key,)| key).ok_or(Error::Database(sqlx::Error::RowNotFound))
        };
        Ok(self.page_key.get_or_try_init(read).await?)
    }

    /// How far those of the jobs that exist have come, whoever's they are.
    pub async fn progress(&self, ids: &[Uuid]) -> Result<Vec<Progress>, Error> {
        const PROGRESS: &str = concat!(
            "SELECT id, state, attempts, cancel_requested, objective, bound, ",
            reasons_to_wait!(),
            " FROM packhorse.jobs WHERE id = ANY($1)"
        );
        self.database.all(sqlx::query(PROGRESS).bind(ids)).await
    }

    /// The job's saved improvements in order, thinned out evenly to about `most`.
    pub async fn improvements(&self, id: Uuid, most: u32) -> Result<Vec<Improvement>, Error> {
        const IMPROVEMENTS: &str = concat!(
            "SELECT time, objective, bound FROM (
                 SELECT progress.*, row_number() OVER (ORDER BY time) - 1 AS position, count(*) OVER () AS total
                 FROM packhorse.jobs JOIN packhorse.progress ON job_id = id",
            own_job!(),
            ") AS numbered WHERE position % (total / $3 + 1) = 0 ORDER BY time"
        );
        self.database.all(sqlx::query(IMPROVEMENTS).bind(id).bind(&*self.tenant).bind(i64::from(most.max(1)))).await
    }

    /// The long lists of the job's result or best plan so far, if it has either.
    pub async fn plan(&self, id: Uuid) -> Result<Option<Vec<u8>>, Error> {
        const PLAN: &str = concat!("SELECT plan FROM packhorse.jobs JOIN packhorse.results ON job_id = id", own_job!());
        Ok(self
            .database
            .moving(ANY_SIZE)
            .one(sqlx::query(PLAN).bind(id).bind(&*self.tenant))
            .await?
            .map(|(plan,)| plan))
    }

    /// The job's problem.
    pub async fn problem(&self, id: Uuid) -> Result<Option<Vec<u8>>, Error> {
        const PROBLEM: &str =
            concat!("SELECT problem FROM packhorse.jobs JOIN packhorse.problems ON job_id = id", own_job!());
        let query = sqlx::query(PROBLEM).bind(id).bind(&*self.tenant);
        Ok(self.database.moving(ANY_SIZE).one(query).await?.map(|(problem,)| problem))
    }

    /// The bytes of the job's problem and of its saved plan together, which this does not read.
    pub async fn stored_bytes(&self, id: Uuid) -> Result<Option<usize>, Error> {
        const BYTES: &str = concat!(
            "SELECT octet_length(problem)::bigint + coalesce(octet_length(plan), 0)
             FROM packhorse.jobs JOIN packhorse.problems ON job_id = id LEFT JOIN packhorse.results USING (job_id)",
            own_job!()
        );
        let bytes: Option<(i64,)> = self.database.one(sqlx::query(BYTES).bind(id).bind(&*self.tenant)).await?;
        Ok(bytes.map(|(bytes,)| bytes as usize))
    }

    /// The job's problem and options, and what has been saved for it, whoever's it is.
    pub async fn inputs(&self, id: Uuid) -> Result<Option<Inputs>, Error> {
        const INPUTS: &str = "
            SELECT problem, options, summary || plan AS saved
            FROM packhorse.problems LEFT JOIN packhorse.results USING (job_id) WHERE job_id = $1";
        self.database.moving(ANY_SIZE).one(sqlx::query(INPUTS).bind(id)).await
    }
}
