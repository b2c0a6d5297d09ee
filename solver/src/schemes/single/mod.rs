//! The schemes for one knapsack, and the greedy one that fills many with them.

mod classes;
mod fptas;
mod front;
mod goods;
mod small_items;

use super::context::SchemeContext;
use super::grouping::Items;
use crate::context::Bound;
use crate::instance::Limits;
use crate::params::schemes::single::COARSE_EPSILONS;
use crate::solution::{Batch, Packing};
use goods::Good;
use small_items::SmallItems;

/// Contents with at least 1 - epsilon of the best profit. `None` if a limit came first.
type Routine = fn(&SchemeContext<'_>, &[Good], Limits, f64) -> Option<Items>;

pub(super) fn knapsack_fptas(context: &SchemeContext<'_>) {
    coarse_to_fine(context, fptas::fill, context.epsilon);
}

pub(super) fn class_knapsack(context: &SchemeContext<'_>) {
    let has_equal_values = (0..context.instance.items.len()).all(|item| context.profit(item) == context.profit(0));
    coarse_to_fine(context, classes::fill, if has_equal_values { 0.0 } else { context.epsilon });
}

fn accuracies(epsilon: f64) -> impl Iterator<Item = f64> {
    COARSE_EPSILONS.into_iter().filter(move |&coarse| coarse > 2.0 * epsilon).chain([epsilon])
}

/// A [`Routine`] for any bin. A coarser filling will do if the fractional knapsack shows that it is good enough.
fn fill_any(context: &SchemeContext<'_>, goods: &[Good], limits: Limits, epsilon: f64) -> Option<Items> {
    let fill: Routine = if limits.limits_classes() { classes::fill } else { fptas::fill };
    let (bound, mut items) = (SmallItems::new(goods, limits.capacity).bound(limits.capacity), Items::new());
    for accuracy in accuracies(epsilon) {
        items = fill(context, goods, limits, accuracy)?;
        if context.is_near(context.profit_of(&items), bound, epsilon) {
            break;
        }
    }
    Some(items)
}

fn coarse_to_fine(context: &SchemeContext<'_>, fill: Routine, epsilon: f64) {
    let (goods, limits) = (goods::of_bin(context, 0, &context.instance.counts()), context.instance.bins[0].limits);
    for accuracy in accuracies(epsilon) {
        let Some(items) = fill(context, &goods, limits, accuracy) else { return context.give_up() };
        context.offer_topped_up(Packing { batches: vec![Batch { pattern: context.bin_with(0, items), times: 1 }] });
        if accuracy > epsilon && context.is_near(context.best_profit(), context.most_profit(), epsilon) {
            context.claim_share();
            return;
        }
    }
    if epsilon == 0.0 {
        context.raise_bound(Bound::NO_BETTER_PLAN);
        context.claim_by_theorem("the profits were not rounded, so no plan is better".to_owned());
    } else {
        context.claim_by_theorem(format!("the plan is worth at least (1 - {epsilon}) OPT"));
    }
}

/// Section 4 of Chekuri and Khanna, and Theorem 4.4 of Shachnai and Tamir: one bin after the other.
pub(super) fn greedy_knapsacks(context: &SchemeContext<'_>) {
    let (instance, epsilon) = (context.instance, context.epsilon);
    let (mut packing, mut left) = (Packing::default(), instance.counts());
    let mut ticker = context.stop.ticker();
    let is_finished = instance.bins.iter().enumerate().all(|(bin, of_type)| {
        let mut stock = of_type.stock;
        while stock > 0 {
            if ticker.is_due_after(left.len()) {
                return false;
            }
            let goods = goods::of_bin(context, bin, &left);
            let Some(items) = fill_any(context, &goods, of_type.limits, epsilon / (1.0 + epsilon)) else {
                return false;
            };
            let pattern = context.bin_with(bin, items);
            // What is left only shrinks, so the same contents are good enough for as long as they last.
            let times = pattern.times_within(&left).min(stock);
            if times == 0 {
                break;
            }
            pattern.subtract_from(&mut left, times);
            context.count("greedy-bin", times);
            packing.batches.push(Batch { pattern, times });
            stock -= times;
        }
        true
    });
    context.offer(packing);
    if is_finished {
        let has_equal_bins = instance.bins.len() == 1 && !instance.has_placements();
        let more = if has_equal_bins {
            format!(", and as the bins are equal, (1 - 1/e - {epsilon}) OPT")
        } else {
            String::new()
        };
        context.claim_by_theorem(format!("the plan is worth at least OPT / (2 + {epsilon}){more}"));
    } else {
        context.give_up();
    }
}
