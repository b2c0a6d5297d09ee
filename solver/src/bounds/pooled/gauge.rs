//! Amounts of one dimension as shares of the most that a bin has of it.

use super::cuts::{SHARE_BITS, fraction};
use crate::instance::{Size, coarsening};

#[derive(Clone, Copy)]
pub(super) struct Gauge {
    pub largest: Size,
    shift: u32,
    /// The share of a unit, after the shift.
    unit_share: u64,
}

impl Gauge {
    pub fn new(largest: Size) -> Self {
        let shift = coarsening(largest, 32);
        Self { largest, shift, unit_share: (1 << SHARE_BITS) / ((largest >> shift) as u64).max(1) }
    }

    /// Rounded down, as limits are, so that what fits still does.
    #[inline]
    pub fn coarse(self, amount: Size) -> u32 {
        (amount >> self.shift) as u32
    }

    /// The shares of amounts that fit in a limit add up to no more than its share.
    #[inline]
    pub fn share(self, amount: Size) -> u64 {
        u64::from(self.coarse(amount)) * self.unit_share
    }

    /// The same as a fraction.
    pub fn fraction(self, amount: Size) -> f64 {
        fraction(self.share(amount))
    }
}
