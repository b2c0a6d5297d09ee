//! What the LP of generalized assignment takes and gives.

use crate::instance::{Money, Size};
use crate::schemes::grouping::Items;

pub(in crate::schemes) struct Source {
    pub copies: u64,
    pub is_mandatory: bool,
}

/// Equal bins.
pub(in crate::schemes) struct Rooms {
    pub capacity: Size,
    pub count: u64,
}

/// A way to place a copy.
#[derive(Clone, Copy)]
pub(in crate::schemes) struct Pair {
    pub source: usize,
    pub rooms: usize,
    pub size: Size,
    /// Against leaving it out, so below 0 where that is allowed.
    pub cost: Money,
}

/// Copies that are placed in fractions, within the rooms' capacities.
#[derive(Default)]
pub(in crate::schemes) struct Fractional {
    pub shares: Vec<(Pair, f64)>,
    /// For a unit of size in each of the rooms. They may stand for an earlier or a later solution.
    pub prices: Vec<f64>,
    /// Whether it has all the mandatory copies.
    pub is_complete: bool,
}

/// Bins with the same contents, whose items are sources.
#[derive(Debug)]
pub(in crate::schemes) struct Filled {
    pub rooms: usize,
    pub times: u64,
    /// The others fit without this one.
    pub largest: Option<usize>,
    pub others: Items,
}
