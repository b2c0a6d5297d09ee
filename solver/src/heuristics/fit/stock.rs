//! The bins not yet used, and the best of them for a size in O(log n).

use crate::instance::{BinType, Instance, Size, Terms};
use crate::solution::Packing;

/// Which bin type counts as the best.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Order {
    /// The least cost for each unit of capacity, then the largest.
    BestRate,
    /// The least cost, then the smallest.
    Cheapest,
}

pub(crate) struct Stock<'a> {
    bins: &'a [BinType],
    left: Vec<u64>,
    ranking: Vec<usize>,
    rank_of: Vec<usize>,
    /// A tournament over the ranking: the largest capacity in stock below each node.
    largest: Vec<Option<Size>>,
}

impl<'a> Stock<'a> {
    /// What is left of the stock after `packing`.
    pub fn new(instance: &'a Instance, order: Order, packing: &Packing) -> Self {
        let bins = &instance.bins;
        let mut ranking: Vec<usize> = (0..bins.len()).collect();
        let rate = |bin: usize| bins[bin].cost as f64 / (bins[bin].limits.capacity as f64).max(0.5);
        match order {
            Order::BestRate => ranking.sort_by(|&a, &b| rate(a).total_cmp(&rate(b))),
            Order::Cheapest => ranking.sort_by_key(|&bin| (bins[bin].cost, bins[bin].limits.capacity)),
        }
        let mut rank_of = vec![0; bins.len()];
        ranking.iter().enumerate().for_each(|(rank, &bin)| rank_of[bin] = rank);
        let left = packing.unused(instance);

        let mut stock = Self { bins, left, ranking, rank_of, largest: vec![None; 2 * bins.len().next_power_of_two()] };
        (0..bins.len()).for_each(|bin| stock.refresh(bin));
        stock
    }

    pub fn left(&self, bin: usize) -> u64 {
        self.left[bin]
    }

    pub fn take(&mut self, bin: usize, count: u64) {
        self.left[bin] -= count;
        self.refresh(bin);
    }

    pub fn give_back(&mut self, bin: usize, count: u64) {
        self.left[bin] += count;
        self.refresh(bin);
    }

    fn refresh(&mut self, bin: usize) {
        let mut node = self.largest.len() / 2 + self.rank_of[bin];
        let mut largest = (self.left[bin] > 0).then_some(self.bins[bin].limits.capacity);
        while node > 0 && self.largest[node] != largest {
            self.largest[node] = largest;
            largest = largest.max(self.largest[node ^ 1]);
            node /= 2;
        }
    }

    /// The types in stock whose capacity is at least `size`, best first.
    pub fn with_room_for(&self, size: Size) -> impl Iterator<Item = usize> {
        let leaves = self.largest.len() / 2;
        let mut node = 1;
        std::iter::from_fn(move || {
            while node > 0 {
                let current = node;
                let promising = self.largest[current] >= Some(size);
                // Go down, or else on to the next subtree to the right.
                node = if promising && current < leaves { 2 * current } else { current >> current.trailing_ones() };
                if node <= current && node > 0 {
                    node += 1;
                }
                if promising && current >= leaves {
                    return Some(self.ranking[current - leaves]);
                }
            }
            None
        })
    }

    /// The best type in stock that holds a copy on these terms.
    pub fn best_for(&self, terms: &Terms) -> Option<usize> {
        self.with_room_for(terms.size).find(|&bin| self.bins[bin].limits.holds(terms) > 0)
    }
}
