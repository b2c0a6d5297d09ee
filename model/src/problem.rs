//! A validated problem in exact integers, with every default filled in.

use crate::Scale;

/// What makes one plan better than another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The least sum of bin costs, penalties and placement costs.
    MinCost,
    /// The most value placed.
    MaxValue,
}

impl Goal {
    /// The goal of a problem that states none, given the `value` of each of its items and placements.
    pub fn implied_by(values: impl IntoIterator<Item = Option<f64>>) -> Self {
        if values.into_iter().any(|value| value.is_some()) { Self::MaxValue } else { Self::MinCost }
    }
}

/// A class, as an index into [`Problem::class_names`].
pub type Class = u32;

/// What one copy of an item takes and gives in a bin. Money that the goal does not use is 0.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// In steps of [`Problem::sizes`].
    pub size: i128,
    /// In steps of [`Problem::money`]: the value when maximising, else the placement cost.
    pub money: i128,
    /// Any one of these must be open, if there are any. Ascending.
    pub classes: Box<[Class]>,
}

/// The terms on which an item may go into one bin.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// An index into [`Problem::bins`].
    pub bin: usize,
    /// The placement's fields, or else the item's.
    pub terms: Terms,
}

/// One row of identical items.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Unique among the items.
    pub id: String,
    /// Copies.
    pub count: u32,
    /// What leaving a copy out adds to the objective; `None` if every copy must be placed.
    pub penalty: Option<i128>,
    /// The terms in every bin, if there are no placements.
    pub terms: Terms,
    /// If any, the only bins allowed, in ascending order.
    pub placements: Box<[Placement]>,
}

impl Item {
    /// The terms in `bin`, or `None` if the item may not go there.
    pub fn terms_in(&self, bin: usize) -> Option<&Terms> {
        if self.placements.is_empty() {
            return Some(&self.terms);
        }
        let found = self.placements.binary_search_by_key(&bin, |placement| placement.bin);
        found.ok().map(|index| &self.placements[index].terms)
    }
}

/// One row of identical bins.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bin {
    /// Unique among the bins.
    pub id: String,
    /// In steps of [`Problem::sizes`].
    pub capacity: i128,
    /// How many exist; `None` for unlimited.
    pub count: Option<u32>,
    /// In steps of [`Problem::money`]; 0 when maximising value.
    pub cost: i128,
    /// The most pieces in one.
    pub max_items: Option<u32>,
    /// The most classes open in one.
    pub max_classes: Option<u32>,
}

/// A validated problem. No number in it is negative, and the objective of any plan without empty
/// bins fits in an `i128`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// What is optimised.
    pub goal: Goal,
    /// In the user's order.
    pub items: Vec<Item>,
    /// In the user's order.
    pub bins: Vec<Bin>,
    /// The size lost between two neighbouring pieces.
    pub kerf: i128,
    /// The name of each [`Class`].
    pub class_names: Vec<String>,
    /// The scale of sizes, capacities and kerf.
    pub sizes: Scale,
    /// The scale of costs, penalties, values and the objective.
    pub money: Scale,
    /// What was given and has no effect.
    pub warnings: Vec<String>,
}

impl Problem {
    /// A bound as a double, rounded outward so that it stays a bound.
    pub fn bound_as_double(&self, bound: i128) -> f64 {
        match self.goal {
            Goal::MinCost => self.money.at_most(bound),
            Goal::MaxValue => self.money.at_least(bound),
        }
    }

    /// The exact bound that a double from [`Self::bound_as_double`] implies.
    pub fn bound_from_double(&self, bound: f64) -> Option<i128> {
        match self.goal {
            Goal::MinCost => self.money.ceil(bound),
            Goal::MaxValue => self.money.floor(bound),
        }
    }
}
