//! Branch, cut and price.

pub mod nodes {
    use crate::params::MILLI;

    /// The root LP is solved in turns of at least this much,
    pub const FIRST_ROOT_TURN: u64 = 2 * MILLI;
    /// and of one part in so many of its work so far.
    pub const ROOT_TURN_SHARE: u64 = 4;
    /// Any other node may take as much as the root, and at least this.
    pub const LEAST_NODE_WORK: u64 = 200 * MILLI;
    /// Its LP may end this share of the way to the cutoff above its bound.
    pub const NODE_SHORTFALL: f64 = 0.02;
    /// The work for the surrogate knapsack of a node.
    pub const SURROGATE_WORK: u64 = MILLI / 4;
    /// The memory for it.
    pub const SURROGATE_BYTES: usize = 1 << 22;
    /// The work of the tree between two dives.
    pub const TREE_TURN: u64 = MILLI;
    /// What a dive counts for at the least.
    pub const LEAST_DIVE_WORK: u64 = MILLI / 50;
}

pub mod diving {
    /// The work after which a dive lets other methods have a turn.
    pub const DIVE_TURN: u64 = 150 * crate::params::MILLI;
    /// Single patterns to try at one step.
    pub const TRIES: usize = 3;
    /// A step is taken without trying others if it uses up at most this share of the way to the cutoff.
    pub const CHEAP: f64 = 0.1;
    /// About how many bins a dive frees at first.
    pub const FIRST_FREED: f64 = 10.0;
    /// That grows by this factor with each dive that finds nothing.
    pub const GROWTH: f64 = 1.2;
    /// Each dive frees that many times a random factor in this range.
    pub const FREED_SPREAD: std::ops::Range<f64> = 0.5..1.5;
    /// The most bins of one pattern that a dive frees.
    pub const MOST_FREED_TWINS: u64 = 3;
    /// The bin types whose numbers are made whole first.
    pub const MOST_ROUNDED_TYPES: usize = 10;
    /// How often that takes the dearer side.
    pub const DEARER_SIDE: f64 = 0.3;
    /// The random bins that are added to each pattern's use before they are ranked, after the first dive.
    pub const NOISE: f64 = 0.15;
    /// A step fixes at most one pattern for so many fractional bins.
    pub const BINS_A_FIXING: usize = 8;
    /// After a dear step it fixes one part in so many.
    pub const STRIDE_SHRINKING: usize = 4;
}

pub mod tree {
    /// The nodes before the first restart.
    pub const FIRST_RESTART: u64 = 100;
    /// The rounds of cuts at the root. Any other node has one.
    pub const CUT_ROUNDS_AT_ROOT: u32 = 20;
    /// What an open node is taken to cost in memory.
    pub const BYTES_A_NODE: usize = 1000;
    /// The parts of one pattern to look at for a pair to branch on, the largest first.
    pub const MOST_PARTS: usize = 12;
    /// What stays of each item's activity when a pair closes a node.
    pub const ACTIVITY_DECAY: f64 = 0.98;
    /// What an item's activity counts for in choosing a pair, against its size in bins.
    pub const ACTIVITY_WEIGHT: f64 = 5.0;
    /// Classes are branched on if more of their slots are in use.
    pub const BINDING_CLASS_SHARE: f64 = 0.9;
}
