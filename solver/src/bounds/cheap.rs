//! Lower bounds that take O(n log n) and no LP.

use super::bin_count::{class_shares, count_bins, tag_shares};
use super::dual_feasible;
use super::volume::share_out;
use crate::context::Context;
use crate::instance::{BinType, ItemType, Size, coarsening};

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
        count_bins(
            context,
            &dual_feasible::best_shares(instance, coarse(instance.largest_capacity()), |item| coarse(item.terms.size)),
        );
    }
    if instance.has_sharing_rules() && goes_on() {
        count_bins(context, &tag_shares(instance));
    }
    (0..instance.bulk.resources.len()).take_while(|_| goes_on()).for_each(|resource| by_resource(context, resource));
    price / f64::from(shift).exp2()
}

/// The same bounds as from the sizes.
fn by_resource(context: &Context<'_>, resource: usize) {
    let instance = context.instance();
    let used = |item: &ItemType| item.terms.extras.use_of(resource);
    let all =
        instance.items.iter().map(|item| used(item).saturating_mul(item.count.into())).fold(0, Size::saturating_add);
    let limit = |bin: &BinType| bin.resources.get(resource).map_or(all, |limit| limit.min(all));
    let Some(largest) = instance.bins.iter().map(limit).max().filter(|&largest| largest < Size::MAX) else { return };
    let coarse = |amount: Size| (amount >> coarsening(largest, 56)) as u64;
    match share_out(instance, |item| coarse(used(item)), |bin| coarse(limit(bin))) {
        Some((prices, _)) => context.certify(prices),
        None => context.refute(
            "the items that must be placed use more of a resource, or of a tag, than all the bins together allow",
        ),
    }
    count_bins(context, &dual_feasible::best_shares(instance, coarse(largest), |item| coarse(used(item))));
}
