//! What it costs to leave out a copy that must be placed, where a partial problem's stock may run out.

use num_integer::Integer;
use packhorse_model::{Item, Problem};

use super::bin_rows::BinRows;
use crate::instance::{Money, ShortfallUnit};

/// A copy without size weighs one step of shortfall, and any size more than all of those together.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    pub unit: ShortfallUnit,
    size_step: i128,
    sizeless: i128,
}

impl Weights {
    /// `None` where no copy that fits anywhere is ever left out.
    pub fn new(problem: &Problem, rows: &BinRows<'_>) -> Option<Self> {
        (problem.partial && rows.can_run_out()).then(|| {
            let mandatory = || problem.items.iter().filter(|item| item.penalty.is_none() && item.count > 0);
            Self {
                unit: ShortfallUnit::above(problem.largest_objective()),
                size_step: mandatory().fold(0, |step: i128, item| step.gcd(&item.least_size())).max(1),
                sizeless: mandatory().filter(|item| item.least_size() == 0).map(|item| i128::from(item.count)).sum(),
            }
        })
    }

    pub fn penalty(self, item: &Item) -> Money {
        self.unit.0 * (item.least_size() / self.size_step * (self.sizeless + 1)).max(1)
    }
}
