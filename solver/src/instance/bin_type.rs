//! What it is placed in.

use packhorse_model::Material;

use super::extras::ResourceLimits;
use super::numbers::{Money, Size};

/// What a single bin can hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Limits {
    pub capacity: Size,
    /// `u64::MAX` if it cannot bind.
    pub max_items: u64,
    /// `usize::MAX` if it cannot bind; then nobody tracks the bin's classes.
    pub max_classes: usize,
    /// The only one that it takes; `None` for any one.
    pub material: Option<Material>,
}

impl Limits {
    pub fn takes(&self, material: Material) -> bool {
        self.material.is_none_or(|own| own == material)
    }

    pub fn limits_items(&self) -> bool {
        self.max_items != u64::MAX
    }

    pub fn limits_classes(&self) -> bool {
        self.max_classes != usize::MAX
    }
}

/// Bins that are alike in every respect.
#[derive(Debug, Clone)]
pub(crate) struct BinType {
    pub limits: Limits,
    pub resources: ResourceLimits,
    pub cost: Money,
    /// At least 1. An unlimited stock is one bin for every copy.
    pub stock: u64,
    /// No bin of the type can hold more pieces than this.
    pub most_pieces: u64,
}

impl BinType {
    /// The most classes that one bin can open.
    pub fn slots(&self) -> u64 {
        self.most_pieces.min(self.limits.max_classes as u64)
    }
}
