//! Fills what room is left with goods by a relaxation, and drops those that it splits.

use super::goods::Good;
use crate::context::Stop;
use crate::instance::{Money, Size, copies_within};
use crate::knapsack::FractionalKnapsack;
use crate::params::schemes::single::BISECTIONS;
use crate::schemes::grouping::{Group, Items};

pub(super) struct SmallItems<'a> {
    /// Densest first.
    goods: &'a [Good],
    fractional: FractionalKnapsack,
}

impl<'a> SmallItems<'a> {
    pub fn new(goods: &'a [Good], capacity: Size) -> Self {
        Self { goods, fractional: FractionalKnapsack::new(goods.iter().map(Good::lot), capacity) }
    }

    /// No contents within `room` have more profit.
    pub fn bound(&self, room: Size) -> Money {
        self.fractional.profit(room)
    }

    /// The best contents within `room` and so many `pieces`, less the profit of one copy, or of two if the pieces
    /// bind. `None` if it was stopped.
    pub fn fill(&self, room: Size, pieces: u64, stop: &Stop) -> Option<Items> {
        let (whole, part, in_all) = self.fractional.split(room);
        let copies: Vec<u64> = if in_all <= pieces {
            self.goods[..whole].iter().map(|good| good.copies).chain([part]).collect()
        } else {
            self.within_pieces(room, pieces, stop)?
        };
        Some(self.goods.iter().map(|good| good.item).zip(copies).filter(|&(_, copies)| copies > 0).collect())
    }

    /// The LP's, for a unit of size and for a piece. `None` if it was stopped.
    pub fn prices(&self, room: Size, pieces: u64, stop: &Stop) -> Option<(f64, f64)> {
        let density = |good: &Good, fee: f64| ((good.profit as f64 - fee) / (good.size as f64).max(1.0)).max(0.0);
        let (whole, _, in_all) = self.fractional.split(room);
        if in_all < pieces {
            return Some((self.goods.get(whole).map_or(0.0, |good| density(good, 0.0)), 0.0));
        }
        let (_, fee) = self.fees(room, pieces, BISECTIONS / 2, stop)?;
        let short = self.goods.iter().zip(self.at_fee(fee, room)).filter(|(good, (taken, _))| *taken < good.copies);
        Some((short.map(|(good, _)| density(good, fee)).fold(0.0, f64::max), fee))
    }

    /// A fee for each piece at which the fractional knapsack takes too many, and one just above at which it does not.
    fn fees(&self, room: Size, pieces: u64, bisections: usize, stop: &Stop) -> Option<(f64, f64)> {
        let (mut low, mut high) = (0.0, self.goods.iter().map(|good| good.profit as f64).fold(0.0, f64::max));
        let mut ticker = stop.ticker();
        for _ in 0..bisections {
            (!ticker.is_due_after(self.goods.len())).then_some(())?;
            let fee = (low + high) / 2.0;
            let is_too_many = self.at_fee(fee, room).iter().map(|&(_, most)| most).sum::<u64>() > pieces;
            *(if is_too_many { &mut low } else { &mut high }) = fee;
        }
        Some((low, high))
    }

    /// The goods on which the fillings just below and just above it differ gain
    /// nothing at the LP's prices, so any of them will do that use up the pieces and the room.
    fn within_pieces(&self, mut room: Size, mut pieces: u64, stop: &Stop) -> Option<Vec<u64>> {
        let (low, high) = self.fees(room, pieces, BISECTIONS, stop)?;
        let (mut copies, mut ties) = (Vec::new(), Items::new());
        for (index, (below, above)) in self.at_fee(low, room).into_iter().zip(self.at_fee(high, room)).enumerate() {
            let (agreed, most) = (below.0.min(above.0), below.1.max(above.1));
            (room, pieces) = (room - self.goods[index].size * Size::from(agreed), pieces - agreed);
            copies.push(agreed);
            ties.extend((most > agreed).then_some((index, most - agreed)));
        }

        // A window slides over the ties from small to large, as far as it fits.
        ties.sort_by_key(|&(index, _)| self.goods[index].size);
        let ties = Group { size: 0, members: ties.into() };
        let window = |skipped: u64| {
            let mut ties = ties.clone();
            ties.take(skipped);
            ties.take(pieces)
        };
        let size = |window: Items| {
            window.iter().fold(0, |sum: Size, &(index, copies)| {
                sum.saturating_add(self.goods[index].size.saturating_mul(copies.into()))
            })
        };
        let (mut fits, mut too_far) = (0, ties.copies().saturating_sub(pieces) + 1);
        while fits + 1 < too_far {
            let middle = (fits + too_far) / 2;
            *(if size(window(middle)) <= room { &mut fits } else { &mut too_far }) = middle;
        }
        for (index, wanted) in window(fits) {
            let taken = wanted.min(copies_within(room, self.goods[index].size));
            (copies[index], room) = (copies[index] + taken, room - self.goods[index].size * Size::from(taken));
        }
        Some(copies)
    }

    /// The copies of each good in the fractional knapsack with `fee` off each profit, rounded down and up.
    fn at_fee(&self, fee: f64, mut room: Size) -> Vec<(u64, u64)> {
        let density = |good: &Good| (good.profit as f64 - fee) / good.size as f64;
        let mut order: Vec<(f64, usize)> =
            self.goods.iter().map(density).zip(0..).filter(|&(density, _)| density > 0.0).collect();
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let mut copies = vec![(0, 0); self.goods.len()];
        for (_, index) in order {
            let good = &self.goods[index];
            let whole = good.copies.min(copies_within(room, good.size));
            room -= good.size * Size::from(whole);
            copies[index] = (whole, whole + u64::from(whole < good.copies && room > 0));
            if whole < good.copies {
                break;
            }
        }
        copies
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::seeded;

    #[test]
    fn a_filling_is_at_most_two_copies_short_of_the_best_even_if_all_goods_tie() {
        for mut rng in seeded(3000) {
            let (noise, base, slope) = (rng.random_range(0..3) * 10, rng.random_range(1..9), rng.random_range(0..3));
            let good = |item| {
                let size = rng.random_range(0..20);
                let profit = base + slope * size as Money + rng.random_range(0..=noise);
                Good { item, size, profit, copies: rng.random_range(1..4), class: None }
            };
            let mut goods: Vec<Good> = (0..25).map(good).collect();
            goods.sort_by(|a, b| (b.profit * a.size as Money).cmp(&(a.profit * b.size as Money)));
            let (room, pieces) = (rng.random_range(60..300), rng.random_range(1..25));
            let mut best = vec![vec![0; room + 1]; pieces + 1];
            for good in goods.iter().flat_map(|good| vec![good; good.copies as usize]) {
                for (count, load) in
                    (1..=pieces).rev().flat_map(|count| (good.size as usize..=room).map(move |load| (count, load)))
                {
                    best[count][load] = best[count][load].max(best[count - 1][load - good.size as usize] + good.profit);
                }
            }
            let items =
                SmallItems::new(&goods, room as Size).fill(room as Size, pieces as u64, &Stop::never()).unwrap();
            let taken = || {
                items.iter().flat_map(|&(item, copies)| {
                    vec![goods.iter().find(|good| good.item == item).unwrap(); copies as usize]
                })
            };
            assert!(taken().count() <= pieces && taken().map(|good| good.size).sum::<Size>() <= room as Size);
            let largest = goods.iter().map(|good| good.profit).max().unwrap();
            assert!(
                taken().map(|good| good.profit).sum::<Money>() + 2 * largest >= best[pieces][room],
                "{goods:?} {room} {pieces}"
            );
        }
    }
}
