//! The one way that statements reach Postgres, directly or through a pooler such as PgBouncer.

use std::io;
use std::time::Duration;

use sqlx::postgres::{PgArguments, PgConnectOptions, PgPoolOptions, PgRow};
use sqlx::{AssertSqlSafe, Connection, Execute, FromRow, PgConnection, PgPool, Postgres, Row, SqlStr};

use crate::Error;

/// How long a statement waits for a connection before the database counts as unavailable.
const WAIT_FOR_CONNECTION: Duration = Duration::from_secs(5);
pub(crate) const WAIT_FOR_PING: Duration = Duration::from_secs(2);
/// A connection that is silent for longer is given up.
const WAIT_FOR_ANSWER: Duration = Duration::from_secs(30);
/// For a statement that may fetch a problem or a plan of any size.
pub(crate) const ANY_SIZE: usize = 512 << 20;

/// A queue's tables grow a thousandfold between two runs of ANALYZE, and a plan that was cached for
/// the small table, also that of a foreign key's check, would then read all of the large one.
const SETTINGS: [(&str, &str); 4] =
    [("enable_seqscan", "off"), ("enable_hashjoin", "off"), ("enable_mergejoin", "off"), ("jit", "off")];

#[derive(Clone)]
pub(crate) struct Database {
    pool: PgPool,
    is_direct: bool,
    patience: Duration,
}

impl Database {
    /// Finds out whether `url` leads to a pooler, and opens at most `connections` as they are needed.
    pub async fn open(url: &str, connections: u32) -> Result<Self, Error> {
        let plain = connect_options(url)?;
        let is_direct = is_direct(&plain).await?;
        let pool = PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(WAIT_FOR_CONNECTION)
            // sqlx's own test would wait for ever on a connection whose other end has vanished.
            .test_before_acquire(false)
            .before_acquire(|connection, _| {
                Box::pin(async { within(WAIT_FOR_PING, connection.ping()).await.map(|()| true) })
            })
            .connect_lazy_with(if is_direct { plain.options(SETTINGS) } else { plain });
        Ok(Self { pool, is_direct, patience: WAIT_FOR_ANSWER })
    }

    /// The same database, with a second more of patience for each MiB that a statement moves.
    pub fn moving(&self, bytes: usize) -> Self {
        Self { patience: WAIT_FOR_ANSWER + Duration::from_secs(bytes as u64 >> 20), ..self.clone() }
    }

    /// The options for a session of one's own, if this database offers such.
    pub fn session(&self) -> Option<PgConnectOptions> {
        self.is_direct.then(|| PgConnectOptions::clone(&self.pool.connect_options()))
    }

    /// Runs one statement as one transaction. Once it has been sent it runs to its end, even if the
    /// caller is dropped, so the connection always goes back clean.
    pub async fn rows<'q>(&self, mut query: impl Execute<'q, Postgres>) -> Result<Vec<PgRow>, Error> {
        let arguments = query.take_arguments().map_err(sqlx::Error::Encode)?.unwrap_or_default();
        let (is_direct, is_persistent, sql) = (self.is_direct, query.persistent(), query.sql());
        let (mut connection, patience) = (self.pool.acquire().await?, self.patience);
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
            if let Err(sqlx::Error::Io(_)) = outcome {
                drop(connection.detach());
            }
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

/// sqlx prepares a statement and runs it in two round trips. Only a transaction makes a pooler send
/// both to the same Postgres process, and only an unnamed statement leaves nothing behind there.
async fn through_pooler(
    connection: &mut PgConnection,
    sql: SqlStr,
    arguments: PgArguments,
) -> sqlx::Result<Vec<PgRow>> {
    // The timeout frees the locks of a process that is paused before its COMMIT.
    let settings = SETTINGS.iter().chain(&[("idle_in_transaction_session_timeout", "10000")]);
    let settings: String = settings.map(|(name, value)| format!("; SET LOCAL {name} = {value}")).collect();
    let mut transaction =
        within(WAIT_FOR_CONNECTION, connection.begin_with(AssertSqlSafe(format!("BEGIN{settings}")))).await?;
    let rows = sqlx::query_with(sql, arguments).persistent(false).fetch_all(&mut *transaction).await?;
    transaction.commit().await?;
    Ok(rows)
}

/// A pooler refuses or drops a setting that is sent with the start of a connection.
async fn is_direct(options: &PgConnectOptions) -> Result<bool, Error> {
    const REFUSALS: [&str; 2] = ["08P01", "0A000"];
    let mut connection = match connect(&options.clone().options([("packhorse.direct", "on")])).await {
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

/// Not through a pool, which would retry and then report a timeout instead of the cause.
pub(crate) async fn connect(options: &PgConnectOptions) -> sqlx::Result<PgConnection> {
    within(2 * WAIT_FOR_CONNECTION, PgConnection::connect_with(options)).await
}

pub(crate) fn connect_options(url: &str) -> Result<PgConnectOptions, Error> {
    if !["postgres://", "postgresql://"].iter().any(|scheme| url.starts_with(scheme)) {
        return Err(Error::BadUrl("it must start with postgres://".to_owned()));
    }
    let options: PgConnectOptions = url.parse().map_err(|error: sqlx::Error| Error::BadUrl(error.to_string()))?;
    // PgBouncer refuses this setting, and numbers travel in binary anyway.
    let options = options.extra_float_digits(None);
    Ok(if options.get_application_name().is_none() { options.application_name("packhorse") } else { options })
}

pub(crate) async fn within<T>(patience: Duration, call: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    tokio::time::timeout(patience, call).await.unwrap_or_else(|_| Err(sqlx::Error::Io(io::ErrorKind::TimedOut.into())))
}

/// One field of all rows, as an array for `unnest`.
pub(crate) fn column<'a, R, T>(rows: &'a [R], field: impl Fn(&'a R) -> T) -> Vec<T> {
    rows.iter().map(field).collect()
}
