//! `packhorse retry`.

use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::{JobFlags, OptionFlags};

#[derive(clap::Args)]
#[command(after_help = "The new job keeps the old one's options, except those given here.")]
pub struct Args {
    #[command(flatten)]
    job: JobFlags,
    /// Wait for the result and print it, instead of the new job's id
    #[arg(long, env = "PACKHORSE_WAIT", value_parser = clap::builder::FalseyValueParser::new())]
    wait: bool,
    /// Makes the command safe to repeat: the same id returns the same new job
    #[arg(long, env = "PACKHORSE_REQUEST_ID", value_name = "ID")]
    request_id: Option<String>,
    /// Take back the old job's permission to overfill bins
    #[arg(long, env = "PACKHORSE_NO_OVERFILL", value_parser = clap::builder::FalseyValueParser::new())]
    no_overfill: bool,
    #[command(flatten)]
    options: OptionFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let options = args.options.to_wire()?;
    let options =
        Some(v1::Options { allow_overfill: args.no_overfill.then_some(false).or(options.allow_overfill), ..options });
    let request = v1::RetryJobRequest { id: args.job.id, options, request_id: args.request_id.unwrap_or_default() };
    let mut client = args.job.server.connect().await?;
    let job = client.rpc.retry_job(request).await?.into_inner();
    client.follow_up(job, args.wait, args.job.output).await
}
