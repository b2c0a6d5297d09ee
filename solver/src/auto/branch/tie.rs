//! Chooses two parts to tie together on one side and keep apart on the other.

use std::collections::BTreeMap;

use super::fractionality;
use crate::columns::{Decision, Fractional, Node, Range};
use crate::instance::Instance;

/// For each kind, how often a tie on it has lately closed a node. The reason why there is no better
/// packing mostly lies in a few kinds, and branching on any others only repeats the proof.
#[derive(Clone)]
pub(in crate::auto) struct Blame(Vec<f64>);

impl Blame {
    pub fn new(kinds: usize) -> Self {
        Self(vec![0.0; kinds])
    }

    pub fn add(&mut self, decision: &Decision) {
        if let &Decision::Tie { anchor, part, .. } = decision {
            self.0.iter_mut().for_each(|blame| *blame *= 0.98);
            self.0[anchor] += 1.0;
            self.0[part] += 1.0;
        }
    }
}

/// On two parts that share a bin in some of the solution, together first: those with the most blame, and
/// among equals the largest.
pub(super) fn split(instance: &Instance, node: &Node, solution: &Fractional, blame: &Blame) -> Option<[Decision; 2]> {
    /// To look at in one pattern, the largest first.
    const MOST_PARTS: usize = 12;
    let mut shared = BTreeMap::<(usize, usize), f64>::new();
    for (pattern, times) in &solution.patterns {
        let mut parts = node.ties.parts(&pattern.items).unwrap_or_default();
        parts.truncate(MOST_PARTS);
        for (&(anchor, _), &(part, _)) in parts.iter().flat_map(|anchor| parts.iter().map(move |part| (anchor, part))) {
            if node.can_tie(instance, anchor, part) && (anchor < part || node.demand[part] > 1) {
                *shared.entry((anchor, part)).or_default() += times;
            }
        }
    }
    let merit = |part: usize| {
        let sizes =
            node.ties.members(part).map(|(kind, copies)| instance.kinds[kind].terms.size as f64 * copies as f64);
        (1.0 + sizes.sum::<f64>()) / (1.0 + instance.largest_capacity() as f64) + 5.0 * blame.0[part]
    };
    let score = |((anchor, part), bins): ((usize, usize), f64)| {
        let distance = fractionality(bins, Range { least: 0, most: 1 })?;
        Some(((merit(anchor) + merit(part)) * distance.sqrt().sqrt(), anchor, part))
    };
    let (_, anchor, part) = shared.into_iter().filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some([true, false].map(|together| Decision::Tie { anchor, part, together }))
}
