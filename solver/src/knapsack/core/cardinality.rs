//! A bound from the number of copies. A solution has either no more than the greedy one or more, and each
//! case is bounded with a price on a copy. Where profits are sizes plus a constant, Dantzig's bound is
//! off by part of that constant, and this one is not.

use super::{Good, denser_first, product};
use crate::context::Stop;

/// No solution above `best` has a higher profit than this.
pub(super) fn ceiling(goods: &[Good], capacity: i64, greedy: &[u64], best: i64, work: &mut u64, stop: &Stop) -> i64 {
    let count: i128 = greedy.iter().map(|&copies| i128::from(copies)).sum();
    let richest = goods.iter().map(|good| good.profit).max().unwrap_or(0);
    let mut scratch = Vec::with_capacity(goods.len());
    let each_as_one: Vec<Good> = goods.iter().map(|good| Good { profit: 1, ..*good }).collect();
    let more_can_fit = relaxed(&each_as_one, capacity, 0, &mut scratch).0 > count;
    let mut lowest = |sign: i64, count: i128| {
        // The bound is convex in the price, so the best one is where the relaxed count meets the limit.
        let (mut low, mut high, mut lowest) = (0, 2 * richest.min(1 << 60), i128::MAX);
        while low <= high && lowest > i128::from(best) && !stop.is_due() {
            let price = sign * (low + (high - low) / 2);
            let (profit, copies) = relaxed(goods, capacity, price, &mut scratch);
            lowest = lowest.min(profit + i128::from(price) * count);
            *work += 20 * goods.len() as u64;
            if (copies > count as f64) == (sign > 0) { low = sign * price + 1 } else { high = sign * price - 1 }
        }
        lowest
    };
    let with_more = if more_can_fit { lowest(-1, count + 1) } else { 0 };
    lowest(1, count).max(with_more).clamp(best.into(), i64::MAX.into()) as i64
}

/// Dantzig's bound if each copy costs `price`, rounded down, and the copies that it takes.
fn relaxed(goods: &[Good], mut room: i64, price: i64, scratch: &mut Vec<Good>) -> (i128, f64) {
    scratch.clear();
    scratch
        .extend(goods.iter().map(|good| Good { profit: good.profit - price, ..*good }).filter(|good| good.profit > 0));
    let (mut open, mut profit, mut copies) = (&mut scratch[..], 0, 0.0);
    while !open.is_empty() {
        let middle = (open.len() - 1) / 2;
        open.select_nth_unstable_by(middle, denser_first);
        let size: i128 = open[..=middle].iter().map(|good| product(good.size, good.copies as i64)).sum();
        if size <= i128::from(room) {
            room -= size as i64;
            profit += open[..=middle].iter().map(|good| product(good.profit, good.copies as i64)).sum::<i128>();
            copies += open[..=middle].iter().map(|good| good.copies as f64).sum::<f64>();
            open = &mut open[middle + 1..];
        } else if middle == 0 {
            return (
                profit + product(open[0].profit, room) / i128::from(open[0].size),
                copies + room as f64 / open[0].size as f64,
            );
        } else {
            open = &mut open[..=middle];
        }
    }
    (profit, copies)
}
