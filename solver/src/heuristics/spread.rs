//! Bin packing with a limit on the pieces and many sizes. Filling one bin after the other leaves the tiny pieces
//! to use up bins by themselves, so here all the bins are filled evenly.

use std::collections::BinaryHeap;

use super::greedy;
use crate::bounds::Grid;
use crate::context::Context;
use crate::feasibility::BinState;
use crate::params::heuristics::spread::{LEAST_GAIN_SHARE, MOST_COPIES};
use crate::solution::Packing;

pub(crate) fn improve(context: &Context<'_>) {
    let instance = context.instance();
    let is_limited = instance.counts_bins_only() && instance.bins[0].limits.limits_items() && instance.bins[0].cost > 0;
    if !is_limited || !Grid::suits(context) || instance.copies > MOST_COPIES {
        return;
    }
    let bins = |cost| ((cost / instance.bins[0].cost) as u64).min(instance.bins[0].stock);
    let mut count = bins(context.bound());
    // The LP on a grid closes a small gap better.
    while count + count / LEAST_GAIN_SHARE < bins(context.cutoff())
        && let Some(packing) = into(context, count)
    {
        context.count("spread", 1);
        greedy::complete(context, packing, &Vec::from_iter(0..instance.items.len()));
        count = (count + bins(context.cutoff())).div_ceil(2);
    }
}

/// Largest first, each copy into the emptiest of `count` bins if that takes it. `None` if it was stopped.
fn into(context: &Context<'_>, count: u64) -> Option<Packing> {
    let (instance, mut ticker) = (context.instance(), context.stop.ticker());
    let mut bins = vec![BinState::new(instance, 0); count as usize];
    let mut rooms: BinaryHeap<_> = bins.iter().map(BinState::room).zip(0..).collect();
    for (index, item) in instance.items.iter().enumerate() {
        (!ticker.is_due_after(4 * item.count as usize)).then_some(())?;
        for _ in 0..item.count {
            let Some(&(_, bin)) =
                rooms.peek().filter(|&&(_, bin): &&(_, usize)| bins[bin].max_addable(&item.terms) > 0)
            else {
                break;
            };
            rooms.pop();
            bins[bin].add(index, &item.terms, 1);
            rooms.extend((!bins[bin].is_full()).then(|| (bins[bin].room(), bin)));
        }
    }
    Some(Packing::of_single_bins(bins.into_iter().map(BinState::finish)))
}
