//! What the user is told about a table that was read.
//!
//! A note says what was done, to whoever reads the table. A doubt says what may be wrong, and travels with the
//! problem to whoever holds the plan.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use packhorse_model::limits::{WARNING_BYTES, WARNINGS};
use packhorse_model::quoted;
use packhorse_proto::v1;

use super::brief::Brief;
use super::columns::{Column, Columns};
use super::field::{Field, Role};
use super::grid::Row;
use super::preview::TablePreview;

const MOST_NAMED: usize = 12;

/// About all the tables of a problem.
#[derive(Default)]
pub(crate) struct Log {
    pub notes: Vec<String>,
    doubts: Vec<String>,
    pub previews: Vec<TablePreview>,
}

impl Log {
    pub fn doubt(&mut self, doubt: String) {
        self.doubts.push(doubt);
    }

    /// Adds the doubts to the problem's own, as far as its limits allow.
    pub fn warn(&mut self, problem: &mut v1::Problem) {
        let room = WARNINGS.most.saturating_sub(problem.warnings.len());
        for mut doubt in self.doubts.drain(..).take(room) {
            doubt.truncate(doubt.floor_char_boundary(WARNING_BYTES.most));
            problem.warnings.push(doubt);
        }
    }
}

/// Why a row is no entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Skip {
    Above,
    Asked,
    Units,
    HeadingsAgain,
    Section,
    Template,
    Totals,
    Nested,
    Footer,
    Remark,
    OtherTable,
    /// It has a fault, so the table is refused.
    Faulty,
}

impl Skip {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Above => "above the table",
            Self::Asked => "as asked",
            Self::Units => "as units",
            Self::HeadingsAgain => "as the headings again",
            Self::Section => "with neither size nor count",
            Self::Template => "as not filled in",
            Self::Totals => "as totals",
            Self::Nested => "as inside a folder that is listed",
            Self::Footer => "as a footer or a line",
            Self::Remark => "as a remark",
            Self::OtherTable => "as another table",
            Self::Faulty => "as unclear",
        }
    }
}

/// How a row may have been misjudged.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum RowDoubt {
    /// It was skipped, but may be an entry whose size was left out.
    Sizeless,
    /// It was skipped, but has a size and a count.
    Above,
    /// It was read as an item, but is under a heading such as "Stock".
    Stock,
    SkippedAsTotals,
    MayBeTotals,
}

impl RowDoubt {
    fn about(self, numbers: &[usize], role: Role) -> String {
        let (rows, size, first) =
            (numbered(numbers), Field::Size.name(role), format!("{}{}", role.prefix(), numbers[0]));
        match self {
            Self::Sizeless => {
                format!("nothing is planned for {rows}, where the {size} is missing; that is right only for headings")
            }
            Self::Above => format!("nothing is planned for {rows}, with a {size} and a count but above the headings"),
            Self::Stock => {
                format!("read {rows} as items although headed as stock; give --skip-row for stock, and --bins")
            }
            Self::SkippedAsTotals => {
                format!(
                    "skipped {rows} as the sum of the rows above; if one is not, give --keep-row {first} or the like"
                )
            }
            Self::MayBeTotals => {
                format!("read {rows} although named like a total; if one is, give --skip-row {first} or the like")
            }
        }
    }
}

/// About one table.
#[derive(Default)]
pub(super) struct Remarks {
    pub notes: Vec<String>,
    pub doubts: Vec<String>,
    /// The rows' numbers, and how the first few of them start.
    skipped: BTreeMap<Skip, (Vec<usize>, Vec<String>)>,
    doubted: BTreeMap<RowDoubt, Vec<usize>>,
}

impl Remarks {
    pub fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    pub fn doubt(&mut self, doubt: String) {
        if self.doubts.len() < WARNINGS.most {
            self.doubts.push(doubt);
        }
    }

    pub fn doubt_row(&mut self, doubt: RowDoubt, number: usize) {
        self.doubted.entry(doubt).or_default().push(number);
    }

    pub fn skip(&mut self, why: Skip, row: Row<'_>) {
        let (numbers, starts) = self.skipped.entry(why).or_default();
        numbers.push(row.number);
        if matches!(why, Skip::Section | Skip::Footer | Skip::Remark) && starts.len() < MOST_NAMED {
            starts.extend(row.cells().next().map(|cell| quoted(cell.text)));
        }
    }

    pub fn why_skipped(&self, number: usize) -> Option<Skip> {
        self.skipped.iter().find(|(_, (numbers, _))| numbers.binary_search(&number).is_ok()).map(|(&why, _)| why)
    }

    /// Says first what was read as what, and what was not read.
    pub fn describe(&mut self, brief: Brief<'_>, columns: &Columns, entries: &[Row<'_>]) {
        let role = brief.role;
        let mut taken: Vec<_> = columns.taken.iter().filter(|(field, _)| *field != Field::Ignore).collect();
        taken.sort_by_key(|(_, column)| column.index);
        let source = |(field, column): &(Field, Column)| match *field {
            Field::Resource(index) => {
                format!("resource {} from column {}", quoted(&brief.options.resources[index].name), column.label)
            }
            _ => format!("{} from column {}", field.name(role).trim_start_matches("bins."), column.label),
        };
        let sources: Vec<String> = taken.into_iter().map(source).collect();
        let mut notes =
            vec![format!("{}; {}", crate::words::counted(entries.len() as i128, "row"), sources.join(", "))];
        let ignored = some_of(columns.passed_over().into_iter().map(|column| column.label.clone()));
        if !ignored.is_empty() {
            let lacks_count = role == Role::Items && columns.of(Field::Count).is_none();
            let effect = if lacks_count { "; without --column count=..., each row is one piece" } else { "" };
            notes.push(format!("ignored columns: {ignored}{effect}"));
        }
        for (why, (numbers, starts)) in &self.skipped {
            let starts = if starts.is_empty() { String::new() } else { format!(": {}", starts.join(", ")) };
            notes.push(format!("skipped {} {}{starts}", numbered(numbers), why.reason()));
        }
        let defaults = match role {
            Role::Items => &[(Field::Value, "the size"), (Field::Class, "fit to go with any class")][..],
            Role::Bins => &[(Field::Count, "not given")],
        };
        let of_resources = brief.options.resources.iter().enumerate().map(|(index, resource)| {
            let limit = if resource.limit.is_some() { "the limit of --resource" } else { "no limit" };
            (Field::Resource(index), if role == Role::Items { "0" } else { limit })
        });
        let of_capacity = brief.may_lack_size().then_some((Field::Size, "no limit"));
        let defaults = defaults.iter().copied().chain(of_resources).chain(of_capacity);
        for (column, default) in defaults.filter_map(|(field, default)| Some((columns.of(field)?, default))) {
            let blank: Vec<usize> =
                entries.iter().filter(|row| row.cell(column.index).is_none()).map(|row| row.number).collect();
            if !blank.is_empty() {
                notes.push(format!("column {} is empty in {}, and taken as {default}", column.label, numbered(&blank)));
            }
        }
        self.notes.splice(..0, notes);
        self.doubts.extend(self.doubted.iter().map(|(doubt, numbers)| doubt.about(numbers, role)));
    }

    pub fn add_to(self, log: &mut Log, subject: &str) {
        log.notes.extend(self.notes.into_iter().map(|note| format!("{subject}: {note}")));
        log.doubts.extend(self.doubts.into_iter().map(|doubt| format!("{subject}: {doubt}")));
    }
}

/// The first two of `names` that differ only in their case or their punctuation. `what` they are is a plural.
pub(super) fn alike<'a>(names: impl Iterator<Item = &'a String>, what: &str) -> Option<String> {
    let names: BTreeSet<&String> = names.collect();
    let mut by_letters = HashMap::new();
    names.into_iter().find_map(|name| {
        let other =
            by_letters.insert(name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), ""), name)?;
        Some(format!("{} and {} look alike, but are two {what}", quoted(other), quoted(name)))
    })
}

/// In a bare list, a comma was taken as part of a number.
pub(super) fn comma_in_list(entries: &[Row<'_>]) -> Option<String> {
    let cell = entries.iter().flat_map(|row| row.cells()).find(|cell| cell.text.contains(','))?;
    Some(format!("{} is one number; for a size and a count, give --column size=1 --column count=2", quoted(cell.text)))
}

/// "row 4", or "rows 4, 7".
pub(super) fn numbered(rows: &[usize]) -> String {
    format!("{} {}", if rows.len() == 1 { "row" } else { "rows" }, some_of(rows.iter().map(usize::to_string)))
}

/// The first few, for a message.
pub(super) fn some_of(mut names: impl Iterator<Item = String>) -> String {
    let shown = names.by_ref().take(MOST_NAMED).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
