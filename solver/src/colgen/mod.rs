//! The configuration LP, in which a column is one bin's contents, solved by column generation.
//!
//! A `node` holds the restrictions of branching. `generation` moves the `master` LP from node to node, and
//! `pricing` finds its columns and the bound that any prices prove.

mod class_counts;
mod cuts;
mod decision_path;
mod generation;
mod lagrangian;
mod lp_solution;
mod master;
mod node;
mod on_grid;
mod pool;
mod pricing;
mod rows;
mod ryan_foster;
mod scale;
mod side_row;
pub(crate) mod subgradient;
#[cfg(test)]
mod tests;

pub(crate) use class_counts::ClassCounts;
pub(crate) use decision_path::DecisionPath;
pub(crate) use generation::{ColumnGeneration, NodeBound, Relaxation, Termination, WarmStart};
pub(crate) use lagrangian::{Aim, Prices};
pub(crate) use lp_solution::LpSolution;
pub(crate) use node::{Decision, Node};
pub(crate) use on_grid::relax_on_grid;
pub(crate) use pricing::Pricer;
