//! The methods for problems of any shape and size: annealing with the pooled LP, and neighbourhood search. Each
//! takes turns, at its own pace, with whatever else a thread runs.

use std::sync::OnceLock;

use super::neighbourhoods::Neighbourhoods;
use super::nested::Engine;
use super::pace::Pace;
use crate::bounds::pooled::PooledLp;
use crate::context::{Context, Work};
use crate::feasibility::SizesOnly;
use crate::heuristics::{Annealing, Pieces};
use crate::instance::{Instance, PLAIN_BIN_PACKING};
use crate::params::Method;
use crate::params::auto::pace::{HEAVY_ITEMS, HEAVY_PRICING, LIGHT_ASSIGNMENT, NEIGHBOURHOOD_PACE, START_WORK};

/// What all threads go by.
pub(super) struct Common<'a> {
    pub engine: Engine,
    pub pieces: OnceLock<Pieces<'a>>,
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
    neighbourhoods: Option<(Neighbourhoods<'a>, Pace)>,
}

impl<'a> GeneralMethods<'a> {
    pub fn new(context: &'a Context<'a>, common: &'a Common<'a>, thread: u64) -> Self {
        let instance = context.instance();
        // There the pooled LP says no more than the volume, and `exact-fit` finds the plans.
        let is_plain = instance.features().is_within(PLAIN_BIN_PACKING) && !context.ignores_scale();
        let is_heavy = is_heavy(instance) || context.ignores_scale();
        let stage = if context.uses(Method::PooledLp) && !is_plain { Stage::Waiting(START_WORK) } else { Stage::Off };
        let neighbourhoods = context.uses(Method::Neighbourhoods).then(|| {
            let search = Neighbourhoods::new(context, common.engine, common.seed, thread, common.bytes);
            (search, Pace::new(context, !context.ignores_scale()))
        });
        Self { context, common, thread, is_heavy, annealing: (stage, Pace::new(context, !is_heavy)), neighbourhoods }
    }

    pub fn anneals(&self) -> bool {
        !matches!(self.annealing.0, Stage::Off)
    }

    pub fn has_any(&self) -> bool {
        self.anneals() || self.neighbourhoods.as_ref().is_some_and(|(search, _)| search.has_hope())
    }

    /// On a heavy instance: anneals until that has had its first rounds.
    pub fn lead(&mut self) {
        let is_early = |stage: &Stage<'_>| match stage {
            Stage::Running(annealing) => annealing.is_early(),
            stage => matches!(stage, Stage::Waiting(_)),
        };
        while self.is_heavy && is_early(&self.annealing.0) && !self.context.stop.is_due() {
            self.anneal(START_WORK);
        }
    }

    /// Takes turns after other methods have done `work`. Annealing usually gets `usual` times as much.
    pub fn keep_pace(&mut self, mut work: Work, usual: f64) {
        if self.anneals() {
            let turn = self.annealing.1.turn_after(self.context, work, usual);
            self.anneal(turn);
            work += turn;
        }
        if let Some((search, pace)) = self.neighbourhoods.as_mut().filter(|(search, _)| search.has_hope()) {
            let turn = pace.turn_after(self.context, work, NEIGHBOURHOOD_PACE);
            pace.record(turn, search.run_for(turn));
            self.context.stop.spend(turn);
        }
    }

    pub fn anneal(&mut self, work: Work) {
        let (context, (stage, pace)) = (self.context, &mut self.annealing);
        let Common { pieces, price_of_size, seed, threads, bytes, .. } = self.common;
        if let Stage::Waiting(left) = stage {
            *left = left.saturating_sub(work);
            if *left == 0 && !context.stop.is_due() {
                let proves = self.thread + 1 == *threads;
                let start =
                    |lp| Stage::Running(Box::new(Annealing::new(lp, pieces, *seed, self.thread, proves, *bytes)));
                *stage = PooledLp::new(context, *price_of_size, *bytes).map_or(Stage::Off, start);
            }
        }
        if let Stage::Running(annealing) = stage {
            pace.record(work, annealing.run_for(work));
            context.stop.spend(work);
            if !annealing.has_work() {
                *stage = Stage::Off;
            }
        }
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
    items >= HEAVY_ITEMS || (has_rules && items as f64 * instance.pieces_a_bin() >= HEAVY_PRICING)
}
