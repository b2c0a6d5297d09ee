//! The job queue: all the SQL there is, and the private local cluster.
//!
//! Every change is one statement, so no transaction is ever left open, and all times are the
//! database's. A worker holds a job by a [`Lease`], whose token guards each of its writes.
//! Notifications only shorten waits; whoever listens must also poll. Problems and results are opaque
//! bytes here.

mod batch;
mod claim;
mod cluster;
mod control;
mod database;
mod deadline;
mod error;
mod hints;
mod hosts;
mod job;
mod lease;
mod migrate;
mod overview;
mod patience;
mod pause;
mod read;
mod rescuer;
mod submit;
mod tenants;
mod tokens;
mod url;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use batch::Tally;
pub use claim::{Claim, Claimant, Deadline, MemoryBudget, Room, Turn};
pub use cluster::{ClusterError, LocalCluster};
pub use error::Error;
pub use hints::{Hint, Listener};
pub use job::{Attempt, Job, State};
pub use lease::{Beat, Completion, Lease, Saved};
pub use migrate::migrate;
pub use overview::{Depth, WorkerEntry};
pub use pause::PausedQueue;
pub use read::{Filter, Improvement, Inputs, Progress};
pub use rescuer::Rescuer;
pub use submit::{NewJob, RequestKey, Submission};
pub use tenants::{Caps, DEFAULT_TENANT, Tenant};
pub use tokens::Token;
pub use url::Trust;

use database::Database;
use hosts::Hosts;

/// How long a server may go by what it has read about a token and its tenant.
pub const ACCESS_LIFETIME: Duration = Duration::from_millis(500);

/// A handle on the queue. Clones share one pool of connections.
///
/// A handle submits, reads, cancels and deletes the jobs of one tenant; see [`Self::for_tenant`].
/// What a worker does concerns all tenants.
#[derive(Clone)]
pub struct Queue {
    database: Database,
    tenant: Arc<str>,
    /// `None` for the features of the first release.
    understood: Option<Arc<[String]>>,
    hints: hints::Sender,
    /// Where notifications can be heard, if anywhere.
    listening: Option<Hosts>,
    page_key: Arc<tokio::sync::OnceCell<Vec<u8>>>,
    is_reachable: Arc<AtomicBool>,
}

impl Queue {
    /// Brings the schema up to date, and opens a pool of at most `connections`.
    pub async fn connect(url: &str, connections: u32) -> Result<Self, Error> {
        Self::connect_with(url, None, connections).await
    }

    /// Like [`Self::connect`], but migrates and listens at `direct_url`. Notifications do not pass a
    /// pooler, so without that a queue behind one only polls.
    pub async fn connect_with(url: &str, direct_url: Option<&str>, connections: u32) -> Result<Self, Error> {
        for url in [url].into_iter().chain(direct_url) {
            url::Url::parse(url)?
                .ignored
                .iter()
                .for_each(|name| tracing::warn!(name, "a parameter of the database URL has no effect"));
        }
        migrate(direct_url.unwrap_or(url)).await?;
        let database = Database::open(url, connections).await?;
        let listening = match direct_url {
            Some(url) => Database::open(url, 1).await?.session(),
            None => database.session(),
        };
        if listening.is_none() {
            tracing::info!("the database is behind a pooler; polling, as there is no direct URL to listen at");
        }
        Ok(Self {
            hints: hints::Sender::start(&database),
            database,
            tenant: DEFAULT_TENANT.into(),
            understood: None,
            listening,
            page_key: Arc::default(),
            is_reachable: Arc::new(AtomicBool::new(true)),
        })
    }

    /// A handle for which the jobs of all other tenants do not exist.
    pub fn for_tenant(&self, tenant: &str) -> Self {
        Self { tenant: tenant.into(), ..self.clone() }
    }

    /// A handle that claims only jobs with none but these features, and announces its worker with them. Any other
    /// handle understands the features of the first release.
    pub fn understanding(&self, features: &[&str]) -> Self {
        Self { understood: Some(features.iter().map(|&feature| feature.to_owned()).collect()), ..self.clone() }
    }

    /// Whether the database took a write in the latest round of a [`Rescuer`] of this handle or a clone.
    pub fn is_reachable(&self) -> bool {
        self.is_reachable.load(Ordering::Relaxed)
    }
}
