//! Databases, processes and calls for the tests.

mod browser;
mod calls;
pub mod chaos;
mod database;
mod network;
pub mod problems;
mod process;

use std::time::{Duration, Instant};

pub use browser::Browser;
pub use calls::{Client, blamed};
pub use database::{Database, postmaster};
pub use network::{PgBouncer, Relay, free_port, http, status_and_text};
pub use process::{BINARY, Finished, Process, children, is_running, memory_mb, packhorse, run, run_with_input};

pub const PATIENCE: Duration = Duration::from_secs(120);

/// A temporary folder, and the path of a file in it by name.
pub fn folder() -> (tempfile::TempDir, impl Fn(&str) -> String) {
    let dir = tempfile::TempDir::new().unwrap();
    let root = dir.path().to_owned();
    (dir, move |name: &str| root.join(name).to_str().unwrap().to_owned())
}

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
        Self::on(Database::create().await, server_flags).await
    }

    pub async fn on(database: Database, server_flags: &[&str]) -> Self {
        let server = Process::server(&database, server_flags);
        Self { client: Client::connect(&server).await, server, database }
    }

    /// Runs a command that takes a database, which must succeed.
    pub fn admin(&self, args: &[&str]) -> Finished {
        let finished = run(&[args, &["--database-url", &self.database.url]].concat());
        assert_eq!(finished.code, 0, "{finished:?}");
        finished
    }

    /// A client with a new token of `tenant`.
    pub fn tenant(&self, tenant: &str) -> Client {
        self.client.with_token(self.admin(&["token", "create", "--tenant", tenant]).stdout.trim())
    }

    /// A worker with one slot, unless `flags` say otherwise.
    pub fn worker(&self, flags: &[&str]) -> Process {
        Process::worker(&self.database, flags)
    }
}
