//! The candidates in small integers, in the order of their profit for one surrogate of all dimensions (Glover, "A
//! multiphase-dual algorithm for the zero-one integer programming problem").

use std::cmp::Ordering;

use packhorse_model::Class;

use super::Members;
use crate::instance::{Instance, Size, Terms, coarsening};
use crate::knapsack::Candidate;
use crate::params::knapsack::filtering::{FIRST_REWEIGHINGS, LEAST_WEIGHT, REWEIGHING_STEP, REWEIGHINGS};

/// Four dimensions, which the processor compares at once.
pub(super) type Lanes = [i32; 4];

/// Amounts are rounded down to so many bits. What fits still does.
const BITS: u32 = 30;
/// About the surrogate capacity.
const SURROGATE_ROOM: f64 = (1_u64 << 56) as f64;

pub(super) struct Lot<'a> {
    /// Its position among the candidates.
    pub candidate: usize,
    pub members: Members,
    /// Empty unless the bin limits classes.
    pub class_needs: Vec<&'a [Class]>,
    pub copies: u64,
}

/// What the innermost loops read of a lot.
#[derive(Clone, Copy)]
pub(super) struct Worth {
    pub profit: i64,
    pub surrogate: i64,
    pub copies: i64,
    /// Its only item, or `u32::MAX` if it has several.
    pub item: u32,
}

pub(super) struct Lots<'a> {
    /// Densest first, as are the next two.
    pub list: Vec<Lot<'a>>,
    pub worths: Vec<Worth>,
    amounts: Vec<Lanes>,
    pub capacity: Vec<Lanes>,
    pub surrogate_room: i64,
    /// In about nanoseconds.
    pub work: u64,
}

impl<'a> Lots<'a> {
    /// `weights` are those of the last surrogate for this bin type, or empty. They are replaced.
    pub fn new(
        instance: &'a Instance,
        bin: usize,
        candidates: &[Candidate<'_>],
        members: impl Fn(usize) -> Members,
        weights: &mut Vec<f64>,
    ) -> Self {
        let (limits, resources) = (instance.bins[bin].limits, &instance.bins[bin].resources);
        let limited: Vec<(usize, Size)> =
            (0..resources.all().len()).filter_map(|resource| Some((resource, resources.get(resource)?))).collect();
        let pieces = limits.limits_items().then_some(limits.max_items.into());
        let exact: Vec<Size> = limited.iter().map(|&(_, limit)| limit).chain([limits.capacity]).chain(pieces).collect();
        let coarse = |amount: Size, limit: Size| (amount >> coarsening(limit, BITS)) as i32;
        let capacity: Vec<i32> = exact.iter().map(|&limit| coarse(limit, limit)).collect();

        let (mut list, mut amounts) = (Vec::new(), Vec::new());
        for (position, candidate) in candidates.iter().enumerate() {
            let members = members(candidate.item);
            let terms =
                || members.iter().filter_map(|&(item, copies)| Some((instance.items[item].terms_in(bin)?, copies)));
            let used = |resource: usize| {
                let each = terms().map(|(terms, copies)| terms.extras.use_of(resource).saturating_mul(copies.into()));
                each.fold(0, Size::saturating_add)
            };
            let own = limited.iter().map(|&(resource, _)| used(resource));
            let own: Vec<Size> = own.chain([candidate.size]).chain(pieces.map(|_| candidate.pieces.into())).collect();
            if own.iter().zip(&exact).all(|(amount, limit)| amount <= limit) {
                amounts.extend(own.iter().zip(&exact).map(|(&amount, &limit)| coarse(amount, limit)));
                let needs =
                    terms().filter(|_| limits.limits_classes()).flat_map(|(terms, _)| Terms::class_needs(terms));
                list.push(Lot { candidate: position, class_needs: needs.collect(), members, copies: candidate.copies });
            }
        }
        let rows: Vec<&[i32]> = amounts.chunks(capacity.len()).collect();
        let goods: Vec<_> =
            list.iter().map(|lot| (candidates[lot.candidate].profit as f64, lot.copies as f64)).collect();
        let rounds = reweigh(weights, &goods, &rows, &capacity);

        let factor = |(&weight, &capacity): (&f64, &i32)| (weight * SURROGATE_ROOM / f64::from(capacity.max(1))) as i64;
        let factors: Vec<i64> = weights.iter().zip(&capacity).map(factor).collect();
        let surrogate =
            |row: &[i32]| row.iter().zip(&factors).map(|(&amount, factor)| i64::from(amount) * factor).sum();
        let worth = |lot: &Lot<'_>, row: &[i32]| Worth {
            profit: candidates[lot.candidate].profit,
            surrogate: surrogate(row),
            copies: lot.copies as i64,
            item: if let [(item, _)] = lot.members[..] { item as u32 } else { u32::MAX },
        };
        let mut all: Vec<_> = list.into_iter().zip(rows).map(|(lot, row)| (worth(&lot, row), lot, row)).collect();
        all.sort_by(|a, b| densest_first(&a.0, &b.0));
        Self {
            work: (all.len() * (200 + (rounds + 1) * (60 + 2 * capacity.len()))) as u64,
            worths: all.iter().map(|entry| entry.0).collect(),
            amounts: all.iter().flat_map(|entry| lanes(entry.2)).collect(),
            list: all.into_iter().map(|entry| entry.1).collect(),
            surrogate_room: surrogate(&capacity),
            capacity: lanes(&capacity).collect(),
        }
    }

    #[inline]
    pub fn amounts(&self, lot: usize) -> &[Lanes] {
        &self.amounts[lot * self.capacity.len()..][..self.capacity.len()]
    }
}

fn lanes(row: &[i32]) -> impl Iterator<Item = Lanes> {
    row.chunks(4).map(|four| std::array::from_fn(|lane| four.get(lane).copied().unwrap_or(0)))
}

fn densest_first(a: &Worth, b: &Worth) -> Ordering {
    let across = |own: &Worth, other: &Worth| i128::from(own.profit) * i128::from(other.surrogate);
    (a.surrogate > 0).cmp(&(b.surrogate > 0)).then(across(b, a).cmp(&across(a, b))).then(b.surrogate.cmp(&a.surrogate))
}

/// Shifts weight to the dimensions that the fractional knapsack overfills, and keeps the weights with the least bound.
/// They add up to 1. `goods` has the profit and the copies of each row. Returns the rounds that it took.
fn reweigh(best: &mut Vec<f64>, goods: &[(f64, f64)], rows: &[&[i32]], capacity: &[i32]) -> usize {
    let rounds = if best.is_empty() { FIRST_REWEIGHINGS } else { REWEIGHINGS };
    best.resize(capacity.len(), 1.0 / capacity.len() as f64);
    if capacity.len() == 1 {
        return 0;
    }
    let units: Vec<f64> = capacity.iter().map(|&capacity| f64::from(capacity.max(1)).recip()).collect();
    let shares = |good: usize| rows[good].iter().zip(&units).map(|(&amount, unit)| f64::from(amount) * unit);
    let (mut weights, mut least) = (best.clone(), f64::INFINITY);
    for round in 0..rounds {
        let size =
            |good: usize| shares(good).zip(&weights).map(|(share, weight)| share * weight).sum::<f64>().max(1e-12);
        let mut order: Vec<(f64, usize)> = (0..goods.len()).map(|good| (goods[good].0 / size(good), good)).collect();
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (mut room, mut bound, mut used) = (1.0, 0.0, vec![0.0; capacity.len()]);
        for &(_, good) in &order {
            let copies = goods[good].1.min(room / size(good));
            (room, bound) = (room - copies * size(good), bound + copies * goods[good].0);
            used.iter_mut().zip(shares(good)).for_each(|(used, share)| *used += copies * share);
            if room <= 1e-12 {
                break;
            }
        }
        if bound < least {
            (least, *best) = (bound, weights.clone());
        }
        let step = REWEIGHING_STEP / (1.0 + round as f64).sqrt();
        let moved =
            weights.iter().zip(used).map(|(weight, used): (_, f64)| weight * (step * (used - 1.0).min(1.0)).exp());
        weights = moved.map(|weight| weight.max(LEAST_WEIGHT)).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
    }
    rounds
}
