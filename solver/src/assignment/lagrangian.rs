//! The bound on a subproblem: pay each job its price up front, and let every machine take the jobs that it
//! gains most by. The bound is in integers, and any prices give a valid one.

use super::jobs::Assignment;
use super::machine::Machine;
use super::subproblem::{Open, Subproblem};
use crate::context::Context;
use crate::lp::Ascent;
use crate::params::assignment::lagrangian::{
    FINEST_STEP, FINEST_STEP_SHARE, HOPE_GROWTH, HOPE_SHRINKING, MOST_ASCENTS, POOR_GAIN_SHARE, ROUNDS,
    SHARE_OF_A_ROUND, STEPS, TENTHS_LEFT,
};

/// The scratch space for bounding subproblems. Its lists have an entry a job.
pub(super) struct Lagrangian<'a> {
    assignment: &'a Assignment,
    machine: Machine,
    /// For each machine.
    shortfalls: Vec<i64>,
    units: Vec<i64>,
    takers: Vec<u32>,
    ascent: Ascent,
    best_prices: Vec<f64>,
    losses_if_out: Vec<i64>,
    /// Positions in the open pairs.
    taken: Vec<usize>,
    losses: Vec<(i64, i64)>,
    work: u64,
}

impl<'a> Lagrangian<'a> {
    pub fn new(assignment: &'a Assignment) -> Self {
        let jobs = assignment.items.len();
        Self {
            assignment,
            machine: Machine::default(),
            shortfalls: vec![0; assignment.capacities.len()],
            units: vec![0; jobs],
            takers: vec![0; jobs],
            ascent: Ascent::new(STEPS, jobs),
            best_prices: vec![0.0; jobs],
            losses_if_out: vec![0; jobs],
            taken: Vec::new(),
            losses: Vec::new(),
            work: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.work + self.machine.work()
    }

    /// The bound at the subproblem's prices, in units. Finds the pairs taken, or with a `slack` each pair's losses.
    fn evaluate(&mut self, part: &Subproblem, slack: Option<i64>) -> i64 {
        let scale = self.assignment.scale;
        let mut bound = part.fixed_cost * scale;
        for job in part.jobs.iter().map(|&job| job as usize) {
            (self.units[job], self.takers[job]) = ((part.prices[job] * scale as f64) as i64, 0);
            bound += self.units[job];
        }
        self.taken.clear();
        self.losses.clear();
        let mut first = 0;
        for open in part.open.chunk_by(|a, b| a.pair.machine == b.pair.machine) {
            let (offer, machine) = (
                |open: &Open| (open.pair.size, self.units[open.pair.job as usize] - open.pair.cost * scale),
                open[0].pair.machine as usize,
            );
            self.machine.offers.clear();
            self.machine.offers.extend(open.iter().map(offer));
            bound -= self.machine.solve(part.rooms[machine], &mut self.shortfalls[machine], slack);
            if slack.is_some() {
                self.machine.losses(&mut self.losses);
            } else {
                self.machine.contents(|position| self.taken.push(first + position));
            }
            first += open.len();
        }
        self.taken.iter().for_each(|&position| self.takers[part.open[position].pair.job as usize] += 1);
        self.work += 12 * part.jobs.len() as u64;
        bound
    }

    /// Offers the pairs taken, if they are a plan.
    fn offer(&self, part: &Subproblem, context: &Context<'_>) {
        if part.jobs.iter().all(|&job| self.takers[job as usize] == 1) {
            let taken = self.taken.iter().map(|&position| part.open[position].pair);
            context.offer(self.assignment.packing(context.instance(), part.fixed.iter().copied().chain(taken)));
        }
    }

    /// Subgradient steps, each as long as would take the bound to `aim(best bound so far)`. They end after
    /// [`ROUNDS`], or once the bound is above `limit`. Leaves the best prices, and returns their bound in money.
    fn ascend(
        &mut self,
        part: &mut Subproblem,
        context: &Context<'_>,
        aim: impl Fn(f64) -> f64,
        limit: i64,
    ) -> Option<f64> {
        let (scale, largest) = (self.assignment.scale, self.assignment.largest_price);
        let mut best = i64::MIN;
        self.ascent.restart();
        for _ in 0..ROUNDS {
            let bound = self.evaluate(part, None);
            self.offer(part, context);
            if bound > limit.min(context.cutoff() as i64 - 1) * scale {
                return None;
            }
            if context.stop.is_due() {
                return Some(bound as f64 / scale as f64);
            }
            part.open.iter_mut().for_each(|open| open.share *= 1.0 - SHARE_OF_A_ROUND);
            self.taken.iter().for_each(|&position| part.open[position].share += SHARE_OF_A_ROUND);
            let jobs = part.jobs.iter().map(|&job| job as usize);
            self.ascent.turn(bound > best, jobs.clone().map(|job| (job, 1.0 - f64::from(self.takers[job]))));
            if bound > best {
                jobs.clone().for_each(|job| self.best_prices[job] = part.prices[job]);
                best = bound;
            }
            let short = aim(best as f64 / scale as f64) - bound as f64 / scale as f64;
            self.ascent.step(short, &mut part.prices, jobs, |_| (-largest, largest));
        }
        part.jobs.iter().for_each(|&job| part.prices[job as usize] = self.best_prices[job as usize]);
        Some(best as f64 / scale as f64)
    }

    /// Gives `part` these prices, if they bound it better than its own.
    pub fn try_prices(&mut self, part: &mut Subproblem, prices: Vec<f64>) {
        let before = self.evaluate(part, None);
        let own = std::mem::replace(&mut part.prices, prices);
        if self.evaluate(part, None) < before {
            part.prices = own;
        }
    }

    /// Improves the prices in ever finer steps, which start at so many times the finest.
    pub fn climb(&mut self, part: &mut Subproblem, context: &Context<'_>, steps: f64) {
        let mut value = self.evaluate(part, None) as f64 / self.assignment.scale as f64;
        let finest = FINEST_STEP + part.prices.iter().map(|price| price.abs()).sum::<f64>() * FINEST_STEP_SHARE;
        let mut hope = steps * finest;
        for _ in 0..MOST_ASCENTS {
            context.count("subgradient", ROUNDS.into());
            let before = self.work();
            let Some(reached) = self.ascend(part, context, |best| best + hope, i64::MAX) else { return };
            context.stop.spend(self.work() - before);
            hope *= if reached - value > hope / 2.0 {
                HOPE_GROWTH
            } else if reached - value > hope / POOR_GAIN_SHARE {
                1.0
            } else {
                HOPE_SHRINKING
            };
            value = reached;
            if hope < finest || context.stop.is_due() {
                return;
            }
        }
    }

    /// Two parts that share the plans of `part` that cost at most `limit` and beat the cutoff, the more
    /// promising last. `None` if there are none but what has been offered.
    pub fn split(&mut self, mut part: Subproblem, context: &Context<'_>, limit: i64) -> Option<[Subproblem; 2]> {
        self.tighten(&mut part, context, limit.min(context.cutoff() as i64 - 1))?;
        let pair = part.most_disputed()?;
        Some(
            [false, true].map(|is_there| {
                part.only(|other| other.job != pair.job || (other.machine == pair.machine) == is_there)
            }),
        )
    }

    /// Drops from `part` the pairs that are in no plan of at most `limit`, and fixes the jobs that this
    /// leaves no choice (Posta, Ferland and Michelon, "An exact method with variable fixing for solving the
    /// generalized assignment problem").
    fn tighten(&mut self, part: &mut Subproblem, context: &Context<'_>, limit: i64) -> Option<()> {
        part.settle(&mut self.takers)?;
        loop {
            let before = part.open.len();
            let value = self.ascend(part, context, |_| limit as f64 + 0.5, limit)?;
            let (scale, most) = (self.assignment.scale, limit.min(context.cutoff() as i64 - 1) * self.assignment.scale);
            let slack = most - self.evaluate(part, Some((most - (value * scale as f64) as i64).max(0)));
            part.jobs.iter().for_each(|&job| self.losses_if_out[job as usize] = 0);
            part.open
                .iter()
                .zip(&self.losses)
                .for_each(|(open, loss)| self.losses_if_out[open.pair.job as usize] += loss.1);
            let mut losses = self.losses.iter();
            part.open.retain(|open| {
                let &(if_in, if_out) = losses.next().unwrap_or(&(0, 0));
                if_in + self.losses_if_out[open.pair.job as usize] - if_out <= slack
            });
            part.settle(&mut self.takers)?;
            self.work += 20 * before as u64;
            if 10 * part.open.len() > TENTHS_LEFT * before || context.stop.is_due() {
                return Some(());
            }
        }
    }
}
