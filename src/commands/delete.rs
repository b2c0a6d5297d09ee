//! `packhorse delete`.

use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::JobFlags;

pub async fn run(args: JobFlags) -> Result<Exit, Failure> {
    let mut rpc = args.server.connect().await?.rpc;
    if let Some(id) = &args.batch {
        let response = rpc.delete_batch(v1::DeleteBatchRequest { id: id.clone() }).await?;
        args.output
            .print(response.get_ref(), |deleted| format!("Deleted batch {id}, with {} jobs.\n", deleted.jobs))?;
        return Ok(Exit::Success);
    }
    let response = rpc.delete_job(v1::DeleteJobRequest { id: args.id.clone() }).await?;
    args.output.print(response.get_ref(), |_| format!("Deleted job {}.\n", args.id))?;
    Ok(Exit::Success)
}
