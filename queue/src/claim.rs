//! Taking jobs from the queue. The order is that of the function `packhorse.claim_within` in the migrations.

use std::time::Duration;

use uuid::Uuid;

use crate::database::column;
use crate::{Error, Hint, Inputs, Lease, Queue};

/// A problem with its options comes with its claim if it has at most this many bytes.
const INLINE_BYTES: i32 = 16 << 10;

/// A worker that asks for jobs.
#[derive(Debug, Clone, Copy)]
pub struct Claimant<'a> {
    /// Unique among the workers.
    pub name: &'a str,
    /// The queues that it serves; all of them if empty.
    pub queues: &'a [String],
    /// How long a job stays its own after its last sign of life.
    pub lease: Duration,
    /// All its slots. A job takes one for each of its threads, or all of them.
    pub slots: u32,
}

/// What a worker has room for.
#[derive(Debug, Clone, Copy)]
pub struct Room {
    /// Its slots that are not in use.
    pub free: u32,
    /// How soon the time limits of the jobs in the other slots run out.
    pub horizon: Duration,
}

/// A worker's memory for its jobs, in MiB.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct MemoryBudget {
    all: u32,
    free: u32,
}

impl MemoryBudget {
    /// `free` is what the limits of its present jobs leave of `all`.
    pub fn new(all: u32, free: u32) -> Self {
        Self { all, free }
    }
}

/// What a job's deadline allows when it is claimed.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Deadline {
    /// Until the deadline.
    pub left: Duration,
    /// Its part of that, if all the jobs that must end by then share the slots evenly.
    pub share: Duration,
    /// Whether it has made way for the others before; see [`Queue::defer`].
    pub was_deferred: bool,
}

/// A tenant that a worker has served lately.
#[derive(Debug, Clone, Copy)]
pub struct Turn<'a> {
    /// Its name.
    pub tenant: &'a str,
    /// The most jobs to take from it at once.
    pub batch_size: u32,
}

/// A job that is now a worker's.
#[derive(Debug)]
#[non_exhaustive]
pub struct Claim {
    /// The right to work on it.
    pub lease: Lease,
    /// Whose it is.
    pub tenant: String,
    /// The threads that it asks for.
    pub threads: u32,
    /// What is left of it, unless it was stored without one.
    pub time_limit: Option<Duration>,
    /// Its memory limit.
    pub memory_mb: u32,
    /// If it has one.
    pub deadline: Option<Deadline>,
    /// Of the call that submitted it.
    pub traceparent: Option<String>,
    /// How long it had been due.
    pub waited: Duration,
    /// For a small problem's first attempt; [`Queue::inputs`] has them otherwise.
    pub inputs: Option<Inputs>,
}

#[derive(sqlx::FromRow)]
struct Claimed {
    job_id: Uuid,
    job_tenant: String,
    job_threads: i32,
    attempt: i32,
    token: i32,
    waited: f64,
    job_seconds: Option<f64>,
    job_memory_mb: i64,
    job_traceparent: Option<String>,
    was_deferred: bool,
    seconds_left: Option<f64>,
    seconds_shared: Option<f64>,
    problem: Option<Vec<u8>>,
    options: Option<Vec<u8>>,
}

impl Queue {
    /// Takes the next job that is due in one of `queues`, or in any queue if that is empty.
    pub async fn claim(&self, worker: &str, queues: &[String], duration: Duration) -> Result<Option<Lease>, Error> {
        let claimant = Claimant { name: worker, queues, lease: duration, slots: 1 };
        Ok(self
            .claim_batch(claimant, Room { free: 1, horizon: Duration::ZERO }, &[])
            .await?
            .pop()
            .map(|claim| claim.lease))
    }

    /// Takes jobs of one tenant and with one number of threads, to be run in order.
    ///
    /// The tenant is the first in `turns` that has a job due, but one that is not listed comes before
    /// all of them and gives one job. If its next job is too wide for the `room`, only a job that
    /// must end within the horizon is taken instead.
    pub async fn claim_batch(
        &self,
        claimant: Claimant<'_>,
        room: Room,
        turns: &[Turn<'_>],
    ) -> Result<Vec<Claim>, Error> {
        self.claim_within(claimant, room, None, turns).await
    }

    /// The same within a budget of `memory`. A job that asks for more than all of it counts for all, and is left to a
    /// worker that has more while there is one.
    pub async fn claim_within(
        &self,
        claimant: Claimant<'_>,
        room: Room,
        memory: Option<MemoryBudget>,
        turns: &[Turn<'_>],
    ) -> Result<Vec<Claim>, Error> {
        const CLAIM: &str = "
            SELECT claimed.job_id, job_tenant, job_threads, attempt, token, waited, job_seconds, problem, options,
                job_memory_mb, job_traceparent, was_deferred, seconds_left, seconds_shared
            FROM packhorse.claim_within(
                $1, $2, make_interval(secs => $3), $4, $5, $6, $7, $8, coalesce($10, packhorse.first_features()), $11, $12
            ) AS claimed
            LEFT JOIN packhorse.problems ON problems.job_id = claimed.job_id
                AND attempt = 1 AND octet_length(problem) + octet_length(options) <= $9
            ORDER BY place";
        let query = sqlx::query(CLAIM)
            .bind(claimant.name)
            .bind(claimant.queues)
            .bind(claimant.lease.as_secs_f64())
            .bind(claimant.slots.cast_signed())
            .bind(room.free.cast_signed())
            .bind(room.horizon.as_secs_f64())
            .bind(column(turns, |turn| turn.tenant))
            .bind(column(turns, |turn| turn.batch_size.cast_signed()))
            .bind(INLINE_BYTES)
            .bind(self.understood.as_deref())
            .bind(memory.map(|memory| i64::from(memory.all)))
            .bind(memory.map(|memory| i64::from(memory.free)));
        let claimed: Vec<Claimed> = self.database.all(query).await?;
        if !claimed.is_empty() {
            self.hints.send(Hint::Change);
        }
        let duration = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or_default();
        let claim = |row: Claimed| Claim {
            lease: Lease { job_id: row.job_id, attempt: row.attempt, duration: claimant.lease, token: row.token },
            tenant: row.job_tenant,
            threads: row.job_threads.cast_unsigned(),
            time_limit: row.job_seconds.map(duration),
            memory_mb: row.job_memory_mb.try_into().unwrap_or(u32::MAX),
            deadline: row.seconds_left.zip(row.seconds_shared).map(|(left, share)| Deadline {
                left: duration(left),
                share: duration(share),
                was_deferred: row.was_deferred,
            }),
            traceparent: row.job_traceparent,
            waited: duration(row.waited),
            inputs: row.problem.zip(row.options).map(|(problem, options)| Inputs { problem, options, saved: None }),
        };
        Ok(claimed.into_iter().map(claim).collect())
    }
}
