//! Queues whose jobs do not start for now.

use chrono::{DateTime, Utc};

use crate::{Error, Hint, Queue};

/// A queue of one tenant that is paused.
#[derive(Debug, Clone, sqlx::FromRow)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct PausedQueue {
    pub tenant: String,
    pub queue: String,
    pub pause_time: DateTime<Utc>,
}

impl Queue {
    /// No job of this tenant's `queue` starts until it is resumed. Those that are running go on.
    pub async fn pause(&self, queue: &str) -> Result<(), Error> {
        const PAUSE: &str =
            "INSERT INTO packhorse.paused_queues (tenant, queue) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        self.database.rows(sqlx::query(PAUSE).bind(&*self.tenant).bind(queue)).await.map(drop)
    }

    /// Says whether it was paused.
    pub async fn resume(&self, queue: &str) -> Result<bool, Error> {
        const RESUME: &str = "DELETE FROM packhorse.paused_queues WHERE tenant = $1 AND queue = $2 RETURNING 1";
        let resumed = self.database.rows(sqlx::query(RESUME).bind(&*self.tenant).bind(queue)).await?;
        self.hints.send(Hint::Work);
        Ok(!resumed.is_empty())
    }

    /// Of all tenants, in order.
    pub async fn paused_queues(&self) -> Result<Vec<PausedQueue>, Error> {
        self.database
            .all(sqlx::query("SELECT tenant, queue, pause_time FROM packhorse.paused_queues ORDER BY 1, 2"))
            .await
    }
}
