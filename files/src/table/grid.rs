//! The cells of a table, whatever file they came from. Only those with something in them are kept.

use std::collections::BTreeMap;

use packhorse_model::limits::{INPUT_BYTES, ITEM_ROWS};

use crate::{ReadError, input};

/// For titles, headings, totals and the like.
const SPARE_ROWS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// As someone typed it.
    Text,
    /// A workbook's number, written with a point.
    Number,
    /// A date, an error or the like. The text says which.
    Unusable,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Cell<'a> {
    pub column: usize,
    pub kind: Kind,
    pub text: &'a str,
}

#[derive(Clone, Copy)]
struct StoredCell {
    column: u32,
    start: u32,
    end: u32,
    kind: Kind,
}

struct StoredRow {
    number: u32,
    first_cell: u32,
    width: u32,
}

#[derive(Default)]
pub(super) struct Grid {
    pub sheet: Option<String>,
    /// `None` for a workbook's sheet.
    pub delimiter: Option<u8>,
    text: String,
    cells: Vec<StoredCell>,
    rows: Vec<StoredRow>,
    /// The last row of each merged cell, by its column and its first row.
    merged: BTreeMap<(usize, usize), usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    /// From 1, counting empty rows.
    pub number: usize,
    /// With empty cells at its end.
    pub width: usize,
    text: &'a str,
    cells: &'a [StoredCell],
}

impl Grid {
    /// Cells must come row by row, from the left. `row` counts from 1 and `column` from 0.
    pub fn push(&mut self, row: u32, column: u32, kind: Kind, text: &str) -> Result<(), ReadError> {
        let text =
            text.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}'));
        if self.rows.last().is_some_and(|last| (last.number, last.width) > (row, column)) {
            return Err(ReadError::File(format!("the sheet is damaged: its cells are out of order in row {row}")));
        }
        if !text.is_empty() {
            if self.rows.last().is_none_or(|last| last.number != row) {
                self.rows.push(StoredRow { number: row, first_cell: self.cells.len() as u32, width: 0 });
            }
            if self.rows.len() > ITEM_ROWS.most + SPARE_ROWS {
                return Err(ReadError::File(format!("the table is over the limit of {}", ITEM_ROWS.name)));
            }
            // A workbook can repeat one long text in any number of cells.
            if self.text.len() + text.len() > INPUT_BYTES.most {
                return Err(input::too_large());
            }
            let start = self.text.len() as u32;
            self.text += text;
            self.cells.push(StoredCell { column, start, end: self.text.len() as u32, kind });
        }
        if let Some(last) = self.rows.last_mut().filter(|last| last.number == row) {
            last.width = column.saturating_add(1);
        }
        Ok(())
    }

    /// One to fill anew, from the same file.
    pub fn without_cells(&self) -> Self {
        Self { sheet: self.sheet.clone(), delimiter: self.delimiter, merged: self.merged.clone(), ..Self::default() }
    }

    /// Notes that one cell reaches from the `first` row down to the `last`.
    pub fn merge(&mut self, column: u32, first: u32, last: u32) {
        if first < last {
            self.merged.insert((column as usize, first as usize), last as usize);
        }
    }

    /// Whether a merged cell from above reaches down to this one.
    pub fn is_covered(&self, row: usize, column: usize) -> bool {
        self.merged.range((column, 0)..(column, row)).next_back().is_some_and(|(_, &last)| row <= last)
    }

    /// Those that are not empty.
    pub fn rows(&self) -> Vec<Row<'_>> {
        let ends = self.rows.iter().skip(1).map(|next| next.first_cell as usize).chain([self.cells.len()]);
        let row = |(row, end): (&StoredRow, usize)| Row {
            number: row.number as usize,
            width: row.width as usize,
            text: &self.text,
            cells: &self.cells[row.first_cell as usize..end],
        };
        self.rows.iter().zip(ends).map(row).collect()
    }

    /// An error about a row, or about the column that is described.
    pub fn error(&self, row: usize, column: Option<&str>, cause: impl Into<String>) -> ReadError {
        let sheet = self.sheet.as_deref().map(|name| format!("sheet {}, ", packhorse_model::quoted(name)));
        let column = column.map(|column| format!(", column {column}"));
        let place = format!("{}row {row}{}", sheet.unwrap_or_default(), column.unwrap_or_default());
        ReadError::Table { place, cause: cause.into() }
    }
}

impl Cell<'_> {
    /// Whether it only says that there is nothing to put there.
    pub fn is_blank(self) -> bool {
        ["-", "--", "–", "—", "n/a", "N/A"].contains(&self.text)
    }
}

impl<'a> Row<'a> {
    /// The cell, unless it is empty or says that it is.
    pub fn filled(self, column: usize) -> Option<Cell<'a>> {
        self.cell(column).filter(|cell| !cell.is_blank())
    }

    pub fn cells(self) -> impl Iterator<Item = Cell<'a>> + Clone {
        self.cells.iter().map(move |cell| self.open(cell))
    }

    pub fn cell(self, column: usize) -> Option<Cell<'a>> {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.column as usize).ok()?;
        Some(self.open(&self.cells[index]))
    }

    fn open(self, cell: &StoredCell) -> Cell<'a> {
        Cell { column: cell.column as usize, kind: cell.kind, text: &self.text[cell.start as usize..cell.end as usize] }
    }
}
