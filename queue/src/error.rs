//! What can go wrong with the queue.

use sqlx::migrate::MigrateError;

pub(crate) const READ_ONLY: &str = "25006";
pub(crate) const LOCK_TIMEOUT: &str = "55P03";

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
    /// The tenant would have more queued jobs than this, its cap.
    #[error("this would put the tenant over its cap of {0} queued jobs")]
    TooManyQueued(u64),
    /// Postgres could not be reached, or refused a statement.
    #[error("{0}")]
    Database(sqlx::Error),
    /// No host of the URL can write.
    #[error("the database is read-only, as a standby is")]
    ReadOnly,
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        let raised = error.as_database_error().filter(|error| error.code().as_deref() == Some("PH001"));
        match raised.and_then(|error| error.message().parse().ok()) {
            Some(cap) => Self::TooManyQueued(cap),
            None => Self::Database(error),
        }
    }
}

impl Error {
    /// Whether the same call may work later. It may also have taken effect already.
    pub fn is_transient(&self) -> bool {
        // Lost connection, rollback, lack of resources, shutdown, a primary turned read-only, a pause
        // within a transaction, and a blocked table.
        const CODES: [&str; 7] = ["08", "40", "53", "57", READ_ONLY, "25P03", LOCK_TIMEOUT];
        match self {
            Self::Database(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| CODES.iter().any(|prefix| code.starts_with(prefix)))
            }
            Self::Database(error) => matches!(
                error,
                sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::Protocol(_) | sqlx::Error::PoolTimedOut
            ),
            _ => matches!(self, Self::ReadOnly),
        }
    }

    /// Whether the statement itself may be too much for the database: it ran out of time, disk or memory.
    pub fn is_overload(&self) -> bool {
        match self {
            Self::Database(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| ["57014", "53100", "53200"].contains(&&*code))
            }
            Self::Database(sqlx::Error::Io(error)) => error.kind() == std::io::ErrorKind::TimedOut,
            _ => false,
        }
    }
}
