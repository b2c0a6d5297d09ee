//! The changes to the greedy solution that are still open, and Dantzig's bound on what they can gain.

use super::{Good, LIMIT, product};
use crate::knapsack::steps::binary_split;

/// Some copies of a good, added if the numbers are positive and else taken out.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub good: usize,
    pub copies: i64,
    pub size: i64,
    pub profit: i64,
}

/// The additions or the removals, those nearest in density to the greedy solution's last good first.
#[derive(Default)]
struct Side {
    changes: Vec<Change>,
    /// The size and profit of the first so many, without their sign.
    totals: Vec<(i128, i64)>,
    next: usize,
}

impl Side {
    fn new(goods: &[Good], copies: impl Iterator<Item = (usize, u64)>, sign: i64) -> Self {
        let mut side = Self { totals: vec![(0, 0)], ..Self::default() };
        for (index, copies) in copies.filter(|&(index, _)| goods[index].size > 0) {
            for part in binary_split(copies) {
                let (size, profit) = (goods[index].size * part as i64, goods[index].profit * part as i64);
                let (sizes, profits) = side.totals[side.changes.len()];
                side.totals.push((sizes + i128::from(size), profits + profit));
                side.changes.push(Change {
                    good: index,
                    copies: sign * part as i64,
                    size: sign * size,
                    profit: sign * profit,
                });
            }
        }
        side
    }

    /// How many changes, with those from `first` on, stay within `size`.
    fn whole_within(&self, first: usize, size: i64) -> usize {
        let limit = self.totals[first].0 + i128::from(size);
        first + self.totals[first..].partition_point(|&(total, _)| total <= limit) - 1
    }

    /// The stretch of the open changes' curve of profit by size that holds `size`.
    fn stretch(&self, first: usize, size: i64) -> Stretch {
        let end = self.whole_within(first, size);
        let (start, profit) =
            ((self.totals[end].0 - self.totals[first].0) as i64, self.totals[end].1 - self.totals[first].1);
        Stretch { start, profit, slope: self.changes.get(end).map(|next| (next.profit.abs(), next.size.abs())) }
    }
}

struct Stretch {
    start: i64,
    profit: i64,
    /// A profit for a size; `None` past the last change.
    slope: Option<(i64, i64)>,
}

/// A line that bounds what the open changes can gain with any room, and is exact from `least_room` up to
/// the room that it was made for.
#[derive(Clone, Copy)]
pub(super) struct Tangent {
    pub least_room: i64,
    room: i64,
    gain: i64,
    slope: (i64, i64),
}

impl Tangent {
    const fn flat(least_room: i64, gain: i64) -> Self {
        Self { least_room, room: 0, gain, slope: (0, 1) }
    }

    /// Whether a state could get above `best`.
    #[inline]
    pub fn admits(&self, room: i64, profit: i64, best: i64) -> bool {
        let surplus = i128::from(profit) + i128::from(self.gain) - i128::from(best) - 1;
        surplus.wrapping_mul(self.slope.1.into()).wrapping_add(product(room - self.room, self.slope.0)) >= 0
    }
}

pub(super) struct Changes {
    additions: Side,
    removals: Side,
    /// Of the greedy solution.
    room: i64,
    profit: i64,
    is_unbounded: bool,
}

impl Changes {
    pub fn new(goods: &[Good], greedy: &[u64], room: i64, profit: i64) -> Self {
        let additions = goods.iter().zip(greedy).map(|(good, taken)| good.copies - taken).enumerate();
        let removals = greedy.iter().copied().enumerate().rev();
        let (additions, removals) = (Side::new(goods, additions, 1), Side::new(goods, removals, -1));
        Self { additions, removals, room, profit, is_unbounded: false }
    }

    /// Admits every state whose room is within the limit.
    pub fn unbounded() -> Self {
        Self { is_unbounded: true, ..Self::new(&[], &[], 0, 0) }
    }

    pub fn ceiling(&self) -> i64 {
        let Stretch { start, profit, slope } = self.additions.stretch(0, self.room);
        self.profit
            + profit
            + slope.map_or(0, |(profit, size)| (product(self.room - start, profit) / i128::from(size)) as i64)
    }

    /// What a unit of room is about worth to the open changes.
    pub fn price_of_room(&self) -> f64 {
        let next = [&self.additions, &self.removals].into_iter().filter_map(|side| side.changes.get(side.next));
        let (profit, size) =
            next.fold((0.0, 0.0), |sum, next| (sum.0 + next.profit.abs() as f64, sum.1 + next.size.abs() as f64));
        profit / f64::max(size, 1.0)
    }

    /// For the open changes. `None` if no state with so little room can be made to fit.
    pub fn tangent(&self, room: i64) -> Option<Tangent> {
        if self.is_unbounded {
            return (room.abs() < LIMIT).then_some(Tangent::flat(1 - LIMIT, 0));
        }
        self.tangent_from(self.additions.next, self.removals.next, room)
    }

    pub fn is_unbounded(&self) -> bool {
        self.is_unbounded
    }

    fn tangent_from(&self, first_addition: usize, first_removal: usize, room: i64) -> Option<Tangent> {
        if room >= 0 {
            let Stretch { start, profit, slope } = self.additions.stretch(first_addition, room);
            return Some(slope.map_or(Tangent::flat(start, profit), |slope| Tangent {
                least_room: start,
                room: start,
                gain: profit,
                slope,
            }));
        }
        let Stretch { start, profit, slope } = self.removals.stretch(first_removal, -room - 1);
        slope.map(|slope| Tangent { least_room: -start - slope.1, room: -start, gain: -profit, slope })
    }

    /// Whether any solution with this change could be above `best`.
    fn is_promising(&self, change: &Change, best: i64) -> bool {
        let (room, profit) = (self.room - change.size, self.profit + change.profit);
        self.tangent_from(0, 0, room).is_some_and(|tangent| tangent.admits(room, profit, best))
    }

    /// Closes the next change that is promising, from either side in turn.
    pub fn next(&mut self, best: i64) -> Option<Change> {
        loop {
            let is_open = |side: &Side| side.next < side.changes.len();
            let adds =
                is_open(&self.additions) && (self.additions.next <= self.removals.next || !is_open(&self.removals));
            let side = if adds { &mut self.additions } else { &mut self.removals };
            let change = *side.changes.get(side.next)?;
            side.next += 1;
            if self.is_promising(&change, best) {
                return Some(change);
            }
        }
    }

    /// The promising changes that are still open, from either side in turn.
    pub fn upcoming(&self, best: i64) -> impl Iterator<Item = Change> {
        let [additions, removals] = [&self.additions, &self.removals].map(|side| &side.changes[side.next..]);
        let both =
            (0..additions.len().max(removals.len())).flat_map(move |index| [additions.get(index), removals.get(index)]);
        both.flatten().copied().filter(move |change| self.is_promising(change, best))
    }
}
