//! The two kinds of lower bound on the cost.

use crate::instance::Money;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Bound {
    /// No plan at all costs less. One above the cost of a plan is a bug. It is kept as it is, so that the
    /// checker refuses the outcome.
    AllPlans(Money),
    /// No plan that beats the cutoff costs less. It may be any amount above the cutoff, and then says only
    /// that there is no such plan.
    BetterPlans(Money),
}

impl Bound {
    pub const NO_BETTER_PLAN: Self = Self::BetterPlans(Money::MAX);
}
