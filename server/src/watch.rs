//! `WatchJob` and `WatchBatch`. One query follows all watched jobs, and a watcher reads its job only when that changed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use packhorse_proto::v1;
use packhorse_queue::{Hint, Progress, Queue};
use tokio::sync::{mpsc, watch};
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status};
use uuid::Uuid;

use crate::access::Caller;
use crate::{batch, error, job};

const POLL: Duration = Duration::from_millis(500);
const BATCH_POLL: Duration = Duration::from_millis(100);
/// Proxies reset a stream that carries no messages, whatever pings its connection has.
const LONGEST_SILENCE: Duration = Duration::from_secs(15);

/// For each watched job, how far it had come when it was last read.
type Watched = HashMap<Uuid, watch::Sender<Option<Progress>>>;

#[derive(Clone)]
pub(crate) struct Watches {
    queue: Queue,
    shutdown: CancellationToken,
    watched: Arc<Mutex<Watched>>,
}

impl Watches {
    pub fn new(queue: Queue, shutdown: CancellationToken) -> Self {
        Self { queue, shutdown, watched: Arc::default() }
    }

    fn watched(&self) -> MutexGuard<'_, Watched> {
        self.watched.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Wakes the watchers of each job that changes. Never returns.
    pub async fn follow(&self) {
        let [mut changes] = self.queue.listen([Hint::Change]);
        let mut took = Duration::ZERO;
        loop {
            // With many watches and many changes, this must not take up a database process.
            if took > Duration::from_millis(1) {
                tokio::time::sleep((3 * took).min(POLL)).await;
            }
            changes.wait(POLL).await;
            let started = Instant::now();
            self.watched().retain(|_, watchers| !watchers.is_closed());
            let ids: Vec<Uuid> = self.watched().keys().copied().collect();
            let found = if ids.is_empty() { Ok(Vec::new()) } else { self.queue.progress(&ids).await };
            took = started.elapsed();
            metrics::gauge!("packhorse_watched_jobs").set(ids.len() as f64);
            let Ok(found) = found else { continue };
            let mut found: HashMap<Uuid, Progress> =
                found.into_iter().map(|progress| (progress.id, progress)).collect();
            let watched = self.watched();
            for (id, watchers) in ids.iter().filter_map(|id| watched.get_key_value(id)) {
                // A job that is gone wakes its watchers too, who then learn of it.
                let now = found.remove(id);
                watchers.send_if_modified(|known| std::mem::replace(known, now.clone()) != now || now.is_none());
            }
        }
    }

    pub async fn watch(&self, caller: Caller, id: Uuid) -> Result<ReceiverStream<Result<v1::Job, Status>>, Status> {
        // Subscribing comes first, so that no change falls between the two.
        let changes = self.watched().entry(id).or_insert_with(|| watch::Sender::new(None)).subscribe();
        let first = job::fetch(&caller.queue, id).await?;
        Ok(self.stream(|updates| async move { Self::relay(&caller, id, first, changes, &updates).await }))
    }

    /// Polls, as a batch changes all the time or not at all.
    pub async fn watch_batch(
        &self,
        caller: Caller,
        id: Uuid,
    ) -> Result<ReceiverStream<Result<v1::Batch, Status>>, Status> {
        let mut latest = batch::fetch(&caller.queue, id).await?;
        Ok(self.stream(|updates| async move {
            let mut pause = BATCH_POLL;
            while updates.send(Ok(latest.clone())).await.is_ok() && latest.end_time.is_none() {
                let sent = Instant::now();
                while sent.elapsed() < LONGEST_SILENCE {
                    tokio::time::sleep(pause).await;
                    let started = Instant::now();
                    let fetched = async {
                        caller.confirm().await?;
                        batch::fetch(&caller.queue, id).await
                    };
                    let fetched = fetched.await;
                    pause = (10 * started.elapsed()).clamp(BATCH_POLL, 4 * POLL);
                    match fetched {
                        Ok(batch) if batch != latest => {
                            latest = batch;
                            break;
                        }
                        Err(status) if status.code() != Code::Unavailable => return Err(status),
                        _ => {}
                    }
                }
            }
            Ok(())
        }))
    }

    /// What `relay` sends, until it ends, the client goes or the server stops.
    fn stream<T, F>(
        &self,
        relay: impl FnOnce(mpsc::Sender<Result<T, Status>>) -> F,
    ) -> ReceiverStream<Result<T, Status>>
    where
        T: Send + 'static,
        F: Future<Output = Result<(), Status>> + Send + 'static,
    {
        let (shutdown, (updates, stream)) = (self.shutdown.clone(), mpsc::channel(1));
        let relaying = relay(updates.clone());
        tokio::spawn(async move {
            let ending = tokio::select! {
                ending = relaying => ending,
                () = updates.closed() => Ok(()),
                () = shutdown.cancelled() => Err(error::shutting_down()),
            };
            if let Err(status) = ending {
                let _ = updates.send(Err(status)).await;
            }
        });
        ReceiverStream::new(stream)
    }

    /// Sends `latest` and each change of it, until the job's state is final.
    async fn relay(
        caller: &Caller,
        id: Uuid,
        mut latest: v1::Job,
        mut changes: watch::Receiver<Option<Progress>>,
        updates: &mpsc::Sender<Result<v1::Job, Status>>,
    ) -> Result<(), Status> {
        loop {
            if updates.send(Ok(latest.clone())).await.is_err() || latest.state().is_final() {
                return Ok(());
            }
            let repeat_at = tokio::time::Instant::now() + LONGEST_SILENCE;
            latest = loop {
                match tokio::time::timeout_at(repeat_at, changes.changed()).await {
                    Ok(changed) => changed.map_err(|_| error::shutting_down())?,
                    Err(_) => match caller.confirm().await {
                        Err(status) if status.code() != Code::Unavailable => return Err(status),
                        _ => break latest,
                    },
                }
                let fetching = async {
                    caller.confirm().await?;
                    job::fetch(&caller.queue, id).await
                };
                match fetching.await {
                    Ok(job) if job != latest => break job,
                    Ok(_) => {}
                    Err(status) if status.code() == Code::Unavailable => {
                        tokio::time::sleep(POLL).await;
                        changes.mark_changed();
                        if repeat_at <= tokio::time::Instant::now() {
                            break latest;
                        }
                    }
                    Err(status) => return Err(status),
                }
            };
        }
    }
}
