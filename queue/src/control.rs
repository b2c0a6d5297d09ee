//! Cancelling and deleting jobs.

use std::time::Duration;

use uuid::Uuid;

use crate::job::own_job;
use crate::{Error, Hint, Queue};

/// Cancels the jobs that the condition selects.
macro_rules! cancel {
    ($($condition:expr),+) => {
        concat!(
            "UPDATE packhorse.jobs SET
                 cancel_requested = true,
                 state = CASE WHEN state = 'queued' THEN 'cancelled' ELSE state END,
                 end_time = CASE WHEN state = 'queued' THEN now() END",
            $($condition),+,
            " AND end_time IS NULL RETURNING id, tenant, state"
        )
    };
}

pub(crate) use cancel;

impl Queue {
    /// Cancels a queued job, and asks the worker of a running one to stop. Does nothing to any other.
    pub async fn cancel(&self, id: Uuid) -> Result<(), Error> {
        self.cancel_with(cancel!(own_job!()), id).await
    }

    pub(crate) async fn cancel_with(&self, statement: &'static str, id: Uuid) -> Result<(), Error> {
        if !self.change(sqlx::query(statement).bind(id).bind(&*self.tenant)).await?.is_empty() {
            self.hints.send(Hint::Cancel);
        }
        Ok(())
    }

    /// Deletes a job in a final state, and says whether there was one.
    pub async fn delete(&self, id: Uuid) -> Result<bool, Error> {
        const DELETE: &str =
            concat!("DELETE FROM packhorse.jobs", own_job!(), " AND end_time IS NOT NULL RETURNING id");
        Ok(!self.database.rows(sqlx::query(DELETE).bind(id).bind(&*self.tenant)).await?.is_empty())
    }

    /// Deletes up to `most` jobs, of any tenant, that ended more than `age` ago. Says how many.
    pub async fn delete_older_than(&self, age: Duration, most: u32) -> Result<usize, Error> {
        const PRUNE: &str = "
            WITH old AS MATERIALIZED (
                SELECT id FROM packhorse.jobs WHERE end_time < now() - make_interval(secs => $1)
                ORDER BY end_time LIMIT $2 FOR UPDATE SKIP LOCKED
            )
            DELETE FROM packhorse.jobs USING old WHERE jobs.id = old.id RETURNING 1";
        Ok(self.database.rows(sqlx::query(PRUNE).bind(age.as_secs_f64()).bind(i64::from(most))).await?.len())
    }
}
