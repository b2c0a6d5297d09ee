//! The LP for any pairs, by generating rows and columns.
//!
//! A rough ascent prices the rooms. Sources whose best pair is then clearly the best stay in it, and the LP decides the
//! others among their few best pairs. Its prices bring in further pairs, and the sources that they would move.

use rustc_hash::FxHashSet;

use super::model::{Fractional, Pair, Rooms, Source};
use crate::lp::{Column, Lp};
use crate::params::schemes::single::sifting::{
    ASCENT_PAIRS, ASCENT_ROUNDS, FINE_GROWTH, FIRST_FINE, FIRST_PAIRS, SOURCES_A_ROUND,
};
use crate::schemes::context::SchemeContext;

/// Of a cost, for a pair to count as better.
const TOLERANCE: f64 = 1e-11;
/// A room's supply in its row. The LP ignores coefficients below 1e-9.
const ROOM: f64 = 1e6;
/// Of a mandatory source's copies, for some to count as missing.
const MISSING: f64 = 1e-7;

#[derive(Clone, Copy)]
enum Standing {
    /// All its copies are in this pair, or left out.
    Fixed(Option<Pair>),
    /// It has this row.
    Open(usize),
}

pub(in crate::schemes) struct Sifting<'a, F> {
    context: &'a SchemeContext<'a>,
    sources: &'a [Source],
    rooms: &'a [Rooms],
    pairs_of: F,
    prices: Vec<f64>,
    /// What the LP charges for a mandatory copy that it leaves out. It rises until none is.
    fine: f64,
    dearest: f64,
    standings: Vec<Standing>,
    /// The sources, by how little their best pair was ahead at the first prices.
    closest_first: Vec<usize>,
    lp: Lp,
    /// The source of each row after those of the rooms, and the price of a copy.
    open: Vec<(usize, f64)>,
    columns: Vec<Pair>,
    listed: FxHashSet<(usize, usize)>,
    rounds: u32,
}

impl<'a, F: Fn(usize) -> I, I: Iterator<Item = Pair>> Sifting<'a, F> {
    /// `None` if it was stopped.
    pub fn new(context: &'a SchemeContext<'a>, sources: &'a [Source], rooms: &'a [Rooms], pairs_of: F) -> Option<Self> {
        let (mut sample, mut pairs, mut dearest, mut ticker) = (Vec::new(), 0, 1.0, context.stop.ticker());
        for source in 0..sources.len() {
            let own: Vec<Pair> = pairs_of(source).filter(|pair| pair.cost != 0).collect();
            (pairs, dearest) =
                (pairs + 1 + own.len(), own.iter().map(|pair| pair.cost.abs() as f64).fold(dearest, f64::max));
            sample.extend(
                own.iter()
                    .map(|pair| (pair.cost.abs() as f64, (pair.size as f64).max(1.0)))
                    .min_by(|a, b| a.0.total_cmp(&b.0)),
            );
            (!ticker.is_due_after(1 + own.len())).then_some(())?;
        }
        sample.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (cost, size) = sample.get(sample.len() / 2).copied().unwrap_or((1.0, 1.0));
        let (standings, closest_first, open, columns, listed) = Default::default();
        let (prices, fine, lp) = (vec![0.0; rooms.len()], FIRST_FINE * cost, Lp::sparse());
        let mut sifting = Self {
            context,
            sources,
            rooms,
            pairs_of,
            prices,
            fine,
            dearest,
            standings,
            closest_first,
            lp,
            open,
            columns,
            listed,
            rounds: 0,
        };
        let rounds = if context.is_overdue { 0 } else { ASCENT_PAIRS / pairs.max(1) };
        sifting.ascend(cost / size, rounds.clamp(ASCENT_ROUNDS.0, ASCENT_ROUNDS.1))?;
        Some(sifting)
    }

    fn supply(&self, rooms: usize) -> f64 {
        self.rooms[rooms].capacity as f64 * self.rooms[rooms].count as f64
    }

    /// Against leaving the copy out.
    fn cost(&self, pair: &Pair) -> f64 {
        pair.cost as f64 - if self.sources[pair.source].is_mandatory { self.fine } else { 0.0 }
    }

    fn priced(&self, pair: &Pair) -> f64 {
        self.cost(pair) + self.prices[pair.rooms] * pair.size as f64
    }

    /// The best pair at the prices, unless leaving out is better, and how far ahead that choice is.
    fn choice(&self, source: usize) -> (Option<Pair>, f64) {
        let (mut best, mut least, mut second) = (None, 0.0, f64::INFINITY);
        for pair in (self.pairs_of)(source) {
            let priced = self.priced(&pair);
            second = second.min(priced.max(least));
            if priced < least {
                (best, least) = (Some(pair), priced);
            }
        }
        (best, second - least)
    }

    /// `None` if it was stopped.
    fn choices(&self) -> Option<Vec<(Option<Pair>, f64)>> {
        let mut ticker = self.context.stop.ticker();
        (0..self.sources.len())
            .map(|source| (!ticker.is_due_after(self.rooms.len().min(64))).then(|| self.choice(source)))
            .collect()
    }

    fn volume(&self, pair: &Pair) -> f64 {
        pair.size as f64 * self.sources[pair.source].copies as f64
    }

    /// Each price follows only the sign of its room's excess, with a step of its own, so no scale matters.
    fn ascend(&mut self, first_step: f64, rounds: usize) -> Option<()> {
        let mut steps = vec![(first_step, true); self.rooms.len()];
        for _ in 0..rounds {
            let mut loads = vec![0.0; self.rooms.len()];
            self.choices()?
                .iter()
                .filter_map(|(pair, _)| pair.as_ref())
                .for_each(|pair| loads[pair.rooms] += self.volume(pair));
            for (rooms, (step, was_over)) in steps.iter_mut().enumerate() {
                let is_over = loads[rooms] > self.supply(rooms);
                if is_over || self.prices[rooms] > 0.0 {
                    (*step, *was_over) = (*step * if is_over == *was_over { 1.3 } else { 0.5 }, is_over);
                    self.prices[rooms] = (self.prices[rooms] + if is_over { *step } else { -*step }).max(0.0);
                }
            }
        }
        let choices = self.choices()?;
        self.closest_first = (0..self.sources.len()).collect();
        self.closest_first.sort_by(|&a, &b| choices[a].1.total_cmp(&choices[b].1));
        self.standings = choices.into_iter().map(|(pair, _)| Standing::Fixed(pair)).collect();
        Some(())
    }

    /// The next solution: first a greedy one at the rough prices, and then the LP's. `None` after its optimum, or at a limit.
    pub fn improve(&mut self) -> Option<Fractional> {
        self.rounds += 1;
        match self.rounds {
            1 => return self.greedy(),
            2 => self.open_first_sources()?,
            _ => self.extend()?,
        }
        self.context.count("assignment-lp", 1);
        self.solve()
    }

    fn best_pairs(&self, source: usize, most: usize) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = (self.pairs_of)(source).collect();
        let best_first = |a: &Pair, b: &Pair| self.priced(a).total_cmp(&self.priced(b));
        if most < pairs.len() {
            pairs.select_nth_unstable_by(most, best_first);
            pairs.truncate(most);
        }
        pairs.sort_by(best_first);
        pairs
    }

    fn greedy(&self) -> Option<Fractional> {
        let mut room: Vec<f64> = (0..self.rooms.len()).map(|rooms| self.supply(rooms)).collect();
        let (mut shares, mut is_complete, mut ticker) = (Vec::new(), true, self.context.stop.ticker());
        let is_wanted = |&&source: &&usize| {
            self.sources[source].is_mandatory || matches!(self.standings[source], Standing::Fixed(Some(_)))
        };
        let unwanted = self.closest_first.iter().filter(|source| !is_wanted(source));
        for &source in self.closest_first.iter().rev().filter(is_wanted).chain(unwanted) {
            let (mut left, pairs) = (self.sources[source].copies as f64, self.best_pairs(source, usize::MAX));
            (!ticker.is_due_after(1 + pairs.len())).then_some(())?;
            for pair in pairs {
                let copies = if pair.size == 0 { left } else { left.min(room[pair.rooms] / pair.size as f64) };
                if copies > 0.0 {
                    room[pair.rooms] =
                        if copies < left { 0.0 } else { (room[pair.rooms] - copies * pair.size as f64).max(0.0) };
                    shares.push((pair, copies));
                    left -= copies;
                }
            }
            is_complete &= left == 0.0 || !self.sources[source].is_mandatory;
        }
        Some(Fractional { shares, prices: self.prices.clone(), is_complete })
    }

    fn sources_a_round(&self) -> usize {
        SOURCES_A_ROUND.max(4 * self.rooms.len()).max(self.open.len() / 2)
    }

    /// Also those that would overfill their rooms.
    fn open_first_sources(&mut self) -> Option<()> {
        self.rooms.iter().for_each(|_| self.lp.model().add_row(&[]));
        let (closest, others) = self.closest_first.split_at(self.sources_a_round().min(self.sources.len()));
        let mut room: Vec<f64> = (0..self.rooms.len()).map(|rooms| self.supply(rooms)).collect();
        let overfills = |&&source: &&usize| {
            let Standing::Fixed(Some(pair)) = &self.standings[source] else { return false };
            let fits = self.volume(pair) <= room[pair.rooms];
            room[pair.rooms] -= if fits { self.volume(pair) } else { 0.0 };
            !fits
        };
        let sources: Vec<usize> = closest.iter().chain(others.iter().rev().filter(overfills)).copied().collect();
        self.open_sources(sources, Vec::new())
    }

    /// Adds their rows and first pairs, and these further `pairs`.
    fn open_sources(&mut self, sources: Vec<usize>, mut pairs: Vec<Pair>) -> Option<()> {
        for source in sources {
            (!self.context.stop.is_due()).then_some(())?;
            let Standing::Fixed(present) = self.standings[source] else { continue };
            self.standings[source] = Standing::Open(self.rooms.len() + self.open.len());
            self.open.push((source, 0.0));
            self.lp.model().add_row(&[]);
            pairs.extend(
                self.best_pairs(source, FIRST_PAIRS).into_iter().filter(|pair| self.cost(pair) < 0.0).chain(present),
            );
        }
        pairs.retain(|pair| self.listed.insert((pair.source, pair.rooms)));
        let column = |pair: &Pair| {
            let Standing::Open(row) = self.standings[pair.source] else {
                unreachable!("only open sources get columns")
            };
            let (unit, copies) = (self.unit(pair), self.sources[pair.source].copies as f64);
            let entries = vec![
                (pair.rooms, ROOM * unit * pair.size as f64 / self.supply(pair.rooms).max(1.0)),
                (row, unit / copies),
            ];
            Column { cost: 0.0, upper: f64::INFINITY, entries }
        };
        let columns: Vec<Column> = pairs.iter().map(column).collect();
        self.lp.model().add_columns(&columns);
        self.columns.extend(pairs);
        Some(())
    }

    /// The copies in a unit of a pair's column: as many as it could have. The LP ignores tiny coefficients.
    fn unit(&self, pair: &Pair) -> f64 {
        (self.sources[pair.source].copies as f64)
            .min(self.supply(pair.rooms) / (pair.size as f64).max(f64::MIN_POSITIVE))
            .max(1.0)
    }

    /// `None` if the LP is solved.
    fn extend(&mut self) -> Option<()> {
        let choices = self.choices()?;
        let is_better =
            |pair: &Pair, than: f64| self.priced(pair) < than - TOLERANCE * (self.cost(pair).abs() + than.abs());
        let entering = |&(source, price): &(usize, f64)| {
            choices[source].0.filter(|pair| is_better(pair, price) && !self.listed.contains(&(source, pair.rooms)))
        };
        let pairs: Vec<Pair> = self.open.iter().filter_map(entering).collect();
        let would_move = |&source: &usize| match (&self.standings[source], &choices[source].0) {
            (Standing::Open(_), _) => false,
            (Standing::Fixed(None), None) => self.sources[source].is_mandatory,
            (Standing::Fixed(Some(present)), None) => self.priced(present) > 0.0,
            (Standing::Fixed(present), Some(best)) => {
                is_better(best, present.as_ref().map_or(0.0, |pair| self.priced(pair)))
            }
        };
        let sources: Vec<usize> =
            self.closest_first.iter().copied().filter(would_move).take(self.sources_a_round()).collect();
        if pairs.is_empty() && sources.is_empty() {
            let is_fined =
                |&(source, price): &(usize, f64)| self.sources[source].is_mandatory && price > -TOLERANCE * self.fine;
            (self.open.iter().any(is_fined) && self.fine < self.dearest * FINE_GROWTH.powi(6)).then_some(())?;
            self.fine *= FINE_GROWTH;
        }
        self.open_sources(sources, pairs)
    }

    fn solve(&mut self) -> Option<Fractional> {
        let (mut shares, mut is_complete) = (Vec::new(), true);
        let mut bounds = vec![(f64::NEG_INFINITY, 1.0); self.rooms.len() + self.open.len()];
        for (source, standing) in self.sources.iter().zip(&self.standings) {
            match standing {
                Standing::Fixed(Some(pair)) => {
                    bounds[pair.rooms].1 =
                        (bounds[pair.rooms].1 - self.volume(pair) / self.supply(pair.rooms).max(1.0)).max(0.0);
                    shares.push((*pair, source.copies as f64));
                }
                Standing::Fixed(None) => is_complete &= !source.is_mandatory,
                Standing::Open(_) => {}
            }
        }
        bounds[..self.rooms.len()].iter_mut().for_each(|bound| bound.1 *= ROOM);
        let costs: Vec<f64> = self.columns.iter().map(|pair| self.cost(pair) * self.unit(pair)).collect();
        let scale = (costs.iter().fold(0.0, |most: f64, cost| most.max(cost.abs())) / 1e5).max(f64::MIN_POSITIVE);
        let (values, duals) = if costs.is_empty() {
            (Vec::new(), vec![0.0; bounds.len()])
        } else {
            self.lp.model().set_costs(&costs.iter().map(|cost| cost / scale).collect::<Vec<_>>());
            self.lp.model().set_row_bounds(&bounds);
            self.lp.solve(f64::NEG_INFINITY, self.context.stop).map(|solution| (solution.values, solution.duals))?
        };
        self.prices = (0..self.rooms.len())
            .map(|rooms| (-duals[rooms] * scale * ROOM).max(0.0) / self.supply(rooms).max(1.0))
            .collect();
        let mut placed = vec![0.0; self.sources.len()];
        for (pair, value) in self.columns.iter().zip(values).filter(|&(_, value)| value > 0.0) {
            shares.push((*pair, value * self.unit(pair)));
            placed[pair.source] += value * self.unit(pair);
        }
        for ((source, price), dual) in self.open.iter_mut().zip(&duals[self.rooms.len()..]) {
            let Source { copies, is_mandatory } = self.sources[*source];
            *price = dual * scale / copies as f64;
            is_complete &= !is_mandatory || placed[*source] >= copies as f64 * (1.0 - MISSING);
        }
        Some(Fractional { shares, prices: self.prices.clone(), is_complete })
    }
}
