//! Bins that some optimal plan has, by the dominance of Martello and Toth, "Lower bounds and
//! reduction procedures for the bin packing problem".

use std::collections::BTreeSet;

use crate::columns::Node;
use crate::instance::{Instance, Size};
use crate::packing::Pattern;

/// Fixes each item with the largest that fits beside it, where no other company could be larger.
/// Whatever shares the item's bin in a plan can then swap places with that partner.
pub(super) fn fix(instance: &Instance, node: &mut Node) -> u64 {
    let size = |kind: usize| instance.kinds[kind].terms.size;
    if !instance.is_plain_bin_packing() || instance.has_placements || size(instance.kinds.len() - 1) == 0 {
        return 0;
    }
    let mut open: BTreeSet<usize> = (0..instance.kinds.len()).collect();
    for kind in 0..instance.kinds.len() {
        while node.demand[kind] > 0 {
            let room = instance.largest_capacity() - size(kind);
            let others = |other: usize| node.demand[other] - u64::from(other == kind);
            let first_to_fit = instance.kinds.partition_point(|other| other.terms.size > room);
            let partner = open.range(first_to_fit..).copied().find(|&other| others(other) > 0);
            let smallest =
                open.iter().rev().flat_map(|&other| std::iter::repeat_n(size(other), others(other).min(2) as usize));
            let smallest: Vec<Size> = smallest.take(2).collect();
            let two_fit = smallest.len() == 2 && smallest[0].saturating_add(smallest[1]) <= room;
            let items = match partner {
                None => vec![(kind, 1)],
                Some(partner) if two_fit && size(partner) < room => break,
                Some(partner) if partner == kind => vec![(kind, 2)],
                Some(partner) => vec![(kind.min(partner), 1), (kind.max(partner), 1)],
            };
            let pattern = Pattern { items, ..Pattern::empty(0) };
            node.pack_what_fits(instance, &pattern, pattern.times_within(&node.demand));
            for &(used_up, _) in pattern.items.iter().filter(|&&(kind, _)| node.demand[kind] == 0) {
                open.remove(&used_up);
            }
        }
    }
    node.fixed.batches.len() as u64
}
