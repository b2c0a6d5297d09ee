//! The bound from one resource that can be split freely among the bins.

use ethnum::I256;

use crate::context::DualCertificate;
use crate::instance::{BinType, Instance, ItemType, Money};

/// The cost if one resource were all that mattered, and could be split freely among the bins; and
/// the resource's price. `None` if there is too little of it.
///
/// Any price gives a valid Lagrangian bound, so floating point may choose it.
pub(super) fn share_out(
    instance: &Instance,
    need: impl Fn(&ItemType) -> u64,
    supply: impl Fn(&BinType) -> u64,
) -> Option<(DualCertificate, f64)> {
    let total = |each: u64, count: u64| u128::from(each) * u128::from(count);
    // Each relief is a price (money per units) from which some units are no longer short.
    let mut reliefs: Vec<(f64, Money, u64, u128)> = Vec::new();
    let mut short = 0;
    for item in instance.items.iter().filter(|item| need(item) > 0) {
        let units = total(need(item), item.count);
        short += units;
        if let Some(penalty) = item.penalty {
            let saving = (penalty - item.terms.cost).max(0);
            reliefs.push((saving as f64 / need(item) as f64, saving, need(item), units));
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
    let certificate = DualCertificate {
        denominator: per,
        prices: instance.items.iter().map(|item| per * item.terms.cost + money * I256::from(need(item))).collect(),
        ceilings: instance.bins.iter().map(|bin| money * I256::from(supply(bin))).collect(),
    };
    Some((certificate, price))
}
