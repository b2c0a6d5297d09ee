//! Splits a node in two, so that neither half allows the LP's solution.
//!
//! Counts that move the bound most come first: bins of a type, copies left out, and copies of a kind
//! in a type. When all of those are whole, the split is on how often one pattern is used.

use std::collections::BTreeMap;

use crate::columns::{Decision, Fractional, Node, Range};
use crate::instance::Instance;
use crate::packing::Batch;

/// Two decisions that share the node's packings between them, the more promising first. Each narrows
/// the node, so branching ends. `None` if the solution offers nothing to split on.
pub(super) fn split(instance: &Instance, node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
    on_bins(instance, node, solution)
        .or_else(|| on_copies_left(instance, node, solution))
        .or_else(|| on_quotas(instance, node, solution))
        .or_else(|| on_pattern(node, solution))
        .or_else(|| on_any_copies_left(node))
}

/// How far `value` is from a whole number, if it lies strictly inside `range` and is not one.
fn fractionality(value: f64, range: Range) -> Option<f64> {
    let distance = (value - value.round()).abs();
    (distance > 1e-5 && value > range.least as f64 && value < range.most as f64).then_some(distance)
}

/// The key and value with the highest score.
fn best<K>(scored: impl Iterator<Item = (K, f64, Option<f64>)>) -> Option<(K, f64)> {
    let scored = scored.filter_map(|(key, value, score)| Some((key, value, score?)));
    scored.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(key, value, _)| (key, value))
}

/// The ranges on either side of `value`, the nearer first.
fn sides(value: f64) -> [Range; 2] {
    let (below, above) = (Range { most: value as u64, ..Range::ANY }, Range { least: value as u64 + 1, ..Range::ANY });
    if value.fract() < 0.5 { [below, above] } else { [above, below] }
}

fn on_bins(instance: &Instance, node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
    // There the count is the objective itself, and rounding the bound up has done this already.
    if instance.counts_bins_only() {
        return None;
    }
    let score = |bin: usize, used| Some(fractionality(used, node.usage[bin])? * instance.bins[bin].cost as f64);
    let priced = solution.usage.iter().enumerate().filter(|&(bin, _)| instance.bins[bin].cost > 0);
    let (bin, used) = best(priced.map(|(bin, &used)| (bin, used, score(bin, used))))?;
    Some(sides(used).map(|bins| Decision::Use { bin, bins }))
}

fn on_copies_left(instance: &Instance, node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
    let score = |kind: usize, left| {
        Some(fractionality(left, Range { least: 0, most: node.spare(kind) })? * instance.kinds[kind].penalty? as f64)
    };
    let (kind, left) = best(solution.left.iter().map(|&(kind, left)| (kind, left, score(kind, left))))?;
    Some(sides(left).map(|copies| Decision::Leave { kind, copies }))
}

fn on_quotas(instance: &Instance, node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
    if instance.bins.len() == 1 {
        return None;
    }
    let mut placed = BTreeMap::<(usize, usize), f64>::new();
    for (pattern, times) in &solution.patterns {
        for &(kind, copies) in &pattern.items {
            *placed.entry((kind, pattern.bin)).or_default() += copies as f64 * times;
        }
    }
    let score = |(kind, bin), copies| {
        let range = Range { least: node.quota(kind, bin).least, most: node.allowance(kind, bin) };
        Some(fractionality(copies, range)? * (1.0 + instance.kinds[kind].terms_in(bin)?.size as f64))
    };
    let ((kind, bin), copies) = best(placed.into_iter().map(|(key, copies)| (key, copies, score(key, copies))))?;
    Some(sides(copies).map(|copies| Decision::Quota { kind, bin, copies }))
}

/// Falls back on a pattern whose count is whole: money finer than the LP's accuracy can leave a gap
/// that only fixing more bins closes.
fn on_pattern(node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
    let usable = || solution.patterns.iter().filter(|(pattern, _)| node.room_for(pattern) > 0);
    let fractional = usable()
        .map(|(pattern, times)| (pattern, times.ceil(), fractionality(*times, Range::ANY).map(|_| times.fract())));
    let (pattern, times) =
        best(fractional).or_else(|| usable().next().map(|(pattern, times)| (pattern, times.round())))?;
    let times = (times as u64).clamp(1, node.cap(pattern).unwrap_or(u64::MAX));
    let batch = |times| Batch { pattern: pattern.clone(), times };
    Some([Decision::Pack(batch(times)), Decision::Cap(batch(times - 1))])
}

/// For the same reason, when the solution uses no bin at all.
fn on_any_copies_left(node: &Node) -> Option<[Decision; 2]> {
    let kind = (0..node.demand.len()).find(|&kind| node.spare(kind) > 0)?;
    Some(sides(node.spare(kind) as f64 - 0.25).map(|copies| Decision::Leave { kind, copies }))
}
