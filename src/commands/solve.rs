//! `packhorse solve`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use packhorse_model::InputError;
use packhorse_proto::Task;

use crate::exit::{Exit, Failure};
use crate::flags::{FileFlags, OptionFlags, bad_file, cores};
use crate::output::{self, Output};
use crate::shutdown;

#[derive(clap::Args)]
pub struct Args {
    /// The problem, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    format: FileFlags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    options: OptionFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let mut started = Instant::now();
    let problem = args.format.read(&args.file)?;
    // Reading a file counts against the time limit; waiting for a pipe does not.
    if !args.file.is_file() {
        started = Instant::now();
    }
    let mut options = args.options.to_wire()?;
    options.threads.get_or_insert_with(cores);
    let task = Task::new(problem, &options).map_err(|error| explain(&args.file, error))?;
    output::warn(&task.problem.warnings);

    let (signal, cancelled) = (shutdown::on_signal()?, Arc::new(AtomicBool::new(false)));
    let flag = Arc::clone(&cancelled);
    tokio::spawn(async move {
        signal.cancelled().await;
        flag.store(true, Ordering::Relaxed);
    });
    let result = packhorse_worker::solve(&task, started, &cancelled, None)
        .map_err(|violation| Failure::failed(violation).about("the checker refused the result"))?;
    args.output.print(&result, packhorse_files::result_text)?;
    let exit = Exit::of_result(&result);
    // Freeing millions of rows one by one would only delay the exit.
    std::mem::forget((task, result));
    Ok(exit)
}

/// Names the file or the flag, where the error names a field of the request.
pub fn explain(file: &Path, error: InputError) -> Failure {
    match error.field.split_once('.') {
        Some(("problem", field)) => bad_file(file, InputError::new(field, error.cause.clone())),
        Some(("options", field)) => {
            let (flag, inside) = field.split_at(field.find('[').unwrap_or(field.len()));
            Failure::bad_input(error.cause.clone()).about(format_args!("--{}{inside}", flag.replace('_', "-")))
        }
        _ => Failure::bad_input(error),
    }
}
