//! Whole bins for the choice of the assignment LP, in O(n log n). The first guess is read off them.

use std::collections::{BTreeMap, VecDeque};

use crate::feasibility::BinState;
use crate::heuristics::{Policy, best_fit_of};
use crate::instance::{Size, copies_within};
use crate::params::schemes::multiple::{CLASS_PRICES, LOSSLESS_SHARE, MOST_BIN_MISSES, MOST_ITEM_MISSES, SKETCH_SHARE};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::solution::{Batch, Packing, Pattern};

/// The best of some orders, as far as time allows. `chosen` has the LP's whole copies, largest first.
pub(super) fn best(context: &SchemeContext<'_>, chosen: &Items, class_price: f64) -> Packing {
    let instance = context.instance;
    let mut densest = context.all_items();
    densest.retain(|&(item, _)| context.profit(item) > 0);
    instance.sort_densest_first(&mut densest, |&(item, _)| item);
    let fitted = |items: &Items| {
        let empty = |(bin, times)| Batch { pattern: Pattern::empty(bin), times };
        let start = Packing { batches: instance.stocks().into_iter().enumerate().map(empty).collect() };
        let policy = Policy { keep_classes_together: true, ..Policy::default() };
        best_fit_of(instance, start, items.iter().copied(), policy, context.stop)
    };
    let prices = CLASS_PRICES.iter().map(|share| share * class_price).chain([context.price_of_size]);
    let mut prices = Vec::from_iter(prices.filter(|_| instance.limits_classes()));
    prices.dedup();
    let mut others = std::iter::once_with(|| fitted(chosen))
        .chain(prices.into_iter().map(|price| by_classes(context, &densest, price)));
    // The other orders must leave time for the steps.
    let (stop, mut best) = (context.stop.after_share(SKETCH_SHARE), fitted(&densest));
    while !context.is_near(context.worth(&best), context.most_profit(), context.epsilon * LOSSLESS_SHARE)
        && !context.is_overdue
        && !stop.is_due()
        && let Some(other) = others.next()
    {
        best = std::cmp::max_by_key(context.topped_up(other), best, |packing| context.worth(packing));
    }
    best
}

/// The class that gains most over the `price` of its size goes to the bins with the most room for each free
/// compartment.
fn by_classes(context: &SchemeContext<'_>, densest: &Items, price: f64) -> Packing {
    let instance = context.instance;
    let mut by_class = BTreeMap::<_, VecDeque<(usize, u64)>>::new();
    for &(item, copies) in densest.iter().take_while(|&&(item, _)| instance.items[item].density() >= price) {
        by_class.entry(context.class(item)).or_default().push_back((item, copies));
    }
    let gain = |queue: &VecDeque<(usize, u64)>| {
        let fitting = queue.iter().scan(context.capacity(), |room, &(item, copies)| {
            let size = instance.items[item].terms.size;
            let copies = Some(copies.min(copies_within(*room, size))).filter(|&copies| copies > 0)?;
            *room -= size * Size::from(copies);
            Some((context.profit(item) as f64 - price * size as f64).max(0.0) * copies as f64)
        });
        fitting.sum::<f64>().abs()
    };
    let class_count = by_class.len();
    let share = |open: &BinState| {
        let slots = instance.bins[open.bin()].limits.max_classes.min(class_count);
        open.room() / slots.saturating_sub(open.classes().len()).max(1) as Size
    };
    let mut numbers = 0_u64..;
    let mut classes: BTreeMap<_, _> =
        by_class.into_values().map(|queue| ((gain(&queue).to_bits(), numbers.next()), queue)).collect();
    let empty = (0..instance.bins.len()).map(|bin| (BinState::new(instance, bin), instance.bins[bin].stock, 0));
    let mut bins: BTreeMap<_, _> = empty.map(|bin| ((share(&bin.0), numbers.next()), bin)).collect();
    let (mut closed, mut ticker) = (Vec::new(), context.stop.ticker());
    while let Some(((last_gain, _), mut queue)) = classes.pop_last()
        && let Some((_, (before, count, misses))) = bins.pop_last()
    {
        let (mut open, mut tried, mut missed) = (before.clone(), Vec::new(), 0);
        while missed < MOST_ITEM_MISSES
            && let Some((item, copies)) = queue.pop_front()
        {
            let added = open.add_up_to(item, &instance.items[item].terms, copies);
            tried.push((item, copies, added));
            missed += usize::from(added < copies);
        }
        let repeats = tried.iter().filter_map(|&(_, copies, added)| copies.checked_div(added)).min();
        let times = repeats.unwrap_or(count).min(count);
        for &(item, copies, added) in tried.iter().rev().filter(|&&(_, copies, added)| copies > added * times) {
            queue.push_front((item, copies - added * times));
        }
        if !queue.is_empty() {
            let gain = if repeats.is_some() { gain(&queue) } else { f64::from_bits(last_gain) / 2.0 };
            classes.insert((gain.to_bits(), numbers.next()), queue);
        }
        let effort = 8 * (tried.len() + open.items().len());
        for bin in [(open, times, misses + usize::from(repeats.is_none())), (before, count - times, misses)] {
            match bin.1 {
                0 => {}
                _ if bin.0.can_open_a_class() && bin.2 < MOST_BIN_MISSES => {
                    bins.insert((share(&bin.0), numbers.next()), bin);
                }
                _ => closed.push(bin),
            }
        }
        if ticker.is_due_after(effort) {
            break;
        }
    }
    let all = closed.into_iter().chain(bins.into_values());
    Packing { batches: all.map(|(open, times, _)| Batch { pattern: open.finish(), times }).collect() }
}
