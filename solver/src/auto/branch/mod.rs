//! Splits a node in two.
//!
//! A packing's cost depends only on its tallies: bins of a type, copies left out, and copies of a
//! kind in a type. They move the bound most, so they come first. When they are all whole and promise
//! a better packing, the split is on whether two copies share a bin, and last on how often one pattern
//! is used.

mod tally;
mod tie;

pub(super) use tie::Blame;

use crate::columns::{Decision, Fractional, Node, Range};
use crate::instance::{Instance, Money};
use crate::packing::Batch;
use tally::Tallies;

/// Two decisions that share the node's packings between them, the more promising first. Each narrows
/// the node, so branching ends. `None` if the solution offers nothing to split on.
pub(super) fn split(
    instance: &Instance,
    node: &Node,
    solution: &Fractional,
    cutoff: Money,
    blame: &Blame,
) -> Option<[Decision; 2]> {
    let tallies = Tallies::all(instance, node, solution);
    // Tallies that cost nothing may stay fractional when those that do are whole and no better than the cutoff.
    let is_no_better = tallies.whole_cost().is_some_and(|cost| node.fixed_cost.saturating_add(cost) >= cutoff);
    (is_no_better.then(|| tallies.split_on_whole()).flatten())
        .or_else(|| tallies.split_on_fraction(instance))
        .or_else(|| tie::split(instance, node, solution, blame))
        .or_else(|| on_pattern(node, solution))
        .or_else(|| tallies.split_on_whole())
}

/// A split on the bins of a type or on the copies placed in all, if one of those is fractional.
pub(super) fn on_totals(instance: &Instance, node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
    Tallies::totals(instance, node, solution).split_on_fraction(instance)
}

/// Whether only the patterns keep `solution` from being a packing, which is where cuts help.
pub(super) fn has_whole_tallies(instance: &Instance, node: &Node, solution: &Fractional) -> bool {
    Tallies::all(instance, node, solution).split_on_fraction(instance).is_none()
}

/// How far `value` is from a whole number, if it lies strictly inside `range` and is not one.
fn fractionality(value: f64, range: Range) -> Option<f64> {
    let distance = (value - value.round()).abs();
    (distance > 1e-5 && value > range.least as f64 && value < range.most as f64).then_some(distance)
}

/// On the pattern nearest below a whole count, or else on the most used.
fn on_pattern(node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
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
