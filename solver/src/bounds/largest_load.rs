//! Lower bounds on the largest load of a plan that places every copy.

use crate::instance::{Instance, Money, Size};

/// The largest of: the mean load, and for each k the k smallest of the largest (k - 1) m + 1 copies, of which some k
/// share one of the m bins (Dell'Amico and Martello, "Optimal scheduling of tasks on identical parallel processors").
pub(crate) fn largest_load(instance: &Instance) -> Money {
    let bins = Size::from(instance.bins.iter().map(|bin| bin.stock).sum::<u64>().max(1));
    // The copies and their volume before each item, largest first.
    let mut before = vec![(0, 0)];
    for item in &instance.items {
        let (copies, volume): (Size, Size) = before[before.len() - 1];
        before.push((copies + Size::from(item.count), volume + item.terms.size * Size::from(item.count)));
    }
    let volume_of_largest = |copies: Size| {
        let item = before.partition_point(|&(before, _)| before <= copies) - 1;
        before[item].1 + (copies - before[item].0) * instance.items.get(item).map_or(0, |item| item.terms.size)
    };
    let copies = Size::from(instance.copies);
    let sharing = |k: Size| volume_of_largest((k - 1) * bins + 1) - volume_of_largest((k - 1) * bins + 1 - k);
    let most = copies.div_ceil(bins);
    let tried = (1..=most).take(instance.items.len()).chain((most > 0).then_some(most));
    tried.map(sharing).fold(volume_of_largest(copies).div_ceil(bins), Size::max) as Money
}
