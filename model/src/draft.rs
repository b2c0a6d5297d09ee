//! A problem as the user wrote it: doubles, names, and fields left out.

use std::collections::BTreeMap;

use crate::Goal;

/// A problem that has not been validated.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Draft {
    /// Without one: the most value if anything has a value, else the least cost.
    pub goal: Option<Goal>,
    /// What is to be packed.
    pub items: Vec<ItemDraft>,
    /// What it goes into.
    pub bins: Vec<BinDraft>,
    /// The size lost between two neighbouring pieces.
    pub kerf: f64,
}

/// One row of items.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ItemDraft {
    /// If empty, the row's number from 1.
    pub id: String,
    /// May be left out only if every placement has a size.
    pub size: Option<f64>,
    /// Copies; 1 by default.
    pub count: Option<u32>,
    /// What a placed copy is worth; its size by default.
    pub value: Option<f64>,
    /// The price of leaving a copy out.
    pub penalty: Option<f64>,
    /// Whether every copy must be placed when maximising value.
    pub required: bool,
    /// The item needs any one of these open in its bin.
    pub classes: Vec<String>,
    /// If any, the only bins the item may go into.
    pub placements: Vec<PlacementDraft>,
}

/// What differs for an item in one bin.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PlacementDraft {
    /// The bin's id.
    pub bin: String,
    /// Replaces the item's size.
    pub size: Option<f64>,
    /// Replaces the item's value.
    pub value: Option<f64>,
    /// The price of placing a copy there.
    pub cost: Option<f64>,
    /// If any, they replace the item's classes.
    pub classes: Vec<String>,
}

/// One row of identical bins.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BinDraft {
    /// If empty, the row's number from 1.
    pub id: String,
    /// Must be given, except with [`Supplement::balance`].
    pub capacity: Option<f64>,
    /// By default unlimited when minimising cost, and 1 when maximising value.
    pub count: Option<u32>,
    /// The price of using one.
    pub cost: Option<f64>,
    /// The most pieces in one.
    pub max_items: Option<u32>,
    /// The most classes open in one.
    pub max_classes: Option<u32>,
}

/// The fields of a problem that a [`Draft`] has no place for. A row beyond the end of a list has its default.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Supplement {
    /// For each item. Empty for none.
    pub item_materials: Vec<String>,
    /// For each bin. Empty if it takes any one.
    pub bin_materials: Vec<String>,
    /// For each bin, the size lost before any piece.
    pub trims: Vec<f64>,
    /// The shortest remainder that is worth keeping.
    pub min_offcut: Option<f64>,
    /// Whether a plan may leave out what cannot be placed.
    pub partial: bool,
    /// Doubts of whoever wrote the problem down.
    pub warnings: Vec<String>,
    /// Text about the items.
    pub item_notes: Vec<NoteColumn>,
    /// Text about the bins.
    pub bin_notes: Vec<NoteColumn>,
    /// Whether the goal is the least largest load. The draft's goal must not be the most value.
    pub balance: bool,
    /// For each item, what a copy takes of further resources.
    pub item_uses: Vec<BTreeMap<String, f64>>,
    /// By an item's row and the position of one of its placements: what replaces those there.
    pub placement_uses: BTreeMap<(usize, usize), BTreeMap<String, f64>>,
    /// For each bin, the most of each further resource.
    pub bin_limits: Vec<BTreeMap<String, f64>>,
    /// For each item, the tags of which a bin holds at most one piece.
    pub apart: Vec<Vec<String>>,
    /// For each item, the ids of those that may not share its bin.
    pub conflicts: Vec<Vec<String>>,
    /// For each item, the tag of those that it shares one bin with. Empty for none.
    pub together: Vec<String>,
}

/// Text for each row, which reports show and no plan depends on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NoteColumn {
    /// What the text is.
    pub heading: String,
    /// One for each row.
    pub cells: Vec<String>,
}

impl NoteColumn {
    /// The column with these cells.
    pub fn new(heading: String, cells: Vec<String>) -> Self {
        Self { heading, cells }
    }
}
