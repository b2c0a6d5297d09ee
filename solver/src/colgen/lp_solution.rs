//! A solution of the configuration LP.

use crate::solution::Pattern;

/// In bins and copies.
#[derive(Debug, Clone, Default)]
pub(crate) struct LpSolution {
    /// The patterns in use and how often, the most used first.
    pub patterns: Vec<(Pattern, f64)>,
    /// The items of which copies are left out, and how many.
    pub left: Vec<(usize, f64)>,
    /// The bins used of each type.
    pub usage: Vec<f64>,
    /// With the node's fixed cost.
    pub cost: f64,
}
