//! `packhorse cancel`.

use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::ShowFlags;

/// Waits until the job has stopped, so that the plan it kept can be shown.
pub async fn run(args: ShowFlags) -> Result<Exit, Failure> {
    let mut show = args.connect().await?;
    if let Some(id) = &args.job.batch {
        show.client.rpc.cancel_batch(v1::CancelBatchRequest { id: id.clone() }).await?;
        let batch = show.client.wait_for_batch(id, None).await?;
        return show.whole_batch(&batch).await.map(|_| Exit::Success);
    }
    show.client.rpc.cancel_job(v1::CancelJobRequest { id: args.job.id.clone() }).await?;
    let job = show.client.wait(&args.job.id, None).await?;
    show.job(&job, None).await.map(|_| Exit::Success)
}
