//! `packhorse retry`.

use packhorse_proto::v1;

use crate::deadline::DeadlineFlag;
use crate::exit::{Exit, Failure};
use crate::flags::{OptionFlags, ShowFlags};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    old: ShowFlags,
    /// Wait for the result and print it, instead of the new job's id
    #[arg(long, env = "PACKHORSE_WAIT", value_parser = clap::builder::FalseyValueParser::new())]
    wait: bool,
    /// Makes the command safe to repeat: the same id returns the same new job
    #[arg(long, env = "PACKHORSE_REQUEST_ID", value_name = "ID")]
    request_id: Option<String>,
    /// Take back the old job's permission to overfill bins
    #[arg(long, env = "PACKHORSE_NO_OVERFILL", value_parser = clap::builder::FalseyValueParser::new())]
    no_overfill: bool,
    /// With --batch: besides the failed jobs, retry those whose gap is above this, such as 0.01, or that have no plan
    #[arg(long, env = "PACKHORSE_GAP_ABOVE", value_name = "GAP", requires = "batch")]
    gap_above: Option<f64>,
    #[command(flatten)]
    deadline: DeadlineFlag,
    #[command(flatten)]
    options: OptionFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let options = args.options.to_wire()?;
    let options =
        Some(v1::Options { allow_overfill: args.no_overfill.then_some(false).or(options.allow_overfill), ..options });
    let (id, request_id) = (args.old.job.id.clone(), args.request_id.unwrap_or_default());
    let mut show = args.old.connect().await?;
    let deadline = args.deadline.deadline;
    show.client.require_features_of([(None, options.as_ref())], deadline.is_some()).await?;
    if let Some(id) = args.old.job.batch.clone() {
        let request = v1::RetryBatchRequest { id, options, request_id, gap_above: args.gap_above, deadline };
        let response = show.client.rpc.retry_batch(request).await?.into_inner();
        return show.follow_up_batch(response, &[], args.wait, false).await;
    }
    let job = show.client.rpc.retry_job(v1::RetryJobRequest { id, options, request_id, deadline }).await?.into_inner();
    show.follow_up(job, None, args.wait).await
}
