//! The logs of the commands that keep running.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::EnvFilter;

use crate::exit::Failure;

#[derive(clap::ValueEnum, Clone, Copy)]
enum LogFormat {
    Text,
    Json,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Logs")]
pub struct LogFlags {
    /// What to log: a level such as `warn` or `debug`, or a list of `module=level`
    #[arg(long, env = "PACKHORSE_LOG", default_value = "info", value_name = "FILTER")]
    log: String,
    /// How to write the logs, which go to stderr
    #[arg(long, env = "PACKHORSE_LOG_FORMAT", value_enum, default_value = "text", value_name = "FORMAT")]
    log_format: LogFormat,
}

impl LogFlags {
    pub fn start(&self) -> Result<(), Failure> {
        // sqlx would log each notice and slow statement, and we report its errors ourselves.
        // It would also log the parts of a URL that it does not know, which may be secrets.
        let filter = EnvFilter::try_new(format!("sqlx=error,{},sqlx_postgres::options=off", self.log))
            .map_err(|error| Failure::bad_input(error).about("--log"))?;
        let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(stderr).log_internal_errors(false);
        match self.log_format {
            LogFormat::Text => logs.with_ansi(stderr().is_terminal()).with_target(false).init(),
            LogFormat::Json => logs.json().flatten_event(true).with_span_list(false).init(),
        }
        Ok(())
    }
}
