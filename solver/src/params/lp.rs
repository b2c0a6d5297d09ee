//! Where the dense simplex ends and HiGHS begins, and the steps of the first-order method.

/// With more rows, the inverse outgrows the cache.
pub const MOST_DENSE_ROWS: usize = 1500;
/// HiGHS takes an LP with a larger coefficient,
pub const LARGEST_DENSE_COEFFICIENT: f64 = 1e4;
/// or with a larger bound on a row.
pub const LARGEST_DENSE_BOUND: f64 = 1e10;
/// Pivots between two checks of the accuracy and of the clock.
pub const PIVOTS_A_CHECK: usize = 100;

pub mod first_order {
    /// As a share of the longest step that is sure to converge.
    pub const STEP: f64 = 0.99;
    /// Between two checks for a restart.
    pub const ITERATIONS_A_CHECK: u64 = 16;
    /// It restarts once its steps have shrunk to this share,
    pub const SUFFICIENT_DECAY: f64 = 0.2;
    /// or to this one and grow again,
    pub const NECESSARY_DECAY: f64 = 0.8;
    /// or after this share of all iterations.
    pub const LONGEST_RUN: f64 = 0.36;
    /// The balance of the steps then goes this share of the way to what the last run suggests,
    pub const BALANCING: f64 = 0.5;
    /// within this range around 0.
    pub const MOST_BALANCE: f64 = 12.0;
}
