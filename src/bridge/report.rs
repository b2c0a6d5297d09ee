//! Writes a job's result as a report.

use std::path::Path;

use packhorse_files::{FILE_LABEL, PlanReport, ReportFormat};
use packhorse_model::Problem;
use packhorse_proto::v1;

use super::{decode, frames};
use crate::exit::Failure;

/// Answers with the contents for a file of this `name`: the plan, or the stock that it leaves.
pub fn answer(name: &[u8], job: &[u8], result: &[u8], is_stock: bool) -> Result<(), Failure> {
    let endings = if is_stock { ".csv or .xlsx" } else { ".html, .svg, .xlsx, .csv, .json or .txt" };
    let format = ReportFormat::of(Path::new(&*String::from_utf8_lossy(name)))
        .filter(|format| !is_stock || matches!(format, ReportFormat::Csv | ReportFormat::Xlsx))
        .ok_or_else(|| Failure::bad_input(format_args!("path: expected a name that ends in {endings}")))?;
    let (job, result): (v1::SubmitJobRequest, v1::Result) = (decode(job)?, decode(result)?);
    let problem = Problem::try_from(job.problem.unwrap_or_default()).map_err(Failure::failed)?;
    let title = job.labels.get(FILE_LABEL).map_or("Plan", String::as_str);
    let report = PlanReport::of_job(title, &job.labels, &problem, &result).map_err(Failure::failed)?;
    let contents = if is_stock { report.write_stock(format) } else { report.write(format) };
    frames::send(&[&contents.map_err(Failure::failed)?])
}
