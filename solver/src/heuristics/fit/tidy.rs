//! Cheap gains on a finished packing: cheaper bins, and none that costs more than it saves.

use super::stock::{Order, Stock};
use crate::feasibility::BinState;
use crate::instance::{Instance, Money, Size};
use crate::params::heuristics::greedy::DOWNSIZE_TRIES;
use crate::solution::{Batch, Packing, Pattern};

/// How many batches [`tidy`] changed.
#[derive(Debug, Default)]
pub(crate) struct Changes {
    pub downsized: u64,
    pub dropped: u64,
}

pub(crate) fn tidy(instance: &Instance, packing: &mut Packing) -> Changes {
    let mut changes = Changes::default();
    if instance.bins.iter().any(|bin| bin.cost != instance.bins[0].cost) {
        let mut stock = Stock::new(instance, Order::Cheapest, packing);
        for index in 0..packing.batches.len() {
            while packing.batches[index].times > 0 {
                let batch = &mut packing.batches[index];
                let Some(cheaper) = downsize(instance, &batch.pattern, &stock) else { break };
                let times = batch.times.min(stock.left(cheaper.bin()));
                stock.take(cheaper.bin(), times);
                stock.give_back(batch.pattern.bin(), times);
                batch.times -= times;
                packing.batches.push(Batch { pattern: cheaper, times });
                changes.downsized += 1;
            }
        }
        packing.batches.retain(|batch| batch.times > 0);
    }
    let before = packing.batches.len();
    packing.batches.retain(|batch| pays(instance, &batch.pattern));
    changes.dropped = (before - packing.batches.len()) as u64;
    changes
}

/// Whether the bin costs no more than leaving its contents out.
pub(crate) fn pays(instance: &Instance, pattern: &Pattern) -> bool {
    let penalties =
        pattern.items().iter().map(|&(item, copies)| Some(instance.items[item].penalty? * Money::from(copies)));
    penalties.sum::<Option<Money>>().is_none_or(|penalties| pattern.cost(instance) <= penalties)
}

/// The same contents in a cheaper bin from `stock`, which is in the order [`Order::Cheapest`].
pub(crate) fn downsize(instance: &Instance, pattern: &Pattern, stock: &Stock<'_>) -> Option<Pattern> {
    let load = pattern.items().iter().map(|&(item, copies)| instance.items[item].terms.size * Size::from(copies)).sum();
    let cheaper = stock
        .with_room_for(pattern.material(instance)?, load)
        .take(DOWNSIZE_TRIES)
        .take_while(|&bin| instance.bins[bin].cost < instance.bins[pattern.bin()].cost);
    cheaper.filter_map(|bin| moved(instance, pattern, bin)).find(|moved| moved.cost(instance) < pattern.cost(instance))
}

fn moved(instance: &Instance, pattern: &Pattern, bin: usize) -> Option<Pattern> {
    let mut open = BinState::new(instance, bin);
    for &(item, copies) in pattern.items() {
        let terms = instance.items[item].terms_in(bin).filter(|terms| open.max_addable(terms) >= copies)?;
        open.add_preferring(item, terms, copies, pattern.classes());
    }
    Some(open.finish())
}
