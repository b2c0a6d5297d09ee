//! The further resources in annealing. Like the capacity, their limits are soft.
//!
//! Amounts are whole numbers that doubles hold exactly, and a missing limit is infinite.

use super::climate::Climate;
use crate::instance::{Instance, Size, Terms, coarsening};
use crate::params::heuristics::annealing::{HEAVIEST, WEIGHT_DECAY, WEIGHT_GROWTH};

/// One resource of one bin.
#[derive(Clone, Copy)]
pub(super) struct Gauge {
    /// Negative if it is overloaded.
    room: f64,
    /// The pooled LP's price.
    rate: f64,
    /// A price that is never 0, which overloads are measured in.
    overload: f64,
}

/// Where the uses of some terms begin in [`Resources`].
pub(super) type Uses = u32;

pub(super) const NO_USES: Uses = 0;

pub(super) struct Resources {
    pub count: usize,
    shifts: Vec<u32>,
    /// Rounded up.
    uses: Vec<f64>,
    /// Of an empty bin of each type.
    empty: Vec<Gauge>,
}

impl Resources {
    /// `rates` are the pooled LP's by bin type and resource, and `typical_money` is the worth of a piece's place.
    pub fn new(instance: &Instance, rates: &[Vec<f64>], typical_money: f64) -> Self {
        let all = if instance.has_resources() { &instance.bulk.resources[..] } else { &[] };
        let shifts: Vec<u32> = all.iter().map(|resource| coarsening(resource.largest_limit, 32)).collect();
        let mut empty = Vec::new();
        for (bin, rates) in instance.bins.iter().zip(rates) {
            for (index, resource) in all.iter().enumerate() {
                let (unit, limit) = (f64::from(shifts[index]).exp2(), bin.resources.get(index));
                // A resource that few copies use is still worth a piece's place to each of them.
                let a_piece = (resource.total_use / instance.copies as f64)
                    .max(resource.largest_limit as f64 / instance.pieces_a_bin() / 2.0);
                empty.push(Gauge {
                    room: limit.map_or(f64::INFINITY, |limit| (limit >> shifts[index]) as f64),
                    rate: rates[index] * unit,
                    overload: (rates[index] / 2.0).max(typical_money / a_piece.max(1.0)) * unit,
                });
            }
        }
        Self { count: all.len(), uses: vec![0.0; all.len()], shifts, empty }
    }

    pub fn add(&mut self, terms: &Terms) -> Uses {
        if self.count == 0 || terms.extras.uses().is_empty() {
            return NO_USES;
        }
        let start = self.uses.len();
        self.uses.resize(start + self.count, 0.0);
        for &(resource, amount) in terms.extras.uses() {
            // Whatever is above every limit is too much alike.
            self.uses[start + resource] = amount.div_ceil(1 << self.shifts[resource]).min(1 << 33 as Size) as f64;
        }
        start as Uses
    }

    #[inline]
    pub fn uses(&self, uses: Uses) -> &[f64] {
        &self.uses[uses as usize..][..self.count]
    }

    #[inline]
    pub fn empty(&self, bin_type: u32) -> &[Gauge] {
        &self.empty[bin_type as usize * self.count..][..self.count]
    }

    /// What `uses` cost in a bin of this type, whatever room there is.
    #[inline]
    pub fn price(&self, bin_type: u32, uses: Uses) -> f64 {
        self.empty(bin_type).iter().zip(self.uses(uses)).map(|(gauge, amount)| gauge.rate * amount).sum()
    }

    /// Makes an overload dearer where a bin has one, and cheaper again where it has none.
    pub fn weigh(&self, bin_type: u32, gauges: &mut [Gauge]) {
        for (gauge, least) in gauges.iter_mut().zip(self.empty(bin_type)) {
            let factor = if gauge.room < 0.0 { WEIGHT_GROWTH } else { WEIGHT_DECAY };
            gauge.overload = (gauge.overload * factor).clamp(least.overload, HEAVIEST * least.overload);
        }
    }

    /// The largest overload of a bin, as a share of its limit.
    pub fn overload(&self, bin_type: u32, gauges: &[Gauge]) -> f64 {
        gauges
            .iter()
            .zip(self.empty(bin_type))
            .map(|(gauge, empty)| -gauge.room.min(0.0) / empty.room.max(1.0))
            .fold(0.0, f64::max)
    }
}

/// The energy of using so much `more` of each resource.
#[inline]
pub(super) fn of_change(climate: &Climate, gauges: &[Gauge], more: impl Iterator<Item = f64>) -> f64 {
    let positive = |amount: f64| if amount > 0.0 { amount } else { 0.0 };
    let each = |(gauge, more): (&Gauge, f64)| {
        let of_overload = (1.0 - climate.trust) * gauge.rate + climate.strictness * gauge.overload;
        climate.trust * gauge.rate * more + of_overload * (positive(more - gauge.room) - positive(-gauge.room))
    };
    gauges.iter().zip(more).map(each).sum()
}

/// Uses so much `more`, and says whether some resource is then overloaded.
#[inline]
pub(super) fn charge(gauges: &mut [Gauge], more: impl Iterator<Item = f64>) -> bool {
    gauges.iter_mut().zip(more).fold(false, |any, (gauge, more)| {
        gauge.room -= more;
        any | (gauge.room < 0.0)
    })
}
