//! `packhorse convert`.

use std::path::PathBuf;

use crate::exit::{Exit, Failure};
use crate::input::FileFlags;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The problem, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    format: FileFlags,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let problem = args.format.read(&args.file)?.problem;
    output::warn(&problem.warnings);
    output::print_json(&problem)?;
    Ok(Exit::Success)
}
