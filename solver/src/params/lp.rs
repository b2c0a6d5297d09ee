//! Where the dense simplex ends and HiGHS begins.

/// With more rows, the inverse outgrows the cache.
pub const MOST_DENSE_ROWS: usize = 1500;
/// HiGHS takes an LP with a larger coefficient,
pub const LARGEST_DENSE_COEFFICIENT: f64 = 1e4;
/// or with a larger bound on a row.
pub const LARGEST_DENSE_BOUND: f64 = 1e10;
/// Pivots between two checks of the accuracy and of the clock.
pub const PIVOTS_A_CHECK: usize = 100;
