//! Splits a selection among its bins by subset sum, the smallest bin first.

use super::Selection;
use crate::auto::greedy;
use crate::fit::{Line, OpenBin};
use crate::instance::{Instance, Size, coarsening};
use crate::knapsack::core::{self, Budget, Good};
use crate::packing::{Batch, Packing};
use crate::stop::Stop;

/// The selection's bins, some perhaps empty, and the copies of it that found no room.
pub(in crate::auto) fn split(instance: &Instance, selection: &Selection, stop: &Stop) -> (Packing, Vec<(usize, u64)>) {
    let demand = instance.kinds.iter().zip(&selection.left).map(|(kind, left)| kind.count - left).collect();
    let mut splitter = Splitter { instance, demand, line: Line::default(), stop };
    (0..instance.kinds.len()).for_each(|kind| splitter.line.push(kind));
    let (mut packing, mut ticker) = (Packing::default(), stop.ticker());
    let largest = selection.bins.iter().position(|&bins| bins > 0);
    for (bin, &wanted) in selection.bins.iter().enumerate().rev() {
        let mut wanted = wanted;
        while wanted > 0 && !ticker.is_due_after(500) {
            let is_last = wanted == 1 && Some(bin) == largest;
            let pattern = if is_last { splitter.fill_by_worth(bin) } else { splitter.fill(bin) }.close();
            let more = if pattern.items.is_empty() {
                wanted - 1
            } else {
                pattern.times_within(&splitter.demand).min(wanted - 1)
            };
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
    line: Line,
    stop: &'a Stop,
}

impl Splitter<'_> {
    fn largest(&mut self, size: Size) -> Option<usize> {
        self.line.first_from(self.instance.kinds.partition_point(|kind| kind.terms.size > size), &self.demand)
    }

    fn add(&mut self, open: &mut OpenBin, kind: usize, copies: u64) {
        let terms = &self.instance.kinds[kind].terms;
        let copies = copies.min(open.takes(terms)).min(self.demand[kind]);
        if copies > 0 {
            open.add(kind, terms, copies, 0);
            self.demand[kind] -= copies;
        }
    }

    /// Whatever the other bins wasted is lost here, so it had better be worth little.
    fn fill_by_worth(&mut self, bin: usize) -> OpenBin {
        let mut open = OpenBin::new(self.instance, bin);
        greedy::order(self.instance).into_iter().for_each(|kind| self.add(&mut open, kind, u64::MAX));
        open
    }

    /// The largest copies while plenty of room is left, which saves the small ones for last; then the
    /// fullest subset of a sample of the rest.
    fn fill(&mut self, bin: usize) -> OpenBin {
        const SAMPLE: u32 = 40;
        const BUDGET: Budget = Budget { work: 300_000, bytes: 1 << 24 };
        let (instance, mut open) = (self.instance, OpenBin::new(self.instance, bin));
        while let Some(kind) = self.largest(open.room()).filter(|_| !open.is_full()) {
            let fit = open
                .room()
                .checked_div(instance.kinds[kind].terms.size)
                .map_or(u64::MAX, |fit| fit.min(u64::MAX.into()) as u64);
            if fit < 3 && !open.contents().items.is_empty() {
                break;
            }
            self.add(&mut open, kind, fit.saturating_sub(2).max(1));
        }

        let Some(first) = self.largest(open.room()) else { return open };
        // Evenly spaced sizes would only add up to multiples of their spacing.
        let top = instance.kinds[first].terms.size as f64;
        let mut sample = vec![first];
        for share in (1..SAMPLE).rev() {
            let size = (top * (f64::from(share) / f64::from(SAMPLE)).powf(1.3)) as Size;
            let from = instance.kinds.partition_point(|kind| kind.terms.size > size).max(sample[sample.len() - 1] + 1);
            sample.extend(self.line.first_from(from, &self.demand));
        }
        let shift = coarsening(open.room(), 54);
        let good = |&kind: &usize| {
            let size = instance.kinds[kind].terms.size.div_ceil(1 << shift) as i64;
            Good { size, profit: size, copies: self.demand[kind] }
        };
        let goods: Vec<Good> = sample.iter().map(good).collect();
        let choice = core::choose(&goods, (open.room() >> shift) as i64, 0, BUDGET, self.stop);
        sample
            .into_iter()
            .zip(choice.copies.unwrap_or_default())
            .for_each(|(kind, copies)| self.add(&mut open, kind, copies));
        open
    }
}
