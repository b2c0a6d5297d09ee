//! Splits a node in two.
//!
//! A packing's cost depends only on its aggregates: bins of a type, copies left out, and copies of an
//! item in a type. They move the bound most, so they come first. When they are all whole and promise
//! a better packing, the split is on whether two copies share a bin, and last on how often one pattern
//! is used.

mod aggregates;
mod pairs;

pub(super) use pairs::Activity;

use crate::colgen::{Decision, LpSolution, Node};
use crate::instance::{Instance, Money, Range};
use crate::solution::Batch;
use aggregates::Aggregates;

/// Two decisions that share the node's packings between them, the more promising first. Each narrows
/// the node, so branching ends. `None` if the solution offers nothing to split on.
pub(super) fn split(
    instance: &Instance,
    node: &Node,
    solution: &LpSolution,
    cutoff: Money,
    activity: &Activity,
) -> Option<[Decision; 2]> {
    let aggregates = Aggregates::all(instance, node, solution);
    // Aggregates that cost nothing may stay fractional when those that do are whole and no better than the cutoff.
    let is_no_better = aggregates.whole_cost().is_some_and(|cost| node.fixed_cost.saturating_add(cost) >= cutoff);
    (is_no_better.then(|| aggregates.split_on_whole()).flatten())
        .or_else(|| aggregates.split_on_fraction(instance))
        .or_else(|| pairs::split(instance, node, solution, activity))
        .or_else(|| on_pattern(node, solution))
        .or_else(|| aggregates.split_on_whole())
}

/// A split on the bins of a type or on the copies placed in all, if one of those is fractional.
pub(super) fn on_totals(instance: &Instance, node: &Node, solution: &LpSolution) -> Option<[Decision; 2]> {
    Aggregates::totals(instance, node, solution).split_on_fraction(instance)
}

/// Whether only the patterns keep `solution` from being a packing, which is where cuts help.
pub(super) fn has_whole_aggregates(instance: &Instance, node: &Node, solution: &LpSolution) -> bool {
    Aggregates::all(instance, node, solution).split_on_fraction(instance).is_none()
}

/// How far `value` is from a whole number, if it lies strictly inside `range` and is not one.
fn fractionality(value: f64, range: Range) -> Option<f64> {
    let distance = (value - value.round()).abs();
    (distance > 1e-5 && value > range.least as f64 && value < range.most as f64).then_some(distance)
}

/// On the pattern nearest below a whole count, or else on the most used.
fn on_pattern(node: &Node, solution: &LpSolution) -> Option<[Decision; 2]> {
    let usable =
        || solution.patterns.iter().filter(|(pattern, _)| node.allows(pattern) && node.cap(pattern) != Some(0));
    let fractional = usable().filter(|&&(_, times)| fractionality(times, Range::ANY).is_some());
    let nearest =
        fractional.max_by(|a, b| a.1.fract().total_cmp(&b.1.fract())).map(|(pattern, times)| (pattern, times.ceil()));
    let (pattern, times) = nearest.or_else(|| usable().next().map(|(pattern, times)| (pattern, times.round())))?;
    let times = (times as u64).clamp(1, node.cap(pattern).unwrap_or(u64::MAX));
    let batch = |times| Batch { pattern: pattern.clone(), times };
    Some([Decision::Pack(batch(times)), Decision::Cap(batch(times - 1))])
}
