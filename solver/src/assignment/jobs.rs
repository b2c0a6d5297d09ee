//! An instance as single jobs and machines, in 64-bit numbers.

use crate::feasibility::SizesOnly;
use crate::instance::{Instance, Money};
use crate::params::assignment::jobs::{LEAST_COPIES_FOR_LP, MOST_JOBS_A_MACHINE_FOR_LP, MOST_PAIRS};
use crate::solution::{Batch, Packing, Pattern};

/// A job on a machine.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pair {
    pub(super) job: u32,
    pub(super) machine: u32,
    pub(super) size: i64,
    pub(super) cost: i64,
}

pub(crate) struct Assignment {
    /// The item of each job.
    pub(super) items: Vec<usize>,
    /// The bin type of each machine but the last, which takes the jobs that are left out and has no limit.
    pub(super) bins: Vec<usize>,
    pub(super) capacities: Vec<i64>,
    /// For each job.
    pub(super) pairs: Vec<Vec<Pair>>,
    /// For each machine, what a unit of capacity is worth if jobs can be split.
    pub(super) prices_of_room: Vec<f64>,
    /// No price of a job needs to be further from 0.
    pub(super) largest_price: f64,
    /// Integer prices are in units of one over this.
    pub(super) scale: i64,
}

impl Assignment {
    /// `None` if the instance is no assignment, or too large.
    pub(super) fn new(sizes: SizesOnly<'_>) -> Option<Self> {
        let instance = sizes.instance();
        let machines = instance.bins.iter().fold(1, |sum: u64, bin| sum.saturating_add(bin.stock));
        let pairs = machines.checked_mul(instance.copies).filter(|&pairs| pairs <= MOST_PAIRS)?;
        if !instance.has_placements() || instance.largest_capacity() >= 1 << 40 {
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
        let (items, bins) = (each(instance.counts()), each(instance.stocks()));
        let capacities: Vec<i64> = bins.iter().map(|&bin| sizes.capacity(bin) as i64).chain([0]).collect();
        let pairs_of = |(job, &item): (usize, &usize)| {
            let pair = |machine: usize, size, cost: Money| Pair {
                job: job as u32,
                machine: machine as u32,
                size,
                cost: cost as i64,
            };
            let placed = bins.iter().enumerate().filter_map(|(machine, &bin)| {
                let terms = sizes.terms_in(item, bin)?;
                Some(pair(machine, terms.size as i64, terms.cost))
            });
            placed.chain(instance.items[item].penalty.map(|penalty| pair(bins.len(), 0, penalty))).collect()
        };
        let pairs = items.iter().enumerate().map(pairs_of).collect();
        let prices_of_room = vec![0.0; capacities.len()];
        Some(Self { items, bins, capacities, pairs, prices_of_room, largest_price: largest_price as f64, scale })
    }

    /// Whether machines hold so few jobs, or so many jobs are alike, that the LP is worth its time too.
    pub fn suits_lp(&self, instance: &Instance) -> bool {
        self.items.len() <= MOST_JOBS_A_MACHINE_FOR_LP * self.bins.len()
            || self.items.len() >= LEAST_COPIES_FOR_LP * instance.items.len()
    }

    pub(super) fn priced(&self, pair: &Pair) -> f64 {
        pair.cost as f64 + self.prices_of_room[pair.machine as usize] * pair.size as f64
    }

    pub(super) fn cheapest(&self, job: usize) -> &Pair {
        let rated = self.pairs[job].iter().map(|pair| (self.priced(pair), pair));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).expect("each item fits in some bin").1
    }

    /// The machine of each job in a complete `packing`.
    pub(super) fn places(&self, packing: &Packing) -> Vec<u32> {
        let left_out = self.bins.len() as u32;
        let (mut places, mut is_used) = (vec![left_out; self.items.len()], vec![false; self.bins.len()]);
        for Batch { pattern, times } in &packing.batches {
            let first = self.bins.partition_point(|&bin| bin < pattern.bin());
            let machines: Vec<usize> =
                (first..self.bins.len()).filter(|&machine| !is_used[machine]).take(*times as usize).collect();
            for machine in machines {
                is_used[machine] = true;
                for &(item, copies) in pattern.items() {
                    let jobs = &mut places[self.items.partition_point(|&other| other < item)..];
                    jobs.iter_mut()
                        .filter(|place| **place == left_out)
                        .take(copies as usize)
                        .for_each(|place| *place = machine as u32);
                }
            }
        }
        places
    }

    /// Without any machine that is overloaded.
    pub(super) fn packing(&self, instance: &Instance, pairs: impl Iterator<Item = Pair>) -> Packing {
        let mut contents = vec![Vec::new(); self.capacities.len()];
        pairs.for_each(|pair| contents[pair.machine as usize].push((self.items[pair.job as usize], 1)));
        let machines = self.bins.iter().zip(contents);
        Packing::of_single_bins(machines.filter_map(|(&bin, items)| Pattern::checked(instance, bin, items, Vec::new())))
    }
}
