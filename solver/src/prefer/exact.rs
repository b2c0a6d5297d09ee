//! The best plan for a few pieces, by dynamic programming over the copies and the stock that are left.

use packhorse_model::PackedBin;
use rustc_hash::FxHashMap;

use super::rows::Rows;
use super::score::Score;
use crate::context::{Budget, Stop, Work};
use crate::params::prefer::exact::{BYTES_A_STATE, MOST_COMBINATIONS, MOST_COPIES, MOST_PATTERNS};

const WORK_A_LISTING: Work = 400;
const WORK_A_LOOK: Work = 2;
const WORK_A_STEP: Work = 60;

/// Counts side by side, each below a guard bit that a subtraction clears if it takes too much.
type State = u128;

pub(super) enum Unsolved {
    TooLarge,
    OutOfWork,
}

struct Choice {
    /// `None` leaves a copy out.
    packed: Option<PackedBin>,
    takes: State,
    score: Score,
}

struct Search<'a> {
    rows: &'a Rows<'a>,
    items: &'a [usize],
    /// The lowest bit of each item's count.
    units: Vec<State>,
    guards: State,
    /// By their first item. Some choice has to take the first item that is left.
    choices: Vec<Vec<Choice>>,
    listed: usize,
    /// The score of the rest, if it has a plan, and the choice that leads there with how often it is made.
    best: FxHashMap<State, Option<(Score, u32, u32)>>,
    budget: Budget,
    stop: &'a Stop,
}

/// For all copies of the `items`, which ascend, in `stock` bins of each row.
pub(super) fn solve(
    rows: &Rows<'_>,
    items: &[usize],
    stock: &[u64],
    budget: Budget,
    stop: &Stop,
) -> Result<Vec<PackedBin>, Unsolved> {
    let counts = || items.iter().map(|&item| u64::from(rows.count(item)));
    let copies: u64 = counts().sum();
    if copies > MOST_COPIES || counts().map(|count| (count + 1) as f64).product::<f64>() > MOST_COMBINATIONS {
        return Err(Unsolved::TooLarge);
    }
    let (mut start, mut guards, mut bits) = (0, 0, 0);
    let mut field = |count: u64| {
        let (unit, width) = (bits, u64::BITS - count.leading_zeros());
        bits += width + 1;
        guards |= State::checked_shl(1, unit + width).ok_or(Unsolved::TooLarge)?;
        start |= State::from(count) << unit;
        Ok::<State, Unsolved>(1 << unit)
    };
    let units = counts().map(&mut field).collect::<Result<Vec<_>, _>>()?;
    let is_of_use = |&(bin, &stock): &(usize, &u64)| {
        stock > 0 && items.iter().any(|&item| rows.problem.bins[bin].takes(rows.problem.items[item].material))
    };
    let with_unit = |(bin, &stock): (usize, &u64)| Ok((bin, if stock < copies { field(stock)? } else { 0 }));
    let bins = stock.iter().enumerate().filter(is_of_use).map(with_unit).collect::<Result<Vec<_>, _>>()?;

    let choices = items.iter().map(|_| Vec::new()).collect();
    let mut search =
        Search { rows, items, units, guards, choices, listed: 0, best: FxHashMap::default(), budget, stop };
    let found = search.run(&bins, start | guards);
    stop.spend(budget.work - search.budget.work);
    found
}

impl Search<'_> {
    fn run(&mut self, bins: &[(usize, State)], mut state: State) -> Result<Vec<PackedBin>, Unsolved> {
        for (position, &item) in self.items.iter().enumerate() {
            let penalty = self.rows.instance().items[self.rows.item_types[item]].penalty;
            let score = penalty.map(|penalty| Score::new(penalty.into(), Default::default()));
            self.choices[position].extend(score.map(|score| Choice {
                packed: None,
                takes: self.units[position],
                score,
            }));
        }
        bins.iter().try_for_each(|&(bin, unit)| self.list(bin, &[], None, 0, unit))?;
        // Without a plan, the choices of classes were too many.
        self.score(state)?.ok_or(Unsolved::TooLarge)?;
        let mut plan = Vec::new();
        while let Some((first, &Some((_, choice, times)))) = self.first_left(state).zip(self.best.get(&state)) {
            let Choice { packed, takes, .. } = &self.choices[first][choice as usize];
            plan.extend(packed.clone().map(|packed| PackedBin { count: times.into(), ..packed }));
            state -= takes * State::from(times);
        }
        Ok(plan)
    }

    fn spend(&mut self, work: Work) -> Result<(), Unsolved> {
        self.budget.work = self.budget.work.checked_sub(work).ok_or(Unsolved::OutOfWork)?;
        Ok(())
    }

    /// Every pattern that adds items from position `next` on to those `held`.
    fn list(
        &mut self,
        bin: usize,
        held: &[(usize, u32)],
        first: Option<usize>,
        next: usize,
        takes: State,
    ) -> Result<(), Unsolved> {
        for (position, &item) in self.items.iter().enumerate().skip(next) {
            for copies in 1..=self.rows.count(item) {
                self.spend(WORK_A_LISTING)?;
                let Some(packed) = self.rows.packed(bin, [held, &[(item, copies)]].concat()) else { break };
                self.listed += 1;
                if self.listed > MOST_PATTERNS {
                    return Err(Unsolved::TooLarge);
                }
                let (first, takes) = (first.unwrap_or(position), takes + self.units[position] * State::from(copies));
                self.list(bin, &packed.items, Some(first), position + 1, takes)?;
                self.choices[first].push(Choice { score: self.rows.score_a_bin(&packed), packed: Some(packed), takes });
            }
        }
        Ok(())
    }

    fn first_left(&self, state: State) -> Option<usize> {
        let lowest = (state & !self.guards).trailing_zeros();
        let last_guard = (self.guards & !(self.units.last()? - 1)).trailing_zeros();
        (lowest < last_guard).then(|| self.units.partition_point(|unit| unit.trailing_zeros() <= lowest) - 1)
    }

    fn score(&mut self, state: State) -> Result<Option<Score>, Unsolved> {
        let Some(first) = self.first_left(state) else { return Ok(Some(Score::default())) };
        if let Some(known) = self.best.get(&state) {
            return Ok(known.map(|(score, ..)| score));
        }
        if self.best.len() * BYTES_A_STATE > self.budget.bytes {
            return Err(Unsolved::TooLarge);
        }
        if self.best.len().is_multiple_of(256) && self.stop.is_due() {
            return Err(Unsolved::OutOfWork);
        }
        self.spend(WORK_A_LOOK * self.choices[first].len() as Work)?;
        let (mut best, a_pattern) = (None, self.rows.score_a_pattern());
        for choice in 0..self.choices[first].len() {
            let (guards, takes) = (self.guards, self.choices[first][choice].takes);
            let after = |state: State| Some(state - takes).filter(|rest| rest & guards == guards);
            let Some(once) = after(state) else { continue };
            let Choice { packed, score: each, .. } = &self.choices[first][choice];
            let (each, mut own) = (*each, if packed.is_some() { a_pattern } else { Score::default() });
            for (rest, times) in std::iter::successors(Some(once), |&rest| after(rest)).zip(1..) {
                self.spend(WORK_A_STEP)?;
                own = own + each;
                let total = self.score(rest)?.map(|score| (score + own, choice as u32, times));
                best = best.into_iter().chain(total).min();
            }
        }
        self.best.insert(state, best);
        Ok(best.map(|(score, ..)| score))
    }
}
