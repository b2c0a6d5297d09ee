//! The schemes that fill one knapsack at a time.

/// The accuracies that are tried before the user's.
pub const COARSE_EPSILONS: [f64; 4] = [0.5, 0.1, 0.02, 0.004];
/// The steps of the search for the fee on a piece.
pub const BISECTIONS: usize = 60;
/// The goods that the first tables decide on, while the LP's prices fix the others, and the growth of their number.
pub const FIRST_CORE: usize = 48;
pub const CORE_GROWTH: usize = 3;

/// The LP of `shmoys-tardos`.
pub mod sifting {
    /// The ascent has as many rounds as look at so many pairs in all, between a least and a most.
    pub const ASCENT_PAIRS: usize = 20_000_000;
    pub const ASCENT_ROUNDS: (usize, usize) = (12, 80);
    /// The sources that join the LP at once, at least,
    pub const SOURCES_A_ROUND: usize = 1000;
    /// and the pairs that each brings.
    pub const FIRST_PAIRS: usize = 3;
    /// For a mandatory copy that is left out, in typical costs.
    pub const FIRST_FINE: f64 = 200.0;
    pub const FINE_GROWTH: f64 = 300.0;
    /// A solution that is so near its bound may end the run, before the LP is solved.
    pub const NEAR_ENOUGH: f64 = 1e-3;
}

/// Its prices beyond a double's digits.
pub mod refining {
    /// The most LPs. Money has at most 38 digits.
    pub const MOST_STEPS: usize = 40;
    /// The reach of the prices grows by this factor while it holds them back,
    pub const WIDENING: f64 = 1e3;
    /// and otherwise shrinks by this one, which leaves a margin over the LP's tolerance,
    pub const NARROWING: f64 = 1e-6;
    /// down to this share of a unit of money.
    pub const LEAST_REACH: f64 = 1e-6;
}
