//! The schemes for one knapsack, and the greedy one that fills many with them.

mod classes;
mod core;
mod fptas;
mod front;
mod goods;
mod prices;
mod small_items;

use self::core::{Knapsack, Shown, Tables};
use super::context::SchemeContext;
use crate::context::Bound;
use crate::solution::{Batch, Packing, Pattern};
use goods::Shelf;

pub(super) fn knapsack_fptas(context: &SchemeContext<'_>) {
    one_knapsack(context, Tables::Fptas, context.epsilon);
}

pub(super) fn class_knapsack(context: &SchemeContext<'_>) {
    let has_equal_values = (0..context.instance.items.len()).all(|item| context.profit(item) == context.profit(0));
    one_knapsack(context, Tables::Classes, if has_equal_values { 0.0 } else { context.epsilon });
}

fn one_knapsack(context: &SchemeContext<'_>, tables: Tables, epsilon: f64) {
    let goods = Shelf::new(context).goods(0, &context.instance.counts());
    let Some(knapsack) = Knapsack::new(context, 0, &goods, tables) else { return };
    context.raise_bound(Bound::AllPlans(context.instance.ceiling - knapsack.bound));
    match knapsack.fill(epsilon, |pattern| drop(context.offer(Packing::of_single_bins([pattern])))) {
        None if context.claim_share() => {}
        None => context.give_up(),
        Some(Shown::ByBound) => _ = context.claim_share(),
        Some(Shown::ByTheorem) if epsilon == 0.0 => {
            context.raise_bound(Bound::NO_BETTER_PLAN);
            context.claim_by_theorem("the profits were not rounded, so no plan is better".to_owned());
        }
        Some(Shown::ByTheorem) => context.claim_by_theorem(format!("the plan is worth at least (1 - {epsilon}) OPT")),
    }
}

/// Section 4 of Chekuri and Khanna, and Theorem 4.4 of Shachnai and Tamir: one bin after the other.
pub(super) fn greedy_knapsacks(context: &SchemeContext<'_>) {
    let (instance, epsilon) = (context.instance, context.epsilon);
    let (mut packing, mut left) = (Packing::default(), instance.counts());
    let (mut shelf, mut ticker) = (Shelf::new(context), context.stop.ticker());
    let is_finished = instance.bins.iter().enumerate().all(|(bin, of_type)| {
        let mut stock = of_type.stock;
        while stock > 0 {
            if ticker.is_due_after(left.len()) {
                return false;
            }
            let (goods, mut pattern) = (shelf.goods(bin, &left), Pattern::empty(bin));
            let tables = if of_type.limits.limits_classes() { Tables::Classes } else { Tables::Fptas };
            let knapsack = Knapsack::new(context, bin, &goods, tables);
            let shown =
                knapsack.and_then(|knapsack| knapsack.fill(epsilon / (1.0 + epsilon), |better| pattern = better));
            // What is left only shrinks, so the same contents are good enough for as long as they last.
            let times = pattern.times_within(&left).min(stock);
            pattern.subtract_from(&mut left, times);
            context.count("greedy-bin", times);
            packing.batches.extend((times > 0).then_some(Batch { pattern, times }));
            match (shown, times) {
                (None, _) => return false,
                (_, 0) => break,
                _ => stock -= times,
            }
        }
        true
    });
    if is_finished {
        context.offer(packing);
        let has_equal_bins = instance.bins.len() == 1 && !instance.has_placements();
        let more = if has_equal_bins {
            format!(", and as the bins are equal, (1 - 1/e - {epsilon}) OPT")
        } else {
            String::new()
        };
        context.claim_by_theorem(format!("the plan is worth at least OPT / (2 + {epsilon}){more}"));
    } else {
        context.offer_topped_up(packing);
        context.give_up();
    }
}
