//! Cancelling and deleting jobs.

use uuid::Uuid;

use crate::{Error, Hint, Queue};

impl Queue {
    /// Cancels a queued job, and asks the worker of a running one to stop. Does nothing to any other.
    pub async fn cancel(&self, id: Uuid) -> Result<(), Error> {
        const CANCEL: &str = "
            UPDATE packhorse.jobs SET
                cancel_requested = true,
                state = CASE WHEN state = 'queued' THEN 'cancelled' ELSE state END,
                end_time = CASE WHEN state = 'queued' THEN now() END
            WHERE id = $1 AND end_time IS NULL";
        if sqlx::query(CANCEL).bind(id).execute(&self.pool).await?.rows_affected() > 0 {
            self.hints.send(Hint::Cancel);
            self.hints.send(Hint::Change);
        }
        Ok(())
    }

    /// Deletes a job in a final state, and says whether there was one.
    pub async fn delete(&self, id: Uuid) -> Result<bool, Error> {
        const DELETE: &str = "DELETE FROM packhorse.jobs WHERE id = $1 AND end_time IS NOT NULL";
        Ok(sqlx::query(DELETE).bind(id).execute(&self.pool).await?.rows_affected() > 0)
    }
}
