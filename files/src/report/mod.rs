//! A result beside its problem, put for a planner: as text, a spreadsheet, a drawing or a page.

mod batch;
mod drawing;
mod layout;
mod page;
mod sheet;
mod summary;

use std::path::Path;

use packhorse_model::Problem;
use packhorse_proto::v1;

pub use batch::{BatchEntry, batch_text, write_batch};

use crate::text::{class_prefix, facts, text_table};
use crate::words::figures;
use layout::Layout;

/// The style sheet that [`PlanReport::html_fragment`] needs.
pub const STYLE: &str = include_str!("../../templates/report.css");

/// A kind of file that a report can be written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum ReportFormat {
    Html,
    Svg,
    Xlsx,
    Csv,
    Json,
    Text,
}

impl ReportFormat {
    /// Each with its extension and its media type.
    pub const ALL: &[(Self, &str, &str)] = &[
        (Self::Html, "html", "text/html; charset=utf-8"),
        (Self::Svg, "svg", "image/svg+xml"),
        (Self::Xlsx, "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
        (Self::Csv, "csv", "text/csv; charset=utf-8"),
        (Self::Json, "json", "application/json"),
        (Self::Text, "txt", "text/plain; charset=utf-8"),
    ];

    /// By the extension of `path`.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL.iter().find(|(_, known, _)| extension.eq_ignore_ascii_case(known)).map(|&(format, ..)| format)
    }
}

/// Why a report could not be written in the format asked for.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WriteError(String);

impl WriteError {
    fn new(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

/// A result, with what its problem adds to it: sizes, waste and a summary in words.
pub struct PlanReport<'a> {
    title: &'a str,
    unit: Option<&'a str>,
    problem: &'a Problem,
    result: &'a v1::Result,
    layout: Layout<'a>,
}

impl<'a> PlanReport<'a> {
    /// `unit` is that of the sizes. Fails if the result names something that the problem lacks.
    pub fn new(
        title: &'a str,
        unit: Option<&'a str>,
        problem: &'a Problem,
        result: &'a v1::Result,
    ) -> Result<Self, WriteError> {
        let layout =
            Layout::new(problem, result).ok_or_else(|| WriteError::new("the result is not one of this problem"))?;
        Ok(Self { title, unit, problem, result, layout })
    }

    /// For a terminal: the patterns, the figures, and last the summary.
    pub fn text(&self) -> String {
        let row = |pattern: &layout::Pattern<'_>| {
            let bin = pattern.packed;
            let items = class_prefix(&bin.classes) + &self.list(&pattern.pieces, usize::MAX, false);
            [bin.count.to_string(), bin.bin.clone(), bin.load.to_string(), self.size(pattern.waste).to_string(), items]
        };
        let patterns = match self.layout.patterns.is_empty() {
            true => String::new(),
            false => {
                text_table(["Count", "Bin", "Load", "Waste", "Items"], self.layout.patterns.iter().map(row)) + "\n"
            }
        };
        format!("{patterns}{}\n{}\n", facts(self.facts(usize::MAX)), crate::printable(&self.summary()))
    }

    /// A whole file.
    pub fn write(&self, format: ReportFormat) -> Result<Vec<u8>, WriteError> {
        match format {
            ReportFormat::Html => self.html().map(String::into_bytes),
            ReportFormat::Svg => self.svg().map(String::into_bytes),
            ReportFormat::Xlsx => sheet::xlsx(self.sheets()),
            ReportFormat::Csv => sheet::csv(self.cut_list()),
            ReportFormat::Json => json_line(self.result),
            ReportFormat::Text => Ok(self.text().into_bytes()),
        }
    }

    fn size(&self, steps: i128) -> f64 {
        self.problem.sizes.nearest(steps)
    }

    fn measure(&self, steps: i128) -> String {
        format!("{}{}", self.size(steps), self.unit.map(|unit| format!(" {unit}")).unwrap_or_default())
    }

    /// The figures by name, with up to `most` of the items that were left out.
    fn facts(&self, most: usize) -> Vec<(&'static str, String)> {
        let mut facts = figures(self.result);
        if let Some((waste, share)) = self.layout.waste {
            let kerf = if self.problem.kerf > 0 { ", besides the kerf" } else { "" };
            let place = facts.iter().position(|(name, _)| *name == "Objective").unwrap_or(0);
            facts.insert(
                place,
                (
                    "Waste",
                    format!("{} ({:.1} % of the {}s used){kerf}", self.measure(waste), 100.0 * share, self.noun()),
                ),
            );
        }
        if !self.layout.left_out.is_empty() {
            facts.insert(0, ("Left out", self.list(&self.layout.left_out, most, false)));
        }
        facts
    }

    /// Up to `most` entries. An item that is known only by its row's number is always given its size.
    fn list(&self, pieces: &[layout::Piece<'_>], most: usize, with_sizes: bool) -> String {
        let entry = |piece: &layout::Piece<'_>| {
            let name = match piece.size.filter(|_| with_sizes || !self.layout.has_names) {
                Some(size) => {
                    format!("{}{} ({})", if self.layout.has_names { "" } else { "#" }, piece.item, self.size(size))
                }
                None => piece.item.to_owned(),
            };
            crate::words::copies(piece.count, &name)
        };
        let shown = pieces.iter().take(most).map(entry).collect::<Vec<_>>().join(", ");
        if pieces.len() > most { format!("{shown}, and {} more", pieces.len() - most) } else { shown }
    }
}

fn json_line(value: &impl serde::Serialize) -> Result<Vec<u8>, WriteError> {
    let mut bytes = serde_json::to_vec(value).map_err(WriteError::new)?;
    bytes.push(b'\n');
    Ok(bytes)
}
