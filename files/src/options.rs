//! What a file does not say by itself. Messages call these settings by their flags.

use std::str::FromStr;
use std::time::Duration;

use packhorse_proto::v1;

use crate::Format;
use crate::table::Field;

/// How to read a problem, and what to add to it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Without one, JSON, .xlsx and tables in text are told apart by their contents.
    pub format: Option<Format>,
    /// Picks one from a file that holds several, by its name or its number from 1.
    pub instance: Option<String>,
    /// Of text without a byte-order mark, such as `windows-1250`.
    pub encoding: Option<String>,
    /// Makes one kind of bin.
    pub capacity: Option<f64>,
    /// For each bin that has no count of its own.
    pub bin_count: Option<u32>,
    /// For each bin that has no limit of its own.
    pub max_items: Option<u32>,
    /// For each bin that has no limit of its own.
    pub max_classes: Option<u32>,
    /// Replaces the file's.
    pub kerf: Option<f64>,
    /// Replaces the file's.
    pub goal: Option<v1::Goal>,
    /// Columns that their names do not identify.
    pub columns: Vec<ColumnChoice>,
    /// Settles numbers such as 1,200.
    pub decimal: Option<DecimalMark>,
    /// Rows that are no items or bins.
    pub skipped_rows: Vec<RowChoice>,
    /// Rows that only look like totals.
    pub kept_rows: Vec<RowChoice>,
    /// The workbook's sheet with the items.
    pub sheet: Option<String>,
    /// The workbook's sheet with the bins.
    pub bins_sheet: Option<String>,
}

/// What separates a number's whole part from its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,200.5
    Point,
    /// 1.200,5
    Comma,
}

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "point" | "dot" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err("expected point or comma"),
        }
    }
}

/// Reads a time limit as a person gives it.
pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let limit = packhorse_model::limits::SECONDS;
    match text.trim().parse::<f64>() {
        Ok(seconds) if seconds > limit.most as f64 => Err(format!("that is over the limit of {}", limit.name)),
        Ok(seconds) if seconds >= 0.0 => Ok(Duration::from_secs_f64(seconds.abs())),
        _ => Err("expected a number of seconds that is not negative".to_owned()),
    }
}

/// Reads `min-cost` or `max-value`, also in the spelling of the API.
pub fn parse_goal(name: &str) -> Result<v1::Goal, &'static str> {
    match name.to_lowercase().replace('_', "-").trim_start_matches("goal-") {
        "min-cost" => Ok(v1::Goal::MinCost),
        "max-value" => Ok(v1::Goal::MaxValue),
        _ => Err("expected min-cost or max-value"),
    }
}

/// `FIELD=COLUMN`. The column is a heading, a number from 1, a spreadsheet's letters, or `none`.
/// `bins.` before the field makes it the bins' alone.
#[derive(Debug, Clone)]
pub struct ColumnChoice {
    pub(crate) field: Field,
    pub(crate) is_for_bins: bool,
    pub(crate) column: String,
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let choice = |field: &str, column: &str| {
            let name = field.trim().trim_start_matches("bins.");
            let found = Field::named(name)?;
            let is_for_bins =
                name != field.trim() || name.eq_ignore_ascii_case("capacity") || !Field::OF_ITEMS.contains(&found);
            let is_known = !is_for_bins || Field::OF_BINS.contains(&found);
            is_known.then(|| Self { field: found, is_for_bins, column: column.trim().to_owned() })
        };
        let forward = text.split_once('=').and_then(|(field, column)| choice(field, column));
        forward.or_else(|| text.rsplit_once('=').and_then(|(column, field)| choice(field, column))).ok_or_else(|| {
            "expected FIELD=COLUMN; the fields are id, size, count, value, penalty, class, required and allowed, and \
             for the bins bins.id, capacity, bins.count, cost, max-items and max-classes"
                .to_owned()
        })
    }
}

/// A row's number from 1, as a spreadsheet shows it. `bins.` before it means that row of the bins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RowChoice {
    pub(crate) number: usize,
    pub(crate) is_for_bins: bool,
}

impl FromStr for RowChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.trim().trim_start_matches("bins.");
        let number = digits.parse().map_err(|_| "expected a row's number, or bins.NUMBER")?;
        Ok(Self { number, is_for_bins: digits != text.trim() })
    }
}
