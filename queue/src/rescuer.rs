//! Takes jobs back from workers that have stopped renewing their leases.

use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};

use crate::{Error, Queue};

const INTERVAL: Duration = Duration::from_millis(500);
/// A sleep that lasts this long means that the process, or its machine, was paused.
const PAUSE: Duration = Duration::from_millis(1500);
/// After a pause or an outage every lease may have run out through no fault of its worker. This many
/// rounds pass without a rescue, so that the heartbeats come first.
const ROUNDS_OF_GRACE: u32 = 6;

/// A database that takes longer over a round counts as unavailable.
const PATIENCE: Duration = Duration::from_secs(3);

/// Every server and worker runs one, so no single process is needed for rescues.
pub struct Rescuer {
    queue: Queue,
    rounds_to_wait: u32,
    is_reachable: bool,
}

impl Rescuer {
    /// Does nothing until [`Self::round`] is called.
    pub fn new(queue: Queue) -> Self {
        Self { queue, rounds_to_wait: 0, is_reachable: true }
    }

    /// Waits half a second, rescues what is due, and says whether the database answered.
    pub async fn round(&mut self) -> bool {
        // The wall clock, because the monotonic one stands still while a machine is suspended.
        let before = SystemTime::now();
        tokio::time::sleep(INTERVAL).await;
        if before.elapsed().is_ok_and(|slept| slept > PAUSE) {
            self.rounds_to_wait = ROUNDS_OF_GRACE;
        }
        let asking = async {
            match self.rounds_to_wait {
                0 => self.queue.rescue().await.map(drop),
                _ => self.queue.database.rows(sqlx::query("SELECT 1")).await.map(drop),
            }
        };
        let outcome = tokio::time::timeout(PATIENCE, asking).await;
        let outcome = outcome.unwrap_or(Err(Error::Database(sqlx::Error::PoolTimedOut)));
        match &outcome {
            Ok(()) if !self.is_reachable => tracing::info!("the database is back"),
            Err(error) if self.is_reachable => tracing::warn!(%error, "the database is unavailable"),
            _ => {}
        }
        self.is_reachable = outcome.is_ok();
        self.queue.is_reachable.store(self.is_reachable, Ordering::Relaxed);
        self.rounds_to_wait = if self.is_reachable { self.rounds_to_wait.saturating_sub(1) } else { ROUNDS_OF_GRACE };
        self.is_reachable
    }
}
