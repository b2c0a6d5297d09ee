//! Dantzig's bound: take the densest steps, and a fraction of the first that does not fit.

use std::cmp::Ordering;

use super::Candidate;
use super::steps::Step;
use crate::instance::{Size, coarsening};

pub(super) struct Fractional {
    /// Sizes are rounded down to 62 bits, so that a size times a profit fits in 128.
    shift: u32,
    /// Size and profit of the first so many steps, up to the last with a profit.
    totals: Vec<(u128, i64)>,
}

impl Fractional {
    pub fn new(capacity: Size) -> Self {
        Self { shift: coarsening(capacity, 62), totals: vec![(0, 0)] }
    }

    /// Exact, as the bound is valid only in this order. Equals go largest first.
    pub fn densest_first(&self, a: &Candidate<'_>, b: &Candidate<'_>) -> Ordering {
        let times_size = |profit: i64, size: Size| i128::from(profit) * (size >> self.shift) as i128;
        match (a.profit > 0, b.profit > 0) {
            (true, true) => times_size(b.profit, a.size).cmp(&times_size(a.profit, b.size)).then(b.size.cmp(&a.size)),
            _ => b.profit.cmp(&a.profit),
        }
    }

    pub fn over(mut self, steps: &[Step], candidates: &[Candidate<'_>]) -> Self {
        let (mut size, mut profit) = (0, 0);
        for step in steps.iter().take_while(|step| step.profit > 0) {
            size += step.candidate.map_or(0, |index| candidates[index].size >> self.shift) * u128::from(step.copies);
            profit += step.profit;
            self.totals.push((size, profit));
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
