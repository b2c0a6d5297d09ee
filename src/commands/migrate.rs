//! `packhorse migrate`.

use crate::exit::{Exit, Failure};
use crate::flags::DatabaseFlag;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseFlag,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    packhorse_queue::migrate(&args.database.url()?).await?;
    output::print("The schema is up to date.\n")?;
    Ok(Exit::Success)
}
