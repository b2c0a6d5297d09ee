//! Splits a node in two.
//!
//! A packing's cost depends only on its tallies: bins of a type, copies left out, and copies of a
//! kind in a type. They move the bound most, so they come first. When they are all whole and promise
//! a better packing, the split is on how often one pattern is used.

use std::collections::BTreeMap;

use crate::columns::{Decision, Fractional, Node, Range};
use crate::instance::{Instance, Money, saturating_total};
use crate::packing::Batch;

#[derive(Debug, Clone, Copy)]
enum Counted {
    Quota { kind: usize, bin: usize },
    Left { kind: usize },
    Bins { bin: usize },
}

/// A count in the LP's solution.
struct Tally {
    counted: Counted,
    value: f64,
    /// What the node allows.
    range: Range,
    cost_each: Money,
}

/// Two decisions that share the node's packings between them, the more promising first. Each narrows
/// the node, so branching ends. `None` if the solution offers nothing to split on.
pub(super) fn split(instance: &Instance, node: &Node, solution: &Fractional, cutoff: Money) -> Option<[Decision; 2]> {
    let tallies = tallies(instance, node, solution);
    let cost =
        node.fixed_cost.saturating_add(saturating_total(tallies.iter().map(|tally| (tally.cost_each, tally.whole()))));
    on_fractional_tally(instance, &tallies)
        .or_else(|| on_whole_tally(&tallies).filter(|_| cost >= cutoff))
        .or_else(|| on_pattern(node, solution))
        .or_else(|| on_whole_tally(&tallies))
}

fn tallies(instance: &Instance, node: &Node, solution: &Fractional) -> Vec<Tally> {
    let mut placed = BTreeMap::<(usize, usize), f64>::new();
    for (pattern, times) in &solution.patterns {
        for &(kind, copies) in &pattern.items {
            *placed.entry((kind, pattern.bin)).or_default() += copies as f64 * times;
        }
    }
    let quotas = placed.into_iter().map(|((kind, bin), value)| Tally {
        counted: Counted::Quota { kind, bin },
        value,
        range: Range { least: node.quota(kind, bin).least, most: node.allowance(kind, bin) },
        cost_each: instance.kinds[kind].terms_in(bin).map_or(0, |terms| terms.cost),
    });
    let left = solution.left.iter().map(|&(kind, value)| Tally {
        counted: Counted::Left { kind },
        value,
        range: Range { least: 0, most: node.spare(kind) },
        cost_each: instance.kinds[kind].penalty.unwrap_or(0),
    });
    let bins = solution.usage.iter().enumerate().map(|(bin, &value)| Tally {
        counted: Counted::Bins { bin },
        value,
        range: node.usage[bin],
        cost_each: instance.bins[bin].cost,
    });
    quotas.chain(left).chain(bins).collect()
}

impl Tally {
    fn whole(&self) -> u64 {
        (self.value.round() as u64).min(self.range.most)
    }

    /// At least `least`, or fewer.
    fn split_at(&self, least: u64) -> [Decision; 2] {
        let (above, below) = (Range { least, ..Range::ANY }, Range { most: least - 1, ..Range::ANY });
        let sides = if self.whole() >= least { [above, below] } else { [below, above] };
        sides.map(|range| match self.counted {
            Counted::Quota { kind, bin } => Decision::Quota { kind, bin, copies: range },
            Counted::Left { kind } => Decision::Leave { kind, copies: range },
            Counted::Bins { bin } => Decision::Use { bin, bins: range },
        })
    }
}

/// How far `value` is from a whole number, if it lies strictly inside `range` and is not one.
fn fractionality(value: f64, range: Range) -> Option<f64> {
    let distance = (value - value.round()).abs();
    (distance > 1e-5 && value > range.least as f64 && value < range.most as f64).then_some(distance)
}

fn on_fractional_tally(instance: &Instance, tallies: &[Tally]) -> Option<[Decision; 2]> {
    // There the only tally is the objective itself, and rounding the bound up has done this already.
    if instance.counts_bins_only() {
        return None;
    }
    let score = |tally: &Tally| {
        let (preference, weight) = match tally.counted {
            Counted::Quota { .. } if instance.bins.len() == 1 => return None,
            Counted::Quota { kind, bin } => (0, 1.0 + instance.kinds[kind].terms_in(bin)?.size as f64),
            Counted::Left { .. } => (1, tally.cost_each as f64),
            Counted::Bins { .. } if tally.cost_each == 0 => return None,
            Counted::Bins { .. } => (2, tally.cost_each as f64),
        };
        // The bits of doubles that are not negative sort as the doubles do.
        Some((preference, (fractionality(tally.value, tally.range)? * weight).to_bits()))
    };
    let (_, tally) = tallies.iter().filter_map(|tally| Some((score(tally)?, tally))).max_by_key(|&(score, _)| score)?;
    Some(tally.split_at(tally.value as u64 + 1))
}

/// The solution is no better than the best plan, but money with more digits than the LP resolves
/// keeps the bound just short of that. Holding each tally at its value makes its cost exact.
fn on_whole_tally(tallies: &[Tally]) -> Option<[Decision; 2]> {
    let loose = tallies.iter().filter(|tally| tally.cost_each > 0 && tally.whole() > tally.range.least);
    loose.max_by_key(|tally| tally.cost_each).map(|tally| tally.split_at(tally.whole()))
}

/// On the pattern nearest below a whole count, or else on the most used.
fn on_pattern(node: &Node, solution: &Fractional) -> Option<[Decision; 2]> {
    let usable = || solution.patterns.iter().filter(|(pattern, _)| node.room_for(pattern) > 0);
    let fractional = usable().filter(|&&(_, times)| fractionality(times, Range::ANY).is_some());
    let nearest =
        fractional.max_by(|a, b| a.1.fract().total_cmp(&b.1.fract())).map(|(pattern, times)| (pattern, times.ceil()));
    let (pattern, times) = nearest.or_else(|| usable().next().map(|(pattern, times)| (pattern, times.round())))?;
    let times = (times as u64).clamp(1, node.cap(pattern).unwrap_or(u64::MAX));
    let batch = |times| Batch { pattern: pattern.clone(), times };
    Some([Decision::Pack(batch(times)), Decision::Cap(batch(times - 1))])
}
