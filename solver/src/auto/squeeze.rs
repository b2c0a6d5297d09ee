//! Aims the exact-fit search at a plan that would be better: the best one without its emptiest bin, or
//! the choice of the surrogate knapsack.

use super::repack::Repacker;
use super::surrogate::{self, Selection};
use crate::instance::Money;
use crate::packing::Packing;
use crate::run::Run;

#[derive(Default)]
pub(super) struct Squeeze<'a> {
    /// The cost aimed at.
    aim: Option<Money>,
    repacker: Option<Repacker<'a>>,
}

impl<'a> Squeeze<'a> {
    pub fn towards(run: &'a Run<'a>, selection: &Selection, seed: u64) -> Self {
        let instance = run.instance();
        let (packing, loose) = surrogate::split(instance, selection, run.stop);
        let repacker = Repacker::suits(instance).then(|| Repacker::new(instance, packing, &loose, seed));
        Self { aim: Some(selection.cost), repacker: repacker.flatten() }
    }

    /// False if there is nothing to try.
    pub fn run_for(&mut self, run: &'a Run<'a>, work: u64, seed: u64) -> bool {
        if self.aim.is_none_or(|aim| aim >= run.cutoff()) {
            *self = Self::without_emptiest_bin(run, seed).unwrap_or_default();
        }
        let Some(repacker) = &mut self.repacker else { return false };
        run.count("exact-fit", repacker.run_for(work, run.stop));
        if repacker.is_done() {
            run.offer(repacker.packing());
            self.repacker = None;
        }
        true
    }

    fn without_emptiest_bin(run: &'a Run<'a>, seed: u64) -> Option<Self> {
        let instance = run.instance();
        let (best, cost) = run.best().filter(|_| instance.counts_bins_only() && Repacker::suits(instance))?;
        let mut packing = Packing::clone(&best);
        let emptiest = packing.batches.iter_mut().min_by_key(|batch| batch.pattern.load(instance))?;
        emptiest.times -= 1;
        let loose = emptiest.pattern.items.clone();
        Some(Self { aim: Some(cost - 1), repacker: Repacker::new(instance, packing, &loose, seed) })
    }
}
