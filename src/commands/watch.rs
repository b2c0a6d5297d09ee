//! `packhorse watch`.

use crate::exit::{Exit, Failure};
use crate::flags::JobFlags;

pub async fn run(args: JobFlags) -> Result<Exit, Failure> {
    let job = args.server.connect().await?.wait(&args.id).await?;
    args.output.print_job(&job)?;
    Ok(Exit::of_job(&job))
}
