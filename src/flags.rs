//! Flags that several commands share.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::FalseyValueParser;
use packhorse_files::{Preferences, Reading, parse_seconds};
use packhorse_proto::v1;

use crate::client::ServerFlags;
use crate::exit::Failure;
use crate::output::Output;
use crate::reports::Reports;
use crate::show::Show;

pub fn bad_file(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::bad_input(cause).about(path.display())
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solving")]
pub struct OptionFlags {
    /// The algorithm; `packhorse schemes` lists them [default: auto]
    #[arg(long, env = "PACKHORSE_SCHEME")]
    scheme: Option<String>,
    /// The accuracy: `auto` stops once the gap is at most this [default: 0 for auto, else 0.1]
    #[arg(long, env = "PACKHORSE_EPSILON", allow_negative_numbers = true)]
    epsilon: Option<f64>,
    /// Among equally good plans: few `patterns`, long `offcuts`, both in their order, or `none`. This may use the
    /// time limit [default: both, briefly, for a table; else none]
    #[arg(long, env = "PACKHORSE_PREFER", value_name = "LIST")]
    prefer: Option<Preferences>,
    /// Stop with the best plan after this long [default: 30]
    #[arg(long, env = "PACKHORSE_TIME_LIMIT", value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Threads to use [default: all cores in `solve`, 1 on a worker]
    #[arg(long, env = "PACKHORSE_THREADS", value_name = "N")]
    threads: Option<u32>,
    /// The seed of the random choices [default: 0]
    #[arg(long, env = "PACKHORSE_SEED", value_name = "N")]
    seed: Option<u32>,
    /// Stop with the best plan at this much memory [default: 2048]
    #[arg(long, env = "PACKHORSE_MEMORY_LIMIT_MB", value_name = "MIB")]
    memory_limit_mb: Option<u32>,
    /// Permit a scheme that overfills bins
    #[arg(long, env = "PACKHORSE_ALLOW_OVERFILL", value_parser = FalseyValueParser::new())]
    allow_overfill: bool,
    /// Improve on the plan in this JSON result
    #[arg(long, env = "PACKHORSE_START_PLAN", value_name = "RESULT")]
    start_plan: Option<PathBuf>,
}

impl OptionFlags {
    pub fn to_wire(&self) -> Result<v1::Options, Failure> {
        let read = |path: &PathBuf| packhorse_files::read_result(path).map_err(|error| bad_file(path, error));
        Ok(v1::Options {
            scheme: self.scheme.clone().unwrap_or_default(),
            epsilon: self.epsilon,
            time_limit: self.time_limit.map(Into::into),
            threads: self.threads,
            seed: self.seed,
            memory_limit_mb: self.memory_limit_mb,
            allow_overfill: self.allow_overfill.then_some(true),
            start_plan: self.start_plan.as_ref().map(read).transpose()?.map(|result| result.bins).unwrap_or_default(),
            prefer: self.prefer.as_ref().map(Preferences::to_wire).unwrap_or_default(),
            // An empty list alone would not tell a retry to drop the old job's.
            prefer_briefly: self.prefer.as_ref().filter(|chosen| chosen.to_wire().is_empty()).map(|_| false),
        })
    }

    /// Suits `options`, which are these flags', to the problem that was read.
    pub fn suit(&self, reading: &Reading, mut options: v1::Options) -> v1::Options {
        reading.prefer(self.prefer.as_ref(), &mut options);
        let mut start = v1::Result { bins: options.start_plan, ..v1::Result::default() };
        reading.adopt(&mut start);
        v1::Options { start_plan: start.bins, ..options }
    }
}

pub fn label(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.to_owned(), value.to_owned())).ok_or("expected KEY=VALUE")
}

/// `about` names the flag.
pub async fn resolve(address: &str, about: &str) -> Result<Vec<SocketAddr>, Failure> {
    Ok(tokio::net::lookup_host(address).await.map_err(|error| Failure::bad_input(error).about(about))?.collect())
}

pub fn read_file(path: &Path) -> Result<Vec<u8>, Failure> {
    std::fs::read(path).map_err(|error| bad_file(path, error))
}

pub fn tenant_name(name: &str) -> Result<String, &'static str> {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_.@".contains(letter);
    let is_valid = (1..=64).contains(&name.len()) && name.chars().all(is_plain);
    is_valid.then(|| name.to_owned()).ok_or("expected up to 64 bytes of letters, digits and - _ . @")
}

pub fn cores() -> u32 {
    std::thread::available_parallelism()
        .map_or(1, |cores| cores.get().min(packhorse_model::limits::THREADS.most) as u32)
}

#[derive(clap::Args)]
pub struct JobFlags {
    /// The job's id
    #[arg(required_unless_present = "batch", conflicts_with = "batch", default_value = "", hide_default_value = true)]
    pub id: String,
    /// Act on all the jobs of this batch instead
    #[arg(long, value_name = "ID")]
    pub batch: Option<String>,
    #[command(flatten)]
    pub server: ServerFlags,
    #[command(flatten)]
    pub output: Output,
}

/// For a command that ends by showing a job.
#[derive(clap::Args)]
pub struct ShowFlags {
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub reports: Reports,
}

impl ShowFlags {
    pub async fn connect(&self) -> Result<Show<'_>, Failure> {
        // The names of a batch's jobs are known only later.
        let names = if self.job.batch.is_some() { &[] } else { std::slice::from_ref(&self.job.id) };
        self.reports.check(names, &[], self.job.batch.is_some())?;
        Ok(Show { client: self.job.server.connect().await?, output: self.job.output, reports: &self.reports })
    }
}
