//! What prices prove about the items of one material.

use std::collections::HashMap;

use ethnum::I256;
use num_integer::Integer;

use super::knapsack::{Good, Goods, Room};
use super::lot::{Lot, options};
use super::ruled::Rules;
use super::{Certificate, priced};
use crate::{Bin, Goal, Item, Misfits, Problem};

/// How a bin's best contents are bounded, from the quickest way to the tightest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Fractional,
    Priced,
    Surrogate,
    OnGrid,
    Exact,
    Search,
}

impl Method {
    /// Only the surrogate and the search know the rules beyond sizes, pieces and classes.
    pub fn all_for(problem: &Problem) -> &'static [Self] {
        match Rules::apply_to(problem) {
            true => &[Self::Fractional, Self::Priced, Self::Surrogate, Self::OnGrid, Self::Exact, Self::Search],
            false => &[Self::Fractional, Self::Priced, Self::OnGrid, Self::Exact],
        }
    }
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
        let (mut total, mut shrunk) = (self.charged, self.charged);
        for (bin, ceiling) in ceilings.map(|(bin, ceiling)| (&problem.bins[bin], ceiling)) {
            // An empty bin gains nothing, so there is no need for more bins than copies.
            let stock = bin.count.map_or(copies, |count| copies.min(count.into()));
            let cost = self.denominator * bin.cost;
            let least = cost - Some(ceiling).filter(|&ceiling| ceiling < i128::MAX)?;
            total = total.checked_add(least.min(I256::ZERO) * I256::from(stock))?;
            if least < 0 {
                shrunk = shrunk.min(self.charged.checked_mul(cost).map_or(I256::ZERO, |product| product / ceiling));
            }
        }
        // Under several limits a ceiling often stays a little too high, which an unlimited stock would multiply. All
        // prices can instead be shrunk by one factor, until no bin gains.
        if problem.goal == Goal::MinCost && Rules::apply_to(problem) {
            total = total.max(shrunk);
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
    rules: Option<Rules<'a>>,
    /// Whether the latest method went through all bins.
    is_settled: bool,
}

impl<'a> Audit<'a> {
    /// `problem` has one material.
    pub fn new(denominator: i128, numerator: impl Fn(usize) -> i128, problem: &'a Problem) -> Option<Self> {
        let (sign, denominator) = (if problem.goal == Goal::MinCost { 1 } else { -1 }, I256::from(denominator));
        let misfits = (problem.partial || !problem.together.is_empty()).then(|| Misfits::of(problem));
        let is_excused = |item: &Item| {
            problem.partial && item.penalty.is_none() && misfits.as_ref().is_some_and(|misfits| misfits.contains(item))
        };
        let is_left_out = |lot: Lot<'_>| match lot {
            Lot::Item(row) => is_excused(&problem.items[row]),
            Lot::Set(set) => misfits.as_ref().is_some_and(|misfits| misfits.why_set(set).is_some()),
        };
        let items = || problem.items.iter().filter(|item| item.count > 0 && !is_excused(item));
        let with_kerf = |size: i128| size as u128 + problem.kerf as u128;
        let sizes = || items().flat_map(options).map(|(_, terms)| with_kerf(terms.size));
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
        let mut rules = Rules::apply_to(problem).then(|| Rules::new(problem));
        for lot in Lot::all(problem) {
            let (count, penalties) = (lot.count(problem), lot.penalties(problem));
            let if_left_out = denominator * (sign * penalties);
            if is_left_out(lot) {
                charged = charged.checked_add(if_left_out)?;
                origin += I256::from(sign * penalties);
                continue;
            }
            let (price, is_optional) = (lot.price(problem, &numerator) * sign, lot.is_optional(problem));
            let charge = if is_optional { price.min(if_left_out) } else { price };
            charged = charged.checked_add(charge.checked_mul(count.into())?)?;
            let mut first_outcome = is_optional.then_some(penalties);
            for way in lot.ways(problem) {
                let size = with_kerf(way.load) / unit;
                let capacity =
                    |bin: &Bin| (is_usable(bin) && way.uses.are_within(&bin.limits)).then(|| room(bin).capacity);
                let capacity = way.bin.map_or(largest, |bin| capacity(&problem.bins[bin]));
                let Some(capacity) = capacity.filter(|&capacity| size <= capacity) else { continue };
                step = step.gcd(&(way.money - *first_outcome.get_or_insert(way.money)));
                let profit = price - denominator * (sign * way.money);
                if profit > 0 {
                    let copies = capacity.checked_div(size).map_or(count, |fit| fit.min(count.into()) as u32);
                    let good =
                        Good { size, profit: profit.try_into().ok()?, copies: copies.into(), classes: way.classes };
                    way.bin.map_or(&mut common, |bin| placed.entry(bin).or_default()).push(good);
                    if let Some(rules) = &mut rules {
                        rules.offer(lot, way, good);
                    }
                }
            }
            origin += I256::from(sign * first_outcome.unwrap_or(0)) * I256::from(count);
        }
        Some(Self {
            problem,
            sign,
            sum: Sum { denominator, charged, lattice: (origin, step) },
            ceilings: vec![i128::MAX; bins.len()],
            bins,
            common: Goods::new(common)?,
            placed,
            rules,
            is_settled: false,
        })
    }

    /// Lowers each bin's ceiling on the profit of its contents. False if the work allowed was too little.
    pub fn tighten(&mut self, method: Method, budget: &mut u64) -> bool {
        let largest = self.bins.iter().map(|(_, room)| room.capacity).max().unwrap_or(0);
        let on_grid = |size: u128| (I256::from(size) * I256::from(Certificate::GRID) / I256::from(largest)).as_u128();
        let coarse;
        let common = match method {
            // Another material has the rules.
            Method::Surrogate | Method::Search if self.rules.is_none() => {
                return method == Method::Surrogate || self.is_settled;
            }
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
            let limits = &self.problem.bins[bin].limits;
            let knapsack = |budget: &mut u64| self.rules.as_ref()?.knapsack(bin, room, budget);
            let best = |goods: &Goods<'_>, budget: &mut u64| match method {
                Method::Fractional => Some(goods.fractional_best(room.capacity)),
                Method::Priced if room.pieces == u64::MAX && room.classes == usize::MAX => Some(i128::MAX),
                Method::Priced => priced::ceiling(goods.list(), room, budget),
                Method::Surrogate => knapsack(budget)?.ceiling(floor, budget),
                Method::OnGrid | Method::Exact => goods.best(room, floor, budget),
                Method::Search => knapsack(budget)?.best(floor, *ceiling, budget),
            };
            let found = match self.placed.get(&bin) {
                Some(own) => common.with(own, budget).and_then(|goods| best(&goods, budget)),
                None => *known.entry((room, floor, limits)).or_insert_with(|| best(common, budget)),
            };
            is_complete &= found.is_some();
            *ceiling = found.map_or(*ceiling, |found| found.min(*ceiling));
        }
        self.is_settled = is_complete;
        is_complete
    }

    pub fn bound(&self) -> Option<I256> {
        self.sum.bound(self.problem, self.bins.iter().map(|&(bin, _)| bin).zip(self.ceilings.iter().copied()))
    }
}
