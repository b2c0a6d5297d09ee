//! `packhorse solve`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use packhorse_files::PlanReport;
use packhorse_model::InputError;
use packhorse_proto::{Task, v1};

use crate::exit::{Exit, Failure};
use crate::flags::{OptionFlags, bad_file, cores};
use crate::input::{FileFlags, file_name};
use crate::output::{self, Output};
use crate::progress::Progress;
use crate::reports::Reports;
use crate::show::STOP_HINT;
use crate::shutdown;

#[derive(clap::Args)]
pub struct Args {
    /// A table of items (CSV or a workbook) or a problem in JSON; - is standard input
    file: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reports: Reports,
    #[command(flatten)]
    format: FileFlags,
    #[command(flatten)]
    options: OptionFlags,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let mut started = Instant::now();
    let name = if args.file == Path::new("-") { "plan".to_owned() } else { file_name(&args.file) };
    let inputs: Vec<&Path> = args.format.bins_file().into_iter().chain([&*args.file]).collect();
    args.reports.check(std::slice::from_ref(&name), &inputs, false)?;
    let reading = args.format.read(&args.file)?;
    // Reading a file counts against the time limit; waiting for a pipe does not.
    if !args.file.is_file() {
        started = Instant::now();
    }
    let mut options = args.options.suit(&reading, args.options.to_wire()?);
    options.threads.get_or_insert_with(cores);
    let task = Task::new(reading.problem, &options).map_err(|error| explain(&args.file, error))?;
    output::warn(&task.problem.warnings);

    let (signal, cancelled) = (shutdown::on_signal()?, Arc::new(AtomicBool::new(false)));
    let flag = Arc::clone(&cancelled);
    tokio::spawn(async move {
        signal.cancelled().await;
        flag.store(true, Ordering::Relaxed);
    });
    let result = solve(&task, started, &cancelled)?;
    if args.output.is_json() {
        output::print_json(&result)?;
    }
    if !args.output.is_json() || !args.reports.is_empty() {
        let report = PlanReport::new(&name, reading.unit.as_deref(), &task.problem, &result)
            .map_err(Failure::failed)?
            .with_style(reading.style);
        if !args.output.is_json() {
            output::print(&report.text())?;
        }
        args.reports.write_plan(&name, &report, false)?;
    }
    let exit = Exit::of_result(&result);
    // Freeing millions of rows one by one would only delay the exit.
    std::mem::forget((task, result));
    Ok(exit)
}

fn solve(task: &Task, started: Instant, cancelled: &AtomicBool) -> Result<v1::Result, Failure> {
    let progress = Progress::start("", STOP_HINT);
    let show = progress
        .as_ref()
        .map(|progress| |best: v1::Result| progress.show(packhorse_files::standing(best.objective, best.bound)));
    packhorse_worker::solve(task, started, cancelled, show.as_ref().map(|show| show as _))
        .map_err(|violation| Failure::failed(violation).about("the checker refused the result"))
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
