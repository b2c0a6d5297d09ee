//! A small knapsack as a table of the least profit to give up so that the rest fits.

use multiversion::multiversion;

use crate::params::assignment::lagrangian::{MOST_CELLS, NARROWEST, WIDEST};

/// Far above any profit, and still safe to add to itself.
pub(super) const IMPOSSIBLE: i64 = 1 << 61;

#[derive(Default)]
pub(super) struct Cover {
    /// The size and profit of each job with a profit, and its position among all that were offered.
    goods: Vec<(usize, i64, usize)>,
    /// Sizes are rounded down by so many bits, which keeps the table small and its value a bound.
    shift: u32,
    /// By how much all the goods together exceed the capacity; negative if they fit.
    excess: i64,
    total: i64,
    width: usize,
    /// Row k: the least profit among the first k goods with a size of at least each amount.
    table: Vec<i64>,
    later: [Vec<i64>; 2],
    pub work: u64,
}

impl Cover {
    /// Solves for these sizes and profits, and returns the best profit. `spare` is the largest size that
    /// [`Self::losses`] will be asked to force in.
    pub fn solve(&mut self, offers: impl Iterator<Item = (i64, i64)>, capacity: i64, spare: i64) -> i64 {
        self.goods.clear();
        let (mut size, mut offered) = (0, 0);
        self.total = 0;
        for (position, (each, profit)) in offers.enumerate() {
            offered += 1;
            if profit > 0 {
                self.goods.push((each as usize, profit, position));
                (size, self.total) = (size + each, self.total + profit);
            }
        }
        let widest = (MOST_CELLS / (self.goods.len() as i64 + 1)).clamp(NARROWEST, WIDEST);
        self.shift = ((size - capacity + spare).max(0) / widest).checked_ilog2().map_or(0, |bits| bits + 1);
        if self.shift > 0 {
            self.goods.iter_mut().for_each(|good| good.0 >>= self.shift);
            size = self.goods.iter().map(|good| good.0 as i64).sum();
        }
        self.excess = size - (capacity >> self.shift);
        self.width = (self.excess + (spare >> self.shift)).max(0) as usize + 1;
        let cells = (self.goods.len() + 1) * self.width;
        self.table.resize(self.table.len().max(cells), 0);
        fill(&mut self.table[..cells], self.width, &self.goods);
        self.work += (cells / 5 + 10 * self.goods.len() + 3 * offered + 30) as u64;
        self.total - self.least(self.excess)
    }

    fn row(&self, goods: usize) -> &[i64] {
        &self.table[goods * self.width..][..self.width]
    }

    fn least(&self, amount: i64) -> i64 {
        self.row(self.goods.len())[amount.max(0) as usize]
    }

    /// Tells `take` the position of each job in the best contents.
    pub fn contents(&self, mut take: impl FnMut(usize)) {
        let mut amount = self.excess.max(0) as usize;
        for (index, &(size, _, position)) in self.goods.iter().enumerate().rev() {
            if self.table[index * self.width + amount] == self.table[(index + 1) * self.width + amount] {
                take(position);
            } else {
                amount = amount.saturating_sub(size);
            }
        }
    }

    /// For each of the same offers: the profit lost if the job must be in, and if it must be out.
    /// Returns the best profit again.
    pub fn losses(&mut self, offers: impl Iterator<Item = (i64, i64)>, losses: &mut Vec<(i64, i64)>) -> i64 {
        let (first, least) = (losses.len(), self.least(self.excess));
        losses.extend(
            offers.map(|(size, profit)| (self.least(self.excess + (size >> self.shift)) - profit.min(0) - least, 0)),
        );
        let amount = self.excess.max(0) as usize;
        let [mut later, mut next] = std::mem::take(&mut self.later);
        later.clear();
        later.extend((0..=amount).map(|amount| if amount == 0 { 0 } else { IMPOSSIBLE }));
        next.resize(amount + 1, 0);
        for (index, &(size, profit, position)) in self.goods.iter().enumerate().rev() {
            let without = |amount: usize| least_sum(&self.row(index)[..=amount], &later[..=amount]);
            losses[first + position] = (without(amount) - least, without(amount.saturating_sub(size)) + profit - least);
            give_up_or_keep(&mut next, &later, size, profit);
            std::mem::swap(&mut later, &mut next);
        }
        self.later = [later, next];
        self.work += (self.goods.len() * (40 + amount / 2)) as u64;
        self.total - least
    }
}

/// Profits are bounded beforehand; an overflow check here would stop vectorisation.
#[inline(always)]
fn give_up_or_keep(next: &mut [i64], last: &[i64], size: usize, profit: i64) {
    let (small, large) = next.split_at_mut(size.min(last.len()));
    small.iter_mut().zip(last).for_each(|(next, &kept)| *next = kept.min(profit));
    for ((next, &kept), &rest) in large.iter_mut().zip(&last[small.len()..]).zip(last) {
        *next = kept.min(rest.wrapping_add(profit));
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn fill(table: &mut [i64], width: usize, goods: &[(usize, i64, usize)]) {
    let (mut last, mut rest) = table.split_at_mut(width);
    last.fill(IMPOSSIBLE);
    last[0] = 0;
    for &(size, profit, _) in goods {
        let next;
        (next, rest) = rest.split_at_mut(width);
        give_up_or_keep(next, last, size, profit);
        last = next;
    }
}

/// The least sum of two entries whose indexes add up to the last one.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn least_sum(first: &[i64], second: &[i64]) -> i64 {
    first
        .iter()
        .zip(second.iter().rev())
        .fold(IMPOSSIBLE, |least, (first, second)| least.min(first.wrapping_add(*second)))
}
