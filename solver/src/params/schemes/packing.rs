//! The schemes for bin packing.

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
