//! `knapsack-fptas`: Lawler, "Fast approximation algorithms for knapsack problems". With a limit on the pieces,
//! the program counts them too, as in Caprara, Kellerer, Pferschy and Pisinger, "Approximation algorithms for
//! knapsack problems with cardinality constraints".

use std::cmp::Reverse;

use super::front::{Front, Merger, State, Step};
use super::goods::Good;
use super::small_items::SmallItems;
use crate::instance::{Limits, Money, Size, copies_within};
use crate::knapsack::binary_split;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;

/// The fee on small pieces is not exact enough for a finer epsilon; all items are large then.
const FINEST_WITH_FEE: f64 = 1e-6;

/// Half of epsilon goes to rounding the large profits, and half to the small items that are split.
pub(super) fn fill(context: &SchemeContext<'_>, goods: &[Good], limits: Limits, epsilon: f64) -> Option<Items> {
    let stop = context.stop;
    let greedy = SmallItems::new(goods, limits.capacity).fill(limits.capacity, limits.max_items, stop)?;
    let estimate = goods.iter().map(|good| good.profit).fold(context.profit_of(&greedy), Money::max);
    let split_items = match limits.limits_items() {
        false => 1.0,
        true if epsilon >= FINEST_WITH_FEE => 3.0,
        true => f64::INFINITY,
    };
    let most_small = (0.499 * epsilon * estimate as f64 / split_items) as Money;
    let unit = ((0.499 * epsilon * most_small as f64) as Money).max(1);
    let (large, small): (Vec<Good>, Vec<Good>) = goods.iter().partition(|good| good.profit > most_small);
    context.count("profit-scaling", (unit > 1 && !large.is_empty()).into());
    context.count("small-items", (!small.is_empty()).into());

    let table = table(context, &candidates(large, limits, unit), limits)?;
    let small = SmallItems::new(&small, limits.capacity);
    let with_hope = |pieces: usize, state| {
        let (state, pieces): (&State, u64) = (state, limits.max_items - pieces as u64);
        let rest = small.bound(limits.capacity - state.size);
        (state.profit.saturating_add(rest.min(most_small.saturating_mul(pieces.into()))), pieces, state)
    };
    let rows = table.iter().enumerate();
    let mut states: Vec<_> = rows
        .flat_map(|(pieces, row)| row.iter().map(move |state| (pieces, state)))
        .map(|(pieces, state)| with_hope(pieces, state))
        .collect();
    states.sort_by_key(|&(hope, ..)| Reverse(hope));
    if !limits.limits_items() {
        states.truncate(1);
    }
    let (mut best, mut ticker) = ((context.profit_of(&greedy), greedy), stop.ticker());
    for (hope, pieces, state) in states {
        if hope <= best.0 {
            break;
        }
        (!ticker.is_due_after(goods.len())).then_some(())?;
        let mut items = small.fill(limits.capacity - state.size, pieces, stop)?;
        items.extend(state.labels());
        best = best.max((context.profit_of(&items), items));
    }
    Some(best.1)
}

/// Rounds the profits down to the `unit`, and keeps of each profit the smallest copies that fit together.
fn candidates(mut large: Vec<Good>, limits: Limits, unit: Money) -> Vec<Good> {
    large.iter_mut().for_each(|good| good.profit -= good.profit % unit);
    large.sort_by_key(|good| (good.profit, good.size));
    for alike in large.chunk_by_mut(|a, b| a.profit == b.profit) {
        let (mut room, mut pieces) = (limits.capacity, limits.max_items);
        for good in alike {
            good.copies = good.copies.min(pieces).min(copies_within(room, good.size));
            (room, pieces) = (room - good.size * Size::from(good.copies), pieces - good.copies);
        }
    }
    large.retain(|good| good.copies > 0);
    large
}

/// A row for each number of pieces, or a single one if they are not limited.
fn table(context: &SchemeContext<'_>, large: &[Good], limits: Limits) -> Option<Vec<Front>> {
    let mut rows = vec![vec![State::default()]];
    let mut merger = Merger::new(context, limits.capacity, 1);
    for good in large {
        context.count("profit-table", 1);
        for copies in binary_split(good.copies) {
            let step = Step {
                profit: good.profit * Money::from(copies),
                size: good.size * Size::from(copies),
                label: (good.item, copies),
            };
            let shift = if limits.limits_items() { copies as usize } else { 0 };
            let count = (rows.len() + shift).min(limits.max_items.saturating_add(1) as usize);
            (count + rows.iter().map(Vec::len).sum::<usize>() <= merger.most_states).then_some(())?;
            rows.resize(count, Front::new());
            for row in (shift..count).rev() {
                rows[row] = merger.merge(&rows[row], &rows[row - shift], step)?;
            }
            rows.truncate(rows.iter().rposition(|row| !row.is_empty())? + 1);
        }
    }
    Some(rows)
}
