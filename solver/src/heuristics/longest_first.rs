//! A first plan for a balance: each copy, the largest first, goes where the load stays least (Graham, "Bounds on
//! multiprocessing timing anomalies").

use std::collections::BTreeSet;

use crate::context::Context;
use crate::feasibility::BinState;
use crate::instance::Size;
use crate::params::heuristics::longest_first::{MOST_COPIES, TRIES};
use crate::solution::Packing;

/// Offers it, unless the copies are too many to take one by one.
pub(crate) fn offer(context: &Context<'_>) {
    let (instance, mut ticker) = (context.instance(), context.stop.ticker());
    if instance.copies > MOST_COPIES + instance.items.len() as u64 {
        return;
    }
    context.count("longest-first", 1);
    // By bin type if there are placements, and then by load. Of the unused bins of a type, one is listed.
    let shelf = |bin: usize| if instance.has_placements() { bin } else { 0 };
    let mut bins: Vec<BinState> = (0..instance.bins.len()).map(|bin| BinState::new(instance, bin)).collect();
    let mut loads: BTreeSet<(usize, Size, usize)> = (0..bins.len()).map(|bin| (shelf(bin), 0, bin)).collect();
    let mut unused = instance.stocks();
    for index in instance.largest_first() {
        let item = &instance.items[index];
        let shelves = || {
            let anywhere = item.placements.is_empty().then(|| 0..=shelf(instance.bins.len() - 1));
            let named = item.placements.iter().map(|(bin, terms)| (*bin, terms));
            named.chain(anywhere.into_iter().flatten().map(|shelf| (shelf, &item.terms)))
        };
        for _ in 0..item.count {
            let mut looks = 0;
            let lightest = shelves().filter_map(|(shelf, terms)| {
                let mut open =
                    loads.range((shelf, 0, 0)..=(shelf, Size::MAX, usize::MAX)).take(TRIES).inspect(|_| looks += 4);
                open.find(|entry| bins[entry.2].max_addable(terms) > 0).map(|&entry| (entry, terms))
            });
            // The size counts twice, so that a copy does not take a bin in which it is much larger.
            let Some((entry @ (shelf, load, number), terms)) =
                lightest.min_by_key(|(entry, terms)| entry.1 + 2 * terms.size)
            else {
                break;
            };
            if ticker.is_due_after(looks) {
                return;
            }
            let bin = bins[number].bin();
            if bins[number].is_empty() && unused[bin] > 1 {
                unused[bin] -= 1;
                loads.insert((shelf, 0, bins.len()));
                bins.push(BinState::new(instance, bin));
            }
            bins[number].add(index, terms, 1);
            loads.remove(&entry);
            loads.extend((!bins[number].is_full()).then_some((shelf, load + terms.size, number)));
        }
    }
    context.offer(Packing::of_single_bins(bins.into_iter().map(BinState::finish)));
}
