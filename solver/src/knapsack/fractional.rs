//! The exact order of density, and the knapsack in which a copy may be split.

use std::cmp::Ordering;
use std::ops::Mul;

use ethnum::U256;

use crate::instance::{Money, Size, copies_within};

/// Compares two pairs of profit and size, in a type that holds their products.
#[inline]
pub(super) fn by_density<T: Mul<Output = T> + Ord>((a_profit, a_size): (T, T), (b_profit, b_size): (T, T)) -> Ordering {
    (b_profit * a_size).cmp(&(a_profit * b_size))
}

/// Copies of one size and profit, on the instance's own numbers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lot {
    pub size: Size,
    /// Above 0.
    pub profit: Money,
    pub copies: u64,
}

impl Lot {
    pub fn denser_first(self, other: Self) -> Ordering {
        let wide = |lot: Self| (U256::from(lot.profit as u128), U256::from(lot.size));
        by_density(wide(self), wide(other))
    }
}

pub(crate) struct FractionalKnapsack {
    /// Densest first, up to the first that does not fit whole.
    lots: Vec<Lot>,
    /// The size, profit and copies before each.
    totals: Vec<(Size, Money, u64)>,
}

impl FractionalKnapsack {
    /// For any room up to `capacity`.
    pub fn new(densest_first: impl Iterator<Item = Lot>, capacity: Size) -> Self {
        let (mut lots, mut totals) = (Vec::new(), vec![(0, 0, 0)]);
        for lot in densest_first {
            lots.push(lot);
            let (size, profit, copies) = totals[totals.len() - 1];
            let Some(more) = lot.size.checked_mul(lot.copies.into()).filter(|&more| more <= capacity - size) else {
                break;
            };
            totals.push((size + more, profit + lot.profit * Money::from(lot.copies), copies + lot.copies));
        }
        Self { lots, totals }
    }

    fn whole_lots(&self, room: Size) -> usize {
        self.totals.partition_point(|&(size, ..)| size <= room) - 1
    }

    /// How many lots fit whole, how many copies of the next, and how many copies that is in all.
    pub fn split(&self, room: Size) -> (usize, u64, u64) {
        let whole = self.whole_lots(room);
        let (size, _, copies) = self.totals[whole];
        let part = self.lots.get(whole).map_or(0, |next| copies_within(room - size, next.size));
        (whole, part, copies + part)
    }

    /// The best profit, rounded down.
    pub fn profit(&self, room: Size) -> Money {
        let whole = self.whole_lots(room);
        let (size, profit, _) = self.totals[whole];
        let of_next = |next: &Lot| (U256::from(next.profit as u128) * (room - size) / next.size).as_i128();
        profit + self.lots.get(whole).map_or(0, of_next)
    }
}
