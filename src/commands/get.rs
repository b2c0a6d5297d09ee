//! `packhorse get`.

use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::ShowFlags;

pub async fn run(args: ShowFlags) -> Result<Exit, Failure> {
    let mut show = args.connect().await?;
    if let Some(id) = args.job.batch.clone() {
        let batch = show.client.rpc.get_batch(v1::GetBatchRequest { id }).await?.into_inner();
        return show.whole_batch(&batch).await;
    }
    let job = show.client.rpc.get_job(v1::GetJobRequest { id: args.job.id.clone() }).await?.into_inner();
    let job = show.client.with_plan(job).await?;
    show.job(&job, None).await
}
