//! Prices on the items, and the bound that they prove. Like the plan checker, this shares no code
//! with any solver.
//!
//! When minimising, charge each copy its price, or its penalty if that is less. A bin then adds its cost
//! and its placement costs, less the prices of its contents. Only a bin for which that can be negative
//! lowers the total, and by no more than with its best contents, which is a knapsack. When maximising,
//! the same holds with every amount negated.
//!
//! A `together` set is charged and placed as one lot, at the sum of the prices of its copies.

mod audit;
mod knapsack;
mod lot;
mod priced;
mod ruled;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use ethnum::I256;
use num_integer::Integer;

use crate::{Feature, MaterialPart, Problem};
use audit::{Audit, Method, Sum};

/// Partial contents that each way of bounding may go through: some seconds.
const BUDGET: u64 = 400_000_000;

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
    /// `None` if the numbers are too large for that, and for a balance, about which prices prove nothing.
    ///
    /// Of a partial problem it bounds the plans that place all that fits anywhere.
    pub fn prove(&self, problem: &Problem, wanted: i128) -> Option<Proven> {
        if problem.balance {
            return None;
        }
        let features = problem.features();
        let parts: Vec<MaterialPart> =
            if features.contains(Feature::Materials) { problem.by_material().collect() } else { Vec::new() };
        let price = |row: usize| self.numerators.get(row).copied().unwrap_or(0);
        let mut audits = match parts.is_empty() {
            true => vec![Audit::new(self.denominator, price, problem)?],
            false => {
                let audits =
                    parts.iter().map(|part| Audit::new(self.denominator, |row| price(part.items[row]), &part.problem));
                audits.collect::<Option<Vec<_>>>()?
            }
        };
        let (sign, mut proven) = (audits[0].sign, None);
        for &method in Method::all_for(problem) {
            let mut budget = BUDGET;
            let unfinished =
                audits.iter_mut().map(|audit| audit.tighten(method, &mut budget)).filter(|done| !done).count();
            // Each material rounds up by itself, but may then count on all of a stock that they share.
            let apart = audits.iter().try_fold(I256::ZERO, |sum, audit| sum.checked_add(audit.bound()?))?;
            let together =
                features.contains(Feature::SharedStock).then(|| shared_bound(problem, &parts, &audits)).flatten();
            let bound: i128 =
                (together.map_or(apart, |together| together.max(apart)) * sign).max(I256::ZERO).try_into().ok()?;
            let is_enough = sign * bound >= sign * wanted;
            proven = Some(Proven { bound, was_cut_short: !is_enough && unfinished > 0 });
            if is_enough {
                break;
            }
        }
        proven
    }
}

/// The bound with each bin at its best for any one material. Negated when maximising.
fn shared_bound(whole: &Problem, parts: &[MaterialPart], audits: &[Audit<'_>]) -> Option<I256> {
    let mut ceilings = BTreeMap::<usize, i128>::new();
    let mut sum = Sum { denominator: audits[0].sum.denominator, charged: I256::ZERO, lattice: (I256::ZERO, 0) };
    for (part, audit) in parts.iter().zip(audits) {
        for (&(bin, _), &ceiling) in audit.bins.iter().zip(&audit.ceilings) {
            ceilings.entry(part.bins[bin]).and_modify(|known| *known = ceiling.max(*known)).or_insert(ceiling);
        }
        sum.charged = sum.charged.checked_add(audit.sum.charged)?;
        sum.lattice = (sum.lattice.0 + audit.sum.lattice.0, sum.lattice.1.gcd(&audit.sum.lattice.1));
    }
    sum.bound(whole, ceilings.into_iter())
}
