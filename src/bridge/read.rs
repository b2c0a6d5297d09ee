//! From a file and the flags of `submit` to the request for a job.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use clap::Parser;
use packhorse_proto::{features, v1};
use prost::Message;

use super::frames;
use crate::commands::submit::drop_extras;
use crate::deadline::DeadlineFlag;
use crate::exit::Failure;
use crate::flags::OptionFlags;
use crate::input::{FileFlags, file_name};

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true, color = clap::ColorChoice::Never)]
struct Args {
    file: PathBuf,
    #[command(flatten)]
    format: FileFlags,
    #[command(flatten)]
    options: OptionFlags,
    #[command(flatten)]
    deadline: DeadlineFlag,
}

/// Answers with the request, which is not validated, the features that the `server` lacks, and the reader's notes.
/// `server` is its `ListSchemesResponse`, or empty for a solve here.
pub fn answer(server: &[u8], arguments: &[&[u8]]) -> Result<(), Failure> {
    let args = Args::try_parse_from(arguments.iter().map(|bytes| OsStr::from_bytes(bytes)))
        .map_err(|error| Failure::bad_input(error.to_string().trim_start_matches("error: ")))?;
    let reading = args.format.read(&args.file)?;
    let mut job = v1::SubmitJobRequest {
        options: Some(args.options.suit(&reading, args.options.to_wire()?)),
        labels: reading.labels(&file_name(&args.file)),
        problem: Some(reading.problem),
        deadline: args.deadline.deadline,
        ..v1::SubmitJobRequest::default()
    };
    let mut lacking = Vec::new();
    if !server.is_empty() {
        // A later release may say more about itself than this one can read.
        let server = v1::ListSchemesResponse::decode(server).map_err(Failure::failed)?;
        if reading.is_table {
            drop_extras(&mut job, &server);
        }
        lacking = features_of(&job)?;
        lacking.retain(|feature| !server.knows(feature));
    }
    frames::send(&[&job.encode_to_vec(), lacking.join(", ").as_bytes(), reading.notes.join("\n").as_bytes()])
}

fn features_of(job: &v1::SubmitJobRequest) -> Result<Vec<&'static str>, Failure> {
    let problem = job.problem.as_ref().map(Message::encode_to_vec).unwrap_or_default();
    let options = job.options.as_ref().map(Message::encode_to_vec).unwrap_or_default();
    let mut used = features::of_job(&problem, &options).map_err(Failure::bad_input)?;
    used.extend(job.deadline.map(|_| features::DEADLINE));
    Ok(used)
}
