//! The job queue: all the SQL there is, and the private local cluster.
//!
//! Every change is one statement, so no transaction is ever left open, and all times are the
//! database's. A worker holds a job by a [`Lease`], whose attempt number guards each of its writes.
//! Notifications only shorten waits; whoever listens must also poll. Problems and results are opaque
//! bytes here.

mod cluster;
mod control;
mod error;
mod hints;
mod job;
mod lease;
mod migrate;
mod read;
mod rescuer;
mod submit;

use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};

pub use cluster::{ClusterError, LocalCluster};
pub use error::Error;
pub use hints::{Hint, Listener};
pub use job::{Job, State};
pub use lease::{Beat, Lease, Saved};
pub use migrate::migrate;
pub use read::{Filter, Inputs, Progress};
pub use rescuer::Rescuer;
pub use submit::{NewJob, RequestKey, Submission};

/// A handle on the queue. Clones share one pool of connections.
#[derive(Clone)]
pub struct Queue {
    pool: PgPool,
    hints: hints::Sender,
}

impl Queue {
    /// Brings the schema up to date, and opens a pool of at most `connections`.
    pub async fn connect(url: &str, connections: u32) -> Result<Self, Error> {
        migrate(url).await?;
        let pool = PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(Duration::from_secs(5))
            .connect_lazy_with(connect_options(url)?);
        Ok(Self { hints: hints::Sender::start(&pool), pool })
    }
}

fn connect_options(url: &str) -> Result<PgConnectOptions, Error> {
    if !["postgres://", "postgresql://"].iter().any(|scheme| url.starts_with(scheme)) {
        return Err(Error::BadUrl("it must start with postgres://".to_owned()));
    }
    let options: PgConnectOptions = url.parse().map_err(|error: sqlx::Error| Error::BadUrl(error.to_string()))?;
    Ok(if options.get_application_name().is_none() { options.application_name("packhorse") } else { options })
}
