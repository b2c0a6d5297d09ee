//! A partial problem places the most size first, and seeks its goal second. One cost says both: each step of size that
//! is left out costs more than any two plans differ by in money.

use super::numbers::Money;

/// What a step of shortfall costs. The money in any cost lies within a third of it, on either side of 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ShortfallUnit(pub Money);

impl ShortfallUnit {
    /// For plans whose objective is at most `largest`.
    pub fn above(largest: Money) -> Self {
        Self(3 * largest.max(1))
    }

    /// The steps of shortfall in a cost or a penalty. Of a bound: those that it proves.
    pub fn steps_in(self, cost: Money) -> Money {
        cost.saturating_add(self.0 / 2).div_euclid(self.0)
    }

    /// What a cost or a penalty has besides those.
    pub fn money_in(self, cost: Money) -> Money {
        cost - self.0 * self.steps_in(cost)
    }
}
