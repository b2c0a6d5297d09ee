//! `packhorse cancel`.

use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::JobFlags;

/// Waits until the job has stopped, so that the plan it kept can be shown.
pub async fn run(args: JobFlags) -> Result<Exit, Failure> {
    let mut client = args.server.connect().await?;
    client.rpc.cancel_job(v1::CancelJobRequest { id: args.id.clone() }).await?;
    args.output.print_job(&client.wait(&args.id).await?)?;
    Ok(Exit::Success)
}
