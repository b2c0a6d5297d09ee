//! The small items of one window go round robin into its bins, and what is then too much comes out again.

use crate::instance::Instance;
use crate::params::schemes::epstein_levin::MOST_DEALT_ENTRIES;
use crate::schemes::grouping::Items;
use crate::solution::{Batch, Pattern};

/// Brings `bins` up to `count` with bins that have no large item.
pub(super) fn add_empty_bins(bins: &mut Vec<Batch>, count: u64) {
    let missing = count - bins.iter().map(|batch| batch.times).sum::<u64>();
    bins.extend((missing > 0).then(|| Batch { pattern: Pattern::empty(0), times: missing }));
}

/// With many copies of many items, nearly all bins of a round robin differ and each has every item. If so, this makes
/// the bins and the copies multiples of one number, which keeps that many bins alike. Returns the bins taken out.
pub(super) fn thin_out(bins: &mut Vec<Batch>, items: &mut Items, leftovers: &mut Items) -> Option<Vec<Batch>> {
    let count: u64 = bins.iter().map(|batch| batch.times).sum();
    let entries_a_bin: f64 = items.iter().map(|&(_, copies)| (copies as f64 / count.max(1) as f64).min(1.0)).sum();
    let most_distinct = ((MOST_DEALT_ENTRIES as f64 / entries_a_bin) as u64).max(1);
    if count.min(items.len() as u64) <= most_distinct {
        return None;
    }
    let alike = count.div_ceil(most_distinct);
    for (item, copies) in items.iter_mut().filter(|(_, copies)| !copies.is_multiple_of(alike)) {
        leftovers.push((*item, *copies % alike));
        *copies -= *copies % alike;
    }
    items.retain(|&(_, copies)| copies > 0);
    let (mut taken_out, mut surplus) = (Vec::new(), count % alike);
    while let Some(last) = bins.last_mut().filter(|_| surplus > 0) {
        let times = last.times.min(surplus);
        taken_out.push(Batch { pattern: last.pattern.clone(), times });
        (last.times, surplus) = (last.times - times, surplus - times);
        bins.pop_if(|last| last.times == 0);
    }
    Some(taken_out)
}

/// Bin j of X gets the copies j, j + X, j + 2 X ... of `items`. Bins that get the same stay one batch.
pub(super) fn round_robin(bins: &[Batch], items: &[(usize, u64)]) -> Vec<(Batch, Items)> {
    let running = |total: &mut u64, more: u64| {
        *total += more;
        Some(*total)
    };
    let bin_ends: Vec<u64> = bins.iter().map(|batch| batch.times).scan(0, running).collect();
    let item_ends: Vec<u64> = items.iter().map(|&(_, copies)| copies).scan(0, running).collect();
    let Some(&count) = bin_ends.last() else { return Vec::new() };
    let mut edges: Vec<u64> =
        item_ends.iter().map(|end| end % count).chain(bin_ends.iter().copied()).chain([0]).collect();
    edges.sort_unstable();
    edges.dedup();

    let stretch = |edges: &[u64]| {
        let (mut dealt, mut position) = (Vec::new(), edges[0]);
        while let index = item_ends.partition_point(|&end| end <= position)
            && index < items.len()
        {
            let copies = (item_ends[index] - position).div_ceil(count);
            dealt.push((items[index].0, copies));
            position += copies * count;
        }
        let pattern = bins[bin_ends.partition_point(|&end| end <= edges[0])].pattern.clone();
        (Batch { pattern, times: edges[1] - edges[0] }, dealt)
    };
    edges.windows(2).map(stretch).collect()
}

/// That leaves no more of the `small` items in the bins than their window.
pub(super) fn take_out_largest(batch: &Batch, small: &mut Items, leftovers: &mut Items) {
    if let Some((item, copies)) = small.first_mut() {
        *copies -= 1;
        leftovers.push((*item, batch.times));
    }
}

/// The `small` items go in smallest first while they fit, and the rest to `leftovers`. `None` if the bin stays empty.
pub(super) fn refill(instance: &Instance, batch: Batch, small: Items, leftovers: &mut Items) -> Option<Batch> {
    let mut open = batch.pattern.reopen_tidily(instance);
    for (item, copies) in small.into_iter().rev() {
        let fitting = open.add_up_to(item, &instance.items[item].terms, copies);
        leftovers.extend((fitting < copies).then_some((item, (copies - fitting) * batch.times)));
    }
    Some(Batch { pattern: open.finish(), times: batch.times }).filter(|batch| !batch.pattern.is_empty())
}
