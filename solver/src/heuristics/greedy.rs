//! Plans in O(n log n).

use super::fit::{Policy, best_fit, bin_by_bin, first_fit_decreasing, tidy};
use crate::context::Context;
use crate::params::Method;
use crate::params::heuristics::greedy::{BIN_BY_BIN_ITEMS, COPIES_AN_ITEM, PRICES_OF_ROOM};
use crate::solution::Packing;

/// Offers the plan that suits the instance best. If it misses mandatory copies, it is returned as a
/// start for the local search.
pub(crate) fn first_plan(context: &Context<'_>) -> Packing {
    let instance = context.instance();
    let packing = if context.uses(Method::FirstFit) {
        context.count("first-fit", 1);
        first_fit_decreasing(instance, instance.counts(), context.stop)
    } else if context.uses(Method::BestFit) {
        context.count("best-fit", 1);
        best_fit(instance, Packing::default(), instance.densest_first(), policy(0.0), context.stop)
    } else {
        return Packing::default();
    };
    offer(context, packing).unwrap_or_default()
}

/// Offers plans in other orders, or with more regard for room.
pub(crate) fn more_plans(context: &Context<'_>, partial: &mut Packing) {
    let instance = context.instance();
    let attempt = |order: &[usize], price_of_room: f64| {
        context.count("best-fit", 1);
        let policy = policy(price_of_room);
        offer(context, best_fit(instance, Packing::default(), order.iter().copied(), policy, context.stop))
    };
    let is_large =
        instance.items.len() >= BIN_BY_BIN_ITEMS && instance.copies <= COPIES_AN_ITEM * instance.items.len() as u64;
    if instance.has_resources() && instance.has_mandatory_items() && (is_large || context.ignores_scale()) {
        context.count("bin-by-bin", 1);
        complete(context, bin_by_bin(instance, context.stop), &instance.densest_first());
    }
    if !instance.has_placements() {
        attempt(&instance.largest_first(), 0.0);
        return;
    }
    let (order, pieces_a_bin) = (instance.densest_first(), instance.copies as f64 / instance.bins.len() as f64);
    let typical_money = instance.typical_item_money().unwrap_or(1.0);
    for weight in PRICES_OF_ROOM {
        if !context.stop.is_due() {
            *partial = attempt(&order, weight * pieces_a_bin * typical_money).unwrap_or_default();
        }
    }
}

fn policy(price_of_room: f64) -> Policy {
    Policy { keep_classes_together: true, price_of_room, ..Policy::default() }
}

fn offer(context: &Context<'_>, mut packing: Packing) -> Option<Packing> {
    tidy(context.instance(), &mut packing);
    context.offer(packing)
}

/// Offers `packing` with what it leaves out added by best fit in `order`. Says whether that has all mandatory copies.
pub(crate) fn complete(context: &Context<'_>, packing: Packing, order: &[usize]) -> bool {
    let packing = best_fit(context.instance(), packing, order.iter().copied(), policy(0.0), context.stop);
    offer(context, packing).is_none_or(|refused| refused.cost(context.instance()).is_some())
}
