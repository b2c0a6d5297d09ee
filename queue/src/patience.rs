//! How long the database may take.

use std::io;
use std::time::Duration;

/// How long a statement waits for a connection before the database counts as unavailable.
pub(crate) const WAIT_FOR_CONNECTION: Duration = Duration::from_secs(5);
pub(crate) const WAIT_FOR_PING: Duration = Duration::from_secs(2);
/// A connection that is silent for longer is given up.
pub(crate) const WAIT_FOR_ANSWER: Duration = Duration::from_secs(30);

pub(crate) async fn within<T>(patience: Duration, call: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    tokio::time::timeout(patience, call).await.unwrap_or_else(|_| Err(sqlx::Error::Io(io::ErrorKind::TimedOut.into())))
}
