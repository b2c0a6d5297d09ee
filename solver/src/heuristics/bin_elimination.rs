//! Aims the exact-fit search at a plan that would be better: the best one without its emptiest bin, or
//! the choice of the surrogate knapsack.

use super::exact_fit::ExactFit;
use super::subset_sum_split::split_selection;
use crate::bounds::Selection;
use crate::context::{Context, Incumbent};
use crate::instance::Money;
use crate::solution::Packing;

#[derive(Default)]
pub(crate) struct BinElimination<'a> {
    /// The cost aimed at.
    aim: Option<Money>,
    exact_fit: Option<ExactFit<'a>>,
}

impl<'a> BinElimination<'a> {
    pub fn towards(context: &'a Context<'a>, selection: &Selection, seed: u64) -> Self {
        let instance = context.instance();
        let (packing, loose) = split_selection(instance, selection, context.stop);
        let exact_fit = ExactFit::suits(instance).then(|| ExactFit::new(instance, packing, &loose, seed));
        Self { aim: Some(selection.cost), exact_fit: exact_fit.flatten() }
    }

    /// False if there is nothing to try.
    pub fn run_for(&mut self, context: &'a Context<'a>, work: u64, seed: u64) -> bool {
        if self.aim.is_none_or(|aim| aim >= context.cutoff()) {
            *self = Self::without_emptiest_bin(context, seed).unwrap_or_default();
        }
        let Some(exact_fit) = &mut self.exact_fit else { return false };
        context.count("exact-fit", exact_fit.run_for(work, context.stop));
        if exact_fit.is_done() {
            context.offer(exact_fit.packing());
            self.exact_fit = None;
        }
        true
    }

    fn without_emptiest_bin(context: &'a Context<'a>, seed: u64) -> Option<Self> {
        let instance = context.instance();
        let Incumbent { packing, cost } =
            context.incumbent().filter(|_| instance.counts_bins_only() && ExactFit::suits(instance))?;
        let mut packing = Packing::clone(&packing);
        let emptiest = packing.batches.iter_mut().min_by_key(|batch| batch.pattern.load(instance))?;
        emptiest.times -= 1;
        let loose = emptiest.pattern.items().to_vec();
        Some(Self { aim: Some(cost - 1), exact_fit: ExactFit::new(instance, packing, &loose, seed) })
    }
}
