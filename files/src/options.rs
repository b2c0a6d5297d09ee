//! What a file does not say by itself. Messages call these settings by their flags.

use std::str::FromStr;
use std::time::Duration;

use packhorse_model::quoted;
use packhorse_proto::v1;

use crate::Format;
use crate::table::{Field, ResourceChoice, Size, SizeUnit, Unit};

/// How to read a problem, and what to add to it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Without one, JSON, workbooks and tables in text are told apart by their contents.
    pub format: Option<Format>,
    /// Picks one from a file that holds several, by its name or its number from 1.
    pub instance: Option<String>,
    /// Of text without a byte-order mark, such as `windows-1250`.
    pub encoding: Option<String>,
    /// Makes one kind of bin. [`Self::set_capacity`] gives it with a unit.
    pub capacity: Option<f64>,
    pub(crate) capacity_unit: Option<Unit>,
    /// For each bin that has no count of its own.
    pub bin_count: Option<u32>,
    /// For each bin that has no limit of its own.
    pub max_items: Option<u32>,
    /// For each bin that has no limit of its own.
    pub max_classes: Option<u32>,
    /// For each bin that has no trim of its own.
    pub trim: Option<Size>,
    /// Replaces the file's. [`Self::set_kerf`] gives it with a unit.
    pub kerf: Option<f64>,
    pub(crate) kerf_unit: Option<Unit>,
    /// Replaces the file's.
    pub min_offcut: Option<Size>,
    /// Lets a plan leave out what cannot be placed.
    pub partial: bool,
    /// Of the sizes that name none.
    pub unit: Option<SizeUnit>,
    /// What an empty cell in the items' column of counts stands for. Without this it is 1, and a doubt.
    pub empty_count: Option<u32>,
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
    /// What pieces use and bins limit beside the size.
    pub resources: Vec<ResourceChoice>,
}

impl ReadOptions {
    /// Sets [`Self::capacity`] and its unit.
    pub fn set_capacity(&mut self, size: Option<Size>) {
        (self.capacity, self.capacity_unit) = (size.map(|size| size.amount), size.and_then(|size| size.unit));
    }

    /// Sets [`Self::kerf`] and its unit.
    pub fn set_kerf(&mut self, size: Option<Size>) {
        (self.kerf, self.kerf_unit) = (size.map(|size| size.amount), size.and_then(|size| size.unit));
    }

    pub(crate) fn is_balance(&self) -> bool {
        self.goal == Some(v1::Goal::Balance)
    }

    /// The first pair of settings that contradict each other.
    pub(crate) fn conflict(&self) -> Option<String> {
        ResourceChoice::conflict(&self.resources).or_else(|| self.conflict_of_columns())
    }

    fn conflict_of_columns(&self) -> Option<String> {
        self.columns.iter().enumerate().find_map(|(index, later)| {
            let clashes = |earlier: &&ColumnChoice| {
                (earlier.field, earlier.is_for_bins) == (later.field, later.is_for_bins)
                    && (!later.field.takes_several_columns() || earlier.is_none() != later.is_none())
            };
            let earlier = self.columns[..index].iter().find(clashes)?;
            let (name, one, other) =
                (later.field.flag_name(later.is_for_bins), quoted(&earlier.column), quoted(&later.column));
            Some(format!("--column {name} is given twice, as {one} and as {other}; give one of them"))
        })
    }
}

/// What breaks ties between plans, in order: `patterns`, `offcuts`, both with a comma between them, or `none`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Preferences(Vec<v1::Prefer>);

impl Preferences {
    /// As the field `prefer` of [`v1::Options`] has them.
    pub fn to_wire(&self) -> Vec<i32> {
        self.0.iter().map(|&preference| preference.into()).collect()
    }

    /// Those of a table whose user has named none.
    pub(crate) fn of_table(keeps_offcuts: bool) -> Self {
        let mut order = vec![v1::Prefer::FewPatterns, v1::Prefer::LongOffcuts];
        order.rotate_left(usize::from(keeps_offcuts));
        Self(order)
    }
}

impl FromStr for Preferences {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().split(',').map(str::trim).collect::<Vec<_>>()[..] {
            ["none"] => Ok(Self(Vec::new())),
            ["patterns"] => Ok(Self(vec![v1::Prefer::FewPatterns])),
            ["offcuts"] => Ok(Self(vec![v1::Prefer::LongOffcuts])),
            ["patterns", "offcuts"] => Ok(Self::of_table(false)),
            ["offcuts", "patterns"] => Ok(Self::of_table(true)),
            _ => Err("expected patterns, offcuts, both with a comma between them, or none"),
        }
    }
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

/// Reads `min-cost`, `max-value` or `balance`, also in the spelling of the API.
pub fn parse_goal(name: &str) -> Result<v1::Goal, &'static str> {
    match name.to_lowercase().replace('_', "-").trim_start_matches("goal-") {
        "min-cost" => Ok(v1::Goal::MinCost),
        "max-value" => Ok(v1::Goal::MaxValue),
        "balance" => Ok(v1::Goal::Balance),
        _ => Err("expected min-cost, max-value or balance"),
    }
}

/// `FIELD=COLUMN`. The column is a heading, a number from 1, a spreadsheet's letters, or `none`.
/// `bins.` before the field makes it the bins' alone. A material may also be the section `headings`.
#[derive(Debug, Clone)]
pub struct ColumnChoice {
    pub(crate) field: Field,
    pub(crate) is_for_bins: bool,
    pub(crate) column: String,
}

impl ColumnChoice {
    pub(crate) fn is_none(&self) -> bool {
        matches!(&*self.column, "" | "none")
    }

    pub(crate) fn is_headings(&self) -> bool {
        self.field == Field::Material && self.column == "headings"
    }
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
            "expected FIELD=COLUMN; the fields are id, size, count, material, value, penalty, class, required, \
             allowed, apart, conflicts, together and ignore, and for the bins bins.id, capacity, bins.count, \
             bins.material, cost, trim, max-items, max-classes and bins.ignore"
                .to_owned()
        })
    }
}

/// A row's number from 1, as a spreadsheet shows it, or a range such as 7-9. `bins.` before it means rows of the bins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RowChoice {
    first: usize,
    last: usize,
    is_for_bins: bool,
}

impl RowChoice {
    pub(crate) fn holds(self, number: usize, is_for_bins: bool) -> bool {
        self.is_for_bins == is_for_bins && (self.first..=self.last).contains(&number)
    }
}

impl FromStr for RowChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.trim().trim_start_matches("bins.");
        let (first, last) = digits.split_once('-').unwrap_or((digits, digits));
        match (first.parse(), last.parse()) {
            (Ok(first), Ok(last)) if first <= last => Ok(Self { first, last, is_for_bins: digits != text.trim() }),
            _ => Err("expected a row's number or a range such as 7-9, with bins. before it for the bins"),
        }
    }
}
