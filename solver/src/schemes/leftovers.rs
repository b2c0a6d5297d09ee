//! Where the bin packing schemes put the items that their main step has not seen.

use super::context::SchemeContext;
use super::grouping::Items;
use crate::feasibility::BinState;
use crate::heuristics::{Policy, best_fit_of};
use crate::solution::{Batch, Packing};

impl SchemeContext<'_> {
    /// The papers' greedy step for small items: a new bin only for one that fits nowhere.
    pub fn with_small_items(&self, packing: Packing, items: &[(usize, u64)]) -> Packing {
        self.by_best_fit("small-items", packing, items)
    }

    /// Adds `items` that a paper gives bins of their own. As a shortcut, they go into free space first.
    pub fn with_leftovers(&self, mut packing: Packing, items: Items) -> Packing {
        if self.takes_shortcuts {
            return self.by_best_fit("leftovers", packing, &items);
        }
        packing.batches.extend(self.by_next_fit(&items));
        packing
    }

    pub fn left_by(&self, packing: &Packing) -> Items {
        packing.left(self.instance).into_iter().enumerate().filter(|&(_, copies)| copies > 0).collect()
    }

    fn by_best_fit(&self, step: &'static str, packing: Packing, items: &[(usize, u64)]) -> Packing {
        if items.is_empty() {
            return packing;
        }
        self.count(step, items.iter().map(|&(_, copies)| copies).sum());
        best_fit_of(self.instance, packing, items.iter().copied(), Policy::default(), self.stop)
    }

    /// New bins of the main type.
    fn by_next_fit(&self, items: &[(usize, u64)]) -> Vec<Batch> {
        let empty = BinState::new(self.instance, self.main_bin());
        let (mut batches, mut open) = (Vec::new(), empty.clone());
        for &(item, copies) in items {
            let terms = &self.instance.items[item].terms;
            let left = copies - open.add_up_to(item, terms, copies);
            if left == 0 {
                continue;
            }
            let mut full = empty.clone();
            let each = full.add_up_to(item, terms, left);
            let times = (left - 1) / each;
            batches.push(Batch { pattern: std::mem::replace(&mut open, empty.clone()).finish(), times: 1 });
            batches.push(Batch { pattern: full.finish(), times });
            open.add(item, terms, left - each * times);
        }
        batches.push(Batch { pattern: open.finish(), times: 1 });
        batches.retain(|batch| batch.times > 0 && !batch.pattern.is_empty());
        self.count("additional-bins", batches.iter().map(|batch| batch.times).sum());
        batches
    }
}
