//! A solution of the paper's LP, and the ways from it to whole bins.

use std::cell::Cell;
use std::fmt;

use super::rounding::Rounding;
use super::window_lp::{Filled, Solution, round_up};
use super::windows::Windows;
use super::{Accuracy, rounding, small_items, window_lp};
use crate::heuristics::{Policy, best_fit, tidy};
use crate::params::schemes::epstein_levin::{BINS_A_BOLD_BIN, KEPT_SHARE};
use crate::params::schemes::shared::LP_TOLERANCE;
use crate::schemes::configuration_lp::{FINE_COST, Unsolved};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping;
use crate::schemes::grouping::Items;
use crate::solution::{Batch, Packing, merged};

pub(super) struct Relaxed<'a> {
    context: &'a SchemeContext<'a>,
    accuracy: Accuracy,
    has_windows: bool,
    rounding: Rounding,
    solution: Solution,
    /// Whether the small items of some window were too many to deal them all, so that the theorems do not apply.
    is_thinned_out: Cell<bool>,
}

/// The additive term of Theorems 4, 6 and 11: |H|, and |W'| unless the limit on the items is small.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub types: usize,
    pub windows: Option<usize>,
}

impl Term {
    pub fn bins(self) -> usize {
        self.windows.map_or(self.types + 1, |windows| 5 * (self.types + windows + 1))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bins, types) = (self.bins(), self.types);
        match self.windows {
            None => write!(formatter, "{bins} bins, for |H| = {types} sizes"),
            Some(windows) => write!(formatter, "{bins} bins, for |H| = {types} types and |W'| = {windows} windows"),
        }
    }
}

/// At the paper's accuracy, that is whether the limit k is above 1 / epsilon^2.
fn has_windows(context: &SchemeContext<'_>, accuracy: Accuracy) -> bool {
    let limits = context.instance.bins[0].limits;
    !limits.limits_items() || limits.max_items > (accuracy.groups / accuracy.inverse).max(accuracy.inverse)
}

fn rounding(context: &SchemeContext<'_>, accuracy: Accuracy, items: Items) -> Rounding {
    if has_windows(context, accuracy) {
        Rounding::new(context, accuracy, items)
    } else {
        Rounding::of_all(context, accuracy, &items)
    }
}

/// Theorem 6 needs an LP within 1 + epsilon of the optimum, and column generation also ends when its pricing gives up.
/// The term's last bin covers the tolerance: only without grouping can that be above epsilon times the optimum.
pub(super) fn is_near_optimum(lp_bins: f64, least_bins: u64, accuracy: Accuracy) -> bool {
    lp_bins <= (1.0 + 1.0 / accuracy.inverse as f64) * least_bins as f64 + 2.0 * LP_TOLERANCE
}

/// The bins that the term of a run has at least, as far as is known before its LP.
pub(super) fn least_term(context: &SchemeContext<'_>, accuracy: Accuracy) -> usize {
    let types = rounding(context, accuracy, context.all_items()).large.len();
    Term { types, windows: has_windows(context, accuracy).then_some(0) }.bins()
}

impl<'a> Relaxed<'a> {
    pub fn new(context: &'a SchemeContext<'a>, accuracy: Accuracy, items: Items) -> Result<Self, Unsolved> {
        let has_windows = has_windows(context, accuracy);
        let case = if context.instance.has_optional_items() { "rejection" } else { "large-k" };
        context.count(if has_windows { case } else { "small-k" }, 1);
        let rounding = rounding(context, accuracy, items);
        let solution = if has_windows {
            // Section 3.1 and Appendix B.
            window_lp::solve(context, &rounding, &Windows::new(context, &rounding, accuracy)?, accuracy)?
        } else {
            // Appendix A.
            context.count("configuration-lp", 1);
            let (solution, least_bins) =
                context.configuration_lp(&rounding.large, context.bins_costing(FINE_COST), accuracy.is_the_papers)?;
            let is_rough =
                !is_near_optimum(solution.patterns.iter().map(|&(_, times)| times).sum(), least_bins, accuracy);
            let windows = vec![Filled { configurations: solution.patterns, small: Vec::new() }];
            Solution { windows, rejected: vec![0.0; rounding.large.len()], is_rough }
        };
        Ok(Self { context, accuracy, has_windows, rounding, solution, is_thinned_out: Cell::new(false) })
    }

    pub fn term(&self) -> Option<Term> {
        let windows = self.has_windows.then_some(self.solution.windows.len());
        (!self.solution.is_rough && !self.is_thinned_out.get())
            .then_some(Term { types: self.rounding.large.len(), windows })
    }

    /// About the bins that rounding up may waste: one for each configuration, and a small item in each bin with any.
    pub fn waste(&self) -> f64 {
        let of_window = |filled: &Filled| {
            let largest = filled.small.iter().map(|&(group, _)| self.rounding.small[group].size).max().unwrap_or(0);
            let share = largest as f64 / (self.context.capacity() as f64).max(1.0);
            filled.configurations.iter().map(|&(_, times)| 1.0 + share * times).sum::<f64>()
        };
        self.solution.windows.iter().map(of_window).sum()
    }

    /// Adds the paper's bins for all the items to `packing`.
    pub fn rounded_up(&self, mut packing: Packing) -> Packing {
        let (context, mut rounding) = (self.context, self.rounding.clone());
        let mut leftovers = std::mem::take(&mut rounding.set_aside);
        for filled in &self.solution.windows {
            for (batch, mut small) in self.deal(&mut rounding, filled, round_up, &mut leftovers) {
                small_items::take_out_largest(&batch, &mut small, &mut leftovers);
                packing.batches.extend(small_items::refill(context.instance, batch, small, &mut leftovers));
            }
        }
        leftovers.extend(rounding.undecided(context, &self.solution.rejected));
        let mut leftovers = merged(leftovers);
        leftovers
            .retain(|&(item, _)| !(self.has_windows && rounding::is_better_rejected(context, item, self.accuracy)));
        let mut packing = context.with_leftovers(packing, leftovers);
        if context.takes_shortcuts && context.instance.has_optional_items() {
            packing = self.filled_up(packing);
        }
        context.count("reject", tidy(context.instance, &mut packing).dropped);
        packing
    }

    /// Adds the whole bins to `packing`, or else some of the nearest to a whole one.
    pub fn rounded_down(&self, mut packing: Packing) -> Packing {
        let all = self.solution.windows.iter().flat_map(|filled| &filled.configurations);
        let mut all: Vec<f64> = all.map(|&(_, times)| times).collect();
        all.sort_by(|a, b| b.total_cmp(a));
        let bold = (all.iter().sum::<f64>() / BINS_A_BOLD_BIN) as usize;
        let least = all.get(bold).or(all.last()).map_or(1.0, |&times| times.min(1.0 - 1e-6));
        let mut rounding = self.rounding.clone();
        for filled in &self.solution.windows {
            // Some bins wait, so that small items of every size are left to fill up the others.
            let share = if filled.small.is_empty() { 1.0 } else { KEPT_SHARE };
            let whole = |times: f64| ((share * times + 1e-6) as u64).max((times >= least).into());
            for (batch, small) in self.deal(&mut rounding, filled, whole, &mut Vec::new()) {
                packing.batches.extend(small_items::refill(self.context.instance, batch, small, &mut Vec::new()));
            }
        }
        self.filled_up(packing)
    }

    /// So many bins for each configuration of a window as `whole` says, with their share of its small items.
    fn deal(
        &self,
        rounding: &mut Rounding,
        filled: &Filled,
        whole: impl Fn(f64) -> u64,
        leftovers: &mut Items,
    ) -> Vec<(Batch, Items)> {
        let configurations = filled.configurations.iter();
        let bins = configurations
            .clone()
            .flat_map(|(pattern, times)| grouping::deal(&mut rounding.large, pattern, whole(*times)));
        let (mut bins, count) = (Vec::from_iter(bins), configurations.clone().map(|&(_, times)| whole(times)).sum());
        small_items::add_empty_bins(&mut bins, count);
        let share = ((count as f64 + 1e-3) / configurations.map(|&(_, times)| times).sum::<f64>()).min(1.0);
        let small =
            filled.small.iter().flat_map(|&(item, copies)| rounding.small[item].take((share * copies + 1e-6) as u64));
        let mut small: Items = merged(small.collect());
        let taken_out = small_items::thin_out(&mut bins, &mut small, leftovers);
        // Only a limit on the items needs the sizes mixed. Best fit gives a far shorter plan.
        if taken_out.is_some() && !self.context.instance.bins[0].limits.limits_items() {
            leftovers.append(&mut small);
        }
        self.is_thinned_out.set(self.is_thinned_out.get() || taken_out.is_some());
        self.context.count("round-robin", (!small.is_empty()).into());
        let without_small_items = taken_out.into_iter().flatten().map(|batch| (batch, Vec::new()));
        small_items::round_robin(&bins, &small).into_iter().chain(without_small_items).collect()
    }

    fn filled_up(&self, packing: Packing) -> Packing {
        let (context, free_space) = (self.context, Policy { no_new_bins: true, ..Policy::default() });
        let placed =
            |packing: &Packing| packing.batches.iter().map(|batch| batch.pattern.pieces() * batch.times).sum::<u64>();
        let before = placed(&packing);
        let packing = best_fit(context.instance, packing, 0..context.instance.items.len(), free_space, context.stop);
        context.count("leftovers", placed(&packing) - before);
        packing
    }
}
