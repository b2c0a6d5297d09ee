//! Reads problems from tables, JSON and benchmark layouts, and writes results as text, spreadsheets
//! and drawings.

mod benchmark;
mod error;
mod format;
mod input;
mod json;
mod options;
mod read;
mod report;
mod style;
mod table;
mod text;
mod words;

use std::path::Path;

use packhorse_proto::v1;

pub use error::ReadError;
pub use format::Format;
pub use input::Source;
pub use options::{ColumnChoice, DecimalMark, Preferences, ReadOptions, RowChoice, parse_goal, parse_seconds};
pub use read::{Reading, preview, read};
pub use report::{BatchEntry, PlanReport, ReportFormat, STYLE, WriteError, batch_text, write_batch};
pub use style::SizeStyle;
pub use table::{ColumnPreview, ResourceChoice, RowPreview, Size, SizeUnit, TablePreview, parse_size};
pub use text::{
    attempts_text, batch_counts, batch_heading, job_heading, job_table, job_text, progress_line, result_text,
    scheme_table, standing, text_table,
};
pub use words::{percent, printable, state_name, status_name};

/// The label that holds the name of the file that a job's table came from.
pub const FILE_LABEL: &str = "file";
/// The label that holds the unit of a job's sizes, for its reports.
pub const UNIT_LABEL: &str = "unit";
/// The label that holds the [`SizeStyle`] of a job's sizes, unless that is plain.
pub const STYLE_LABEL: &str = "style";

/// Reads the problem in `path`, or on standard input if that is `-`. The problem is not validated.
///
/// `instance` picks one from a file that holds several, by its name or its number from 1.
pub fn read_problem(path: &Path, format: Format, instance: Option<&str>) -> Result<v1::Problem, ReadError> {
    format.parse(&input::decode(Source::open(path)?.bytes, None, &mut Vec::new())?, instance)
}

/// Reads a JSON `Result`, or the result of a JSON `Job`.
pub fn read_result(path: &Path) -> Result<v1::Result, ReadError> {
    json::result(&input::read_unlimited_text(path)?)
}
