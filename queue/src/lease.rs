//! A worker's side of the queue: claim a job, keep it, and give it up in one way or another.

use std::time::Duration;

use sqlx::Postgres;
use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use uuid::Uuid;

use crate::{Error, Hint, Queue};

/// The right to work on a job. Once the job has been taken from its holder, every write under it is
/// refused: the methods that take a lease then return `false`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Lease {
    /// The job.
    pub job_id: Uuid,
    /// Which attempt this is, from 1.
    pub attempt: i32,
    /// How long it lasts after each heartbeat.
    pub duration: Duration,
}

/// The answer to a heartbeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Beat {
    /// The lease is renewed.
    Held,
    /// The lease is renewed, and the job should stop.
    CancelRequested,
    /// The job is no longer the caller's.
    Lost,
}

/// A result, or the best so far.
#[derive(Debug, Clone, Copy)]
pub struct Saved<'a> {
    /// Of its plan, if it has one.
    pub objective: Option<f64>,
    /// Unless the problem is infeasible.
    pub bound: Option<f64>,
    /// All but the long lists.
    pub summary: &'a [u8],
    /// The long lists.
    pub plan: &'a [u8],
}

/// Updates the job that the lease in $1 and $2 still holds.
macro_rules! fenced {
    ($($set:expr),+) => {
        concat!("UPDATE packhorse.jobs SET ", $($set),+, " WHERE id = $1 AND attempts = $2 AND state = 'running'")
    };
}

/// Stores the result in $5 and $6 if, and only if, the update finds its job.
macro_rules! with_result {
    ($($update:expr),+) => {
        concat!(
            "WITH job AS (", $($update),+, " RETURNING id)
             INSERT INTO packhorse.results (job_id, summary, plan) SELECT id, $5, $6 FROM job
             ON CONFLICT (job_id) DO UPDATE SET summary = excluded.summary, plan = excluded.plan"
        )
    };
}

/// Ends an attempt that has no result, counting `$failed` failures.
macro_rules! end_attempt {
    ($failed:literal) => {
        concat!(
            "state = CASE WHEN cancel_requested THEN 'cancelled'
                          WHEN failures + ",
            $failed,
            " >= max_failures THEN 'failed' ELSE 'queued' END,
             end_time = CASE WHEN cancel_requested OR failures + ",
            $failed,
            " >= max_failures THEN now() END,
             failures = failures + ",
            $failed,
            ",
             lease_end = NULL"
        )
    };
}

impl Lease {
    fn guard(&self, statement: &'static str) -> Query<'static, Postgres, PgArguments> {
        sqlx::query(statement).bind(self.job_id).bind(self.attempt)
    }

    fn store<'a>(&self, statement: &'static str, saved: Saved<'a>) -> Query<'a, Postgres, PgArguments> {
        self.guard(statement).bind(saved.objective).bind(saved.bound).bind(saved.summary).bind(saved.plan)
    }
}

impl Queue {
    /// Takes the next job that is due in one of `queues`, or in any queue if that is empty.
    pub async fn claim(&self, worker: &str, queues: &[String], duration: Duration) -> Result<Option<Lease>, Error> {
        const CLAIM: &str = "
            WITH next AS MATERIALIZED (
                SELECT id FROM packhorse.jobs
                WHERE state = 'queued' AND run_after <= now() AND (cardinality($2::text[]) = 0 OR queue = ANY($2))
                ORDER BY priority DESC, run_after, seq
                LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED
            )
            UPDATE packhorse.jobs SET
                state = 'running',
                attempts = attempts + 1,
                worker = $1,
                lease_end = now() + make_interval(secs => $3),
                start_time = coalesce(start_time, now())
            FROM next WHERE jobs.id = next.id
            RETURNING jobs.id, attempts";
        let query = sqlx::query_as(CLAIM).bind(worker).bind(queues).bind(duration.as_secs_f64());
        let claimed = query.fetch_optional(&self.pool).await?;
        Ok(claimed.map(|(job_id, attempt)| {
            self.hints.send(Hint::Change);
            Lease { job_id, attempt, duration }
        }))
    }

    /// Renews the lease. One that has run out can be renewed as long as nobody has rescued the job.
    pub async fn heartbeat(&self, lease: &Lease) -> Result<Beat, Error> {
        const HEARTBEAT: &str = concat!(
            fenced!("lease_end = clock_timestamp() + make_interval(secs => $3)"),
            " RETURNING cancel_requested"
        );
        let query =
            sqlx::query_scalar(HEARTBEAT).bind(lease.job_id).bind(lease.attempt).bind(lease.duration.as_secs_f64());
        Ok(match query.fetch_optional(&self.pool).await? {
            Some(false) => Beat::Held,
            Some(true) => Beat::CancelRequested,
            None => Beat::Lost,
        })
    }

    /// Saves the best so far, unless that would replace a plan with none.
    pub async fn save(&self, lease: &Lease, best: Saved<'_>) -> Result<bool, Error> {
        const SAVE: &str =
            with_result!(fenced!("objective = $3, bound = $4"), " AND ($3::float8 IS NOT NULL OR objective IS NULL)");
        self.write(lease.store(SAVE, best)).await
    }

    /// Stores the result and the final state together: cancelled if the solve `was_cancelled`, else
    /// succeeded.
    pub async fn complete(&self, lease: &Lease, result: Saved<'_>, was_cancelled: bool) -> Result<bool, Error> {
        const COMPLETE: &str = with_result!(fenced!(
            "objective = $3, bound = $4, lease_end = NULL, end_time = now(),
             state = CASE WHEN $7 THEN 'cancelled' ELSE 'succeeded' END,
             error = CASE WHEN $7 THEN error END"
        ));
        self.write(lease.store(COMPLETE, result).bind(was_cancelled)).await
    }

    /// Counts a failure. The job waits 1, 2, 4, ... and at most 64 seconds, or fails for good.
    pub async fn fail(&self, lease: &Lease, cause: &str) -> Result<bool, Error> {
        const FAIL: &str = fenced!(
            end_attempt!("1"),
            ", error = $3, run_after = now() + make_interval(secs => 2 ^ least(failures, 6))"
        );
        self.write(lease.guard(FAIL).bind(cause.replace('\0', ""))).await
    }

    /// Hands the job back without counting a failure.
    pub async fn release(&self, lease: &Lease) -> Result<bool, Error> {
        let released = self.write(lease.guard(fenced!(end_attempt!("0")))).await?;
        self.hints.send(Hint::Work);
        Ok(released)
    }

    /// Counts a failure for each job whose lease has run out, and returns those jobs. They keep their
    /// place in the queue: they have waited a lease already.
    pub async fn rescue(&self) -> Result<Vec<Uuid>, Error> {
        const RESCUE: &str = concat!(
            "WITH expired AS MATERIALIZED (
                 SELECT id FROM packhorse.jobs WHERE state = 'running' AND lease_end < now()
                 FOR NO KEY UPDATE SKIP LOCKED
             )
             UPDATE packhorse.jobs SET ",
            end_attempt!("1"),
            ", error = format('worker %s stopped renewing its lease', worker)
             FROM expired WHERE jobs.id = expired.id RETURNING jobs.id"
        );
        let rescued: Vec<Uuid> = sqlx::query_scalar(RESCUE).fetch_all(&self.pool).await?;
        for job_id in &rescued {
            tracing::warn!(%job_id, "rescued a job whose lease ran out");
            self.hints.send(Hint::Work);
            self.hints.send(Hint::Change);
        }
        Ok(rescued)
    }

    async fn write(&self, query: Query<'_, Postgres, PgArguments>) -> Result<bool, Error> {
        let is_written = query.execute(&self.pool).await?.rows_affected() > 0;
        if is_written {
            self.hints.send(Hint::Change);
        }
        Ok(is_written)
    }
}
