//! The graph of configuration vectors. A vertex says how many copies of each rounded size are still to be packed,
//! and an edge is the contents of one bin. Shachnai and Tamir seek its shortest path, and Jansen's dynamic program
//! is a path through bins of given rooms.
//!
//! A graph is given as an instance whose items are the entries of the vector, largest first, and whose main bin
//! costs 1. The papers build all of it. Here a vertex exists once a path reaches it.

pub(super) mod coarse;
mod edges;
mod guide;
mod legs;
mod paths;
mod shortest;
#[cfg(test)]
mod tests;
mod vertex;

use std::ops::ControlFlow;

pub(super) use legs::{Leg, Run};
pub(super) use paths::{End, Paths, Reserve};
pub(super) use shortest::{Listener, ShortestPath};

use super::context::SchemeContext;
use crate::instance::Instance;
use crate::solution::{Batch, Packing, Pattern};

/// The free bins of `graph`, smallest first, and then so many main ones.
pub(super) fn runs(context: &SchemeContext<'_>, graph: &Instance, bins: u64) -> Vec<Run> {
    let main = context.main_bin();
    let run = |bin: usize, count| Run { bin, room: graph.bins[bin].limits.capacity, count, guess: None };
    let free = (0..graph.bins.len()).rev().filter(|&bin| bin != main).map(|bin| run(bin, graph.bins[bin].stock));
    free.chain([run(main, bins)]).collect()
}

/// The bins of a path through `runs` that are not empty.
pub(super) fn packing(runs: &[Run], path: Vec<Leg>) -> Packing {
    let batch =
        |Leg { run, items, times }| Batch { pattern: Pattern::unchecked(runs[run].bin, items, Vec::new()), times };
    Packing { batches: path.into_iter().filter(|leg| !leg.items.is_empty()).map(batch).collect() }
}

pub(super) fn ends_if(is_over: bool) -> ControlFlow<()> {
    if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
