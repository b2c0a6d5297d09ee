//! Reads the cells of a table's entries, under one decimal mark and one unit for each column.

use packhorse_model::limits::COPIES;
use packhorse_model::quoted;

use super::field::{Field, Heading, Role};
use super::grid::{Cell, Grid, Kind, Row};
use super::header::{Brief, Column};
use super::number::{Written, is_number};
use crate::DecimalMark::{self, Comma, Point};
use crate::ReadError;

pub(super) struct Values<'a> {
    grid: &'a Grid,
    role: Role,
    columns: &'a [Column],
    stated: Option<DecimalMark>,
    /// The mark that the table's other numbers show, unless they disagree.
    shown: Option<DecimalMark>,
    /// Whether 1.125 may be taken as it stands, with nothing else to go by.
    trusts_points: bool,
    /// The first number that could have meant something else, and what it was taken for.
    pub settled: Option<String>,
}

impl<'a> Values<'a> {
    pub fn new(grid: &'a Grid, brief: Brief<'_>, columns: &'a [Column], entries: &[Row<'a>]) -> Self {
        let (mut shows_point, mut shows_comma) = (false, false);
        let numeric = || columns.iter().filter(|column| column.field.is_numeric());
        for cell in entries.iter().flat_map(|row| numeric().filter_map(|column| row.cell(column.index))) {
            let Ok(written) = Written::read(cell) else { continue };
            shows_point |= written.shows() == Some(Point);
            shows_comma |= written.shows() == Some(Comma);
        }
        let shown = (shows_point != shows_comma).then_some(if shows_point { Point } else { Comma });
        // Where the comma is the decimal mark, spreadsheets separate cells with semicolons.
        let trusts_points = !shows_comma && grid.delimiter == Some(b',');
        Self { grid, role: brief.role, columns, stated: brief.options.decimal, shown, trusts_points, settled: None }
    }

    fn find(&self, row: Row<'a>, field: Field) -> Option<(&'a Column, Cell<'a>)> {
        let column = self.columns.iter().find(|column| column.field == field)?;
        Some((column, row.cell(column.index)?))
    }

    fn refuse(&self, row: Row<'_>, column: &Column, cell: Cell<'_>, cause: &str) -> ReadError {
        let shown = if cell.kind == Kind::Unusable { cell.text.to_owned() } else { quoted(cell.text) };
        self.grid.error(row.number, Some(&column.label), format!("{shown} {cause}"))
    }

    pub fn text(&self, row: Row<'a>, field: Field) -> Result<&'a str, ReadError> {
        match self.find(row, field) {
            Some((column, cell)) if cell.kind == Kind::Unusable => Err(self.refuse(row, column, cell, "is not a name")),
            found => Ok(found.map_or("", |(_, cell)| cell.text)),
        }
    }

    /// Several stand in one cell with `|` between them.
    pub fn names(&self, row: Row<'a>, field: Field) -> Result<Vec<String>, ReadError> {
        Ok(self
            .text(row, field)?
            .split('|')
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .map(str::to_owned)
            .collect())
    }

    pub fn is_set(&self, row: Row<'a>, field: Field) -> Result<bool, ReadError> {
        let Some((column, cell)) = self.find(row, field) else { return Ok(false) };
        match &*cell.text.to_lowercase() {
            "yes" | "y" | "true" | "x" | "1" => Ok(true),
            "no" | "n" | "false" | "0" => Ok(false),
            _ => Err(self.refuse(
                row,
                column,
                cell,
                &format!("is not yes or no; if these are counts, give --column count={}", column.label),
            )),
        }
    }

    pub fn size(&mut self, row: Row<'a>) -> Result<f64, ReadError> {
        self.number(row, Field::Size)?.ok_or_else(|| {
            let column = self.columns.iter().find(|column| column.field == Field::Size).map(|column| &*column.label);
            self.grid.error(
                row.number,
                column,
                format!("the {} is missing{}", Field::Size.name(self.role), self.or_skip(row)),
            )
        })
    }

    fn or_skip(&self, row: Row<'_>) -> String {
        format!("; mend it, or give --skip-row {}{}", self.role.prefix(), row.number)
    }

    pub fn is_unlimited(&self, row: Row<'a>, field: Field) -> bool {
        let says_so = |(_, cell): (_, Cell<'_>)| ["unlimited", "inf", "∞"].contains(&&*cell.text.to_lowercase());
        self.role == Role::Bins && self.find(row, field).is_some_and(says_so)
    }

    pub fn whole(&mut self, row: Row<'a>, field: Field) -> Result<Option<u32>, ReadError> {
        let Some((column, cell)) = self.find(row, field) else { return Ok(None) };
        if self.is_unlimited(row, field) {
            return Ok(None);
        }
        let most = if self.role == Role::Items { COPIES.most as f64 } else { u32::MAX.into() };
        match self.number(row, field)? {
            Some(number) if number.fract() != 0.0 => Err(self.refuse(row, column, cell, "is not a whole number")),
            Some(number) if number > most => {
                Err(self.refuse(row, column, cell, &format!("is over the limit of {most}")))
            }
            number => Ok(number.map(|number| number as u32)),
        }
    }

    pub fn number(&mut self, row: Row<'a>, field: Field) -> Result<Option<f64>, ReadError> {
        let Some((column, cell)) = self.find(row, field) else { return Ok(None) };
        let written = Written::read(cell)
            .map_err(|cause| self.refuse(row, column, cell, &(cause.to_owned() + &self.or_skip(row))))?;
        if let Some(mark) = self.stated {
            return written
                .with(mark)
                .map(Some)
                .ok_or_else(|| self.refuse(row, column, cell, "does not agree with --decimal"));
        }
        if let Some(number) = written.certain() {
            return Ok(Some(number));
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
            return Err(self.refuse(row, column, cell, &cause));
        };
        let is_plain = cell.text.parse() == Ok(number) && self.grid.delimiter == Some(b',');
        if !is_plain {
            self.settled.get_or_insert_with(|| {
                format!("{} in row {} is {number}; if not, give --decimal", quoted(cell.text), row.number)
            });
        }
        Ok(Some(number))
    }

    /// Refuses a column that is empty in some rows only.
    pub fn require_all_or_none(&self, field: Field, entries: &[Row<'a>]) -> Result<(), ReadError> {
        let filled = entries.iter().find_map(|&row| self.find(row, field));
        match filled.zip(entries.iter().find(|&&row| self.find(row, field).is_none())) {
            Some(((column, _), row)) => {
                let name = field.name(self.role);
                Err(self.grid.error(
                    row.number,
                    Some(&column.label),
                    format!("the {name} is missing; give it in every row, or --column {name}=none"),
                ))
            }
            None => Ok(()),
        }
    }

    /// The unit of the sizes, which may also have a column of its own.
    pub fn size_unit(&self, headings: Option<Row<'a>>, entries: &[Row<'a>]) -> Result<Option<String>, ReadError> {
        let mut unit = self.unit(Field::Size, entries)?;
        let is_units = |heading: &Cell<'_>| ["unit", "units", "uom"].contains(&&*Heading::read(heading.text).name);
        let Some(heading) = headings.and_then(|row| row.cells().find(is_units)) else { return Ok(unit) };
        for row in entries {
            let own =
                row.cell(heading.column).and_then(|cell| super::unit::known(cell.text)).filter(|&own| own != "pcs");
            if let Some((own, rest)) =
                own.map(|own| (own, &*unit.get_or_insert_with(|| own.to_owned()))).filter(|(own, rest)| own != rest)
            {
                let cause = format!("this row is in {own} and the rest in {rest}; units are not converted");
                return Err(self.grid.error(row.number, Some(&quoted(heading.text)), cause));
            }
        }
        Ok(unit)
    }

    /// The one unit of a column's heading and cells.
    pub fn unit(&self, field: Field, entries: &[Row<'a>]) -> Result<Option<String>, ReadError> {
        let Some(column) = self.columns.iter().find(|column| column.field == field) else { return Ok(None) };
        let cells = || {
            entries.iter().filter_map(|&row| Some((row, row.cell(column.index)?))).filter(|&(_, cell)| is_number(cell))
        };
        let own = |cell: Cell<'_>| Written::read(cell).ok().and_then(|written| written.unit);
        let Some(unit) = column.heading.unit.as_deref().or_else(|| cells().find_map(|(_, cell)| own(cell))) else {
            return Ok(None);
        };
        // Beside "2.4 m", a bare 1150 is anyone's guess.
        let needs_own = column.heading.unit.is_none() && field == Field::Size;
        match cells().find(|&(_, cell)| own(cell).map_or(needs_own, |own| own != unit)) {
            Some((row, cell)) => {
                Err(self.refuse(row, column, cell, &format!("is not in {unit} like the rest; units are not converted")))
            }
            None => Ok(Some(unit.to_owned())),
        }
    }
}
