//! Small problems with chosen features, and poor plans for them.

use std::ops::Range;

use packhorse_model::{BinDraft, Draft, Feature, Features, Goal, ItemDraft, PlacementDraft, Problem, Supplement};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use crate::feasibility::BinState;
use crate::instance::Instance;
use crate::solution::Packing;

/// Combinations of copies, which brute force walks through.
const MOST_STATES: u32 = 300;

/// A problem that aims at `features`. Presolve may leave it others: merged rows have counts, and a limit may not bind.
pub(crate) fn draw(rng: &mut impl Rng, features: Features) -> Problem {
    use Feature::*;
    let has = |feature| features.contains(feature);
    let mut number = |least: u32, most: u32| rng.random_range(least..=most);
    // In an instance, a set is a feature only by its classes.
    let has_classes = has(ClassLimit) || has(SeveralClasses) || has(Together);
    let for_value = has(Penalties) && !has(Balance) && !has(BinCosts) && number(0, 1) == 0;
    let types = if has(SeveralBinTypes) { number(2, 3) } else { 1 };
    let is_one_bin = types == 1 && !has(SeveralBins);
    let (smallest, largest) = [(2, 12), (4, 15), (6, 11)][number(0, 2) as usize];

    let bin = |_| BinDraft {
        capacity: Some((number(18, 30) * if is_one_bin && has(Mandatory) { 2 } else { 1 }).into()),
        count: Some(if is_one_bin {
            1
        } else if has(LimitedStock) || has(Balance) {
            number(2, 5).div_ceil(types) + 1
        } else {
            99
        }),
        cost: (!for_value).then(|| if has(BinCosts) { number(5, 20).into() } else { 0.0 }),
        max_items: has(ItemLimit).then(|| number(2, 4)),
        max_classes: has_classes.then(|| number(1, 2)),
        ..BinDraft::default()
    };
    let bins = (0..types).map(bin).collect();

    let (mut items, mut states) = (Vec::new(), 1);
    while let count = if has(Counts) { number(1, 3) } else { 1 }
        && states * (count + 1) <= MOST_STATES
    {
        states *= count + 1;
        let is_optional = has(Penalties) && !has(Balance) && (!has(Mandatory) || number(0, 2) > 0);
        let classes = if has(SeveralClasses) { number(0, 3) } else { u32::from(has_classes) * number(0, 6).min(1) };
        let classes = (0..classes).map(|_| number(0, 3).to_string()).collect();
        let mut placements = Vec::new();
        for bin in (1..=types).take_while(|_| has(Placements)) {
            let (size, money) = (Some(number(smallest, largest).into()), Some(number(0, 12).into()));
            let (value, cost) = if for_value { (money, None) } else { (None, money) };
            let placement = PlacementDraft { bin: bin.to_string(), size, value, cost, ..PlacementDraft::default() };
            placements.extend((number(0, 4) > 0).then_some(placement));
        }
        let money = Some(number(1, 20).into());
        items.push(ItemDraft {
            size: Some(number(smallest, largest).into()),
            count: Some(count),
            value: money.filter(|_| for_value),
            penalty: money.filter(|_| is_optional && !for_value),
            required: for_value && !is_optional,
            classes,
            placements,
            ..ItemDraft::default()
        });
    }
    let goal = Some(if for_value { Goal::MaxValue } else { Goal::MinCost });
    let (draft, mut supplement) = (Draft { goal, items, bins, kerf: (number(0, 4) / 4).into() }, Supplement::default());
    if has(Materials) {
        supplement.item_materials = draft.items.iter().map(|_| number(1, 2).to_string()).collect();
        supplement.bin_materials =
            draft.bins.iter().map(|_| ["", "", "", "1", "2"][number(0, 4) as usize].to_owned()).collect();
    }
    supplement.balance = has(Balance);
    let mut amounts = |least: u32, most: u32| {
        let names = ["cpu", "ram"].into_iter().filter(|_| has(Resources));
        let drawn = names.map(|name| (name.to_owned(), number(least, most).into(), number(0, 7) > 0));
        drawn.filter(|entry| entry.2).map(|(name, amount, _)| (name, amount)).collect()
    };
    supplement.item_uses = draft.items.iter().map(|_| amounts(smallest, largest)).collect();
    supplement.bin_limits = draft
        .bins
        .iter()
        .map(|bin| bin.capacity.map_or(0, |most| most as u32))
        .map(|most| amounts(most - 3, most + 3))
        .collect();
    let rows = draft.items.len() as u32;
    let mut names = |feature, most: u32| -> Vec<Vec<String>> {
        let rows = (0..rows).take_while(|_| has(feature));
        rows.map(|_| (number(0, 1) == 0).then(|| number(1, most).to_string()).into_iter().collect()).collect()
    };
    (supplement.apart, supplement.conflicts) = (names(Apart, 4), names(Conflicts, rows));
    supplement.together = names(Together, 3).into_iter().map(|tags| tags.concat()).collect();
    // A set may contradict itself or fit nowhere.
    Problem::with_supplement(draft, supplement).unwrap_or_else(|_| draw(rng, features))
}

/// So many bins that are cut into two to four pieces, a few of which then shrink by one. That many is the optimum,
/// and hardly any other plan reaches it.
pub(crate) fn cut_bins(rng: &mut impl Rng, bins: u32, capacities: Range<u32>) -> Problem {
    let (capacity, mut sizes) = (rng.random_range(capacities), Vec::new());
    for _ in 0..bins {
        let mut rest = capacity;
        for _ in 0..[1, 2, 2, 2, 2, 3][rng.random_range(0..6)] {
            sizes.push(rng.random_range(rest / 4..=rest * 3 / 5).max(1));
            rest -= sizes[sizes.len() - 1];
        }
        sizes.push((rest - u32::from(rng.random_bool(0.2))).max(1));
    }
    let item = |size: u32| ItemDraft { size: Some(size.into()), ..ItemDraft::default() };
    let bins = vec![BinDraft { capacity: Some(capacity.into()), ..BinDraft::default() }];
    Problem::new(Draft { items: sizes.into_iter().map(item).collect(), bins, ..Draft::default() }).unwrap()
}

/// Each copy goes into a random bin that takes it, which is a new one at the rate `waste`. `None` if a mandatory
/// copy found no place.
pub(crate) fn random_packing(rng: &mut impl Rng, instance: &Instance, waste: f64) -> Option<Packing> {
    let each = |counts: Vec<u64>| {
        counts.into_iter().enumerate().flat_map(|(index, count)| std::iter::repeat_n(index, count as usize))
    };
    let mut copies: Vec<usize> = each(instance.counts()).collect();
    let mut bins: Vec<BinState> =
        each(instance.bins.iter().map(|bin| bin.stock).collect()).map(|bin| BinState::new(instance, bin)).collect();
    copies.shuffle(rng);
    copies.sort_by_key(|&item| !instance.items[item].is_mandatory());
    for item in copies {
        let wants_new = rng.random_bool(waste);
        bins.shuffle(rng);
        bins.sort_by_key(|bin| bin.is_empty() != wants_new);
        let add = |bin: &mut BinState| {
            instance.items[item].terms_in(bin.bin()).is_some_and(|terms| bin.add_up_to(item, terms, 1) == 1)
        };
        if instance.items[item].is_mandatory() || !rng.random_bool(waste) {
            bins.iter_mut().any(add);
        }
    }
    Some(Packing::of_single_bins(bins.into_iter().map(BinState::finish)))
        .filter(|packing| packing.cost(instance).is_some())
}
