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
    /// With no more pieces in a bin, the LP is quick.
    pub const QUICK_PIECES: f64 = 6.0;
    /// The work for one LP on the grid: about 5 s.
    pub const GRID_LP_WORK: u64 = 5_000_000_000;
    /// The work after which it lets other methods have a turn.
    pub const GRID_LP_TURN: u64 = 50_000_000;
    /// Of the LP's patterns, one in so many gets a bin in each round however little it is used.
    pub const FILLED_SHARE: usize = 16;
}

pub mod pooled {
    /// The most rows for tags that a round of cuts adds.
    pub const TAGS_A_ROUND: usize = 100;
    /// The most groups for the bin types that no placement names.
    pub const MOST_SHARED_GROUPS: usize = 12;
    /// They are fewer if the items would have more options than this in all: some milliseconds a round.
    pub const QUICK_OPTIONS: usize = 300_000;
    /// The same where classes weigh the groups against each other.
    pub const QUICK_CLASS_OPTIONS: usize = 30_000;
    /// They still get so many groups within the first limit, as one would hide that large bins with few slots stay part empty.
    pub const CLASS_GROUPS: usize = 4;
    /// With more items, the certificate is not worked out after the solve has been stopped.
    pub const QUICK_ITEMS: usize = 50_000;
    /// There is no pooled LP with more options than this,
    pub const MOST_OPTIONS: usize = 10_000_000;
    /// more groups,
    pub const MOST_GROUPS: usize = 2000;
    /// or more bin types.
    pub const MOST_BIN_TYPES: usize = 20_000;
    /// What it keeps for each item.
    pub const BYTES_AN_ITEM: usize = 120;
    /// The master has a row for each cluster of blocks: so many,
    pub const LEAST_CLUSTERS: usize = 20;
    /// and so many more for each group.
    pub const CLUSTERS_A_GROUP: usize = 2;
    /// A class with placements is taken to spread over at most so many groups.
    pub const GROUPS_A_CLASS: usize = 3;
    /// The most groups whose slots one class weighs against each other,
    pub const MOST_FACILITIES: usize = 48;
    /// in a search of about so many nodes.
    pub const FACILITY_NODES: u32 = 300;
    /// The passes that share the slots out among the items of a class, for the certificate.
    pub const ASCENT_PASSES: u64 = 8;
    /// What the master pays for a bin that it does not have, in the dearest contents of a bin.
    pub const PRICE_OF_MISSING: f64 = 100.0;
    /// The master sees no higher cost than this many units.
    pub const DEAREST_COLUMN: f64 = 1e7;
    /// Half of the answers are dropped once there are so many for each row.
    pub const KEPT_COLUMNS_A_ROW: usize = 8;
    /// How far the duals are moved towards the best prices so far.
    pub const SMOOTHING: f64 = 0.7;
    /// The root is solved once its cost and bound are within these shares of the objective and of the gap.
    pub const ROOT_TOLERANCE: (f64, f64) = (2e-5, 0.01);
    /// The same for any other node.
    pub const NODE_TOLERANCE: (f64, f64) = (3e-4, 0.03);
    /// The most times that cuts are added, up to two for each group,
    pub const CUT_ROUNDS: usize = 10;
    /// while the groups have fewer rows than this.
    pub const MOST_ROWS_TO_CUT: usize = 1000;
    /// A cut's divisor goes into a capacity up to so many times,
    pub const MOST_PARTS: u32 = 12;
    /// and one of these fractions more.
    pub const CUT_FRACTIONS: [f64; 10] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0];
    /// The sizes in a bin that are told apart in the search for a cut.
    pub const HISTOGRAM_CELLS: usize = 500;
    /// A cut must be broken by this share of what its bins supply.
    pub const LEAST_VIOLATION: f64 = 0.002;
    /// The most rounds on one node.
    pub const MOST_ROUNDS: u32 = 300;
    /// What the open nodes may take.
    pub const TREE_BYTES: usize = 16 << 20;
    /// The way to a first solution in whole bins may take so many times the work of a turn.
    pub const FIRST_PLUNGE: u64 = 4;
    /// A later plunge ends this share of the way from the least bound to the best solution.
    pub const PLUNGE_SHARE: f64 = 0.6;
    /// With more copies left out than this, a fraction of one does not matter.
    pub const FEW_LEFT: f64 = 3000.0;
}

pub mod explicit {
    /// The explicit form replaces the decomposition with so many groups,
    pub const MANY_GROUPS: usize = 100;
    /// unless the items have more options than this on average, and the decomposition is still quick.
    pub const OPTIONS_AN_ITEM: usize = 40;
    /// With more, each keeps so many,
    pub const SIFTED_OPTIONS: usize = 14;
    /// by prices that are disturbed by up to this share of a piece's worth.
    pub const BLUR: f64 = 0.02;
    /// It runs beside the decomposition with so many types whose bins it opens whole,
    pub const MANY_SITES: usize = 8;
    /// or if more than one item in so many has a choice of classes.
    pub const RARE_CHOICES: usize = 50;
    /// There is none with more routes,
    pub const MOST_ROUTES: usize = 1_000_000;
    /// each of which takes about this much with its rows, at the root and in a dive.
    pub const BYTES_A_ROUTE: usize = 300;
    /// A class that would fill so many bins of a group is open there in any case, and needs no links.
    pub const LINKED_VOLUME: f64 = 4.0;
    /// Setting the LP up takes as long as so many iterations.
    pub const BUILDING_ITERATIONS: u64 = 12;
    /// The turns of the first-order method between two checks of its bound.
    pub const ADVANCES_A_CHECK: u32 = 3;
    /// The prices that annealing goes by are from a number of checks in this range,
    pub const FIRST_CHECKS: (u32, u32) = (4, 15);
    /// as many as this work allows,
    pub const FIRST_WORK: u64 = 300 * crate::params::MILLI;
    /// or from fewer if cost and bound are within either share, of the objective or of the gap.
    pub const FIRST_TOLERANCE: (f64, f64) = (2e-3, 0.01);
    /// The same for when it ends.
    pub const MOST_CHECKS: u32 = 400;
    pub const LAST_TOLERANCE: (f64, f64) = (2e-5, 0.01);
    /// The most times that cuts are added.
    pub const CUT_ROUNDS: usize = 6;
    const _: () = assert!(CUT_ROUNDS <= super::pooled::CUT_ROUNDS);
    /// A dive plans for a number of steps in this range,
    pub const DIVE_STEPS: (f64, f64) = (8.0, 60.0);
    /// each with about so many times as many iterations as there are steps,
    pub const STEP_SHAPE: f64 = 1.5;
    /// and at most these.
    pub const MOST_STEP_ITERATIONS: f64 = 400.0;
    /// The shares of the fractions that its steps round add up to this. For the bins, a step's is at least
    pub const FIXINGS: f64 = 2.5;
    /// this. They are rounded
    pub const LEAST_BINS_SHARE: f64 = 0.25;
    /// in an order that is disturbed by up to this much.
    pub const ORDER_NOISE: f64 = 0.1;
    /// A reserve is too large if this share of the copies then finds no room.
    pub const MOST_MISSING: f64 = 0.01;
    /// A value this close to a whole number counts as that.
    pub const NEARLY_WHOLE: f64 = 0.03;
    /// A class with more slots than this in a group is not rounded.
    pub const FEW_SLOTS: f64 = 4.0;
}

pub mod weighted_load {
    /// The placements that all rounds together look at: about a tenth of a second.
    pub const LOOKS: usize = 60_000_000;
    pub const MOST_ROUNDS: usize = 1000;
    /// What the logarithm of a weight changes by for a load of twice the mean, in the first round and in the last.
    pub const FIRST_STEP: f64 = 0.3;
    pub const LAST_STEP: f64 = 0.0003;
}
