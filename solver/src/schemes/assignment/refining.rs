//! Prices beyond a double's digits, for a promise that must hold to the last unit of money.
//!
//! The prices are kept as integers. What each pair then costs more than its source's best is exact, and small for the
//! pairs in doubt. So an LP on those differences, in which the prices may move only a little, finds their next digits.

use ethnum::{AsI256, I256};

use super::model::{Pair, Rooms, Source};
use crate::context::Stop;
use crate::instance::Money;
use crate::lp::{Column, Lp};
use crate::params::schemes::single::refining::{LEAST_REACH, NARROWING, WIDENING};

/// Of a room's largest piece, for the LP to count as using its slack or surplus.
const NOTICEABLE: f64 = 1e-7;

pub(in crate::schemes) struct Refining<'a, F> {
    sources: &'a [Source],
    rooms: &'a [Rooms],
    pairs_of: F,
    /// For a unit of size in each of the rooms, times `denominator`.
    pub prices: Vec<I256>,
    denominator: I256,
    /// In money: how far one step may move the price of a room's largest piece.
    reach: f64,
}

/// The pairs that are left after a step's prices have decided the others.
#[derive(Default)]
struct Doubts {
    decided: Vec<(Pair, f64)>,
    /// With the row of its source, and its extra cost in reaches. `None` leaves the copy out.
    options: Vec<(Option<Pair>, usize, f64)>,
    /// For each such source.
    copies: Vec<f64>,
    /// For each of the rooms: its largest piece, and what the decided pairs leave free.
    largest: Vec<f64>,
    free: Vec<I256>,
}

impl<'a, F: Fn(usize) -> I, I: Iterator<Item = Pair>> Refining<'a, F> {
    /// The bound of the `prices` is about `gap` too low.
    pub fn new(
        (sources, rooms, pairs_of): (&'a [Source], &'a [Rooms], F),
        (prices, denominator): (Vec<I256>, I256),
        gap: Money,
    ) -> Self {
        Self { sources, rooms, pairs_of, prices, denominator, reach: gap.max(1) as f64 * WIDENING }
    }

    /// Moves the prices. Returns the LP's shares, if they are within the capacities. `None` after the last step, or at a limit.
    pub fn improve(&mut self, stop: &Stop) -> Option<Option<Vec<(Pair, f64)>>> {
        (self.reach >= LEAST_REACH).then_some(())?;
        let Doubts { mut decided, options, copies, largest, free } = self.doubts(stop)?;
        let (reach, count) = (self.reach * self.denominator.as_f64(), self.rooms.len());
        let column = |cost, entries| Column { cost, upper: f64::INFINITY, entries };
        // What unused room costs stops a price from falling below 0 or out of reach, and surplus from rising out of it.
        let slack_cost = |rooms: usize| (self.prices[rooms].as_f64() * largest[rooms] / reach).min(1.0);
        let mut columns: Vec<Column> = (0..count)
            .flat_map(|rooms| [column(slack_cost(rooms), vec![(rooms, 1.0)]), column(1.0, vec![(rooms, -1.0)])])
            .collect();
        columns.extend(options.iter().map(|&(pair, row, cost)| {
            let room =
                pair.filter(|pair| pair.size > 0).map(|pair| (pair.rooms, pair.size as f64 / largest[pair.rooms]));
            column(cost, room.into_iter().chain([(count + row, 1.0)]).collect())
        }));
        // More room, or more excess, than all copies could change gives the same prices.
        let most = copies.iter().sum::<f64>() + 1.0;
        let room = free.iter().zip(&largest).map(|(free, largest)| (free.as_f64() / largest).clamp(-most, most));
        let bounds: Vec<(f64, f64)> = room.chain(copies).map(|amount| (amount, amount)).collect();

        let mut lp = Lp::sparse();
        bounds.iter().for_each(|_| lp.model().add_row(&[]));
        lp.model().add_columns(&columns);
        lp.model().set_row_bounds(&bounds);
        let solution = lp.solve(f64::NEG_INFINITY, stop)?;

        let is_used = |column: usize| solution.values[column] > NOTICEABLE;
        let overfills = (0..count).any(|rooms| is_used(2 * rooms + 1));
        let is_cramped = overfills || (0..count).any(|rooms| is_used(2 * rooms) && slack_cost(rooms) == 1.0);
        for ((price, dual), largest) in self.prices.iter_mut().zip(&solution.duals).zip(largest) {
            *price = price.saturating_sub((dual * reach / largest).round().as_i256()).max(I256::ZERO);
        }
        self.reach = (self.reach * if is_cramped { WIDENING } else { NARROWING }).min(Money::MAX as f64);
        let placed = options.iter().zip(&solution.values[2 * count..]).filter(|&(_, &copies)| copies > 0.0);
        decided.extend(placed.filter_map(|(&(pair, ..), &copies)| Some((pair?, copies))));
        Some((!overfills).then_some(decided))
    }

    /// A pair that is more than two reaches behind the best cannot catch up in one step. `None` if it was stopped.
    fn doubts(&self, stop: &Stop) -> Option<Doubts> {
        let free = self.rooms.iter().map(|rooms| I256::from(rooms.capacity) * I256::from(rooms.count)).collect();
        let mut doubts = Doubts { largest: vec![1.0; self.rooms.len()], free, ..Doubts::default() };
        let (reach, mut ticker) = (self.reach * self.denominator.as_f64(), stop.ticker());
        let priced = |pair: Pair| {
            let of_size = self.prices[pair.rooms].saturating_mul(pair.size.into());
            (Some(pair), of_size.saturating_add(self.denominator * pair.cost))
        };
        for (source, &Source { copies, is_mandatory }) in self.sources.iter().enumerate() {
            let left_out = (!is_mandatory).then_some((None, I256::ZERO));
            let all: Vec<(Option<Pair>, I256)> = (self.pairs_of)(source).map(priced).chain(left_out).collect();
            (!ticker.is_due_after(4 * all.len())).then_some(())?;
            for pair in all.iter().filter_map(|(pair, _)| pair.as_ref()) {
                doubts.largest[pair.rooms] = doubts.largest[pair.rooms].max(pair.size as f64);
            }
            let (best, row) = (all.iter().map(|&(_, priced)| priced).min()?, doubts.copies.len());
            let behind =
                all.into_iter().map(|(pair, priced)| (pair, row, priced.saturating_sub(best).as_f64() / reach));
            let near: Vec<_> = behind.filter(|&(.., behind)| behind <= 2.0).collect();
            match near[..] {
                [(None, ..)] => {}
                [(Some(pair), ..)] => {
                    doubts.free[pair.rooms] -= I256::from(pair.size) * I256::from(copies);
                    doubts.decided.push((pair, copies as f64));
                }
                _ => {
                    doubts.options.extend(near);
                    doubts.copies.push(copies as f64);
                }
            }
        }
        Some(doubts)
    }
}
