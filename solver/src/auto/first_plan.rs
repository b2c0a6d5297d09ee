//! A first plan for a stock with little to spare. Most methods need a plan to improve, so the engine gets a stock that it
//! can overdraw, and saves bins until it does not.

use packhorse_model::StopReason;

use super::nested::{Engine, Findings, Resources};
use super::pace::Search;
use super::savings::Savings;
use crate::context::{Context, Progress, Work};
use crate::heuristics::greedy;
use crate::params::Method;
use crate::params::auto::overdraft::*;
use crate::params::auto::pace::FIRST_PLAN_PACE;
use crate::presolve::Overdraft;
use crate::solution::Packing;

/// Of lifting a plan and completing it, for each item. In about nanoseconds.
const ITEM_WORK: Work = 3000;

pub(super) struct FirstPlan<'a> {
    context: &'a Context<'a>,
    savings: Savings<'a>,
    /// From its first turn on: the model, and what is known of it.
    model: Option<(Overdraft, Findings)>,
    is_over: bool,
}

impl<'a> FirstPlan<'a> {
    /// `None` if there is a plan, or the bins are mostly one of a kind. Annealing does better there.
    pub fn new(context: &'a Context<'a>, engine: Engine, resources: Resources) -> Option<Self> {
        let instance = context.instance();
        let (items, bins) = (instance.items.len(), instance.bins.iter().map(|bin| bin.stock as f64).sum::<f64>());
        let suits = items <= MOST_ITEMS && bins >= BINS_A_TYPE * instance.bins.len() as f64;
        let work = if context.ignores_scale() { 0 } else { FIRST_WORK + FIRST_WORK_AN_ITEM * items as u64 };
        let savings = Savings::new(context, engine.without(Method::Overdraft), resources, work);
        let is_wanted = suits && !is_needless(context) || context.ignores_scale();
        is_wanted.then_some(Self { context, savings, model: None, is_over: false })
    }
}

impl Search for FirstPlan<'_> {
    fn has_hope(&self) -> bool {
        !self.is_over && !is_needless(self.context)
    }

    fn usual_pace(&self) -> f64 {
        FIRST_PLAN_PACE
    }

    fn run_for(&mut self, work: Work) -> f64 {
        let (context, instance) = (self.context, self.context.instance());
        if !self.savings.add(work) {
            return 0.0;
        }
        let fresh = |model: Overdraft| {
            let known = Findings::of_plan(model.instance(), Packing::default());
            (model, known)
        };
        let model = self.model.take().or_else(|| Overdraft::new(instance).map(fresh));
        self.is_over = model.is_none();
        let Some((model, known)) = model else { return 0.0 };
        context.count("overdraft", 1);
        let (stop, gap) = (context.stop.after(Work::MAX), context.log_gap());
        let listener = |progress: &Progress| {
            if is_needless(context)
                || progress.incumbent.as_ref().is_some_and(|best| model.is_within_stock(instance, &best.packing))
            {
                stop.request(StopReason::Finished);
            }
        };
        let found =
            self.savings.solve_until(&stop, model.instance(), known, self.savings.price.max(FIRST_WORK), &listener);
        if let Some(best) = &found.incumbent {
            greedy::complete(context, model.lift(instance, &best.packing), &instance.densest_first());
        }
        self.savings.charge(ITEM_WORK);
        self.savings.end_a_turn();
        (self.is_over, self.model) = (found.gap() <= 0 || context.incumbent().is_some(), Some((model, found)));
        gap - context.log_gap()
    }
}

fn is_needless(context: &Context<'_>) -> bool {
    context.incumbent().is_some() && !context.ignores_scale()
}
