//! A bound for many items with penalties. Prices for sizes that are rounded down hold for the true ones, and each
//! copy then costs the less of its price and its penalty.

use ethnum::I256;

use crate::colgen::{ColumnGeneration, Node, Prices, Termination};
use crate::context::DualCertificate;
use crate::instance::{Instance, ItemType, Money};
use crate::params::schemes::epstein_levin::{PENALTY_PARTS, TINY};
use crate::params::schemes::shared::{COARSE_LP_SHARE, LP_BOUND_WORK};
use crate::schemes::context::{SchemeContext, rounded_instance};
use crate::schemes::graph::coarse;
use crate::schemes::grouping::Group;

pub(super) fn with_penalties(context: &SchemeContext<'_>, wanted: usize) {
    let instance = context.instance;
    if !instance.has_optional_items() || context.has_a_quick_lp() || context.stop.is_due() {
        return;
    }
    let groups = coarse::rounded_down(instance, coarse::groups(instance, wanted)).into_iter().map(|(group, _)| group);
    let groups: Vec<Group> = groups.filter(|group| group.size > context.capacity() / TINY).collect();
    let Some(items) = suggested_prices(context, &groups) else { return };
    // One round of pricing finds the most that a bin holds at those prices.
    let sizes = rounded_instance(groups.iter().map(|group| (group, None)), instance.bins.clone());
    let certificate = context.nested(sizes, |nested| {
        let prices = Prices { items, thresholds: vec![context.cost_of(1) as f64], ..Prices::default() };
        ColumnGeneration::new(nested, context.bytes).start(&Node::root(nested.instance()), &prices.into());
        nested.take_certificate()
    });
    let Some(certificate) = certificate else { return };
    let mut prices = vec![I256::ZERO; instance.items.len()];
    for (group, &price) in groups.iter().zip(&certificate.prices) {
        group.members.iter().for_each(|&(item, _)| prices[item] = price);
    }
    context.certify(DualCertificate { prices, ..certificate });
}

/// From an LP in which each group is a few items with their mean penalties.
fn suggested_prices(context: &SchemeContext<'_>, groups: &[Group]) -> Option<Vec<f64>> {
    let bin = context.cost_of(1);
    let penalty = |item: usize| context.instance.items[item].penalty.unwrap_or(bin).min(bin);
    let (mut items, mut owners) = (Vec::new(), Vec::new());
    for (index, mut group) in groups.iter().cloned().enumerate() {
        group.members.make_contiguous().sort_by_key(|&(item, _)| penalty(item));
        let each = group.copies().div_ceil(PENALTY_PARTS);
        while !group.members.is_empty() {
            let part = group.take(each);
            let copies: u64 = part.iter().map(|&(_, copies)| copies).sum();
            let total: Money = part.iter().map(|&(item, copies)| penalty(item) * Money::from(copies)).sum();
            items.push(ItemType { penalty: Some(total / Money::from(copies)), ..ItemType::plain(group.size, copies) });
            owners.push(index);
        }
    }
    let parts = Some(Instance::new(items, context.instance.bins.clone()))
        .filter(|parts| !groups.is_empty() && context.can_hold(parts))?;
    let shortfall = COARSE_LP_SHARE * context.epsilon * context.bound() as f64 / parts.ceiling.max(1) as f64;
    context.count("lp-bound", 1);
    context.nested(parts, |nested| {
        let mut colgen = ColumnGeneration::at_root(nested, context.price_of_size, context.bytes);
        colgen.relax_root(Termination { work: LP_BOUND_WORK, shortfall });
        let mut prices = vec![0.0; groups.len()];
        for ((owner, item), price) in owners.into_iter().zip(&nested.instance().items).zip(colgen.prices().items) {
            prices[owner] = price.min(item.penalty? as f64).max(prices[owner]);
        }
        Some(prices)
    })
}
