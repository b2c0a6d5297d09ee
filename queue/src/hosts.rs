//! Finds, among a URL's hosts, the one that can write.

use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::PgConnectOptions;
use sqlx::{Connection, PgConnection, Row};

use crate::Error;
use crate::patience::within;
use crate::url::Url;

/// For a first connection.
pub(crate) const AMPLE_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub(crate) struct Hosts(Arc<[PgConnectOptions]>);

impl Hosts {
    pub fn of(url: &str) -> Result<Self, Error> {
        Ok(Self(Url::parse(url)?.hosts.into()))
    }

    pub fn are_several(&self) -> bool {
        self.0.len() > 1
    }

    /// The first that answers and can write, and a connection to it. All are asked at once, as one that is gone may not
    /// even refuse. Not through a pool, which would retry and then report a timeout instead of the cause.
    pub async fn primary(&self, patience: Duration) -> Result<(PgConnectOptions, PgConnection), Error> {
        let mut asking = tokio::task::JoinSet::new();
        for options in self.0.iter().cloned() {
            asking.spawn(within(patience, async move {
                let mut connection = PgConnection::connect_with(&options).await?;
                Ok(can_write(&mut connection).await?.then_some((options, connection)))
            }));
        }
        let mut cause = None;
        while let Some(answer) = asking.join_next().await {
            match answer.map_err(|_| sqlx::Error::WorkerCrashed)? {
                Ok(Some(primary)) => return Ok(primary),
                Ok(None) => _ = cause.get_or_insert(Error::ReadOnly),
                Err(error) => cause = Some(error.into()),
            }
        }
        Err(cause.unwrap_or(Error::ReadOnly))
    }
}

/// A standby's transactions are read-only too.
pub(crate) async fn can_write(connection: &mut PgConnection) -> sqlx::Result<bool> {
    sqlx::Executor::fetch_one(connection, sqlx::raw_sql("SELECT current_setting('transaction_read_only') = 'off'"))
        .await?
        .try_get(0)
}
