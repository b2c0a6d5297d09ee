//! Lower bounds that take O(n log n) and no LP.

use ethnum::I256;

use crate::instance::{BinType, Instance, Kind, Money, coarsening};
use crate::run::Run;

/// Raises the run's bound, or refutes the problem. Returns the price of a unit of size that gave
/// the bound on volume: a good first guess at the LP's multipliers.
pub(crate) fn apply(run: &Run<'_>) -> f64 {
    let instance = run.instance();
    run.count("cheap-bounds", 1);
    let shift = coarsening(instance.largest_capacity(), 56);
    let coarse = |size| (size >> shift) as u64;
    let Some((volume, price)) = share_out(instance, |kind| coarse(kind.terms.size), |bin| coarse(bin.limits.capacity))
    else {
        run.refute("the items that must be placed are larger in total than all the bins together");
        return 0.0;
    };
    run.raise_bound(volume);

    let is_small = instance.kinds.len() < 10_000;
    if is_small || !run.stop.is_due() {
        match share_out(instance, |_| 1, |bin| bin.most_pieces) {
            Some((pieces, _)) => run.raise_bound(pieces),
            None => run.refute("more pieces must be placed than all the bins together can hold"),
        }
    }
    if is_small || !run.stop.is_due() {
        match cheapest_bins(instance, martello_toth(instance, coarse).max(bins_for_classes(instance))) {
            Some(cost) => run.raise_bound(cost),
            None => run.refute("the items that must be placed need more bins than there are"),
        }
    }
    price / f64::from(shift).exp2()
}

/// The cost if one resource were all that mattered, and could be split freely among the bins; and
/// the resource's price. `None` if there is too little of it.
///
/// Any price gives a valid Lagrangian bound, so floating point may choose it.
fn share_out(
    instance: &Instance,
    need: impl Fn(&Kind) -> u64,
    supply: impl Fn(&BinType) -> u64,
) -> Option<(Money, f64)> {
    let total = |each: u64, count: u64| u128::from(each) * u128::from(count);
    // Each relief is a price (money per units) from which some units are no longer short.
    let mut reliefs: Vec<(f64, Money, u64, u128)> = Vec::new();
    let mut short = 0;
    for kind in instance.kinds.iter().filter(|kind| need(kind) > 0) {
        let units = total(need(kind), kind.count);
        short += units;
        if let Some(penalty) = kind.penalty {
            let saving = (penalty - kind.terms.cost).max(0);
            reliefs.push((saving as f64 / need(kind) as f64, saving, need(kind), units));
        }
    }
    for bin in instance.bins.iter().filter(|bin| supply(bin) > 0) {
        reliefs.push((bin.cost as f64 / supply(bin) as f64, bin.cost, supply(bin), total(supply(bin), bin.stock)));
    }
    reliefs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut price, mut money, mut per) = (0.0, 0, 1);
    let mut reliefs = reliefs.into_iter();
    while short > 0 {
        let units;
        (price, money, per, units) = reliefs.next()?;
        short = short.saturating_sub(units);
    }

    let (money, per) = (I256::from(money), I256::from(per));
    let mut bound = I256::ZERO;
    for kind in &instance.kinds {
        let placed = per * kind.terms.cost + money * I256::from(need(kind));
        bound += kind.penalty.map_or(placed, |penalty| placed.min(per * penalty)) * I256::from(kind.count);
    }
    for bin in &instance.bins {
        bound += (per * bin.cost - money * I256::from(supply(bin))).min(I256::ZERO) * I256::from(bin.stock);
    }
    Some((round_up(bound, per), price))
}

/// `numerator` / `denominator` rounded up, within 0 and `Money::MAX`.
pub(crate) fn round_up(numerator: I256, denominator: I256) -> Money {
    ((numerator.max(I256::ZERO) + denominator - 1) / denominator).min(Money::MAX.into()).as_i128()
}

/// The bins that the mandatory copies need if all are of the largest capacity: the bound L2 of
/// Martello and Toth, "Lower bounds and reduction procedures for the bin packing problem".
fn martello_toth(instance: &Instance, coarse: impl Fn(u128) -> u64) -> u64 {
    let capacity = u128::from(coarse(instance.largest_capacity()));
    let mandatory = instance.kinds.iter().filter(|kind| kind.is_mandatory());
    let sizes: Vec<(u128, u128)> = mandatory.map(|kind| (coarse(kind.terms.size).into(), kind.count.into())).collect();
    if capacity == 0 {
        return u64::from(!sizes.is_empty());
    }
    let (large, small) = sizes.split_at(sizes.partition_point(|&(size, _)| 2 * size > capacity));
    let large_copies: u128 = large.iter().map(|&(_, count)| count).sum();

    // Walk the threshold down through the small sizes: more copies count, and more gaps take them.
    let mut roomiest_first = large.iter().rev().peekable();
    let (mut volume, mut gaps, mut overflow) = (0, 0, 0);
    for &(threshold, count) in small {
        volume += threshold * count;
        while let Some((size, count)) = roomiest_first.next_if(|&&(size, _)| capacity - size >= threshold) {
            gaps += (capacity - size) * count;
        }
        overflow = volume.saturating_sub(gaps).max(overflow);
    }
    ((large_copies + overflow.div_ceil(capacity)) as u64).max(u64::from(!sizes.is_empty()))
}

/// The bins needed to open each class that some mandatory kind cannot do without.
fn bins_for_classes(instance: &Instance) -> u64 {
    let most = instance.bins.iter().map(|bin| bin.limits.max_classes).max().unwrap_or(0);
    let forced = instance.kinds.iter().filter(|kind| kind.is_mandatory() && kind.terms.classes.len() == 1);
    let mut classes: Vec<_> = forced.map(|kind| kind.terms.classes[0]).collect();
    classes.sort_unstable();
    classes.dedup();
    classes.len().div_ceil(most.max(1)) as u64
}

/// The least that `needed` bins cost; `None` if there are not that many.
fn cheapest_bins(instance: &Instance, mut needed: u64) -> Option<Money> {
    let mut offers: Vec<(Money, u64)> = instance.bins.iter().map(|bin| (bin.cost, bin.stock)).collect();
    offers.sort_unstable();
    let mut total = 0;
    for (cost, stock) in offers {
        let taken = stock.min(needed);
        total += cost * Money::from(taken);
        needed -= taken;
    }
    (needed == 0).then_some(total)
}
