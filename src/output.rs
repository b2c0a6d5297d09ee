//! Results go to stdout, and everything else to stderr.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use serde::Serialize;

use crate::exit::Failure;

/// How results are printed.
#[derive(clap::Args, Clone, Copy)]
pub struct Output {
    /// Print JSON, one line for each result or job, and nothing else on stdout
    #[arg(long, env = "PACKHORSE_JSON", value_parser = clap::builder::FalseyValueParser::new())]
    json: bool,
}

impl Output {
    /// Prints `value` as JSON, or else what `text` makes of it.
    pub fn print<T: Serialize>(self, value: &T, text: impl FnOnce(&T) -> String) -> Result<(), Failure> {
        if self.json { print_json(value) } else { print(&text(value)) }
    }

    pub fn is_json(self) -> bool {
        self.json
    }
}

pub fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    write(|stdout| {
        serde_json::to_writer(&mut *stdout, value)?;
        writeln!(stdout)
    })
}

pub fn print(text: &str) -> Result<(), Failure> {
    write(|stdout| stdout.write_all(text.as_bytes()))
}

fn write(content: impl FnOnce(&mut BufWriter<io::StdoutLock<'_>>) -> io::Result<()>) -> Result<(), Failure> {
    let mut stdout = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match content(&mut stdout).and_then(|()| stdout.flush()) {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::failed(error).about("stdout")),
        _ => Ok(()),
    }
}

/// Unlike `eprintln!`, this does not panic if stderr is closed.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}
