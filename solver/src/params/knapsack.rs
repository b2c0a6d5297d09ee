//! The knapsacks.

pub mod pricing {
    /// Search nodes once the table is as fine as it gets: about a second.
    pub const LAST_RESORT: u64 = 30_000_000;
    /// A search before a finer table may visit a node for so many cells,
    pub const CELLS_A_NODE: usize = 8;
    /// so many for each step,
    pub const NODES_A_STEP: usize = 8;
    /// and so many more.
    pub const LEAST_NODES: u64 = 2000;
    /// First steps to try for each further column that is wanted.
    pub const LEADS_A_VARIATION: usize = 4;
    /// An item is in at most this many fillings of a round: many columns help the LP only if they differ
    /// (da Silva and Schouery, "Solving cutting stock problems via an extended Ryan-Foster branching
    /// scheme and fast column generation").
    pub const MOST_USES: u8 = 3;
    /// The nodes that the search for a further column may visit, beyond two for each step.
    pub const SHORT_SEARCH: u64 = 100;
    /// The cells of the first table, which stays in the cache.
    pub const FIRST_CELLS: usize = 1 << 18;
    /// It has no more than so many for the square of the items,
    pub const CELLS_A_PAIR: usize = 50;
    /// or so many in all.
    pub const FEWEST_CELLS: usize = 4096;
    /// Larger tables take too long to build between two looks at the clock.
    pub const MOST_CELLS: usize = 1 << 25;
    /// The prices that are tried for the bound on both the size and the pieces.
    pub const MOST_PRICES_OF_A_PIECE: u32 = 8;
    /// Layers are not worth a table narrower than this.
    pub const NARROWEST: usize = 16;
    /// A finer table has so many times the cells.
    pub const REFINEMENT: usize = 4;
    /// A table with more cells for each node of its search was idle.
    pub const IDLE_CELLS_A_NODE: u64 = 100;
    /// After more of those in a row, tables get coarser.
    pub const MOST_IDLE_TABLES: u32 = 3;
}

pub mod filtering {
    /// The steps of the first search: so many, and so many for each candidate.
    pub const SHORT_SEARCH: (u64, u64) = (20_000, 300);
    /// The same for a search from one lead.
    pub const LED_SEARCH: (u64, u64) = (1000, 30);
    /// No further lead is tried after so many in a row have found nothing.
    pub const MOST_MISSES: usize = 40;
    /// The steps of the last search: about half a second.
    pub const LONG_SEARCH: u64 = 1 << 27;
    /// Each that ends with nothing halves that, at most so often.
    pub const MOST_HALVINGS: u32 = 5;
    /// The most steps for listing the patterns that waste next to nothing,
    pub const LISTING: u64 = 1 << 26;
    /// and the most of those for each item.
    pub const LISTED_AN_ITEM: usize = 30;
    /// They are listed if the least number of bins leaves no more than this share of one bin free.
    pub const LISTED_WASTE: f64 = 0.02;
    /// The most distinct items in one bin, for which the stack has room.
    pub const DEEPEST: usize = 500;
    /// The rounds in which the surrogate's weights are sought for a bin type the first time,
    pub const FIRST_REWEIGHINGS: usize = 30;
    /// and each later time.
    pub const REWEIGHINGS: usize = 8;
    /// The logarithm of a weight first changes by this much for an overfill of a whole bin.
    pub const REWEIGHING_STEP: f64 = 0.7;
    /// No weight gets smaller, so that it can come back.
    pub const LEAST_WEIGHT: f64 = 1e-3;
}

pub mod core {
    /// Listing more would take too long between two looks at the clock.
    pub const MOST_CHANGES: usize = 3_000_000;
    /// The most states in the first run.
    pub const FIRST_WIDTH: usize = 1 << 13;
    /// Each further run keeps so many times as many.
    pub const WIDENING: usize = 16;
    /// Dominance compares all pairs of so many goods.
    pub const MOST_COMPARED: usize = 5000;
    /// States to visit, beyond two for each good, before they are paired with changes to come.
    pub const FIRST_REVIEW: usize = 200;
    /// Each further pairing waits so many times as long.
    pub const REVIEW_GROWTH: usize = 3;
    /// The bound from the number of copies takes as long as so many states for each good.
    pub const COUNTING_STATES: usize = 50;
    /// The changes to come whose sets are paired with the states,
    pub const PAIRED_CHANGES: usize = 48;
    /// while they make no more states than this.
    pub const MOST_PAIRED_STATES: usize = 1 << 20;
    /// Those that are paired singly, beyond one for each state.
    pub const PAIRED_SINGLES: usize = 1000;
}

pub mod several_limits {
    use crate::params::MILLI;

    /// The most goods times rows, for which the first LP takes some tenths of a second,
    pub const MOST_CELLS: usize = 600_000;
    /// and what each takes in all the ranges together.
    pub const BYTES_A_CELL: usize = 300;
    /// So many numbers of copies on either side of the LP's are a range each.
    pub const NEAR_COUNTS: i64 = 3;
    /// A range's next core has so many times the goods,
    pub const CORE_GROWTH: f64 = 1.15;
    /// and so many more.
    pub const CORE_STEP: usize = 4;
    /// It takes all goods once those are at most so many times as many.
    pub const LAST_CORE_REACH: f64 = 1.8;
    /// The work between two looks at the other threads' plans.
    pub const TURN: u64 = MILLI / 2;
    /// The share of the work that goes into neighbourhoods of the best plan,
    pub const NEIGHBOURHOOD_SHARE: f64 = 0.4;
    /// and the most for one.
    pub const NEIGHBOURHOOD_WORK: u64 = 20 * MILLI;
    /// The goods that the first frees,
    pub const FIRST_FREED: f64 = 20.0;
    /// and that any does.
    pub const MOST_FREED: f64 = 200.0;
    /// Their number grows by this factor after one that was searched to its end.
    pub const FREED_GROWTH: f64 = 1.02;
    /// What is added to each reduced cost before they are drawn, as a share of the largest that would be freed in order.
    pub const NOISE: f64 = 0.3;
}

pub mod class_choice {
    /// The work for all choices of classes together: about two seconds,
    pub const WORK: u64 = 2_000_000_000;
    /// and this much for each item.
    pub const WORK_AN_ITEM: u64 = 5000;
    /// The steps of the search for the price of size.
    pub const BISECTIONS: usize = 40;
}

pub mod limited_core {
    /// The most states at once in the first search,
    pub const FIRST_WIDTH: usize = 256;
    /// and so many times as many in each further one.
    pub const WIDENING: usize = 8;
    /// The most states that one search makes in all: some tenths of a second.
    pub const MOST_STATES: usize = 4_000_000;
    /// Each further one halves so often the weight of how far a state is off its limits.
    pub const IMBALANCE_SHIFT: u32 = 3;
}
