//! Reads problems and results from files, and writes results as text.

mod benchmark;
mod error;
mod format;
mod input;
mod json;
mod text;

use std::path::Path;

use packhorse_proto::v1;

pub use error::ReadError;
pub use format::Format;
pub use text::{job_table, job_text, progress_line, result_text, scheme_table, text_table};

/// Reads the problem in `path`, or on standard input if that is `-`. The problem is not validated.
///
/// `instance` picks one from a file that holds several, by its name or its number from 1.
pub fn read_problem(path: &Path, format: Format, instance: Option<&str>) -> Result<v1::Problem, ReadError> {
    format.parse(&input::read_text(path)?, instance)
}

/// Reads a JSON `Result`, or the result of a JSON `Job`.
pub fn read_result(path: &Path) -> Result<v1::Result, ReadError> {
    json::result(&input::read_unlimited_text(path)?)
}
