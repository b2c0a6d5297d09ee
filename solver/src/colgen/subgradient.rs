//! Subgradient ascent on the prices, for problems with placements and few bins.
//!
//! There a copy's size says little about its price, and column generation started from such a guess
//! takes long to prove anything. The ascent needs no LP, so it also serves problems too large for one.

use super::lagrangian::{Aim, Prices};
use super::node::Node;
use super::pricing::Pricer;
use crate::context::{Bound, Context, Interleave};
use crate::knapsack::Effort;
use crate::lp::Ascent;
use crate::params::colgen::subgradient::{LAST_STEP, MOST_ROUNDS, ROUNDS_KEPT, STEPS};
use crate::solution::Pattern;

/// Improves the `best` prices, raising the bound on the way. Returns patterns that are good at them.
pub(crate) fn improve_prices(
    context: &Context<'_>,
    pricer: &mut Pricer<'_>,
    best: &mut Prices,
    interleave: Interleave<'_>,
) -> Vec<Pattern> {
    let instance = context.instance();
    let stock = instance.bins.iter().fold(0, |sum: u64, bin| sum.saturating_add(bin.stock));
    if !instance.has_placements() || stock >= instance.copies || context.stop.is_due() {
        return Vec::new();
    }
    let root = Node::root(instance);
    let thresholds = instance.bins.iter().map(|bin| bin.cost as f64).collect();
    let mut prices = Prices { thresholds, ..best.clone() };
    let (mut ascent, items) = (Ascent::new(STEPS, instance.items.len()), 0..instance.items.len());
    let (mut best_value, mut patterns) = (f64::NEG_INFINITY, Vec::new());

    for _ in 0..MOST_ROUNDS {
        let start = pricer.work();
        let priced = pricer.price(&root, &prices, Aim::Cost, Effort::Glance);
        context.count("subgradient", 1);
        context.raise_bound(Bound::BetterPlans(priced.bound));
        let is_better = priced.value > best_value;
        if is_better {
            (*best, best_value) = (priced.prices, priced.value);
        }
        ascent.turn(is_better, items.clone().zip(shortage(context, &prices, &priced.patterns)));
        patterns.extend(priced.patterns);
        patterns.drain(..patterns.len().saturating_sub(ROUNDS_KEPT * instance.bins.len()));
        interleave(pricer.work() - start);

        if ascent.has_converged(LAST_STEP) || context.stop.is_due() {
            break;
        }
        let range = |item: usize| (0.0, instance.items[item].penalty.map_or(f64::MAX, |penalty| penalty as f64));
        ascent.step(context.cutoff() as f64 - priced.value, &mut prices.items, items.clone(), range);
    }
    patterns
}

/// The copies of each item that stay unplaced if every bin takes its most profitable `patterns`;
/// 0 where the price has reached the penalty and cannot follow.
fn shortage(context: &Context<'_>, prices: &Prices, patterns: &[Pattern]) -> Vec<f64> {
    let instance = context.instance();
    let mut shortage: Vec<f64> = instance.items.iter().map(|item| item.count as f64).collect();
    for pattern in patterns {
        let stock = instance.bins[pattern.bin()].stock as f64;
        pattern.items().iter().for_each(|&(item, copies)| shortage[item] -= copies as f64 * stock);
    }
    for ((short, item), &price) in shortage.iter_mut().zip(&instance.items).zip(&prices.items) {
        if *short > 0.0 && item.penalty.is_some_and(|penalty| price >= penalty as f64) {
            *short = 0.0;
        }
    }
    shortage
}
