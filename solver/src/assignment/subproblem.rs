//! A part of the assignment problem: the pairs still open, and a price on each job.

use super::jobs::{Assignment, Pair};

#[derive(Clone, Copy)]
pub(super) struct Open {
    pub pair: Pair,
    /// How often the machine has lately taken the job.
    pub share: f32,
}

#[derive(Clone)]
pub(crate) struct Subproblem {
    /// In the order of their machines.
    pub(super) open: Vec<Open>,
    /// The jobs in them.
    pub(super) jobs: Vec<u32>,
    /// Plain numbers will do, as an assignment exists only where sizes alone decide.
    pub(super) rooms: Vec<i64>,
    pub(super) fixed: Vec<Pair>,
    pub(super) fixed_cost: i64,
    pub(super) prices: Vec<f64>,
}

impl Subproblem {
    pub(super) fn whole(assignment: &Assignment) -> Self {
        let mut open: Vec<Open> = assignment.pairs.iter().flatten().map(|&pair| Open { pair, share: 0.0 }).collect();
        open.sort_by_key(|open| open.pair.machine);
        let jobs = 0..assignment.items.len();
        let price = |job: usize| (assignment.priced(assignment.cheapest(job)) + 0.01).min(assignment.largest_price);
        let (prices, rooms) = (jobs.clone().map(price).collect(), assignment.capacities.clone());
        Self { open, jobs: jobs.map(|job| job as u32).collect(), rooms, fixed: Vec::new(), fixed_cost: 0, prices }
    }

    pub(super) fn bytes(&self) -> usize {
        (self.open.len() + self.prices.len()) * 40
    }

    /// The part with only the open pairs that `stays` allows.
    pub(super) fn only(&self, stays: impl Fn(&Pair) -> bool) -> Self {
        let open = self.open.iter().filter(|open| stays(&open.pair)).copied().collect();
        let (jobs, rooms, fixed, prices) =
            (self.jobs.clone(), self.rooms.clone(), self.fixed.clone(), self.prices.clone());
        Self { open, jobs, rooms, fixed, prices, ..*self }
    }

    /// Fixes each job that has one machine left, for as long as there are any. `None` if one has none.
    pub(super) fn settle(&mut self, options: &mut [u32]) -> Option<()> {
        loop {
            self.jobs.iter().for_each(|&job| options[job as usize] = 0);
            self.open.retain(|open| open.pair.size <= self.rooms[open.pair.machine as usize]);
            self.open.iter().for_each(|open| options[open.pair.job as usize] += 1);
            match self.jobs.iter().map(|&job| options[job as usize]).min() {
                Some(0) => return None,
                Some(1) => {}
                _ => return Some(()),
            }
            for Open { pair, .. } in self.open.extract_if(.., |open| options[open.pair.job as usize] == 1) {
                self.rooms[pair.machine as usize] -= pair.size;
                self.fixed_cost += pair.cost;
                self.fixed.push(pair);
            }
            self.jobs.retain(|&job| options[job as usize] > 1);
            self.rooms.iter().all(|&room| room >= 0).then_some(())?;
        }
    }

    /// The pair to branch on: a job with a high price that the machines are undecided about.
    pub(super) fn most_disputed(&self) -> Option<Pair> {
        let score = |open: &Open| {
            let share = f64::from(open.share);
            share * (1.001 - share) * (1.0 + self.prices[open.pair.job as usize].abs())
        };
        self.open.iter().max_by(|a, b| score(a).total_cmp(&score(b))).map(|open| open.pair)
    }
}
