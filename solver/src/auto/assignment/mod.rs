//! Generalized assignment: single jobs on given machines, with nothing but capacities in the way.
//!
//! With many jobs to a machine, column generation converges too slowly. Ejection chains find the plans
//! here, and a branch and bound on Lagrangian prices proves them.

mod chains;
mod cover;
mod machine;
mod prover;
mod regroup;
mod relaxer;
mod room;
mod subproblem;

pub(super) use chains::Chains;
pub(super) use prover::Prover;
pub(super) use regroup::Regrouper;
pub(super) use subproblem::Subproblem;

use crate::columns::Prices;
use crate::instance::{BinType, Instance, Money};
use crate::packing::{Batch, Packing, Pattern, merged};
use crate::run::Run;
use relaxer::Relaxer;

/// A job on a machine.
#[derive(Debug, Clone, Copy)]
struct Pair {
    job: u32,
    machine: u32,
    size: i64,
    cost: i64,
}

pub(super) struct Assignment {
    /// The kind of each job.
    kinds: Vec<usize>,
    /// The bin type of each machine but the last, which takes the jobs that are left out and has no limit.
    bins: Vec<usize>,
    capacities: Vec<i64>,
    /// For each job.
    pairs: Vec<Vec<Pair>>,
    /// For each machine, what a unit of capacity is worth if jobs can be split.
    prices_of_room: Vec<f64>,
    /// No price of a job needs to be further from 0.
    largest_price: f64,
    /// Integer prices are in units of one over this.
    scale: i64,
}

impl Assignment {
    /// `None` if the instance is no assignment, or too large.
    pub fn new(run: &Run<'_>) -> Option<Self> {
        const MOST_PAIRS: u64 = 500_000;
        let instance = run.instance();
        let machines = instance.bins.iter().fold(1, |sum: u64, bin| sum.saturating_add(bin.stock));
        let is_given = |bin: &BinType| bin.cost == 0 && !bin.limits.limits_items() && !bin.limits.limits_classes();
        let pairs = machines.checked_mul(instance.copies).filter(|&pairs| pairs <= MOST_PAIRS)?;
        if !instance.has_placements || !instance.bins.iter().all(is_given) || instance.largest_capacity() >= 1 << 40 {
            return None;
        }
        let largest_price = instance.ceiling.checked_add(1)?.checked_mul(4)?;
        let scale =
            Some(((1 << 60) / largest_price / Money::from(pairs)).min(1 << 20) as i64).filter(|&scale| scale >= 64)?;

        let each = |counts: Vec<u64>| -> Vec<usize> {
            counts
                .into_iter()
                .enumerate()
                .flat_map(|(index, count)| std::iter::repeat_n(index, count as usize))
                .collect()
        };
        let (kinds, bins) = (each(instance.counts()), each(instance.bins.iter().map(|bin| bin.stock).collect()));
        let capacities: Vec<i64> =
            bins.iter().map(|&bin| instance.bins[bin].limits.capacity as i64).chain([0]).collect();
        let pairs_of = |(job, &kind): (usize, &usize)| {
            let kind = &instance.kinds[kind];
            let pair = |machine: usize, size, cost: Money| Pair {
                job: job as u32,
                machine: machine as u32,
                size,
                cost: cost as i64,
            };
            let placed = bins.iter().enumerate().filter_map(|(machine, &bin)| {
                let terms = kind.terms_in(bin).filter(|terms| instance.bins[bin].limits.holds(terms) > 0)?;
                Some(pair(machine, terms.size as i64, terms.cost))
            });
            placed.chain(kind.penalty.map(|penalty| pair(bins.len(), 0, penalty))).collect()
        };
        let pairs = kinds.iter().enumerate().map(pairs_of).collect();
        let prices_of_room = vec![0.0; capacities.len()];
        let mut assignment =
            Self { kinds, bins, capacities, pairs, prices_of_room, largest_price: largest_price as f64, scale };
        assignment.price_room(run.stop);
        Some(assignment)
    }

    /// Whether machines hold so few jobs, or so many jobs are alike, that the LP is worth its time too.
    pub fn suits_lp(&self, instance: &Instance) -> bool {
        self.kinds.len() <= 12 * self.bins.len() || self.kinds.len() >= 4 * instance.kinds.len()
    }

    fn priced(&self, pair: &Pair) -> f64 {
        pair.cost as f64 + self.prices_of_room[pair.machine as usize] * pair.size as f64
    }

    fn cheapest(&self, job: usize) -> &Pair {
        let rated = self.pairs[job].iter().map(|pair| (self.priced(pair), pair));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).expect("each kind fits in some bin").1
    }

    /// Finds a first plan. Returns the whole problem, with prices as good as the subgradient method gets them.
    pub fn open(&self, run: &Run<'_>, seed: u64) -> Subproblem {
        /// The prices are found on each job's best pairs, which is quicker, and then mended on all.
        const LIKELY: usize = 8;
        Chains::new(self, seed, u64::MAX).run_for(run, 20 * (self.kinds.len() as u64).pow(2).min(2_000_000));
        let last_likely = |pairs: &Vec<Pair>| {
            let mut priced: Vec<f64> = pairs.iter().map(|pair| self.priced(pair)).collect();
            if pairs.len() < 2 * LIKELY {
                f64::INFINITY
            } else {
                *priced.select_nth_unstable_by(LIKELY - 1, f64::total_cmp).1
            }
        };
        let last_likely: Vec<f64> = self.pairs.iter().map(last_likely).collect();
        let (mut whole, mut relaxer) = (Subproblem::whole(self), Relaxer::new(self));
        let mut likely = whole.only(|pair| self.priced(pair) <= last_likely[pair.job as usize]);
        let mut steps = 40.0;
        if likely.open.len() < whole.open.len() {
            relaxer.climb(&mut likely, run, steps);
            relaxer.try_prices(&mut whole, likely.prices);
            steps = 2.0;
        }
        relaxer.climb(&mut whole, run, steps);
        whole
    }

    /// The prices of `root` for the kinds.
    pub fn prices(&self, instance: &Instance, root: &Subproblem) -> Prices {
        let mut kinds = vec![0.0; instance.kinds.len()];
        self.kinds
            .iter()
            .zip(&root.prices)
            .for_each(|(&kind, price)| kinds[kind] += price / instance.kinds[kind].count as f64);
        Prices { kinds, thresholds: vec![0.0; instance.bins.len()], ..Prices::default() }
    }

    /// The machine of each job in a complete `packing`.
    fn places(&self, packing: &Packing) -> Vec<u32> {
        let left_out = self.bins.len() as u32;
        let (mut places, mut is_used) = (vec![left_out; self.kinds.len()], vec![false; self.bins.len()]);
        for Batch { pattern, times } in &packing.batches {
            let first = self.bins.partition_point(|&bin| bin < pattern.bin);
            let machines: Vec<usize> =
                (first..self.bins.len()).filter(|&machine| !is_used[machine]).take(*times as usize).collect();
            for machine in machines {
                is_used[machine] = true;
                for &(kind, copies) in &pattern.items {
                    let jobs = &mut places[self.kinds.partition_point(|&other| other < kind)..];
                    jobs.iter_mut()
                        .filter(|place| **place == left_out)
                        .take(copies as usize)
                        .for_each(|place| *place = machine as u32);
                }
            }
        }
        places
    }

    fn packing(&self, pairs: impl Iterator<Item = Pair>) -> Packing {
        let mut contents = vec![Vec::new(); self.capacities.len()];
        pairs.for_each(|pair| contents[pair.machine as usize].push((self.kinds[pair.job as usize], 1)));
        let used = self.bins.iter().zip(contents).filter(|(_, items)| !items.is_empty());
        let batch =
            |(&bin, items)| Batch { pattern: Pattern { items: merged(items), ..Pattern::empty(bin) }, times: 1 };
        Packing { batches: used.map(batch).collect() }
    }
}
