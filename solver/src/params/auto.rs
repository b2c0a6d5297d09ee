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
/// How long a thread with nothing to do sleeps before it looks again.
pub const IDLE_NAP: std::time::Duration = std::time::Duration::from_micros(100);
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

pub mod split {
    use crate::params::MILLI;

    /// With more items, the parts would take too long to set up.
    pub const MOST_ITEMS: usize = 500_000;
    /// The most bin types of all the parts together.
    pub const MOST_BIN_TYPES: usize = 1_000_000;
    /// The work of a part's first turn: this much,
    pub const FIRST_WORK: u64 = MILLI;
    /// and this much for each item.
    pub const FIRST_WORK_AN_ITEM: u64 = 50_000;
    /// Each further turn is so many times as long.
    pub const GROWTH: u64 = 4;
    /// The turns of each part if they share a stock.
    pub const LINKED_TURNS: u32 = 2;
}

pub mod balance {
    use crate::params::MILLI;

    /// The work for each capacity in the first round: this much,
    pub const FIRST_WORK: u64 = 10 * MILLI;
    /// and this much for each item.
    pub const FIRST_WORK_AN_ITEM: u64 = 50_000;
    /// Each further round has so many times as much.
    pub const GROWTH: u64 = 3;
    /// Each thread's local search gets this share of it, and again after each turn that gained.
    pub const LEVELING_SHARE: f64 = 0.5;
    /// With placements it gets this share, as the engine seldom finds a plan so close to the bound.
    pub const LEVELING_SHARE_WITH_PLACEMENTS: f64 = 4.0;
    /// A round ends once so many capacities have stayed undecided,
    pub const MOST_UNDECIDED: usize = 4;
    /// or the range to halve is one part in so many of the gap.
    pub const LEAST_STRIDE: i128 = 10;
    /// Weights seek the capacity that they refute to one part in so many.
    pub const WEIGHING_PRECISION: i128 = 1000;
}

pub mod shapes {
    use crate::params::MILLI;

    /// With fewer items the engine needs no help, and with more the dealing takes too long.
    pub const ITEMS: std::ops::RangeInclusive<usize> = 400..=300_000;
    /// There must be so many items for each shape.
    pub const ITEMS_A_SHAPE: usize = 3;
    /// The work of each turn on the shapes.
    pub const TURNS: [u64; 4] = [100 * MILLI, 1000 * MILLI, 6000 * MILLI, 24_000 * MILLI];
    /// The items that are asked in vain before a place stays empty.
    pub const MOST_REFUSALS: usize = 30;
}

pub mod whole_classes {
    /// With fewer items annealing is as quick, and with more the blocks take too much memory.
    pub const ITEMS: std::ops::RangeInclusive<usize> = 15_000..=1_000_000;
    /// There must be so many copies for each block.
    pub const ITEMS_A_BLOCK: u64 = 3;
    /// The engine's work for each,
    pub const WORK_A_BLOCK: u64 = 40_000;
    /// and for all.
    pub const MOST_WORK: u64 = 2000 * crate::params::MILLI;
}

pub mod by_type {
    use crate::params::MILLI;

    /// A bin must hold so many pieces,
    pub const LEAST_PIECES: f64 = 8.0;
    /// and a type have so many bins on average.
    pub const BINS_A_TYPE: f64 = 2.0;
    /// Any solve gets this much work,
    pub const LEAST_WORK: u64 = 2 * MILLI;
    /// and the first of the merged bins this much more for each item.
    pub const FIRST_WORK_AN_ITEM: u64 = 250_000;
    /// Each further one is so many times as long.
    pub const GROWTH: u64 = 2;
}

pub mod to_scale {
    use crate::params::MILLI;

    /// A model has about so many pieces,
    pub const FEW_PIECES: u64 = 2000;
    /// and so many for each item.
    pub const PIECES_AN_ITEM: u64 = 4;
    /// The work of the first turn on the coarsest model, for each of those.
    pub const FIRST_WORK_A_PIECE: u64 = 15_000;
    /// Each further turn is so many times as long.
    pub const GROWTH: u64 = 2;
    /// A finer model gets one part in so many of that and of what the coarsest has left unused,
    pub const FINER_SHARE: u64 = 3;
    /// and any model at least this.
    pub const LEAST_WORK: u64 = MILLI;
    /// The turns that a single thread takes before any slower method.
    pub const EARLY_TURNS: u32 = 2;
    /// Once the coarsest model is solved, the finer ones go on up to this turn.
    pub const LAST_TURN: u32 = 6;
    /// One pattern in so many goes back to the finer model,
    pub const FREED_SHARE: usize = 25;
    /// and so many pieces of each item that was left out.
    pub const LEFT_OUT_PIECES: u64 = 3;
    /// The pooled LP gets one part in so many of the work.
    pub const LP_SHARE: u64 = 8;
}

pub mod shortfall {
    /// With more items, the stages would take too long to set up.
    pub const MOST_ITEMS: usize = 500_000;
    /// The turns for the money alone that follow the proof of a shortfall. Other copies of the same size may be cheaper.
    pub const LAST_TURNS: u32 = 2;
}

pub mod pace {
    use crate::params::MILLI;

    /// Annealing starts once it has earned this much work,
    pub const START_WORK: u64 = 4 * MILLI;
    /// or at once with so many items,
    pub const HEAVY_ITEMS: usize = 700;
    /// or under further rules with so many items times the pieces in a bin.
    pub const HEAVY_PRICING: f64 = 1500.0;
    /// An assignment to single bins has quicker searches of its own, up to so many copies.
    pub const LIGHT_ASSIGNMENT: u64 = 2000;
    /// Otherwise the exact methods go first: it gets its usual share only after so much work,
    pub const PATIENCE: u64 = 1000 * MILLI;
    /// and only with this gap. With a narrower one it gets less,
    pub const WIDE_GAP: f64 = 0.01;
    /// down to this share.
    pub const LEAST_NEED: f64 = 0.03;
    /// Its usual work for each unit of the exact methods',
    pub const BESIDE_EXACT: f64 = 1.0;
    /// and of the other local searches'.
    pub const BESIDE_LOCAL: f64 = 4.0;
    /// Beside a search that is made for the instance's extras, it gets this much. So it does on the first of several threads
    pub const BESIDE_STRONGER: f64 = 0.05;
    /// where only the LP sees the extras, up to so many items.
    pub const LP_FIRST_ITEMS: usize = 1200;
    /// The usual work of neighbourhood search for each unit of all the others'.
    pub const NEIGHBOURHOOD_PACE: f64 = 0.2;
    /// The same for the search by bin type.
    pub const BY_TYPE_PACE: f64 = 0.7;
    /// With a wider gap, its first turn comes before any slower method.
    pub const BY_TYPE_GAP: f64 = 0.002;
    /// A method that pays least still gets this share of its usual work,
    pub const LEAST_SHARE: f64 = 0.4;
    /// and one that pays most gets this much for each unit of the others'.
    pub const MOST_PACE: f64 = 12.0;
    /// A fall in the logarithm of the gap that counts as hardly any.
    pub const NO_GAIN: f64 = 0.02;
}

pub mod neighbourhoods {
    use crate::params::MILLI;

    /// An instance with fewer items is left to the tree. With more, choosing a neighbourhood would take too long.
    pub const ITEMS: std::ops::RangeInclusive<usize> = 120..=200_000;
    /// The distinct items in the first neighbourhood,
    pub const FIRST_SIZE: f64 = 50.0;
    /// and in any.
    pub const SIZES: (f64, f64) = (30.0, 400.0);
    /// The size changes by this factor.
    pub const GROWTH: f64 = 1.1;
    /// The work for the first,
    pub const FIRST_WORK: u64 = 10 * MILLI;
    /// and how much more after each that gained nothing.
    pub const WORK_GROWTH: f64 = 1.02;
    /// The share of a bin that counts as wasted in any case, so that full bins are chosen too.
    pub const LEAST_WASTE: f64 = 0.002;
    /// How often the next bin shares a class with those before.
    pub const RELATED_RATE: f64 = 0.75;
    /// Items that were left out join in, this many for each freed one.
    pub const LOOSE_SHARE: f64 = 0.5;
    /// One whose class is open there counts as so many times as dense.
    pub const SERVED_WEIGHT: f64 = 1.5;
    /// The most bin types beside those of the freed bins.
    pub const OTHER_TYPES: usize = 12;
}
