//! `jansen`: Jansen, "A fast approximation scheme for the multiple knapsack problem". Section 2 is for many
//! largest bins, Section 3 for few bins, and Section 4 joins the two.

mod stacks;
#[cfg(test)]
mod tests;
mod top_block;

use super::blocks::{Block, capacity};
use super::relaxation::{Pool, Relaxation};
use super::{Accuracy, blocks};
use crate::instance::Size;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Batch, Packing, merged};
use top_block::TopBlock;

/// The paper's M: the bins in a block.
fn block_size(accuracy: Accuracy) -> u64 {
    (accuracy.inverse as f64 * (accuracy.inverse as f64).log2().powi(2)).ceil() as u64
}

pub(super) fn steps<'s>(
    context: &SchemeContext<'_>,
    accuracy: Accuracy,
    sketch: &dyn Fn() -> &'s Packing,
) -> Option<Packing> {
    let size = block_size(accuracy);
    let all = blocks::all(context);
    let mut bins = Group { size: 0, members: all.clone().into() };
    if bins.copies() > size && bins.members[0].1 >= size {
        context.count("many-largest-bins", 1);
        let (batches, _) = by_blocks(context, accuracy, &context.all_items(), &all, None)?;
        return Some(Packing { batches: blocks::keep_the_best(context, &batches, &all) });
    }
    let mut top = TopBlock::guess(context, accuracy, &bins.take(size), sketch())?;
    let (left, lower): (Items, Block) = (top.left(), bins.members.into());
    let mut packing = Packing::default();
    if lower.is_empty() {
        context.count("few-bins", 1);
        top.add_small_profits(left);
    } else {
        context.count("modified-lp", 1);
        let widest = top.room() / Size::from(accuracy.inverse);
        let takes = |item: usize| top.has_small_profit(item) && context.instance.items[item].terms.size <= widest;
        let (batches, pooled) =
            by_blocks(context, accuracy, &left, &lower, Some(&Pool { capacity: top.room(), takes: &takes }))?;
        top.add_small_profits(pooled);
        // The further bins of a lower block may take the place of any bin at all.
        packing.batches = batches;
    }
    packing.batches.extend(top.finish());
    Some(Packing { batches: blocks::keep_the_best(context, &packing.batches, &all) })
}

/// Blocks of `size` bins, largest first. Those with nothing but one bin type are one.
fn split(bins: &Block, size: u64) -> Vec<Block> {
    let mut bins = Group { size: 0, members: bins.iter().copied().collect() };
    std::iter::from_fn(|| Some(bins.members.front()?.1).map(|equal| bins.take((equal / size).max(1) * size))).collect()
}

/// What the LP puts into each block, and last into the pool: the size and the height of each rectangle.
fn rectangles(context: &SchemeContext<'_>, relaxation: &Relaxation, blocks: &[Block]) -> Option<Vec<Vec<(Size, f64)>>> {
    let mut heights = vec![vec![0.0; relaxation.groups.len()]; relaxation.bins.len()];
    for (pattern, times) in relaxation.solve(context)?.patterns {
        pattern.items().iter().for_each(|&(group, copies)| heights[pattern.bin()][group] += times * copies as f64);
    }
    let scaled = |of_lp: usize, share: f64| {
        let used = relaxation.groups.iter().zip(&heights[of_lp]).filter(|&(_, &height)| height > 1e-9);
        used.map(move |(group, height)| (group.size, height * share))
    };
    let (mut type_in_lp, totals) =
        (vec![0; context.instance.bins.len()], Vec::from_iter(relaxation.bins.iter().map(Group::copies)));
    for (index, bins) in relaxation.bins.iter().enumerate() {
        bins.members.iter().for_each(|&(bin, _)| type_in_lp[bin] = index);
    }
    let of_block = |block: &Block| {
        let in_lp = merged(block.iter().map(|&(bin, count)| (type_in_lp[bin], count)).collect());
        in_lp.into_iter().flat_map(|(index, count)| scaled(index, count as f64 / totals[index] as f64)).collect()
    };
    let pool = relaxation.bins.iter().position(|bins| bins.members.is_empty());
    Some(blocks.iter().map(of_block).chain([pool.into_iter().flat_map(|pool| scaled(pool, 1.0)).collect()]).collect())
}

/// Section 2.1, and the bin packing of Section 2.2. Returns the bins, with the further ones, and the pool's items.
fn by_blocks(
    context: &SchemeContext<'_>,
    accuracy: Accuracy,
    items: &Items,
    bins: &Block,
    pool: Option<&Pool<'_>>,
) -> Option<(Vec<Batch>, Items)> {
    let blocks = split(bins, block_size(accuracy));
    let rectangles = rectangles(context, &Relaxation::new(context, items, bins, pool, accuracy.round)?, &blocks)?;
    let of_pool = pool.map_or(0, |pool| pool.capacity / Size::from(accuracy.inverse));
    let widths = blocks.iter().map(|block| capacity(context, block[0].0)).chain([of_pool]);
    let slots: Vec<_> = rectangles
        .into_iter()
        .zip(widths)
        .map(|(rectangles, width)| stacks::slots(rectangles, width, accuracy))
        .collect();
    context.count("stacks", blocks.len() as u64);
    let mut selected = stacks::select(context, items, &slots);
    let (pooled, mut batches) = (selected.pop()?, Vec::new());
    for (items, block) in selected.into_iter().zip(&blocks) {
        batches.extend(blocks::pack(context, items, block)?);
    }
    Some((batches, pooled))
}
