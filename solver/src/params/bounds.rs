//! The cheap bounds and the grid.

pub mod dual_feasible {
    /// Sizes to transform in all: some milliseconds.
    pub const BUDGET: usize = 1_000_000;
    /// The sizes to try as the piece of Carlier, Clautiaux and Moukrim.
    pub const PIECE_SIZES: usize = 12;
    /// The largest k of Fekete and Schepers.
    pub const MOST_STEPS: u64 = 10;
}

pub mod grid {
    /// The cells between two points. The coarsest grid still has points at 1/2, 1/3 ... 1/7 of a bin, where
    /// prices jump. Each must divide `Certificate::GRID`.
    pub const STEPS: [usize; 9] = [1, 2, 4, 6, 12, 24, 48, 96, 168];
    /// The most families of items, as each has points of its own.
    pub const MOST_FAMILIES: usize = 64;
    /// With fewer items, their own LP is quick.
    pub const LEAST_ITEMS: usize = 700;
    /// The most bin types, as each is a row of the LP and a knapsack in each round.
    pub const MOST_BIN_TYPES: usize = 300;
    /// Where optional items are told apart, by their penalty over its price by volume,
    pub const BANDS_BY_VOLUME: [f64; 7] = [0.9, 1.0, 1.05, 1.12, 1.25, 1.5, 2.0];
    /// and over its price in an LP.
    pub const BANDS_BY_PRICES: [f64; 3] = [0.97, 1.0, 1.03];
    /// The items on the grid, from the first try to the last.
    pub const MOST_POINTS: [usize; 3] = [260, 520, 1040];
    /// The work for one LP on the grid: about 5 s.
    pub const GRID_LP_WORK: u64 = 5_000_000_000;
    /// Of the LP's patterns, one in so many gets a bin in each round however little it is used.
    pub const FILLED_SHARE: usize = 16;
}
