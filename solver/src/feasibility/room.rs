//! The limits that a sum must keep to: size, pieces and open classes.

use crate::instance::{Limits, Size, Terms, copies_within};

/// What some copies take of a bin.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Usage {
    pub size: Size,
    pub pieces: u64,
    /// That they open.
    pub classes: usize,
}

impl Usage {
    /// Without any class that they may have to open. `None` if no bin could be that large.
    pub fn of(terms: &Terms, copies: u64) -> Option<Self> {
        let Terms { size, cost: _, classes: _, material: _, extras: _ } = terms;
        Some(Self { size: size.checked_mul(copies.into())?, pieces: copies, classes: 0 })
    }

    pub fn of_classes(classes: usize) -> Self {
        Self { classes, ..Self::default() }
    }
}

/// What is left of a bin's limits.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Room {
    size: Size,
    pieces: u64,
    classes: usize,
}

impl Room {
    pub fn of(limits: Limits) -> Self {
        let Limits { capacity, max_items, max_classes, material: _ } = limits;
        Self { size: capacity, pieces: max_items, classes: max_classes }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn pieces(&self) -> u64 {
        self.pieces
    }

    pub fn classes(&self) -> usize {
        self.classes
    }

    /// What is left after `usage`; `None` if that does not fit.
    #[inline]
    pub fn after(self, usage: Usage) -> Option<Self> {
        Some(Self {
            size: self.size.checked_sub(usage.size)?,
            pieces: self.pieces.checked_sub(usage.pieces)?,
            classes: self.classes.checked_sub(usage.classes)?,
        })
    }

    /// Takes back an [`Self::after`].
    #[inline]
    pub fn before(self, usage: Usage) -> Self {
        Self { size: self.size + usage.size, pieces: self.pieces + usage.pieces, classes: self.classes + usage.classes }
    }

    /// How many copies of `size` fit, if they need so many `classes` opened.
    #[inline]
    pub(super) fn max_copies(&self, size: Size, classes: usize) -> u64 {
        if classes > self.classes { 0 } else { copies_within(self.size, size).min(self.pieces) }
    }
}
