//! The state of the queues and the workers, for metrics and the web page.

use std::time::Duration;

use chrono::{DateTime, Utc};

use crate::job::is_live;
use crate::{Claimant, Error, Queue};

/// The unfinished jobs of one tenant in one queue.
#[derive(Debug, Clone, sqlx::FromRow)]
#[non_exhaustive]
pub struct Depth {
    /// Whose they are.
    pub tenant: String,
    /// Where they wait.
    pub queue: String,
    /// Queued, and free to start.
    pub due: i64,
    /// Queued, with a `run_after` that has not come.
    pub scheduled: i64,
    /// With a worker.
    pub running: i64,
    /// The longest that one of the due jobs has been due; 0 if there is none.
    pub oldest_seconds: f64,
}

/// A worker that has announced itself lately.
#[derive(Debug, Clone, sqlx::FromRow)]
#[non_exhaustive]
pub struct WorkerEntry {
    /// Its host and process id.
    pub name: String,
    /// All its slots.
    pub slots: i32,
    /// Empty for all queues. Once there are tokens, only those in which the tenant who asks has had jobs.
    pub queues: Vec<String>,
    /// When it first announced itself.
    pub start_time: DateTime<Utc>,
    /// The jobs that it holds of the tenant who asks.
    pub running: i64,
}

impl WorkerEntry {
    /// How often a worker should call [`Queue::announce`]. It is listed for three times as long.
    pub const INTERVAL: Duration = Duration::from_secs(5);
}

const _: () = assert!(3 * WorkerEntry::INTERVAL.as_millis() == 15_000, "is_live! spells this out for SQL");

macro_rules! select_depths {
    ($condition:literal) => {
        concat!(
            "SELECT tenant, queue,
                 count(*) FILTER (WHERE is_due) AS due,
                 count(*) FILTER (WHERE NOT is_due) AS scheduled,
                 count(*) FILTER (WHERE is_due IS NULL) AS running,
                 coalesce(date_part('epoch', now() - min(run_after) FILTER (WHERE is_due)), 0) AS oldest_seconds
             FROM (
                 SELECT tenant, queue, run_after, run_after <= now() AS is_due FROM packhorse.jobs WHERE state = 'queued'
                 UNION ALL
                 SELECT tenant, queue, run_after, NULL FROM packhorse.jobs WHERE state = 'running'
             ) AS unfinished ",
            $condition,
            " GROUP BY tenant, queue ORDER BY tenant, queue"
        )
    };
}

impl Queue {
    /// This tenant's queues that have unfinished jobs.
    pub async fn depths(&self) -> Result<Vec<Depth>, Error> {
        self.database.all(sqlx::query(select_depths!("WHERE tenant = $1")).bind(&*self.tenant)).await
    }

    /// [`Self::depths`] of every tenant.
    pub async fn all_depths(&self) -> Result<Vec<Depth>, Error> {
        self.database.all(sqlx::query(select_depths!(""))).await
    }

    /// Lists the worker among the [`Self::workers`], and forgets those that have long been silent.
    pub async fn announce(&self, worker: Claimant<'_>) -> Result<(), Error> {
        self.announce_with(worker, None).await
    }

    /// The same for a worker that has a budget of `memory_mb`.
    pub async fn announce_with(&self, worker: Claimant<'_>, memory_mb: Option<u32>) -> Result<(), Error> {
        const ANNOUNCE: &str = "
            WITH gone AS (
                DELETE FROM packhorse.workers WHERE name IN (
                    SELECT name FROM packhorse.workers WHERE seen_time < now() - interval '1 hour' AND name <> $1
                    FOR UPDATE SKIP LOCKED
                )
            )
            INSERT INTO packhorse.workers (name, slots, queues, features, memory_mb)
            VALUES ($1, $2, $3, coalesce($4, packhorse.first_features()), $5)
            ON CONFLICT (name) DO UPDATE SET slots = $2, queues = $3, features = excluded.features, memory_mb = $5, seen_time = now()";
        let query = sqlx::query(ANNOUNCE).bind(worker.name).bind(worker.slots.cast_signed()).bind(worker.queues);
        self.database.rows(query.bind(self.understood.as_deref()).bind(memory_mb.map(i64::from))).await.map(drop)
    }

    /// Takes the worker off the list.
    pub async fn retire(&self, worker: &str) -> Result<(), Error> {
        self.database.rows(sqlx::query("DELETE FROM packhorse.workers WHERE name = $1").bind(worker)).await.map(drop)
    }

    /// The workers that are alive and could take this tenant's jobs, by name.
    pub async fn workers(&self) -> Result<Vec<WorkerEntry>, Error> {
        const WORKERS: &str = concat!(
            "
            WITH held AS MATERIALIZED (
                SELECT worker, count(*) FROM packhorse.jobs WHERE state = 'running' AND tenant = $1 GROUP BY worker
            )
            SELECT name, slots, own_queues AS queues, start_time, coalesce(count, 0) AS running
            FROM packhorse.workers LEFT JOIN held ON worker = name, LATERAL (
                SELECT ARRAY(
                    SELECT served FROM unnest(queues) AS served WHERE NOT EXISTS (SELECT FROM packhorse.tokens)
                        OR EXISTS (SELECT FROM packhorse.jobs WHERE queue = served AND tenant = $1)
                ) AS own_queues
            ) AS known
            WHERE (cardinality(queues) = 0 OR cardinality(own_queues) > 0) AND ",
            is_live!(),
            " ORDER BY name"
        );
        self.database.all(sqlx::query(WORKERS).bind(&*self.tenant)).await
    }
}
