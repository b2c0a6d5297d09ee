//! `packhorse migrate`.

use crate::database::DatabaseFlags;
use crate::exit::{Exit, Failure};
use crate::logging::LogFlags;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseFlags,
    #[command(flatten)]
    logs: LogFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    args.logs.start()?;
    args.database.migrate().await?;
    output::print("The schema is up to date.\n")?;
    Ok(Exit::Success)
}
