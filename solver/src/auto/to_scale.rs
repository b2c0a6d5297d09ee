//! For more copies than annealing can move one by one: the engine solves a scale model, and then finer ones of what that
//! leaves.

use super::nested::{Engine, Findings, Resources};
use super::savings::Savings;
use crate::context::{Context, Work};
use crate::heuristics::greedy;
use crate::params::Method;
use crate::params::auto::to_scale::*;
use crate::presolve::ScaleModel;
use crate::solution::{Batch, Packing};

pub(super) struct ToScale<'a> {
    context: &'a Context<'a>,
    savings: Savings<'a>,
    /// The coarsest model, and what is known of it.
    first: Option<(ScaleModel, Findings)>,
    turns: u32,
    is_over: bool,
}

impl<'a> ToScale<'a> {
    pub fn new(context: &'a Context<'a>, engine: Engine, resources: Resources) -> Self {
        let work = if context.ignores_scale() { 0 } else { FIRST_WORK_A_PIECE * pieces(context) };
        let savings = Savings::new(context, engine.without(Method::ToScale), resources, work);
        Self { context, savings, first: None, turns: 0, is_over: false }
    }

    pub fn has_work(&self) -> bool {
        !self.is_over
    }

    pub fn is_early(&self) -> bool {
        self.turns < EARLY_TURNS && !self.is_over
    }

    /// Returns how far it has made the logarithm of the gap fall.
    pub fn run_for(&mut self, work: Work) -> f64 {
        let (context, instance) = (self.context, self.context.instance());
        if self.is_over || !self.savings.add(work) {
            return 0.0;
        }
        let packing = self.plan();
        self.savings.end_a_turn();
        self.turns += 1;
        let gap = context.log_gap();
        if let Some(packing) = packing {
            greedy::complete(context, packing, &instance.densest_first());
        }
        gap - context.log_gap()
    }

    /// `None` if the coarsest model has no plan yet.
    fn plan(&mut self) -> Option<Packing> {
        let (context, instance) = (self.context, self.context.instance());
        let first = self.first.take().or_else(|| self.model(&instance.counts(), &instance.stocks(), pieces(context)));
        self.is_over = first.is_none();
        let (model, known) = first?;
        context.count("scale-model", 1);
        let known = self.solve(&model, known, self.savings.price);
        let batches = known.incumbent.as_ref().map(|best| model.lift(instance, &best.packing).collect());
        let (scale, finer_work) =
            (model.scale, self.savings.price.saturating_mul(2).saturating_sub(known.work) / FINER_SHARE);
        self.is_over = known.bound > model.instance.ceiling || (known.gap() <= 0 && self.turns >= LAST_TURN);
        self.first = Some((model, known));
        Some(self.refine(batches?, scale, finer_work))
    }

    /// Adds finer and finer models of what the `batches` of one at `scale` leave, with `work` for each.
    fn refine(&mut self, mut batches: Vec<Batch>, mut scale: u64, work: Work) -> Packing {
        let (context, instance, mut packing) = (self.context, self.context.instance(), Packing::default());
        while scale > 1 && !context.stop.is_due() {
            let freed = self.free_the_emptiest(&mut batches);
            packing.batches.extend(std::mem::replace(&mut batches, freed));
            // Of what the coarser model has left out, a little is enough to choose from.
            let mut left = packing.left(instance);
            let optional = left.iter_mut().zip(&instance.items).filter(|(_, item)| !item.is_mandatory());
            optional.for_each(|(left, _)| *left = (*left).min(LEFT_OUT_PIECES.saturating_mul(scale)));
            let pieces = pieces(context).max(left.iter().sum::<u64>().div_ceil(scale / 2));
            let Some((model, known)) = self.model(&left, &packing.unused(instance), pieces) else { break };
            let Some(best) = self.solve(&model, known, work).incumbent else { break };
            (batches, scale) = (model.lift(instance, &best.packing).collect(), model.scale);
        }
        packing.batches.extend(batches);
        packing
    }

    fn model(&self, counts: &[u64], stock: &[u64], pieces: u64) -> Option<(ScaleModel, Findings)> {
        let model = ScaleModel::new(self.context.instance(), counts, stock, pieces, self.context.ignores_scale())?;
        let known = Findings::of_plan(&model.instance, Packing::default());
        Some((model, known))
    }

    fn solve(&mut self, model: &ScaleModel, known: Findings, work: Work) -> Findings {
        self.savings.charge(ITEM_WORK);
        self.savings.solve(&model.instance, known, work.max(LEAST_WORK))
    }

    /// What a bin of a model wastes is wasted many times, and a finer one can do better.
    fn free_the_emptiest(&self, batches: &mut Vec<Batch>) -> Vec<Batch> {
        let waste =
            |batch: &Batch| (1.0 - batch.pattern.fill(self.context.instance())).max(0.0) * f64::from(batch.times > 1);
        // The bits of doubles that are not negative sort as the doubles do.
        batches.sort_by_cached_key(|batch| waste(batch).to_bits());
        let wasteful = batches.iter().rev().take_while(|batch| waste(batch) > 0.0).count();
        batches.split_off(batches.len() - wasteful.div_ceil(FREED_SHARE))
    }
}

/// Of making a model and lifting its plan, in about nanoseconds.
const ITEM_WORK: Work = 2000;

/// In a model.
fn pieces(context: &Context<'_>) -> u64 {
    let instance = context.instance();
    if context.ignores_scale() {
        instance.copies / 2
    } else {
        FEW_PIECES + PIECES_AN_ITEM * instance.items.len() as u64
    }
}
