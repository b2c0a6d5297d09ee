//! Brings the schema up to date.

use std::io;
use std::time::Duration;

use sqlx::migrate::MigrateError;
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
    migrator.create_schema("packhorse");
    migrator.dangerous_set_table_name("packhorse.migrations");
    migrator.run(&mut connection).await.map_err(|error| match error {
        MigrateError::VersionMissing(version) => Error::NewerSchema(version),
        error => Error::Migration(error),
    })?;
    Ok(connection.close().await?)
}
