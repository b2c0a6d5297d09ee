//! Notifications that tell other processes to look now instead of at their next poll.
//!
//! They carry no data and may be lost. They are sent apart from the statement that caused them,
//! because a transaction that notifies takes a database-wide lock to commit.

use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::{PgListener, PgPoolOptions};
use sqlx::{Acquire, Connection};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::database::Database;
use crate::hosts::Hosts;
use crate::patience::{WAIT_FOR_PING, within};
use crate::{Error, Queue};

const RECONNECT_PAUSE: Duration = Duration::from_millis(500);
/// After this long without a notification, the listening connection is asked whether it is alive.
const SILENCE: Duration = Duration::from_secs(10);

/// What may have happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hint {
    /// A job can be claimed.
    Work,
    /// A running job was asked to stop.
    Cancel,
    /// A job changed its state or improved.
    Change,
}

impl Hint {
    const ALL: [Self; 3] = [Self::Work, Self::Cancel, Self::Change];

    /// The shortest time between two notifications of this kind from one process.
    fn debounce(self) -> Duration {
        Duration::from_millis(if self == Self::Work { 1 } else { 10 })
    }

    fn channel(self) -> &'static str {
        match self {
            Self::Work => "packhorse_work",
            Self::Cancel => "packhorse_cancel",
            Self::Change => "packhorse_change",
        }
    }
}

#[derive(Clone)]
pub(crate) struct Sender([mpsc::Sender<()>; 3]);

impl Sender {
    pub fn start(database: &Database) -> Self {
        Self(Hint::ALL.map(|hint| {
            let (database, (sender, mut due)) = (database.clone(), mpsc::channel(1));
            tokio::spawn(async move {
                while due.recv().await.is_some() {
                    let pause = sleep(hint.debounce());
                    if let Err(error) =
                        database.repeatable(|| sqlx::query("SELECT pg_notify($1, '')").bind(hint.channel())).await
                    {
                        tracing::debug!(%error, "a notification was not sent");
                    }
                    pause.await;
                }
            });
            sender
        }))
    }

    pub fn send(&self, hint: Hint) {
        // A full channel means that the same hint is about to go out.
        let _ = self.0[hint as usize].try_send(());
    }
}

/// Waits for one kind of hint. Clones wait independently and share one connection.
#[derive(Clone)]
pub struct Listener {
    heard: watch::Receiver<()>,
    _task: Arc<JoinSet<()>>,
}

impl Listener {
    /// Makes the next wait ignore the hints so far.
    pub fn forget_hints(&mut self) {
        self.heard.mark_unchanged();
    }

    /// Returns at a hint since the last call, or after `poll` at the latest.
    pub async fn wait(&mut self, poll: Duration) {
        if let Ok(Err(_)) = timeout(poll, self.heard.changed()).await {
            sleep(poll).await;
        }
    }
}

impl Queue {
    /// A listener for each of `hints`. Together they keep one connection, beside the pool's.
    pub fn listen<const N: usize>(&self, hints: [Hint; N]) -> [Listener; N] {
        let senders = hints.map(|hint| (hint.channel(), watch::Sender::new(())));
        let receivers = senders.each_ref().map(|(_, sender)| sender.subscribe());
        let mut task = JoinSet::new();
        if let Some(hosts) = self.listening.clone() {
            task.spawn(async move {
                loop {
                    if let Err(error) = forward(&hosts, &senders).await {
                        tracing::debug!(%error, "not listening; polling goes on");
                    }
                    sleep(RECONNECT_PAUSE).await;
                }
            });
        }
        let task = Arc::new(task);
        receivers.map(|heard| Listener { heard, _task: Arc::clone(&task) })
    }
}

/// Passes notifications on until the connection is lost. sqlx could reconnect by itself, but would
/// not say that notifications were missed.
async fn forward(hosts: &Hosts, senders: &[(&str, watch::Sender<()>)]) -> Result<(), Error> {
    let (options, connection) = hosts.primary(WAIT_FOR_PING).await?;
    within(WAIT_FOR_PING, connection.close()).await?;
    let pool = PgPoolOptions::new().max_connections(1).acquire_timeout(WAIT_FOR_PING).connect_lazy_with(options);
    let mut listener = PgListener::connect_with(&pool).await?;
    listener.eager_reconnect(false);
    within(WAIT_FOR_PING, listener.listen_all(senders.iter().map(|&(channel, _)| channel))).await?;
    // Anything may have happened while nobody listened.
    senders.iter().for_each(|(_, sender)| sender.send_replace(()));
    loop {
        let Ok(heard) = timeout(SILENCE, listener.try_recv()).await else {
            within(WAIT_FOR_PING, async { listener.acquire().await?.ping().await }).await?;
            continue;
        };
        let Some(notification) = heard? else { return Ok(()) };
        senders
            .iter()
            .filter(|(channel, _)| *channel == notification.channel())
            .for_each(|(_, sender)| sender.send_replace(()));
    }
}
