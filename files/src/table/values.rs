//! Reads the cells of a table's entries, under one decimal mark. A cell that cannot be read is noted as a fault.

use packhorse_model::limits::COPIES;
use packhorse_model::quoted;
use packhorse_proto::v1;

use super::brief::Brief;
use super::columns::{Column, Columns};
use super::faults::Faults;
use super::field::{Field, Role};
use super::grid::{Cell, Grid, Kind, Row};
use super::number::{Written, without_times};
use super::unit::Family;
use super::vocabulary::Words;
use crate::DecimalMark::{self, Comma, Point};

pub(super) struct Values<'a, 'f> {
    grid: &'a Grid,
    pub brief: Brief<'a>,
    pub columns: &'a Columns,
    faults: &'f mut Faults,
    /// The mark that the table's other numbers show, unless they disagree.
    shown: Option<DecimalMark>,
    /// Whether 1.125 may be taken as it stands, with nothing else to go by.
    trusts_points: bool,
    /// One flag settles all such numbers.
    has_asked_for_mark: bool,
    /// The first number that could have meant something else, and what it was taken for.
    pub settled: Option<String>,
}

impl<'a, 'f> Values<'a, 'f> {
    pub fn new(
        grid: &'a Grid,
        brief: Brief<'a>,
        columns: &'a Columns,
        entries: &[Row<'a>],
        faults: &'f mut Faults,
    ) -> Self {
        let (mut shows_point, mut shows_comma) = (false, false);
        let numeric = || columns.taken.iter().filter(|(field, _)| field.is_numeric());
        for cell in entries.iter().flat_map(|row| numeric().filter_map(|(_, column)| row.cell(column.index))) {
            let Ok(written) = Written::read(cell) else { continue };
            shows_point |= written.shows() == Some(Point);
            shows_comma |= written.shows() == Some(Comma);
        }
        let shown = (shows_point != shows_comma).then_some(if shows_point { Point } else { Comma });
        // Where the comma is the decimal mark, spreadsheets separate cells with semicolons.
        let trusts_points = !shows_comma && grid.delimiter == Some(b',');
        Self { grid, brief, columns, faults, shown, trusts_points, has_asked_for_mark: false, settled: None }
    }

    pub fn find(&self, row: Row<'a>, field: Field) -> Option<(&'a Column, Cell<'a>)> {
        let column = self.columns.of(field)?;
        Some((column, if field.is_numeric() { row.filled(column.index)? } else { row.cell(column.index)? }))
    }

    pub fn refuse<T>(&mut self, row: Row<'_>, column: &Column, cell: Cell<'_>, cause: &str) -> Option<T> {
        let shown = if cell.kind == Kind::Unusable { cell.text.to_owned() } else { quoted(cell.text) };
        self.faults.add(row.number, self.grid.error(row.number, Some(&column.label), format!("{shown} {cause}")));
        None
    }

    /// Notes a fault for each cell of the field that holds no text, such as an error.
    pub fn require_texts(&mut self, field: Field, entries: &[Row<'a>]) {
        for column in self.columns.all(field) {
            for (row, cell) in entries.iter().filter_map(|&row| Some((row, row.cell(column.index)?))) {
                if cell.kind == Kind::Unusable {
                    self.refuse::<()>(row, column, cell, "is not a name");
                }
            }
        }
    }

    pub fn text(&self, row: Row<'a>, field: Field) -> &'a str {
        self.find(row, field).filter(|(_, cell)| cell.kind != Kind::Unusable).map_or("", |(_, cell)| cell.text)
    }

    /// Whether the cell is merged with one above it.
    pub fn is_covered(&self, row: Row<'a>, field: Field) -> bool {
        self.columns.of(field).is_some_and(|column| self.grid.is_covered(row.number, column.index))
    }

    /// One number over several rows may be that of each or of all, and would be read as that of the first alone.
    pub fn require_own_cells(&mut self, field: Field, entries: &[Row<'a>]) {
        for row in entries.iter().filter(|&&row| self.is_covered(row, field)).collect::<Vec<_>>() {
            let (column, cause) = (self.columns.of(field), "the cell is merged with one above; give each row its own");
            self.faults.add(row.number, self.grid.error(row.number, column.map(|column| &*column.label), cause));
        }
    }

    /// A fault of a cell that has been read already.
    pub fn refuse_in(&mut self, row: Row<'a>, field: Field, cause: &str) {
        self.find(row, field)
            .into_iter()
            .for_each(|(column, cell)| self.refuse(row, column, cell, cause).unwrap_or(()));
    }

    /// Several stand in one cell with `|` between them.
    pub fn names(&self, row: Row<'a>, field: Field) -> Vec<String> {
        self.text(row, field).split('|').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect()
    }

    pub fn is_set(&mut self, row: Row<'a>, field: Field) -> bool {
        let Some((column, cell)) = self.find(row, field) else { return false };
        match &*cell.text.to_lowercase() {
            "yes" | "y" | "true" | "x" | "1" => true,
            "no" | "n" | "false" | "0" => false,
            _ => {
                let cause = format!("is not yes or no; if these are counts, give --column count={}", column.label);
                self.refuse(row, column, cell, &cause).unwrap_or(false)
            }
        }
    }

    pub fn size(&mut self, row: Row<'a>) -> f64 {
        if self.find(row, Field::Size).is_none() {
            let column = self.columns.of(Field::Size).map(|column| &*column.label);
            let cause = format!("the {} is missing{}", Field::Size.name(self.brief.role), self.or_skip(row));
            self.faults.add(row.number, self.grid.error(row.number, column, cause));
        }
        self.number(row, Field::Size).unwrap_or_default()
    }

    pub fn capacity(&mut self, row: Row<'a>) -> Option<f64> {
        if self.brief.may_lack_size() { self.limit(row, Field::Size) } else { Some(self.size(row)) }
    }

    /// `None` if the cell is empty, or says that there is no limit.
    pub fn limit(&mut self, row: Row<'a>, field: Field) -> Option<f64> {
        if self.is_unlimited(row, field) { None } else { self.number(row, field) }
    }

    fn or_skip(&mut self, row: Row<'_>) -> String {
        self.faults.may_skip(row.number);
        let what = if self.brief.role == Role::Items { "nothing to pack" } else { "no stock" };
        format!("; fill it in, or if the row is {what}, give --skip-row {}{}", self.brief.role.prefix(), row.number)
    }

    pub fn is_unlimited(&self, row: Row<'a>, field: Field) -> bool {
        self.brief.role == Role::Bins && self.find(row, field).is_some_and(|(_, cell)| Words::Unlimited.has(cell.text))
    }

    pub fn whole(&mut self, row: Row<'a>, field: Field) -> Option<u32> {
        let (column, cell) = self.find(row, field).filter(|_| !self.is_unlimited(row, field))?;
        let most = if self.brief.role == Role::Items { COPIES.most as f64 } else { u32::MAX.into() };
        match self.number(row, field)? {
            number if number.fract() != 0.0 => self.refuse(row, column, cell, "is not a whole number"),
            number if number > most => self.refuse(row, column, cell, &format!("is over the limit of {most}")),
            number => Some(number as u32),
        }
    }

    pub fn number(&mut self, row: Row<'a>, field: Field) -> Option<f64> {
        let (column, cell) = self.find(row, field)?;
        let written = match Written::read(if field.is_whole() { without_times(cell) } else { cell }) {
            Ok(written) if field.is_whole() && written.unit.is_some_and(|unit| unit.family() != Family::Pieces) => {
                return self.refuse(row, column, cell, "is not a number of pieces");
            }
            Ok(written) => written,
            // A cell with a digit is a mistyped number, and skipping its row would lose a part.
            Err(cause)
                if field != Field::Size || cell.kind == Kind::Unusable || cell.text.contains(char::is_numeric) =>
            {
                return self.refuse(row, column, cell, cause);
            }
            Err(cause) => {
                let cause = cause.to_owned() + &self.or_skip(row);
                return self.refuse(row, column, cell, &cause);
            }
        };
        if let Some(mark) = self.brief.options.decimal {
            return written.with(mark).or_else(|| self.refuse(row, column, cell, "does not agree with --decimal"));
        }
        if let Some(number) = written.certain() {
            return Some(number);
        }
        let [with_point, with_comma] = [Point, Comma].map(|mark| written.with(mark).unwrap_or_default());
        let as_count =
            (field.is_whole() && with_point.min(with_comma).fract() != 0.0).then_some(with_point.max(with_comma));
        // A count of 2.000 is rarely two, whatever points mean elsewhere.
        let as_it_stands = (self.trusts_points && with_point < with_comma && !field.is_whole()).then_some(with_point);
        let Some(number) = self.shown.and_then(|mark| written.with(mark)).or(as_count).or(as_it_stands) else {
            let cause = format!(
                "is {with_point} with --decimal point, and {with_comma} with --decimal comma; give one of them"
            );
            let is_first = !std::mem::replace(&mut self.has_asked_for_mark, true);
            return is_first.then(|| self.refuse(row, column, cell, &cause))?;
        };
        let is_plain = cell.text.parse() == Ok(number) && self.grid.delimiter == Some(b',');
        if !is_plain {
            self.settled.get_or_insert_with(|| {
                format!("{} in row {} is {number}; if not, give --decimal", quoted(cell.text), row.number)
            });
        }
        Some(number)
    }

    /// Beside a price, a missing one is a fault. Beside the 0 of offcuts it is not.
    pub fn require_prices(&mut self, bins: &[v1::Bin], entries: &[Row<'a>]) {
        let Some(column) = self.columns.of(Field::Cost).filter(|_| bins.iter().any(|bin| bin.cost() > 0.0)) else {
            return;
        };
        for row in entries.iter().filter(|row| row.filled(column.index).is_none()) {
            let cause = "the cost is missing; give it in every row, with 0 for what is free, or --column cost=none";
            self.faults.add(row.number, self.grid.error(row.number, Some(&column.label), cause));
        }
    }
}
