//! Methods that find plans, and prove at most a bound on the way.

mod annealing;
mod bin_elimination;
mod ejection_pool;
mod exact_fit;
mod fit;
pub(crate) mod greedy;
pub(crate) mod grouped;
pub(crate) mod leveling;
pub(crate) mod longest_first;
pub(crate) mod pooled_knapsack;
pub(crate) mod rounding;
mod ruin_recreate;
pub(crate) mod spread;
mod subset_sum_split;

pub(crate) use annealing::{Annealing, Guide, Pieces};
pub(crate) use bin_elimination::BinElimination;
pub(crate) use ejection_pool::EjectionPool;
pub(crate) use fit::{Policy, best_fit, best_fit_of, first_fit_decreasing, tidy};
pub(crate) use ruin_recreate::RuinRecreate;
