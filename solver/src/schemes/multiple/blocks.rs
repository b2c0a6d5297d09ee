//! Packing chosen items into a block of bins and a few more, and getting rid of those again.

use super::nested;
use super::nested::Thing;
use crate::instance::{BinType, Instance, ItemType, Limits, Size};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::schemes::karmarkar_karp;
use crate::solution::{Batch, Pattern, merged};

/// Bin types in ascending order, each with a number of bins.
pub(super) type Block = Vec<(usize, u64)>;

pub(super) fn all(context: &SchemeContext<'_>) -> Block {
    context.instance.bins.iter().map(|bin| bin.stock).enumerate().collect()
}

pub(super) fn capacity(context: &SchemeContext<'_>, bin: usize) -> Size {
    context.instance.bins[bin].limits.capacity
}

pub(super) fn bin_count(block: &Block) -> u64 {
    block.iter().map(|&(_, count)| count).sum()
}

/// Bin packing with different bin sizes: into `block`, and further bins like its largest. Classes are not
/// looked at. `None` if a limit came first.
pub(super) fn pack(context: &SchemeContext<'_>, items: Items, block: &Block) -> Option<Vec<Batch>> {
    let items = merged(items);
    if items.is_empty() {
        return Some(Vec::new());
    }
    context.count("bin-packing", 1);
    let item = |&(item, count): &(usize, u64)| ItemType::plain(context.instance.items[item].terms.size, count);
    let copies = items.iter().map(|&(_, copies)| copies).sum();
    // The block's largest bins count as further ones, so that no more of them are used than need be.
    let bin = |(position, &(bin, count)): (usize, &(usize, u64))| BinType {
        limits: Limits { max_classes: usize::MAX, ..context.instance.bins[bin].limits },
        cost: (position == 0).into(),
        stock: if position == 0 { copies } else { count.min(copies) },
        ..context.instance.bins[bin]
    };
    let instance = Instance::new(items.iter().map(item).collect(), block.iter().enumerate().map(bin).collect());
    let packing = context.nested_scheme(instance, karmarkar_karp::pack)?;
    let real = |Batch { pattern, times }| {
        let contents = pattern.items().iter().map(|&(item, copies)| (items[item].0, copies)).collect();
        Batch { pattern: Pattern::unchecked(block[pattern.bin()].0, contents, Vec::new()), times }
    };
    Some(packing.batches.into_iter().map(real).collect())
}

/// Shifting: the most profitable of `batches` that the bins of `block` can hold.
pub(super) fn keep_the_best(context: &SchemeContext<'_>, batches: &[Batch], block: &Block) -> Vec<Batch> {
    let thing = |batch: &Batch| Thing {
        size: batch.pattern.load(context.instance),
        profit: context.profit_of(batch.pattern.items()),
        count: batch.times,
    };
    let things: Vec<Thing> = batches.iter().map(thing).collect();
    let flow = nested::flow(&things, block.iter().map(|&(bin, count)| (capacity(context, bin), count)));
    let kept: u64 = flow.iter().map(|&(.., times)| times).sum();
    context.count("dropped-bins", things.iter().map(|thing| thing.count).sum::<u64>() - kept);
    let batch = |(batch, slot, times): (usize, usize, u64)| Batch {
        pattern: context.bin_with(block[slot].0, batches[batch].pattern.items().iter().copied()),
        times,
    };
    flow.into_iter().map(batch).collect()
}
