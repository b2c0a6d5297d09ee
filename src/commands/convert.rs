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
    output::print_json(&args.format.read(&args.file)?.problem)?;
    Ok(Exit::Success)
}
