//! What it costs to leave out a copy that must be placed, where a partial problem's stock may run out.

use ethnum::I256;
use num_integer::Integer;
use packhorse_model::{Bin, Item, Plan, Problem};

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

/// What the bins cost at least in any plan that places as much as this one: the cheapest room for that size.
pub(crate) fn cost_of_room(problem: &Problem, plan: &Plan) -> i128 {
    let size = |&(item, copies): &(usize, u32)| {
        let item = &problem.items[item];
        I256::from(item.least_size()) * I256::from(copies) * I256::from(item.penalty.is_none())
    };
    let mut left: I256 =
        plan.bins.iter().map(|packed| packed.items.iter().map(size).sum::<I256>() * I256::from(packed.count)).sum();
    let mut bins: Vec<&Bin> = problem.bins.iter().filter(|bin| bin.is_usable() && bin.usable() > 0).collect();
    bins.sort_by(|a, b| (I256::from(a.cost) * b.usable()).cmp(&(I256::from(b.cost) * a.usable())));
    let mut cost = I256::ZERO;
    for bin in bins {
        let room = I256::from(bin.usable());
        let taken = bin.count.map_or(left, |count| left.min(room * I256::from(count)));
        cost += taken / room * bin.cost + taken % room * bin.cost / room;
        left -= taken;
    }
    cost.as_i128()
}
