//! What a solve knows at one moment.

use packhorse_model::Guarantee;

use super::bound::Bound;
use super::incumbent::Incumbent;
use super::statistics::Statistics;
use crate::instance::{Instance, Money};

#[derive(Debug, Clone)]
pub(crate) struct Progress {
    pub incumbent: Option<Incumbent>,
    /// Holds for all plans.
    pub bound: Money,
    /// More than any plan costs.
    no_plan: Money,
    /// Why there is no plan, where a short argument shows it.
    pub obstacle: Option<&'static str>,
    /// A scheme's own, in place of what the bound alone gives.
    pub guarantee: Option<Guarantee>,
    pub statistics: Statistics,
}

impl Progress {
    pub(super) fn new(instance: &Instance) -> Self {
        let (no_plan, statistics) = (instance.ceiling + 1, Statistics::default());
        Self { incumbent: None, bound: 0, no_plan, obstacle: None, guarantee: None, statistics }
    }

    /// Only a packing that costs less than this is of interest.
    pub fn cutoff(&self) -> Money {
        self.incumbent.as_ref().map_or(self.no_plan, |incumbent| incumbent.cost)
    }

    pub fn is_infeasible(&self) -> bool {
        self.incumbent.is_none() && self.bound >= self.no_plan
    }

    /// Says whether the bound rose.
    pub(super) fn raise_bound(&mut self, instance: &Instance, bound: Bound) -> bool {
        // A bound speaks of the true capacities, so an overfull packing may well beat it.
        let is_overfull = || self.incumbent.as_ref().is_some_and(|incumbent| incumbent.packing.overfills(instance));
        let bound = match bound {
            Bound::AllPlans(bound) if bound > self.cutoff() && !is_overfull() => bound.min(self.no_plan),
            Bound::AllPlans(bound) | Bound::BetterPlans(bound) => bound.min(self.cutoff()),
        };
        let has_risen = bound > self.bound;
        self.bound = self.bound.max(bound);
        has_risen
    }
}
