//! The start of a table with what each column was read as, for the user to check before anything is solved.

use super::columns::Columns;
use super::field::{Field, Role};
use super::grid::Row;
use super::remarks::Remarks;
use crate::printable;

const MOST_ROWS: usize = 15;
const MOST_COLUMNS: usize = 64;
const MOST_CHARACTERS: usize = 60;

/// How one table was read, as far as it could be.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TablePreview {
    /// Whether it holds the bins, and not the items.
    pub is_of_bins: bool,
    /// What a column of it can be read as, by the names that `--column` takes.
    pub fields: Vec<String>,
    /// Those with anything in them.
    pub columns: Vec<ColumnPreview>,
    /// The first under the headings.
    pub rows: Vec<RowPreview>,
    /// How many follow.
    pub more_rows: usize,
}

/// A column of a [`TablePreview`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ColumnPreview {
    /// From 1.
    pub number: usize,
    /// Empty if it has none.
    pub heading: String,
    /// Which of the table's `fields` it was read as.
    pub fields: Vec<String>,
}

/// A row of a [`TablePreview`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RowPreview {
    /// From 1, as a spreadsheet shows it.
    pub number: usize,
    /// One for each column, shortened.
    pub cells: Vec<String>,
    /// Why it is not read, if it is not.
    pub skipped: Option<&'static str>,
}

impl TablePreview {
    pub(super) fn new(role: Role, columns: &Columns, rows: &[Row<'_>], remarks: &Remarks) -> Self {
        let mut all: Vec<_> = columns.taken.iter().map(|taken| &taken.1).chain(&columns.spare).collect();
        all.sort_by_key(|column| column.index);
        all.dedup_by_key(|column| column.index);
        all.truncate(MOST_COLUMNS);
        let shown = |text: &str| printable(&text.chars().take(MOST_CHARACTERS).collect::<String>().replace('\n', " "));
        let row = |row: &Row<'_>| RowPreview {
            number: row.number,
            cells: all.iter().map(|column| shown(row.cell(column.index).map_or("", |cell| cell.text))).collect(),
            skipped: remarks.why_skipped(row.number).map(|why| why.reason()),
        };
        let fields_of = |index| {
            let mut fields: Vec<Field> =
                columns.taken.iter().filter(|taken| taken.1.index == index).map(|taken| taken.0).collect();
            // The name matters least to the plan.
            fields.sort_by_key(|&field| field == Field::Id);
            fields.into_iter().map(|field| field.name(role)).collect()
        };
        Self {
            is_of_bins: role == Role::Bins,
            fields: role.fields().iter().map(|field| field.name(role)).collect(),
            columns: (all.iter())
                .map(|column| ColumnPreview {
                    number: column.index + 1,
                    heading: shown(&column.title),
                    fields: fields_of(column.index),
                })
                .collect(),
            rows: rows.iter().take(MOST_ROWS).map(row).collect(),
            more_rows: rows.len().saturating_sub(MOST_ROWS),
        }
    }
}
