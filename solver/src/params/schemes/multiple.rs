//! The schemes that guess, for many knapsacks.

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
