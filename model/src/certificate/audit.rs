//! What prices prove about the items of one material.

use std::collections::HashMap;

use ethnum::I256;
use num_integer::Integer;

use super::knapsack::{Good, Goods, Room};
use super::{Certificate, priced};
use crate::{Bin, Goal, Item, Misfits, Problem, Terms};

/// How a bin's best contents are bounded, from the quickest way to the tightest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Fractional,
    Priced,
    OnGrid,
    Exact,
}

/// What the copies add to a bound.
pub(super) struct Sum {
    pub denominator: I256,
    /// Of all copies: the price, or the penalty if that is less.
    pub charged: I256,
    /// Every objective is `.0` plus a multiple of `.1`.
    pub lattice: (I256, i128),
}

impl Sum {
    /// `ceilings` has each bin that can hold anything, with the most that its contents gain. Negated when maximising.
    pub fn bound(&self, problem: &Problem, ceilings: impl Iterator<Item = (usize, i128)>) -> Option<I256> {
        let copies: u64 = problem.items.iter().map(|item| u64::from(item.count)).sum();
        let mut total = self.charged;
        for (bin, ceiling) in ceilings.map(|(bin, ceiling)| (&problem.bins[bin], ceiling)) {
            // An empty bin gains nothing, so there is no need for more bins than copies.
            let stock = bin.count.map_or(copies, |count| copies.min(count.into()));
            let least = self.denominator * bin.cost - Some(ceiling).filter(|&ceiling| ceiling < i128::MAX)?;
            total = total.checked_add(least.min(I256::ZERO) * I256::from(stock))?;
        }
        let round_up = |amount: I256, step: I256| -(-amount).div_euclid(step);
        let (origin, step) = (self.lattice.0, I256::from(self.lattice.1.max(1)));
        let bound = origin + round_up(round_up(total, self.denominator) - origin, step) * step;
        Some(if problem.goal == Goal::MinCost { bound.max(I256::ZERO) } else { bound.min(I256::ZERO) })
    }
}

/// Amounts are in units of the denominator, and negated when maximising.
pub(super) struct Audit<'a> {
    problem: &'a Problem,
    pub sign: i128,
    pub sum: Sum,
    /// The bins that can hold anything, and for each a ceiling on the profit of its contents.
    pub bins: Vec<(usize, Room)>,
    pub ceilings: Vec<i128>,
    /// What any bin may take, and what only the bin of that index may.
    common: Goods<'a>,
    placed: HashMap<usize, Vec<Good<'a>>>,
}

impl<'a> Audit<'a> {
    /// `problem` has one material.
    pub fn new(denominator: i128, numerator: impl Fn(usize) -> i128, problem: &'a Problem) -> Option<Self> {
        let (sign, denominator) = (if problem.goal == Goal::MinCost { 1 } else { -1 }, I256::from(denominator));
        let misfits = problem.partial.then(|| Misfits::of(problem));
        let is_excused =
            |item: &Item| item.penalty.is_none() && misfits.as_ref().is_some_and(|misfits| misfits.contains(item));
        let items = || problem.items.iter().enumerate().filter(|(_, item)| item.count > 0 && !is_excused(item));
        let with_kerf = |size: i128| size as u128 + problem.kerf as u128;
        let sizes = || items().flat_map(|(_, item)| options(item)).map(|(_, terms)| with_kerf(terms.size));
        let (unit, smallest) = (sizes().fold(0, |unit: u128, size| unit.gcd(&size)).max(1), sizes().min());

        let room = |bin: &Bin| Room {
            capacity: with_kerf(bin.usable()) / unit,
            pieces: bin.max_items.map_or(u64::MAX, u64::from),
            classes: bin.max_classes.map_or(usize::MAX, |most| most as usize),
        };
        let is_usable = |bin: &Bin| bin.is_usable() && smallest.is_some_and(|size| size <= with_kerf(bin.usable()));
        let usable = problem.bins.iter().enumerate().filter(|(_, bin)| is_usable(bin));
        let bins: Vec<(usize, Room)> = usable.map(|(index, bin)| (index, room(bin))).collect();
        let largest = bins.iter().map(|(_, room)| room.capacity).max();
        let mut step = bins.iter().fold(0, |step: i128, &(index, _)| step.gcd(&problem.bins[index].cost));

        let (mut common, mut placed) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        let (mut charged, mut origin) = (I256::ZERO, I256::ZERO);
        for (index, item) in items() {
            let price = I256::from(numerator(index)) * sign;
            let charge = item.penalty.map_or(price, |penalty| price.min(denominator * (sign * penalty)));
            charged = charged.checked_add(charge.checked_mul(item.count.into())?)?;
            let mut first_outcome = item.penalty;
            for (bin, terms) in options(item) {
                let size = with_kerf(terms.size) / unit;
                let capacity = |bin: usize| is_usable(&problem.bins[bin]).then(|| room(&problem.bins[bin]).capacity);
                let Some(capacity) = bin.map_or(largest, capacity).filter(|&capacity| size <= capacity) else {
                    continue;
                };
                step = step.gcd(&(terms.money - *first_outcome.get_or_insert(terms.money)));
                let profit = price - denominator * (sign * terms.money);
                if profit > 0 {
                    let copies = capacity.checked_div(size).map_or(item.count, |fit| fit.min(item.count.into()) as u32);
                    let good =
                        Good { size, profit: profit.try_into().ok()?, copies: copies.into(), classes: &terms.classes };
                    bin.map_or(&mut common, |bin| placed.entry(bin).or_default()).push(good);
                }
            }
            origin += I256::from(sign * first_outcome.unwrap_or(0)) * I256::from(item.count);
        }
        Some(Self {
            problem,
            sign,
            sum: Sum { denominator, charged, lattice: (origin, step) },
            ceilings: vec![i128::MAX; bins.len()],
            bins,
            common: Goods::new(common)?,
            placed,
        })
    }

    /// Lowers each bin's ceiling on the profit of its contents. False if the work allowed was too little.
    pub fn tighten(&mut self, method: Method, budget: &mut u64) -> bool {
        let largest = self.bins.iter().map(|(_, room)| room.capacity).max().unwrap_or(0);
        let on_grid = |size: u128| (I256::from(size) * I256::from(Certificate::GRID) / I256::from(largest)).as_u128();
        let coarse;
        let common = match method {
            Method::OnGrid if largest <= u128::from(Certificate::GRID) || !self.placed.is_empty() => return false,
            Method::OnGrid => {
                coarse = self.common.resized(on_grid, Certificate::GRID.into());
                coarse.as_ref().unwrap_or(&self.common)
            }
            _ => &self.common,
        };
        let is_coarse = !std::ptr::eq(common, &self.common);

        let (mut known, mut is_complete) = (HashMap::new(), true);
        for (&(bin, mut room), ceiling) in self.bins.iter().zip(&mut self.ceilings) {
            let floor = (self.sum.denominator * self.problem.bins[bin].cost).min(i128::MAX.into()).as_i128();
            if *ceiling <= floor {
                continue;
            }
            if is_coarse {
                room.capacity = on_grid(room.capacity);
            }
            let best = |goods: &Goods<'_>, budget: &mut u64| match method {
                Method::Fractional => Some(goods.fractional_best(room.capacity)),
                Method::Priced if room.pieces == u64::MAX && room.classes == usize::MAX => Some(i128::MAX),
                Method::Priced => priced::ceiling(goods.list(), room, budget),
                _ => goods.best(room, floor, budget),
            };
            let found = match self.placed.get(&bin) {
                Some(own) => common.with(own, budget).and_then(|goods| best(&goods, budget)),
                None => *known.entry((room, floor)).or_insert_with(|| best(common, budget)),
            };
            is_complete &= found.is_some();
            *ceiling = found.map_or(*ceiling, |found| found.min(*ceiling));
        }
        is_complete
    }

    pub fn bound(&self) -> Option<I256> {
        self.sum.bound(self.problem, self.bins.iter().map(|&(bin, _)| bin).zip(self.ceilings.iter().copied()))
    }
}

/// The ways to place a copy: the bin, unless any will do, and the terms.
fn options(item: &Item) -> impl Iterator<Item = (Option<usize>, &Terms)> {
    let anywhere = item.placements.is_empty().then_some((None, &item.terms));
    item.placements.iter().map(|placement| (Some(placement.bin), &placement.terms)).chain(anywhere)
}
