//! Simulated annealing at the pooled LP's prices, for problems of any shape.
//!
//! Each round fixes a set of bins, from the pooled LP or from the best plan, and `deal`s the pieces among them. Then
//! `cooling` trades pieces and whole classes, through overloads, until they fit. Each round is longer than the last.

mod aim;
mod clashing;
mod class_move;
mod climate;
mod cooling;
mod deal;
mod exchange;
mod guide;
mod loads;
mod pieces;
mod resources;
mod schedule;
mod size_index;

use std::sync::OnceLock;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::greedy;
use crate::bounds::pooled::{Allocation, Reserve};
use crate::context::{Context, Work};
use crate::instance::Money;
use crate::params::Method;
use crate::params::heuristics::annealing::*;
use cooling::Cooling;
pub(crate) use guide::Guide;
use loads::Loads;
pub(crate) use pieces::Pieces;
use schedule::Schedule;

/// Of dealing and offering, in about nanoseconds.
const PIECE_WORK: Work = 1000;

pub(crate) struct Annealing<'a> {
    context: &'a Context<'a>,
    guide: Guide<'a>,
    /// Whether this thread works on the bound too.
    proves: bool,
    /// `None` if only the LP may run.
    pieces: Option<&'a Pieces<'a>>,
    rng: ChaCha8Rng,
    /// The round that is under way, and whether its bins are the LP's.
    round: Option<(Cooling<'a>, bool)>,
    finished_rounds: u32,
    /// The work of the next round.
    length: f64,
    reserve: Reserve,
    /// How much more than usual it matters that the pieces fit, beside what they cost.
    urgency: f64,
    /// The share of the gap that a round from the best plan tries to save on bins.
    ambition: f64,
    /// Whether the last round from the LP found a better plan, and the last one from the best plan.
    has_paid: [bool; 2],
    is_paying: bool,
    /// What it may still spend, which an LP can overdraw.
    credit: i64,
    /// How far it has made the logarithm of the gap fall in this turn.
    gain: f64,
}

impl<'a> Annealing<'a> {
    /// Solves the LP. The first thread to do so leaves its `pieces` for all.
    pub fn new(
        mut guide: Guide<'a>,
        pieces: &'a OnceLock<Pieces<'a>>,
        seed: u64,
        thread: u64,
        proves: bool,
        bytes: usize,
    ) -> Self {
        let (context, instance) = (guide.context, guide.context.instance());
        let (gap, valuation) = (context.log_gap(), guide.solve_root());
        let anneals = context.uses(Method::Annealing) && Pieces::are_few(instance) && Pieces::fit_in(instance, bytes);
        let pieces =
            (anneals && !context.stop.is_due()).then(|| pieces.get_or_init(|| Pieces::new(instance, &valuation)));
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(thread + (1 << 32));
        Self {
            context,
            proves,
            pieces,
            rng,
            round: None,
            finished_rounds: 0,
            length: (FIRST_WORK + FIRST_WORK_A_PIECE * pieces.map_or(0, |pieces| pieces.items.len() as u64)) as f64,
            reserve: Reserve::NONE,
            urgency: 1.0,
            ambition: AMBITION.1 / 2.0,
            has_paid: [true; 2],
            is_paying: false,
            credit: -(guide.work() as i64),
            gain: gap - context.log_gap(),
            guide,
        }
    }

    pub fn has_work(&self) -> bool {
        self.pieces.is_some() || self.guide.may_cut() || (self.proves && self.guide.is_open())
    }

    /// Whether its first rounds are still to come, or the last one narrowed the gap much.
    pub fn is_early(&self) -> bool {
        (self.finished_rounds < EARLY_ROUNDS || self.is_paying) && self.pieces.is_some()
    }

    /// Returns how far it has made the logarithm of the gap fall.
    pub fn run_for(&mut self, work: Work) -> f64 {
        self.credit += work as i64;
        while self.credit > 0 && self.has_work() && !self.context.stop.is_due() {
            let Some((cooling, _)) = &mut self.round else {
                let before = self.guide.work();
                self.begin();
                self.credit -= (self.guide.work() - before) as i64;
                continue;
            };
            let before = cooling.work;
            cooling.run_for(self.credit as u64, self.context.stop);
            self.credit -= (cooling.work - before) as i64;
            if cooling.is_over() && !self.context.stop.is_due() {
                self.finish();
            }
        }
        std::mem::take(&mut self.gain)
    }

    /// Runs a `step` of the LP, and counts what it has added to the bound as a gain.
    fn bounding<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        let (context, bound) = (self.context, self.context.bound());
        let result = step(self);
        let log_gap = |bound: Money| ((context.cutoff() - bound).max(1) as f64).ln();
        self.gain += log_gap(bound) - log_gap(context.bound());
        result
    }

    fn cut(&mut self) {
        if self.bounding(|this| this.guide.cut()) {
            self.reserve = Reserve::NONE;
        }
    }

    fn tighten(&mut self, work: Work) {
        self.bounding(|this| this.guide.tighten(work));
    }

    fn allocation(&mut self, work: Work) -> Option<Allocation> {
        let allocation =
            self.bounding(|this| this.guide.allocation(this.reserve, work, this.length as Work, &mut this.rng));
        if allocation.is_none() {
            self.relax_reserve();
        }
        allocation
    }

    fn begin(&mut self) {
        let context = self.context;
        if self.guide.may_cut() && (self.finished_rounds > 0 || self.pieces.is_none()) {
            return self.cut();
        }
        // With few bins, which ones they are matters more than how they are filled.
        let bins = context.incumbent().map_or(1, |best| best.packing.batches.iter().map(|batch| batch.times).sum());
        let tree_work =
            (self.length * (TREE_BINS / bins.max(1) as f64).clamp(TREE_SHARE.0, TREE_SHARE.1)) as Work + FIRST_WORK;
        let Some(pieces) = self.pieces else { return self.tighten(tree_work) };
        let incumbent = context.incumbent();
        let from_lp = match self.has_paid {
            _ if incumbent.is_none() || self.finished_rounds < EARLY_ROUNDS => true,
            [true, false] => self.rng.random_bool(PAYING_START_RATE),
            [false, true] => !self.rng.random_bool(PAYING_START_RATE),
            _ => self.rng.random(),
        };
        if self.proves && !(from_lp && self.reserve.is_none()) {
            self.tighten(tree_work);
        }
        let allocation = from_lp.then(|| self.allocation(tree_work)).flatten();
        if context.stop.is_due() {
            return;
        }
        let mut loads = Loads::new(pieces);
        let most_left = incumbent
            .as_ref()
            .and_then(|best| aim::most_left(context, best, allocation.as_ref(), self.ambition, &mut self.rng));
        loads.most_loose = most_left.map_or(i64::MAX, |most| most as i64);
        if self.urgency > 1.0 {
            let optional = context.instance().items.iter().filter(|item| !item.is_mandatory());
            loads.most_loose = loads.most_loose.min(optional.map(|item| item.count as i64).sum());
            loads.price_of_excess *= self.urgency;
        }
        match (&allocation, &incumbent) {
            (Some(allocation), _) => deal::as_allocated(&mut loads, allocation, &mut self.rng),
            (None, Some(best)) => deal::as_planned(&mut loads, aim::bins(context, best, self.ambition, &mut self.rng)),
            (None, None) => {}
        }
        if context.stop.is_due() {
            return;
        }
        let manner = if most_left.is_some() && self.rng.random_bool(GENTLE_RATE) { &GENTLE } else { &BRISK };
        let work = self.length as Work / if self.finished_rounds == 0 { FIRST_HASTE } else { 1 };
        let schedule = Schedule::draw(&mut self.rng, manner, work, pieces.typical_money, self.urgency);
        self.round = Some((Cooling::new(loads, schedule, ChaCha8Rng::from_rng(&mut self.rng)), allocation.is_some()));
        self.credit -= (PIECE_WORK * (pieces.items.len() + pieces.kinds.len()) as u64) as i64;
    }

    fn relax_reserve(&mut self) {
        let less = |share: f64| Some(share / RESERVE_SHRINKING).filter(|&share| share >= LEAST_RESERVE).unwrap_or(0.0);
        self.reserve = Reserve { of_size: less(self.reserve.of_size), of_limits: less(self.reserve.of_limits) };
    }

    fn finish(&mut self) {
        let Some((mut cooling, is_from_lp)) = self.round.take() else { return };
        let (context, instance) = (self.context, self.context.instance());
        context.count("annealing", cooling.moves.max(1));
        let (packing, gap) = (cooling.loads.packing(), context.log_gap());
        let is_a_plan = greedy::complete(context, packing, &instance.densest_first());
        self.urgency =
            (self.urgency * if is_a_plan { URGENCY_STEPS.0 } else { URGENCY_STEPS.1 }).clamp(1.0, MOST_URGENCY);
        let gain = gap - context.log_gap();
        (self.gain, self.has_paid[usize::from(!is_from_lp)]) = (self.gain + gain, gain > 0.0);
        let has_failed =
            cooling.loads.has_too_many_loose() || (instance.has_mandatory_items() && !cooling.is_feasible());
        if is_from_lp && has_failed && is_a_plan {
            let Reserve { of_size, of_limits } = cooling.shortage.unwrap_or(Reserve::NONE);
            self.reserve = Reserve {
                of_size: (self.reserve.of_size + of_size + of_limits).clamp(LEAST_RESERVE, MOST_RESERVE),
                of_limits: (self.reserve.of_limits + of_limits).min(MOST_RESERVE),
            };
        } else if is_from_lp && has_failed {
            // The LP can take no more bins, so a larger reserve would soon leave it without a solution.
            self.reserve.of_size = (2.0 * self.reserve.of_size).clamp(LEAST_RESERVE, TIGHT_RESERVE);
        } else if is_from_lp {
            self.relax_reserve();
        } else {
            self.ambition = (self.ambition * if gain > 0.0 { AMBITION_STEPS.0 } else { AMBITION_STEPS.1 })
                .clamp(AMBITION.0, AMBITION.1);
        }
        (self.finished_rounds, self.is_paying) = (self.finished_rounds + 1, gain > GOOD_GAIN);
        if cooling.work as f64 >= self.length {
            self.length *= GROWTH;
        }
    }
}
