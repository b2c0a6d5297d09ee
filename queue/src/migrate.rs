//! Brings the schema up to date.

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{Connection, PgConnection};

use crate::Error;
use crate::database::{connect, connect_options};

/// Applies the migrations that the database lacks. Any number of processes may do so at once.
pub async fn migrate(url: &str) -> Result<(), Error> {
    // One transaction, which takes its turn by a lock and leaves no prepared statement behind, also
    // works through a pooler. The key is "packhors" in ASCII.
    const BEGIN: &str =
        "BEGIN ISOLATION LEVEL READ COMMITTED; DEALLOCATE ALL; SELECT pg_advisory_xact_lock(8097862917953647219)";
    let mut connection = connect(&connect_options(url)?).await?;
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
