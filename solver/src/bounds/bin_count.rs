//! The bound from the least number of bins.

use ethnum::I256;

use crate::context::{Bound, Context, DualCertificate};
use crate::instance::{Instance, ItemType, Mark, Money, Sharing};

/// A share of a bin for a copy of each mandatory item. Those in one bin never add up to more than `whole`.
pub(super) struct Shares {
    pub of_items: Vec<u64>,
    pub whole: u64,
}

/// Raises the bound to the least cost of the bins that `shares` adds up to.
pub(super) fn count_bins(context: &Context<'_>, shares: &Shares) {
    let instance = context.instance();
    let each = instance.items.iter().zip(&shares.of_items);
    let total: u128 = each.map(|(item, &share)| u128::from(share) * u128::from(item.count)).sum();
    let any = instance.has_mandatory_items();
    let Some(cost) = cheapest_bins(instance, (total.div_ceil(shares.whole.into()) as u64).max(any.into())) else {
        return context.refute("the items that must be placed need more bins than there are");
    };
    if cost > context.bound() {
        let cheapest = I256::from(instance.bins.iter().map(|bin| bin.cost).min().unwrap_or(0));
        context.certify(DualCertificate {
            denominator: shares.whole.into(),
            prices: shares.of_items.iter().map(|&share| cheapest * I256::from(share)).collect(),
            ceilings: vec![cheapest * I256::from(shares.whole); instance.bins.len()],
        });
        context.raise_bound(Bound::AllPlans(cost));
    }
}

/// Each class that some mandatory item cannot do without takes a slot of a bin. The copies of its first
/// such item stand for it together.
pub(super) fn class_shares(instance: &Instance) -> Shares {
    const SLOT: u64 = 1 << 40;
    let slots = instance.bins.iter().map(|bin| bin.limits.max_classes as u64).max().unwrap_or(0).max(1);
    let Some(whole) = slots.checked_mul(SLOT) else { return Shares { of_items: Vec::new(), whole: 1 } };
    let mut seen = rustc_hash::FxHashSet::default();
    let share = |item: &ItemType| match *item.terms.classes {
        [class] if item.is_mandatory() && seen.insert(class) => SLOT / item.count,
        _ => 0,
    };
    Shares { of_items: instance.items.iter().map(share).collect(), whole }
}

/// A bin holds one copy with the tag that most mandatory copies carry.
pub(super) fn tag_shares(instance: &Instance) -> Shares {
    fn tags(item: &ItemType) -> impl Iterator<Item = Mark> {
        item.terms.extras.sharing().filter(|_| item.is_mandatory()).into_iter().flat_map(Sharing::tags)
    }
    let mut copies = std::collections::BTreeMap::<Mark, u64>::new();
    instance.items.iter().for_each(|item| tags(item).for_each(|tag| *copies.entry(tag).or_default() += item.count));
    let commonest = copies.into_iter().max_by_key(|&(_, copies)| copies).map(|(tag, _)| tag);
    let share = |item: &ItemType| tags(item).any(|tag| Some(tag) == commonest).into();
    Shares { of_items: instance.items.iter().map(share).collect(), whole: 1 }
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
