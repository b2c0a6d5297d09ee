//! What can go wrong with the queue.

use sqlx::migrate::MigrateError;

/// A queue operation failed. No message holds the database URL, which may have a password.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database URL cannot be read.
    #[error("the database URL is not valid: {0}")]
    BadUrl(String),
    /// A later release has migrated the database.
    #[error("the database has migration {0}, which this release does not know; upgrade packhorse")]
    NewerSchema(i64),
    /// A migration failed.
    #[error("the database could not be migrated: {0}")]
    Migration(MigrateError),
    /// This request id is in use for other content.
    #[error("request_id {0:?} was used before, with other content")]
    RequestConflict(String),
    /// Postgres could not be reached, or refused a statement.
    #[error("{0}")]
    Database(sqlx::Error),
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error)
    }
}

impl Error {
    /// Whether the same call may work later. It may also have taken effect already.
    pub fn is_transient(&self) -> bool {
        // Lost connection, rollback, lack of resources, shutdown, and a primary turned read-only.
        const CODES: [&str; 5] = ["08", "40", "53", "57", "25006"];
        match self {
            Self::Database(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| CODES.iter().any(|prefix| code.starts_with(prefix)))
            }
            Self::Database(error) => matches!(
                error,
                sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::Protocol(_) | sqlx::Error::PoolTimedOut
            ),
            _ => false,
        }
    }
}
