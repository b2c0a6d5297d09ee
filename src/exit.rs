//! Exit codes, and errors that carry one.

use std::fmt::Display;
use std::process::ExitCode;

use packhorse_proto::v1;
use tonic::{Code, Status};

use crate::output;

pub const HELP: &str =
    "Exit codes: 0 a plan, 1 a failure, 2 bad input or usage, 3 infeasible, 4 no plan within the limits.";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
    Infeasible = 3,
    NoPlan = 4,
}

impl Exit {
    pub fn of_result(result: &v1::Result) -> Self {
        match result.status() {
            v1::Status::Optimal | v1::Status::Feasible => Self::Success,
            v1::Status::Infeasible => Self::Infeasible,
            v1::Status::Unknown | v1::Status::Unspecified => Self::NoPlan,
        }
    }

    /// A job that is still on its way has not gone wrong.
    pub fn of_job(job: &v1::Job) -> Self {
        match job.state() {
            v1::State::Failed => Self::Failure,
            state if state.is_final() => job.result.as_ref().map_or(Self::NoPlan, Self::of_result),
            _ => Self::Success,
        }
    }

    /// As for its jobs, once all have ended.
    pub fn of_batch(batch: &v1::Batch) -> Self {
        match batch {
            v1::Batch { end_time: None, .. } => Self::Success,
            v1::Batch { failed: 1.., .. } => Self::Failure,
            v1::Batch { infeasible: 1.., .. } => Self::Infeasible,
            _ if batch.with_a_plan < batch.jobs => Self::NoPlan,
            _ => Self::Success,
        }
    }

    /// For several jobs: the lowest code that is not 0.
    pub fn and(self, other: Self) -> Self {
        std::cmp::min_by_key(self, other, |&exit| (exit == Self::Success, exit as u8))
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    message: String,
}

impl Failure {
    pub fn failed(cause: impl Display) -> Self {
        Self { exit: Exit::Failure, message: cause.to_string() }
    }

    pub fn bad_input(cause: impl Display) -> Self {
        Self { exit: Exit::BadInput, message: cause.to_string() }
    }

    /// Says what the failure is about, such as a file.
    pub fn about(self, subject: impl Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    pub fn report(self) -> Exit {
        // A message may quote a file's name or a server. Only Postgres's log has several lines.
        let lines: Vec<String> = self.message.lines().map(packhorse_files::printable).collect();
        output::note(format_args!("error: {}", lines.join("\n")));
        self.exit
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        match status.code() {
            Code::InvalidArgument | Code::NotFound | Code::AlreadyExists | Code::FailedPrecondition => {
                Self::bad_input(status.message())
            }
            Code::Unauthenticated => Self::failed(status.message()).about("--token or PACKHORSE_TOKEN"),
            code => Self::failed(format_args!("{} ({code:?})", status.message())),
        }
    }
}

impl From<packhorse_queue::Error> for Failure {
    fn from(error: packhorse_queue::Error) -> Self {
        match error {
            packhorse_queue::Error::BadUrl(_) => Self::bad_input(error),
            _ => Self::failed(error),
        }
    }
}

/// The innermost cause, for an error whose own message says little.
pub fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
