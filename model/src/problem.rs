//! A validated problem in exact integers, with every default filled in.

use crate::{Amounts, NoteColumn, Resource, Scale};

/// What makes one plan better than another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The least sum of bin costs, penalties and placement costs; or see [`Problem::balance`].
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

/// A material, as an index into [`Problem::material_names`].
pub type Material = u32;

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
    /// Of the further resources. No amount is 0.
    pub uses: Amounts,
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
    /// What leaving a copy out adds to the objective; `None` if every copy must be placed, as far as
    /// [`Problem::partial`] allows.
    pub penalty: Option<i128>,
    /// The terms in every bin, if there are no placements.
    pub terms: Terms,
    /// If any, the only bins allowed, in ascending order.
    pub placements: Box<[Placement]>,
    /// Pieces of different materials never share a bin.
    pub material: Material,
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

    /// Its size, or with placements the least of theirs.
    pub fn least_size(&self) -> i128 {
        self.placements.iter().map(|placement| placement.terms.size).min().unwrap_or(self.terms.size)
    }
}

/// One row of identical bins.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bin {
    /// Unique among the bins.
    pub id: String,
    /// In steps of [`Problem::sizes`]. Without [`Self::has_capacity`], enough for all pieces at once.
    pub capacity: i128,
    /// How many exist; `None` for unlimited.
    pub count: Option<u32>,
    /// In steps of [`Problem::money`]; 0 when maximising value.
    pub cost: i128,
    /// The most pieces in one.
    pub max_items: Option<u32>,
    /// The most classes open in one.
    pub max_classes: Option<u32>,
    /// The only one that it takes; `None` for any one.
    pub material: Option<Material>,
    /// Lost before any piece. It may be more than the capacity, and then nothing fits.
    pub trim: i128,
    /// The most of each further resource in one. There is no limit on the others.
    pub limits: Amounts,
    /// False if it was left out, as [`Problem::balance`] allows.
    pub has_capacity: bool,
}

impl Bin {
    /// The largest load that it holds. Negative if it holds nothing.
    pub fn usable(&self) -> i128 {
        self.capacity - self.trim
    }

    /// Whether it may hold pieces of `material`.
    pub fn takes(&self, material: Material) -> bool {
        self.material.is_none_or(|own| own == material)
    }

    /// Whether there is one, with room for a piece of no size.
    pub fn is_usable(&self) -> bool {
        self.count != Some(0) && self.max_items != Some(0) && self.usable() >= 0
    }
}

/// The items that carry one tag.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tag {
    /// As the user wrote it.
    pub name: String,
    /// Indexes into [`Problem::items`], ascending. Rows without copies are left out, so there is at least one copy.
    pub items: Vec<usize>,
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
    /// Its author's doubts, and what was given and has no effect.
    pub warnings: Vec<String>,
    /// The name of each [`Material`]. The first is empty: that of the items without one.
    pub material_names: Vec<String>,
    /// The shortest remainder that is an offcut, if any is.
    pub min_offcut: Option<i128>,
    /// Whether a plan may leave out copies that must be placed. It then places the most size of them, by
    /// [`Item::least_size`], and as many as it can of those that have no size. The goal comes after that.
    pub partial: bool,
    /// Text about the items.
    pub item_notes: Vec<NoteColumn>,
    /// Text about the bins.
    pub bin_notes: Vec<NoteColumn>,
    /// Whether the objective is the largest load. The goal is then [`Goal::MinCost`], nothing has a cost or a
    /// penalty, and [`Self::money`] is the scale of the sizes.
    pub balance: bool,
    /// Those beside the size, in the order of their names.
    pub resources: Vec<Resource>,
    /// A bin holds at most one piece with each of these tags.
    pub apart: Vec<Tag>,
    /// Pairs of items that never share a bin, the lower index first, ascending. An item that is paired with itself
    /// keeps its copies apart.
    pub conflicts: Vec<(usize, usize)>,
    /// All copies with one of these tags go into one bin, or are all left out. An item has at most one.
    pub together: Vec<Tag>,
}

impl Problem {
    /// The offcut that `bin` leaves with this `load`, or 0.
    pub fn offcut(&self, bin: &Bin, load: i128) -> i128 {
        let remainder = bin.usable().saturating_sub(load).saturating_sub(self.kerf);
        if bin.has_capacity && self.min_offcut.is_some_and(|least| remainder >= least) { remainder } else { 0 }
    }

    /// No plan without empty bins has a larger objective.
    pub fn largest_objective(&self) -> i128 {
        crate::validate::largest_objective(self).expect("validation refuses an objective that could overflow")
    }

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
