//! The way from the instance's cost to the problem's objective.

use num_integer::Integer;
use packhorse_model::{Goal, gap};

use super::numbers::Money;
use super::shortfall::ShortfallUnit;

/// The objective is `offset` + `step` x the cost without its shortfall.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Objective {
    offset: i128,
    /// Negative if more is better.
    pub step: i128,
    shortfall_unit: Option<ShortfallUnit>,
    /// No objective is below this.
    least: i128,
}

impl Objective {
    /// For an instance that stands for no problem.
    pub const COST: Self = Self { offset: 0, step: 1, shortfall_unit: None, least: i128::MIN };

    /// `at_no_cost` is the objective if every copy has its best outcome, and `unit` the money in a step of cost.
    pub fn new(goal: Goal, at_no_cost: i128, unit: i128, shortfall_unit: Option<ShortfallUnit>) -> Self {
        let step = match goal {
            Goal::MinCost => unit,
            Goal::MaxValue => -unit,
        };
        Self { offset: at_no_cost, step, shortfall_unit, least: i128::MIN }
    }

    /// For a balance, whose cost is the largest sum of sizes in steps of `size_step`. That has one `kerf` too many.
    pub fn of_balance(size_step: i128, kerf: i128, shortfall_unit: Option<ShortfallUnit>) -> Self {
        Self { offset: -kerf, step: size_step, shortfall_unit, least: 0 }
    }

    pub fn of(self, cost: Money) -> i128 {
        self.least.max(self.offset + self.step * self.shortfall_unit.map_or(cost, |unit| unit.money_in(cost)))
    }

    /// What `bound` says of the objective of the plans that place as much as the one that costs `cost`, if there is one.
    pub fn bound_beside(self, bound: Money, cost: Option<Money>) -> i128 {
        let shortfall = |unit: ShortfallUnit| cost.map_or(bound, |cost| unit.0 * unit.steps_in(cost));
        self.least
            .max(self.offset + self.step * self.shortfall_unit.map_or(bound, |unit| (bound - shortfall(unit)).max(0)))
    }

    /// Whether `bound` leaves open that some plan places more than the one that costs `cost`.
    pub fn may_place_more(self, cost: Money, bound: Money) -> bool {
        self.shortfall_unit.is_some_and(|unit| unit.steps_in(bound) < unit.steps_in(cost))
    }

    /// Between a plan's objective and its bound; 1 while a plan may place more.
    pub fn gap(self, cost: Money, bound: Money) -> f64 {
        if self.may_place_more(cost, bound) { 1.0 } else { gap(self.of(cost), self.bound_beside(bound, Some(cost))) }
    }

    /// The bound on the cost that a bound on the objective of all plans implies.
    pub fn cost_bound(self, bound: i128) -> Money {
        if bound <= self.least {
            return 0;
        }
        Integer::div_ceil(&(bound - self.offset), &self.step)
    }
}
