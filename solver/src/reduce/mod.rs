//! Turns a problem into an [`Instance`] with the same plans: merges equal rows, divides by the
//! common divisors and tightens the limits.

mod bins;
mod items;

use num_integer::Integer;
use packhorse_model::{Goal, Problem, StopReason};

use crate::instance::{BinType, Instance, Kind, Money, Size};
use crate::stop::Stop;

/// Why no instance was made.
#[derive(Debug)]
pub(crate) enum Halt {
    Infeasible(String),
    Stopped(StopReason),
}

/// The problem's rows behind each merged kind or bin type.
#[derive(Debug, Default)]
pub(crate) struct Groups {
    rows: Vec<u32>,
    starts: Vec<u32>,
}

impl Groups {
    fn add(&mut self, row: usize, starts_group: bool) {
        if starts_group {
            self.starts.push(self.rows.len() as u32);
        }
        self.rows.push(row as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn rows(&self, group: usize) -> &[u32] {
        let end = self.starts.get(group + 1).map_or(self.rows.len(), |&end| end as usize);
        &self.rows[self.starts[group] as usize..end]
    }

    /// The group of each of `rows` rows; `usize::MAX` for a row that was dropped.
    pub fn by_row(&self, rows: usize) -> Vec<usize> {
        let mut groups = vec![usize::MAX; rows];
        for group in 0..self.len() {
            self.rows(group).iter().for_each(|&row| groups[row as usize] = group);
        }
        groups
    }
}

/// An instance, and the way back to its problem.
#[derive(Debug)]
pub(crate) struct Reduced {
    pub instance: Instance,
    pub item_rows: Groups,
    pub bin_rows: Groups,
    /// The problem's objective is `offset` + `step` x the instance's cost.
    offset: i128,
    pub step: i128,
}

impl Reduced {
    /// An instance that stands for no problem.
    pub fn bare(instance: Instance) -> Self {
        Self { instance, item_rows: Groups::default(), bin_rows: Groups::default(), offset: 0, step: 1 }
    }

    pub fn objective(&self, cost: Money) -> i128 {
        self.offset + self.step * cost
    }

    /// The bound on the cost that a bound on the objective implies.
    pub fn cost_bound(&self, bound: i128) -> Money {
        Integer::div_ceil(&(bound - self.offset), &self.step)
    }
}

pub(crate) fn reduce(problem: &Problem, stop: &Stop) -> Result<Reduced, Halt> {
    let limits = bins::usable_limits(problem);
    let items::Merged { mut kinds, rows: item_rows, offset } = items::merge(problem, &limits, stop)?;
    let size_step = divide_sizes(&mut kinds);
    let (mut bins, bin_rows) = bins::merge(problem, &limits, &kinds, size_step);

    let type_of_row = bin_rows.by_row(problem.bins.len());
    for kind in &mut kinds {
        kind.placements.iter_mut().for_each(|(bin, _)| *bin = type_of_row[*bin]);
        kind.placements.sort_unstable_by_key(|&(bin, _)| bin);
    }
    let money_step = divide_money(&mut kinds, &mut bins);
    let instance = Instance::new(kinds, bins);
    let step = if problem.goal == Goal::MinCost { money_step } else { -money_step };
    Ok(Reduced { instance, item_rows, bin_rows, offset, step })
}

/// The greatest common divisor, or 1 if all are 0.
fn common_divisor<T: Integer + Copy>(numbers: impl Iterator<Item = T>) -> T {
    let mut divisor = T::zero();
    for number in numbers {
        if divisor.is_one() {
            break;
        }
        if divisor.is_zero() || !number.is_multiple_of(&divisor) {
            divisor = divisor.gcd(&number);
        }
    }
    divisor.max(T::one())
}

fn divide_sizes(kinds: &mut [Kind]) -> Size {
    let step = common_divisor(kinds.iter().flat_map(Kind::all_terms).map(|terms| terms.size));
    for kind in kinds.iter_mut().filter(|_| step > 1) {
        kind.terms.size /= step;
        kind.placements.iter_mut().for_each(|(_, terms)| terms.size /= step);
    }
    step
}

fn divide_money(kinds: &mut [Kind], bins: &mut [BinType]) -> Money {
    let of_items = kinds.iter().flat_map(Kind::amounts);
    let step = common_divisor(bins.iter().map(|bin| bin.cost).chain(of_items));
    bins.iter_mut().for_each(|bin| bin.cost /= step);
    for kind in kinds.iter_mut().filter(|_| step > 1) {
        kind.penalty = kind.penalty.map(|penalty| penalty / step);
        kind.terms.cost /= step;
        kind.placements.iter_mut().for_each(|(_, terms)| terms.cost /= step);
    }
    step
}
