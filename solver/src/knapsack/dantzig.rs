//! Dantzig's bound: take the densest steps, and a fraction of the first that does not fit.

use std::cmp::Ordering;

use super::Candidate;
use super::fractional::by_density;
use crate::instance::{Size, coarsening};

pub(super) struct DantzigBound {
    /// Sizes are rounded down to 62 bits, so that a size times a profit fits in 128.
    shift: u32,
    /// Size and profit of the first so many steps, up to the last with a profit.
    totals: Vec<(u128, i64)>,
}

impl DantzigBound {
    pub fn new(capacity: Size) -> Self {
        Self { shift: coarsening(capacity, 62), totals: vec![(0, 0)] }
    }

    /// Exact, as the bound is valid only in this order. Equals go largest first.
    pub fn densest_first(&self, a: &Candidate<'_>, b: &Candidate<'_>) -> Ordering {
        let wide = |each: &Candidate<'_>| (i128::from(each.profit), i128::from((each.size >> self.shift) as i64));
        match (a.profit > 0, b.profit > 0) {
            (true, true) => by_density(wide(a), wide(b)).then(b.size.cmp(&a.size)),
            _ => b.profit.cmp(&a.profit),
        }
    }

    /// Takes in the steps, densest first: the size of a copy, the copies, and their profit together.
    pub fn over(mut self, steps: impl Iterator<Item = (Size, u64, i64)>) -> Self {
        let mut total = (0, 0);
        for (size, copies, profit) in steps.take_while(|&(.., profit)| profit > 0) {
            total = (total.0 + (size >> self.shift) * u128::from(copies), total.1 + profit);
            self.totals.push(total);
        }
        self
    }

    /// No choice among the steps from `first` on gains more within `room`.
    pub fn bound(&self, first: usize, room: Size) -> i64 {
        let Some(totals @ &[(size_before, profit_before), ..]) = self.totals.get(first..) else { return 0 };
        let limit = size_before + (room >> self.shift);
        let whole = totals.partition_point(|&(size, _)| size <= limit) - 1;
        let (size, profit) = totals[whole];
        let fraction = totals.get(whole + 1).map_or(0, |&(next_size, next_profit)| {
            (limit - size) * (next_profit - profit) as u128 / (next_size - size)
        });
        profit - profit_before + fraction as i64
    }
}
