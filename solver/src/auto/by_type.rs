//! With placements and many pieces to a bin, it is hard to say which type takes a copy and easy to say which bin. So the
//! engine solves the instance with the bins of each type merged into one, and then packs each type alone.

use super::nested::{Engine, Findings, Resources};
use super::pace::Search;
use super::savings::Savings;
use crate::context::{Context, Work};
use crate::params::Method;
use crate::params::auto::by_type::*;
use crate::params::auto::pace::BY_TYPE_PACE;
use crate::presolve::MergedBins;
use crate::solution::Packing;

/// Of merging and lifting, for each item. In about nanoseconds.
const ITEM_WORK: Work = 3000;

pub(super) struct ByType<'a> {
    context: &'a Context<'a>,
    savings: Savings<'a>,
}

impl<'a> ByType<'a> {
    /// `None` if the instance is not of that kind.
    pub fn new(context: &'a Context<'a>, engine: Engine, resources: Resources) -> Option<Self> {
        let instance = context.instance();
        let (pieces, items) = (instance.pieces_a_bin(), instance.items.len() as u64);
        let bins = (instance.copies as f64 / pieces).min(instance.bins.iter().map(|bin| bin.stock as f64).sum());
        let suits =
            instance.has_placements() && pieces >= LEAST_PIECES && bins >= BINS_A_TYPE * instance.bins.len() as f64;
        let work = if context.ignores_scale() { LEAST_WORK } else { LEAST_WORK + FIRST_WORK_AN_ITEM * items };
        let savings = Savings::new(context, engine.without(Method::ByType), resources, work);
        (suits || context.ignores_scale()).then_some(Self { context, savings })
    }

    pub fn price_of_a_turn(&self) -> Work {
        self.savings.price
    }

    fn improve(&mut self) -> Option<Packing> {
        let (context, instance) = (self.context, self.context.instance());
        let model = MergedBins::new(instance, &context.incumbent()?.packing)?;
        context.count("by-type", 1);
        let known = Findings::of_plan(model.instance(), model.start.clone());
        let before = known.incumbent.as_ref()?.cost;
        let best = self
            .savings
            .solve(model.instance(), known, self.savings.price)
            .incumbent
            .filter(|best| best.cost < before)?;
        let of_a_type = (self.savings.price / best.packing.batches.len().max(1) as u64).max(LEAST_WORK);
        model.lift(instance, &best.packing, |part| {
            let found = self.savings.solve(part, Findings::of_plan(part, Packing::default()), of_a_type);
            Some(Packing::clone(&found.incumbent?.packing))
        })
    }
}

impl Search for ByType<'_> {
    fn has_hope(&self) -> bool {
        self.context.incumbent().is_some()
    }

    fn usual_pace(&self) -> f64 {
        BY_TYPE_PACE
    }

    fn run_for(&mut self, work: Work) -> f64 {
        if !self.savings.add(work) {
            return 0.0;
        }
        self.savings.charge(ITEM_WORK);
        let (better, gap) = (self.improve(), self.context.log_gap());
        self.savings.end_a_turn();
        better.into_iter().for_each(|packing| drop(self.context.offer(packing)));
        gap - self.context.log_gap()
    }
}
