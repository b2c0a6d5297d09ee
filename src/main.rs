//! The `packhorse` command: a file for each subcommand in `commands/`, and what they share here.

mod bridge;
mod client;
mod commands;
mod database;
mod deadline;
mod examples;
mod exit;
mod flags;
mod input;
mod logging;
mod memory;
mod monitor;
mod output;
mod progress;
mod reports;
mod show;
mod shutdown;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use commands::*;
use exit::{Exit, Failure};

/// One-dimensional packing with checked plans and proven bounds.
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a problem here, with no server and no database
    Solve(solve::Args),
    /// Check a result against its problem
    Verify(verify::Args),
    /// Print a problem file as the JSON of a Problem
    Convert(convert::Args),
    /// Run a private Postgres, a server and a worker
    Up(up::Args),
    /// Run the gRPC server and the web page
    Server(server::Args),
    /// Run a worker
    Worker(worker::Args),
    /// Queue problems on a server
    Submit(submit::Args),
    /// Show a job and its result
    Get(flags::ShowFlags),
    /// Follow a job to its end, then show it
    Watch(flags::ShowFlags),
    /// Stop a job, keeping its best plan
    Cancel(flags::ShowFlags),
    /// Make a new job from a finished one's plan and options, changing those given
    Retry(retry::Args),
    /// Delete a finished job
    Delete(flags::JobFlags),
    /// List jobs, newest first
    List(list::Args),
    /// List the schemes, with what each takes and promises
    Schemes(schemes::Args),
    /// Bring a database's schema up to date
    Migrate(migrate::Args),
    /// Make, list and revoke the tokens that clients call with
    #[command(subcommand)]
    Token(token::Command),
    /// Set and list the tenants' caps
    #[command(subcommand)]
    Tenant(tenant::Command),
    /// Pause and resume queues
    #[command(subcommand)]
    Queue(queue::Command),
    /// Print a script that completes commands and flags in your shell
    Completions(completions::Args),
    #[command(name = packhorse_worker::SOLVER_ARGUMENT, hide = true)]
    SolverProcess,
    #[command(hide = true)]
    Bridge,
}

fn command() -> clap::Command {
    examples::add(Cli::command(), "")
}

fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit());
    let outcome = match cli.command {
        Command::Solve(args) => block_on(solve::run(args)),
        Command::Verify(args) => verify::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Up(args) => block_on(up::run(args)),
        Command::Server(args) => block_on(server::run(args)),
        Command::Worker(args) => block_on(worker::run(args)),
        Command::Submit(args) => block_on(submit::run(args)),
        Command::Get(args) => block_on(get::run(args)),
        Command::Watch(args) => block_on(watch::run(args)),
        Command::Cancel(args) => block_on(cancel::run(args)),
        Command::Retry(args) => block_on(retry::run(args)),
        Command::Delete(args) => block_on(delete::run(args)),
        Command::List(args) => block_on(list::run(args)),
        Command::Schemes(args) => block_on(schemes::run(args)),
        Command::Migrate(args) => block_on(migrate::run(args)),
        Command::Token(command) => block_on(token::run(command)),
        Command::Tenant(command) => block_on(tenant::run(command)),
        Command::Queue(command) => block_on(queue::run(command)),
        Command::Completions(args) => completions::run(&args, &command()),
        Command::SolverProcess => packhorse_worker::serve_solves().map(|()| Exit::Success).map_err(Failure::failed),
        Command::Bridge => bridge::run(),
    };
    outcome.unwrap_or_else(Failure::report).into()
}

fn block_on(command: impl Future<Output = Result<Exit, Failure>>) -> Result<Exit, Failure> {
    let runtime = tokio::runtime::Runtime::new().map_err(Failure::failed)?;
    let outcome = runtime.block_on(command);
    runtime.shutdown_background();
    outcome
}
