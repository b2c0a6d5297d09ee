//! A problem with one bin is its own pricing problem, and needs no LP.

use crate::colgen::{Aim, Node, Pricer, Prices};
use crate::context::{Bound, Context};
use crate::instance::ItemType;
use crate::knapsack::Effort;
use crate::solution::Packing;

/// Prices each copy at its penalty, and a mandatory one above any plan's cost. The best contents
/// are then the best plan, and the Lagrangian bound meets its cost.
pub(crate) fn solve(context: &Context<'_>, pricer: &mut Pricer<'_>) {
    let instance = context.instance();
    context.count("knapsack", 1);
    let price =
        |item: &ItemType| if item.is_mandatory() { 2.0 * (instance.ceiling as f64 + 1.0) } else { f64::INFINITY };
    let prices =
        Prices { items: instance.items.iter().map(price).collect(), thresholds: vec![0.0], ..Prices::default() };
    let priced = pricer.price(&Node::root(instance), &prices, Aim::Cost, Effort::Prove);
    context.offer(Packing::default());
    for pattern in priced.patterns {
        context.offer(Packing::of_single_bins([pattern]));
    }
    context.raise_bound(Bound::BetterPlans(priced.bound));
}
