//! A worker's side of the queue: keep a claimed job, and give it up in one way or another.

use std::time::Duration;

use sqlx::Postgres;
use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use uuid::Uuid;

use crate::database::column;
use crate::{Error, Hint, Queue, State};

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
    /// Higher with each claim of the job, also one that never became an attempt.
    pub(crate) token: i32,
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

/// The end of an attempt that has a result.
#[derive(Debug, Clone, Copy)]
pub struct Completion<'a> {
    /// Of the attempt.
    pub lease: &'a Lease,
    /// What it found.
    pub result: Saved<'a>,
    /// The job ends as cancelled, not as succeeded.
    pub was_cancelled: bool,
    /// How long after its claim the attempt started.
    pub delay: Duration,
}

/// Whether the lease with `$token` still holds its job. Only a running job has a `lease_end`, and
/// unlike `state` that column has no index for the planner to prefer to the id's.
macro_rules! is_held {
    ($token:literal) => {
        concat!(" AND attempts + unstarted = ", $token, " AND lease_end IS NOT NULL")
    };
}

/// Updates the job that the lease in $1 and $2 still holds.
macro_rules! fenced {
    ($($set:expr),+) => {
        concat!("UPDATE packhorse.jobs SET ", $($set),+, " WHERE id = $1", is_held!("$2"))
    };
}

/// What [`Queue::change`] needs of a statement.
macro_rules! returning {
    () => {
        " RETURNING jobs.id, tenant, state"
    };
}

/// Stores the `summary` and the `plan` of each row of `changed`, and ends the statement.
macro_rules! store_results {
    () => {
        ", stored AS (
             INSERT INTO packhorse.results (job_id, summary, plan) SELECT id, summary, plan FROM changed
             ON CONFLICT (job_id) DO UPDATE SET summary = excluded.summary, plan = excluded.plan
         )
         SELECT id, tenant, state FROM changed"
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

macro_rules! unclaim {
    () => {
        concat!(
            "UPDATE packhorse.jobs SET ",
            end_attempt!("0"),
            ", attempts = attempts - 1, unstarted = unstarted + 1, start_time = CASE WHEN attempts > 1 THEN start_time END"
        )
    };
}

impl Lease {
    fn guard(&self, statement: &'static str) -> Query<'static, Postgres, PgArguments> {
        sqlx::query(statement).bind(self.job_id).bind(self.token)
    }
}

impl Queue {
    /// Renews the lease. One that has run out can be renewed as long as nobody has rescued the job.
    pub async fn heartbeat(&self, lease: &Lease) -> Result<Beat, Error> {
        const HEARTBEAT: &str = concat!(
            fenced!("lease_end = clock_timestamp() + make_interval(secs => $3)"),
            " RETURNING cancel_requested"
        );
        Ok(match self.database.one(lease.guard(HEARTBEAT).bind(lease.duration.as_secs_f64())).await? {
            Some((false,)) => Beat::Held,
            Some((true,)) => Beat::CancelRequested,
            None => Beat::Lost,
        })
    }

    /// Saves the best so far, unless that would replace a plan with none.
    pub async fn save(&self, lease: &Lease, best: Saved<'_>) -> Result<bool, Error> {
        const SAVE: &str = concat!(
            "WITH changed AS (",
            fenced!("objective = $3, bound = $4"),
            " AND ($3::float8 IS NOT NULL OR objective IS NULL)",
            returning!(),
            ", $5::bytea AS summary, $6::bytea AS plan
             ), noted AS (
                 INSERT INTO packhorse.progress (job_id, time, objective, bound) SELECT id, now(), $3, $4 FROM changed
             )",
            store_results!()
        );
        let query = lease.guard(SAVE).bind(best.objective).bind(best.bound).bind(best.summary).bind(best.plan);
        Ok(!self.change_storing(query, best.plan.len()).await?.is_empty())
    }

    /// Stores the result and the final state together: cancelled if the solve `was_cancelled`, else
    /// succeeded.
    pub async fn complete(&self, lease: &Lease, result: Saved<'_>, was_cancelled: bool) -> Result<bool, Error> {
        Ok(!self.complete_all(&[Completion { lease, result, was_cancelled, delay: Duration::ZERO }]).await?.is_empty())
    }

    /// Does [`Self::complete`] for all in one statement, and returns the jobs whose leases still held.
    pub async fn complete_all(&self, all: &[Completion<'_>]) -> Result<Vec<Uuid>, Error> {
        const COMPLETE: &str = concat!(
            "WITH changed AS (
                 UPDATE packhorse.jobs SET
                     objective = done.objective, bound = done.bound, lease_end = NULL, end_time = clock_timestamp(),
                     start_time = least(start_time + make_interval(secs => CASE attempts WHEN 1 THEN delay ELSE 0 END), now()),
                     state = CASE WHEN was_cancelled THEN 'cancelled' ELSE 'succeeded' END,
                     error = CASE WHEN was_cancelled THEN error END
                 FROM unnest($1::uuid[], $2::int[], $3::float8[], $4::float8[], $5::bytea[], $6::bytea[], $7::bool[], $8::float8[])
                     AS done (id, token, objective, bound, summary, plan, was_cancelled, delay)
                 WHERE jobs.id = done.id",
            is_held!("token"),
            returning!(),
            ", summary, plan)",
            store_results!()
        );
        let query = sqlx::query(COMPLETE)
            .bind(column(all, |done| done.lease.job_id))
            .bind(column(all, |done| done.lease.token))
            .bind(column(all, |done| done.result.objective))
            .bind(column(all, |done| done.result.bound))
            .bind(column(all, |done| done.result.summary))
            .bind(column(all, |done| done.result.plan))
            .bind(column(all, |done| done.was_cancelled))
            .bind(column(all, |done| done.delay.as_secs_f64()));
        self.change_storing(query, all.iter().map(|done| done.result.plan.len()).sum()).await
    }

    /// Counts a failure. The job waits 1, 2, 4, ... and at most 64 seconds, or fails for good.
    pub async fn fail(&self, lease: &Lease, cause: &str) -> Result<bool, Error> {
        const FAIL: &str = concat!(
            fenced!(
                end_attempt!("1"),
                ", error = $3, run_after = now() + make_interval(secs => 2 ^ least(failures, 6))"
            ),
            returning!()
        );
        let failed = self.change(lease.guard(FAIL).bind(cause.replace('\0', ""))).await?;
        metrics::counter!("packhorse_attempts_failed_total").increment(failed.len() as u64);
        Ok(!failed.is_empty())
    }

    /// Hands the job back without counting a failure.
    pub async fn release(&self, lease: &Lease) -> Result<bool, Error> {
        let released = self.change(lease.guard(concat!(fenced!(end_attempt!("0")), returning!()))).await?;
        self.hints.send(Hint::Work);
        Ok(!released.is_empty())
    }

    /// Puts a job that has `spent` its share of the time before its deadline behind the others, without counting a failure.
    pub async fn defer(&self, lease: &Lease, spent: Duration) -> Result<bool, Error> {
        const DEFER: &str = concat!(
            fenced!(end_attempt!("0"), ", run_after = now(), spent_seconds = spent_seconds + $3"),
            returning!()
        );
        let deferred = self.change(lease.guard(DEFER).bind(spent.as_secs_f64())).await?;
        self.hints.send(Hint::Work);
        Ok(!deferred.is_empty())
    }

    /// Hands back, as if they had not been claimed, the jobs that run in the name of `worker` but are not `held` by it. A
    /// claim may have taken effect although its answer was lost.
    pub async fn unclaim_others(&self, worker: &str, held: &[Uuid]) -> Result<(), Error> {
        const UNCLAIM: &str =
            concat!(unclaim!(), " WHERE state = 'running' AND worker = $1 AND id <> ALL($2)", returning!());
        self.change(sqlx::query(UNCLAIM).bind(worker).bind(held)).await.map(drop)
    }

    /// Hands back jobs that were claimed and never started, as if they had not been claimed.
    pub async fn unclaim(&self, leases: &[Lease]) -> Result<(), Error> {
        const UNCLAIM: &str = concat!(
            unclaim!(),
            " FROM unnest($1::uuid[], $2::int[]) AS held (id, token) WHERE jobs.id = held.id",
            is_held!("token"),
            returning!()
        );
        let (ids, tokens) = (column(leases, |lease| lease.job_id), column(leases, |lease| lease.token));
        self.change(sqlx::query(UNCLAIM).bind(ids).bind(tokens)).await?;
        self.hints.send(Hint::Work);
        Ok(())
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
             FROM expired WHERE jobs.id = expired.id",
            returning!()
        );
        let rescued = self.change(sqlx::query(RESCUE)).await?;
        metrics::counter!("packhorse_rescues_total").increment(rescued.len() as u64);
        for job_id in &rescued {
            tracing::warn!(%job_id, "rescued a job whose lease ran out");
            self.hints.send(Hint::Work);
        }
        Ok(rescued)
    }

    /// Runs a statement that returns the id, tenant and state of each job it changes. Tells the
    /// watchers, counts the final states, and returns the ids.
    pub(crate) async fn change(&self, query: Query<'_, Postgres, PgArguments>) -> Result<Vec<Uuid>, Error> {
        self.change_storing(query, 0).await
    }

    async fn change_storing(&self, query: Query<'_, Postgres, PgArguments>, bytes: usize) -> Result<Vec<Uuid>, Error> {
        let changed: Vec<(Uuid, String, State)> = self.database.moving(bytes).all(query).await?;
        for alike in changed.chunk_by(|one, next| (&one.1, one.2) == (&next.1, next.2)) {
            let (_, tenant, state) = &alike[0];
            if !matches!(state, State::Queued | State::Running) {
                metrics::counter!("packhorse_jobs_finished_total", "tenant" => tenant.clone(), "state" => state.name())
                    .increment(alike.len() as u64);
            }
            self.hints.send(Hint::Change);
        }
        Ok(changed.into_iter().map(|(id, ..)| id).collect())
    }
}
