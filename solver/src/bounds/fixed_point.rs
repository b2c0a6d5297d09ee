//! Money as integers in a unit that suits some prices, so that a bound on them can be summed exactly.

use ethnum::I256;

use crate::context::round_up;
use crate::instance::Money;

/// The unit is 2^-`bits` money.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FixedPoint {
    pub bits: i32,
}

impl FixedPoint {
    /// The finest in which `money` is at most `units`.
    pub fn fitting(money: f64, units: f64) -> Self {
        Self { bits: ((units / money).log2().floor() as i32).clamp(-1000, 60) }
    }

    pub fn units(self, money: f64) -> f64 {
        money * f64::from(self.bits).exp2()
    }

    pub fn money(self, units: f64) -> f64 {
        units * f64::from(-self.bits).exp2()
    }

    /// A cost in units, rounded down, and cut off far above any price. Both can only lower a bound.
    #[inline]
    pub fn cost(self, money: Money) -> i128 {
        const HIGHEST: i128 = 1 << 120;
        if self.bits < 0 {
            return money.checked_shr(self.bits.unsigned_abs()).unwrap_or(0).min(HIGHEST);
        }
        money.min(HIGHEST >> self.bits) << self.bits
    }

    /// `units` / `of` in money, rounded up.
    pub fn whole_money(self, units: I256, of: I256) -> Money {
        if self.bits >= 0 {
            return round_up(units, of << self.bits);
        }
        let whole = (units.max(I256::ZERO) / of).min(Money::MAX.into());
        (whole << self.bits.unsigned_abs().min(127)).min(Money::MAX.into()).as_i128()
    }
}
