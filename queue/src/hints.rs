//! Notifications that tell other processes to look now instead of at their next poll.
//!
//! They carry no data and may be lost. They are sent apart from the statement that caused them,
//! because a transaction that notifies takes a database-wide lock to commit.

use std::sync::Arc;
use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::PgListener;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::Queue;

/// The shortest time between two notifications of one kind from one process.
const DEBOUNCE: Duration = Duration::from_millis(10);
const RECONNECT_PAUSE: Duration = Duration::from_millis(500);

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
    pub fn start(pool: &PgPool) -> Self {
        Self(Hint::ALL.map(|hint| {
            let (pool, (sender, mut due)) = (pool.clone(), mpsc::channel(1));
            tokio::spawn(async move {
                while due.recv().await.is_some() {
                    if let Err(error) =
                        sqlx::query("SELECT pg_notify($1, '')").bind(hint.channel()).execute(&pool).await
                    {
                        tracing::debug!(%error, "a notification was not sent");
                    }
                    sleep(DEBOUNCE).await;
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
    /// A listener for each of `hints`. Together they keep one of the pool's connections.
    pub fn listen<const N: usize>(&self, hints: [Hint; N]) -> [Listener; N] {
        let senders = hints.map(|hint| (hint.channel(), watch::Sender::new(())));
        let receivers = senders.each_ref().map(|(_, sender)| sender.subscribe());
        let (pool, mut task) = (self.pool.clone(), JoinSet::new());
        task.spawn(async move {
            loop {
                if let Err(error) = forward(&pool, &senders).await {
                    tracing::debug!(%error, "not listening; polling goes on");
                }
                sleep(RECONNECT_PAUSE).await;
            }
        });
        let task = Arc::new(task);
        receivers.map(|heard| Listener { heard, _task: Arc::clone(&task) })
    }
}

/// Passes notifications on until the connection is lost.
async fn forward(pool: &PgPool, senders: &[(&str, watch::Sender<()>)]) -> Result<(), sqlx::Error> {
    let mut listener = PgListener::connect_with(pool).await?;
    listener.listen_all(senders.iter().map(|&(channel, _)| channel)).await?;
    // Anything may have happened while nobody listened.
    senders.iter().for_each(|(_, sender)| sender.send_replace(()));
    while let Some(notification) = listener.try_recv().await? {
        senders
            .iter()
            .filter(|(channel, _)| *channel == notification.channel())
            .for_each(|(_, sender)| sender.send_replace(()));
    }
    Ok(())
}
