//! Brings the schema up to date.

use std::time::Duration;

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{Connection, PgConnection};
use tokio::time::{Instant, sleep};

use crate::error::{Error, LOCK_TIMEOUT};
use crate::hosts::{AMPLE_WAIT, Hosts};

/// Between two tries, in which the jobs flow.
const PAUSE: Duration = Duration::from_secs(3);
const LONGEST_WAIT: Duration = Duration::from_secs(3600);

/// Applies the migrations that the database lacks. Any number of processes may do so at once.
///
/// While it waits for a table, so does everyone else. It therefore gives way after a second, and tries again for an hour.
pub async fn migrate(url: &str) -> Result<(), Error> {
    let (hosts, started) = (Hosts::of(url)?, Instant::now());
    loop {
        match try_to_migrate(&hosts).await {
            Err(error) if is_blocked(&error) && started.elapsed() < LONGEST_WAIT => {
                tracing::warn!("waiting to migrate: another migration, a backup or a transaction holds a lock");
                sleep(PAUSE).await;
            }
            outcome => return outcome,
        }
    }
}

fn is_blocked(error: &Error) -> bool {
    let (Error::Database(cause)
    | Error::Migration(MigrateError::Execute(cause) | MigrateError::ExecuteMigration(cause, _))) = error
    else {
        return false;
    };
    // The other is a deadlock with a statement of a running process.
    cause
        .as_database_error()
        .and_then(|cause| cause.code())
        .is_some_and(|code| [LOCK_TIMEOUT, "40P01"].contains(&&*code))
}

async fn try_to_migrate(hosts: &Hosts) -> Result<(), Error> {
    // One transaction, which takes its turn by a lock and leaves no prepared statement behind, also
    // works through a pooler. The key is "packhors" in ASCII.
    const BEGIN: &str = "
        BEGIN ISOLATION LEVEL READ COMMITTED; DEALLOCATE ALL; SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 1000;
        SELECT pg_advisory_xact_lock(8097862917953647219)";
    let (_, mut connection) = hosts.primary(AMPLE_WAIT).await?;
    let mut transaction = connection.begin_with(BEGIN).await?;
    apply_missing(&mut transaction).await?;
    sqlx::raw_sql("DEALLOCATE ALL").execute(&mut *transaction).await?;
    transaction.commit().await?;
    Ok(connection.close().await?)
}

async fn apply_missing(connection: &mut PgConnection) -> Result<(), Error> {
    // A table of our own lets Packhorse share a database with other programs that use sqlx.
    let mut migrator = sqlx::migrate!();
    migrator.dangerous_set_table_name("packhorse.migrations");
    migrator.set_locking(false);
    // Even "IF NOT EXISTS" needs the right to create, which the role of a running service may lack.
    const EXISTING: &str = "
        SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'packhorse'),
               EXISTS (SELECT FROM pg_tables WHERE schemaname = 'packhorse' AND tablename = 'migrations')";
    let (has_schema, has_table): (bool, bool) = sqlx::query_as(EXISTING).fetch_one(&mut *connection).await?;
    if !has_schema {
        migrator.create_schema("packhorse");
    }
    if has_table && is_current(&migrator, connection).await? {
        return Ok(());
    }
    migrator.run_direct(None, connection, false).await.map_err(|error| match error {
        MigrateError::VersionMissing(version) => Error::NewerSchema(version),
        error => Error::Migration(error),
    })
}

async fn is_current(migrator: &Migrator, connection: &mut PgConnection) -> Result<bool, Error> {
    const APPLIED: &str = "SELECT version, checksum FROM packhorse.migrations WHERE success ORDER BY version";
    let applied: Vec<(i64, Vec<u8>)> = sqlx::query_as(APPLIED).fetch_all(connection).await?;
    if let Some(&(unknown, _)) = applied.iter().find(|&&(version, _)| !migrator.version_exists(version)) {
        return Err(Error::NewerSchema(unknown));
    }
    Ok(migrator.iter().map(|known| (known.version, known.checksum.to_vec())).eq(applied))
}
