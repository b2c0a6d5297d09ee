//! Solves the surrogate knapsack of the whole instance, and splits its choice among the real bins.

use ethnum::I256;

use super::greedy;
use super::subset_sum_split::split_selection;
use crate::bounds::{Selection, surrogate};
use crate::colgen::Node;
use crate::context::{Bound, Budget, Context, DualCertificate};
use crate::instance::{Instance, Money};
use crate::params::Method;
use crate::params::heuristics::pooled_knapsack::{FIRST_WORK, FIRST_WORK_AN_ITEM, NESTED_SHARE};

/// Raises the bound, and offers what the best choice amounts to in the real bins. Returns that choice.
pub(crate) fn solve(context: &Context<'_>, bytes: usize) -> Option<Selection> {
    let instance = context.instance();
    // With a single bin it is the problem itself. The short try gives an early plan.
    let is_whole = context.is_exact(Method::Surrogate) && matches!(&instance.bins[..], [bin] if bin.stock == 1);
    let (residual, mut best) = (Node::root(instance).residual(), None);
    let first =
        (FIRST_WORK + FIRST_WORK_AN_ITEM * instance.items.len() as u64).min(context.stop.work_left() / NESTED_SHARE);
    for work in [first].into_iter().chain(is_whole.then_some(u64::MAX)) {
        context.count("surrogate", 1);
        let relaxed = surrogate::relax(instance, &residual, context.cutoff(), Budget { work, bytes }, context.stop);
        if is_whole && !instance.has_mandatory_items() {
            context.certify(by_penalties(instance, relaxed.bound.min(context.cutoff())));
        }
        context.raise_bound(Bound::BetterPlans(relaxed.bound));
        if let Some(selection) = relaxed.selection.filter(|selection| has_room_for_its_pieces(instance, selection)) {
            let (mut packing, _) = split_selection(instance, &selection, context.stop);
            packing.batches.retain(|batch| !batch.pattern.is_empty());
            if let Some(packing) = context.offer(packing) {
                greedy::complete(context, packing, &instance.densest_first());
            }
            best = Some(selection);
        }
        if context.stop.is_due() {
            break;
        }
    }
    best
}

/// The knapsack knows of no limit on pieces. A choice that breaks it is no guide.
fn has_room_for_its_pieces(instance: &Instance, selection: &Selection) -> bool {
    let of_bins = instance.bins.iter().zip(&selection.bins).map(|(bin, &count)| bin.most_pieces as f64 * count as f64);
    let pieces = instance.copies - selection.left.iter().sum::<u64>();
    instance.bins.iter().all(|bin| !bin.limits.limits_items()) || pieces as f64 <= of_bins.sum()
}

/// With each copy priced at its penalty, a `bound` on a single bin is one on the profit of its contents.
fn by_penalties(instance: &Instance, bound: Money) -> DualCertificate {
    let prices: Vec<I256> = instance.items.iter().map(|item| item.penalty.unwrap_or(0).into()).collect();
    let total: I256 = prices.iter().zip(&instance.items).map(|(price, item)| price * I256::from(item.count)).sum();
    DualCertificate { denominator: I256::ONE, prices, ceilings: vec![total + instance.bins[0].cost - bound] }
}
