//! The bins not yet used, and the best of them for a size in O(log n).

use std::cmp::Ordering;

use packhorse_model::Material;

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

impl Order {
    fn compare(self, bins: &[BinType], a: usize, b: usize) -> Ordering {
        let rate = |bin: usize| bins[bin].cost as f64 / (bins[bin].limits.capacity as f64).max(0.5);
        let price = |bin: usize| (bins[bin].cost, bins[bin].limits.capacity);
        let order = match self {
            Self::BestRate => rate(a).total_cmp(&rate(b)),
            Self::Cheapest => price(a).cmp(&price(b)),
        };
        order.then(a.cmp(&b))
    }
}

pub(crate) struct Stock<'a> {
    bins: &'a [BinType],
    left: Vec<u64>,
    /// By material, and then the best first.
    ranking: Vec<usize>,
    rank_of: Vec<usize>,
    order: Order,
    /// A tournament over the ranking: the largest capacity in stock below each node.
    largest: Vec<Option<Size>>,
}

impl<'a> Stock<'a> {
    /// What is left of the stock after `packing`.
    pub fn new(instance: &'a Instance, order: Order, packing: &Packing) -> Self {
        let bins = &instance.bins;
        let mut ranking: Vec<usize> = (0..bins.len()).collect();
        ranking.sort_by(|&a, &b| bins[a].limits.material.cmp(&bins[b].limits.material).then(order.compare(bins, a, b)));
        let mut rank_of = vec![0; bins.len()];
        ranking.iter().enumerate().for_each(|(rank, &bin)| rank_of[bin] = rank);
        let left = packing.unused(instance);

        let mut stock =
            Self { bins, left, ranking, rank_of, order, largest: vec![None; 2 * bins.len().next_power_of_two()] };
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

    /// The types in stock that take `material` and whose capacity is at least `size`, best first.
    pub fn with_room_for(&self, material: Material, size: Size) -> impl Iterator<Item = usize> {
        let [mut any, mut own] = [None, Some(material)].map(|material| self.among(material, size).peekable());
        std::iter::from_fn(move || match (any.peek(), own.peek()) {
            (Some(&a), Some(&b)) if self.order.compare(self.bins, a, b).is_lt() => any.next(),
            _ => own.next().or_else(|| any.next()),
        })
    }

    /// The same among the types with this limit on the material.
    fn among(&self, material: Option<Material>, size: Size) -> impl Iterator<Item = usize> {
        let (leaves, limit) = (self.largest.len() / 2, |bin: usize| self.bins[bin].limits.material);
        let first = self.ranking.partition_point(|&bin| limit(bin) < material);
        // The largest subtree that starts at that rank.
        let mut node = self.ranking.get(first).map_or(0, |_| (leaves + first) >> (leaves + first).trailing_zeros());
        let found = std::iter::from_fn(move || {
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
        });
        found.take_while(move |&bin| limit(bin) == material).fuse()
    }

    /// The best type in stock that holds a copy on these terms.
    pub fn best_for(&self, terms: &Terms) -> Option<usize> {
        self.with_room_for(terms.material, terms.size).find(|&bin| self.bins[bin].holds(terms) > 0)
    }
}
