//! Splits a selection among its bins by subset sum, the smallest bin first.

use super::fit::OpenItems;
use crate::bounds::Selection;
use crate::context::{Budget, Stop};
use crate::feasibility::BinState;
use crate::instance::{Instance, Size, coarsening, copies_within};
use crate::knapsack::core;
use crate::knapsack::core::Good;
use crate::params::heuristics::pooled_knapsack::{
    FILLS_AN_ITEM, SAMPLE, SAMPLE_SKEW, SPLIT_WORK, SUBSET_SUM_BYTES, SUBSET_SUM_WORK,
};
use crate::solution::{Batch, Packing};

/// The selection's bins, some perhaps empty, and the copies of it that found no room.
pub(super) fn split_selection(instance: &Instance, selection: &Selection, stop: &Stop) -> (Packing, Vec<(usize, u64)>) {
    let demand = instance.items.iter().zip(&selection.left).map(|(item, left)| item.count - left).collect();
    // With large counts many bins are alike, and filled at once.
    let fills = selection
        .bins
        .iter()
        .fold(0, |sum: u64, &bins| sum.saturating_add(bins))
        .min(FILLS_AN_ITEM * instance.items.len() as u64)
        .max(1);
    let budget =
        Budget { work: (SPLIT_WORK / fills).clamp(SUBSET_SUM_WORK.0, SUBSET_SUM_WORK.1), bytes: SUBSET_SUM_BYTES };
    let mut splitter = Splitter { instance, demand, line: OpenItems::default(), budget, stop };
    (0..instance.items.len()).for_each(|item| splitter.line.push(item));
    let (mut packing, mut ticker) = (Packing::default(), stop.ticker());
    let largest = selection.bins.iter().position(|&bins| bins > 0);
    for (bin, &wanted) in selection.bins.iter().enumerate().rev() {
        let mut wanted = wanted;
        while wanted > 0 && !ticker.is_due_after(500) {
            let is_last = wanted == 1 && Some(bin) == largest;
            let pattern = if is_last { splitter.fill_by_worth(bin) } else { splitter.fill(bin) }.finish();
            let more =
                if pattern.is_empty() { wanted - 1 } else { pattern.times_within(&splitter.demand).min(wanted - 1) };
            pattern.subtract_from(&mut splitter.demand, more);
            packing.batches.push(Batch { pattern, times: 1 + more });
            wanted -= 1 + more;
        }
    }
    (packing, splitter.demand.into_iter().enumerate().filter(|&(_, copies)| copies > 0).collect())
}

struct Splitter<'a> {
    instance: &'a Instance,
    demand: Vec<u64>,
    line: OpenItems,
    /// For the subset sum of one bin.
    budget: Budget,
    stop: &'a Stop,
}

impl Splitter<'_> {
    fn largest(&mut self, size: Size) -> Option<usize> {
        self.line.first_from(self.instance.items.partition_point(|item| item.terms.size > size), &self.demand)
    }

    fn add(&mut self, open: &mut BinState, item: usize, copies: u64) {
        self.demand[item] -= open.add_up_to(item, &self.instance.items[item].terms, copies.min(self.demand[item]));
    }

    /// Whatever the other bins wasted is lost here, so it had better be worth little.
    fn fill_by_worth(&mut self, bin: usize) -> BinState {
        let mut open = BinState::new(self.instance, bin);
        self.instance.densest_first().into_iter().for_each(|item| self.add(&mut open, item, u64::MAX));
        open
    }

    /// The largest copies while plenty of room is left, which saves the small ones for last; then the
    /// fullest subset of a sample of the rest.
    fn fill(&mut self, bin: usize) -> BinState {
        let (instance, mut open) = (self.instance, BinState::new(self.instance, bin));
        while let Some(item) = self.largest(open.room()).filter(|_| !open.is_full()) {
            let fit = copies_within(open.room(), instance.items[item].terms.size);
            if fit < 3 && !open.is_empty() {
                break;
            }
            self.add(&mut open, item, fit.saturating_sub(2).max(1));
        }

        let Some(first) = self.largest(open.room()) else { return open };
        // Evenly spaced sizes would only add up to multiples of their spacing.
        let top = instance.items[first].terms.size as f64;
        let mut sample = vec![first];
        for share in (1..SAMPLE).rev() {
            let size = (top * (f64::from(share) / f64::from(SAMPLE)).powf(SAMPLE_SKEW)) as Size;
            let from = instance.items.partition_point(|item| item.terms.size > size).max(sample[sample.len() - 1] + 1);
            sample.extend(self.line.first_from(from, &self.demand));
        }
        let shift = coarsening(open.room(), 54);
        let good = |&item: &usize| {
            let size = instance.items[item].terms.size.div_ceil(1 << shift) as i64;
            Good { size, profit: size, copies: self.demand[item] }
        };
        let goods: Vec<Good> = sample.iter().map(good).collect();
        let choice = core::choose(&goods, (open.room() >> shift) as i64, 0, self.budget, self.stop);
        sample
            .into_iter()
            .zip(choice.copies.unwrap_or_default())
            .for_each(|(item, copies)| self.add(&mut open, item, copies));
        open
    }
}
