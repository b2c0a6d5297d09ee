//! The named schemes. A constant that a paper sets stands in its scheme.

pub mod multiple;
mod packing;
pub mod single;

pub use packing::*;

pub mod shared {
    use std::time::Duration;

    /// How long after the time limit a scheme may still seek its first plan,
    pub const OVERTIME: Duration = Duration::from_millis(150);
    /// on at most so many rows, as the steps that cannot be stopped would take longer. Four placements count as one.
    pub const MOST_OVERTIME_ROWS: usize = 50_000;
    /// Each LP and each table may take one part in so many of the memory.
    pub const MEMORY_SHARE: usize = 8;
    /// For an LP that only bounds or guides: about two seconds.
    pub const LP_BOUND_WORK: u64 = 2_000_000_000;
    /// The bins by which a configuration LP that is rounded may miss its optimum.
    pub const LP_TOLERANCE: f64 = 0.05;
    /// In a coarse run, it may miss it by this share of the bins that epsilon allows.
    pub const COARSE_LP_SHARE: f64 = 0.1;
    /// Bin packing with more sizes times bin types is first bounded on a grid.
    pub const QUICK_BOUND_ROWS: usize = 200;
    /// The most rows of an LP that is solved only for its bound.
    pub const MOST_BOUND_ROWS: usize = 1500;
}
