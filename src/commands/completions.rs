//! `packhorse completions`.

use clap_complete::Shell;

use crate::exit::{Exit, Failure};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The shell to write a script for
    shell: Shell,
}

pub fn run(args: &Args, command: &clap::Command) -> Result<Exit, Failure> {
    // The generators would offer hidden commands too.
    let shown = command.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    let (mut command, mut script) =
        (clap::Command::new("packhorse").version(env!("CARGO_PKG_VERSION")).subcommands(shown), Vec::new());
    clap_complete::generate(args.shell, &mut command, "packhorse", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Success)
}
