//! Databases, processes and calls for the tests.

mod calls;
mod database;
pub mod problems;
mod process;

use std::time::{Duration, Instant};

pub use calls::Client;
pub use database::Database;
pub use process::{Finished, Process, is_running, packhorse, run, run_with_input};

pub const PATIENCE: Duration = Duration::from_secs(120);

/// Polls until `probe` has something.
pub async fn eventually<T>(what: &str, mut probe: impl AsyncFnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = probe().await {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

/// A database and a server, with a client of default settings. Fields drop in this order.
pub struct Service {
    pub client: Client,
    pub server: Process,
    pub database: Database,
}

impl Service {
    pub async fn start() -> Self {
        Self::start_with(&[]).await
    }

    pub async fn start_with(server_flags: &[&str]) -> Self {
        let database = Database::create().await;
        let server = Process::server(&database, server_flags);
        Self { client: Client::connect(&server).await, server, database }
    }

    /// A worker with one slot.
    pub fn worker(&self, flags: &[&str]) -> Process {
        Process::worker(&self.database, flags)
    }
}
