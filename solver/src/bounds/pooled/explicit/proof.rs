//! Integer prices from the explicit LP's, however inexact those are.
//!
//! Each opening hands the price of a slot out to its links and rows, in the proportions of their prices. So the copies
//! of a class in one bin never pay more than one slot.

use super::layout::{Layout, Opening};
use crate::bounds::pooled::cuts::SHARE_BITS;
use crate::bounds::pooled::groups::Groups;
use crate::bounds::pooled::prices::{Multipliers, Prices};
use crate::bounds::pooled::reserve::Reserve;
use crate::instance::Instance;
use crate::lp::FirstOrder;

/// The prices of the groups' rows. They are lowered until no bin that the solution could use more of earns more than it
/// costs, as the bound would count all of its stock.
pub(super) fn group_prices(instance: &Instance, groups: &Groups, layout: &Layout<'_>, solver: &FirstOrder) -> Prices {
    let mut resources = solver.point.prices[layout.first_group_row..].to_vec();
    for (index, (bin, &group)) in instance.bins.iter().zip(&groups.numbers).enumerate() {
        let variable = layout.bins_variable(index);
        if solver.point.values[variable] < solver.lp.variables[variable].upper {
            let supply = groups.list[group].supply(group, bin, Reserve::NONE);
            let earned: f64 = supply.iter().map(|&(row, share)| resources[row] * share).sum();
            supply.iter().for_each(|&(row, _)| resources[row] *= (bin.cost as f64 / earned).min(1.0));
        }
    }
    Prices { resources, bin: 0.0, leaving: 0.0 }
}

/// The least that a copy of each item can pay on its routes.
pub(super) fn item_prices(
    instance: &Instance,
    groups: &Groups,
    layout: &Layout<'_>,
    multipliers: &Multipliers,
    row_prices: &[f64],
) -> Vec<u64> {
    let mut of_slots = vec![0; layout.routes.len()];
    for opening in &layout.openings {
        share_a_slot(opening, multipliers.tariffs[opening.group].slot, groups, layout, row_prices, &mut of_slots);
    }
    let mut prices: Vec<u64> = instance.items.iter().map(|item| multipliers.of_absence(item)).collect();
    for (route, of_slot) in layout.routes.iter().zip(of_slots) {
        let price = multipliers.of_copy(&multipliers.tariffs[route.group], &groups.list[route.group], route.terms, 0);
        prices[route.item] = prices[route.item].min(price + of_slot);
    }
    prices
}

/// Lowers those `prices` to what the options without a route cost. These pay nothing towards a slot.
pub(super) fn heed_all_options(
    instance: &Instance,
    groups: &Groups,
    layout: &Layout<'_>,
    multipliers: &Multipliers,
    prices: &mut [u64],
) {
    let mut routed = vec![usize::MAX; groups.list.len()];
    for (index, (item, span)) in instance.items.iter().zip(&layout.spans).enumerate() {
        layout.routes[span.clone()].iter().for_each(|route| routed[route.group] = index);
        for (group, terms) in groups.options(item).filter(|&(group, _)| routed[group] != index) {
            prices[index] =
                prices[index].min(multipliers.of_copy(&multipliers.tariffs[group], &groups.list[group], terms, 0));
        }
    }
}

/// Sets what a copy on each route of the opening pays towards a `slot`.
fn share_a_slot(
    opening: &Opening,
    slot: u64,
    groups: &Groups,
    layout: &Layout<'_>,
    row_prices: &[f64],
    paid: &mut [u64],
) {
    let price = |row: Option<usize>| row.map_or(0.0, |row| row_prices[row].max(1e-30));
    let of_link = |route: usize| price(layout.routes[route].link) * layout.routes[route].in_a_bin as f64;
    let of_links: f64 = opening.routes.iter().map(|&route| of_link(route)).sum();
    let (all, mut left) = (of_links + price(opening.size_row) + price(opening.pieces_row), slot);
    let mut take = |weight: f64| {
        let part = ((slot as f64 * (weight / all)) as u64).min(left);
        left -= part;
        part
    };
    let (group, of_size) = (&groups.list[opening.group], u128::from(take(price(opening.size_row))));
    let of_piece = take(price(opening.pieces_row)) / group.pieces.unwrap_or(1).max(1);
    for &number in &opening.routes {
        let route = &layout.routes[number];
        let for_its_size = ((of_size * u128::from(group.size.share(route.terms.size))) >> SHARE_BITS) as u64;
        paid[number] = take(of_link(number)) / route.in_a_bin.max(1) + for_its_size + of_piece;
    }
}
