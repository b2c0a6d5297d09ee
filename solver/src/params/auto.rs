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
/// Each turn on a smaller model is so many times as long as the last.
pub const TURN_GROWTH: u64 = 2;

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
}

pub mod shared_stock {
    /// The parts' money is so fine that a bin is worth at least so many units.
    pub const UNITS_A_BIN: f64 = 5000.0;
    /// A bin counts as worth at least this share of a typical one.
    pub const LEAST_WORTH: f64 = 0.1;
    /// The surcharges first move by up to this share of a bin's worth.
    pub const FIRST_REACH: f64 = 0.04;
    /// That changes by these factors after better ones and after worse.
    pub const REACH_STEPS: (f64, f64) = (1.7, 0.5);
    /// If the box promises too little, it is tried so many times as wide.
    pub const WIDENINGS: [f64; 2] = [1.0, 4.0];
    /// A part's turn ends at this share of the whole's gap,
    pub const TOLERANCE: f64 = 0.1;
    /// or at this gap if that is less.
    pub const MOST_TOLERANCE: f64 = 0.005;
    /// The gap counts as at most this share of the bound and the stock's worth,
    pub const WIDEST_GAP: f64 = 0.02;
    /// and as this share until there is a plan.
    pub const GAP_WITHOUT_PLAN: f64 = 1e-4;
    /// Other surcharges are tried if they promise this share of the gap.
    pub const LEAST_PROMISE: f64 = 0.03;
    /// Otherwise, or if they promise less than this share of the parts' own gaps,
    pub const PROMISE_BESIDE_GAPS: f64 = 0.2;
    /// the parts that have this share of those get more work.
    pub const WIDEST_SHARE: f64 = 0.8;
    /// Its pace falls with the share of the gap that it could close, down to this.
    pub const LEAST_HOPE: f64 = 0.02;
    /// With so many parts for each scarce type, it gets half of its usual pace.
    pub const PARTS_A_TYPE: usize = 2;
    /// With this share of that, it goes before the slower methods
    pub const EARLY_SHARE: f64 = 0.3;
    /// until so many rounds
    pub const EARLY_ROUNDS: usize = 3;
    /// have made the logarithm of the gap fall by less than this.
    pub const GOOD_GAIN: f64 = 0.15;
    /// What a turn counts for beyond the work that it reports.
    pub const LEAST_TURN: u64 = 100_000;
    /// A dive pays so many times a bin's worth for one that is not in stock.
    pub const PRICE_OF_MISSING: f64 = 3.0;
    /// Each of its steps fixes one in so many of the parts that are mixed.
    pub const FIXED_SHARE: usize = 4;
    /// A part is solved again for the bins of its mix if its heaviest plan could be further from those than so many.
    pub const MOST_STRAY_BINS: f64 = 2.0;
    /// They then cost this share of their surcharge, so that it does use them.
    pub const QUOTA_SURCHARGE: f64 = 0.5;
    /// The LP has a row for each cluster of parts: so many,
    pub const LEAST_CLUSTERS: usize = 80;
    /// and so many more for each scarce type.
    pub const CLUSTERS_A_TYPE: usize = 2;
    /// It starts with the last so many plans of each part,
    pub const FIRST_PICKS: usize = 6;
    /// and looks for better ones at most so many times.
    pub const MOST_LP_ROUNDS: u32 = 40;
    /// What a plan takes, and each of its patterns besides its items.
    pub const BYTES_A_PLAN: usize = 500;
    pub const BYTES_A_BATCH: usize = 100;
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
    /// With fewer items the exact methods come first, and with more the blocks take too much memory.
    pub const LEAST_ITEMS: usize = 700;
    pub const MOST_ITEMS: usize = 1_000_000;
    /// With fewer than this annealing is as quick,
    pub const MANY_ITEMS: usize = 15_000;
    /// and as good unless the classes take this share of the slots.
    pub const USED_SLOTS: f64 = 0.7;
    /// There must be so many copies for each block.
    pub const ITEMS_A_BLOCK: u64 = 2;
    /// The engine's work: this much,
    pub const LEAST_WORK: u64 = 50 * crate::params::MILLI;
    /// this much for each block,
    pub const WORK_A_BLOCK: u64 = 40_000;
    /// and at most this.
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
}

pub mod overdraft {
    /// With more items, the model would take too much memory.
    pub const MOST_ITEMS: usize = 200_000;
    /// A type must have so many bins on average.
    pub const BINS_A_TYPE: f64 = 3.0;
    /// The work of the first turn: this much,
    pub const FIRST_WORK: u64 = 20 * crate::params::MILLI;
    /// and this much for each item.
    pub const FIRST_WORK_AN_ITEM: u64 = 100_000;
}

pub mod by_group {
    /// With fewer items the tree is the better way, and with more a turn takes too long.
    pub const ITEMS: std::ops::RangeInclusive<usize> = 200..=200_000;
    /// Placements make groups if so many types have several bins.
    pub const LEAST_TYPES: usize = 8;
    /// A group by classes or material may take other bins if there are at most so many types.
    pub const MOST_TYPES: usize = 20;
    /// The work for each item of a group in the first turn,
    pub const FIRST_WORK_AN_ITEM: u64 = 50_000;
    /// and in the last.
    pub const MOST_WORK_AN_ITEM: u64 = 1 << 30;
    /// Most groups need far less, so the first turn is begun with this much for each.
    pub const FIRST_PRICE_AN_ITEM: u64 = 8000;
    /// A group counts as so many items more.
    pub const FURTHER_ITEMS: u64 = 20;
    /// The groups that are remembered, for each item of the instance.
    pub const REMEMBERED_AN_ITEM: usize = 4;
}

pub mod to_scale {
    use crate::params::MILLI;

    /// A model has about so many pieces,
    pub const FEW_PIECES: u64 = 2000;
    /// and so many for each item.
    pub const PIECES_AN_ITEM: u64 = 4;
    /// The work of the first turn on the coarsest model, for each of those.
    pub const FIRST_WORK_A_PIECE: u64 = 15_000;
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
    /// That counts once for so many bin types.
    pub const HEAVY_TYPES: f64 = 10.0;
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
    /// The same for parts that share a stock,
    pub const SHARED_STOCK_PACE: f64 = 3.0;
    /// for the search for a first plan,
    pub const FIRST_PLAN_PACE: f64 = 3.0;
    /// for the search by group,
    pub const BY_GROUP_PACE: f64 = 0.3;
    /// and for the search by bin type.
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
    /// How often a neighbourhood takes all the related bins first,
    pub const WHOLE_KIN_RATE: f64 = 0.5;
    /// for which it may be so many times as large.
    pub const WHOLE_KIN_SIZE: f64 = 1.5;
    /// Items that were left out join in, this many for each freed one.
    pub const LOOSE_SHARE: f64 = 0.5;
    /// One whose class is open there counts as so many times as dense.
    pub const SERVED_WEIGHT: f64 = 1.5;
    /// The most bin types beside those of the freed bins.
    pub const OTHER_TYPES: usize = 12;
}
