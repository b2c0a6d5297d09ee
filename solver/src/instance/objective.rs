//! The way from the instance's cost to the problem's objective.

use num_integer::Integer;
use packhorse_model::Goal;

use super::numbers::Money;

/// The objective is `offset` + `step` x the cost.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Objective {
    offset: i128,
    /// Negative if more is better.
    pub step: i128,
}

impl Objective {
    /// For an instance that stands for no problem.
    pub const COST: Self = Self { offset: 0, step: 1 };

    /// `at_no_cost` is the objective if every copy has its best outcome, and `unit` the money in a step of cost.
    pub fn new(goal: Goal, at_no_cost: i128, unit: i128) -> Self {
        let step = match goal {
            Goal::MinCost => unit,
            Goal::MaxValue => -unit,
        };
        Self { offset: at_no_cost, step }
    }

    pub fn of(self, cost: Money) -> i128 {
        self.offset + self.step * cost
    }

    /// The bound on the cost that a bound on the objective implies.
    pub fn cost_bound(self, bound: i128) -> Money {
        Integer::div_ceil(&(bound - self.offset), &self.step)
    }
}
