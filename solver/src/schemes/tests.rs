//! The bin packing schemes keep their promises by the papers' steps alone.

use packhorse_model::{Draft, Problem, Proof, Scheme, StopReason};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::context::SchemeContext;
use super::testing::{bin_packing, free_bin, seeded, steps, with_context, without_shortcuts};
use super::{class_dual, jansen_bin_packing, karmarkar_karp, level_dp, near_identical};
use crate::context::Stop;
use crate::tests::brute_force;

/// Sizes on which the first path is often not the shortest, and one small size.
fn awkward(rng: &mut ChaCha8Rng, capacity: u64) -> Draft {
    let shares = [(45..56, 3), (26..35, 4), (24..30, 3), (18..25, 5), (0..5, 3)];
    let row = |(share, most)| (capacity * rng.random_range::<u64, _>(share) / 100, rng.random_range(1..=most));
    bin_packing(capacity, shares.map(row))
}

fn with_free_bins(mut draft: Draft, rng: &mut ChaCha8Rng) -> Draft {
    let capacity = draft.bins[0].capacity.unwrap() as u32;
    draft.bins.extend((0..rng.random_range(0..2)).map(|_| free_bin(rng.random_range(1..capacity), 1)));
    draft
}

/// `check` gets the bins of the plan and of the optimum, and the proof. Returns how often `step` ran more than once.
fn check_each(
    (scheme, solve): (Scheme, fn(&SchemeContext<'_>)),
    step: &str,
    draw: impl Fn(&mut ChaCha8Rng) -> Draft,
    check: impl Fn(&SchemeContext<'_>, f64, f64, Option<Proof>) -> bool,
) -> u32 {
    let mut repeated = 0;
    for mut rng in seeded(250) {
        let problem = Problem::new(draw(&mut rng)).unwrap();
        let optimum = brute_force::optimum(&problem).unwrap();
        without_shortcuts(&problem, scheme, [0.01, 0.1, 0.3][rng.random_range(0..3)], |context| {
            solve(context);
            let (bins, proof) = (context.bins_used(), context.progress().guarantee.map(|guarantee| guarantee.proof));
            assert!(context.incumbent().is_some() && context.objective().of(context.bound()) <= optimum, "{problem:?}");
            assert!(check(context, bins as f64, optimum as f64, proof), "{bins} against {optimum}: {problem:?}");
            assert_eq!(["lp-guess", "guessed-bins", "leftovers"].map(|shortcut| steps(context, shortcut)), [0; 3]);
            repeated += u32::from(steps(context, step) > 1);
        });
    }
    repeated
}

#[test]
fn karmarkar_karp_adds_a_few_bins_a_round() {
    let draw = |rng: &mut ChaCha8Rng| with_free_bins(awkward(rng, 1000), rng);
    let check = |_: &SchemeContext<'_>, bins, optimum, proof| proof == Some(Proof::Theorem) && bins <= optimum + 3.0;
    assert!(check_each((Scheme::KarmarkarKarp, karmarkar_karp::solve), "additional-bins", draw, check) > 50);
}

#[test]
fn jansen_needs_at_most_one_more_bin() {
    let draw = |rng: &mut ChaCha8Rng| with_free_bins(awkward(rng, 1000), rng);
    let check = |context: &SchemeContext<'_>, bins: f64, optimum: f64, proof| {
        (proof == Some(Proof::Bound) && steps(context, "pre-assignment") > 0)
            && bins <= (optimum + 1.0).max((1.0 + context.epsilon) * optimum)
    };
    assert!(check_each((Scheme::JansenBinPacking, jansen_bin_packing::solve), "small-items", draw, check) > 20);
}

#[test]
fn class_dual_needs_no_more_bins_than_the_optimum() {
    let draw = |rng: &mut ChaCha8Rng| {
        let mut draft = awkward(rng, 1000);
        draft.items.iter_mut().for_each(|item| item.classes = vec![rng.random_range(0..3).to_string()]);
        draft.bins[0].max_classes = Some(rng.random_range(1..3));
        draft
    };
    let check = |context: &SchemeContext<'_>, bins, optimum, proof: Option<Proof>| {
        let (best, most) = (context.incumbent().unwrap(), (1.0 + context.epsilon) * context.capacity() as f64);
        let mut patterns = best.packing.batches.iter().map(|batch| &batch.pattern);
        let max_classes = context.problem.bins[0].max_classes.unwrap() as usize;
        (proof.is_some() && bins <= optimum)
            && patterns.all(|bin| bin.load(context.instance) as f64 <= most && bin.classes().len() <= max_classes)
    };
    assert!(check_each((Scheme::ClassDualPtas, class_dual::solve), "configuration-graph", draw, check) > 200);
}

#[test]
fn level_dp_is_optimal_on_its_grid() {
    let draw = |rng: &mut ChaCha8Rng| with_free_bins(awkward(rng, 100), rng);
    let check = |context: &SchemeContext<'_>, bins, optimum, proof: Option<Proof>| {
        (proof == Some(Proof::Theorem) || steps(context, "grid-rounding") > 0) && (proof.is_none() || bins == optimum)
    };
    assert!(check_each((Scheme::LevelDp, level_dp::solve), "level-state", draw, check) > 200);
}

#[test]
fn near_identical_is_within_epsilon_and_one_bin() {
    let check = |context: &SchemeContext<'_>, bins: f64, optimum: f64, proof: Option<Proof>| {
        bins <= (1.0 + context.epsilon) * optimum + f64::from(proof.is_none())
    };
    let scheme = (Scheme::NearIdenticalPartition, near_identical::solve as fn(&SchemeContext<'_>));
    assert!(check_each(scheme, "identical-segments", |rng| awkward(rng, 1000), check) > 0);
}

#[test]
fn overtime_on_free_bins_ends_at_the_first_plan_and_speaks_of_bins() {
    let mut draft = bin_packing(100_000, (25_000..45_000).map(|size| (size, 1)));
    draft.bins[0].cost = Some(0.0);
    with_context(draft, Scheme::KarmarkarKarp, 0.001, |context| {
        context.stop.request(StopReason::TimeLimit);
        karmarkar_karp::solve(context);
        assert!(!context.has_a_plan());
        let overtime = Stop::never();
        context.in_overtime(&overtime, karmarkar_karp::solve);
        let guarantee = context.progress().guarantee.unwrap();
        assert!(context.has_a_plan() && overtime.is_due() && guarantee.proof == Proof::None);
        assert!(guarantee.statement.starts_with(&format!("the plan has {} bins", context.bins_used())));
    });
}
