//! Plans in O(n log n), and the rounding of LP solutions.

use crate::columns::{Fractional, Node};
use crate::fit::{Policy, best_fit, first_fit_decreasing, tidy};
use crate::instance::{Instance, Kind};
use crate::packing::Packing;
use crate::run::Run;

/// Offers the plan that suits the instance best. If it misses mandatory copies, it is returned as a
/// start for the local search.
pub(super) fn first_plan(run: &Run<'_>) -> Packing {
    let instance = run.instance();
    let packing = if suits_first_fit(instance) {
        run.count("first-fit", 1);
        first_fit_decreasing(instance, instance.counts(), run.stop)
    } else {
        run.count("best-fit", 1);
        best_fit(instance, Packing::default(), order(instance), policy(0.0), run.stop)
    };
    offer(run, packing).unwrap_or_default()
}

fn suits_first_fit(instance: &Instance) -> bool {
    !instance.has_placements && instance.kinds.iter().all(Kind::is_mandatory)
}

/// Offers plans in other orders, or with more regard for room.
pub(super) fn more_plans(run: &Run<'_>, partial: &mut Packing) {
    let instance = run.instance();
    let attempt = |order: &[usize], price_of_room: f64| {
        run.count("best-fit", 1);
        let policy = policy(price_of_room);
        offer(run, best_fit(instance, Packing::default(), order.iter().copied(), policy, run.stop))
    };
    if !instance.has_placements {
        attempt(&(0..instance.kinds.len()).collect::<Vec<_>>(), 0.0);
        return;
    }
    let (order, pieces_a_bin) = (order(instance), instance.copies as f64 / instance.bins.len() as f64);
    let typical_money = instance.typical_item_money().unwrap_or(1.0);
    for weight in [0.25, 0.5, 1.0, 2.0, 4.0, 1000.0] {
        if !run.stop.is_due() {
            *partial = attempt(&order, weight * pieces_a_bin * typical_money).unwrap_or_default();
        }
    }
}

fn policy(price_of_room: f64) -> Policy {
    Policy { keep_classes_together: true, price_of_room, ..Policy::default() }
}

/// Mandatory kinds, largest first; then the others, densest first.
pub(super) fn order(instance: &Instance) -> Vec<usize> {
    let mut keyed: Vec<(f64, usize)> = instance.kinds.iter().map(Kind::density).zip(0..).collect();
    keyed.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    keyed.into_iter().map(|(_, kind)| kind).collect()
}

fn offer(run: &Run<'_>, mut packing: Packing) -> Option<Packing> {
    tidy(run.instance(), &mut packing);
    run.offer(packing)
}

/// Offers the node's bins, the LP's bins rounded down, and the rest by best fit in `order`.
pub(super) fn round(run: &Run<'_>, node: &Node, solution: &Fractional, order: &[usize]) {
    let instance = run.instance();
    let mut node = node.loosened();
    for (pattern, times) in &solution.patterns {
        // A pattern used more than half shares no single copy with another such.
        let times = if *times > 0.5 + 1e-6 && *times < 1.0 { 1.0 } else { times + 1e-6 };
        node.pack_what_fits(instance, pattern, times as u64);
    }
    run.count("rounding", 1);
    complete(run, node.fixed, order);
}

/// Offers `packing` with what it leaves out added by best fit in `order`.
pub(super) fn complete(run: &Run<'_>, packing: Packing, order: &[usize]) {
    offer(run, best_fit(run.instance(), packing, order.iter().copied(), policy(0.0), run.stop));
}
