//! The schemes that guess, for many knapsacks.

/// Each accuracy is so many times as fine as the one before.
pub const REFINEMENT: u64 = 4;
/// The search that earns a theorem runs at epsilon over this. The proofs need 14; more lets bounds prune more.
pub const FINEST_SHARE: f64 = 32.0;
/// Beyond this inverse accuracy doubles could not tell the powers apart, so nothing is rounded.
pub const FINEST_ROUNDING: u64 = 1 << 30;
/// Steps that lose no more than this share of epsilon of an LP's suggestion need not get finer.
pub const LOSSLESS_SHARE: f64 = 0.02;
/// Further bins up to this share of epsilon are not worth an LP,
pub const TOLERATED_SHARE: f64 = 0.25;
/// and neither is a block with more bin types.
pub const MOST_TYPES_TO_ROUND: usize = 80;
/// With no more bin types, Jansen's Theorem 2.2 is earned even where the bound has proven the promise.
pub const QUICK_BIN_TYPES: usize = 1000;
/// The work of the program on vectors for an LP's guess, which a finer accuracy can do without.
pub const QUICK_PROGRAM_WORK: u64 = 2_000_000;

/// Steps that were stopped go on for so many times as long as others, so that the coarsest run leaves a plan.
pub const GRACE: usize = 16;

/// The rounds that double the work. By then it takes days.
pub const MOST_DOUBLINGS: u32 = 26;
/// The work of the first round's search.
pub const FIRST_SEARCH_WORK: u64 = 40_000_000;
/// What a node of a search counts for, for each item and bin type.
pub const NODE_WORK_A_ROW: u64 = 50;
/// What the steps on one guess count for,
pub const GUESS_WORK: u64 = 200_000;
/// and for each item and bin type.
pub const GUESS_WORK_A_ROW: u64 = 2000;
/// With more items, a search bounds by the fractional knapsack alone.
pub const MOST_FRONT_ITEMS: usize = 120;
/// The entries of each of its tables.
pub const MOST_FRONT_ENTRIES: usize = 2048;

/// With no more items and bin types, even the first LP has a cell for each.
pub const MOST_EXACT_ROWS: usize = 220;
/// The cells of items in the first round's LP,
pub const FIRST_ITEM_CELLS: usize = 100;
/// of items where the classes are more than that,
pub const FIRST_CLASS_ROWS: usize = 500;
/// and of bins.
pub const FIRST_BIN_CELLS: usize = 24;
/// Each round has so many times as many.
pub const CELL_GROWTH: f64 = 1.6;
/// A cell with all the weight is cut as if its sizes had this spread.
pub const WEIGHT_OF_RANK: f64 = 2.0;
/// The weight of all items beside that of the assignment LP's choice.
pub const WEIGHT_OF_UNUSED: f64 = 0.3;
/// The work of the first round's LP.
pub const FIRST_LP_WORK: u64 = 150_000_000;
/// The share of epsilon by which that LP may end short of its optimum.
pub const FIRST_SHORTFALL: f64 = 0.05;
/// A step of a dive fixes one in so many bins, and has that share of the LP's work.
pub const DIVE_STEP_SHARE: u64 = 12;
/// The round in which the bound on a grid is tried too.
pub const GRID_ROUND: u32 = 3;
/// The same for the pooled LP, where classes are limited,
pub const POOLED_ROUND: u32 = 1;
/// the times that it gets cuts for large pieces,
pub const POOLED_CUT_ROUNDS: usize = 3;
/// and its items times its groups of bins.
pub const POOLED_OPTIONS: usize = 160_000;
/// The halvings in the search for the price of size where compartments count.
pub const PRICE_STEPS: usize = 14;

/// The first sketch tries no further order after this share of the time.
pub const SKETCH_SHARE: f64 = 0.1;
/// The prices of size at which it deals classes, in that of the LP on compartments.
pub const CLASS_PRICES: [f64; 6] = [1.0, 0.9, 1.15, 0.7, 1.5, 0.0];
/// It stops filling a bin with a class after so many items that did not fit,
pub const MOST_ITEM_MISSES: usize = 48;
/// and closes a bin after so many classes.
pub const MOST_BIN_MISSES: usize = 4;
