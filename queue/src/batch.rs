//! The jobs of one submission, as one thing.

use chrono::{DateTime, Utc};
use uuid::Uuid;

use crate::control::cancel;
use crate::job::own_batch;
use crate::{Error, Queue, State};

/// The jobs of a batch that are in one state, and whose summaries start alike.
#[derive(Debug, Clone, PartialEq, sqlx::FromRow)]
#[non_exhaustive]
pub struct Tally {
    /// Of these jobs.
    pub state: State,
    /// The first two bytes, once the state is final.
    pub summary_start: Option<Vec<u8>>,
    /// How many.
    pub jobs: i64,
    /// Those that have a plan, also one so far.
    pub with_a_plan: i64,
    /// The earliest.
    pub create_time: DateTime<Utc>,
    /// The latest.
    pub end_time: Option<DateTime<Utc>>,
    /// The latest.
    pub deadline: Option<DateTime<Utc>>,
}

impl Queue {
    /// Empty if the batch has no jobs.
    pub async fn batch(&self, id: Uuid) -> Result<Vec<Tally>, Error> {
        const TALLY: &str = concat!(
            "SELECT state, substring(summary FOR 2) AS summary_start, count(*) AS jobs, count(objective) AS with_a_plan,
                 min(create_time) AS create_time, max(end_time) AS end_time, max(deadline) AS deadline
             FROM packhorse.jobs LEFT JOIN packhorse.results ON job_id = id AND end_time IS NOT NULL",
            own_batch!(),
            " GROUP BY 1, 2 ORDER BY 1, 2"
        );
        self.database.all(sqlx::query(TALLY).bind(id).bind(&*self.tenant)).await
    }

    /// [`Self::cancel`] for each of its jobs.
    pub async fn cancel_batch(&self, id: Uuid) -> Result<(), Error> {
        // In one order, so that two of these cannot deadlock.
        const CANCEL: &str = cancel!(
            " WHERE id = ANY(ARRAY(SELECT id FROM packhorse.jobs",
            own_batch!(),
            " AND end_time IS NULL ORDER BY seq FOR NO KEY UPDATE))"
        );
        self.cancel_with(CANCEL, id).await
    }

    /// Deletes all its jobs if all are in a final state, and says how many.
    pub async fn delete_batch(&self, id: Uuid) -> Result<usize, Error> {
        const DELETE: &str = concat!(
            "DELETE FROM packhorse.jobs",
            own_batch!(),
            " AND NOT EXISTS (SELECT FROM packhorse.jobs",
            own_batch!(),
            " AND end_time IS NULL) RETURNING 1"
        );
        Ok(self.database.rows(sqlx::query(DELETE).bind(id).bind(&*self.tenant)).await?.len())
    }
}
