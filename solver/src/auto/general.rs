//! The methods for problems of any shape and size: annealing with the pooled LP, and the searches that call the
//! engine on smaller problems. Each takes turns, at its own pace, with whatever else a thread runs.

use std::sync::OnceLock;

use super::by_group::ByGroup;
use super::by_type::ByType;
use super::first_plan::FirstPlan;
use super::neighbourhoods::Neighbourhoods;
use super::nested::{Engine, Resources};
use super::pace::{Pace, Search};
use super::split::{Helper, SharedStock};
use super::to_scale::ToScale;
use crate::context::{Context, Work};
use crate::feasibility::SizesOnly;
use crate::heuristics::{Annealing, Guide, Pieces};
use crate::instance::{Instance, PLAIN_BIN_PACKING};
use crate::params::Method;
use crate::params::auto::pace::{BY_TYPE_GAP, HEAVY_ITEMS, HEAVY_PRICING, HEAVY_TYPES, LIGHT_ASSIGNMENT, START_WORK};
use crate::params::auto::{IDLE_NAP, LP_SHARE, TURN, to_scale};

/// What all threads go by.
pub(super) struct Common<'a> {
    pub engine: Engine,
    pub pieces: OnceLock<Pieces<'a>>,
    pub shared_stock: Option<SharedStock<'a>>,
    pub price_of_size: f64,
    pub seed: u64,
    pub threads: u64,
    /// For each LP and each table.
    pub bytes: usize,
}

enum Stage<'a> {
    /// Until it has earned this much more work, as starting takes some.
    Waiting(Work),
    Running(Box<Annealing<'a>>),
    Off,
}

/// One thread's.
pub(super) struct GeneralMethods<'a> {
    context: &'a Context<'a>,
    common: &'a Common<'a>,
    thread: u64,
    is_heavy: bool,
    annealing: (Stage<'a>, Pace),
    /// It finds the plans in annealing's turns where that would have too many pieces.
    to_scale: Option<ToScale<'a>>,
    by_type: Option<(ByType<'a>, Pace)>,
    shared_stock: Option<(Helper<'a>, Pace)>,
    /// Those that never go before the slower methods.
    others: Vec<(Box<dyn Search + 'a>, Pace)>,
}

impl<'a> GeneralMethods<'a> {
    pub fn new(context: &'a Context<'a>, common: &'a Common<'a>, thread: u64) -> Self {
        let instance = context.instance();
        // There the pooled LP says no more than the volume, and `exact-fit` finds the plans.
        let is_plain = instance.features().is_within(PLAIN_BIN_PACKING) && !context.ignores_scale();
        let is_heavy = is_heavy(instance) || context.ignores_scale();
        let has_an_lp = context.uses(Method::PooledLp) || context.uses(Method::ExplicitLp);
        let stage = if has_an_lp && !is_plain { Stage::Waiting(START_WORK) } else { Stage::Off };
        let can_anneal = Pieces::are_few(instance) && Pieces::fit_in(instance, common.bytes);
        let has_many_parts = common.shared_stock.as_ref().is_some_and(SharedStock::has_many_parts);
        let has_many_copies = !is_plain && !can_anneal && !has_many_parts || context.ignores_scale();
        let resources = Resources { seed: common.seed + thread, threads: 1, bytes: common.bytes * LP_SHARE / 2 };
        // A smaller model would only repeat the rounds on the parts.
        let engine = if common.shared_stock.is_some() { common.engine.without(Method::Split) } else { common.engine };
        let to_scale =
            (has_many_copies && context.uses(Method::ToScale)).then(|| ToScale::new(context, engine, resources));
        let by_type = context.uses(Method::ByType).then(|| ByType::new(context, engine, resources)).flatten();
        let by_type = by_type.map(|search| (search, Pace::new(context, !is_heavy)));
        let mut others = Vec::<(Box<dyn Search>, _)>::new();
        if context.uses(Method::Overdraft)
            && let Some(search) = FirstPlan::new(context, common.engine, resources)
        {
            others.push((Box::new(search), Pace::new(context, !is_heavy)));
        }
        if context.uses(Method::Neighbourhoods) {
            let search = Neighbourhoods::new(context, common.engine, common.seed, thread, common.bytes);
            others.push((Box::new(search), Pace::new(context, !context.ignores_scale())));
        }
        if context.uses(Method::ByGroup)
            && !has_many_parts
            && let Some(search) = ByGroup::new(context, common.engine, resources)
        {
            others.push((Box::new(search), Pace::new(context, !is_heavy)));
        }
        let shared_stock =
            common.shared_stock.as_ref().map(|all| (Helper::new(all, resources), Pace::new(context, false)));
        let annealing = (stage, Pace::new(context, !is_heavy));
        Self { context, common, thread, is_heavy, annealing, to_scale, by_type, shared_stock, others }
    }

    pub fn anneals(&self) -> bool {
        !matches!(self.annealing.0, Stage::Off) || self.to_scale.is_some()
    }

    pub fn has_any(&self) -> bool {
        self.anneals()
            || self.others.iter().any(|(search, _)| search.has_hope())
            || self.shared_stock.as_ref().is_some_and(|(search, _)| search.has_hope())
    }

    /// On a heavy instance: anneals until that has had its first rounds, and then has a turn by bin type.
    pub fn lead(&mut self) {
        let is_early = |stage: &Stage<'_>| match stage {
            Stage::Running(annealing) => annealing.is_early(),
            stage => matches!(stage, Stage::Waiting(_)),
        };
        while self.is_heavy
            && (is_early(&self.annealing.0) || self.to_scale.as_ref().is_some_and(ToScale::is_early))
            && !self.context.stop.is_due()
        {
            self.anneal(START_WORK);
        }
        let is_wanted = self.is_heavy && self.context.gap() > BY_TYPE_GAP;
        if let Some((search, pace)) = self.by_type.as_mut().filter(|(search, _)| is_wanted && search.has_hope()) {
            let turn = search.price_of_a_turn();
            pace.record(turn, search.run_for(turn));
            self.context.stop.spend(turn);
        }
    }

    /// Helps with the first rounds of the parts that share a stock.
    pub fn lead_on_parts(&mut self) {
        while let Some((search, pace)) = self.shared_stock.as_mut().filter(|(search, _)| search.is_early())
            && !self.context.stop.is_due()
        {
            match search.step() {
                Some(work) => {
                    pace.record(work, search.gain());
                    self.context.stop.spend(work);
                }
                None => self.anneal_or_nap(),
            }
        }
    }

    /// While it waits for another thread.
    pub fn anneal_or_nap(&mut self) {
        if self.anneals() { self.anneal(TURN) } else { std::thread::sleep(IDLE_NAP) }
    }

    /// Takes turns after other methods have done `work`. Annealing usually gets `usual` times as much.
    pub fn keep_pace(&mut self, mut work: Work, usual: f64) {
        if self.anneals() {
            let turn = self.annealing.1.turn_after(self.context, work, usual);
            self.anneal(turn);
            work += turn;
        }
        self.others.iter_mut().for_each(|(search, pace)| pace.take_a_turn(self.context, work, &mut **search));
        self.by_type.iter_mut().for_each(|(search, pace)| pace.take_a_turn(self.context, work, search));
        self.shared_stock.iter_mut().for_each(|(search, pace)| pace.take_a_turn(self.context, work, search));
    }

    pub fn anneal(&mut self, work: Work) {
        let (context, (stage, pace)) = (self.context, &mut self.annealing);
        let Common { pieces, price_of_size, seed, threads, bytes, .. } = self.common;
        if let Stage::Waiting(left) = stage {
            *left = left.saturating_sub(work);
            if *left == 0 && !context.stop.is_due() {
                let proves = self.thread + 1 == *threads;
                let start =
                    |guide| Stage::Running(Box::new(Annealing::new(guide, pieces, *seed, self.thread, proves, *bytes)));
                *stage = Guide::new(context, *price_of_size, *bytes).map_or(Stage::Off, start);
            }
        }
        if matches!(stage, Stage::Waiting(_)) {
            return;
        }
        let (mut gain, mut left) = (0.0, work);
        if let Stage::Running(annealing) = stage {
            let turn = if self.to_scale.is_some() { work / to_scale::LP_SHARE } else { work };
            (gain, left) = (annealing.run_for(turn), work - turn);
            if !annealing.has_work() {
                *stage = Stage::Off;
            }
        }
        gain += self.to_scale.as_mut().map_or(0.0, |search| search.run_for(left));
        self.to_scale.take_if(|search| !search.has_work());
        pace.record(work, gain);
        context.stop.spend(work);
    }
}

/// Whether the exact methods will take long to get anywhere.
fn is_heavy(instance: &Instance) -> bool {
    let (items, by_sizes) = (instance.items.len(), SizesOnly::of(instance).is_some());
    if by_sizes && instance.has_placements() && instance.bins.iter().all(|bin| bin.stock == 1 && bin.cost == 0) {
        return instance.copies > LIGHT_ASSIGNMENT;
    }
    // Pricing is slow with many pieces to a bin once more than their sizes matters.
    let has_rules = !by_sizes || instance.has_placements();
    let knapsacks = (instance.bins.len() as f64 / HEAVY_TYPES).max(1.0);
    items >= HEAVY_ITEMS || (has_rules && items as f64 * instance.pieces_a_bin() * knapsacks >= HEAVY_PRICING)
}
