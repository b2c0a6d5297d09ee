//! Subgradient ascent on the prices, for problems with placements and few bins.
//!
//! There a copy's size says little about its price, and column generation started from such a guess
//! takes long to prove anything. The ascent needs no LP, so it also serves problems too large for one.

use super::companion::Companion;
use crate::columns::{Aim, Node, Pricer, Prices};
use crate::knapsack::Effort;
use crate::packing::Pattern;
use crate::run::Run;

/// The step, as a share of the way to the best plan's cost, at the start and at the end.
const FIRST_STEP: f64 = 1.0;
const LAST_STEP: f64 = 0.002;
/// Rounds without a better bound after which the step is halved.
const PATIENCE: u32 = 12;
const MOST_ROUNDS: u32 = 1500;
/// How much of the last direction stays in the next, which damps the zigzag.
const MOMENTUM: f64 = 0.7;
/// The latest rounds whose patterns are worth keeping as columns.
const ROUNDS_KEPT: usize = 30;

/// Improves the `best` prices, raising the run's bound on the way. Returns patterns that are good at them.
pub(super) fn improve(
    run: &Run<'_>,
    pricer: &mut Pricer<'_>,
    companion: &mut Companion<'_>,
    best: &mut Prices,
) -> Vec<Pattern> {
    let instance = run.instance();
    let stock = instance.bins.iter().fold(0, |sum: u64, bin| sum.saturating_add(bin.stock));
    if !instance.has_placements || stock >= instance.copies || run.stop.is_due() {
        return Vec::new();
    }
    let root = Node::root(instance);
    let thresholds = instance.bins.iter().map(|bin| bin.cost as f64).collect();
    let mut prices = Prices { thresholds, ..best.clone() };
    let (mut best_value, mut step, mut stale) = (f64::NEG_INFINITY, FIRST_STEP, 0);
    let (mut direction, mut patterns) = (vec![0.0; instance.kinds.len()], Vec::new());

    for _ in 0..MOST_ROUNDS {
        let start = pricer.work();
        let priced = pricer.price(&root, &prices, Aim::Cost, Effort::Glance);
        run.count("subgradient", 1);
        run.raise_bound(priced.bound);
        stale += 1;
        if priced.value > best_value {
            (*best, best_value, stale) = (priced.prices, priced.value, 0);
        } else if stale == PATIENCE {
            (step, stale) = (step / 2.0, 0);
        }

        let shortage = shortage(run, &prices, &priced.patterns);
        direction.iter_mut().zip(shortage).for_each(|(way, short)| *way = MOMENTUM * *way + (1.0 - MOMENTUM) * short);
        patterns.extend(priced.patterns);
        patterns.drain(..patterns.len().saturating_sub(ROUNDS_KEPT * instance.bins.len()));
        companion.keep_pace(pricer.work() - start);

        let length: f64 = direction.iter().map(|way| way * way).sum();
        if step < LAST_STEP || length < 1e-9 || run.stop.is_due() {
            break;
        }
        // Polyak's step, shortened as the momentum makes the direction short.
        let stride = step * (1.0 - MOMENTUM) * (run.cutoff() as f64 - priced.value) / length;
        for ((price, way), kind) in prices.kinds.iter_mut().zip(&direction).zip(&instance.kinds) {
            *price = (*price + stride * way).clamp(0.0, kind.penalty.map_or(f64::MAX, |penalty| penalty as f64));
        }
    }
    patterns
}

/// The copies of each kind that stay unplaced if every bin takes its most profitable `patterns`;
/// 0 where the price has reached the penalty and cannot follow.
fn shortage(run: &Run<'_>, prices: &Prices, patterns: &[Pattern]) -> Vec<f64> {
    let instance = run.instance();
    let mut shortage: Vec<f64> = instance.kinds.iter().map(|kind| kind.count as f64).collect();
    for pattern in patterns {
        let stock = instance.bins[pattern.bin].stock as f64;
        pattern.items.iter().for_each(|&(kind, copies)| shortage[kind] -= copies as f64 * stock);
    }
    for ((short, kind), &price) in shortage.iter_mut().zip(&instance.kinds).zip(&prices.kinds) {
        if *short > 0.0 && kind.penalty.is_some_and(|penalty| price >= penalty as f64) {
            *short = 0.0;
        }
    }
    shortage
}
