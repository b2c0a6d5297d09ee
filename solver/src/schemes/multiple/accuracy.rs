//! A paper's own epsilon, which Jansen calls delta.

use crate::params::schemes::multiple::{FINEST_ROUNDING, FINEST_SHARE, REFINEMENT};

/// The finer, the greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Accuracy {
    pub inverse: u64,
}

impl Accuracy {
    /// Rounds nothing and discards nothing.
    pub const EXACT: Self = Self { inverse: u64::MAX };

    pub const fn of(inverse: u64) -> Self {
        if inverse > FINEST_ROUNDING { Self::EXACT } else { Self { inverse } }
    }

    /// At which all steps together lose less than the user's `epsilon`.
    pub fn finest(epsilon: f64) -> Self {
        Self::of((FINEST_SHARE / epsilon).ceil() as u64)
    }

    /// Ends with the exact one.
    pub fn and_finer(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |&last| (last != Self::EXACT).then(|| Self::of(last.inverse * REFINEMENT)))
    }

    pub fn delta(self) -> f64 {
        if self == Self::EXACT { 0.0 } else { (self.inverse as f64).recip() }
    }

    /// Delta times `amount`, rounded down.
    pub fn part(self, amount: u128) -> u128 {
        if self == Self::EXACT { 0 } else { amount / u128::from(self.inverse) }
    }

    /// The least whole number that lies between the same two powers of 1 + delta, counted from `least`.
    pub fn round_down(self, amount: u128, least: u128) -> u128 {
        if self == Self::EXACT || amount <= least.max(1) {
            return amount;
        }
        let (step, least) = (self.delta().ln_1p(), least.max(1) as f64);
        let power = ((amount as f64 / least).ln() / step).floor();
        (least * (power * step).exp() * (1.0 - 1e-12)).ceil() as u128
    }

    /// Counts near `count` are guessed in multiples of this, which loses less than delta of them.
    pub fn count_step(self, count: u64) -> u64 {
        1 << (self.part(count.into()).max(1)).ilog2()
    }
}
