//! Lower bounds that take O(n log n) and no LP.

mod dual_feasible;

use ethnum::I256;

use crate::instance::{BinType, Instance, Kind, Money, coarsening};
use crate::run::Run;
use crate::witness::Witness;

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
    run.witness(volume);

    let goes_on = || run.bound() < run.cutoff() && (instance.kinds.len() < 10_000 || !run.stop.is_due());
    if goes_on() {
        match share_out(instance, |_| 1, |bin| bin.most_pieces) {
            Some((pieces, _)) => run.witness(pieces),
            None => run.refute("more pieces must be placed than all the bins together can hold"),
        }
    }
    if goes_on() {
        count_bins(run, &class_shares(instance));
    }
    if goes_on() {
        count_bins(run, &dual_feasible::best_shares(instance, coarse));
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
) -> Option<(Witness, f64)> {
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
    let witness = Witness {
        denominator: per,
        prices: instance.kinds.iter().map(|kind| per * kind.terms.cost + money * I256::from(need(kind))).collect(),
        ceilings: instance.bins.iter().map(|bin| money * I256::from(supply(bin))).collect(),
    };
    Some((witness, price))
}

/// `numerator` / `denominator` rounded up, within 0 and `Money::MAX`.
pub(crate) fn round_up(numerator: I256, denominator: I256) -> Money {
    ((numerator.max(I256::ZERO) + denominator - 1) / denominator).min(Money::MAX.into()).as_i128()
}

/// A share of a bin for a copy of each mandatory kind. Those in one bin never add up to more than `whole`.
struct Shares {
    of_kinds: Vec<u64>,
    whole: u64,
}

/// Raises the bound to the least cost of the bins that `shares` adds up to.
fn count_bins(run: &Run<'_>, shares: &Shares) {
    let instance = run.instance();
    let each = instance.kinds.iter().zip(&shares.of_kinds);
    let total: u128 = each.map(|(kind, &share)| u128::from(share) * u128::from(kind.count)).sum();
    let any = instance.kinds.iter().any(Kind::is_mandatory);
    let Some(cost) = cheapest_bins(instance, (total.div_ceil(shares.whole.into()) as u64).max(any.into())) else {
        return run.refute("the items that must be placed need more bins than there are");
    };
    if cost > run.bound() {
        let cheapest = I256::from(instance.bins.iter().map(|bin| bin.cost).min().unwrap_or(0));
        run.witness(Witness {
            denominator: shares.whole.into(),
            prices: shares.of_kinds.iter().map(|&share| cheapest * I256::from(share)).collect(),
            ceilings: vec![cheapest * I256::from(shares.whole); instance.bins.len()],
        });
        run.raise_bound(cost);
    }
}

/// Each class that some mandatory kind cannot do without takes a slot of a bin. The copies of its first
/// such kind stand for it together.
fn class_shares(instance: &Instance) -> Shares {
    const SLOT: u64 = 1 << 40;
    let slots = instance.bins.iter().map(|bin| bin.limits.max_classes as u64).max().unwrap_or(0).max(1);
    let Some(whole) = slots.checked_mul(SLOT) else { return Shares { of_kinds: Vec::new(), whole: 1 } };
    let mut seen = rustc_hash::FxHashSet::default();
    let share = |kind: &Kind| match *kind.terms.classes {
        [class] if kind.is_mandatory() && seen.insert(class) => SLOT / kind.count,
        _ => 0,
    };
    Shares { of_kinds: instance.kinds.iter().map(share).collect(), whole }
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
