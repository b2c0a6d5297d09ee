//! The paper's lemmas, at an accuracy that is set directly.

use packhorse_model::{Draft, Problem, Scheme};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::relaxed::Term;
use super::rounding::Rounding;
use super::window_lp::round_up;
use super::windows::Windows;
use super::*;
use crate::schemes::grouping::{Group, area};
use crate::schemes::testing::{bin_packing, seeded, steps, with_context, without_shortcuts};
use crate::solution::{Batch, Pattern, merged};
use crate::tests::brute_force;

/// Large items of many sizes, and many small ones of a few.
fn mixed(rng: &mut ChaCha8Rng) -> Draft {
    let mut rows: Vec<_> = (0..150).map(|_| (rng.random_range(2500..7000), rng.random_range(1..6))).collect();
    rows.extend((0..12).map(|_| (rng.random_range(0..40_u64).pow(2), rng.random_range(100..3000))));
    bin_packing(10_000, rows)
}

fn with_penalties(mut draft: Draft, rng: &mut ChaCha8Rng) -> Draft {
    draft.bins[0].cost = Some(10_000.0);
    for item in &mut draft.items {
        item.penalty = rng.random_bool(0.9).then(|| (item.size.unwrap() * rng.random_range(0.1..2.5)).round());
    }
    draft
}

/// The paper's plan, and its additive term.
fn papers_plan(context: &SchemeContext<'_>, accuracy: Accuracy) -> (Packing, Term) {
    let relaxed = Relaxed::new(context, accuracy, context.all_items()).unwrap();
    (relaxed.rounded_up(Packing::default()), relaxed.term().unwrap())
}

/// The cost of the best plan in bins, and a bound on the optimum.
fn offer(context: &SchemeContext<'_>, packing: Packing) -> (f64, f64) {
    assert!(context.offer(packing).is_none());
    context.proves(|cost, bound| cost <= bound);
    let in_bins = |money| money as f64 / context.instance.bins[0].cost as f64;
    (in_bins(context.cutoff()), in_bins(context.bound()))
}

#[test]
fn theorem_6_holds_with_a_small_limit() {
    for mut rng in seeded(10) {
        let mut draft = mixed(&mut rng);
        draft.bins[0].max_items = Some(rng.random_range(3..=16));
        with_context(draft, Scheme::EpsteinLevin, 0.1, |context| {
            let (packing, term) = papers_plan(context, Accuracy::of_the_paper(4));
            assert_eq!((steps(context, "small-k"), steps(context, "linear-grouping"), term.windows), (1, 1, None));
            let (cost, bound) = offer(context, packing);
            assert!(term.types <= 64 && cost <= 1.5 * bound + term.types as f64 + 1.0);
        });
    }
}

#[test]
fn theorem_6_is_not_claimed_of_an_lp_that_is_far_from_its_bound() {
    let is_near = |lp_bins| relaxed::is_near_optimum(lp_bins, 1000, Accuracy::of_the_paper(100));
    assert_eq!([999.2, 1000.05, 1010.0, 1011.0].map(is_near), [true, true, true, false]);
}

#[test]
fn theorems_4_and_11_and_their_lemmas_hold_with_windows() {
    for (round, mut rng) in seeded(16).enumerate() {
        let (mut draft, rejects) = (mixed(&mut rng), round % 2 == 1);
        if rejects {
            draft = with_penalties(draft, &mut rng);
        } else {
            draft.bins[0].max_items = Some(rng.random_range(17..60));
        }
        with_context(draft, Scheme::EpsteinLevin, 0.1, |context| {
            let (instance, accuracy) = (context.instance, Accuracy::of_the_paper(4));
            let rounding = Rounding::new(context, accuracy, context.all_items());
            let set_aside = rounding.set_aside.iter().filter(|&&(item, _)| instance.items[item].terms.size > 0);
            let set_aside: u64 = set_aside.map(|&(_, copies)| copies).sum();
            assert!(
                set_aside * 32 <= set_aside + rounding.large.iter().map(Group::copies).sum::<u64>(),
                "Lemmas 2 and 9"
            );

            let windows = Windows::new(context, &rounding, accuracy).unwrap();
            let solution = window_lp::solve(context, &rounding, &windows, accuracy).unwrap();
            let (mut added, mut windows_with_small_items) = (0.0, 0);
            for filled in &solution.windows {
                let load = |pattern: &Pattern| {
                    pattern.items().iter().map(|&(group, copies)| rounding.large[group].size * u128::from(copies)).sum()
                };
                let mains: Vec<_> = filled
                    .configurations
                    .iter()
                    .map(|(pattern, _)| windows.main(load(pattern), pattern.pieces()))
                    .collect();
                assert!(mains.iter().all(|&main| main == mains[0]), "every window is in W'");
                let bins: f64 = filled.configurations.iter().map(|&(_, times)| times).sum::<f64>() + 1e-3;
                let size: f64 =
                    filled.small.iter().map(|&(group, copies)| rounding.small[group].size as f64 * copies).sum();
                assert!(size <= mains[0].size as f64 * bins, "constraints (3) and (9), also in the smallest window");
                assert!(
                    filled.small.iter().map(|&(_, copies)| copies).sum::<f64>() <= mains[0].items as f64 * bins,
                    "constraint (4)"
                );
                added += filled.configurations.iter().map(|&(_, times)| round_up(times) as f64 - times).sum::<f64>();
                added += filled.small.iter().map(|&(_, copies)| copies - (copies + 1e-6).floor()).sum::<f64>();
                windows_with_small_items += usize::from(size > 0.0);
            }
            assert!(
                windows_with_small_items > 0 && added <= (rounding.large.len() + 2 * solution.windows.len()) as f64,
                "Lemmas 1 and 8"
            );

            let (packing, term) = papers_plan(context, accuracy);
            assert!(
                steps(context, if rejects { "rejection" } else { "large-k" }) == 1 && steps(context, "round-robin") > 0
            );
            let (cost, bound) = offer(context, packing);
            // Far tighter than the theorems' 1 + 10 epsilon and five times the term.
            assert!(cost <= 1.25 * bound + (term.types + term.windows.unwrap() + 1) as f64);
        });
    }
}

#[test]
fn without_shortcuts_the_papers_plan_is_within_its_term_of_the_optimum() {
    for (round, mut rng) in seeded(150).enumerate() {
        let rows = [(3000..7000, 1..5), (2500..4000, 1..5), (1..2000, 1..6), (0..300, 1..9)];
        let mut draft =
            bin_packing(10_000, rows.map(|(size, count)| (rng.random_range(size), rng.random_range(count))));
        match round % 3 {
            0 => draft.bins[0].max_items = Some(rng.random_range(2..6)),
            1 => draft = with_penalties(draft, &mut rng),
            _ => {}
        }
        let problem = Problem::new(draft).unwrap();
        let optimum = brute_force::optimum(&problem).unwrap() as f64;
        without_shortcuts(&problem, Scheme::EpsteinLevin, 0.1, |context| {
            let (packing, term) = papers_plan(context, Accuracy::of_the_paper(100));
            let cost = context.objective().of(packing.cost(context.instance).unwrap()) as f64;
            // A fifth of the theorems' term.
            let bins = term.types + term.windows.unwrap_or(0) + 1;
            assert!(cost <= 1.1 * optimum + bins as f64 * problem.bins[0].cost as f64, "{problem:?}");
            assert_eq!(steps(context, "leftovers"), 0);
        });
    }
}

#[test]
fn round_robin_leaves_each_bin_its_share_and_one_item() {
    for mut rng in seeded(200) {
        let rows: Vec<_> =
            (0..rng.random_range(1..20)).map(|_| (rng.random_range(1..100), rng.random_range(1..30))).collect();
        with_context(bin_packing(1000, rows), Scheme::EpsteinLevin, 0.1, |context| {
            let (instance, items) = (context.instance, context.all_items());
            let bins: Vec<_> =
                (0..3).map(|_| Batch { pattern: Pattern::empty(0), times: rng.random_range(1..9) }).collect();
            let count: u64 = bins.iter().map(|batch| batch.times).sum();
            let dealt = small_items::round_robin(&bins, &items);
            assert_eq!(dealt.iter().map(|(batch, _)| batch.times).sum::<u64>(), count);
            let all = dealt
                .iter()
                .flat_map(|(batch, small)| small.iter().map(|&(item, copies)| (item, copies * batch.times)));
            assert_eq!(merged(all.collect()), items);
            for (_, small) in dealt.iter().filter(|(_, small)| !small.is_empty()) {
                assert!(small.iter().map(|&(_, copies)| copies).sum::<u64>() <= instance.copies.div_ceil(count));
                let without_largest = area(instance, small) - area(instance, &[(small[0].0, 1)]);
                assert!(without_largest <= area(instance, &items) / count as f64 + 1e-12);
            }
        });
    }
}
