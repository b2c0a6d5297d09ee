//! The named schemes. A constant that a paper sets stands in its scheme.

pub mod multiple;
mod packing;
pub mod single;

pub use packing::*;

pub mod shared {
    /// Each LP and each table may take one part in so many of the memory.
    pub const MEMORY_SHARE: usize = 8;
    /// For an LP that only bounds or guides: about two seconds.
    pub const LP_BOUND_WORK: u64 = 2_000_000_000;
    /// The most rows of an LP that is solved only for its bound.
    pub const MOST_BOUND_ROWS: usize = 1500;
}
