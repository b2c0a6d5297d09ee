//! Brings the schema up to date.

use std::io;
use std::time::Duration;

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{Connection, PgConnection};

use crate::{Error, connect_options};

/// Applies the migrations that the database lacks. Any number of processes may do so at once.
pub async fn migrate(url: &str) -> Result<(), Error> {
    // Not through a pool, which would retry and then report a timeout instead of the cause.
    let options = connect_options(url)?;
    let connecting = tokio::time::timeout(Duration::from_secs(10), PgConnection::connect_with(&options));
    let mut connection = connecting.await.map_err(|_| sqlx::Error::Io(io::ErrorKind::TimedOut.into()))??;

    // A table of our own lets Packhorse share a database with other programs that use sqlx.
    let mut migrator = sqlx::migrate!();
    migrator.dangerous_set_table_name("packhorse.migrations");
    // Even "IF NOT EXISTS" needs the right to create, which the role of a running service may lack.
    const EXISTING: &str =
        "SELECT to_regnamespace('packhorse') IS NOT NULL, to_regclass('packhorse.migrations') IS NOT NULL";
    let (has_schema, has_table): (bool, bool) = sqlx::query_as(EXISTING).fetch_one(&mut connection).await?;
    if !has_schema {
        migrator.create_schema("packhorse");
    }
    if !has_table || !is_current(&migrator, &mut connection).await? {
        migrator.run(&mut connection).await.map_err(|error| match error {
            MigrateError::VersionMissing(version) => Error::NewerSchema(version),
            error => Error::Migration(error),
        })?;
    }
    Ok(connection.close().await?)
}

async fn is_current(migrator: &Migrator, connection: &mut PgConnection) -> Result<bool, Error> {
    const APPLIED: &str = "SELECT version, checksum FROM packhorse.migrations WHERE success ORDER BY version";
    let applied: Vec<(i64, Vec<u8>)> = sqlx::query_as(APPLIED).fetch_all(connection).await?;
    if let Some(&(unknown, _)) = applied.iter().find(|&&(version, _)| !migrator.version_exists(version)) {
        return Err(Error::NewerSchema(unknown));
    }
    Ok(migrator.iter().map(|known| (known.version, known.checksum.to_vec())).eq(applied))
}
