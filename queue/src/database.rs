//! The one way that statements reach Postgres, directly or through a pooler such as PgBouncer.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgArguments, PgConnectOptions, PgPoolOptions, PgRow};
use sqlx::{AssertSqlSafe, Connection, Execute, Executor, FromRow, PgConnection, PgPool, Postgres, Row, SqlStr};

use crate::error::{Error, READ_ONLY};
use crate::hosts::{AMPLE_WAIT, Hosts, can_write};
use crate::patience::{WAIT_FOR_ANSWER, WAIT_FOR_CONNECTION, WAIT_FOR_PING, within};

/// For a statement that may fetch a problem or a plan of any size.
pub(crate) const ANY_SIZE: usize = 512 << 20;

const SETTINGS: [(&str, &str); 6] = [
    // A queue's tables grow a thousandfold between two runs of ANALYZE, and a plan that was cached for
    // the small table, also that of a foreign key's check, would then read all of the large one.
    ("enable_seqscan", "off"),
    ("enable_hashjoin", "off"),
    ("enable_mergejoin", "off"),
    ("jit", "off"),
    // Before we give a connection up, or its statement would go on waiting outside the pool, and run when nobody expects it.
    ("lock_timeout", "20000"),
    // A cap is counted after its lock is granted, which only this level sees anew.
    ("default_transaction_isolation", "read committed"),
];

/// No timeout ends a commit's wait for a synchronous standby. Its sender has given up by now.
const END_ABANDONED: &str = "
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE wait_event = 'SyncRep' AND state_change < now() - interval '29 s'
        AND (usename, datname, application_name) = (session_user, current_database(), current_setting('application_name'))";

#[derive(Clone)]
pub(crate) struct Database {
    pool: PgPool,
    hosts: Hosts,
    is_direct: bool,
    patience: Duration,
    has_abandoned: Arc<AtomicBool>,
}

impl Database {
    /// Finds out whether `url` leads to a pooler, and opens at most `connections` as they are needed.
    pub async fn open(url: &str, connections: u32) -> Result<Self, Error> {
        let hosts = Hosts::of(url)?;
        let (plain, connection) = hosts.primary(AMPLE_WAIT).await?;
        connection.close().await?;
        let (is_direct, has_abandoned) = (is_direct(&plain).await?, Arc::<AtomicBool>::default());
        let abandoned = Arc::clone(&has_abandoned);
        let pool = PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(WAIT_FOR_CONNECTION)
            .after_connect(move |connection, _| Box::pin(admit(connection, abandoned.swap(false, Ordering::Relaxed))))
            // sqlx's own test would wait for ever on a connection whose other end has vanished.
            .test_before_acquire(false)
            .before_acquire(|connection, _| {
                Box::pin(async { within(WAIT_FOR_PING, connection.ping()).await.map(|()| true) })
            })
            .connect_lazy_with(with_settings(plain, is_direct));
        Ok(Self { pool, hosts, is_direct, patience: WAIT_FOR_ANSWER, has_abandoned })
    }

    /// Has new connections go to the host that can write now.
    pub async fn follow_primary(&self) {
        if self.hosts.are_several()
            && let Ok((plain, connection)) = self.hosts.primary(WAIT_FOR_PING).await
        {
            self.pool.set_connect_options(with_settings(plain, self.is_direct));
            let _ = within(WAIT_FOR_PING, connection.close()).await;
        }
    }

    /// The same database, with a second more of patience for each MiB that a statement moves.
    pub fn moving(&self, bytes: usize) -> Self {
        Self { patience: WAIT_FOR_ANSWER + Duration::from_secs(bytes as u64 >> 20), ..self.clone() }
    }

    /// Where to have a session of one's own, if this database offers such.
    pub fn session(&self) -> Option<Hosts> {
        self.is_direct.then(|| self.hosts.clone())
    }

    /// Runs one statement as one transaction. Once it has been sent it runs to its end, even if the
    /// caller is dropped, so the connection always goes back clean.
    pub async fn rows<'q>(&self, query: impl Execute<'q, Postgres>) -> Result<Vec<PgRow>, Error> {
        self.run(self.pool.acquire().await?, self.patience, query).await
    }

    /// For a quick statement that may run twice. It can stand in for the test of an idle connection, which saves a
    /// round trip.
    pub async fn repeatable<'q, Q: Execute<'q, Postgres>>(&self, query: impl Fn() -> Q) -> Result<Vec<PgRow>, Error> {
        if let Some(untested) = self.pool.try_acquire()
            && let Ok(rows) = self.run(untested, WAIT_FOR_PING, query()).await
        {
            return Ok(rows);
        }
        self.rows(query()).await
    }

    async fn run<'q>(
        &self,
        mut connection: PoolConnection<Postgres>,
        patience: Duration,
        mut query: impl Execute<'q, Postgres>,
    ) -> Result<Vec<PgRow>, Error> {
        let arguments = query.take_arguments().map_err(sqlx::Error::Encode)?.unwrap_or_default();
        let (is_direct, is_persistent, sql) = (self.is_direct, query.persistent(), query.sql());
        let has_abandoned = Arc::clone(&self.has_abandoned);
        let statement = tokio::spawn(async move {
            let running = async {
                match is_direct {
                    true => {
                        sqlx::query_with(sql, arguments).persistent(is_persistent).fetch_all(&mut *connection).await
                    }
                    false => through_pooler(&mut connection, sql, arguments).await,
                }
            };
            let outcome = within(patience, running).await;
            // Or one large problem would stay in the connection's memory for good.
            connection.shrink_buffers();
            match &outcome {
                Err(sqlx::Error::Io(_)) => has_abandoned.store(true, Ordering::Relaxed),
                // The primary is elsewhere now.
                Err(sqlx::Error::Database(error)) if error.code().as_deref() == Some(READ_ONLY) => {}
                _ => return outcome,
            }
            drop(connection.detach());
            outcome
        });
        Ok(statement.await.map_err(|_| sqlx::Error::WorkerCrashed)??)
    }

    pub async fn all<'q, T>(&self, query: impl Execute<'q, Postgres>) -> Result<Vec<T>, Error>
    where
        T: for<'r> FromRow<'r, PgRow>,
    {
        Ok(self.rows(query).await?.iter().map(T::from_row).collect::<Result<_, _>>()?)
    }

    /// For a statement that returns at most one row.
    pub async fn one<'q, T>(&self, query: impl Execute<'q, Postgres>) -> Result<Option<T>, Error>
    where
        T: for<'r> FromRow<'r, PgRow>,
    {
        Ok(self.all(query).await?.pop())
    }
}

fn with_settings(plain: PgConnectOptions, is_direct: bool) -> PgConnectOptions {
    if is_direct { plain.options(SETTINGS) } else { plain }
}

/// The pool tries again after an error, and so looks the host's name up anew.
async fn admit(connection: &mut PgConnection, ends_abandoned: bool) -> sqlx::Result<()> {
    if !within(WAIT_FOR_PING, can_write(connection)).await? {
        return Err(sqlx::Error::Configuration(Error::ReadOnly.into()));
    }
    if ends_abandoned && let Err(error) = connection.execute(sqlx::raw_sql(END_ABANDONED)).await {
        tracing::warn!(%error, "abandoned connections may still be waiting in the database");
    }
    Ok(())
}

/// sqlx prepares a statement and runs it in two round trips. Only a transaction makes a pooler send
/// both to the same Postgres process, and only an unnamed statement leaves nothing behind there.
async fn through_pooler(
    connection: &mut PgConnection,
    sql: SqlStr,
    arguments: PgArguments,
) -> sqlx::Result<Vec<PgRow>> {
    // The timeout frees the locks of a process that is paused before its COMMIT.
    let settings = SETTINGS.iter().chain(&[("idle_in_transaction_session_timeout", "10000")]);
    let settings: String = settings.map(|(name, value)| format!("; SET LOCAL {name} = '{value}'")).collect();
    let mut transaction = within(
        WAIT_FOR_CONNECTION,
        connection.begin_with(AssertSqlSafe(format!("BEGIN ISOLATION LEVEL READ COMMITTED{settings}"))),
    )
    .await?;
    let rows = sqlx::query_with(sql, arguments).persistent(false).fetch_all(&mut *transaction).await?;
    transaction.commit().await?;
    Ok(rows)
}

/// A pooler refuses or drops a setting that is sent with the start of a connection.
async fn is_direct(options: &PgConnectOptions) -> Result<bool, Error> {
    const REFUSALS: [&str; 2] = ["08P01", "0A000"];
    let marked = options.clone().options([("packhorse.direct", "on")]);
    let mut connection = match within(AMPLE_WAIT, PgConnection::connect_with(&marked)).await {
        Err(sqlx::Error::Database(error)) if error.code().is_some_and(|code| REFUSALS.contains(&&*code)) => {
            return Ok(false);
        }
        outcome => outcome?,
    };
    let setting = sqlx::raw_sql("SELECT current_setting('packhorse.direct', true) IS NOT NULL");
    let has_arrived = setting.fetch_one(&mut connection).await?.try_get(0)?;
    connection.close().await?;
    Ok(has_arrived)
}

/// One field of all rows, as an array for `unnest`.
pub(crate) fn column<'a, R, T>(rows: &'a [R], field: impl Fn(&'a R) -> T) -> Vec<T> {
    rows.iter().map(field).collect()
}
