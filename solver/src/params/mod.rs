//! The tuning, with a file for each folder, and a switch for each method. The numbers decide what
//! is tried and for how long, never what is valid.
//!
//! Work is counted in about nanoseconds. What a step of a loop costs is a measurement and not a choice, so that
//! stands beside the loop, as do the tolerances of floating point.

pub(crate) mod assignment;
pub(crate) mod auto;
pub(crate) mod bounds;
pub(crate) mod branch_price;
pub(crate) mod colgen;
pub(crate) mod heuristics;
pub(crate) mod knapsack;
pub(crate) mod lp;
mod methods;
pub(crate) mod prefer;
pub(crate) mod presolve;
pub(crate) mod schemes;

pub(crate) use methods::{Method, Methods, Switches};

/// About a millisecond of work.
const MILLI: u64 = 1_000_000;

/// How a subgradient ascent moves.
#[derive(Clone, Copy)]
pub(crate) struct AscentSteps {
    /// How much of the last direction stays in the next, which damps the zigzag.
    pub momentum: f64,
    /// The same in the first round, whose last direction is none.
    pub first_momentum: f64,
    /// After so many rounds in a row without a better bound, the step shrinks
    pub stale_rounds: u32,
    /// by this factor.
    pub shrinking: f64,
    /// Added to the square of the direction's length, for an ascent that goes on when that is 0.
    pub least_square: f64,
}
