//! The exact knapsack behind a certificate's check: lists of the contents that no others beat in both
//! size and profit (Nemhauser and Ullmann, "Discrete dynamic programming and capital allocation").

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet};

use ethnum::U256;

use crate::Class;

/// Copies with a positive profit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Good<'a> {
    pub size: u128,
    pub profit: i128,
    pub copies: u64,
    pub classes: &'a [Class],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Room {
    pub capacity: u128,
    pub pieces: u64,
    pub classes: usize,
}

/// A total size and a total profit.
type Load = (u128, i128);
/// For so many open classes and pieces: the loads in ascending order of both size and profit.
type Fronts = BTreeMap<(usize, u64), Vec<Load>>;

/// About 250 MB.
const MOST_LOADS: usize = 4_000_000;
/// What a front takes beside its loads.
const LOADS_A_FRONT: usize = 8;

pub(super) struct Goods<'a> {
    /// The most profit for its size first.
    list: Vec<Good<'a>>,
    /// Of the first so many.
    totals: Vec<Load>,
}

pub(super) fn compare_products(a: (u128, u128), b: (u128, u128)) -> Ordering {
    match (a.0.checked_mul(a.1), b.0.checked_mul(b.1)) {
        (Some(a), Some(b)) => a.cmp(&b),
        _ => (U256::from(a.0) * a.1).cmp(&(U256::from(b.0) * b.1)),
    }
}

/// The most profit for its size first, and then the larger.
pub(super) fn denser_first(a: Load, b: Load) -> Ordering {
    compare_products((b.1 as u128, a.0), (a.1 as u128, b.0)).then(b.0.cmp(&a.0))
}

impl<'a> Goods<'a> {
    /// `None` if the totals overflow.
    pub fn new(mut list: Vec<Good<'a>>) -> Option<Self> {
        list.sort_by(|a, b| denser_first((a.size, a.profit), (b.size, b.profit)));
        let mut totals: Vec<Load> = vec![(0, 0)];
        for good in &list {
            let (size, profit) = totals[totals.len() - 1];
            totals.push((
                size.checked_add(good.size.checked_mul(good.copies.into())?)?,
                profit.checked_add(good.profit.checked_mul(good.copies.into())?).filter(|&sum| sum < i128::MAX / 2)?,
            ));
        }
        Some(Self { list, totals })
    }

    pub fn list(&self) -> &[Good<'a>] {
        &self.list
    }

    pub fn with(&self, more: &[Good<'a>], budget: &mut u64) -> Option<Self> {
        *budget = budget.checked_sub(4 * (self.list.len() + more.len()) as u64)?;
        Self::new([&self.list, more].concat())
    }

    /// With other sizes, and of each size and classes only the best copies that fit in `capacity`.
    pub fn resized(&self, resize: impl Fn(u128) -> u128, capacity: u128) -> Option<Self> {
        let mut all: Vec<Good<'a>> = self.list.iter().map(|good| Good { size: resize(good.size), ..*good }).collect();
        all.sort_unstable_by_key(|good| (good.size, good.classes, Reverse(good.profit)));
        let mut kept = Vec::new();
        for alike in all.chunk_by(|a, b| (a.size, a.classes) == (b.size, b.classes)) {
            let mut spare = capacity.checked_div(alike[0].size).map_or(u64::MAX, |fit| fit as u64);
            for equal in alike.chunk_by(|a, b| a.profit == b.profit) {
                let copies = equal.iter().map(|good| good.copies).sum::<u64>().min(spare);
                spare -= copies;
                kept.extend((copies > 0).then_some(Good { copies, ..equal[0] }));
            }
        }
        Self::new(kept)
    }

    /// The whole goods from `first` on that fit in `capacity` in turn: their profit, the capacity that
    /// they leave, and the good that comes next.
    fn greedy(&self, first: usize, capacity: u128) -> (i128, u128, Option<&Good<'a>>) {
        let (size_before, profit_before) = self.totals[first];
        let end = first + self.totals[first..].partition_point(|&(size, _)| size - size_before <= capacity) - 1;
        let (size, profit) = self.totals[end];
        (profit - profit_before, capacity - (size - size_before), self.list.get(end))
    }

    /// The most profit if copies could be cut.
    pub fn fractional_best(&self, capacity: u128) -> i128 {
        let (whole, rest, next) = self.greedy(0, capacity);
        whole + next.map_or(0, |next| (U256::from(rest) * next.profit as u128 / next.size).as_i128())
    }

    /// Whether cut copies from `first` on could gain more than `profit` within `capacity`.
    fn could_exceed(&self, first: usize, capacity: u128, profit: i128) -> bool {
        let (whole, rest, next) = self.greedy(first, capacity);
        whole > profit
            || next.is_some_and(|next| {
                compare_products((rest, next.profit as u128), ((profit - whole + 1) as u128, next.size)).is_ge()
            })
    }

    /// The most profit in so many copies, whatever their size.
    fn richest_pieces(&self, mut pieces: u64) -> i128 {
        if pieces == u64::MAX {
            return self.totals[self.list.len()].1;
        }
        let mut goods: Vec<(i128, u64)> = self.list.iter().map(|good| (good.profit, good.copies)).collect();
        goods.sort_unstable_by_key(|&good| Reverse(good));
        let take = |(profit, copies): (i128, u64)| {
            let taken = copies.min(pieces);
            pieces -= taken;
            profit * i128::from(taken)
        };
        goods.into_iter().map(take).sum()
    }

    /// The most profit that fits in `room`, or `floor` if that is more. `None` once `budget` is spent.
    pub fn best(&self, mut room: Room, floor: i128, budget: &mut u64) -> Option<i128> {
        *budget = budget.checked_sub(self.list.len() as u64)?;
        let smallest = self.list.iter().map(|good| good.size).min().unwrap_or(0);
        let copies: u64 = self.list.iter().map(|good| good.copies).sum();
        if room.capacity.checked_div(smallest).unwrap_or(u128::MAX).min(copies.into()) <= u128::from(room.pieces) {
            room.pieces = u64::MAX;
        }
        if self.richest_pieces(room.pieces) <= floor {
            return Some(floor);
        }
        let classes: BTreeSet<Class> = self.list.iter().flat_map(|good| good.classes).copied().collect();
        let mut search = Search { goods: self, room, smallest, best: floor.min(i128::MAX / 2), budget };
        if classes.len() <= room.classes {
            search.among(|_| true)?;
        } else if self.list.iter().all(|good| good.classes.len() <= 1) {
            search.class_by_class()?;
        } else {
            search.with_each_choice(&Vec::from_iter(classes), &mut Vec::new())?;
        }
        Some(search.best)
    }
}

struct Search<'a> {
    goods: &'a Goods<'a>,
    room: Room,
    smallest: u128,
    best: i128,
    budget: &'a mut u64,
}

impl Search<'_> {
    fn among(&mut self, is_allowed: impl Fn(&Good<'_>) -> bool) -> Option<()> {
        let (mut fronts, goods) = (Fronts::from([((0, 0), vec![(0, 0)])]), self.goods);
        *self.budget = self.budget.checked_sub(goods.list.len() as u64)?;
        let allowed = || goods.list.iter().enumerate().filter(|(_, good)| is_allowed(good));
        self.fill_greedily(allowed().map(|(_, good)| good));
        allowed().try_for_each(|(index, good)| self.offer(&mut fronts, good, index))
    }

    /// A good first answer lets the search drop more.
    fn fill_greedily<'g>(&mut self, goods: impl Iterator<Item = &'g Good<'g>>) {
        let (Room { mut capacity, mut pieces, .. }, mut profit) = (self.room, 0);
        for good in goods {
            let copies = capacity.checked_div(good.size).unwrap_or(u128::MAX).min(good.copies.min(pieces).into());
            (capacity, pieces) = (capacity - copies * good.size, pieces - copies as u64);
            profit += copies as i128 * good.profit;
        }
        self.best = self.best.max(profit);
    }

    fn class_by_class(&mut self) -> Option<()> {
        let mut by_class = self.goods.list.clone();
        by_class.sort_by_key(|good| good.classes);
        let mut fronts = Fronts::from([((0, 0), vec![(0, 0)])]);
        for alike in by_class.chunk_by(|a, b| a.classes == b.classes) {
            let opened = fronts.iter().map(|(&(open, pieces), loads)| ((open + alike[0].classes.len(), pieces), loads));
            let mut opened: Fronts = opened
                .filter(|((open, _), _)| *open <= self.room.classes)
                .map(|(key, loads)| (key, loads.clone()))
                .collect();
            alike.iter().try_for_each(|good| self.offer(&mut opened, good, 0))?;
            opened.into_iter().try_for_each(|(key, loads)| self.merge(fronts.entry(key).or_default(), loads, 0))?;
        }
        Some(())
    }

    /// Tries every way to complete the `open` classes from `others`.
    fn with_each_choice(&mut self, others: &[Class], open: &mut Vec<Class>) -> Option<()> {
        /// Keeps the recursion shallow; so many choices would never end anyway.
        const MOST_OPEN: usize = 1000;
        if open.len() == self.room.classes {
            return self.among(|good| good.classes.is_empty() || good.classes.iter().any(|class| open.contains(class)));
        }
        for (position, &class) in others.iter().enumerate().take(others.len() + open.len() + 1 - self.room.classes) {
            open.push(Some(class).filter(|_| open.len() < MOST_OPEN)?);
            self.with_each_choice(&others[position + 1..], open)?;
            open.pop();
        }
        Some(())
    }

    /// Adds any number of the good's copies to the fronts. No good before `first` is still to come.
    fn offer(&mut self, fronts: &mut Fronts, good: &Good<'_>, first: usize) -> Option<()> {
        let (mut left, mut batch) = (good.copies, 1);
        while left > 0 {
            let copies = left.min(batch);
            (left, batch) = (left - copies, 2 * batch);
            let (size, profit) = (good.size * u128::from(copies), good.profit * i128::from(copies));
            let Some(most) = self.room.capacity.checked_sub(size) else { continue };
            let pieces = if self.room.pieces == u64::MAX { 0 } else { copies };
            let keys: Vec<_> = fronts.keys().rev().copied().filter(|key| key.1 + pieces <= self.room.pieces).collect();
            for key in keys {
                let fitting = fronts[&key].iter().take_while(|load| load.0 <= most);
                let fuller: Vec<Load> = fitting.map(|load| (load.0 + size, load.1 + profit)).collect();
                *self.budget = self.budget.checked_sub(4)?;
                if !fuller.is_empty() {
                    self.merge(fronts.entry((key.0, key.1 + pieces)).or_default(), fuller, first)?;
                }
            }
            let loads: usize = fronts.values().map(|front| front.len() + LOADS_A_FRONT).sum();
            (loads <= MOST_LOADS).then_some(())?;
        }
        Some(())
    }

    fn merge(&mut self, front: &mut Vec<Load>, more: Vec<Load>, first: usize) -> Option<()> {
        self.best = self.best.max(more.last().map_or(0, |load| load.1));
        front.extend(more);
        *self.budget = self.budget.checked_sub(4 * front.len() as u64).filter(|_| front.len() <= 2 * MOST_LOADS)?;
        // The stable sort merges the two ordered runs in one pass.
        front.sort_by_key(|&(size, profit)| (size, Reverse(profit)));
        let mut richest = -1;
        front.retain(|&(size, profit)| {
            let is_richer = profit > richest;
            richest = richest.max(profit);
            let rest = self.room.capacity - size;
            is_richer && rest >= self.smallest && self.goods.could_exceed(first, rest, self.best - profit)
        });
        Some(())
    }
}
