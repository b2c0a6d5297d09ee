//! The depth-first search. Each level lists the later lots that still fit, and bounds them by the surrogate.

use std::ops::Range;

use packhorse_model::Class;

use super::clashes::Clashes;
use super::lots::{Lanes, Lots};
use crate::context::{Stop, Ticker};
use crate::feasibility::covers;
use crate::knapsack::Rules;
use crate::knapsack::rules::Counts;
use crate::params::knapsack::filtering::DEEPEST;

/// What a level counts as, beside the lots that it looks at.
const LEVEL_STEPS: u64 = 12;

/// Lots with their copies, the classes that they open, and their profit.
pub(super) type Contents = (Vec<(usize, u64)>, Vec<Class>, i64);

/// The fractional knapsack of some lots: whole ones up to a `profit`, and `room` for a part of the next.
#[derive(Clone, Copy)]
struct Fractional {
    profit: i64,
    room: i64,
    /// Its profit and its surrogate.
    next: (i64, i64),
}

impl Fractional {
    /// What it exceeds `profit` by, times the next lot's surrogate.
    #[inline]
    fn excess(self, profit: i64) -> i128 {
        i128::from(self.profit - profit) * i128::from(self.next.1) + i128::from(self.next.0) * i128::from(self.room)
    }

    fn value(self) -> i64 {
        (self.excess(0) / i128::from(self.next.1)) as i64
    }
}

pub(super) struct Search<'a> {
    lots: &'a Lots<'a>,
    clashes: Option<&'a Clashes>,
    max_classes: usize,
    accepts: &'a dyn Fn(&Contents) -> bool,
    counts: Counts<'a>,
    ticker: Ticker<'a>,
    /// The lists of all levels, one after the other.
    lists: Vec<u32>,
    room: Vec<Lanes>,
    path: Vec<(usize, u64)>,
    /// The least surrogate in the list of the level at hand.
    smallest: i64,
    /// Ascending.
    open: Vec<Class>,
    best: Option<Contents>,
    to_beat: i64,
    /// Of all that was left unsearched.
    ceiling: i64,
    pub steps: u64,
    last_step: u64,
    /// The steps that it goes on for once it has found something.
    pub follow_up: u64,
    /// If so, all contents above the floor are kept here, up to a number.
    pub all: Option<(Vec<Contents>, usize)>,
}

impl<'a> Search<'a> {
    pub fn new(
        lots: &'a Lots<'a>,
        clashes: Option<&'a Clashes>,
        max_classes: usize,
        rules: &'a Rules,
        accepts: &'a dyn Fn(&Contents) -> bool,
        stop: &'a Stop,
    ) -> Self {
        Self {
            lots,
            clashes,
            max_classes,
            accepts,
            counts: Counts::new(rules),
            ticker: stop.ticker(),
            lists: Vec::new(),
            room: lots.capacity.clone(),
            path: Vec::new(),
            smallest: 0,
            open: Vec::new(),
            best: None,
            to_beat: 0,
            ceiling: 0,
            steps: 0,
            last_step: 0,
            follow_up: u64::MAX,
            all: None,
        }
    }

    /// The best contents above `floor` that it finds within `budget` steps, from the lots that are `allowed` and with the
    /// `lead` if there is one. Also a profit that none exceed.
    pub fn run(
        &mut self,
        floor: i64,
        budget: u64,
        lead: Option<usize>,
        allowed: impl Fn(usize) -> bool,
    ) -> (Option<Contents>, i64) {
        (self.to_beat, self.ceiling, self.last_step) = (floor, floor, self.steps + budget);
        self.lists.clear();
        self.lists
            .extend((0..self.lots.list.len()).filter(|&lot| Some(lot) != lead && allowed(lot)).map(|lot| lot as u32));
        self.steps += self.lots.list.len() as u64 / 2;
        self.smallest = self.lists.iter().map(|&lot| self.lots.worths[lot as usize].surrogate).min().unwrap_or(0);
        let all = 0..self.lists.len();
        match lead {
            Some(lead) => self.take_each_number(lead, all, 0, self.lots.surrogate_room),
            None => self.explore(all, 0, self.lots.surrogate_room),
        }
        (self.best.take(), self.ceiling.max(self.to_beat))
    }

    #[inline]
    fn fractional(&mut self, list: Range<usize>, mut profit: i64, mut room: i64) -> Fractional {
        for &lot in &self.lists[list] {
            let worth = self.lots.worths[lot as usize];
            self.steps += 1;
            if worth.surrogate * worth.copies > room {
                return Fractional { profit, room, next: (worth.profit, worth.surrogate) };
            }
            (profit, room) = (profit + worth.profit * worth.copies, room - worth.surrogate * worth.copies);
        }
        Fractional { profit, room, next: (0, 1) }
    }

    fn is_spent(&self) -> bool {
        self.steps >= self.last_step
    }

    fn explore(&mut self, list: Range<usize>, profit: i64, room: i64) {
        for position in list.clone() {
            let bound = self.fractional(position..list.end, profit, room);
            if bound.excess(self.to_beat + 1) < 0 {
                return;
            }
            let is_too_deep = self.path.len() >= DEEPEST;
            if !is_too_deep {
                self.take_each_number(self.lists[position] as usize, position + 1..list.end, profit, room);
            }
            if is_too_deep || self.is_spent() {
                self.ceiling = self.ceiling.max(bound.value());
                return;
            }
        }
    }

    /// Adds copies of a lot that fits, the most first, and goes on with the `rest`.
    fn take_each_number(&mut self, lot: usize, rest: Range<usize>, profit: i64, room: i64) {
        let (lots, worth) = (self.lots, self.lots.worths[lot]);
        let mut most = worth.copies;
        if most > 1 {
            let each = self.room.iter().flatten().zip(lots.amounts(lot).iter().flatten());
            most = each.filter_map(|(room, &amount)| room.checked_div(amount)).map(i64::from).fold(most, i64::min);
        }
        for copies in (1..=most).rev() {
            let (profit, room) = (profit + worth.profit * copies, room - worth.surrogate * copies);
            let bound = self.fractional(rest.clone(), profit, room);
            // No later lot is denser, so fewer copies promise no more.
            if bound.excess(self.to_beat + 1) < 0 {
                return;
            }
            let (candidate, needs) = (Some(lots.list[lot].candidate), &lots.list[lot].class_needs);
            if let Some(charge) = self.counts.cut_charge(candidate, copies as u64) {
                let bound = Fractional { profit: bound.profit - charge, ..bound };
                self.counts.add(candidate, copies as u64);
                self.shift_room(lot, -copies);
                self.path.push((lot, copies as u64));
                if self.serves(needs) {
                    self.descend(lot, rest.clone(), profit - charge, room, bound);
                } else {
                    for cover in covers(&self.open, needs.iter().copied(), self.max_classes - self.open.len()) {
                        let mut open = [&self.open[..], &cover].concat();
                        open.sort_unstable();
                        let before = std::mem::replace(&mut self.open, open);
                        self.steps += 2 * LEVEL_STEPS;
                        self.descend(lot, rest.clone(), profit - charge, room, bound);
                        self.open = before;
                    }
                }
                self.path.pop();
                self.shift_room(lot, copies);
                self.counts.remove(candidate, copies as u64);
            }
            if self.is_spent() {
                return;
            }
        }
    }

    #[inline]
    fn serves(&self, needs: &[&[Class]]) -> bool {
        needs.iter().all(|need| need.iter().any(|class| self.open.binary_search(class).is_ok()))
    }

    #[inline]
    fn shift_room(&mut self, lot: usize, copies: i64) {
        // More copies than 31 bits count fit only where their amount is 0.
        for (room, amounts) in self.room.iter_mut().zip(self.lots.amounts(lot)) {
            *room = std::array::from_fn(|lane| room[lane].wrapping_add(amounts[lane].wrapping_mul(copies as i32)));
        }
    }

    /// Goes on after `taken` has come in. `bound` is that of the `rest`.
    fn descend(&mut self, taken: usize, rest: Range<usize>, profit: i64, room: i64, bound: Fractional) {
        let (start, lots, excess) = (self.lists.len(), self.lots, bound.excess(self.to_beat + 1));
        if excess < 0 || self.is_spent() {
            return;
        }
        let has_no_slot = self.open.len() >= self.max_classes;
        let (rest, mut smallest) = (if room < self.smallest { 0..0 } else { rest }, i64::MAX);
        for position in rest.clone() {
            let lot = self.lists[position] as usize;
            let worth = lots.worths[lot];
            // One that leaves room for no other must do by itself.
            if room - worth.surrogate < self.smallest && profit + worth.profit <= self.to_beat {
                continue;
            }
            let mut short = [0; 4];
            for (room, amounts) in self.room.iter().zip(lots.amounts(lot)) {
                short = std::array::from_fn(|lane| short[lane] | room[lane].wrapping_sub(amounts[lane]));
            }
            if short[0] | short[1] | short[2] | short[3] < 0 || self.clash(taken, lot) {
                continue;
            }
            // A copy lowers the fractional knapsack by its reduced cost.
            let loss = i128::from(bound.next.0) * i128::from(worth.surrogate)
                - i128::from(worth.profit) * i128::from(bound.next.1);
            if loss <= excess && (!has_no_slot || self.serves(&lots.list[lot].class_needs)) {
                self.lists.push(lot as u32);
                smallest = smallest.min(worth.surrogate);
            }
        }
        self.steps += LEVEL_STEPS + rest.len() as u64;
        if self.ticker.is_due_after(1 + rest.len() / 8) {
            self.last_step = 0;
        }
        let outer = std::mem::replace(&mut self.smallest, smallest);
        self.explore(start..self.lists.len(), profit, room);
        self.smallest = outer;
        self.lists.truncate(start);
        if profit > self.to_beat {
            self.record(profit);
        }
    }

    #[inline]
    fn clash(&self, first: usize, second: usize) -> bool {
        let Some(clashes) = self.clashes else { return false };
        let items = [first, second].map(|lot| self.lots.worths[lot].item);
        if !items.contains(&u32::MAX) {
            return clashes.contains(items[0] as usize, items[1] as usize);
        }
        let [first, second] = [first, second].map(|lot| &self.lots.list[lot].members);
        first.iter().any(|own| second.iter().any(|other| clashes.contains(own.0, other.0)))
    }

    fn record(&mut self, profit: i64) {
        let contents = (self.path.clone(), self.open.clone(), profit);
        self.steps += LEVEL_STEPS * (4 + self.path.len() as u64);
        if !(self.accepts)(&contents) {
            return;
        }
        if let Some((all, most)) = &mut self.all {
            all.push(contents);
            self.last_step = if all.len() < *most { self.last_step } else { 0 };
        } else {
            (self.best, self.to_beat) = (Some(contents), profit);
            self.last_step = self.last_step.min(self.steps.saturating_add(self.follow_up));
        }
    }
}
