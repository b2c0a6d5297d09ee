//! The schemes that fill one knapsack at a time.

/// The accuracies that are tried before the user's.
pub const COARSE_EPSILONS: [f64; 4] = [0.5, 0.1, 0.02, 0.004];
/// The steps of the search for the fee on a piece.
pub const BISECTIONS: usize = 60;
