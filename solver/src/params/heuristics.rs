//! The heuristics.

pub mod ejection_pool {
    /// The most pieces, of which it compares all pairs.
    pub const MOST_PIECES: u64 = 4000;
    /// What its lists and tables take for each pair at most.
    pub const BYTES_A_PAIR: u64 = 12;
    /// The pairs that are drawn to see how many clash.
    pub const SAMPLE: u32 = 1000;
    /// With fewer rivals for a piece in a full bin, annealing finds free places by chance.
    pub const LEAST_RIVALS_A_BIN: f64 = 1.0;
    /// A piece weighs this at first, and 1 more for each move that it waits.
    pub const FIRST_WEIGHT: u64 = 1000;
    /// The most waiting pieces that one move looks at,
    pub const MOST_TRIED: usize = 8;
    /// and the most pairs of such a piece and a bin that it tries against every rule.
    pub const MOST_TRIALS: usize = 24;
    /// The moves before a piece may go back to its bin.
    pub const TABU_MOVES: std::ops::Range<u64> = 3..14;
    /// The work between two looks at the other threads' plans.
    pub const LONGEST_STRETCH: u64 = 500_000;
}

pub mod leveling {
    /// The most copies, and the most items with placements times bin types.
    pub const MOST_COPIES: u64 = 200_000;
    pub const MOST_SIZES: usize = 10_000_000;
    /// The aim is this share of the gap below the best plan.
    pub const AMBITION: f64 = 0.15;
    /// The range of the temperature, as shares of the slack for each piece,
    pub const HEAT: (f64, f64) = (0.01, 0.4);
    /// and how often a new one is drawn when prices change.
    pub const REHEATING_RATE: f64 = 0.002;
    /// An excess gets so much dearer in a bin that has one,
    pub const PRICE_GROWTH: f64 = 1.1;
    /// so much cheaper in one that has none,
    pub const PRICE_DECAY: f64 = 0.97;
    /// and stays within this range, in its bin's weight
    pub const PRICES: (f64, f64) = (0.05, 100.0);
    /// or in this, if that is more.
    pub const LEAST_WEIGHT: f64 = 0.1;
    /// The work between two such changes, for each bin that has one,
    pub const WEIGHING_PAUSE: u64 = 10_000;
    /// and at most.
    pub const LONGEST_PAUSE: u64 = 1_000_000;
    /// How often a move starts from such a bin.
    pub const EXCESSIVE_RATE: f32 = 0.5;
    /// The most pieces of the other bin that are tried as its partner.
    pub const MOST_PARTNERS: usize = 24;
}

pub mod longest_first {
    /// With more copies beyond one for each item, the greedy fits for a given capacity are quicker.
    pub const MOST_COPIES: u64 = 300_000;
    /// The lightest bins that are asked to take a copy.
    pub const TRIES: usize = 200;
}

pub mod greedy {
    /// Bins are filled one by one from so many items with further resources on,
    pub const BIN_BY_BIN_ITEMS: usize = 2000;
    /// if they have at most so many copies on average.
    pub const COPIES_AN_ITEM: u64 = 10;
    /// The pieces that are drawn for each place.
    pub const SAMPLE: usize = 48;
    /// Where a bin with room may refuse a copy, best fit asks so many for all items together,
    pub const ALL_EXTRA_TRIES: usize = 500_000;
    /// and a number in this range for each.
    pub const EXTRA_TRIES: (usize, usize) = (24, 500);
    /// With placements: what a whole bin is worth in each try, in typical amounts for each piece.
    pub const PRICES_OF_ROOM: [f64; 6] = [0.25, 0.5, 1.0, 2.0, 4.0, 1000.0];
    /// Bins of one type to try against the class limit before giving up on it.
    pub const PLACEMENT_TRIES: usize = 64;
    /// Types with enough capacity to try against the other limits.
    pub const DOWNSIZE_TRIES: usize = 8;
}

pub mod spread {
    /// The most copies that it takes on, as it places them one at a time.
    pub const MOST_COPIES: u64 = 2_000_000;
    /// It goes on while it could save one bin in so many.
    pub const LEAST_GAIN_SHARE: u64 = 50;
}

pub mod pooled_knapsack {
    /// The work of the first try at the surrogate knapsack: this much,
    pub const FIRST_WORK: u64 = 50_000_000;
    /// and this much for each item.
    pub const FIRST_WORK_AN_ITEM: u64 = 5000;
    /// Within another solve it gets at most one part in so many of the work that is left.
    pub const NESTED_SHARE: u64 = 10;
    /// The sizes among which the rest of a bin is filled by subset sum.
    pub const SAMPLE: u32 = 40;
    /// They lie closer together towards the small end.
    pub const SAMPLE_SKEW: f64 = 1.3;
    /// The work for the subset sums of all bins,
    pub const SPLIT_WORK: u64 = 150_000_000;
    /// of which at most so many for each item differ.
    pub const FILLS_AN_ITEM: u64 = 2;
    /// That for one is within this range.
    pub const SUBSET_SUM_WORK: (u64, u64) = (10_000, 300_000);
    /// The memory for it.
    pub const SUBSET_SUM_BYTES: usize = 1 << 24;
}

pub mod exact_fit {
    /// The loose copies in a trade, all of whose subsets are tried.
    pub const MOST_LOOSE: usize = 7;
    /// The same for the bin's own.
    pub const MOST_PACKED: usize = 5;
    /// With more, the search keeps to a part of the bins.
    pub const MOST_COPIES: u64 = 5000;
    /// Each round, a loose copy gains up to this share of its size in weight,
    pub const WEIGHT_GAIN: f64 = 0.003;
    /// and a packed one keeps this share of its gains.
    pub const WEIGHT_DECAY: f64 = 0.99;
    /// Taken off each copy's weight, so that a bin prefers few large copies.
    pub const WEIGHT_OF_A_COPY: f64 = 0.01;
    /// The least weight that a trade must add to its bin.
    pub const LEAST_GAIN: f64 = 1e-3;
}

pub mod ruin_recreate {
    /// With more patterns than this, there is no time to cool down again after heating up.
    pub const MOST_PATTERNS_TO_HEAT: usize = 2000;
    /// What a half-full bin counts as losing, in typical amounts.
    pub const PRICE_OF_SCATTER: f64 = 0.1;
    /// The first temperature, in prices of scatter if only bins cost anything,
    pub const HOTTEST_BY_BINS: f64 = 0.005;
    /// and else in typical amounts of an item.
    pub const HOTTEST_BY_ITEMS: f64 = 0.05;
    /// The last temperature of a round of cooling, as a share of the first.
    pub const COOLEST: f64 = 0.01;
    /// The moves in the first round.
    pub const FIRST_COOLING: u64 = 2000;
    /// How many bins one move takes apart.
    pub const RUINED_BINS: std::ops::RangeInclusive<i32> = 2..=5;
    /// What placing a mandatory copy counts for besides its size, in bins.
    pub const WEIGHT_OF_A_PIECE: f64 = 0.01;
    /// One ruin in so many empties its bin,
    pub const RUIN_DRAWS: i32 = 8;
    /// and so many take out a class.
    pub const CLASS_RUINS: i32 = 2;
    /// Any other takes out up to so many items,
    pub const MOST_RUINED_ITEMS: usize = 3;
    /// with up to so many copies each.
    pub const MOST_RUINED_COPIES: u64 = 3;
    /// The most items that a move draws from the pool.
    pub const MOST_DRAWN: usize = 6;
    /// The most bins that a move may open.
    pub const MOST_OPENED: usize = 2;
    /// How often a bin that would do is passed over, for variety.
    pub const BLINK: f64 = 0.03;
    /// One new bin in so many is of a random type.
    pub const OTHER_BIN_DRAWS: usize = 4;
    /// Placements to look at, from a random one on.
    pub const PLACEMENT_TRIES: usize = 32;
}

pub mod annealing {
    use crate::params::MILLI;

    /// It takes at most so many copies,
    pub const FEW_PIECES: u64 = 10_000;
    /// and so many for each item.
    pub const PIECES_AN_ITEM: u64 = 12;
    /// The rounds that start from the LP in any case, and that a single thread runs before any slower method.
    pub const EARLY_ROUNDS: u32 = 3;
    /// What a piece takes, with its share of a bin.
    pub const BYTES_A_PIECE: usize = 250;
    /// The same for each placement of an item.
    pub const BYTES_A_PLACEMENT: usize = 40;
    /// The work of the first round: this much,
    pub const FIRST_WORK: u64 = 2 * MILLI;
    /// and this much for each piece.
    pub const FIRST_WORK_A_PIECE: u64 = 8000;
    /// Each round that runs to its end makes the next so much longer.
    pub const GROWTH: f64 = 1.5;
    /// The very first is so many times shorter, for an early plan.
    pub const FIRST_HASTE: u64 = 8;
    /// With so many bins, the search for a round's bins gets as much work as the round. It gets less with more,
    pub const TREE_BINS: f64 = 50.0;
    /// within this range of shares.
    pub const TREE_SHARE: (f64, f64) = (0.1, 3.0);
    /// It goes on while each makes the logarithm of the gap fall by this much.
    pub const GOOD_GAIN: f64 = 0.1;
    /// How often a round starts in the way that paid last time, if the other did not.
    pub const PAYING_START_RATE: f64 = 0.75;
    /// How often the explicit form of the LP gives the bins, where there are both.
    pub const EXPLICIT_RATE: f64 = 0.7;
    /// The share of each capacity that the LP leaves for waste is 0 or from this
    pub const LEAST_RESERVE: f64 = 0.0003;
    /// to this.
    pub const MOST_RESERVE: f64 = 0.3;
    /// Where the stock is used up, it is at most this.
    pub const TIGHT_RESERVE: f64 = 0.005;
    /// It is divided by this when it was enough.
    pub const RESERVE_SHRINKING: f64 = 2.0;
    /// A round from the best plan does without bins for a share of the gap in this range.
    pub const AMBITION: (f64, f64) = (0.02, 0.5);
    /// That share changes by the first factor after a gain, and else by the second.
    pub const AMBITION_STEPS: (f64, f64) = (1.3, 0.5);
    /// How much the order in which they go may be disturbed.
    pub const SAVING_NOISE: f64 = 0.1;
    /// The number of copies left out is held once each costs this share of the gap.
    pub const LUMPY_SHARE: f64 = 0.1;
    /// So it often is with fewer than one in so many left out:
    pub const FEW_LEFT_SHARE: u64 = 10;
    /// this often, and as often below the best plan's.
    pub const HOLDING_RATE: f64 = 0.7;
    /// A pool gets no more bins than hold its pieces so many times over.
    pub const ROOM_TO_SPARE: f64 = 3.0;
    /// Where pieces clash, so many of the emptiest bins are asked to take one.
    pub const DEALING_TRIES: usize = 16;
    /// The types that are drawn as a cheaper one for a bin.
    pub const SAVING_DRAWS: usize = 4;
    /// The most unused bins of a type that cost nothing and join such a round.
    pub const MOST_EMPTY_BINS: u64 = 16;

    /// The place of a piece is worth at least this share of a typical amount.
    pub const LEAST_WORTH: f64 = 0.3;
    /// A mandatory piece in no bin costs its price, and so many times the worth of its size.
    pub const PRICE_OF_ABSENCE: f64 = 3.0;
    /// What overloads and absences count for changes by the first factor after a round that gave a plan, and else by
    /// the second,
    pub const URGENCY_STEPS: (f64, f64) = (0.7, 3.0);
    /// up to this.
    pub const MOST_URGENCY: f64 = 300.0;
    /// How a round cools. Strictness is what an overload costs beyond the price of size, in the worth of size.
    pub struct Manner {
        /// The range of the first temperature, in the worth of a piece's place.
        pub heat: (f64, f64),
        /// The range of the first strictness.
        pub first_strictness: (f64, f64),
        /// The strictness after the `soft_share` of the round.
        pub soft_strictness: f64,
        pub soft_share: f64,
    }
    pub const BRISK: Manner =
        Manner { heat: (0.001, 0.03), first_strictness: (0.05, 0.5), soft_strictness: 1.0, soft_share: 0.75 };
    /// For bins that must be full to the last unit, where overloads need long to find the room.
    pub const GENTLE: Manner =
        Manner { heat: (0.0005, 0.002), first_strictness: (0.01, 0.05), soft_strictness: 0.1, soft_share: 0.9 };
    /// How often a round that holds the number of copies left out is gentle.
    pub const GENTLE_RATE: f64 = 0.7;
    /// The last temperature, as a share of the first.
    pub const COOLEST: f64 = 0.08;
    /// The last strictness.
    pub const LAST_STRICTNESS: f64 = 300.0;
    /// Free room counts for at least one of these shares of its price,
    pub const LEAST_TRUSTS: [f64; 3] = [0.9, 0.8, 0.4];
    /// until this share of the round is over.
    pub const TRUSTING_SHARE: f64 = 0.95;
    /// An overload gets so much dearer in a bin that has one,
    pub const WEIGHT_GROWTH: f64 = 1.1;
    /// so much cheaper in one that has none,
    pub const WEIGHT_DECAY: f64 = 0.98;
    /// and at most so many times as dear as at first.
    pub const HEAVIEST: f64 = 30.0;
    /// That does not happen where classes move as blocks, with more pieces than this to a bin.
    pub const BLOCK_PIECES: f64 = 6.0;
    /// An open class costs at least so many times the temperature.
    pub const SLOT_HEAT: f64 = 2.0;
    /// The work between two such changes, for each bin that has one.
    pub const WEIGHING_PAUSE: u64 = 10_000;
    /// The work after which the pieces are sorted by type and size again, for each piece.
    pub const INDEX_LIFE: u64 = 5000;
    /// The temperature changes at least so often in a round,
    pub const LEAST_STAGES: u64 = 200;
    /// and after so much work at most.
    pub const LONGEST_STAGE: u64 = MILLI / 4;

    /// How often a move starts from a piece that keeps the bins from being a plan,
    pub const TROUBLED_RATE: f32 = 0.65;
    /// and how often from the core,
    pub const CORE_RATE: f32 = 0.3;
    /// which has one optional piece in so many.
    pub const CORE_SHARE: usize = 5;
    /// How often two pieces move together.
    pub const PAIR_RATE: f32 = 0.15;
    /// How often their partner is sought by the size that would fill their bin, and not by their own.
    pub const FILLING_RATE: f32 = 0.6;
    /// How often it is sought in another bin type.
    pub const OTHER_TYPE_RATE: f32 = 0.4;
    /// How often they go to a bin of their own class, and not of their size,
    pub const CLASSMATE_RATE: f32 = 0.6;
    /// and how often to any bin.
    pub const ANY_BIN_RATE: f32 = 0.2;
    /// The most pieces of that bin that are tried as the one to make way.
    pub const MOST_PARTNERS: usize = 16;
    /// The share of the work that goes into moves of whole classes.
    pub const CLASS_SHARE: f64 = 0.45;
    /// That and the rate of classmates rise to the full over this range of the pieces for each slot,
    pub const PIECES_A_SLOT: (f64, f64) = (1.0, 2.0);
    /// from this share.
    pub const LEAST_CLASS_WEIGHT: f64 = 0.1;
    /// How often such a class goes to a bin that has it open already.
    pub const MERGE_RATE: f32 = 0.25;
    /// How often it leaves its bin, and does not just spread to another.
    pub const TRADE_RATE: f32 = 0.7;
    /// How often another class makes way though a slot is free.
    pub const EVICTION_RATE: f32 = 0.4;
    /// The most pieces of a class that one move looks at,
    pub const MOST_CLASSMATES: usize = 64;
    /// and the most bins that they may go to.
    pub const MOST_HOMES: usize = 8;
}
