//! `packhorse delete`.

use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::JobFlags;

pub async fn run(args: JobFlags) -> Result<Exit, Failure> {
    let response = args.server.connect().await?.rpc.delete_job(v1::DeleteJobRequest { id: args.id.clone() }).await?;
    args.output.print(response.get_ref(), |_| format!("Deleted job {}.\n", args.id))?;
    Ok(Exit::Success)
}
