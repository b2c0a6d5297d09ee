//! `packhorse get`.

use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::JobFlags;

pub async fn run(args: JobFlags) -> Result<Exit, Failure> {
    let mut client = args.server.connect().await?;
    let job = client.rpc.get_job(v1::GetJobRequest { id: args.id }).await?.into_inner();
    let job = client.with_plan(job).await?;
    args.output.print_job(&job)?;
    Ok(Exit::of_job(&job))
}
