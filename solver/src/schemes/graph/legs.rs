//! The bins that a path may use, and what it puts into them.

use crate::instance::Size;
use crate::schemes::grouping::Items;

/// Bins that have the same room. The last run of a sequence has room for any item.
#[derive(Debug, Clone)]
pub(in crate::schemes) struct Run {
    pub bin: usize,
    pub room: Size,
    pub count: u64,
    /// Contents to try before any other.
    pub guess: Option<Items>,
}

/// An edge, taken by so many bins of one run.
#[derive(Debug, Clone)]
pub(in crate::schemes) struct Leg {
    pub run: usize,
    pub items: Items,
    pub times: u64,
}
