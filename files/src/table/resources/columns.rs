//! Which column of a table holds each resource.

use packhorse_model::quoted;

use super::ResourceChoice;
use crate::table::brief::Brief;
use crate::table::columns::{Choosing, Column, Columns};
use crate::table::field::{Field, Role};
use crate::table::grid::Row;
use crate::table::header::{self, MOST_COLUMNS};
use crate::table::heading::Heading;
use crate::table::material::MOST_COLUMNS_TO_SEARCH;
use crate::table::number::is_number;
use crate::table::vocabulary::{Sense, Topic};

/// Before or after a resource's name in a heading of the bins.
const LIMIT_WORDS: [&str; 4] = ["max", "maximum", "limit", "capacity"];

/// How a heading names a resource, from the surest way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::table) enum Likeness {
    /// Beside "Max weight", a truck's "Weight" is its own.
    AsLimit,
    Exact,
    Alike,
    /// "Payload" for a weight.
    Synonym,
}

fn without_limit_word(name: &str) -> Option<&str> {
    let without = |word: &str| {
        name.strip_prefix(word)
            .and_then(|rest| rest.strip_prefix(' '))
            .or_else(|| name.strip_suffix(word)?.strip_suffix(' '))
    };
    LIMIT_WORDS.into_iter().find_map(without)
}

impl ResourceChoice {
    fn likeness(&self, text: &str, heading: &Heading, role: Role) -> Option<Likeness> {
        let is_weight = |name: &str| Sense::listed(name, Role::Bins).is_some_and(|sense| sense.topic == Topic::Weight);
        match role {
            Role::Bins if without_limit_word(&heading.name) == Some(&self.key) => Some(Likeness::AsLimit),
            _ if text == self.name => Some(Likeness::Exact),
            _ if heading.name == self.key => Some(Likeness::Alike),
            Role::Bins if is_weight(&self.key) && is_weight(&heading.name) => Some(Likeness::Synonym),
            _ => None,
        }
    }
}

impl Brief<'_> {
    /// The resource that a column headed `text` holds, by its place among the options.
    pub fn resource_under(self, text: &str, heading: &Heading) -> Option<(Likeness, usize)> {
        let all = self.options.resources.iter().enumerate();
        all.filter_map(|(index, resource)| Some((resource.likeness(text, heading, self.role)?, index))).min()
    }

    /// The resource, how surely, and the column, of each heading in `row` that names one. Ascending.
    pub fn resource_columns(self, row: Row<'_>) -> Vec<(usize, Likeness, usize)> {
        let cells = row.cells().take(if self.options.resources.is_empty() { 0 } else { MOST_COLUMNS });
        let named = cells.filter(|&cell| !is_number(cell)).filter_map(|cell| {
            let (likeness, resource) = self.resource_under(cell.text, &Heading::read(cell.text))?;
            Some((resource, likeness, cell.column))
        });
        let mut found: Vec<_> = named.collect();
        found.sort_unstable();
        found
    }
}

impl Choosing<'_, '_> {
    pub fn take_resources(&mut self, columns: &mut Columns) {
        let mut found = self.headings.map(|row| self.brief.resource_columns(row)).unwrap_or_default();
        found.retain(|&(_, _, index)| columns.all(Field::Ignore).all(|ignored| ignored.index != index));
        for of_one in found.chunk_by(|a, b| a.0 == b.0) {
            let (resource, likeness, index) = of_one[0];
            let column = Column::new(self.headings, index);
            if let Some(&(_, _, other)) = of_one.get(1).filter(|other| other.1 == likeness) {
                let (name, ignore) =
                    (&self.brief.options.resources[resource].name, Field::Ignore.name(self.brief.role));
                let [first, second] = [index + 1, other + 1];
                self.refuse(format!(
                    "both column {first} and column {second} could be the resource {}; give --column {ignore}={first} \
                     or --column {ignore}={second}",
                    quoted(name)
                ));
            }
            let sense = Sense::of(&column.heading, self.brief.role);
            columns.take(Field::Resource(resource), Column { sense, ..column });
        }
    }
}

/// A fault for each resource of which the items have no column.
pub(in crate::table) fn missing_columns<'a>(
    brief: Brief<'a>,
    columns: &'a Columns,
    headings: Option<Row<'a>>,
) -> impl Iterator<Item = String> {
    let all = brief.options.resources.iter().enumerate();
    all.filter(|&(index, _)| columns.of(Field::Resource(index)).is_none()).map(move |(_, resource)| {
        format!("--resource: there is no column {}{}", quoted(&resource.name), header::listing(headings))
    })
}

/// What the columns of numbers that were passed over would be called as resources.
pub(in crate::table) fn spare_amounts(columns: &Columns, entries: &[Row<'_>]) -> Vec<String> {
    let may_be_amount = |column: &&Column| {
        matches!(column.topic(), None | Some(Topic::Size | Topic::Weight | Topic::Duration))
            && !column.heading.name.is_empty()
            && column.is_mostly(entries, is_number)
    };
    let name = |column: &Column| without_limit_word(&column.heading.name).unwrap_or(&column.heading.name).to_owned();
    columns.spare.iter().take(MOST_COLUMNS_TO_SEARCH).filter(may_be_amount).map(name).collect()
}
