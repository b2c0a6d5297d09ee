//! The `auto` engine, the named schemes and the parts they share. No async, no SQL, no protobuf.
//!
//! Every problem is first reduced to one form, an `Instance` that minimises a cost. Whether pieces
//! fit is always decided on exact sizes, and every bound is computed in integers: floating point
//! only chooses what to try. docs/engine.md explains the method.

// Each module uses only those after it. tests/solver/layout.rs holds them to that.
mod by_material;

mod solve;

mod prefer;

mod snapshot;

mod auto;
mod schemes;

mod portfolio;

mod assignment;
mod branch_price;
mod single_bin;

mod heuristics;

mod colgen;

mod bounds;

mod presolve;

mod knapsack;
mod lp;

mod context;

mod solution;

mod feasibility;

mod instance;

mod params;

#[cfg(test)]
mod tests;

use packhorse_model::{Certificate, Finding, Options, Outcome, Problem};

pub use context::Stop;
pub use snapshot::Snapshot;

use params::Switches;

/// Solves `problem` with `options`, which must have been validated against it.
///
/// The time limit is the deadline of `stop`. `listener` hears of each better plan or bound, on any
/// of the solve's threads, and should return quickly.
///
/// Pass the outcome to `Report::new`. That refuses a bound above the cost of a plan, which the solver never hides.
pub fn solve(problem: &Problem, options: &Options, stop: &Stop, listener: &(dyn Fn(Snapshot) + Sync)) -> Outcome {
    solve_with_certificate(problem, options, stop, listener).0
}

/// As [`solve()`], and with a plan also the prices behind the best bound that needed no cut and no branching.
pub fn solve_with_certificate(
    problem: &Problem,
    options: &Options,
    stop: &Stop,
    listener: &(dyn Fn(Snapshot) + Sync),
) -> (Outcome, Option<Certificate>) {
    if by_material::applies(problem, options) {
        return by_material::solve(problem, options, stop);
    }
    let (mut outcome, certificate) = solve::solve(problem, options, Switches::DEFAULT, stop, listener);
    if let Finding::Infeasible { reason } = &mut outcome.finding {
        *reason = by_material::shortage(problem).unwrap_or(std::mem::take(reason));
    }
    (outcome, certificate)
}
