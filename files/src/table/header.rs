//! Finds the row of headings, and the column of each field.

use packhorse_model::quoted;

use super::field::{Field, Heading, Role};
use super::grid::{Grid, Row};
use super::number::is_number;
use crate::{ColumnChoice, ReadError, ReadOptions, RowChoice};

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
    pub fn lists(self, choices: &[RowChoice], row: Row<'_>) -> bool {
        choices.contains(&self.row_choice(row.number))
    }

    pub fn skips(self, number: usize) -> bool {
        self.options.skipped_rows.contains(&self.row_choice(number))
    }

    fn row_choice(self, number: usize) -> RowChoice {
        RowChoice { number, is_for_bins: self.role == Role::Bins }
    }

    /// Those that are neither empty nor to be skipped.
    pub fn rows<'g>(self, grid: &'g Grid) -> Vec<Row<'g>> {
        let mut rows = grid.rows();
        rows.retain(|row| !self.skips(row.number));
        rows
    }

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

    pub fn has_only_size_chosen(self) -> bool {
        self.role.fields().iter().all(|&field| field == Field::Size || self.choice(field).is_none())
    }

    pub fn start(self, rows: &[Row<'_>]) -> Option<Start> {
        let top = &rows[..rows.len().min(MOST_TITLE_ROWS)];
        if let Some(first) = top.iter().position(|&row| self.is_headings(row)) {
            // A title can use a heading's word. Then better headings follow before any size does.
            let sizes = self.candidates(Field::Size, top[first]);
            let before_data = (first + 1..top.len())
                .take_while(|&index| !sizes.iter().filter_map(|&size| top[index].cell(size)).any(is_number));
            let all = [first].into_iter().chain(before_data.filter(|&index| self.is_headings(top[index])));
            let headings = all.min_by_key(|&index| std::cmp::Reverse(self.named_fields(top[index]))).unwrap_or(first);
            return Some(Start { headings: Some(headings), data: headings + 1 });
        }
        let column = self.size_position()?;
        let data = top.iter().position(|row| row.cell(column).is_some_and(is_number))?;
        // Something with a digit is more likely an entry with a mistyped size than headings.
        let is_entry = |row: Row<'_>| {
            row.cells().any(is_number) || row.cell(column).is_some_and(|cell| cell.text.starts_with(char::is_numeric))
        };
        Some(match data.checked_sub(1).filter(|&above| top[above].cell(column).is_some()) {
            Some(above) if is_entry(top[above]) => Start { headings: None, data: above },
            headings => Start { headings, data },
        })
    }

    /// `above` is the row right over the headings, which may hold those that span two rows.
    pub fn columns(
        self,
        grid: &Grid,
        headings: Option<Row<'_>>,
        above: Option<Row<'_>>,
        width: usize,
    ) -> Result<Vec<Column>, ReadError> {
        let refuse = |cause: String| grid.error(headings.map_or(1, |row| row.number), None, cause);
        let (chosen, others): (Vec<Field>, Vec<Field>) =
            self.role.fields().iter().partition(|&&field| self.choice(field).is_some());
        let mut columns: Vec<Column> = Vec::new();
        for field in chosen.into_iter().chain(others) {
            let (name, mut found) =
                (field.name(self.role), headings.map(|row| self.candidates(field, row)).unwrap_or_default());
            let mut headings = headings;
            if let Some((above, below)) = above.zip(headings).filter(|_| found.is_empty()) {
                found =
                    self.candidates(field, above).into_iter().filter(|&index| below.cell(index).is_none()).collect();
                headings = Some(if found.is_empty() { below } else { above });
            }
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
        let (name, usual) = (Field::Size.name(self.role), Field::Size.headings(self.role)[0][..3].join(", "));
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
