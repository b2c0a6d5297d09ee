//! Makes a solution of the explicit LP whole: its slots and then its bins by a dive, and last its copies.

use rand::{Rng, RngExt};

use super::layout::Layout;
use crate::bounds::pooled::allocation::{Allocation, Lot, Pool};
use crate::bounds::pooled::groups::Groups;
use crate::instance::Instance;
use crate::lp::FirstOrder;
use crate::params::bounds::explicit::{FEW_SLOTS, NEARLY_WHOLE, ORDER_NOISE};

/// The fraction of a value that is neither nearly whole nor, with `few`, too large for that to matter.
fn fraction(value: f64, few: f64) -> Option<f64> {
    Some(value.fract()).filter(|fraction| (NEARLY_WHOLE..1.0 - NEARLY_WHOLE).contains(fraction) && value < few)
}

/// The first of the `candidates` by their merit, with some noise.
fn best_share(mut candidates: Vec<(usize, f64)>, share: f64, rng: &mut impl Rng) -> Vec<usize> {
    candidates.iter_mut().for_each(|(_, merit)| *merit += ORDER_NOISE * rng.random::<f64>());
    candidates.sort_by(|a, b| b.1.total_cmp(&a.1));
    candidates.truncate((share * candidates.len() as f64).ceil() as usize);
    candidates.into_iter().map(|(number, _)| number).collect()
}

/// Rounds up the slots of some openings that share no item. False if there are none to round.
pub(super) fn fix_slots(
    instance: &Instance,
    groups: &Groups,
    layout: &Layout<'_>,
    solver: &mut FirstOrder,
    share: f64,
    rng: &mut impl Rng,
) -> bool {
    let (values, variables) = (&solver.point.values, &mut solver.lp.variables);
    let mut free_slots = vec![0.0; groups.list.len()];
    for (index, (bin, &group)) in instance.bins.iter().zip(&groups.numbers).enumerate() {
        free_slots[group] += variables[layout.bins_variable(index)].upper * groups.list[group].slots_of(bin) as f64;
    }
    let mut candidates = Vec::new();
    for (number, opening) in layout.openings.iter().enumerate() {
        let (slots, variable) = (values[layout.slots_variable(number)], &mut variables[layout.slots_variable(number)]);
        variable.lower = variable.lower.max((slots + NEARLY_WHOLE).floor().min(1.0));
        free_slots[opening.group] -= variable.lower;
        // Where slots have no price, an opening may hold more of them than its copies need.
        let routes = || opening.routes.iter().map(|&route| (values[route], &layout.routes[route]));
        let volume =
            routes().map(|(copies, route)| copies * groups.list[opening.group].size.fraction(route.terms.size));
        let needed = routes().map(|(copies, route)| copies / route.in_a_bin as f64).fold(volume.sum(), f64::max);
        let is_open = needed > variable.lower;
        candidates.extend(fraction(needed, FEW_SLOTS).filter(|_| is_open).map(|_| (number, needed)));
    }
    let needs: Vec<(usize, f64)> = candidates.clone();
    candidates.iter_mut().for_each(|(_, needed)| *needed = needed.fract());
    let (mut is_served, mut has_fixed) = (vec![false; instance.items.len()], false);
    for number in best_share(candidates, share, rng) {
        let (opening, variable) = (&layout.openings[number], &mut variables[layout.slots_variable(number)]);
        let used = || {
            opening.routes.iter().filter(|&&route| values[route] > NEARLY_WHOLE).map(|&route| layout.routes[route].item)
        };
        if used().any(|item| is_served[item]) {
            continue;
        }
        let wanted = needs[needs.partition_point(|&(other, _)| other < number)].1.ceil();
        if free_slots[opening.group] >= wanted - variable.lower {
            free_slots[opening.group] -= wanted - std::mem::replace(&mut variable.lower, wanted);
            used().for_each(|item| is_served[item] = true);
        } else {
            variable.upper = variable.lower;
        }
        has_fixed = true;
    }
    has_fixed
}

/// Rounds the bins of some types to the nearest number. False if there are none to round.
pub(super) fn fix_bins(
    instance: &Instance,
    layout: &Layout<'_>,
    solver: &mut FirstOrder,
    share: f64,
    rng: &mut impl Rng,
) -> bool {
    let first = layout.bins_variable(0);
    let (values, variables) = (&solver.point.values[first..], &mut solver.lp.variables[first..]);
    let certainty = |(bin, &value): (usize, &f64)| Some((bin, (fraction(value, f64::MAX)? - 0.5).abs()));
    let chosen = best_share(values.iter().enumerate().filter_map(certainty).collect(), share, rng);
    for &bin in &chosen {
        // Some type must take what the others no longer can.
        let is_last_resort = instance.has_mandatory_items() && instance.bins[bin].stock >= instance.copies;
        if values[bin].fract() >= 0.5 || is_last_resort {
            variables[bin].lower = values[bin].ceil();
        } else {
            variables[bin].upper = values[bin].floor();
        }
    }
    !chosen.is_empty()
}

/// Copies that the solution splits go where their group is owed most, so that each gets about its volume.
pub(super) fn allocation(instance: &Instance, groups: &Groups, layout: &Layout<'_>, values: &[f64]) -> Allocation {
    let bins = Vec::from_iter(values[layout.bins_variable(0)..].iter().map(|bins| bins - NEARLY_WHOLE));
    let (mut pools, mut owed, mut all_left) =
        (Pool::of_each_group(instance, groups, &bins), vec![0.0; groups.list.len()], 0.0);
    for (index, (item, span)) in instance.items.iter().zip(&layout.spans).enumerate() {
        let (routes, count) = (&layout.routes[span.clone()], item.count as f64);
        let placed: f64 = values[span.clone()].iter().sum();
        let factor = if placed > count || item.is_mandatory() { count / placed.max(1e-9) } else { 1.0 };
        let wanted = Vec::from_iter(values[span.clone()].iter().map(|value| value * factor));
        let (left, mut unassigned) = (if item.is_mandatory() { 0.0 } else { (count - placed).max(0.0) }, item.count);
        let mut take = |copies: u64| {
            let copies = copies.min(unassigned);
            unassigned -= copies;
            copies
        };
        let mut given = Vec::from_iter(wanted.iter().map(|&copies| take(copies as u64)));
        take(left as u64);
        all_left += left;

        let size = |route: usize| routes[route].terms.size as f64 + 1.0;
        let split = (0..routes.len()).filter(|&route| wanted[route].fract() > NEARLY_WHOLE);
        let claim = |route: usize| (Some(route), wanted[route].fract() + owed[routes[route].group] / size(route));
        let absence = (left.fract() > NEARLY_WHOLE).then_some((None, left.fract()));
        let mut claims: Vec<(Option<usize>, f64)> = split.map(claim).chain(absence).collect();
        claims.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (route, copy) in claims.into_iter().map(|(route, _)| (route, take(1))) {
            route.into_iter().for_each(|route| given[route] += copy);
        }
        for (position, (route, copies)) in routes.iter().zip(given).enumerate() {
            owed[route.group] += (wanted[position] - copies as f64) * size(position);
            let class = route.opening.and_then(|opening| layout.openings[opening].class);
            pools[route.group].lots.extend((copies > 0).then_some(Lot { item: index, copies, class }));
        }
    }
    Allocation { pools, left: all_left.round() as u64 }
}
