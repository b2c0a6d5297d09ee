//! `packhorse submit`.

use std::path::{Path, PathBuf};

use clap::builder::FalseyValueParser;
use packhorse_model::limits::{BATCH_JOBS, INPUT_BYTES};
use packhorse_proto::{Task, v1};
use prost::Message;

use super::solve::explain;
use crate::client::ServerFlags;
use crate::exit::{Exit, Failure};
use crate::flags::{FileFlags, OptionFlags, label};
use crate::output::{self, Output};

#[derive(clap::Args)]
pub struct Args {
    /// The problems; several go in as one batch, all or none
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    server: ServerFlags,
    /// Wait for the results and print them, instead of the job ids
    #[arg(long, env = "PACKHORSE_WAIT", value_parser = FalseyValueParser::new())]
    wait: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    format: FileFlags,
    /// The queue to wait in [default: default]
    #[arg(long, env = "PACKHORSE_QUEUE", value_name = "NAME")]
    queue: Option<String>,
    /// A higher priority runs first
    #[arg(long, env = "PACKHORSE_PRIORITY", value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    priority: i32,
    /// A label to find the job by; may be repeated
    #[arg(long, env = "PACKHORSE_LABEL", value_name = "KEY=VALUE", value_parser = label)]
    label: Vec<(String, String)>,
    /// Makes the command safe to repeat: the same id and files return the same jobs
    #[arg(long, env = "PACKHORSE_REQUEST_ID", value_name = "ID")]
    request_id: Option<String>,
    #[command(flatten)]
    options: OptionFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    BATCH_JOBS.admit(args.files.len(), "files").map_err(Failure::bad_input)?;
    let options = args.options.to_wire()?;
    let requests = args.files.iter().map(|file| request(&args, file, &options)).collect::<Result<_, _>>()?;
    let mut batch =
        v1::SubmitJobsRequest { requests, request_id: args.request_id.unwrap_or_default(), validate_only: false };
    INPUT_BYTES.admit(batch.encoded_len(), "bytes to send").map_err(Failure::bad_input)?;

    let mut client = args.server.connect().await?;
    let jobs = if args.files.len() == 1 {
        let request = v1::SubmitJobRequest { request_id: batch.request_id, ..batch.requests.remove(0) };
        vec![client.rpc.submit_job(request).await?.into_inner()]
    } else {
        let response = client.rpc.submit_jobs(batch).await?.into_inner();
        output::note(format_args!("batch {}: {} jobs", response.batch_id, response.jobs.len()));
        response.jobs
    };
    let mut exit = Exit::Success;
    for job in jobs {
        exit = exit.and(client.follow_up(job, args.wait, args.output).await?);
    }
    Ok(exit)
}

fn request(args: &Args, file: &Path, options: &v1::Options) -> Result<v1::SubmitJobRequest, Failure> {
    let problem = args.format.read(file)?;
    // The server validates too, but could not say which file is at fault.
    Task::new(problem.clone(), options).map_err(|error| explain(file, error))?;
    Ok(v1::SubmitJobRequest {
        problem: Some(problem),
        options: Some(options.clone()),
        queue: args.queue.clone().unwrap_or_default(),
        priority: args.priority,
        labels: args.label.iter().cloned().collect(),
        ..v1::SubmitJobRequest::default()
    })
}
