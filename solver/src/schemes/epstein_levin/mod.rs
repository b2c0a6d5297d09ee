//! `epstein-levin`: Epstein and Levin, "AFPTAS results for common variants of bin packing". Section 3.1 is
//! for a large limit on the items in a bin, Appendix A for a small one, and Appendix B for rejection.

mod rounding;
mod small_items;
#[cfg(test)]
mod tests;
mod window_lp;
mod windows;

use super::context::{FINE_COST, SchemeContext};
use super::grouping;
use super::grouping::Items;
use crate::heuristics::{Policy, best_fit, tidy};
use crate::params::schemes::epstein_levin::FINEST;
use crate::solution::{Packing, merged};
use rounding::Rounding;
use windows::Windows;

/// How finely one run works.
#[derive(Debug, Clone, Copy)]
struct Accuracy {
    /// 1 / epsilon, in the paper's terms.
    inverse: u64,
    /// Into which the large items are grouped: the paper has 1 / epsilon^3.
    groups: u64,
    /// Of a bin's cost, to which penalties are rounded: the paper has 1 / epsilon^2.
    penalty_steps: u64,
    /// Otherwise, similar small items are taken as one item, and there are fewer windows.
    is_the_papers: bool,
}

impl Accuracy {
    const COARSE: [Self; 4] =
        [Self::coarse(4, 36, 4), Self::coarse(8, 120, 8), Self::coarse(16, 360, 12), Self::coarse(32, 900, 20)];

    const fn coarse(inverse: u64, groups: u64, penalty_steps: u64) -> Self {
        Self { inverse, groups, penalty_steps, is_the_papers: false }
    }

    fn of_the_paper(inverse: u64) -> Self {
        Self {
            inverse,
            groups: inverse.saturating_pow(3),
            penalty_steps: inverse.saturating_pow(2),
            is_the_papers: true,
        }
    }
}

/// One run's plan, and the figures of its analysis.
#[derive(Debug)]
struct Outcome {
    packing: Packing,
    /// |H| and |W'|; no windows with a small limit on the items.
    types: usize,
    windows: Option<usize>,
}

pub(super) fn solve(context: &SchemeContext<'_>) {
    for accuracy in Accuracy::COARSE.into_iter().filter(|coarse| coarse.groups <= 2 * context.instance.copies) {
        if let Some(outcome) = run(context, accuracy) {
            context.offer(outcome.packing);
        }
        if context.claim_epsilon() || context.stop.is_due() {
            return;
        }
    }
    // The paper ends with 1 + 10 epsilon.
    let inverse = (10.0 / context.epsilon).ceil();
    let Some(outcome) = run(context, Accuracy::of_the_paper(inverse.min(FINEST) as u64)) else { return };
    context.offer(outcome.packing);
    if !context.claim_epsilon() && !context.stop.is_due() && inverse <= FINEST {
        let (types, epsilon) = (outcome.types, context.epsilon);
        let term = match outcome.windows {
            None => format!("{} bins, for |H| = {types} sizes", types + 1),
            Some(windows) => {
                format!("{} bins, for |H| = {types} types and |W'| = {windows} windows", 5 * (types + windows + 1))
            }
        };
        context.claim_by_theorem(format!("the plan costs at most (1 + {epsilon}) OPT + {term}"));
    }
}

/// `None` if a limit came first.
fn run(context: &SchemeContext<'_>, accuracy: Accuracy) -> Option<Outcome> {
    let limits = context.instance.bins[0].limits;
    if limits.limits_items() && limits.max_items <= accuracy.inverse.saturating_pow(2) {
        context.count("small-k", 1);
        with_few_items_a_bin(context, accuracy)
    } else {
        context.count(if context.instance.has_optional_items() { "rejection" } else { "large-k" }, 1);
        with_windows(context, accuracy)
    }
}

/// Appendix A: all items are grouped, and the configuration LP is rounded up.
fn with_few_items_a_bin(context: &SchemeContext<'_>, accuracy: Accuracy) -> Option<Outcome> {
    let (_, mut groups) = rounding::group(context, &context.all_items(), accuracy.groups);
    let solution = context.configuration_lp(&groups, context.bins_costing(FINE_COST))?;
    let rounded_up =
        solution.patterns.iter().flat_map(|(pattern, times)| grouping::deal(&mut groups, pattern, round_up(*times)));
    let packing = Packing { batches: rounded_up.collect() };
    Some(Outcome { packing: context.with_the_rest(packing), types: groups.len(), windows: None })
}

/// Section 3.1 and Appendix B.
fn with_windows(context: &SchemeContext<'_>, accuracy: Accuracy) -> Option<Outcome> {
    let instance = context.instance;
    let mut rounding = Rounding::new(context, accuracy);
    let windows = Windows::new(context, &rounding, accuracy)?;
    let solution = window_lp::solve(context, &rounding, &windows, accuracy)?;

    let (mut packing, mut leftovers) = (Packing::default(), std::mem::take(&mut rounding.set_aside));
    for filled in &solution.windows {
        let bins = filled
            .configurations
            .iter()
            .flat_map(|(pattern, times)| grouping::deal(&mut rounding.large, pattern, round_up(*times)));
        let mut bins: Vec<_> = bins.collect();
        small_items::add_empty_bins(&mut bins, filled.configurations.iter().map(|&(_, times)| round_up(times)).sum());
        let small = filled.small.iter().flat_map(|&(item, copies)| rounding.small[item].take((copies + 1e-6) as u64));
        let small: Items = merged(small.collect());
        context.count("round-robin", (!small.is_empty()).into());
        for (batch, small) in small_items::round_robin(&bins, &small) {
            packing.batches.extend(small_items::repair(instance, batch, small, &mut leftovers));
        }
    }
    leftovers.extend(rounding.undecided(context, &solution.rejected));
    let leftovers =
        merged(leftovers).into_iter().filter(|&(item, _)| !rounding::is_better_rejected(context, item, accuracy));
    let packing = context.with_leftovers(packing, leftovers.collect());

    let free_space = Policy { no_new_bins: true, ..Policy::default() };
    let mut packing = best_fit(instance, packing, 0..instance.items.len(), free_space, context.stop);
    context.count("reject", tidy(instance, &mut packing).dropped);
    Some(Outcome { packing, types: rounding.large.len(), windows: Some(solution.windows.len()) })
}

fn round_up(times: f64) -> u64 {
    (times - 1e-6).ceil() as u64
}
