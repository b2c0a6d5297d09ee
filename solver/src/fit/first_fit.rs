//! First fit decreasing, one bin at a time.
//!
//! The first bin gets exactly the items that fit when they come, largest first; the second the same
//! of the rest; and so on. Filling bins in turn gives the same plan, and shows at once how often a
//! bin's pattern will repeat.

use std::collections::HashMap;

use packhorse_model::Class;

use super::{OpenBin, Order, Stock};
use crate::instance::Instance;
use crate::packing::{Batch, Packing};
use crate::stop::Stop;

/// Packs `demand` of an instance without placements. What no bin takes is left out.
/// `None` if it was stopped.
pub(crate) fn first_fit_decreasing(instance: &Instance, mut demand: Vec<u64>, stop: &Stop) -> Option<Packing> {
    let mut packing = Packing::default();
    let mut stock = Stock::new(instance, Order::BestRate, &packing);
    let mut waiting = Waiting::new(instance);
    let mut ticker = stop.ticker();
    for (largest, kind) in instance.kinds.iter().enumerate() {
        while demand[largest] > 0 {
            let Some(bin) = stock.best_for(&kind.terms) else {
                demand[largest] = 0;
                break;
            };
            let mut open = OpenBin::new(instance, bin);
            let mut next = Some(largest);
            while let Some(kind) = next {
                let terms = &instance.kinds[kind].terms;
                open.add(kind, terms, open.takes(terms).min(demand[kind]), 0);
                next = waiting.next_for(&open, kind + 1, &demand);
                if ticker.is_due_after(1 + open.contents().classes.len()) {
                    return None;
                }
            }
            let pattern = open.close();
            let times = pattern.times_within(&demand).min(stock.left(bin));
            pattern.subtract_from(&mut demand, times);
            stock.take(bin, times);
            packing.batches.push(Batch { pattern, times });
        }
    }
    Some(packing)
}

/// Kinds in order, with short cuts past those that are used up.
#[derive(Default)]
struct Line {
    kinds: Vec<u32>,
    onward: Vec<u32>,
}

impl Line {
    fn push(&mut self, kind: usize) {
        self.kinds.push(kind as u32);
        self.onward.push(self.kinds.len() as u32);
    }

    /// The first kind at or after `position` that is still in demand.
    fn first_from(&mut self, mut position: usize, demand: &[u64]) -> Option<usize> {
        let mut found = position;
        while self.kinds.get(found).is_some_and(|&kind| demand[kind as usize] == 0) {
            found = self.onward[found] as usize;
        }
        while position < found {
            position = std::mem::replace(&mut self.onward[position], found as u32) as usize;
        }
        self.kinds.get(found).map(|&kind| kind as usize)
    }
}

struct Waiting {
    /// Apart from the kinds, so that searching them stays in the cache.
    sizes: Vec<u128>,
    all: Line,
    /// `None` holds the kinds that need no class.
    by_class: HashMap<Option<Class>, Line>,
}

impl Waiting {
    fn new(instance: &Instance) -> Self {
        let sizes = instance.kinds.iter().map(|kind| kind.terms.size).collect();
        let mut waiting = Self { sizes, all: Line::default(), by_class: HashMap::new() };
        let classes_matter = instance.bins.iter().any(|bin| bin.limits.limits_classes());
        for (index, kind) in instance.kinds.iter().enumerate() {
            waiting.all.push(index);
            let classes =
                kind.terms.classes.iter().copied().map(Some).chain(kind.terms.classes.is_empty().then_some(None));
            classes.filter(|_| classes_matter).for_each(|class| waiting.by_class.entry(class).or_default().push(index));
        }
        waiting
    }

    /// The largest kind from `first` on that is in demand and fits in `open`.
    fn next_for(&mut self, open: &OpenBin, first: usize, demand: &[u64]) -> Option<usize> {
        if open.is_full() {
            return None;
        }
        let first = first + self.sizes[first..].partition_point(|&size| size > open.room());
        if open.can_open_a_class() {
            return self.all.first_from(first, demand);
        }
        let served = open.contents().classes.iter().copied().map(Some).chain([None]);
        let next_in = |class| {
            let line = self.by_class.get_mut(&class)?;
            line.first_from(line.kinds.partition_point(|&kind| (kind as usize) < first), demand)
        };
        served.filter_map(next_in).min()
    }
}
