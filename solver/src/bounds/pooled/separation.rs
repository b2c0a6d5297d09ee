//! Finds the cuts and the rows of tags that a solution of the pooled LP breaks.

use std::collections::BTreeMap;

use super::allocation::{Allocation, Lot};
use super::cuts;
use super::groups::Groups;
use crate::context::Work;
use crate::instance::{Instance, Mark};
use crate::params::bounds::pooled::TAGS_A_ROUND;

/// For one group, in about nanoseconds.
pub(super) const SEPARATION_WORK: Work = 400_000;

/// Returns how many it has added. The solution has so many `bins` of each type.
pub(super) fn add_broken_rows(
    instance: &Instance,
    groups: &mut Groups,
    allocation: &Allocation,
    bins: &[f64],
) -> usize {
    let crowded =
        crowded_tags(instance, allocation, bins).into_iter().filter(|&(group, tag)| groups.add_tag(group, tag));
    let mut added = crowded.take(TAGS_A_ROUND).count();
    for (number, pool) in allocation.pools.iter().enumerate() {
        let group = &groups.list[number];
        let size = |item: usize| Some(group.size.coarse(instance.items[item].terms_in(group.bins[0])?.size));
        let pieces = pool.lots.iter().filter_map(|lot| Some((size(lot.item)?, lot.copies as f64)));
        let bins = pool.bins.iter().map(|&(bin, _)| (group.size.coarse(instance.bins[bin].limits.capacity), bins[bin]));
        let cuts = cuts::separate(pieces, &bins.collect::<Vec<_>>(), group.size.coarse(group.size.largest));
        added += cuts.into_iter().filter(|&cut| groups.add_cut(number, cut)).count();
    }
    added
}

/// The groups and tags with more copies than bins, the largest excess first.
fn crowded_tags(instance: &Instance, allocation: &Allocation, bins: &[f64]) -> Vec<(usize, Mark)> {
    let mut crowded = Vec::new();
    for (group, pool) in allocation.pools.iter().enumerate().filter(|_| instance.has_sharing_rules()) {
        let (bins, mut copies) =
            (pool.bins.iter().map(|&(bin, _)| bins[bin]).sum::<f64>(), BTreeMap::<Mark, f64>::new());
        for &Lot { item, copies: count, .. } in &pool.lots {
            let tags = instance.items[item].terms.extras.sharing().into_iter().flat_map(|sharing| sharing.tags());
            tags.for_each(|tag| *copies.entry(tag).or_default() += count as f64);
        }
        crowded.extend(
            copies
                .into_iter()
                .filter(|&(_, copies)| copies > bins + 0.5)
                .map(|(tag, copies)| (copies - bins, group, tag)),
        );
    }
    crowded.sort_by(|a, b| b.0.total_cmp(&a.0));
    crowded.into_iter().map(|(_, group, tag)| (group, tag)).collect()
}
