//! `jansen-bin-packing`: Section 2.3 of Jansen, "A fast approximation scheme for the multiple knapsack problem".

use std::ops::ControlFlow;

use super::bin_search::{Listener, shortest_path};
use super::context::{SchemeContext, rounded_instance};
use super::grouping::{Group, Items, area};
use super::{grouping, karmarkar_karp};
use crate::context::Bound;
use crate::instance::Money;
use crate::params::schemes::jansen_bin_packing::MOST_SIZES;
use crate::solution::{Packing, Pattern};

/// The paper's constant K.
const K: f64 = 8.0;

/// Theorem 2.4: Karmarkar and Karp's algorithm where its additive term is within epsilon of the optimum,
/// and the algorithm for OPT + 1 otherwise.
pub(super) fn solve(context: &SchemeContext<'_>) {
    let (epsilon, volume) = (context.epsilon, area(context.instance, &context.all_items()));
    let division = Division::new(context, delta(context, volume));
    let is_large = epsilon * volume >= (8.0 / epsilon.powi(3)).log2().powi(2);
    if (is_large || division.rounded.len() > MOST_SIZES) && karmarkar_karp::offer_plans(context, || claim(context)) {
        return;
    }
    one_more_than_optimal(context, division);
    claim(context);
}

fn claim(context: &SchemeContext<'_>) -> bool {
    let is_proven = is_proven(context);
    if is_proven {
        context.claim_by_bound(&format!("it has at most max(OPT + 1, (1 + {}) OPT) bins", context.epsilon));
    }
    is_proven
}

fn is_proven(context: &SchemeContext<'_>) -> bool {
    context.proves(|cost, bound| cost - bound <= context.cost_of(1) || context.is_within_epsilon(cost, bound))
}

/// The largest 1 / n of at most 1 / 2 for which no more than 1 / delta^3 bins are in play.
fn delta(context: &SchemeContext<'_>, volume: f64) -> f64 {
    let free = context.instance.bins.iter().filter(|bin| bin.cost == 0).map(|bin| bin.stock as f64);
    1.0 / (2.0 * volume + 1.0 + free.sum::<f64>()).cbrt().ceil().max(2.0)
}

/// Steps 1 and 3.
struct Division {
    /// The large items as they are, and then the medium ones rounded up.
    rounded: Vec<Group>,
    large: usize,
    /// The first group of each interval of medium sizes. One more bin holds them all (Lemma 2.10).
    set_aside: Items,
    small: Items,
}

impl Division {
    fn new(context: &SchemeContext<'_>, delta: f64) -> Self {
        let (instance, items, scale) = (context.instance, context.all_items(), K * (1.0 / delta).log2());
        let size = |&(item, _): &(usize, u64)| area(instance, &[(item, 1)]);
        let (large, rest) = items.split_at(items.partition_point(|entry| size(entry) > 1.0 / (2.0 * scale)));
        let (medium, small) = rest.split_at(rest.partition_point(|entry| size(entry) > delta.powi(4)));

        let mut rounded = grouping::ungrouped(instance, large);
        let (large, mut set_aside) = (rounded.len(), Vec::new());
        let interval = |entry: &(usize, u64)| (-size(entry).log2()).floor();
        for alike in medium.chunk_by(|a, b| interval(a) == interval(b)) {
            let (first, groups) = grouping::linear(instance, alike, (interval(&alike[0]).exp2() / scale).ceil() as u64);
            set_aside.extend(first);
            rounded.extend(groups);
        }
        Self { rounded, large, set_aside, small: small.to_vec() }
    }
}

/// Steps 2, 4 and 5. The fewest bins for the large and the rounded medium items are a bound (Lemma 2.11).
fn one_more_than_optimal(context: &SchemeContext<'_>, division: Division) {
    context.count("geometric-rounding", (division.rounded.len() - division.large) as u64);
    let rounded = rounded_instance(division.rounded.iter().map(|group| (group, None)), context.bins_costing(1));
    shortest_path(context, rounded, &mut Packer { context, division });
}

struct Packer<'a> {
    context: &'a SchemeContext<'a>,
    division: Division,
}

impl Packer<'_> {
    fn goes_on(&self) -> ControlFlow<()> {
        if is_proven(self.context) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Listener for Packer<'_> {
    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        let (context, Division { rounded, set_aside, small, .. }) = (self.context, &self.division);
        let mut groups = rounded.clone();
        let batches =
            path.batches.iter().flat_map(|batch| grouping::deal(&mut groups, &batch.pattern, batch.times)).collect();
        let packing = context.with_leftovers(Packing { batches }, set_aside.clone());
        context.count("small-items", small.len() as u64);
        context.offer(context.with_leftovers(packing, small.clone()));
        self.goes_on()
    }

    fn bounded(&mut self, bins: Money) -> ControlFlow<()> {
        self.context.raise_bound(Bound::AllPlans(self.context.cost_of(bins)));
        self.goes_on()
    }

    /// The large items are assigned first.
    fn is_urgent(&self, edge: &Pattern) -> bool {
        edge.items()[0].0 < self.division.large
    }

    fn tried(&mut self, edge: &Pattern) -> ControlFlow<()> {
        let has_medium = edge.items().iter().any(|&(group, _)| group >= self.division.large);
        self.context.count("pre-assignment", self.is_urgent(edge).into());
        self.context.count("medium-vector", has_medium.into());
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use packhorse_model::Scheme;
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::{bin_packing, seeded, steps, with_context};

    #[test]
    fn the_medium_items_are_rounded_to_few_sizes_at_the_cost_of_one_bin() {
        for mut rng in seeded(12) {
            let size = |rng: &mut rand_chacha::ChaCha8Rng| (1e6 * 0.001_f64.powf(rng.random())) as u64 * 6 / 10;
            let rows: Vec<_> = (0..150).map(|_| (size(&mut rng), rng.random_range(1..3))).collect();
            with_context(bin_packing(1_000_000, rows), Scheme::JansenBinPacking, 1e-6, |context| {
                let (instance, volume) = (context.instance, area(context.instance, &context.all_items()));
                let delta = delta(context, volume);
                let division = Division::new(context, delta);
                assert!(
                    !division.small.is_empty() && (0.0..=7.0 / 8.0).contains(&area(instance, &division.set_aside)),
                    "Lemma 2.10"
                );
                let (medium, logarithm) = (&division.rounded[division.large..], (1.0 / delta).log2());
                let most_sizes = 2.0 * K * logarithm * area(instance, &grouping::rest(medium)) + 4.0 * logarithm + 1.0;
                assert!(medium.len() as f64 <= most_sizes, "Lemma 2.12");

                one_more_than_optimal(context, division);
                assert!(context.cutoff() <= context.bound() + 1, "Lemma 2.13");
                for step in ["geometric-rounding", "pre-assignment", "medium-vector", "small-items"] {
                    assert!(steps(context, step) > 0, "{step}");
                }
            });
        }
    }

    #[test]
    fn a_large_optimum_goes_to_karmarkar_and_karp_and_a_small_one_does_not() {
        for (copies, is_large) in [(10, false), (100_000, true)] {
            with_context(
                bin_packing(100, [(52, copies), (29, copies), (21, copies)]),
                Scheme::JansenBinPacking,
                0.1,
                |context| {
                    solve(context);
                    assert_eq!(
                        (steps(context, "configuration-lp") > 0, steps(context, "pre-assignment") == 0),
                        (is_large, is_large)
                    );
                },
            );
        }
    }
}
