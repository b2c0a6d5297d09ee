//! What each of the two tables knows of the other while it is read, so that their materials can be matched.

use std::collections::HashSet;

use super::brief::Brief;
use super::columns::{Column, Columns, SAMPLE_ROWS};
use super::designation::{JOINT, unordered_key};
use super::field::Field;
use super::grid::{Grid, Row};
use super::material::MOST_COLUMNS_TO_SEARCH;
use super::number::is_number;
use super::size_column;
use super::unit::Family;
use super::vocabulary::{Rank, Topic};

/// A first look at the stock.
#[derive(Default)]
pub(super) struct Glimpse {
    /// Of its sizes, if its headings agree on one.
    pub family: Option<Family>,
    pub limits_classes: bool,
    /// The heading and the values of each column that may or may not be a material.
    columns: Vec<(String, HashSet<String>)>,
}

impl Glimpse {
    pub fn of(grid: &Grid, brief: Brief<'_>) -> Self {
        let rows = brief.rows(grid);
        let Some(start) = brief.start(&rows) else { return Self::default() };
        let sample = &rows[start.data..rows.len().min(start.data + SAMPLE_ROWS)];
        let columns = Columns::list(brief, start.headings.map(|index| rows[index]), None, sample).spare;
        let is_size =
            |column: &&Column| column.topic().and_then(Topic::field) == Some(Field::Size) && column.rank() < Rank::Weak;
        let families: Vec<_> =
            columns.iter().filter(is_size).map(|column| size_column::family(column, sample)).collect();
        let values = |column: &Column| column.cells(sample).map(|cell| unordered_key(cell.text)).collect();
        let open = columns.iter().filter(|column| may_be_material(column)).take(MOST_COLUMNS_TO_SEARCH);
        Self {
            family: families
                .first()
                .copied()
                .flatten()
                .filter(|_| families.iter().all(|family| *family == families[0])),
            limits_classes: columns.iter().any(|column| column.topic() == Some(Topic::Field(Field::MaxClasses))),
            columns: open.map(|column| (column.heading.name.clone(), values(column))).collect(),
        }
    }

    /// Whether the stock has a column of that heading with several values, and all of this one's among them.
    pub fn has_values_of(&self, column: &Column, entries: &[Row<'_>]) -> bool {
        let own = self.columns.iter().find(|(name, _)| *name == column.heading.name && may_be_material(column));
        own.is_some_and(|(_, values)| {
            let mut cells = column.cells(entries).peekable();
            values.len() > 1 && cells.peek().is_some() && cells.all(|cell| values.contains(&unordered_key(cell.text)))
        })
    }
}

/// Whether it is a material once the stock is sorted by it.
fn may_be_material(column: &Column) -> bool {
    matches!(column.topic(), Some(Topic::Field(Field::Class) | Topic::Finish))
        || (column.topic() == Some(Topic::Width) && column.rank() < Rank::Weak)
}

/// What the items ask of the stock.
#[derive(Default)]
pub(super) struct Demand {
    pub topic: Option<Topic>,
    pub family: Option<Family>,
    pub is_cut_list: bool,
    /// The headings of the columns that make the items' materials.
    pub headings: Vec<String>,
    /// Of each material, and of each of its parts.
    keys: HashSet<String>,
}

impl Demand {
    pub fn add_materials<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        for name in names.filter(|name| !name.is_empty()).collect::<HashSet<_>>() {
            self.keys.extend(name.split(JOINT).chain([name]).map(unordered_key));
        }
    }

    pub fn has_materials(&self) -> bool {
        !self.keys.is_empty()
    }

    pub fn knows_a_value_of(&self, column: &Column, entries: &[Row<'_>]) -> bool {
        column.cells(entries).any(|cell| self.keys.contains(&unordered_key(cell.text)))
    }

    /// Whether a column of the stock holds the items' materials, whatever it is headed. `has_own` says whether
    /// another is headed as a material.
    pub fn is_met_by(&self, column: &Column, entries: &[Row<'_>], has_own: bool) -> bool {
        let is_headed_alike = self.headings.contains(&column.heading.name) && !column.heading.name.is_empty();
        let may_name_it = || {
            matches!(column.topic(), None | Some(Topic::Aside | Topic::Field(Field::Id)))
                && !has_own
                && !column.is_mostly(entries, is_number)
        };
        (is_headed_alike || may_be_material(column) || may_name_it()) && self.knows_a_value_of(column, entries)
    }
}
