//! One limit that all contents keep to: a weighted sum of the bin's own. Floating point looks for good weights, by
//! subgradient steps on the Lagrangian bound. Any weights are valid, as each entry's share is then rounded down.

use ethnum::U256;

use super::{Entry, Knapsack};
use crate::certificate::knapsack::{Good, Goods};

/// The weights add up to about this.
const TOTAL_WEIGHT: f64 = (1_u64 << 60) as f64;
const MOST_STEPS: u64 = 600;
/// After so many steps without a better bound, steps are halved.
const PATIENCE: u32 = 12;

pub(super) struct Surrogate {
    pub capacity: u128,
    /// Of a copy of each entry.
    pub sizes: Vec<u128>,
    /// No contents have a higher profit.
    pub ceiling: i128,
}

impl Knapsack<'_> {
    /// No contents have a higher profit. `floor` is a profit below which there is no need to look.
    pub fn ceiling(&self, floor: i128, budget: &mut u64) -> Option<i128> {
        self.surrogate(floor, budget).map(|surrogate| surrogate.ceiling)
    }

    /// `None` if the profits are too large to add up.
    pub(super) fn surrogate(&self, floor: i128, budget: &mut u64) -> Option<Surrogate> {
        let prices = self.prices(floor as f64, budget);
        let total = prices.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let weights: Vec<u64> = prices.iter().map(|price| (price / total * TOTAL_WEIGHT) as u64).collect();
        let share = |&(limit, amount): &(usize, u128)| {
            (U256::from(amount) * U256::from(weights[limit]) / self.limits[limit]).as_u128()
        };
        let sizes: Vec<u128> = self.entries.iter().map(|entry| entry.takes.iter().map(share).sum()).collect();
        let capacity = weights.iter().map(|&weight| u128::from(weight)).sum();
        let good = |(entry, &size): (&Entry<'_>, &u128)| Good {
            size,
            profit: entry.profit,
            copies: entry.copies,
            classes: &[],
        };
        let ceiling = Goods::new(self.entries.iter().zip(&sizes).map(good).collect())?.fractional_best(capacity);
        Some(Surrogate { capacity, sizes, ceiling })
    }

    /// For the whole of each limit.
    fn prices(&self, floor: f64, budget: &mut u64) -> Vec<f64> {
        let share = |&(limit, amount): &(usize, u128)| (limit, amount as f64 / self.limits[limit] as f64);
        let shares: Vec<Vec<(usize, f64)>> =
            self.entries.iter().map(|entry| entry.takes.iter().map(share).collect()).collect();
        let work = (1 + self.limits.len() + shares.iter().map(|shares| 1 + shares.len()).sum::<usize>()) as u64;
        let target = self.entries.iter().map(|entry| entry.profit as f64 * entry.copies as f64).fold(floor, f64::max);

        let mut prices = vec![0.0; self.limits.len()];
        let (mut best, mut least, mut stride, mut idle) = (prices.clone(), f64::INFINITY, 1.0, 0);
        // Other bins need their part of the budget.
        for _ in 0..MOST_STEPS.min(*budget / work / 4) {
            *budget -= work;
            let (mut bound, mut excess) = (prices.iter().sum::<f64>(), vec![-1.0; prices.len()]);
            for (entry, shares) in self.entries.iter().zip(&shares) {
                let gain =
                    entry.profit as f64 - shares.iter().map(|&(limit, share)| share * prices[limit]).sum::<f64>();
                if gain > 0.0 {
                    bound += gain * entry.copies as f64;
                    shares.iter().for_each(|&(limit, share)| excess[limit] += share * entry.copies as f64);
                }
            }
            idle += 1;
            if bound < least {
                (least, idle) = (bound, 0);
                best.clone_from(&prices);
            } else if idle == PATIENCE {
                (stride, idle) = (stride / 2.0, 0);
            }
            let moving = excess.iter().zip(&prices).filter(|&(&excess, &price)| excess > 0.0 || price > 0.0);
            let slope: f64 = moving.map(|(excess, _)| excess * excess).sum();
            if bound <= target || slope == 0.0 {
                break;
            }
            let step = stride * (bound - target) / slope;
            prices.iter_mut().zip(excess).for_each(|(price, excess)| *price = (*price + step * excess).max(0.0));
        }
        best
    }
}
