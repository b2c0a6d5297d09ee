//! The named schemes. A constant that a paper sets stands in its scheme.

pub mod shared {
    /// Each LP and each table may take one part in so many of the memory.
    pub const MEMORY_SHARE: usize = 8;
    /// For an LP that only bounds or guides: about two seconds.
    pub const LP_BOUND_WORK: u64 = 2_000_000_000;
    /// The most rows of an LP that is solved only for its bound.
    pub const MOST_BOUND_ROWS: usize = 1500;
}

pub mod karmarkar_karp {
    /// The paper's first LP has a row for each size. Beyond so many, the sizes are grouped before it too.
    pub const MOST_SIZES: usize = 1000;
    /// Beyond so many, that LP is solved only if a grouped one leaves a gap above epsilon.
    pub const QUICK_SIZES: usize = 400;
    /// The sizes that such a grouping aims at, from the first try to the last.
    pub const COARSE_SIZES: [usize; 3] = [120, 350, 1000];
    /// The free bin types that the LP knows of. Smaller ones get only leftovers.
    pub const MOST_BIN_TYPES: usize = 1000;
}

pub mod jansen_bin_packing {
    /// With more rounded sizes than this, Karmarkar and Karp's algorithm goes first whatever the optimum.
    pub const MOST_SIZES: usize = 500;
}

pub mod epstein_levin {
    /// The LP is not solved more exactly than one part in so many.
    pub const FINEST: f64 = 1e8;
    /// With more sizes of windows, a run is given up.
    pub const MOST_WINDOW_SIZES: usize = 20_000;
    /// The LP ends once no configuration is worth more bins than this.
    pub const NEAR_ENOUGH: f64 = 1.003;
    /// The fewest groups of sizes for each penalty, in a coarse run.
    pub const LEAST_GROUPS: u64 = 12;
}

pub mod class_dual {
    /// Coarser roundings are tried first while the next finer one has more sizes than this.
    pub const MOST_SIZES: usize = 250;
    /// Their units, in those of the paper.
    pub const COARSENINGS: [u128; 3] = [4, 16, 64];
}

pub mod near_identical {
    /// With more distinct sizes than this, they are only taken rounded.
    pub const MOST_SIZES: usize = 200;
    /// Their levels, from the first try to the last.
    pub const GRIDS: [u64; 4] = [12, 24, 60, 120];
    /// A tiny epsilon allows more segments than can be tried, so a plan is made now and then.
    pub const LENGTHS_A_PLAN: u64 = 256;
    /// The work for finding the least waste of one bin.
    pub const WASTE_WORK: u64 = 100_000;
    /// A shorter cover is sought for so many edges.
    pub const MOST_IDLE_EDGES: u32 = 200;
}

pub mod level_dp {
    /// With more copies than this, most bins are first guessed from the LP.
    pub const MOST_WITHOUT_GUESS: u64 = 500;
    /// The most cells of the table of best fillings.
    pub const MOST_CELLS: u128 = 4_000_000;
}

pub mod single {
    /// The accuracies that are tried before the user's.
    pub const COARSE_EPSILONS: [f64; 4] = [0.5, 0.1, 0.02, 0.004];
    /// The steps of the search for the fee on a piece.
    pub const BISECTIONS: usize = 60;
}

pub mod multiple {
    /// The most rounds. Each doubles the accuracy.
    pub const MOST_ROUNDS: u64 = 40;
    /// Below this, going through all guesses would mostly find what rounding then loses.
    pub const COARSEST_ENUMERATION: u64 = 16;
    /// With more bins, the guesses are too many to start on.
    pub const MOST_BINS: u64 = 200;
    /// The same for items.
    pub const MOST_ITEMS: usize = 400;
    /// The most pieces in one guess, which keeps the recursion shallow.
    pub const MOST_PIECES: u64 = 400;
    /// The nodes of the first round's enumeration. Each further round has twice as many.
    pub const FIRST_GUESS_NODES: u64 = 2000;
    /// The sets of similar items in the LP of the first round,
    pub const FIRST_LP_ITEMS: usize = 300;
    /// those that each round adds,
    pub const LP_ITEMS_A_ROUND: usize = 150;
    /// and the most.
    pub const MOST_LP_ITEMS: usize = 1400;
    /// The same for bins in the first round,
    pub const FIRST_LP_BINS: usize = 40;
    /// and those that each adds.
    pub const LP_BINS_A_ROUND: usize = 10;
    /// The work of the first round's LP. Each round doubles it.
    pub const FIRST_LP_WORK: u64 = 300_000_000;
    /// How far short of its optimum that LP may end. Each round halves it.
    pub const FIRST_SHORTFALL: f64 = 0.01;
}
