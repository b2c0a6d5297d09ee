//! Takes jobs back from workers that have stopped renewing their leases, ends those past their deadline, and sees
//! whether the database can write.

use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};

use tokio::task::JoinSet;

use crate::{Error, Queue};

const INTERVAL: Duration = Duration::from_millis(500);
/// A sleep that lasts this long means that the process, or its machine, was paused.
const PAUSE: Duration = Duration::from_millis(1500);
/// After a pause or an outage every lease may have run out through no fault of its worker. This many
/// rounds pass without a rescue, so that the heartbeats come first.
const ROUNDS_OF_GRACE: u32 = 6;

/// A database that takes longer over a round counts as unavailable.
const PATIENCE: Duration = Duration::from_secs(3);

/// While all is well, one round in so many writes even if there is nothing to change.
const ROUNDS_A_PULSE: u32 = 4;

/// Every server and worker runs one, so no single process is needed for rescues.
pub struct Rescuer {
    queue: Queue,
    rounds: u32,
    rounds_to_wait: u32,
    is_reachable: bool,
    /// At most two, so that a blocked database is not sent more and more.
    asking: JoinSet<Result<(), Error>>,
}

impl Rescuer {
    /// Does nothing until [`Self::round`] is called.
    pub fn new(queue: Queue) -> Self {
        Self { queue, rounds: 0, rounds_to_wait: 0, is_reachable: true, asking: JoinSet::new() }
    }

    /// Waits half a second, rescues what is due, and says whether the database can write.
    pub async fn round(&mut self) -> bool {
        // The wall clock, because the monotonic one stands still while a machine is suspended.
        let before = SystemTime::now();
        tokio::time::sleep(INTERVAL).await;
        if before.elapsed().is_ok_and(|slept| slept > PAUSE) {
            self.rounds_to_wait = ROUNDS_OF_GRACE;
        }
        self.rounds = self.rounds.wrapping_add(1);
        // A connection may have fallen silent, so a second one is tried beside it.
        if self.asking.len() < 2 {
            let rescues = self.rounds_to_wait == 0;
            self.asking.spawn(ask(self.queue.clone(), rescues, !rescues || self.rounds.is_multiple_of(ROUNDS_A_PULSE)));
        }
        let outcome = match tokio::time::timeout(PATIENCE, self.asking.join_next()).await {
            Ok(Some(Ok(outcome))) => outcome,
            _ => Err(Error::Database(sqlx::Error::PoolTimedOut)),
        };
        match &outcome {
            Ok(()) if !self.is_reachable => tracing::info!("the database is back"),
            Err(error) if self.is_reachable => tracing::warn!(%error, "the database is unavailable"),
            _ => {}
        }
        self.is_reachable = outcome.is_ok();
        self.queue.is_reachable.store(self.is_reachable, Ordering::Relaxed);
        self.rounds_to_wait = if self.is_reachable { self.rounds_to_wait.saturating_sub(1) } else { ROUNDS_OF_GRACE };
        match self.is_reachable {
            // What is still out says nothing about now.
            true => self.asking = JoinSet::new(),
            false => self.queue.database.follow_primary().await,
        }
        self.is_reachable
    }
}

async fn ask(queue: Queue, rescues: bool, pulses: bool) -> Result<(), Error> {
    // A commit waits for a synchronous standby only if it has written something.
    const PULSE: &str = "
        WITH old AS (DELETE FROM packhorse.pulses WHERE id = ANY(ARRAY(SELECT id FROM packhorse.pulses FOR UPDATE SKIP LOCKED)))
        INSERT INTO packhorse.pulses DEFAULT VALUES";
    if rescues {
        queue.rescue().await?;
    }
    queue.end_overdue().await?;
    if pulses {
        queue.database.rows(sqlx::query(PULSE)).await?;
    }
    Ok(())
}
