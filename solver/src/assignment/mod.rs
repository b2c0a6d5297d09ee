//! Generalized assignment: single jobs on given machines, with nothing but capacities in the way.
//!
//! With many jobs to a machine, column generation converges too slowly. Ejection chains find the plans
//! here, and a branch and bound on Lagrangian prices proves them.

mod branch_and_bound;
mod capacity_prices;
mod cover;
mod ejection_chains;
mod jobs;
mod lagrangian;
mod machine;
mod regroup;
mod root;
mod subproblem;

pub(crate) use branch_and_bound::BranchAndBound;
pub(crate) use ejection_chains::EjectionChains;
pub(crate) use jobs::Assignment;
pub(crate) use regroup::Regroup;
pub(crate) use root::open;
pub(crate) use subproblem::Subproblem;
