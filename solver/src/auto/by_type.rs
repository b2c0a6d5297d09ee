//! With placements and many pieces to a bin, it is hard to say which type takes a copy and easy to say which bin. So the
//! engine solves the instance with the bins of each type merged into one, and then packs each type alone.

use super::nested::{Engine, Findings, Resources};
use crate::context::{Context, Work};
use crate::instance::Instance;
use crate::params::Method;
use crate::params::auto::by_type::*;
use crate::presolve::MergedBins;
use crate::solution::Packing;

/// Of merging and lifting, for each item. In about nanoseconds.
const ITEM_WORK: Work = 3000;

pub(super) struct ByType<'a> {
    context: &'a Context<'a>,
    engine: Engine,
    resources: Resources,
    /// For the next turn.
    work: Work,
    /// What it may still spend. A turn is begun once it has been paid for.
    credit: i64,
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
        (suits || context.ignores_scale()).then(|| Self {
            context,
            engine: engine.without(Method::ByType),
            resources,
            work,
            credit: 0,
        })
    }

    pub fn has_hope(&self) -> bool {
        self.context.incumbent().is_some()
    }

    pub fn price_of_a_turn(&self) -> Work {
        self.work
    }

    /// Returns how far it has made the logarithm of the gap fall.
    pub fn run_for(&mut self, work: Work) -> f64 {
        self.credit += work as i64;
        if self.credit < self.work as i64 || self.context.stop.is_due() {
            return 0.0;
        }
        self.credit -= (ITEM_WORK * self.context.instance().items.len() as u64) as i64;
        let (better, gap) = (self.improve(), self.context.log_gap());
        (self.work, self.resources.seed) = (self.work.saturating_mul(GROWTH), self.resources.seed + 1000);
        better.into_iter().for_each(|packing| drop(self.context.offer(packing)));
        gap - self.context.log_gap()
    }

    fn improve(&mut self) -> Option<Packing> {
        let (context, instance) = (self.context, self.context.instance());
        let model = MergedBins::new(instance, &context.incumbent()?.packing)?;
        context.count("by-type", 1);
        let known = Findings::of_plan(model.instance(), model.start.clone());
        let before = known.incumbent.as_ref()?.cost;
        let best = self.solve(model.instance(), known, self.work).incumbent.filter(|best| best.cost < before)?;
        let of_a_type = (self.work / best.packing.batches.len().max(1) as u64).max(LEAST_WORK);
        model.lift(instance, &best.packing, |part| {
            let found = self.solve(part, Findings::of_plan(part, Packing::default()), of_a_type);
            Some(Packing::clone(&found.incumbent?.packing))
        })
    }

    fn solve(&mut self, part: &Instance, known: Findings, work: Work) -> Findings {
        let found = self.engine.solve(self.context, part, known, self.resources, work, &|_| ());
        self.credit -= found.work as i64;
        found
    }
}
