//! Finds the row of headings, and the column of each field.

use packhorse_model::quoted;

use super::field::{Field, Heading, Role};
use super::grid::{Grid, Row};
use super::number::is_number;
use crate::{ColumnChoice, ReadError, ReadOptions};

/// How many rows with something in them may come before the headings.
pub(super) const MOST_TITLE_ROWS: usize = 100;

/// A column that is read.
#[derive(Debug, Clone)]
pub(super) struct Column {
    pub field: Field,
    pub index: usize,
    /// Its heading in quotes, or else its number.
    pub label: String,
    pub heading: Heading,
}

/// Which table is being read, and what the user has said about it.
#[derive(Clone, Copy)]
pub(super) struct Brief<'a> {
    pub role: Role,
    pub options: &'a ReadOptions,
}

/// Where a table begins, as indexes into the rows that are not empty.
#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    pub headings: Option<usize>,
    pub data: usize,
}

impl<'a> Brief<'a> {
    /// The last choice that is about this table's `field`.
    fn choice(self, field: Field) -> Option<&'a ColumnChoice> {
        self.options
            .columns
            .iter()
            .rfind(|choice| choice.field == field && choice.is_for_bins == (self.role == Role::Bins))
    }

    /// The columns that could hold `field`, going by their headings.
    fn candidates(self, field: Field, row: Row<'_>) -> Vec<usize> {
        if let Some(choice) = self.choice(field) {
            return headed(row, &choice.column);
        }
        let with_name = |names: &[&str]| -> Vec<usize> {
            row.cells()
                .filter(|cell| cell.text.len() < 200 && names.contains(&&*Heading::read(cell.text).name))
                .map(|cell| cell.column)
                .collect()
        };
        let [usual, other] = field.headings(self.role);
        // Both tables are often headed alike.
        let of_items = Self { role: Role::Items, ..self }.choice(field).map(|choice| headed(row, &choice.column));
        [with_name(usual), of_items.unwrap_or_default(), with_name(other)]
            .into_iter()
            .find(|found| !found.is_empty())
            .unwrap_or_default()
    }

    /// How many fields have a heading in `row`.
    pub fn named_fields(self, row: Row<'_>) -> usize {
        self.role.fields().iter().filter(|&&field| !self.candidates(field, row).is_empty()).count()
    }

    /// A title such as "Length, 6000" names a size too, but has a number and nothing else.
    fn is_headings(self, row: Row<'_>) -> bool {
        !self.candidates(Field::Size, row).is_empty() && (!row.cells().any(is_number) || self.named_fields(row) > 1)
    }

    /// The size's column, if the user has given its place.
    pub fn size_position(self) -> Option<usize> {
        position(&self.choice(Field::Size)?.column)
    }

    pub fn start(self, rows: &[Row<'_>]) -> Option<Start> {
        let top = &rows[..rows.len().min(MOST_TITLE_ROWS)];
        if let Some(first) = top.iter().position(|&row| self.is_headings(row)) {
            // A title can consist of a heading's word.
            let is_title = |pair: &&[Row<'_>]| {
                self.is_headings(pair[1]) && self.named_fields(pair[1]) > self.named_fields(pair[0])
            };
            let headings = first + top[first..].windows(2).take_while(is_title).count();
            return Some(Start { headings: Some(headings), data: headings + 1 });
        }
        let column = self.size_position()?;
        let data = top.iter().position(|row| row.cell(column).is_some_and(is_number))?;
        // A cell with a digit in it is more likely a mistyped size than a heading.
        let is_heading =
            |&above: &usize| top[above].cell(column).is_some_and(|cell| !cell.text.starts_with(char::is_numeric));
        match data.checked_sub(1) {
            Some(above) if top[above].cell(column).is_some() && !is_heading(&above) => {
                Some(Start { headings: None, data: above })
            }
            above => Some(Start { headings: above.filter(is_heading), data }),
        }
    }

    pub fn columns(self, grid: &Grid, headings: Option<Row<'_>>, width: usize) -> Result<Vec<Column>, ReadError> {
        let refuse = |cause: String| grid.error(headings.map_or(1, |row| row.number), None, cause);
        let (chosen, others): (Vec<Field>, Vec<Field>) =
            self.role.fields().iter().partition(|&&field| self.choice(field).is_some());
        let mut columns: Vec<Column> = Vec::new();
        for field in chosen.into_iter().chain(others) {
            let (name, mut found) =
                (field.name(self.role), headings.map(|row| self.candidates(field, row)).unwrap_or_default());
            match self.choice(field).map(|choice| &*choice.column) {
                None => found.retain(|&index| columns.iter().all(|column| column.index != index)),
                Some(_) if !found.is_empty() => {}
                Some("" | "none") => continue,
                Some(column) => {
                    let missing = || {
                        refuse(format!("--column {name}: there is no column {}{}", quoted(column), listing(headings)))
                    };
                    found.push(position(column).filter(|&index| index < width).ok_or_else(missing)?);
                }
            }
            match found[..] {
                [] => {}
                [index] => {
                    let heading = headings.and_then(|row| row.cell(index)).map(|cell| Heading::read(cell.text));
                    columns.push(Column {
                        field,
                        index,
                        label: label(headings, index),
                        heading: heading.unwrap_or_default(),
                    });
                }
                [first, second, ..] => {
                    let [one, other] = [first, second].map(|index| label(headings, index));
                    let example = if one == other { (first + 1).to_string() } else { one.clone() };
                    let cause =
                        format!("both {one} and {other} could be the {name}; choose with --column {name}={example}");
                    return Err(refuse(cause));
                }
            }
        }
        if columns.iter().all(|column| column.field != Field::Size) {
            return Err(self.no_size(grid, headings));
        }
        columns.sort_by_key(|column| column.index);
        Ok(columns)
    }

    /// `likely` is the row that looks most like headings.
    pub fn no_size(self, grid: &Grid, likely: Option<Row<'_>>) -> ReadError {
        let (name, usual) = (Field::Size.name(self.role), Field::Size.headings(self.role)[0].join(", "));
        let cause = match self.choice(Field::Size) {
            Some(choice) => format!("--column {name}: there is no column {} with numbers", quoted(&choice.column)),
            None => format!("no column is headed {usual}; name it with --column {name}=HEADING, or give its number"),
        };
        grid.error(likely.map_or(1, |row| row.number), None, cause + &listing(likely))
    }
}

/// The columns whose heading is `wanted`: exactly, or else apart from its case and its unit.
fn headed(row: Row<'_>, wanted: &str) -> Vec<usize> {
    let matching = |is_it: &dyn Fn(&str) -> bool| -> Vec<usize> {
        row.cells().filter(|&cell| is_it(cell.text) && !is_number(cell)).map(|cell| cell.column).collect()
    };
    let (exact, loosely) = (matching(&|text| text == wanted), Heading::read(wanted));
    let is_alike = |text: &str| {
        let heading = Heading::read(text);
        !loosely.name.is_empty()
            && heading.name == loosely.name
            && (loosely.unit.is_none() || heading.unit == loosely.unit)
    };
    if exact.is_empty() { matching(&is_alike) } else { exact }
}

/// From 0, of "2" or "B".
fn position(column: &str) -> Option<usize> {
    let is_letters = (1..=2).contains(&column.len()) && column.bytes().all(|byte| byte.is_ascii_uppercase());
    let lettered =
        || is_letters.then(|| column.bytes().fold(0, |number, letter| 26 * number + usize::from(letter - b'A') + 1));
    column.parse::<usize>().ok().or_else(lettered)?.checked_sub(1)
}

pub(super) fn label(headings: Option<Row<'_>>, index: usize) -> String {
    headings.and_then(|row| row.cell(index)).map_or_else(|| (index + 1).to_string(), |cell| quoted(cell.text))
}

fn listing(row: Option<Row<'_>>) -> String {
    row.map(|row| format!(" (the row has {})", super::some_of(row.cells().map(|cell| quoted(cell.text)))))
        .unwrap_or_default()
}
