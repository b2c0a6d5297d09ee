//! The bounded knapsack with no other limit, by dynamic programming on an expanding core (Martello,
//! Pisinger and Toth, "Dynamic programming and strong bounds for the 0-1 knapsack problem").
//!
//! It starts from the greedy solution and considers changes to it, the least costly first. It keeps only
//! the states that no other beats in both size and profit, and that could still lead to a better solution.
//! Where those are too many, it first runs with a part of them, so a good solution comes early.

mod cardinality;
mod changes;
mod states;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use num_integer::Integer;

use super::fractional::by_density;
use crate::context::{Budget, Stop};
use crate::params::knapsack::core::{
    COUNTING_STATES, FIRST_REVIEW, FIRST_WIDTH, MOST_CHANGES, MOST_COMPARED, MOST_PAIRED_STATES, PAIRED_CHANGES,
    PAIRED_SINGLES, REVIEW_GROWTH, WIDENING,
};
use changes::{Change, Changes};
use states::{Found, States};

/// Sizes and capacities stay below this, and so does the sum of all profits.
pub(crate) const LIMIT: i64 = 1 << 61;

const BYTES_A_CHANGE: usize = 128;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Good {
    pub size: i64,
    pub profit: i64,
    pub copies: u64,
}

#[derive(Debug)]
pub(crate) struct Choice {
    /// The copies of each good, if some choice was found above the floor.
    pub copies: Option<Vec<u64>>,
    /// No choice has a higher profit, even if the budget ran out.
    pub ceiling: i64,
    pub work: u64,
}

/// The most profitable copies within `capacity`. Only a profit above `floor` is of interest.
pub(crate) fn choose(goods: &[Good], capacity: i64, floor: i64, budget: Budget, stop: &Stop) -> Choice {
    let useful =
        goods.iter().enumerate().filter(|(_, good)| good.profit > 0 && good.copies > 0 && good.size <= capacity);
    let fitting = |good: &Good| capacity.checked_div(good.size).map_or(good.copies, |fit| good.copies.min(fit as u64));
    let mut sorted: Vec<(usize, Good)> =
        useful.map(|(index, good)| (index, Good { copies: fitting(good), ..*good })).collect();
    let changes: usize = sorted.iter().map(|(_, good)| good.copies.max(1).ilog2() as usize + 1).sum();
    if changes > MOST_CHANGES.min(budget.bytes / BYTES_A_CHANGE + 1000) {
        let all = sorted.iter().map(|(_, good)| good.profit * good.copies as i64).sum();
        return Choice { copies: None, ceiling: floor.max(all), work: 10 * goods.len() as u64 };
    }
    let divisor = |of: fn(&Good) -> i64| {
        sorted.iter().fold(0, |divisor: i64, (_, good)| if divisor == 1 { 1 } else { divisor.gcd(&of(good)) }).max(1)
    };
    let (size_step, profit_step) = (divisor(|good| good.size), divisor(|good| good.profit));
    for (_, good) in sorted.iter_mut().filter(|_| size_step > 1 || profit_step > 1) {
        (good.size, good.profit) = (good.size / size_step, good.profit / profit_step);
    }
    sorted.sort_unstable_by(|(_, a), (_, b)| denser_first(a, b));
    let (order, mut sorted): (Vec<usize>, Vec<Good>) = sorted.into_iter().unzip();

    let capacity = capacity / size_step;
    let mut known = Known {
        best: floor.div_euclid(profit_step),
        copies: None,
        ceiling: LIMIT,
        has_counted: false,
        work: 100 * goods.len() as u64,
    };
    let widest = (budget.bytes / States::BYTES_EACH).max(2);
    let mut width = FIRST_WIDTH.min(widest);
    while ExpandingCore::new(&sorted, capacity, &mut known).run(width, budget, stop) == Ending::Thinned
        && width < widest
    {
        width = (width * WIDENING).min(widest);
        drop_dominated(&mut sorted, capacity);
    }
    let copies = known.copies.map(|found| {
        let mut copies = vec![0; goods.len()];
        order.into_iter().zip(found).for_each(|(index, taken)| copies[index] = taken);
        copies
    });
    Choice { copies, ceiling: (known.ceiling.max(known.best) * profit_step).max(floor), work: known.work }
}

/// Some best solution takes a copy only with all copies that are no larger and worth no less, so those
/// must fit beside it.
fn drop_dominated(goods: &mut [Good], capacity: i64) {
    for index in (0..goods.len()).rev().filter(|&index| index < MOST_COMPARED) {
        let good = goods[index];
        let better = goods[..index].iter().filter(|other| other.size <= good.size && other.profit >= good.profit);
        let room = i128::from(capacity) - better.map(|other| product(other.size, other.copies as i64)).sum::<i128>();
        goods[index].copies =
            (room.max(0) as u64).checked_div(good.size as u64).map_or(good.copies, |fit| fit.min(good.copies));
    }
}

fn denser_first(a: &Good, b: &Good) -> Ordering {
    let wide = |good: &Good| (i128::from(good.profit), i128::from(good.size));
    by_density(wide(a), wide(b)).then(b.size.cmp(&a.size))
}

fn product(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// What the runs have found so far.
struct Known {
    best: i64,
    /// Of the best solution, once that is above the floor.
    copies: Option<Vec<u64>>,
    /// No solution above `best` has a higher profit.
    ceiling: i64,
    /// Whether that includes the bound from the number of copies.
    has_counted: bool,
    work: u64,
}

#[derive(PartialEq)]
enum Ending {
    Solved,
    /// It dropped states that might have led to a better solution.
    Thinned,
    OutOfBudget,
}

struct ExpandingCore<'a> {
    /// The most profit for its size first.
    goods: &'a [Good],
    capacity: i64,
    greedy: Vec<u64>,
    changes: Changes,
    states: States,
    known: &'a mut Known,
    /// What turns the greedy solution into the best one, if this run found that.
    best_changes: Option<Vec<Change>>,
}

impl<'a> ExpandingCore<'a> {
    fn new(goods: &'a [Good], capacity: i64, known: &'a mut Known) -> Self {
        let (mut room, mut profit, mut greedy) = (capacity, 0, vec![0; goods.len()]);
        for (good, taken) in goods.iter().zip(&mut greedy) {
            *taken = room.checked_div(good.size).map_or(good.copies, |fit| good.copies.min(fit as u64));
            (room, profit) = (room - good.size * *taken as i64, profit + good.profit * *taken as i64);
            if *taken < good.copies {
                break;
            }
        }
        let changes = Changes::new(goods, &greedy, room, profit);
        known.ceiling = known.ceiling.min(changes.ceiling());
        let mut search =
            Self { goods, capacity, greedy, changes, states: States::new(room, profit), known, best_changes: None };
        search.note(Some((profit, Vec::new())));
        search
    }

    fn note(&mut self, found: Option<Found>) {
        if let Some((profit, changes)) = found.filter(|&(profit, _)| profit > self.known.best) {
            (self.known.best, self.best_changes) = (profit, Some(changes));
        }
    }

    fn run(mut self, width: usize, budget: Budget, stop: &Stop) -> Ending {
        let (mut ticker, mut ending) = (stop.ticker(), Ending::Solved);
        let (mut visited, mut next_review) = (0, FIRST_REVIEW + 2 * self.goods.len());
        while self.known.best < self.known.ceiling && self.states.len() > 0 {
            let is_spent = self.known.work + self.states.work > budget.work || self.states.bytes() > budget.bytes;
            if is_spent || ticker.is_due_after(self.states.len()) {
                ending = Ending::OutOfBudget;
                break;
            }
            let Some(change) = self.changes.next(self.known.best) else { break };
            let found = self.states.extend(change, self.known.best, &self.changes);
            self.note(found);
            visited += self.states.len();
            if visited > next_review {
                next_review *= REVIEW_GROWTH;
                self.pair_up();
            }
            // That takes as long as visiting some dozens of states for each good.
            if visited > COUNTING_STATES * self.goods.len() && !std::mem::replace(&mut self.known.has_counted, true) {
                let Known { best, ceiling, work, .. } = &mut *self.known;
                *ceiling =
                    cardinality::ceiling(self.goods, self.capacity, &self.greedy, *best, work, stop).min(*ceiling);
            }
            if self.states.len() > width {
                self.states.thin(width / 2, self.changes.price_of_room());
                ending = Ending::Thinned;
            }
        }
        self.known.work += self.states.work;
        if let Some(changes) = self.best_changes {
            changes.iter().for_each(|change| {
                self.greedy[change.good] = self.greedy[change.good].strict_add_signed(change.copies)
            });
            self.known.copies = Some(self.greedy);
        }
        if ending == Ending::Solved || self.known.best >= self.known.ceiling {
            self.known.ceiling = self.known.best;
            return Ending::Solved;
        }
        ending
    }

    /// Completes the states with changes that are still to come: any single one, or any set of the next
    /// few. That finds an exact fit long before the states would.
    fn pair_up(&mut self) {
        let mut others = States::new(0, 0);
        let (mut upcoming, anything) = (self.changes.upcoming(self.known.best), Changes::unbounded());
        for change in upcoming.by_ref().take(PAIRED_CHANGES) {
            others.extend(change, i64::MAX, &anything);
            if others.len() > self.states.len() || others.len() > MOST_PAIRED_STATES {
                break;
            }
        }
        let mut found = self.states.best_with_any_of(&others, self.known.best);
        for change in upcoming.take(self.states.len() + PAIRED_SINGLES) {
            let best = found.as_ref().map_or(self.known.best, |found| found.0);
            found = self.states.best_with(change, best).or(found);
            self.known.work += 100;
        }
        self.known.work += others.work + 2 * self.states.len() as u64;
        self.note(found);
    }
}
