//! How even the loads of a balance are.

use super::PlanReport;
use crate::words::{bins_used, counted};

impl PlanReport<'_> {
    pub(super) fn largest_load(&self) -> i128 {
        self.layout.patterns.iter().map(|pattern| pattern.load).max().unwrap_or(0)
    }

    /// Such as "8 to 9; 1 machine stays empty". `None` unless this is the plan of a balance.
    pub(super) fn range_of_loads(&self) -> Option<String> {
        let least = self.layout.patterns.iter().map(|pattern| pattern.load).min().filter(|_| self.problem.balance)?;
        let range = match self.largest_load() {
            largest if largest == least => format!("{} each", self.measure(least)),
            largest => format!("{} to {}", self.measure(least), self.measure(largest)),
        };
        let at_hand: u64 = self.problem.bins.iter().filter_map(|bin| bin.count).map(u64::from).sum();
        Some(match at_hand.saturating_sub(bins_used(self.result)) {
            0 => range,
            1 => format!("{range}; 1 {} stays empty", self.noun()),
            empty => format!("{range}; {} stay empty", counted(empty, self.noun())),
        })
    }
}
