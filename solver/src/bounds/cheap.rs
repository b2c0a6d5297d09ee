//! Lower bounds that take O(n log n) and no LP.

use super::bin_count::{class_shares, count_bins};
use super::dual_feasible;
use super::volume::share_out;
use crate::context::Context;
use crate::instance::coarsening;

/// Raises the bound, or refutes the problem. Returns the price of a unit of size that gave
/// the bound on volume: a good first guess at the LP's multipliers.
pub(crate) fn cheap_bounds(context: &Context<'_>) -> f64 {
    let instance = context.instance();
    context.count("cheap-bounds", 1);
    let shift = coarsening(instance.largest_capacity(), 56);
    let coarse = |size| (size >> shift) as u64;
    let Some((volume, price)) = share_out(instance, |item| coarse(item.terms.size), |bin| coarse(bin.limits.capacity))
    else {
        context.refute("the items that must be placed are larger in total than all the bins together");
        return 0.0;
    };
    context.certify(volume);

    let goes_on = || context.bound() < context.cutoff() && (instance.items.len() < 10_000 || !context.stop.is_due());
    if goes_on() {
        match share_out(instance, |_| 1, |bin| bin.most_pieces) {
            Some((pieces, _)) => context.certify(pieces),
            None => context.refute("more pieces must be placed than all the bins together can hold"),
        }
    }
    if goes_on() {
        count_bins(context, &class_shares(instance));
    }
    if goes_on() {
        count_bins(context, &dual_feasible::best_shares(instance, coarse));
    }
    price / f64::from(shift).exp2()
}
