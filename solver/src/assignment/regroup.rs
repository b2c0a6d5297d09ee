//! Solves the jobs of a few machines of the best plan again, by the same branch and bound as the whole.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::jobs::Assignment;
use super::lagrangian::Lagrangian;
use super::subproblem::Subproblem;
use crate::context::Context;
use crate::params::assignment::regroup::{FIRST_MACHINES, GROWTH, MOST_NODES, SAMPLED_JOBS, SHRINKING};

pub(crate) struct Regroup<'a> {
    assignment: &'a Assignment,
    root: &'a Subproblem,
    lagrangian: Lagrangian<'a>,
    /// About how many machines are taken. It grows while that is quickly settled.
    machines: f64,
    rng: ChaCha8Rng,
    /// Given so far, and done outside the relaxer.
    allowed_work: u64,
    work: u64,
}

impl<'a> Regroup<'a> {
    pub fn new(assignment: &'a Assignment, root: &'a Subproblem, seed: u64, stream: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(!stream);
        Self {
            assignment,
            root,
            lagrangian: Lagrangian::new(assignment),
            machines: FIRST_MACHINES,
            rng,
            allowed_work: 0,
            work: 0,
        }
    }

    pub fn run_for(&mut self, context: &Context<'_>, work: u64) {
        let Some(mut best) = context.incumbent() else { return };
        self.allowed_work += work;
        while self.work + self.lagrangian.work() < self.allowed_work && !context.stop.is_due() {
            let places = self.assignment.places(&best.packing);
            let is_taken = self.choose_machines(&places);
            let mut stack = vec![self.root.only(|pair| {
                let place = places[pair.job as usize];
                pair.machine == place || (is_taken[place as usize] && is_taken[pair.machine as usize])
            })];
            self.work += 4 * self.root.open.len() as u64 + 100 * places.len() as u64;
            let mut nodes = 0;
            while nodes < MOST_NODES
                && !context.stop.is_due()
                && let Some(part) = stack.pop()
            {
                stack.extend(self.lagrangian.split(part, context, i64::MAX).into_iter().flatten());
                nodes += 1;
            }
            context.count("regroup", 1);
            let growth = if stack.is_empty() { GROWTH } else { SHRINKING };
            self.machines = (self.machines * growth).clamp(2.0, is_taken.len().max(2) as f64);
            best = context.incumbent().unwrap_or(best);
        }
    }

    /// Each further machine is one that some job of those before would rather be on, or nearly so.
    fn choose_machines(&mut self, places: &[u32]) -> Vec<bool> {
        let assignment = self.assignment;
        let mut is_taken = vec![false; assignment.capacities.len()];
        let (mut next, mut jobs) = (places[self.rng.random_range(0..places.len())], Vec::new());
        for _ in 0..(self.machines + self.rng.random::<f64>()) as usize {
            is_taken[next as usize] = true;
            jobs.extend((0..places.len()).filter(|&job| places[job] == next));
            let moves = (0..SAMPLED_JOBS).map(|_| jobs[self.rng.random_range(0..jobs.len())]).flat_map(|job| {
                let here = assignment.pairs[job]
                    .iter()
                    .find(|pair| pair.machine == places[job])
                    .map_or(0.0, |pair| assignment.priced(pair));
                let elsewhere = assignment.pairs[job].iter().filter(|pair| !is_taken[pair.machine as usize]);
                elsewhere.map(move |pair| (assignment.priced(pair) - here, pair.machine))
            });
            let Some((_, machine)) = moves.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            next = machine;
        }
        // Jobs may always be left out or taken in.
        is_taken[assignment.bins.len()] = true;
        is_taken
    }
}
