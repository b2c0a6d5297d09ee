//! `packhorse submit`.

use std::path::{Path, PathBuf};

use clap::builder::FalseyValueParser;
use packhorse_model::limits::{BATCH_JOBS, INPUT_BYTES};
use packhorse_proto::{Task, v1};
use prost::Message;

use super::solve::explain;
use crate::client::ServerFlags;
use crate::deadline::DeadlineFlag;
use crate::exit::{Exit, Failure};
use crate::flags::{OptionFlags, label};
use crate::input::{FileFlags, file_name};
use crate::output::{self, Output};
use crate::reports::Reports;
use crate::show::Show;

#[derive(clap::Args)]
pub struct Args {
    /// Tables, problems in JSON, or folders of them; several go in as one batch, all or none
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    server: ServerFlags,
    /// Wait for the results and print them, instead of the job ids; --output implies this
    #[arg(long, env = "PACKHORSE_WAIT", value_parser = FalseyValueParser::new())]
    wait: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reports: Reports,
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
    deadline: DeadlineFlag,
    #[command(flatten)]
    format: FileFlags,
    #[command(flatten)]
    options: OptionFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let (files, has_folder) = (args.format.expand(&args.files)?, args.files.iter().any(|path| path.is_dir()));
    BATCH_JOBS.admit(files.len(), "files").map_err(Failure::bad_input)?;
    let (names, is_batch): (Vec<String>, _) =
        (files.iter().map(|file| file_name(file)).collect(), has_folder || files.len() > 1);
    let inputs: Vec<&Path> = files.iter().map(PathBuf::as_path).chain(args.format.bins_file()).collect();
    args.reports.check(&names, &inputs, is_batch)?;
    let options = args.options.to_wire()?;
    let (requests, are_tables): (_, Vec<bool>) =
        files.iter().map(|file| request(&args, file, &options)).collect::<Result<_, _>>()?;
    let mut batch =
        v1::SubmitJobsRequest { requests, request_id: args.request_id.unwrap_or_default(), validate_only: false };
    INPUT_BYTES.admit(batch.encoded_len(), "bytes to send").map_err(Failure::bad_input)?;

    let mut show = Show { client: args.server.connect().await?, output: args.output, reports: &args.reports };
    if are_tables.contains(&true) {
        let server = show.client.rpc.list_schemes(v1::ListSchemesRequest {}).await?.into_inner();
        let tables = batch.requests.iter_mut().zip(are_tables).filter(|&(_, is_table)| is_table);
        tables.for_each(|(request, _)| drop_extras(request, &server));
    }
    show.client
        .require_features_of(
            batch.requests.iter().map(|job| (job.problem.as_ref(), job.options.as_ref())),
            args.deadline.deadline.is_some(),
        )
        .await?;
    if !is_batch {
        let request = v1::SubmitJobRequest { request_id: batch.request_id, ..batch.requests.remove(0) };
        let job = show.client.rpc.submit_job(request).await?.into_inner();
        return show.follow_up(job, Some(&*names[0]).filter(|&name| name != "-"), args.wait).await;
    }
    let response = show.client.rpc.submit_jobs(batch).await?.into_inner();
    show.follow_up_batch(response, &names, args.wait, !has_folder && args.reports.is_empty()).await
}

/// Leaves out what a table brings unasked and the `server` is too old for. None of it is a rule.
pub fn drop_extras(request: &mut v1::SubmitJobRequest, server: &v1::ListSchemesResponse) {
    let (problem, options) = (request.problem.get_or_insert_default(), request.options.get_or_insert_default());
    if options.prefer_briefly() && !server.knows("Options.prefer_briefly") {
        (options.prefer, options.prefer_briefly) = (Vec::new(), None);
    }
    if !server.knows("Problem.item_notes") {
        (problem.item_notes, problem.bin_notes) = Default::default();
    }
    if !problem.warnings.is_empty() && !server.knows("Problem.warnings") {
        output::warn(&std::mem::take(&mut problem.warnings));
        output::note("the server is too old to keep these warnings with the plan");
    }
}

/// With whether the file is a table.
fn request(args: &Args, file: &Path, options: &v1::Options) -> Result<(v1::SubmitJobRequest, bool), Failure> {
    let reading = args.format.read(file)?;
    let options = args.options.suit(&reading, options.clone());
    // The server validates too, but could not say which file is at fault.
    Task::new(reading.problem.clone(), &options).map_err(|error| explain(file, error))?;
    // Labels are part of what a request id stands for, so other files get none that were not asked for.
    let own_labels = reading.is_table.then(|| reading.labels(&file_name(file))).into_iter().flatten();
    let request = v1::SubmitJobRequest {
        labels: own_labels.chain(args.label.iter().cloned()).collect(),
        problem: Some(reading.problem),
        options: Some(options),
        queue: args.queue.clone().unwrap_or_default(),
        priority: args.priority,
        deadline: args.deadline.deadline,
        ..v1::SubmitJobRequest::default()
    };
    Ok((request, reading.is_table))
}
