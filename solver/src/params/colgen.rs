//! Column generation.

pub mod generation {
    /// With more rows than this, the LP would not be solved in any time worth waiting for.
    pub const MOST_ROWS: usize = 6000;
    /// How far the duals are moved towards the best prices so far.
    pub const SMOOTHING: f64 = 0.6;
    /// With no more columns from the pool, pricing takes over.
    pub const LEAST_RECALLED: usize = 10;
    /// The most decisions in a pricing knapsack: about 0.1 s of sorting and filling.
    pub const MOST_PRICING_STEPS: usize = 400_000;
    /// Further columns in a round, beyond one for every two items.
    pub const LEAST_VARIATIONS: usize = 10;
    /// Half of the columns retire once there are so many,
    pub const PURGE_COLUMNS: usize = 100;
    /// and so many more for each row.
    pub const PURGE_COLUMNS_A_ROW: usize = 4;
    /// A generation of the pool has so many entries,
    pub const POOL_ENTRIES: usize = 2000;
    /// and so many more for each row.
    pub const POOL_ENTRIES_A_ROW: usize = 100;
    /// The most units that a cost of interest should come to.
    pub const WIDEST_SPAN: f64 = 1e4;
    /// The LP sees no higher cost than this many units.
    pub const DEAREST: f64 = 1e7;
    /// The unit changes if it is off by a factor outside this.
    pub const RESCALING: std::ops::Range<f64> = 0.1..10.0;
    /// What a copy that is not placed costs the LP, in the largest costs of interest.
    pub const FIRST_PRICE_OF_MISSING: f64 = 8.0;
    /// That grows so much each time it was too little,
    pub const GROWTH_OF_MISSING: f64 = 16.0;
    /// up to so many times the dearest cost.
    pub const DEAREST_MISSING: f64 = 100.0;
    /// The most classes whose bins are counted, as each needs a row.
    pub const MOST_COUNTED_CLASSES: usize = 400;
}

pub mod cuts {
    /// The most cuts in the LP at once, as each slows the pricing down.
    pub const MOST_CUTS: usize = 100;
    /// A round adds so many,
    pub const CUTS_A_ROUND: usize = 5;
    /// and one more for so many items.
    pub const ITEMS_A_CUT: usize = 10;
    /// A cut that is violated by less is not worth its row.
    pub const LEAST_VIOLATION: f64 = 0.05;
    /// An item is in at most this many of the cuts of one round.
    pub const MOST_USES: u8 = 2;
    /// Pairs of neighbours to look at: about 20 ms.
    pub const MOST_TRIES: u64 = 4_000_000;
    /// An item that is odd in more bins has no neighbours looked up.
    pub const MOST_ODD_BINS: f64 = 3.0;
    /// A cut is dropped after more solutions in a row that did not need it.
    pub const MOST_IDLE: u32 = 6;
}

pub mod subgradient {
    use crate::params::AscentSteps;

    /// One long ascent from prices by size.
    pub const STEPS: AscentSteps =
        AscentSteps { momentum: 0.7, first_momentum: 0.7, stale_rounds: 12, shrinking: 0.5, least_square: 0.0 };
    /// It ends when the step is less than this share of the way to the incumbent,
    pub const LAST_STEP: f64 = 0.002;
    /// or after so many rounds.
    pub const MOST_ROUNDS: u32 = 1500;
    /// The latest rounds whose patterns are worth keeping as columns.
    pub const ROUNDS_KEPT: usize = 30;
}
