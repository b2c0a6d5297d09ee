//! What is known about a table before it is read: which it is, and what the user and the other table say.

use super::field::{Field, Role};
use super::grid::{Grid, Row};
use super::matching::{Demand, Glimpse};
use super::unit::Family;
use crate::{ColumnChoice, ReadOptions, RowChoice};

#[derive(Clone, Copy)]
pub(super) struct Brief<'a> {
    pub role: Role,
    pub options: &'a ReadOptions,
    /// For the items, if there is a table of bins.
    pub stock: Option<&'a Glimpse>,
    /// For the bins.
    pub demand: Option<&'a Demand>,
}

impl<'a> Brief<'a> {
    pub fn new(role: Role, options: &'a ReadOptions) -> Self {
        Self { role, options, stock: None, demand: None }
    }

    pub fn for_items(self) -> Self {
        Self::new(Role::Items, self.options)
    }

    pub fn keeps(self, number: usize) -> bool {
        self.lists(&self.options.kept_rows, number)
    }

    pub fn skips(self, number: usize) -> bool {
        self.lists(&self.options.skipped_rows, number)
    }

    fn lists(self, choices: &[RowChoice], number: usize) -> bool {
        choices.iter().any(|choice| choice.holds(number, self.role == Role::Bins))
    }

    /// Those that are neither empty nor to be skipped.
    pub fn rows<'g>(self, grid: &'g Grid) -> Vec<Row<'g>> {
        let mut rows = grid.rows();
        rows.retain(|row| !self.skips(row.number));
        rows
    }

    /// The user's choices for this table.
    pub fn choices(self) -> impl Iterator<Item = &'a ColumnChoice> {
        self.options.columns.iter().filter(move |choice| choice.is_for_bins == (self.role == Role::Bins))
    }

    pub fn choice(self, field: Field) -> Option<&'a ColumnChoice> {
        self.choices().find(|choice| choice.field == field)
    }

    /// The bins of a balance need no capacity.
    pub fn may_lack_size(self) -> bool {
        self.role == Role::Bins && self.options.is_balance()
    }

    /// Whether the flags are those of a saw or a slitter.
    pub fn has_cutting_flags(self) -> bool {
        let options = self.options;
        options.kerf.is_some() || options.trim.is_some() || options.min_offcut.is_some()
    }

    /// Whether anything outside the table allows sizes of this family. `None` if nothing tells.
    pub fn allows(self, family: Family) -> Option<bool> {
        let of_flags = self.options.unit.map(|unit| unit.0).or(self.options.capacity_unit).or(self.options.kerf_unit);
        of_flags.map(|unit| unit.may_be(family)).or(self.other_family().map(|other| other == family))
    }

    /// Of the other table's sizes.
    pub fn other_family(self) -> Option<Family> {
        self.stock.and_then(|stock| stock.family).or(self.demand.and_then(|demand| demand.family))
    }
}
