//! Which rows under the headings are entries, and which are totals, remarks or headings again.

use packhorse_model::quoted;

use super::field::{Field, Role};
use super::grid::{Cell, Grid, Row};
use super::header::{Brief, Column};
use super::number::{Written, is_digits, is_number};
use super::unit;
use crate::DecimalMark::{Comma, Point};
use crate::{ReadError, RowChoice};

const TOTALS: [&str; 11] =
    ["total", "totals", "grand total", "subtotal", "sub total", "sum", "summe", "gesamt", "totale", "totaal", "suma"];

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
        let mut is_set_apart = false;
        for (index, &row) in rows.iter().enumerate() {
            let is_listed = |rows: &[RowChoice]| {
                rows.contains(&RowChoice { number: row.number, is_for_bins: self.brief.role == Role::Bins })
            };
            let follows_gap = index > 0 && rows[index - 1].number + 1 < row.number;
            let is_after_all = last_with_number.is_some_and(|last| index > last);
            is_set_apart |= is_after_all && follows_gap;
            let size = self.cell(row, Field::Size);
            let has_size = size.is_some_and(is_number);
            let what = if is_listed(&self.brief.options.skipped_rows) {
                "as asked"
            } else if is_listed(&self.brief.options.kept_rows) {
                ""
            } else if !has_size
                && (is_set_apart
                    || row.cells().take(1).all(|cell| cell.text.starts_with('#') && row.cells().count() == 1))
            {
                "as a remark"
            } else if self
                .headings
                .is_some_and(|headings| headings.cells().map(|cell| cell.text).eq(row.cells().map(|cell| cell.text)))
            {
                "as the headings again"
            } else if index == 0 && !has_size && self.take_units(row) {
                "as units"
            } else if self.is_totals(row, &entries, Some(index) == last_with_number, follows_gap)? {
                "as totals"
            } else {
                ""
            };
            if what.is_empty() {
                self.check_width(row, narrowest)?;
                entries.push(row);
            } else {
                skipped.push((what, row.number));
            }
        }
        Ok(entries)
    }

    fn cell(&self, row: Row<'a>, field: Field) -> Option<Cell<'a>> {
        row.cell(self.columns.iter().find(|column| column.field == field)?.index)
    }

    /// A row of units under the headings.
    fn take_units(&mut self, row: Row<'a>) -> bool {
        let unit_in = |cell: Cell<'_>| unit::known(cell.text.trim_matches(['(', ')', '[', ']']));
        let is_units = self.cell(row, Field::Size).and_then(unit_in).is_some() && !row.cells().any(is_number);
        for column in self.columns.iter_mut().filter(|_| is_units) {
            column.heading.unit =
                row.cell(column.index).and_then(unit_in).map(str::to_owned).or(column.heading.unit.take());
        }
        is_units
    }

    /// A row is passed over only if it both says that it is a total and cannot be an entry or adds up.
    /// One that only says so, or only adds up, is for the user to settle.
    fn is_totals(&self, row: Row<'a>, above: &[Row<'a>], is_last: bool, follows_gap: bool) -> Result<bool, ReadError> {
        let is_total = |text: &str| {
            let text = text.trim_end_matches([':', '.', ' ']);
            let is_it = |word: &&str| word.eq_ignore_ascii_case(text);
            TOTALS.iter().any(is_it) || text.split(' ').next().is_some_and(|first| first.eq_ignore_ascii_case("total"))
        };
        let label =
            row.cells().find(|cell| !cell.text.starts_with(char::is_numeric)).filter(|cell| is_total(cell.text));
        let has_size = self.cell(row, Field::Size).is_some_and(is_number);
        if label.is_some() && !has_size {
            return Ok(true);
        }
        if label.is_none() && (!is_last || above.len() < 2) {
            return Ok(false);
        }
        let (adds_sizes, adds_counts) = if is_last { self.adds_up(row, above) } else { (false, false) };
        let lacks_name =
            self.cell(row, Field::Id).is_none() && above.iter().all(|&entry| self.cell(entry, Field::Id).is_some());
        let (column, cause) = match label {
            Some(_) if adds_sizes => return Ok(true),
            Some(label) => (
                label.column,
                format!("{} may be a row of totals, but does not add up the rows above", quoted(label.text)),
            ),
            None if adds_sizes && (lacks_name || follows_gap || (adds_counts && above.len() > 2)) => (
                self.cell(row, Field::Size).map_or(0, |cell| cell.column),
                "this adds up the rows above, so it may be a row of totals".to_owned(),
            ),
            None => return Ok(false),
        };
        let (column, choice) =
            (super::header::label(self.headings, column), format!("{}{}", self.brief.role.prefix(), row.number));
        Err(self.grid.error(
            row.number,
            Some(&column),
            format!("{cause}; give --skip-row {choice} or --keep-row {choice}"),
        ))
    }

    /// Whether the row's size is the sum of those above, plain or by their counts, and its count likewise.
    fn adds_up(&self, row: Row<'a>, above: &[Row<'a>]) -> (bool, bool) {
        let under = |mark| {
            let number = |row, field| {
                self.cell(row, field)
                    .and_then(|cell| Written::read(cell).ok())
                    .and_then(|written| written.certain().or(written.with(mark)))
            };
            let (mut sizes, mut counts, mut products) = (0.0, 0.0, 0.0);
            for &entry in above {
                let (size, count) =
                    (number(entry, Field::Size).unwrap_or(0.0), number(entry, Field::Count).unwrap_or(1.0));
                (sizes, counts, products) = (sizes + size, counts + count, products + size * count);
            }
            let is = |field, sum: f64| number(row, field).is_some_and(|stated| (stated - sum).abs() <= 1e-9 * sum);
            (is(Field::Size, sizes) || is(Field::Size, products), is(Field::Count, counts))
        };
        under(Point).max(under(Comma))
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
        let may_have_shifted = delimiter == b','
            && row.width > narrowest
            && self.columns.iter().all(may_be_empty)
            && row.cells().zip(row.cells().skip(1)).any(is_split);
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
