//! Which rows under the headings are entries, and which are totals, remarks or headings again.

use super::field::Field;
use super::grid::{Cell, Grid, Kind, Row};
use super::header::{Brief, Column, label};
use super::number::{Written, is_digits, is_number};
use super::totals::{Line, Totals, Verdict};
use super::unit;
use crate::ReadError;

pub(super) struct Body<'a, 'c> {
    pub grid: &'a Grid,
    pub brief: Brief<'a>,
    pub headings: Option<Row<'a>>,
    pub columns: &'c mut [Column],
}

impl<'a> Body<'a, '_> {
    /// Returns the entries, and adds the other rows to `skipped` with what each is.
    pub fn entries(
        &mut self,
        rows: &[Row<'a>],
        skipped: &mut Vec<(&'static str, usize)>,
    ) -> Result<Vec<Row<'a>>, ReadError> {
        let mut entries: Vec<Row<'a>> = Vec::with_capacity(rows.len());
        let last_with_number = rows.iter().rposition(|row| row.cells().any(is_number));
        let narrowest = rows.iter().map(|row| row.width).min().unwrap_or(0);
        let (mut is_set_apart, mut totals) = (false, Totals::default());
        for (index, &row) in rows.iter().enumerate() {
            let follows_gap = index > 0 && rows[index - 1].number + 1 < row.number;
            is_set_apart |= follows_gap && last_with_number.is_some_and(|last| index > last);
            let line = self.line(row, Some(index) == last_with_number, follows_gap);
            let is_headings =
                |headings: Row<'_>| headings.cells().map(|cell| cell.text).eq(row.cells().map(|cell| cell.text));
            let what = match totals.judge(line) {
                _ if self.brief.lists(&self.brief.options.kept_rows, row) => None,
                _ if self.headings.is_some_and(is_headings) => Some("as the headings again"),
                _ if line.size.is_none() && self.is_remark(row, is_set_apart) => Some("as a remark"),
                _ if index == 0 && line.size.is_none() && self.take_units(row) => Some("as units"),
                Verdict::Entry => None,
                Verdict::Totals => Some("as totals"),
                Verdict::Unclear(cause, column) => {
                    let column = label(self.headings, column.or(self.index(Field::Size)).unwrap_or(0));
                    let choice = format!("{}{}", self.brief.role.prefix(), row.number);
                    let cause = format!("{cause}; give --skip-row {choice} or --keep-row {choice}");
                    return Err(self.grid.error(row.number, Some(&column), cause));
                }
            };
            if let Some(what) = what {
                totals.end_group();
                skipped.push((what, row.number));
            } else {
                self.check_width(row, narrowest)?;
                totals.add(line);
                entries.push(row);
            }
            // What the user has skipped was often a subtotal.
            if self.brief.skips(row.number + 1) {
                totals.end_group();
            }
        }
        Ok(entries)
    }

    fn line(&self, row: Row<'a>, is_last: bool, follows_gap: bool) -> Line<'a> {
        let number = |field| self.cell(row, field).and_then(|cell| Written::read(cell).ok());
        let label = row.cells().find(|cell| !cell.text.starts_with(char::is_numeric));
        let (has_id, size, count) = (self.cell(row, Field::Id).is_some(), number(Field::Size), number(Field::Count));
        Line { label, has_id, size, count, is_last, follows_gap }
    }

    /// A row that may be an entry with a mistyped size is none.
    fn is_remark(&self, row: Row<'a>, is_set_apart: bool) -> bool {
        let (first, is_alone) = (row.cells().next().map_or("", |cell| cell.text), row.cells().count() == 1);
        let may_be_size = |cell: Cell<'_>| {
            cell.kind == Kind::Unusable
                || cell.text.starts_with(char::is_numeric)
                || !(is_alone || first.ends_with(':'))
        };
        (is_set_apart || (is_alone && first.starts_with('#') && !first[1..].starts_with(char::is_numeric)))
            && !self.cell(row, Field::Size).is_some_and(may_be_size)
    }

    fn index(&self, field: Field) -> Option<usize> {
        Some(self.columns.iter().find(|column| column.field == field)?.index)
    }

    fn cell(&self, row: Row<'a>, field: Field) -> Option<Cell<'a>> {
        row.cell(self.index(field)?)
    }

    /// A row of units under the headings.
    fn take_units(&mut self, row: Row<'a>) -> bool {
        let unit_in = |cell: Cell<'_>| unit::known(cell.text.trim_matches(['(', ')', '[', ']']));
        let is_unit = |cell: Cell<'_>| unit_in(cell).is_some() || cell.text == "-";
        let is_units = self.cell(row, Field::Size).is_some_and(is_unit) && !row.cells().any(is_number);
        for column in self.columns.iter_mut().filter(|_| is_units) {
            column.heading.unit =
                row.cell(column.index).and_then(unit_in).map(str::to_owned).or(column.heading.unit.take());
        }
        is_units
    }

    /// A comma inside a number or a name, without quotes, shifts every cell after it.
    fn check_width(&self, row: Row<'a>, narrowest: usize) -> Result<(), ReadError> {
        let (Some(delimiter), Some(headings)) = (self.grid.delimiter, self.headings) else { return Ok(()) };
        if row.width <= headings.width {
            return Ok(());
        }
        let may_be_empty =
            |column: &Column| column.index + 1 != headings.width || !matches!(column.field, Field::Size | Field::Count);
        let is_split = |(one, next): (Cell<'_>, Cell<'_>)| is_digits(one.text) && is_digits(next.text);
        let (is_wider, may_end_empty) = (row.width > narrowest, self.columns.iter().all(may_be_empty));
        let is_thousands = |size: usize| {
            let parts = row.cell(size).zip(row.cell(size + 1));
            parts.is_some_and(|(one, next)| is_split((one, next)) && one.text.len() <= 3 && next.text.len() == 3)
        };
        let may_have_shifted = delimiter == b','
            && ((is_wider && may_end_empty && row.cells().zip(row.cells().skip(1)).any(is_split))
                || ((is_wider || may_end_empty) && self.index(Field::Size).is_some_and(is_thousands)));
        if may_have_shifted || row.cells().any(|cell| cell.column >= headings.width) {
            let cause = format!(
                "the row has more cells than the headings; put a number or a name that holds {:?} in quotes",
                char::from(delimiter)
            );
            return Err(self.grid.error(row.number, Some(&(headings.width + 1).to_string()), cause));
        }
        Ok(())
    }
}
