//! How `auto` shares memory and work among its methods.

use crate::params::MILLI;

/// A knapsack that has the solve to itself may take one part in so many of the memory.
pub const KNAPSACK_SHARE: usize = 3;
/// The same for each LP and each table. Threads divide that between them.
pub const LP_SHARE: usize = 8;
/// The same for what all threads keep besides, which limits their number.
pub const THREADS_SHARE: usize = 4;
/// What a thread keeps besides: this much,
pub const THREAD_BYTES: usize = 16 << 20;
/// and this much for each item of its own packing.
pub const THREAD_BYTES_AN_ITEM: usize = 300;
/// The work of a turn before the LP, for each item,
pub const WARM_UP_AN_ITEM: u64 = 5000;
/// of at most so many.
pub const WARM_UP_ITEMS: usize = 2000;
/// The most such turns.
pub const WARM_UP_TURNS: usize = 100;
/// An assignment's are so many times as long.
pub const ASSIGNMENT_WARM_UP: u64 = 10;
/// The work of a turn without an LP: this much,
pub const TURN: u64 = MILLI;
/// and this much for each item, as offering a packing takes time in proportion.
pub const TURN_AN_ITEM: u64 = 1000;
/// Beside the LP, local search gets one part in so many of its work,
pub const BEST_PACE: u64 = 3;
/// which rises to this while it finds nothing.
pub const IDLE_PACE: u64 = 10;
/// While bin elimination has an aim, ruin and recreate gets one part in so many.
pub const RUIN_RECREATE_SHARE: u64 = 4;
/// Ejection chains get one part in so many, and regrouping the rest.
pub const EJECTION_CHAINS_SHARE: u64 = 3;
