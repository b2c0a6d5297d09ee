//! `jansen-bin-packing`: Section 2.3 of Jansen, "A fast approximation scheme for the multiple knapsack problem".

use std::ops::ControlFlow;

use ethnum::I256;

use super::context::{SchemeContext, rounded_instance};
use super::graph::{End, Leg, Listener, Paths, Reserve, Run, ShortestPath, ends_if};
use super::grouping::{Group, Items, area};
use super::{graph, grouping, karmarkar_karp};
use crate::instance::{Instance, Money, Size};
use crate::params::schemes::jansen_bin_packing::{C, GUESS_PATIENCE, MOST_BIN_TYPES};
use crate::solution::{Packing, Pattern};

/// The paper's constant K.
const K: f64 = 8.0;

/// Theorem 2.4: Karmarkar and Karp's algorithm where its additive term is within epsilon of the optimum,
/// and the algorithm for OPT + 1 otherwise.
pub(super) fn solve(context: &SchemeContext<'_>) {
    context.in_bins(|context| {
        let (epsilon, volume) = (context.epsilon, area(context.instance, &context.all_items()));
        let is_large = epsilon * volume >= C * (8.0 / epsilon.powi(3)).log2().powi(2);
        let is_wide = context.instance.bins.len() > MOST_BIN_TYPES;
        if !((is_large || is_wide) && karmarkar_karp::offer_plans(context, || is_proven(context))) {
            let _ = Rounded::new(context, Division::new(context, delta(context, volume))).search();
        }
        if is_proven(context) {
            context.claim_by_bound(&format!("it has at most max(OPT + 1, (1 + {epsilon}) OPT) bins"));
        }
    });
}

fn keeps_promise(context: &SchemeContext<'_>, cost: Money, bound: Money) -> bool {
    cost - bound <= context.cost_of(1) || context.is_within_epsilon(cost, bound)
}

fn is_proven(context: &SchemeContext<'_>) -> bool {
    context.proves(|cost, bound| keeps_promise(context, cost, bound))
}

/// The most bins of which the bound shows the promise.
fn allowed_bins(context: &SchemeContext<'_>) -> u64 {
    let least = context.bound() / context.cost_of(1);
    let estimate = ((least as f64 * (1.0 + context.epsilon)) as Money).max(least) + 1;
    let is_allowed = |&bins: &Money| keeps_promise(context, context.cost_of(bins), context.bound());
    (least..=estimate).rev().find(is_allowed).unwrap_or(least) as u64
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

/// The large items and the rounded medium ones. The fewest bins for them are a bound (Lemma 2.11).
struct Rounded<'a> {
    context: &'a SchemeContext<'a>,
    division: Division,
    large: Instance,
    medium: Instance,
}

impl<'a> Rounded<'a> {
    fn new(context: &'a SchemeContext<'a>, division: Division) -> Self {
        let (large, medium) = division.rounded.split_at(division.large);
        context.count("geometric-rounding", medium.len() as u64);
        let (large, medium) = (graph_of(context, large), graph_of(context, medium));
        Self { context, division, large, medium }
    }

    /// Goes on until the promise is proven or the solve is stopped.
    fn search(&self) -> ControlFlow<()> {
        let context = self.context;
        // With a bin for each copy, the first pre-assignment and its first vectors succeed.
        let _ = self.test(context.instance.copies);
        self.goes_on()?;
        if context.takes_shortcuts {
            let all = graph_of(context, &self.division.rounded);
            let _ = ShortestPath::new(context, &all, self).below(context.bins_used()).improve(GUESS_PATIENCE);
        }
        loop {
            self.goes_on()?;
            // Any k for which the test succeeds will do, and any for which it fails is below the optimum.
            let k = allowed_bins(context) - u64::from(!self.division.set_aside.is_empty());
            match self.test(k) {
                Err(End::Exhausted) => context.raise_bound_to_bins(k + 1),
                _ => return ControlFlow::Break(()),
            }
        }
    }

    fn goes_on(&self) -> ControlFlow<()> {
        ends_if(is_proven(self.context) || self.context.stop.is_due())
    }

    /// Steps 2, 4 and 5 for `k` main bins. Offers a plan of at most k + 1, or else the optimum is above k.
    fn test(&self, k: u64) -> Result<(), End> {
        let volume = self.medium.items.iter().map(|item| I256::from(item.terms.size) * I256::from(item.count)).sum();
        let reserve = self.medium.items.last().map(|last| Reserve { volume, smallest: last.terms.size });
        let bins = graph::runs(self.context, &self.large, k);
        let mut pre_assignments = Paths::new(self.context, &self.large, bins.clone(), reserve);
        loop {
            let pre_assignment = pre_assignments.next(u64::MAX)?;
            match self.complete(&bins, pre_assignment.into_iter().map(|leg| (leg, None)).collect()) {
                Err(End::Exhausted) if self.context.stop.is_due() => return Err(End::Interrupted),
                Err(End::Exhausted) => {}
                ended => return ended,
            }
        }
    }

    /// Steps 4 and 5 for one pre-assignment to `bins`. Its legs may have the medium items to try there first.
    fn complete(&self, bins: &[Run], mut pre_assignment: Vec<(Leg, Option<Items>)>) -> Result<(), End> {
        let context = self.context;
        context.count("pre-assignment", 1);
        let room = |leg: &Leg| {
            let sizes = leg.items.iter().map(|&(size, copies)| self.large.items[size].terms.size * Size::from(copies));
            bins[leg.run].room - sizes.sum::<Size>()
        };
        // The smallest rooms have the fewest ways to be filled. The bins without large items come last.
        pre_assignment.sort_by_cached_key(|(leg, _)| room(leg));
        let mut unused: Vec<u64> = bins.iter().map(|run| run.count).collect();
        pre_assignment.iter().for_each(|(leg, _)| unused[leg.run] -= leg.times);
        let without_large = |(run, times)| (Leg { run, items: Vec::new(), times }, None);
        pre_assignment.extend(unused.into_iter().enumerate().map(without_large));
        let run = |(leg, guess): &(Leg, Option<Items>)| Run {
            bin: bins[leg.run].bin,
            room: room(leg),
            count: leg.times,
            guess: guess.clone(),
        };
        let mut program = Paths::new(context, &self.medium, pre_assignment.iter().map(run).collect(), None);
        let path = program.next(u64::MAX);
        context.count("medium-vector", program.vertices - program.vertices.min(1));

        let mut legs: Vec<Leg> = pre_assignment.into_iter().map(|(leg, _)| leg).collect();
        for Leg { run, items, times } in path? {
            legs[run].times -= times;
            let medium = items.into_iter().map(|(size, copies)| (self.division.large + size, copies));
            legs.push(Leg {
                run: legs[run].run,
                items: legs[run].items.iter().copied().chain(medium).collect(),
                times,
            });
        }
        let Division { rounded, set_aside, small, .. } = &self.division;
        let packing = grouping::deal_all(&mut rounded.clone(), &graph::packing(bins, legs));
        context.offer(context.with_small_items(context.with_leftovers(packing, set_aside.clone()), small));
        Ok(())
    }
}

fn graph_of(context: &SchemeContext<'_>, groups: &[Group]) -> Instance {
    rounded_instance(groups.iter().map(|group| (group, None)), context.bins_costing(1))
}

/// The LP's guesses: each says which pre-assignment to try first, and which vectors for it.
impl Listener for &Rounded<'_> {
    fn found(&mut self, guess: &Packing) -> ControlFlow<()> {
        let (bins, large) =
            (graph::runs(self.context, &self.large, self.context.main_bins(guess)), self.division.large);
        let mut run_of = vec![0; bins.len()];
        bins.iter().enumerate().for_each(|(index, run)| run_of[run.bin] = index);
        let split = |pattern: &Pattern, times| {
            let (items, medium) = pattern.items().split_at(pattern.items().partition_point(|&(size, _)| size < large));
            let medium = medium.iter().map(|&(size, copies)| (size - large, copies)).collect();
            (Leg { run: run_of[pattern.bin()], items: items.to_vec(), times }, Some(medium))
        };
        let _ = self.complete(&bins, guess.batches.iter().map(|batch| split(&batch.pattern, batch.times)).collect());
        self.goes_on()
    }

    fn bounded(&mut self, bins: u64) -> ControlFlow<()> {
        self.context.raise_bound_to_bins(bins);
        self.goes_on()
    }
}

#[cfg(test)]
mod tests {
    use packhorse_model::{Problem, Scheme};
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::{bin_packing, free_bin, seeded, steps, with_context, without_shortcuts};
    use crate::tests::brute_force;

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

                let _ = Rounded::new(context, division).search();
                assert!(context.cutoff() <= context.bound() + 1, "Lemma 2.13");
                for step in ["geometric-rounding", "pre-assignment", "medium-vector", "small-items"] {
                    assert!(steps(context, step) > 0, "{step}");
                }
            });
        }
    }

    #[test]
    fn the_test_for_k_bins_fails_only_below_the_optimum_and_else_packs_into_one_more() {
        let (mut failures, mut second_pre_assignments) = (0, 0);
        for mut rng in seeded(150) {
            let sizes = [(450..520, 2..5), (300..340, 2..5), (220..250, 1..4), (20..39, 6..12)];
            let mut draft =
                bin_packing(1000, sizes.map(|(size, count)| (rng.random_range(size), rng.random_range(count))));
            draft.bins.extend((0..rng.random_range(0..2)).map(|_| free_bin(rng.random_range(20..600), 1)));
            let problem = Problem::new(draft).unwrap();
            let optimum = brute_force::optimum(&problem).unwrap() as u64;
            for k in [optimum - 1, optimum] {
                without_shortcuts(&problem, Scheme::JansenBinPacking, 0.01, |context| {
                    let rounded = Rounded::new(context, Division::new(context, 1.0 / 3.0));
                    match rounded.test(k) {
                        Ok(()) => assert!(context.bins_used() <= k + 1 && steps(context, "medium-vector") > 0),
                        Err(end) => assert!(end == End::Exhausted && k < optimum, "{problem:?}"),
                    }
                    failures += u32::from(context.incumbent().is_none());
                    second_pre_assignments += u32::from(steps(context, "pre-assignment") > 1);
                });
            }
        }
        assert!(failures > 50 && second_pre_assignments > 0, "{failures} and {second_pre_assignments}");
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
