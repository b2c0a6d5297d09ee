//! A result beside its problem, put for a planner: as text, a spreadsheet, a drawing or a page.

mod balance;
mod batch;
mod cut_list;
mod drawing;
mod layout;
mod page;
mod picture;
mod purchases;
mod resources;
mod sheet;
mod stock;
mod summary;
mod terminal;

use std::collections::BTreeMap;
use std::path::Path;

use packhorse_model::{Goal, Material, Problem};
use packhorse_proto::v1;

pub use batch::{BatchEntry, batch_text, write_batch};

use crate::words::{counted, figures};
use crate::{STYLE_LABEL, SizeStyle, UNIT_LABEL};
use layout::{Layout, Pattern};

/// Of one bin, for their positions to be listed.
const MOST_CUTS: u64 = 200;
const LENGTH_UNITS: [&str; 7] = ["mm", "cm", "dm", "m", "in", "ft", "yd"];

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
    style: SizeStyle,
    /// Whether the pieces are cut from lengths, for all that the problem tells.
    is_cut: bool,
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
        let is_sawn = problem.kerf > 0 || problem.min_offcut.is_some() || problem.bins.iter().any(|bin| bin.trim > 0);
        let is_plain_list = || {
            problem.goal == Goal::MinCost
                && !problem.balance
                && problem.resources.is_empty()
                && (problem.apart.is_empty() && problem.conflicts.is_empty() && problem.together.is_empty())
                && layout.has_names
                && problem.items.iter().all(|item| item.placements.is_empty())
        };
        let is_cut =
            unit.map_or_else(|| is_sawn || is_plain_list(), |unit| problem.kerf > 0 || LENGTH_UNITS.contains(&unit));
        Ok(Self { title, unit, problem, result, layout, style: SizeStyle::Plain, is_cut })
    }

    /// Writes sizes as their table did.
    pub fn with_style(self, style: SizeStyle) -> Self {
        Self { style, ..self }
    }

    /// For a job that has these `labels`, which may give its unit and its style.
    pub fn of_job(
        title: &'a str,
        labels: &'a BTreeMap<String, String>,
        problem: &'a Problem,
        result: &'a v1::Result,
    ) -> Result<Self, WriteError> {
        let style = labels.get(STYLE_LABEL).and_then(|name| name.parse().ok()).unwrap_or_default();
        Ok(Self::new(title, labels.get(UNIT_LABEL).map(String::as_str), problem, result)?.with_style(style))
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

    /// Where its unit is understood.
    fn length(&self, steps: i128) -> String {
        self.style.write(self.size(steps)).unwrap_or_else(|| self.size(steps).to_string())
    }

    fn measure(&self, steps: i128) -> String {
        let plain = || format!("{}{}", self.size(steps), self.unit.map(|unit| format!(" {unit}")).unwrap_or_default());
        self.style.write(self.size(steps)).unwrap_or_else(plain)
    }

    /// Of a bin that has a capacity.
    fn size_if_limited(&self, pattern: &Pattern<'_>, steps: i128) -> Option<f64> {
        pattern.bin.has_capacity.then(|| self.size(steps))
    }

    fn with_unit(&self, heading: &str) -> String {
        self.unit.map_or_else(|| heading.to_owned(), |unit| format!("{heading} ({unit})"))
    }

    fn has_materials(&self) -> bool {
        self.problem.material_names.len() > 1
    }

    fn material_name(&self, material: Material) -> &'a str {
        if material == 0 { "(no material)" } else { &self.problem.material_names[material as usize] }
    }

    /// For each entry of its pieces. `None` where pieces are not cut, or too many to list.
    fn cuts(&self, pattern: &Pattern<'_>) -> Option<Vec<String>> {
        let listed =
            |cuts: &mut dyn Iterator<Item = i128>| cuts.map(|end| self.length(end)).collect::<Vec<_>>().join(", ");
        let is_listed = self.is_cut && pattern.piece_count() <= MOST_CUTS;
        is_listed.then(|| pattern.cuts(self.problem.kerf).map(|mut cuts| listed(&mut cuts)).collect())
    }

    fn cuts_in_words(&self, pattern: &Pattern<'_>) -> Option<String> {
        let start = if pattern.bin.trim > 0 { "after the trim, " } else { "" };
        Some(format!("{start}cut at {}", self.cuts(pattern)?.join(", ")))
    }

    /// A plan so far has no warnings of its own yet.
    fn warnings(&self) -> impl Iterator<Item = &String> {
        let of_result = self.result.warnings.iter().filter(|warning| !self.problem.warnings.contains(warning));
        self.problem.warnings.iter().chain(of_result)
    }

    /// The figures by name, with up to `most` of the items that were left out.
    fn facts(&self, most: usize) -> Vec<(&'static str, String)> {
        let mut facts = figures(self.result);
        if let Some((waste, share)) = self.layout.waste {
            let kerf = match (self.problem.kerf > 0, self.layout.patterns.iter().any(|pattern| pattern.bin.trim > 0)) {
                (true, true) => ", besides the kerf and the trim",
                (true, false) => ", besides the kerf",
                (false, true) => ", besides the trim",
                (false, false) => "",
            };
            let place = facts.iter().position(|(name, _)| *name == "Objective").unwrap_or(0);
            if let (count @ 1.., length) = self.layout.offcuts {
                facts.insert(place, ("Offcuts", format!("{} in {}", self.measure(length), counted(count, "piece"))));
            }
            facts.insert(
                place,
                (
                    "Waste",
                    format!("{} ({:.1} % of the {}s used){kerf}", self.measure(waste), 100.0 * share, self.noun()),
                ),
            );
        }
        let place = facts.iter().position(|(name, _)| *name == "Objective").unwrap_or(0);
        let more = [("Loads", self.range_of_loads()), ("Resources", self.total_uses())];
        facts.splice(place..place, more.into_iter().filter_map(|(name, value)| Some((name, value?))));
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
                    format!("{}{} ({})", if self.layout.has_names { "" } else { "#" }, piece.item, self.length(size))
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
