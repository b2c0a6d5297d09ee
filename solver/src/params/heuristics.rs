//! The heuristics.

pub mod greedy {
    /// With placements: what a whole bin is worth in each try, in typical amounts for each piece.
    pub const PRICES_OF_ROOM: [f64; 6] = [0.25, 0.5, 1.0, 2.0, 4.0, 1000.0];
    /// Bins of one type to try against the class limit before giving up on it.
    pub const PLACEMENT_TRIES: usize = 64;
    /// Types with enough capacity to try against the other limits.
    pub const DOWNSIZE_TRIES: usize = 8;
}

pub mod spread {
    /// The most copies that it takes on, as it places them one at a time.
    pub const MOST_COPIES: u64 = 2_000_000;
    /// It goes on while it could save one bin in so many.
    pub const LEAST_GAIN_SHARE: u64 = 50;
}

pub mod pooled_knapsack {
    /// The work of the first try at the surrogate knapsack: this much,
    pub const FIRST_WORK: u64 = 50_000_000;
    /// and this much for each item.
    pub const FIRST_WORK_AN_ITEM: u64 = 5000;
    /// The sizes among which the rest of a bin is filled by subset sum.
    pub const SAMPLE: u32 = 40;
    /// They lie closer together towards the small end.
    pub const SAMPLE_SKEW: f64 = 1.3;
    /// The work for the subset sum of one bin.
    pub const SUBSET_SUM_WORK: u64 = 300_000;
    /// The memory for it.
    pub const SUBSET_SUM_BYTES: usize = 1 << 24;
}

pub mod exact_fit {
    /// The loose copies in a trade, all of whose subsets are tried.
    pub const MOST_LOOSE: usize = 7;
    /// The same for the bin's own.
    pub const MOST_PACKED: usize = 5;
    /// With more, the search keeps to a part of the bins.
    pub const MOST_COPIES: u64 = 5000;
    /// Each round, a loose copy gains up to this share of its size in weight,
    pub const WEIGHT_GAIN: f64 = 0.003;
    /// and a packed one keeps this share of its gains.
    pub const WEIGHT_DECAY: f64 = 0.99;
    /// Taken off each copy's weight, so that a bin prefers few large copies.
    pub const WEIGHT_OF_A_COPY: f64 = 0.01;
    /// The least weight that a trade must add to its bin.
    pub const LEAST_GAIN: f64 = 1e-3;
}

pub mod ruin_recreate {
    /// With more patterns than this, there is no time to cool down again after heating up.
    pub const MOST_PATTERNS_TO_HEAT: usize = 2000;
    /// What a half-full bin counts as losing, in typical amounts.
    pub const PRICE_OF_SCATTER: f64 = 0.1;
    /// The first temperature, in prices of scatter if only bins cost anything,
    pub const HOTTEST_BY_BINS: f64 = 0.005;
    /// and else in typical amounts of an item.
    pub const HOTTEST_BY_ITEMS: f64 = 0.05;
    /// The last temperature of a round of cooling, as a share of the first.
    pub const COOLEST: f64 = 0.01;
    /// The moves in the first round.
    pub const FIRST_COOLING: u64 = 2000;
    /// How many bins one move takes apart.
    pub const RUINED_BINS: std::ops::RangeInclusive<i32> = 2..=5;
    /// What placing a mandatory copy counts for besides its size, in bins.
    pub const WEIGHT_OF_A_PIECE: f64 = 0.01;
    /// One ruin in so many empties its bin,
    pub const RUIN_DRAWS: i32 = 8;
    /// and so many take out a class.
    pub const CLASS_RUINS: i32 = 2;
    /// Any other takes out up to so many items,
    pub const MOST_RUINED_ITEMS: usize = 3;
    /// with up to so many copies each.
    pub const MOST_RUINED_COPIES: u64 = 3;
    /// The most items that a move draws from the pool.
    pub const MOST_DRAWN: usize = 6;
    /// The most bins that a move may open.
    pub const MOST_OPENED: usize = 2;
    /// How often a bin that would do is passed over, for variety.
    pub const BLINK: f64 = 0.03;
    /// One new bin in so many is of a random type.
    pub const OTHER_BIN_DRAWS: usize = 4;
    /// Placements to look at, from a random one on.
    pub const PLACEMENT_TRIES: usize = 32;
}
