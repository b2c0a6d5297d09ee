//! Two bounds on the server's memory, however many calls arrive at once.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::error;

const ALLOWANCE_MIB: usize = 1024;

/// How many encoded bytes one tenant's calls may hold. A slow client holds them for as long as it
/// likes, so each tenant has its own.
#[derive(Clone)]
pub(crate) struct Allowance(Arc<Semaphore>);

impl Default for Allowance {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(ALLOWANCE_MIB)))
    }
}

impl Allowance {
    /// Less than a MiB is free. This does not wait: a request that is left unread would stall the
    /// others on its connection.
    pub fn take(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Status> {
        Arc::clone(&self.0).try_acquire_many_owned((bytes >> 20).min(ALLOWANCE_MIB) as u32).map_err(|_| error::busy())
    }
}

/// A decoded problem is many times its encoded size, so work on large ones takes turns.
#[derive(Clone)]
pub(crate) struct Turns(Arc<Semaphore>);

impl Turns {
    pub fn new() -> Self {
        Self(Arc::new(Semaphore::new(2)))
    }

    /// Runs `work` when it is its turn, and away from the threads that answer calls. Work that has
    /// begun keeps its turn to the end, even if its client leaves.
    pub async fn take<T: Send + 'static>(&self, work: impl Future<Output = T> + Send + 'static) -> Result<T, Status> {
        let turn = Arc::clone(&self.0).acquire_owned().await.map_err(error::internal)?;
        let runtime = tokio::runtime::Handle::current();
        let done = tokio::task::spawn_blocking(move || (runtime.block_on(work), turn));
        Ok(done.await.map_err(error::internal)?.0)
    }
}
