//! A problem with one bin is its own pricing problem, and needs no LP.

use crate::columns::{Aim, Node, Pricer, Prices};
use crate::instance::Kind;
use crate::knapsack::Effort;
use crate::packing::{Batch, Packing};
use crate::run::Run;

/// Prices each copy at its penalty, and a mandatory one above any plan's cost. The best contents
/// are then the best plan, and the Lagrangian bound meets its cost.
pub(super) fn solve(run: &Run<'_>, pricer: &mut Pricer<'_>) {
    let instance = run.instance();
    let [bin] = &instance.bins[..] else { return };
    if bin.stock > 1 {
        return;
    }
    run.count("knapsack", 1);
    let price = |kind: &Kind| if kind.is_mandatory() { 2.0 * (instance.ceiling as f64 + 1.0) } else { f64::INFINITY };
    let prices =
        Prices { kinds: instance.kinds.iter().map(price).collect(), thresholds: vec![0.0], ..Prices::default() };
    let priced = pricer.price(&Node::root(instance), &prices, Aim::Cost, Effort::Prove);
    run.offer(Packing::default());
    for pattern in priced.patterns {
        run.offer(Packing { batches: vec![Batch { pattern, times: 1 }] });
    }
    run.raise_bound(priced.bound);
}
