//! `packhorse watch`.

use crate::exit::{Exit, Failure};
use crate::flags::ShowFlags;
use crate::progress::Progress;
use crate::show::LEAVE_HINT;

pub async fn run(args: ShowFlags) -> Result<Exit, Failure> {
    let mut show = args.connect().await?;
    if let Some(id) = &args.job.batch {
        let batch = show.client.wait_for_batch(id, Progress::start("", LEAVE_HINT)).await?;
        return show.whole_batch(&batch).await;
    }
    let job = show.client.wait(&args.job.id, Progress::start("", LEAVE_HINT)).await?;
    show.job(&job, None).await
}
