//! Finds the row of headings.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use packhorse_model::quoted;

use super::brief::Brief;
use super::field::{Field, Role};
use super::grid::{Grid, Row};
use super::heading::Heading;
use super::number::is_number;
use super::remarks::some_of;
use super::unit::Unit;
use super::vocabulary::{Rank, Sense, Topic};
use crate::ReadError;

/// How many rows with something in them may come before the headings.
pub(super) const MOST_TITLE_ROWS: usize = 100;
/// As many as a spreadsheet has.
pub(super) const MOST_COLUMNS: usize = 16_384;

/// Where a table begins, as indexes into the rows that are not empty.
#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    pub headings: Option<usize>,
    pub data: usize,
}

impl Brief<'_> {
    /// What each cell of `row` would stand for as a heading, by its column.
    pub fn senses(self, row: Row<'_>) -> Vec<(usize, Sense)> {
        let texts = row.cells().take(MOST_COLUMNS).filter(|cell| !cell.text.starts_with(char::is_numeric));
        let sense = |text: &str| {
            let heading = Heading::read(text);
            // A weight that the user has made a resource is no candidate for the size.
            Sense::of(&heading, self.role).filter(|_| self.resource_under(text, &heading).is_none())
        };
        let mut senses: Vec<_> = texts.filter_map(|cell| Some((cell.column, sense(cell.text)?))).collect();
        // Both tables are often headed alike.
        let of_items = self.for_items().choices().filter(|_| self.role == Role::Bins);
        for choice in of_items.filter(|choice| matches!(choice.field, Field::Id | Field::Size | Field::Count)) {
            for column in headed(row, &choice.column) {
                let own = senses.iter().position(|&(index, _)| index == column).map(|at| senses.swap_remove(at).1);
                let suits = |own: &Sense| own.topic.field() == Some(choice.field) && own.topic != Topic::Number;
                let topic = if choice.field == Field::Size { Topic::Size } else { Topic::Field(choice.field) };
                let alike = Sense { topic: own.filter(suits).map_or(topic, |own| own.topic), rank: Rank::AsItems };
                senses.push((column, own.filter(|own| own.rank == Rank::Usual).unwrap_or(alike)));
            }
        }
        senses
    }

    /// The columns whose headings name a size at least as surely as `rank`.
    pub fn size_columns(self, row: Row<'_>, rank: Rank) -> Vec<usize> {
        let is_size = |sense: Sense| sense.topic.field() == Some(Field::Size) && sense.rank <= rank;
        self.senses(row).into_iter().filter(|&(_, sense)| is_size(sense)).map(|(column, _)| column).collect()
    }

    /// Whether the sizes of a table with this `start` are the user's choice, or have one of the commonest headings.
    pub fn is_usual(self, rows: &[Row<'_>], start: Start) -> bool {
        self.choice(Field::Size).is_some()
            || start.headings.is_some_and(|headings| !self.size_columns(rows[headings], Rank::Second).is_empty())
    }

    /// How many fields have a heading in `row`.
    pub fn named_fields(self, row: Row<'_>) -> usize {
        let chosen = self.choices().filter(|choice| !headed(row, &choice.column).is_empty()).map(|choice| choice.field);
        let found = self.senses(row).into_iter().filter_map(|(_, sense)| sense.topic.field());
        let fields: BTreeSet<Field> = found.filter(|&field| self.choice(field).is_none()).chain(chosen).collect();
        fields.iter().filter(|field| self.role.fields().contains(field)).count() + self.resource_columns(row).len()
    }

    /// The size's column, if the user has given its place.
    pub fn size_position(self) -> Option<usize> {
        position(&self.choice(Field::Size)?.column)
    }

    pub fn has_only_size_chosen(self) -> bool {
        self.choices().all(|choice| choice.field == Field::Size)
    }

    pub fn start(self, rows: &[Row<'_>]) -> Option<Start> {
        let top = &rows[..rows.len().min(MOST_TITLE_ROWS)];
        self.start_of_sizes(top).or_else(|| self.may_lack_size().then(|| self.start_of_any_field(top)).flatten())
    }

    fn start_of_any_field(self, top: &[Row<'_>]) -> Option<Start> {
        let before_numbers = (0..top.len()).take_while(|&index| !top[index].cells().any(is_number));
        let named = before_numbers.map(|index| (Reverse(self.named_fields(top[index])), index));
        let (_, headings) = named.min().filter(|(Reverse(fields), _)| *fields > 0)?;
        Some(Start { headings: Some(headings), data: headings + 1 })
    }

    fn start_of_sizes(self, top: &[Row<'_>]) -> Option<Start> {
        let by_rank = |rank| {
            // A weak heading is too common a word to be believed among numbers.
            let sizes = |row: Row<'_>| match rank == Rank::Weak && row.cells().any(is_number) {
                true => Vec::new(),
                false => self.size_columns(row, rank),
            };
            self.headed_by(top, sizes, |row| {
                if row.cells().any(is_number) { sizes(row) } else { self.size_columns(row, Rank::Weak) }
            })
        };
        let by_usual_headings = || [Rank::Second, Rank::Loose, Rank::Weak].into_iter().find_map(by_rank);
        let Some(choice) = self.choice(Field::Size) else { return by_usual_headings() };
        let chosen = |row: Row<'_>| headed(row, &choice.column);
        self.headed_by(top, chosen, chosen).or_else(|| {
            let column = self.size_position()?;
            let data = top.iter().position(|row| row.cell(column).is_some_and(is_number))?;
            // Numbers in a title come singly.
            let is_near = |start: &Start| {
                top[..start.data].iter().filter(|row| row.cell(column).is_some_and(is_number)).count() < 2
            };
            by_usual_headings().filter(is_near).or_else(|| Some(self.above(top, data, column)))
        })
    }

    /// The start under the first row in which `sizes` finds a heading, or under a better one that `any_sizes` finds.
    fn headed_by(
        self,
        top: &[Row<'_>],
        sizes: impl Fn(Row<'_>) -> Vec<usize>,
        any_sizes: impl Fn(Row<'_>) -> Vec<usize>,
    ) -> Option<Start> {
        // A title such as "Length, 6000" names a size too, but has a number and nothing else.
        let may_head = |row: Row<'_>| !row.cells().any(is_number) || self.named_fields(row) > 1;
        let first = top.iter().position(|&row| !sizes(row).is_empty() && may_head(row))?;
        // A title can use a heading's word. Then better headings follow before any size does.
        let columns = sizes(top[first]);
        let before_data = (first + 1..top.len())
            .take_while(|&index| !columns.iter().filter_map(|&size| top[index].cell(size)).any(is_number));
        let is_headings = |&index: &usize| {
            let mut sizes = any_sizes(top[index]).into_iter().filter_map(|size| top[index].cell(size));
            sizes.any(|cell| cell.text == "L" || Unit::known(cell.text).is_none()) && may_head(top[index])
        };
        let later: Vec<usize> = before_data.filter(is_headings).collect();
        // "Dimensions" may span "Length" and "Width" in the next row.
        let is_spanned = |&&index: &&usize| {
            index == first + 1
                && any_sizes(top[index]).len() > 1
                && columns.iter().any(|&size| top[index].cell(size).is_some())
        };
        let most_named = || {
            [first].into_iter().chain(later.iter().copied()).min_by_key(|&index| Reverse(self.named_fields(top[index])))
        };
        let headings = later.first().filter(is_spanned).copied().or_else(most_named)?;
        Some(Start { headings: Some(headings), data: headings + 1 })
    }

    /// The start of a table whose first number in the size's `column` is in the row `data`.
    fn above(self, top: &[Row<'_>], data: usize, column: usize) -> Start {
        // Something with a digit is more likely an entry with a mistyped size than headings.
        let is_entry = |row: Row<'_>| {
            row.cells().any(is_number) || row.cell(column).is_some_and(|cell| cell.text.starts_with(char::is_numeric))
        };
        let named = || (0..data).rfind(|&index| !is_entry(top[index]) && self.senses(top[index]).len() > 1);
        match data.checked_sub(1).filter(|&above| top[above].cell(column).is_some()) {
            Some(above) if is_entry(top[above]) => Start { headings: None, data: above },
            above => match above.or_else(named) {
                Some(headings) => Start { headings: Some(headings), data: headings + 1 },
                None => Start { headings: None, data },
            },
        }
    }

    /// `likely` is the row that looks most like headings.
    pub fn no_size(self, grid: &Grid, likely: Option<Row<'_>>) -> ReadError {
        let name = Field::Size.name(self.role);
        let usual = if self.role == Role::Items { "size, length, weight" } else { "capacity, size, length" };
        let cause = match self.choice(Field::Size) {
            Some(choice) => format!("--column {name}: there is no column {} with numbers", quoted(&choice.column)),
            None => format!("no column is headed {usual}; name it with --column {name}=HEADING, or give its number"),
        };
        let of_resources = match self.options.resources.is_empty() || self.choice(Field::Size).is_some() {
            true => "",
            false => "; one of the limits has to be the size, and --resource names the others",
        };
        grid.error(likely.map_or(1, |row| row.number), None, cause + of_resources + &listing(likely))
    }
}

/// The columns whose heading is `wanted`: exactly, or else apart from its case and its unit.
pub(super) fn headed(row: Row<'_>, wanted: &str) -> Vec<usize> {
    let matching = |is_it: &dyn Fn(&str) -> bool| -> Vec<usize> {
        let cells = row.cells().take(MOST_COLUMNS);
        cells.filter(|&cell| is_it(cell.text) && !is_number(cell)).map(|cell| cell.column).collect()
    };
    let (exact, loosely) = (matching(&|text| text == wanted), Heading::read(wanted));
    let is_alike = |text: &str| {
        let heading = Heading::read(text);
        !loosely.name.is_empty()
            && heading.name == loosely.name
            && (loosely.unit_name().is_none() || heading.unit_name() == loosely.unit_name())
    };
    if exact.is_empty() { matching(&is_alike) } else { exact }
}

/// From 0, of "2" or "B".
pub(super) fn position(column: &str) -> Option<usize> {
    let is_letters = (1..=2).contains(&column.len()) && column.bytes().all(|byte| byte.is_ascii_uppercase());
    let lettered =
        || is_letters.then(|| column.bytes().fold(0, |number, letter| 26 * number + usize::from(letter - b'A') + 1));
    column.parse::<usize>().ok().or_else(lettered)?.checked_sub(1)
}

pub(super) fn label(headings: Option<Row<'_>>, index: usize) -> String {
    headings.and_then(|row| row.cell(index)).map_or_else(|| (index + 1).to_string(), |cell| quoted(cell.text))
}

pub(super) fn listing(row: Option<Row<'_>>) -> String {
    row.map(|row| format!(" (the row has {})", some_of(row.cells().map(|cell| quoted(cell.text))))).unwrap_or_default()
}
