//! `knapsack-fptas`: Lawler, "Fast approximation algorithms for knapsack problems". With a limit on the pieces,
//! the program counts them too, as in Caprara, Kellerer, Pferschy and Pisinger, "Approximation algorithms for
//! knapsack problems with cardinality constraints".

use std::cmp::Reverse;

use super::front::{Front, Merger, State, Step};
use super::goods::Good;
use super::prices::Prices;
use super::small_items::SmallItems;
use crate::instance::{Limits, Money, Size, copies_within};
use crate::knapsack::binary_split;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;

/// The fee on small pieces is not exact enough for a loss below this share of the profit; all items are large then.
const FINEST_WITH_FEE: f64 = 1e-6;

/// Lawler's first estimate: the greedy filling or the best single copy, which is at least half the optimum.
pub(super) fn estimate(context: &SchemeContext<'_>, goods: &[Good], limits: Limits) -> Option<Money> {
    let greedy = SmallItems::new(goods, limits.capacity).fill(limits.capacity, limits.max_items, context.stop)?;
    Some(goods.iter().map(|good| good.profit).fold(context.profit_of(&greedy), Money::max))
}

/// Contents that fall short of the best by at most `loss`: half from rounding the large profits, and half from the small
/// items that are split.
pub(super) fn fill(context: &SchemeContext<'_>, goods: &[Good], limits: Limits, loss: f64) -> Option<Items> {
    let stop = context.stop;
    let most = SmallItems::new(goods, limits.capacity).bound(limits.capacity) as f64;
    let split_items = match limits.limits_items() {
        false => 1.0,
        true if loss >= FINEST_WITH_FEE * most => 3.0,
        true => f64::INFINITY,
    };
    let most_small = (0.499 * loss / split_items) as Money;
    let (large, small): (Vec<Good>, Vec<Good>) = goods.iter().partition(|good| good.profit > most_small);
    let most_large = (most_pieces(&large, limits) as f64).min(most / (most_small + 1) as f64);
    let unit = ((0.499 * loss / most_large.max(1.0)) as Money).max(1);
    context.count("profit-scaling", (unit > 1 && !large.is_empty()).into());
    context.count("small-items", (!small.is_empty()).into());

    let table = table(context, &candidates(large, limits, unit), limits)?;
    let prices = Prices::new(&small, limits, stop)?;
    let gains: f64 =
        small.iter().map(|good| (prices.gain(good) + 1e-9 * good.profit as f64).max(0.0) * good.copies as f64).sum();
    let small = SmallItems::new(&small, limits.capacity);
    let with_hope = |pieces: usize, state| {
        let (state, pieces): (&State, u64) = (state, limits.max_items - pieces as u64);
        let room = limits.capacity - state.size;
        let by_prices = ((gains + prices.of_room(room, pieces)) * (1.0 + 1e-9)) as Money;
        let rest = small.bound(room).min(most_small.saturating_mul(pieces.into())).min(by_prices);
        (state.profit.saturating_add(rest), pieces, state)
    };
    let rows = table.iter().enumerate();
    let mut states: Vec<_> = rows
        .flat_map(|(pieces, row)| row.iter().map(move |state| (pieces, state)))
        .map(|(pieces, state)| with_hope(pieces, state))
        .collect();
    states.sort_by_key(|&(hope, ..)| Reverse(hope));
    let (mut best, mut ticker) = ((Money::MIN, Items::new()), stop.ticker());
    for (hope, pieces, state) in states {
        if hope - (0.499 * loss) as Money <= best.0 {
            break;
        }
        (!ticker.is_due_after(goods.len())).then_some(())?;
        let mut items = small.fill(limits.capacity - state.size, pieces, stop)?;
        items.extend(state.labels());
        best = best.max((context.profit_of(&items), items));
    }
    Some(best.1)
}

/// That fit together.
fn most_pieces(goods: &[Good], limits: Limits) -> u64 {
    let mut goods = goods.to_vec();
    goods.sort_by_key(|good| good.size);
    keep_fitting(&mut goods, limits);
    goods.iter().map(|good| good.copies).sum()
}

/// Of goods that are smallest first, keeps the copies that fit together.
fn keep_fitting(goods: &mut [Good], limits: Limits) {
    let (mut room, mut pieces) = (limits.capacity, limits.max_items);
    for good in goods {
        good.copies = good.copies.min(pieces).min(copies_within(room, good.size));
        (room, pieces) = (room - good.size * Size::from(good.copies), pieces - good.copies);
    }
}

/// Rounds the profits down to the `unit`, and keeps of each profit the smallest copies that fit together.
fn candidates(mut large: Vec<Good>, limits: Limits, unit: Money) -> Vec<Good> {
    large.iter_mut().for_each(|good| good.profit -= good.profit % unit);
    large.sort_by_key(|good| (good.profit, good.size));
    large.chunk_by_mut(|a, b| a.profit == b.profit).for_each(|alike| keep_fitting(alike, limits));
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
