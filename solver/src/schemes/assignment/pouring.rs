//! The LP in O(n log n) where nothing but its size keeps an item from a bin: the remark in Section 3.2 of Chekuri and
//! Khanna, "A PTAS for the multiple knapsack problem".
//!
//! The densest item goes first, into the smallest bins that take it and have room. A larger bin takes all that a smaller
//! one does, so no later item could gain from moving it.

use std::collections::BTreeSet;

use ethnum::U256;

use super::model::{Fractional, Pair};
use crate::instance::Instance;

/// For an instance without placements. If it is not complete, the prices show that no solution is.
pub(in crate::schemes) fn pour(instance: &Instance) -> Fractional {
    let bins = &instance.bins;
    let mut room: Vec<U256> = bins.iter().map(|bin| U256::from(bin.limits.capacity) * U256::from(bin.stock)).collect();
    let mut open: BTreeSet<usize> = (0..bins.len()).collect();
    let (mut shares, mut prices) = (Vec::new(), Vec::new());
    for source in instance.densest_first() {
        let (item, size) = (&instance.items[source], instance.items[source].terms.size);
        let cost = item.terms.cost - item.penalty.unwrap_or(0);
        if cost >= 0 && !item.is_mandatory() {
            continue;
        }
        if size == 0 {
            shares.push((Pair { source, rooms: 0, size, cost }, item.count as f64));
            continue;
        }
        let (large_enough, mut volume) =
            (bins.partition_point(|bin| bin.limits.capacity >= size), U256::from(size) * U256::from(item.count));
        while volume > 0
            && let Some(&rooms) = open.range(..large_enough).next_back()
        {
            let poured = volume.min(room[rooms]);
            shares.push((
                Pair { source, rooms, size, cost },
                (poured / size).as_f64() + (poured % size).as_f64() / size as f64,
            ));
            (volume, room[rooms]) = (volume - poured, room[rooms] - poured);
            if room[rooms] == 0 {
                open.remove(&rooms);
            }
        }
        if volume > 0 {
            // All that the largest bins hold fits in no smaller one with room, so this item sets their price.
            let full = open.first().copied().unwrap_or(bins.len());
            prices.resize(full, if item.is_mandatory() { 1.0 } else { item.density() });
            if item.is_mandatory() {
                prices.resize(bins.len(), 0.0);
                return Fractional { shares, prices, is_complete: false };
            }
        }
    }
    prices.resize(bins.len(), 0.0);
    Fractional { shares, prices, is_complete: true }
}
