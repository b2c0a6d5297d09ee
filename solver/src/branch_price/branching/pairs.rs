//! Chooses two parts to put together on one side and keep apart on the other.

use std::collections::BTreeMap;

use super::fractionality;
use crate::colgen::{Decision, LpSolution, Node};
use crate::instance::{Instance, Range};
use crate::params::branch_price::tree::{ACTIVITY_DECAY, ACTIVITY_WEIGHT, MOST_PARTS};

/// For each item, how often a pair with it has lately closed a node. The reason why there is no better
/// packing mostly lies in a few items, and branching on any others only repeats the proof.
#[derive(Clone)]
pub(in crate::branch_price) struct Activity(Vec<f64>);

impl Activity {
    pub fn new(items: usize) -> Self {
        Self(vec![0.0; items])
    }

    pub fn add(&mut self, decision: &Decision) {
        if let &Decision::Pair { anchor, part, .. } = decision {
            self.0.iter_mut().for_each(|activity| *activity *= ACTIVITY_DECAY);
            self.0[anchor] += 1.0;
            self.0[part] += 1.0;
        }
    }
}

/// On two parts that share a bin in some of the solution, together first: those with the most activity, and
/// among equals the largest.
pub(super) fn split(
    instance: &Instance,
    node: &Node,
    solution: &LpSolution,
    activity: &Activity,
) -> Option<[Decision; 2]> {
    let mut shared = BTreeMap::<(usize, usize), f64>::new();
    for (pattern, times) in &solution.patterns {
        let mut parts = node.pairs.parts(pattern.items()).unwrap_or_default();
        parts.truncate(MOST_PARTS);
        for (&(anchor, _), &(part, _)) in parts.iter().flat_map(|anchor| parts.iter().map(move |part| (anchor, part))) {
            if node.can_pair(instance, anchor, part) && (anchor < part || node.demand[part] > 1) {
                *shared.entry((anchor, part)).or_default() += times;
            }
        }
    }
    let merit = |part: usize| {
        let sizes =
            node.pairs.members(part).map(|(item, copies)| instance.items[item].terms.size as f64 * copies as f64);
        (1.0 + sizes.sum::<f64>()) / (1.0 + instance.largest_capacity() as f64) + ACTIVITY_WEIGHT * activity.0[part]
    };
    let score = |((anchor, part), bins): ((usize, usize), f64)| {
        let distance = fractionality(bins, Range { least: 0, most: 1 })?;
        Some(((merit(anchor) + merit(part)) * distance.sqrt().sqrt(), anchor, part))
    };
    let (_, anchor, part) = shared.into_iter().filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some([true, false].map(|together| Decision::Pair { anchor, part, together }))
}
