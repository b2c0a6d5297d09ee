//! Rows that tell the pooled LP that large pieces are no fluid. Each counts a size by mixed-integer rounding, which
//! is superadditive: what fits in a bin never counts for more than the bin (Burdet and Johnson, "A subadditive
//! approach to solve linear integer programs").

use crate::params::bounds::pooled::{CUT_FRACTIONS, HISTOGRAM_CELLS, LEAST_VIOLATION, MOST_PARTS};

/// A share of a bin is an integer over 2 to this power.
pub(super) const SHARE_BITS: u32 = 63;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Cut {
    divisor: u32,
    /// So much beyond each multiple of the divisor counts for nothing.
    remainder: u32,
    /// The share of a unit of the count.
    unit_share: u64,
}

impl Cut {
    /// For sizes up to `largest`, and tight for `capacity`. `None` if nothing would count.
    pub fn new(divisor: u32, capacity: u32, largest: u32) -> Option<Self> {
        let cut = Self { divisor, remainder: capacity.checked_rem(divisor)?, unit_share: 1 };
        Some(Self { unit_share: (1_u64 << SHARE_BITS).checked_div(cut.share(largest))?, ..cut })
    }

    #[inline]
    pub fn share(self, size: u32) -> u64 {
        let count = size / self.divisor * (self.divisor - self.remainder)
            + (size % self.divisor).saturating_sub(self.remainder);
        u64::from(count) * self.unit_share
    }
}

pub(super) fn fraction(share: u64) -> f64 {
    share as f64 / (1_u64 << SHARE_BITS) as f64
}

/// The cuts that `pieces` in `bins` break most: by how much, and by how much for what they differ from the volume.
/// Both lists have sizes up to `largest`, each with its count.
pub(super) fn separate(pieces: impl Iterator<Item = (u32, f64)>, bins: &[(u32, f64)], largest: u32) -> Vec<Cut> {
    let mut cells = [(0.0, 0.0); HISTOGRAM_CELLS + 1];
    for (size, copies) in pieces {
        let cell = &mut cells[(u64::from(size) * HISTOGRAM_CELLS as u64 / u64::from(largest.max(1))) as usize];
        *cell = (cell.0 + f64::from(size) * copies, cell.1 + copies);
    }
    let pieces: Vec<(u32, f64)> = cells
        .iter()
        .filter(|cell| cell.1 > 0.0)
        .map(|&(volume, copies)| ((volume / copies).round() as u32, copies))
        .collect();
    let Some(&(capacity, _)) = bins.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else { return Vec::new() };
    let parts = (1..=MOST_PARTS).flat_map(|whole| CUT_FRACTIONS.map(|fraction| f64::from(whole) + fraction));
    let cuts =
        parts.filter_map(|parts| Cut::new(((f64::from(capacity) / parts) as u32).checked_add(1)?, capacity, largest));
    let rate = |cut: Cut| {
        let total =
            |list: &[(u32, f64)]| list.iter().map(|&(size, count)| count * fraction(cut.share(size))).sum::<f64>();
        let (supply, off) = (total(bins), |size: u32| fraction(cut.share(size)) - f64::from(size) / f64::from(largest));
        let distance = pieces.iter().map(|&(size, copies)| copies * off(size).powi(2)).sum::<f64>().sqrt();
        Some(total(&pieces) - supply)
            .filter(|&excess| excess > LEAST_VIOLATION * supply)
            .map(|excess| (cut, [excess, excess / distance.max(1e-9)]))
    };
    let violated: Vec<(Cut, [f64; 2])> = cuts.filter_map(rate).collect();
    let best = |measure: usize| Some(violated.iter().max_by(|a, b| a.1[measure].total_cmp(&b.1[measure]))?.0);
    let mut found: Vec<Cut> = (0..2).filter_map(best).collect();
    found.dedup();
    found
}
