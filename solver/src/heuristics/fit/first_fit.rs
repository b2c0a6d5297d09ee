//! First fit decreasing, one bin at a time.
//!
//! The first bin gets exactly the items that fit when they come, largest first; the second the same
//! of the rest; and so on. Filling bins in turn gives the same plan, and shows at once how often a
//! bin's pattern will repeat.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use packhorse_model::Class;

use super::open_items::OpenItems;
use super::stock::{Order, Stock};
use crate::context::Stop;
use crate::feasibility::BinState;
use crate::instance::Instance;
use crate::solution::{Batch, Packing};

/// Packs `demand` of an instance without placements. What no bin takes is left out, and so is the
/// rest if it is stopped.
pub(crate) fn first_fit_decreasing(instance: &Instance, mut demand: Vec<u64>, stop: &Stop) -> Packing {
    let mut packing = Packing::default();
    let mut stock = Stock::new(instance, Order::BestRate, &packing);
    let mut waiting = Waiting::new(instance);
    let mut ticker = stop.ticker();
    for (largest, item) in instance.items.iter().enumerate() {
        while demand[largest] > 0 {
            let Some(bin) = stock.best_for(&item.terms) else {
                demand[largest] = 0;
                break;
            };
            let mut open = BinState::new(instance, bin);
            let (mut next, mut heads) = (Some(largest), None);
            while let Some(item) = next {
                let terms = &instance.items[item].terms;
                open.add(item, terms, open.max_addable(terms).min(demand[item]));
                next = waiting.next_for(&open, item + 1, &demand, &mut heads);
                if ticker.is_due_after(1) {
                    return packing;
                }
            }
            let pattern = open.finish();
            let times = pattern.times_within(&demand).min(stock.left(bin));
            pattern.subtract_from(&mut demand, times);
            stock.take(bin, times);
            packing.batches.push(Batch { pattern, times });
        }
    }
    packing
}

/// For a bin that can open no more classes: the next item in the line of each that it serves.
type Heads = BinaryHeap<Reverse<(usize, Option<Class>)>>;

struct Waiting {
    /// Apart from the items, so that searching them stays in the cache.
    sizes: Vec<u128>,
    all: OpenItems,
    /// `None` holds the items that need no class.
    by_class: HashMap<Option<Class>, OpenItems>,
}

impl Waiting {
    fn new(instance: &Instance) -> Self {
        let sizes = instance.items.iter().map(|item| item.terms.size).collect();
        let mut waiting = Self { sizes, all: OpenItems::default(), by_class: HashMap::new() };
        let classes_matter = instance.limits_classes();
        for (index, item) in instance.items.iter().enumerate() {
            waiting.all.push(index);
            let classes =
                item.terms.classes.iter().copied().map(Some).chain(item.terms.classes.is_empty().then_some(None));
            classes.filter(|_| classes_matter).for_each(|class| waiting.by_class.entry(class).or_default().push(index));
        }
        waiting
    }

    /// The largest item from `first` on that is in demand and fits in `open`. `heads` belongs to that bin.
    fn next_for(&mut self, open: &BinState, first: usize, demand: &[u64], heads: &mut Option<Heads>) -> Option<usize> {
        if open.is_full() {
            return None;
        }
        let first = first + self.sizes[first..].partition_point(|&size| size > open.room());
        if open.can_open_a_class() {
            return self.all.first_from(first, demand);
        }
        let served = open.classes().iter().copied().map(Some).chain([None]);
        let heads = heads.get_or_insert_with(|| served.map(|class| Reverse((0, class))).collect());
        loop {
            let &Reverse((head, class)) = heads.peek()?;
            if head >= first {
                return Some(head);
            }
            heads.pop();
            let Some(line) = self.by_class.get_mut(&class) else { continue };
            let head = line.first_from(line.position_of(first), demand);
            heads.extend(head.map(|head| Reverse((head, class))));
        }
    }
}
