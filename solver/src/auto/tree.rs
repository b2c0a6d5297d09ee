//! Branch and price: the open node with the lowest bound first, then down its more promising side.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::branch;
use super::search::Search;
use super::trail::{Trail, Trails};
use crate::instance::Money;

/// Ordered by the lowest bound, then the newest.
type Open = (Reverse<Money>, Trail);

pub(super) struct Tree {
    trails: Trails,
    open: BinaryHeap<Open>,
    /// The node to take next, which is not in `open`.
    plunge: Option<Open>,
    /// The lowest bound of a node that was given up without being settled.
    unsettled: Money,
}

impl Tree {
    pub fn new(bound: Money) -> Self {
        Self {
            trails: Trails::default(),
            open: BinaryHeap::new(),
            plunge: Some((Reverse(bound), Trail::ROOT)),
            unsettled: Money::MAX,
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.plunge.is_none() && self.open.is_empty()
    }

    /// Takes nodes for about `work`, raising the run's bound to the lowest of those still open.
    pub fn grow(&mut self, search: &mut Search<'_>, work: u64) {
        let (run, last_work) = (search.run, search.work() + work);
        while search.work() < last_work && !run.stop.is_due() {
            let Some((Reverse(bound), trail)) = self.plunge.take().or_else(|| self.open.pop()) else { return };
            if bound < run.cutoff() {
                self.take(search, bound, trail);
            }
            let open = self.open.peek().into_iter().chain(&self.plunge).map(|&(Reverse(bound), _)| bound);
            run.raise_bound(open.fold(self.unsettled, Money::min));
        }
    }

    fn take(&mut self, search: &mut Search<'_>, bound: Money, trail: Trail) {
        let (run, instance) = (search.run, search.run.instance());
        let Some(node) = self.trails.follow(instance, &search.root, trail) else { return };
        run.count("branch", 1);
        let (bound, solution) = search.visit(&node, bound);
        match solution.and_then(|solution| branch::split(instance, &node, &solution, run.cutoff())) {
            Some([first, second]) => {
                self.open.push((Reverse(bound), self.trails.extend(trail, second)));
                self.plunge = Some((Reverse(bound), self.trails.extend(trail, first)));
            }
            // A settled node's bound is at least the cutoff, and so holds nothing back.
            None => self.unsettled = self.unsettled.min(bound),
        }
    }
}
