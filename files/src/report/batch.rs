//! One table for all the jobs of a batch.

use std::collections::BTreeMap;

use askama::Template;
use packhorse_proto::v1;

use super::page::Document;
use super::sheet::{self, Sheet, Value};
use super::{PlanReport, ReportFormat, WriteError, json_line};
use crate::text::table;
use crate::words::{bins_used, counted};
use crate::{printable, state_name, status_name};

const HEADINGS: [&str; 9] = ["File", "Status", "Bins", "Objective", "Bound", "Gap %", "Waste %", "Left out", "Job"];
/// These follow, each only if some job has it.
const MORE_HEADINGS: [&str; 2] = ["Loads", "Resources"];

/// A finished job's row.
#[derive(Debug, Clone)]
pub struct BatchEntry {
    name: String,
    /// Without its plan, which a batch of thousands has no room for.
    job: v1::Job,
    bins: Option<u64>,
    waste: Option<f64>,
    left_out: Option<u64>,
    /// Under [`MORE_HEADINGS`].
    more: [Option<String>; 2],
}

impl BatchEntry {
    /// `report` is that of the job's result, if it has one.
    pub fn new(name: &str, job: &v1::Job, report: Option<&PlanReport<'_>>) -> Self {
        let planned = job.result.as_ref().filter(|result| result.objective.is_some());
        let mut brief = job.clone();
        brief.plan_omitted = brief.result.as_mut().map(v1::Result::take_plan).is_some();
        Self {
            name: name.to_owned(),
            job: brief,
            bins: planned.map(bins_used),
            waste: report.and_then(|report| report.layout.waste).map(|(_, share)| share),
            left_out: planned.map(|result| result.unpacked.iter().map(|entry| u64::from(entry.count)).sum()),
            more: [report.and_then(PlanReport::range_of_loads), report.and_then(PlanReport::total_uses)],
        }
    }

    fn outcome(&self) -> String {
        self.job
            .result
            .as_ref()
            .filter(|_| self.job.state() == v1::State::Succeeded)
            .map_or_else(|| state_name(&self.job), status_name)
    }

    fn warnings(&self) -> &[String] {
        self.job.result.as_ref().map_or(&self.job.warnings, |result| &result.warnings)
    }

    fn values(&self) -> [Value; 9] {
        let whole = |count: Option<u64>| count.map(|count| count as f64).into();
        // A gap is rounded up, so that none is shown only where there is none.
        let gap = self.job.result.as_ref().and_then(|result| result.gap).map(|gap| (gap * 1e5).ceil() / 1e3);
        let waste = self.waste.map(|share| (share * 1e3).round() / 10.0);
        let (job, outcome) = (&self.job, Value::Text(self.outcome()));
        [
            (*self.name).into(),
            outcome,
            whole(self.bins),
            job.objective.into(),
            job.bound.into(),
            gap.into(),
            waste.into(),
            whole(self.left_out),
            (*job.id).into(),
        ]
    }
}

/// A row for each job.
fn sheet_of(entries: &[BatchEntry]) -> Sheet<'_> {
    let is_filled = |&column: &usize| entries.iter().any(|entry| entry.more[column].is_some());
    let more: Vec<usize> = (0..MORE_HEADINGS.len()).filter(is_filled).collect();
    let headings =
        HEADINGS.into_iter().chain(more.iter().map(|&column| MORE_HEADINGS[column])).map(String::from).collect();
    let row = move |entry: &BatchEntry| {
        entry.values().into_iter().chain(more.iter().map(|&column| entry.more[column].as_deref().into())).collect()
    };
    Sheet { name: "Batch", headings, rows: Box::new(entries.iter().map(row)) }
}

/// The headings and the rows, with a dash for what a job lacks.
fn cells(entries: &[BatchEntry]) -> (Vec<String>, Vec<Vec<String>>) {
    let Sheet { headings, rows, .. } = sheet_of(entries);
    let cell = |value| match value {
        Value::Empty => "-".to_owned(),
        other => other.into_text(),
    };
    (headings, rows.map(|row| row.into_iter().map(cell).collect()).collect())
}

#[derive(Template)]
#[template(path = "batch.html")]
struct Table {
    summary: String,
    warnings: Vec<String>,
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

/// Such as "3 jobs: 1 infeasible, 2 optimal."
fn summary(entries: &[BatchEntry]) -> String {
    let mut outcomes = BTreeMap::<String, usize>::new();
    entries.iter().for_each(|entry| *outcomes.entry(entry.outcome()).or_default() += 1);
    let outcomes: Vec<String> = outcomes.iter().map(|(outcome, count)| format!("{count} {outcome}")).collect();
    format!("{}: {}.", counted(entries.len() as u64, "job"), outcomes.join(", "))
}

/// Each after the name of its job.
fn warnings(entries: &[BatchEntry]) -> impl Iterator<Item = String> {
    entries
        .iter()
        .flat_map(|entry| entry.warnings().iter().map(|warning| printable(&format!("{}: {warning}", entry.name))))
}

/// For a terminal.
pub fn batch_text(entries: &[BatchEntry]) -> String {
    let warnings: String = warnings(entries).map(|warning| format!("Warning: {warning}\n")).collect();
    let (headings, rows) = cells(entries);
    format!("{}\n{warnings}{}\n", table([headings].into_iter().chain(rows)), summary(entries))
}

/// A whole file. As JSON it is a `ListJobsResponse`.
pub fn write_batch(entries: &[BatchEntry], format: ReportFormat) -> Result<Vec<u8>, WriteError> {
    let mut sheet = sheet_of(entries);
    if warnings(entries).next().is_some() {
        sheet.headings.push("Warnings".to_owned());
        let warnings = entries.iter().map(|entry| vec![Value::Text(entry.warnings().join(" | "))]);
        sheet.rows = Box::new(sheet.rows.zip(warnings).map(|(row, warnings)| [row, warnings].concat()));
    }
    match format {
        ReportFormat::Html => {
            let (headings, rows) = cells(entries);
            let table = Table { summary: summary(entries), warnings: warnings(entries).collect(), headings, rows };
            let page = table.render().and_then(|body| Document { title: "Batch", body }.render());
            page.map(String::into_bytes).map_err(WriteError::new)
        }
        ReportFormat::Svg => Err(WriteError::new("a batch's table is no drawing")),
        ReportFormat::Xlsx => sheet::xlsx(vec![sheet]),
        ReportFormat::Csv => sheet::csv(sheet),
        ReportFormat::Json => json_line(&v1::ListJobsResponse {
            jobs: entries.iter().map(|entry| entry.job.clone()).collect(),
            ..Default::default()
        }),
        ReportFormat::Text => Ok(batch_text(entries).into_bytes()),
    }
}
