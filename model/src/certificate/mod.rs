//! Prices on the items, and the bound that they prove. Like the plan checker, this shares no code
//! with any solver.
//!
//! When minimising, charge each copy its price, or its penalty if that is less. A bin then adds its cost
//! and its placement costs, less the prices of its contents. Only a bin for which that can be negative
//! lowers the total, and by no more than with its best contents, which is a knapsack. When maximising,
//! the same holds with every amount negated.

mod knapsack;
mod priced;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use ethnum::I256;
use num_integer::Integer;

use crate::{Bin, Goal, Item, Problem, Terms};
use knapsack::{Good, Goods, Room};

/// A price for a copy of each item, as a fraction of a step of [`Problem::money`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Certificate {
    denominator: i128,
    numerators: Vec<i128>,
}

/// What a certificate proves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proven {
    /// No plan's objective is better. In steps of [`Problem::money`].
    pub bound: i128,
    /// Whether a knapsack was too hard to solve exactly, so that the prices may prove more.
    pub was_cut_short: bool,
}

/// How a bin's best contents are bounded, from the quickest way to the tightest.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    Fractional,
    Priced,
    OnGrid,
    Exact,
}

impl Certificate {
    /// Large knapsacks are first tried with sizes rounded down to this many cells of the largest capacity,
    /// so prices that are constant within each cell are quick to check.
    pub const GRID: u32 = 20_160;

    /// `numerators` follows [`Problem::items`]. `None` unless `denominator` is positive.
    pub fn new(denominator: i128, numerators: Vec<i128>) -> Option<Self> {
        (denominator > 0).then_some(Self { denominator, numerators })
    }

    /// Of every price.
    pub fn denominator(&self) -> i128 {
        self.denominator
    }

    /// Of each item's price. An item beyond the end has the price 0.
    pub fn numerators(&self) -> &[i128] {
        &self.numerators
    }

    /// Works out a bound on `problem`, and stops improving it once it is as tight as `wanted`.
    /// `None` if the numbers are too large for that.
    pub fn prove(&self, problem: &Problem, wanted: i128) -> Option<Proven> {
        let audit = Audit::new(self, problem)?;
        let mut ceilings = vec![i128::MAX; audit.bins.len()];
        let mut proven = None;
        for method in [Method::Fractional, Method::Priced, Method::OnGrid, Method::Exact] {
            let is_complete = audit.tighten(&mut ceilings, method);
            let bound = audit.bound(&ceilings)?;
            let is_enough = audit.sign * bound >= audit.sign * wanted;
            proven = Some(Proven { bound, was_cut_short: !is_enough && !is_complete });
            if is_enough {
                break;
            }
        }
        proven
    }
}

/// Amounts are in units of the denominator, and negated when maximising.
struct Audit<'a> {
    problem: &'a Problem,
    sign: i128,
    denominator: I256,
    /// Of all copies: the price, or the penalty if that is less.
    charged: I256,
    /// The bins that can hold anything.
    bins: Vec<(usize, Room)>,
    /// What any bin may take, and what only the bin of that index may.
    common: Goods<'a>,
    placed: HashMap<usize, Vec<Good<'a>>>,
    /// Every objective is `.0` plus a multiple of `.1`.
    lattice: (I256, i128),
}

impl<'a> Audit<'a> {
    fn new(certificate: &Certificate, problem: &'a Problem) -> Option<Self> {
        let (sign, denominator) =
            (if problem.goal == Goal::MinCost { 1 } else { -1 }, I256::from(certificate.denominator));
        let items = || problem.items.iter().enumerate().filter(|(_, item)| item.count > 0);
        let with_kerf = |size: i128| size as u128 + problem.kerf as u128;
        let sizes = || items().flat_map(|(_, item)| options(item)).map(|(_, terms)| with_kerf(terms.size));
        let (unit, smallest) = (sizes().fold(0, |unit: u128, size| unit.gcd(&size)).max(1), sizes().min());

        let room = |bin: &Bin| Room {
            capacity: with_kerf(bin.capacity) / unit,
            pieces: bin.max_items.map_or(u64::MAX, u64::from),
            classes: bin.max_classes.map_or(usize::MAX, |most| most as usize),
        };
        let is_usable = |bin: &Bin| {
            bin.count != Some(0)
                && bin.max_items != Some(0)
                && smallest.is_some_and(|size| size <= with_kerf(bin.capacity))
        };
        let usable = problem.bins.iter().enumerate().filter(|(_, bin)| is_usable(bin));
        let bins: Vec<(usize, Room)> = usable.map(|(index, bin)| (index, room(bin))).collect();
        let largest = bins.iter().map(|(_, room)| room.capacity).max();
        let mut step = bins.iter().fold(0, |step: i128, &(index, _)| step.gcd(&problem.bins[index].cost));

        let (mut common, mut placed) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        let (mut charged, mut origin) = (I256::ZERO, I256::ZERO);
        for (index, item) in items() {
            let price = I256::from(certificate.numerators.get(index).copied().unwrap_or(0)) * sign;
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
            denominator,
            charged,
            bins,
            common: Goods::new(common)?,
            placed,
            lattice: (origin, step),
        })
    }

    fn cost(&self, bin: usize) -> I256 {
        self.denominator * self.problem.bins[bin].cost
    }

    /// Lowers each bin's ceiling on the profit of its contents. False if the work allowed was too little.
    fn tighten(&self, ceilings: &mut [i128], method: Method) -> bool {
        /// Partial contents to go through: some seconds.
        const BUDGET: u64 = 400_000_000;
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

        let (mut budget, mut known, mut is_complete) = (BUDGET, HashMap::new(), true);
        for (&(bin, mut room), ceiling) in self.bins.iter().zip(ceilings) {
            let floor = self.cost(bin).min(i128::MAX.into()).as_i128();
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
                Some(own) => common.with(own, &mut budget).and_then(|goods| best(&goods, &mut budget)),
                None => *known.entry((room, floor)).or_insert_with(|| best(common, &mut budget)),
            };
            is_complete &= found.is_some();
            *ceiling = found.map_or(*ceiling, |found| found.min(*ceiling));
        }
        is_complete
    }

    fn bound(&self, ceilings: &[i128]) -> Option<i128> {
        let copies: u64 = self.problem.items.iter().map(|item| u64::from(item.count)).sum();
        let mut total = self.charged;
        for (&(bin, _), &ceiling) in self.bins.iter().zip(ceilings) {
            // An empty bin gains nothing, so there is no need for more bins than copies.
            let stock = self.problem.bins[bin].count.map_or(copies, |count| copies.min(count.into()));
            let least = (self.cost(bin) - Some(ceiling).filter(|&ceiling| ceiling < i128::MAX)?).min(I256::ZERO);
            total = total.checked_add(least * I256::from(stock))?;
        }
        let round_up = |amount: I256, step: I256| -(-amount).div_euclid(step);
        let (origin, step) = (self.lattice.0, I256::from(self.lattice.1.max(1)));
        let bound = origin + round_up(round_up(total, self.denominator) - origin, step) * step;
        (bound * self.sign).max(I256::ZERO).try_into().ok()
    }
}

/// The ways to place a copy: the bin, unless any will do, and the terms.
fn options(item: &Item) -> impl Iterator<Item = (Option<usize>, &Terms)> {
    let anywhere = item.placements.is_empty().then_some((None, &item.terms));
    item.placements.iter().map(|placement| (Some(placement.bin), &placement.terms)).chain(anywhere)
}
