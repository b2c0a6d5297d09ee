//! `class-knapsack`: Section 4 of Shachnai and Tamir, "Polynomial time approximation schemes for
//! class-constrained packing problems".

use std::cmp::Reverse;
use std::collections::BTreeMap;

use packhorse_model::Class;

use super::front::{Front, Merger, State, Step};
use super::goods::Good;
use super::small_items::SmallItems;
use crate::instance::{Limits, Money, Size, copies_within};
use crate::knapsack::binary_split;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;

/// Claim 3.1: the best classes of a filling that ignores them.
pub(super) fn estimate(context: &SchemeContext<'_>, goods: &[Good], limits: Limits) -> Option<Money> {
    let greedy = SmallItems::new(goods, limits.capacity).fill(limits.capacity, u64::MAX, context.stop)?;
    let mut of_classes = BTreeMap::<Option<Class>, Money>::new();
    for (good, (_, copies)) in goods.iter().zip(greedy) {
        *of_classes.entry(good.class).or_default() += good.profit * Money::from(copies);
    }
    let classless = of_classes.remove(&None).unwrap_or(0);
    let mut profits: Vec<Money> = of_classes.into_values().collect();
    profits.sort_by_key(|&profit| Reverse(profit));
    let kept = classless + profits.iter().take(limits.max_classes).sum::<Money>();
    Some(goods.iter().map(|good| good.profit).fold(kept, Money::max))
}

/// Contents that fall short of the best by at most `loss`: half within the classes, and half on their totals.
pub(super) fn fill(context: &SchemeContext<'_>, goods: &[Good], limits: Limits, loss: f64) -> Option<Items> {
    let mut by_class = BTreeMap::<Option<Class>, Vec<Good>>::new();
    goods.iter().for_each(|good| by_class.entry(good.class).or_default().push(*good));
    let classes: Vec<Vec<Good>> = by_class.into_values().collect();
    let compartments = limits.max_classes.min(classes.iter().filter(|goods| goods[0].class.is_some()).count());
    let bundles: usize = classes.iter().flatten().map(|good| binary_split(good.copies).count()).sum();
    let unit = |parts: usize| ((0.499 * loss / parts.max(1) as f64) as Money).max(1);
    let (of_bundle, of_class) = (unit(bundles), unit(compartments + 1));
    context.count("profit-scaling", (of_class > 1).into());

    let mut merger = Merger::new(context, limits.capacity, compartments + classes.len());
    // The paper's f: a row for each number of classes that may be open.
    let (mut rows, mut offers) = (vec![vec![State::default()]; compartments + 1], Vec::<Front>::new());
    for (index, goods) in classes.iter().enumerate() {
        let mut offer = if goods.iter().all(|good| good.profit == goods[0].profit) {
            context.count("class-values", 1);
            smallest_first(goods, limits.capacity, of_class, merger.most_states)?
        } else {
            context.count("item-values", 1);
            any_subset(goods, of_bundle, &mut merger)?
        };
        offer.iter_mut().for_each(|state| state.profit -= state.profit % of_class);
        offer.dedup_by_key(|state| state.profit);
        let needs = usize::from(goods[0].class.is_some());
        for open in (needs..rows.len()).rev() {
            let before = rows[open - needs].clone();
            for (position, state) in offer.iter().enumerate().filter(|(_, state)| state.profit > 0) {
                let step = Step { profit: state.profit, size: state.size, label: (index, position as u64) };
                rows[open] = merger.merge(&rows[open], &before, step)?;
            }
        }
        offers.push(offer);
    }
    let best = rows.last()?.last()?;
    Some(best.labels().flat_map(|(class, position)| offers[class][position as usize].labels()).collect())
}

/// Section 4.1.1: where the copies of a class have one value, the smallest so many for each `unit` of profit.
fn smallest_first(goods: &[Good], capacity: Size, unit: Money, most_states: usize) -> Option<Front> {
    let (mut front, mut whole) = (Front::new(), State::default());
    // With equal values, the densest are the smallest.
    for good in goods {
        let step = |copies: u64| Step {
            profit: good.profit * Money::from(copies),
            size: good.size * Size::from(copies),
            label: (good.item, copies),
        };
        let fitting = good.copies.min(copies_within(capacity - whole.size, good.size));
        let mut copies = 0;
        while copies < fitting {
            let missing = unit - (whole.profit + step(copies).profit) % unit;
            copies += ((missing - 1) / good.profit + 1).min((fitting - copies).into()) as u64;
            front.push(whole.then(step(copies)));
            (front.len() <= most_states).then_some(())?;
        }
        whole = front.last().cloned().unwrap_or(whole);
    }
    Some(front)
}

/// Section 4.1.2: the paper's h, with profits rounded down to the `unit`.
fn any_subset(goods: &[Good], unit: Money, merger: &mut Merger<'_>) -> Option<Front> {
    let mut front = vec![State::default()];
    for good in goods {
        for copies in binary_split(good.copies) {
            let profit = good.profit * Money::from(copies);
            let step = Step {
                profit: profit - profit % unit,
                size: good.size * Size::from(copies),
                label: (good.item, copies),
            };
            front = merger.merge(&front, &front, step)?;
        }
    }
    Some(front)
}
