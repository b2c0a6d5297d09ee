//! What a unit of each machine's capacity is worth if jobs can be split: prices at which the jobs'
//! cheapest choices about fit.

use super::jobs::Assignment;
use crate::context::Stop;
use crate::params::assignment::jobs::{CAPACITY_ROUNDS, FACTOR_GROWTH, FACTOR_SHRINKING, LEVEL_ROUNDS};

/// A positive number that grows while it is pushed the same way, by steps that shrink when it turns.
#[derive(Clone, Copy)]
struct Factor {
    value: f64,
    step: f64,
    was_rising: bool,
}

impl Factor {
    fn push(&mut self, rises: bool) {
        self.step =
            (self.step * if rises == self.was_rising { FACTOR_GROWTH } else { FACTOR_SHRINKING }).clamp(1e-4, 0.5);
        self.value = (self.value * if rises { 1.0 + self.step } else { 1.0 / (1.0 + self.step) }).clamp(1e-9, 1e9);
        self.was_rising = rises;
    }
}

impl Assignment {
    /// The prices' common level has a factor of its own. Without it, jobs would only swing from one
    /// machine to another while all the prices are too low.
    pub(super) fn price_room(&mut self, stop: &Stop) {
        let all = || self.pairs.iter().flatten();
        let typical = all().map(|pair| pair.cost as f64 + 1.0).sum::<f64>()
            / all().map(|pair| pair.size as f64 + 1.0).sum::<f64>();
        let mut level = Factor { value: 1.0, step: 0.5, was_rising: true };
        let mut factors = vec![Factor { step: 0.01, ..level }; self.capacities.len()];
        let (mut best, mut best_value) = (self.prices_of_room.clone(), f64::NEG_INFINITY);
        for round in (0..CAPACITY_ROUNDS).take_while(|_| !stop.is_due()) {
            let mut excess: Vec<i64> = self.capacities.iter().map(|capacity| -capacity).collect();
            let mut cost = 0.0;
            for pair in (0..self.items.len()).map(|job| self.cheapest(job)) {
                excess[pair.machine as usize] += pair.size;
                cost += pair.cost as f64;
            }
            let fines: f64 =
                excess.iter().zip(&self.prices_of_room).map(|(&excess, price)| excess as f64 * price).sum();
            if cost + fines > best_value {
                (best, best_value) = (self.prices_of_room.clone(), cost + fines);
            }
            if round < LEVEL_ROUNDS || round % 2 == 0 {
                level.push(fines >= 0.0);
            } else {
                factors.iter_mut().zip(excess).for_each(|(factor, excess)| factor.push(excess > 0));
            }
            for (price, factor) in self.prices_of_room.iter_mut().zip(&factors) {
                *price = (typical * level.value * factor.value).min(self.largest_price);
            }
        }
        self.prices_of_room = best;
    }
}
