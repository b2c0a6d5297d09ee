//! The small items of one window go round robin into its bins, and what is then too much comes out again.

use crate::instance::Instance;
use crate::schemes::grouping::Items;
use crate::solution::{Batch, Pattern};

/// Brings `bins` up to `count` with bins that have no large item.
pub(super) fn add_empty_bins(bins: &mut Vec<Batch>, count: u64) {
    let missing = count - bins.iter().map(|batch| batch.times).sum::<u64>();
    bins.extend((missing > 0).then(|| Batch { pattern: Pattern::empty(0), times: missing }));
}

/// About the size of [`round_robin`]'s plan. With many copies of many items, most bins differ and each has every item.
pub(super) fn entries(bins: &[Batch], items: &[(usize, u64)]) -> u64 {
    let count: u64 = bins.iter().map(|batch| batch.times).sum();
    let distinct_bins = count.min((bins.len() + items.len()) as u64);
    let share = |&(_, copies): &(usize, u64)| (copies as f64 / count.max(1) as f64).min(1.0);
    (distinct_bins as f64 * items.iter().map(share).sum::<f64>()) as u64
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
