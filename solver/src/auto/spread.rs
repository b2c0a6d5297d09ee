//! Bin packing with a limit on the pieces and many sizes. Filling one bin after the other leaves the tiny pieces
//! to use up bins by themselves, so here all the bins are filled evenly.

use std::collections::BinaryHeap;

use super::greedy;
use crate::fit::OpenBin;
use crate::grouping::Grid;
use crate::packing::{Batch, Packing};
use crate::run::Run;

pub(super) fn improve(run: &Run<'_>) {
    /// Copies are taken one at a time.
    const MOST_COPIES: u64 = 2_000_000;
    let instance = run.instance();
    let is_limited = instance.counts_bins_only() && instance.bins[0].limits.limits_items() && instance.bins[0].cost > 0;
    if !is_limited || !Grid::suits(instance) || instance.copies > MOST_COPIES {
        return;
    }
    let bins = |cost| ((cost / instance.bins[0].cost) as u64).min(instance.bins[0].stock);
    let mut count = bins(run.bound());
    // The LP on a grid closes a small gap better.
    while count + count / 50 < bins(run.cutoff())
        && let Some(packing) = into(run, count)
    {
        run.count("spread", 1);
        greedy::complete(run, packing, &Vec::from_iter(0..instance.kinds.len()));
        count = (count + bins(run.cutoff())).div_ceil(2);
    }
}

/// Largest first, each copy into the emptiest of `count` bins if that takes it. `None` if it was stopped.
fn into(run: &Run<'_>, count: u64) -> Option<Packing> {
    let (instance, mut ticker) = (run.instance(), run.stop.ticker());
    let mut bins = vec![OpenBin::new(instance, 0); count as usize];
    let mut rooms: BinaryHeap<_> = bins.iter().map(OpenBin::room).zip(0..).collect();
    for (index, kind) in instance.kinds.iter().enumerate() {
        (!ticker.is_due_after(4 * kind.count as usize)).then_some(())?;
        for _ in 0..kind.count {
            let Some(&(_, bin)) = rooms.peek().filter(|&&(_, bin): &&(_, usize)| bins[bin].takes(&kind.terms) > 0)
            else {
                break;
            };
            rooms.pop();
            bins[bin].add(index, &kind.terms, 1, 0);
            rooms.extend((!bins[bin].is_full()).then(|| (bins[bin].room(), bin)));
        }
    }
    let used = bins.into_iter().map(OpenBin::close).filter(|pattern| !pattern.items.is_empty());
    Some(Packing { batches: used.map(|pattern| Batch { pattern, times: 1 }).collect() })
}
