//! The schemes for bin packing.

pub mod karmarkar_karp {
    /// The paper's first LP has a row for each size. Beyond so many, the sizes are grouped before it too.
    pub const MOST_SIZES: usize = 1000;
    /// Beyond so many, that LP is solved only if a grouped one leaves a gap above epsilon,
    pub const QUICK_SIZES: usize = 400;
    /// and so it is with more pieces in a bin.
    pub const QUICK_PIECES: f64 = 12.0;
    /// The sizes that a grouping aims at for the very first plan,
    pub const FIRST_SIZES: usize = 12;
    /// and then from the first try to the last.
    pub const COARSE_SIZES: [usize; 3] = [120, 350, 1000];
    /// No item is eliminated before the first LP unless a bin holds so many of it.
    pub const TINY: u128 = 1000;
}

pub mod graph {
    /// The entries that the LP's guesses are made on, from the first try to the last.
    pub const COARSE_ENTRIES: [usize; 3] = [100, 280, 800];
    /// The steps that such a try takes without a shorter path.
    pub const COARSE_PATIENCE: u64 = 10_000;
    /// Before them, the LP guesses the end of the first path, with up to so many copies.
    pub const LAST_COPIES: [u64; 2] = [60, 150];
    /// It does so too for the bins of each class, if they have at most so many entries.
    pub const MOST_ENTRIES_A_CLASS: usize = 150;
    /// The steps that such a guess takes without a shorter path.
    pub const END_PATIENCE: u64 = 2000;
    /// With more entries, the LP does not count the bins of each class.
    pub const MOST_ENTRIES_TO_COUNT_CLASSES: usize = 150;
    /// With more entries and bin types, there is no LP at the vertices.
    pub const MOST_GUIDED_ROWS: usize = 1500;
    /// A step is one edge, and an LP counts as so many.
    pub const STEPS_AN_LP: u64 = 256;
    /// An LP without a whole bin has one pattern rounded up for so many of its bins.
    pub const BINS_A_BOLD_EDGE: f64 = 12.0;
    /// The patterns of an LP that are then tried by themselves.
    pub const SINGLE_GUESSES: usize = 3;
}

pub mod jansen_bin_packing {
    /// The constant of Karmarkar and Karp's additive term, which the paper leaves open. It only says which case goes first.
    pub const C: f64 = 0.5;
    /// With more bin types, their algorithm goes first whatever the optimum, as it can join them.
    pub const MOST_BIN_TYPES: usize = 300;
    /// The steps that the LP's guesses take without a better one.
    pub const GUESS_PATIENCE: u64 = 2_000_000;
}

pub mod epstein_levin {
    /// 1 / epsilon and the groups of the runs before the paper's.
    pub const COARSE: [(u64, u64); 5] = [(4, 36), (8, 120), (16, 300), (32, 800), (64, 2000)];
    /// The same for a residue, at the most.
    pub const RESIDUE_ACCURACY: (u64, u64) = (12, 120);
    /// A residue is solved while rounding up may waste more than this share of the bins that epsilon allows.
    pub const SHARE_WORTH_A_ROUND: f64 = 0.2;
    /// Of the whole bins with small items, this share is kept in each round.
    pub const KEPT_SHARE: f64 = 0.7;
    /// The round robin of a window is thinned out to a plan of about so many entries.
    pub const MOST_DEALT_ENTRIES: u64 = 100_000;
    /// For so many bins of an LP, at least one configuration is kept, even if that rounds it up.
    pub const BINS_A_BOLD_BIN: f64 = 8.0;
    /// For the bound with penalties, each group of sizes has so many parts,
    pub const PENALTY_PARTS: u64 = 3;
    /// and is left out if a bin holds so many of it.
    pub const TINY: u128 = 2000;
    /// The LP is not solved more exactly than one part in so many.
    pub const FINEST: f64 = 1e8;
    /// The LP ends once no configuration is worth more bins than this.
    pub const NEAR_ENOUGH: f64 = 1.003;
    /// In a coarse run, the penalties of a group are told apart in so many steps,
    pub const PENALTY_STEPS: f64 = 12.0;
    /// and optional small items by size down to this share of the largest.
    pub const SMALLEST_TOLD_APART: f64 = 1.0 / 16.0;
}

pub mod class_dual {
    /// The groups of sizes for a bound that leaves the classes out.
    pub const BOUND_GROUPS: usize = 120;
    /// A class with more sizes gets only the cheap bounds on its own bins.
    pub const MOST_SIZES_A_CLASS: usize = 150;
}

pub mod near_identical {
    /// With more distinct sizes than this, they are first taken rounded, to at most twice as many.
    pub const MOST_SIZES: usize = 200;
    /// Their levels, from the first try to the last.
    pub const GRIDS: [u64; 7] = [12, 24, 60, 120, 360, 840, 2520];
    /// The longest segment, however small epsilon is.
    pub const MOST_LENGTHS: u64 = 2000;
    /// The most segments of one distribution whose min-cover is sought.
    pub const MOST_COVERS: usize = 8;
    /// The work for finding the least waste of one bin.
    pub const WASTE_WORK: u64 = 100_000;
    /// A smaller cover is sought for so many steps.
    pub const PATIENCE: u64 = 10_000;
}

pub mod level_dp {
    /// With more copies than this, the LP's guesses come first.
    pub const MOST_WITHOUT_GUESS: u64 = 500;
    /// The states of a try before those guesses, or after one.
    pub const FIRST_STATES: u64 = 50_000;
    /// The copies that are taken out of a guess for such a try.
    pub const UNGUESSED_COPIES: u64 = 40;
    /// The steps that the guesses take without a better one.
    pub const GUESS_PATIENCE: u64 = 200_000;
    /// The most cells of the table of best fillings.
    pub const MOST_CELLS: u128 = 4_000_000;
}
