//! The `auto` engine, the named schemes and the parts they share. No async, no SQL, no protobuf.
//!
//! Every problem is first reduced to one form, an `Instance` that minimises a cost. Whether pieces
//! fit is always decided on exact sizes, and every bound is computed in integers: floating point
//! only chooses what to try. docs/engine.md explains the method.

mod auto;
mod bounds;
mod columns;
mod expand;
mod fit;
mod grouping;
mod instance;
mod knapsack;
mod lp;
mod packing;
mod reduce;
mod run;
mod schemes;
mod snapshot;
mod stop;
mod subset_sums;
mod witness;

use packhorse_model::{Certificate, Options, Outcome, Problem};

pub use snapshot::Snapshot;
pub use stop::Stop;

use run::Run;

/// Solves `problem` with `options`, which must have been validated against it.
///
/// The time limit is the deadline of `stop`. `listener` hears of each better plan or bound, on any
/// of the solve's threads, and should return quickly.
pub fn solve(problem: &Problem, options: &Options, stop: &Stop, listener: &(dyn Fn(Snapshot) + Sync)) -> Outcome {
    solve_with_certificate(problem, options, stop, listener).0
}

/// As [`solve`], and with a plan also the prices behind the best bound that needed no cut and no branching.
pub fn solve_with_certificate(
    problem: &Problem,
    options: &Options,
    stop: &Stop,
    listener: &(dyn Fn(Snapshot) + Sync),
) -> (Outcome, Option<Certificate>) {
    let reduced = match reduce::reduce(problem, stop) {
        Ok(reduced) => reduced,
        Err(halt) => return (snapshot::halted(problem, options, halt), None),
    };
    let run = Run::new(reduced, options, stop, listener);
    schemes::solve(&run, problem, options);
    run.finish(problem)
}
