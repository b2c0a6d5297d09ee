//! One machine's knapsack, cut down to the jobs that are in doubt.
//!
//! Charge each job for its size at the density at which the machine runs full. The jobs that still gain
//! give an upper bound, and any other choice falls short of it by the gains and losses of the jobs that it
//! treats otherwise. So only the jobs for which those are small need a table.

use super::cover::Cover;
use crate::params::assignment::lagrangian::LARGEST_CORE;

#[derive(Default)]
pub(super) struct Machine {
    /// The size and profit of each job.
    pub offers: Vec<(i64, i64)>,
    /// What each gains after the charge.
    gains: Vec<i64>,
    /// The positions of the jobs in doubt. Any other gains or loses at least `doubt`.
    core: Vec<usize>,
    doubt: i64,
    /// Of the jobs that are surely in.
    sure_profit: i64,
    upper_bound: i64,
    profit: i64,
    densities: Vec<(u64, i64)>,
    cover: Cover,
    core_losses: Vec<(i64, i64)>,
    work: u64,
}

impl Machine {
    pub fn work(&self) -> u64 {
        self.work + self.cover.work
    }

    /// Returns a profit that no contents exceed; nearly always the best. `shortfall` is how far that was below
    /// the upper bound last time. If [`Self::losses`] is to follow, those up to `slack` will be exact.
    pub fn solve(&mut self, capacity: i64, shortfall: &mut i64, slack: Option<i64>) -> i64 {
        let density = self.critical_density(capacity);
        self.gains.clear();
        self.gains.extend(self.offers.iter().map(|&(size, profit)| profit - (density * size as f64) as i64));
        let all_charges = (density * capacity as f64 * (1.0 + 1e-12)).ceil() as i64;
        self.upper_bound = all_charges + self.gains.iter().map(|&gain| gain.max(0)).sum::<i64>();
        self.work += 40 + 12 * self.offers.len() as u64;

        // The margin keeps the jobs at the critical density in doubt, so that the sure ones fit.
        let margin = slack.unwrap_or(0) + 2 + (self.upper_bound >> 30);
        let mut found = self.solve_core(capacity, *shortfall + *shortfall / 2 + margin, slack.is_some());
        if self.upper_bound - found + margin > self.doubt && self.core.len() < LARGEST_CORE {
            found = self.solve_core(capacity, self.upper_bound - found + margin, slack.is_some());
        }
        self.profit = found.max(self.upper_bound - self.doubt).min(self.upper_bound);
        *shortfall = self.upper_bound - self.profit;
        self.profit
    }

    /// That of the first job that does not fit if the densest go first; 0 if all with a profit fit.
    fn critical_density(&mut self, mut room: i64) -> f64 {
        let profitable = self.offers.iter().filter(|&&(size, profit)| profit > 0 && size > 0);
        if profitable.clone().map(|&(size, _)| size).sum::<i64>() <= room {
            return 0.0;
        }
        // Inverted bits sort the densest first.
        self.densities.clear();
        self.densities.extend(profitable.map(|&(size, profit)| (!(profit as f64 / size as f64).to_bits(), size)));
        let mut open = &mut self.densities[..];
        loop {
            let middle = open.len() / 2;
            let (denser, &mut (density, size), rest) = open.select_nth_unstable_by_key(middle, |&(density, _)| density);
            let before: i64 = denser.iter().map(|&(_, size)| size).sum();
            match room - before {
                left if left < 0 => open = denser,
                left if left < size => return f64::from_bits(!density),
                left => (open, room) = (rest, left - size),
            }
        }
    }

    /// The best profit if only the jobs that gain or lose less than `doubt` may go either way.
    fn solve_core(&mut self, capacity: i64, doubt: i64, with_losses: bool) -> i64 {
        let gains = &self.gains;
        self.core.clear();
        self.core.extend((0..gains.len()).filter(|&job| gains[job].abs() < doubt));
        let (mut room, mut nearest_sure) = (capacity, self.upper_bound + doubt);
        self.sure_profit = 0;
        let mut settle = |job: usize| {
            nearest_sure = nearest_sure.min(gains[job].abs());
            if gains[job] > 0 {
                (room, self.sure_profit) = (room - self.offers[job].0, self.sure_profit + self.offers[job].1);
            }
        };
        (0..gains.len()).filter(|&job| gains[job].abs() >= doubt).for_each(&mut settle);
        if self.core.len() > LARGEST_CORE {
            self.core.select_nth_unstable_by_key(LARGEST_CORE, |&job| gains[job].abs());
            self.core.drain(LARGEST_CORE..).for_each(settle);
            self.core.sort_unstable();
        }
        self.doubt = nearest_sure;
        let offers = self.core.iter().map(|&job| self.offers[job]);
        let spare = if with_losses { offers.clone().map(|(size, _)| size).max().unwrap_or(0) } else { 0 };
        self.sure_profit + self.cover.solve(offers, room.max(0), spare)
    }

    /// Tells `take` the position of each job in the best contents found.
    pub fn contents(&self, mut take: impl FnMut(usize)) {
        let sure = (0..self.gains.len()).filter(|job| self.gains[*job] > 0 && self.gains[*job] >= self.doubt);
        sure.filter(|job| self.core.len() < LARGEST_CORE || !self.core.contains(job)).for_each(&mut take);
        self.cover.contents(|position| take(self.core[position]));
    }

    /// For each job, at least how much profit is lost if it must be in, and if it must be out.
    pub fn losses(&mut self, losses: &mut Vec<(i64, i64)>) {
        let (first, profit) = (losses.len(), self.profit);
        let lost = |best: i64| (profit - best).max(0);
        let by_gain = |gain: i64, bound: i64| (bound + gain.min(0), bound - gain.max(0));
        losses.extend(
            self.gains.iter().map(|&gain| by_gain(gain, self.upper_bound)).map(|best| (lost(best.0), lost(best.1))),
        );
        self.core_losses.clear();
        let found =
            self.sure_profit + self.cover.losses(self.core.iter().map(|&job| self.offers[job]), &mut self.core_losses);
        for (&job, &(if_in, if_out)) in self.core.iter().zip(&self.core_losses) {
            let (beyond, loss) = (by_gain(self.gains[job], self.upper_bound - self.doubt), &mut losses[first + job]);
            *loss = (loss.0.max(lost(beyond.0.max(found - if_in))), loss.1.max(lost(beyond.1.max(found - if_out))));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn profits_and_losses_are_valid_always_and_exact_on_small_sizes() {
        let (mut rng, mut machine) = (ChaCha8Rng::seed_from_u64(1), Machine::default());
        for round in 0..4000 {
            let (capacity, slack) = ([30, 300, 1 << 30][round % 3], rng.random_range(0..20_000));
            let offer = |_| (rng.random_range(0..=capacity / 2), rng.random_range(-9..30) * 1000);
            let offers: Vec<(i64, i64)> = (0..7).map(offer).collect();
            let total = |set: u32, of: fn(&(i64, i64)) -> i64| -> i64 {
                (0..7).filter(|job| set >> job & 1 == 1).map(|job| of(&offers[job])).sum()
            };
            let best_where = |is_allowed: &dyn Fn(u32) -> bool| {
                let fitting = (0..128).filter(|&set| is_allowed(set) && total(set, |offer| offer.0) <= capacity);
                fitting.map(|set| total(set, |offer| offer.1)).max().unwrap()
            };
            machine.offers.clone_from(&offers);
            let profit = machine.solve(capacity, &mut rng.random_range(0..9000), Some(slack));
            let (mut losses, mut set, best) = (Vec::new(), 0, best_where(&|_| true));
            machine.contents(|job| set |= 1 << job);
            machine.losses(&mut losses);
            assert!(profit >= best && (capacity > 1000 || (profit, total(set, |offer| offer.1)) == (best, best)));
            for (job, (if_in, if_out)) in losses.into_iter().enumerate() {
                for (loss, bit) in [(if_in, 1), (if_out, 0)] {
                    let forced = best_where(&|set| set >> job & 1 == bit);
                    assert!(profit - loss >= forced);
                    assert!(capacity > 1000 || bit == 0 || loss == best - forced || loss >= slack, "{offers:?}");
                }
            }
        }
    }
}
