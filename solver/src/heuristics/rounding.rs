//! Rounds a solution of the configuration LP to a plan.

use super::greedy;
use crate::colgen::{LpSolution, Node};
use crate::context::Context;

/// Offers the node's bins, the LP's bins rounded down, and the rest by best fit in `order`.
pub(crate) fn round(context: &Context<'_>, node: &Node, solution: &LpSolution, order: &[usize]) {
    let instance = context.instance();
    let mut node = node.loosened();
    for (pattern, times) in &solution.patterns {
        // A pattern used more than half shares no single copy with another such.
        let times = if *times > 0.5 + 1e-6 && *times < 1.0 { 1.0 } else { times + 1e-6 };
        node.pack_what_fits(instance, pattern, times as u64);
    }
    context.count("rounding", 1);
    greedy::complete(context, node.fixed, order);
}
