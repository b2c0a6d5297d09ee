//! The papers' knapsack schemes keep their promises, against brute force and on the papers' examples.

use std::time::Instant;

use packhorse_model::{
    BinDraft, Draft, Goal, ItemDraft, Options, PlacementDraft, Problem, Proof, Report, Scheme, StopReason,
};
use packhorse_solver::{Snapshot, Stop};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{AMPLE_TIME, brute_force, objective, options, proof, random, solve, step_count};

const SCHEMES: [Scheme; 7] = [
    Scheme::KnapsackFptas,
    Scheme::ClassKnapsack,
    Scheme::GreedyKnapsacks,
    Scheme::ShmoysTardos,
    Scheme::ChekuriKhanna,
    Scheme::Jansen,
    Scheme::ClassPtas,
];

/// Of (size, value, count) rows and (capacity, count) rows.
pub fn knapsacks(
    items: impl IntoIterator<Item = (f64, f64, u32)>,
    bins: impl IntoIterator<Item = (f64, u32)>,
) -> Draft {
    let item = |(size, value, count)| ItemDraft {
        size: Some(size),
        value: Some(value),
        count: Some(count),
        ..ItemDraft::default()
    };
    let bin = |(capacity, count)| BinDraft { capacity: Some(capacity), count: Some(count), ..BinDraft::default() };
    Draft {
        items: items.into_iter().map(item).collect(),
        bins: bins.into_iter().map(bin).collect(),
        ..Draft::default()
    }
}

/// With the features that `scheme` takes, by lot. A bin is about `bin_scale` times the largest size.
fn problem(scheme: Scheme, rng: &mut ChaCha8Rng, counts: &[u32], most_bins: u32, bin_scale: f64) -> Problem {
    let (scale, is_correlated) = ([12.0, 1000.0, 1e15_f64][rng.random_range(0..3)], rng.random_bool(0.5));
    let item = |&count: &u32| {
        let (size, value) = (scale * rng.random::<f64>(), scale * rng.random::<f64>());
        (size.round(), if is_correlated { size + value / 10.0 } else { value }.round(), count)
    };
    let items: Vec<_> = counts.iter().map(item).collect();
    let is_single = matches!(scheme, Scheme::KnapsackFptas | Scheme::ClassKnapsack);
    let types = if is_single { 1 } else { rng.random_range(1..4) };
    let bin = |_| {
        (
            (scale * bin_scale * rng.random_range(0.3..1.0)).round(),
            if is_single { 1 } else { rng.random_range(1..=most_bins) },
        )
    };
    let mut draft = knapsacks(items, (0..types).map(bin).collect::<Vec<_>>());
    draft.kerf = if rng.random_bool(0.3) { (scale / 20.0).round() } else { 0.0 };
    if scheme == Scheme::KnapsackFptas && rng.random_bool(0.5) {
        draft.bins[0].max_items = Some(rng.random_range(1..2 + 2 * bin_scale as u32));
    }
    if matches!(scheme, Scheme::ClassKnapsack | Scheme::ClassPtas | Scheme::GreedyKnapsacks) && rng.random_bool(0.8) {
        draft.bins.iter_mut().for_each(|bin| bin.max_classes = Some(rng.random_range(1..3)));
        draft
            .items
            .iter_mut()
            .for_each(|item| item.classes.extend(rng.random_bool(0.9).then(|| rng.random_range(0..4).to_string())));
    }
    if matches!(scheme, Scheme::GreedyKnapsacks | Scheme::ShmoysTardos) && rng.random_bool(0.5) {
        for item in &mut draft.items {
            let placement = |bin: u32| {
                let (size, value) = ((scale * rng.random::<f64>()).round(), (scale * rng.random::<f64>()).round());
                let value = (scheme == Scheme::ShmoysTardos).then_some(value);
                rng.random_bool(0.8).then(|| PlacementDraft {
                    bin: bin.to_string(),
                    size: Some(size),
                    value,
                    ..PlacementDraft::default()
                })
            };
            item.placements = (1..=types).filter_map(placement).collect();
        }
    }
    Problem::new(draft).unwrap()
}

/// The optimum is between `reached` and `most`.
fn assert_promise(problem: &Problem, options: &Options, report: &Report, reached: i128, most: i128) {
    let (scheme, epsilon) = (options.scheme, options.epsilon);
    let context = format!("{scheme:?} at {epsilon} with the optimum {reached}\n{problem:?}\n{report:?}");
    let share = match scheme {
        Scheme::GreedyKnapsacks if report.outcome().guarantee.statement.contains("1/e") => 0.632 - epsilon,
        Scheme::GreedyKnapsacks => 1.0 / (2.0 + epsilon),
        Scheme::ShmoysTardos => 0.5,
        _ => 1.0 - epsilon,
    };
    let value = objective(report).unwrap();
    assert!(proof(report) != Proof::None && value <= most && report.bound().unwrap() >= reached, "{context}");
    assert!(value as f64 >= (share - 1e-12) * reached as f64 && (epsilon > 0.0 || value >= reached), "{context}");
}

#[test]
fn each_promise_holds_against_brute_force() {
    for scheme in SCHEMES {
        for mut rng in random::seeds(500).map(ChaCha8Rng::seed_from_u64) {
            let mut counts = Vec::new();
            while let count = rng.random_range(1..4)
                && counts.iter().map(|count| count + 1).product::<u32>() * (count + 1) <= 500
            {
                counts.push(count);
            }
            let problem = problem(scheme, &mut rng, &counts, 2, 2.5);
            let finest = if scheme == Scheme::ClassKnapsack { 0.0 } else { 0.001 };
            let options = options(scheme, [finest, 0.02, 0.1, 0.3, 0.7][rng.random_range(0..5)]);
            let optimum = brute_force::optimum(&problem).unwrap();
            assert_promise(&problem, &options, &solve(&problem, &options), optimum, optimum);
        }
    }
}

#[test]
fn whatever_a_scheme_admits_it_solves() {
    let mut admitted = 0;
    for problem in random::seeds(20_000).map(random::problem).filter(|problem| problem.goal == Goal::MaxValue) {
        for options in
            SCHEMES.map(|scheme| options(scheme, 0.1)).iter().filter(|options| options.validate(&problem).is_ok())
        {
            let optimum = brute_force::optimum(&problem).unwrap();
            assert_promise(&problem, options, &solve(&problem, options), optimum, optimum);
            admitted += 1;
        }
    }
    assert!(admitted > 500, "{admitted}");
}

#[test]
fn promises_hold_beside_auto_with_up_to_a_billion_copies() {
    for scheme in SCHEMES {
        for mut rng in random::seeds(16).map(ChaCha8Rng::seed_from_u64) {
            let (most_copies, most_bins, bin_scale) =
                [(1, 3, 6.0), (40, 20, 12.0), (1_000_000_000, 1_000_000_000, 4.0), (1_000_000, 2, 1e5)]
                    [rng.random_range(0..4)];
            let counts: Vec<u32> = (0..40).map(|_| rng.random_range(1..=most_copies)).collect();
            let (problem, options) = (problem(scheme, &mut rng, &counts, most_bins, bin_scale), options(scheme, 0.1));
            let auto = solve(&problem, &crate::options(Scheme::Auto, 0.05));
            assert_promise(
                &problem,
                &options,
                &solve(&problem, &options),
                objective(&auto).unwrap(),
                auto.bound().unwrap(),
            );
        }
    }
}

#[test]
fn a_cheapest_assignment_costs_at_most_the_optimum_and_overfills_by_one_item() {
    let (mut overfull, mut infeasible) = (0, 0);
    for mut rng in random::seeds(1000).map(ChaCha8Rng::seed_from_u64) {
        let mut draft = knapsacks([], (0..3).map(|_| (f64::from(rng.random_range(5..30)), rng.random_range(1..3))));
        draft.bins.iter_mut().for_each(|bin| bin.cost = Some(0.0));
        for _ in 0..6 {
            let placement = |bin: u32| PlacementDraft {
                bin: bin.to_string(),
                size: Some(rng.random_range(0..20).into()),
                cost: Some(rng.random_range(0..50).into()),
                ..PlacementDraft::default()
            };
            let placements = (1..=3).map(placement).collect();
            draft.items.push(ItemDraft {
                placements,
                count: Some(rng.random_range(1..3)),
                penalty: rng.random_bool(0.2).then_some(30.0),
                ..ItemDraft::default()
            });
        }
        let problem = Problem::new(draft).unwrap();
        let (report, optimum) = (solve(&problem, &options(Scheme::ShmoysTardos, 0.1)), brute_force::optimum(&problem));
        assert!(
            proof(&report) != Proof::None && optimum.is_none_or(|optimum| objective(&report).unwrap() <= optimum),
            "{problem:?}\n{report:?}"
        );
        infeasible += u32::from(report.plan().is_none());
        let Some((plan, audit)) = report.plan() else { continue };
        for (packed, load) in plan.bins.iter().zip(&audit.loads) {
            let largest =
                packed.items.iter().map(|&(item, _)| problem.items[item].terms_in(packed.bin).unwrap().size).max();
            assert!(load - largest.unwrap() <= problem.bins[packed.bin].capacity);
        }
        overfull += u32::from(audit.overfill > 0);
    }
    assert!(overfull > 100 && infeasible > 0, "{overfull} {infeasible}");
}

#[test]
fn items_of_one_size_are_matched_exactly() {
    for mut rng in random::seeds(200).map(ChaCha8Rng::seed_from_u64) {
        let mut draft =
            knapsacks([(7.0, 1.0, 2); 5], (0..3).map(|_| (f64::from(rng.random_range(0..25)), rng.random_range(1..3))));
        for item in &mut draft.items {
            let placement = |bin: u32| PlacementDraft {
                bin: bin.to_string(),
                value: Some(rng.random_range(0..50).into()),
                ..PlacementDraft::default()
            };
            item.placements = (1..=3).map(placement).collect();
        }
        let problem = Problem::new(draft).unwrap();
        let (report, optimum) = (solve(&problem, &options(Scheme::ShmoysTardos, 0.1)), brute_force::optimum(&problem));
        assert_eq!((objective(&report), report.bound()), (optimum, optimum));
    }
}

/// Amounts of 17 digits, that differ in the first, in the last or in their magnitude.
fn long_amount(rng: &mut ChaCha8Rng, shape: u64) -> f64 {
    match shape % 3 {
        0 => 0.01 + rng.random::<f64>(),
        1 => f64::from(rng.random_range(1..3)) + f64::from(rng.random_range(0..40)) * f64::EPSILON,
        _ => (1.0 + rng.random::<f64>()) * 10_f64.powi(rng.random_range(0..14)),
    }
}

#[test]
fn an_assignment_is_proven_to_the_last_digit_of_long_amounts() {
    let mut refined = [0, 0];
    for seed in random::seeds(600) {
        let (mut rng, has_costs) = (ChaCha8Rng::seed_from_u64(seed), seed % 2 == 0);
        let mut draft = knapsacks([], (0..3).map(|_| (f64::from(rng.random_range(7..30)), rng.random_range(1..3))));
        draft.bins.iter_mut().for_each(|bin| bin.cost = has_costs.then_some(0.0));
        for _ in 0..6 {
            let placement = |bin: u32| {
                let (size, amount) = (if has_costs { rng.random_range(6..9) } else { 7 }, long_amount(&mut rng, seed));
                let (cost, value) = (has_costs.then_some(amount), (!has_costs).then_some(amount));
                PlacementDraft {
                    bin: bin.to_string(),
                    size: Some(size.into()),
                    cost,
                    value,
                    ..PlacementDraft::default()
                }
            };
            let (placements, value) = ((1..=3).map(placement).collect(), (!has_costs).then_some(1.0));
            draft.items.push(ItemDraft {
                placements,
                value,
                count: Some(rng.random_range(1..3)),
                ..ItemDraft::default()
            });
        }
        let problem = Problem::new(draft).unwrap();
        let (report, optimum) = (solve(&problem, &options(Scheme::ShmoysTardos, 0.1)), brute_force::optimum(&problem));
        let keeps_promise = if has_costs {
            optimum.is_none_or(|optimum| objective(&report).unwrap() <= optimum && report.bound().unwrap() <= optimum)
        } else {
            (objective(&report), report.bound()) == (optimum, optimum)
        };
        assert!(proof(&report) != Proof::None && keeps_promise, "seed {seed}: {report:?}");
        refined[usize::from(has_costs)] += u32::from(step_count(&report, "refined-lp") > 0);
    }
    assert!(refined.iter().all(|&runs| runs > 10), "{refined:?}");
}

#[test]
fn greedy_gets_half_on_its_tight_example_and_the_approximation_schemes_all() {
    let problem = Problem::new(knapsacks([(1.0, 1.0, 1), (0.5, 1.0, 1)], [(1.0, 1), (0.5, 1)])).unwrap();
    assert_eq!(objective(&solve(&problem, &options(Scheme::GreedyKnapsacks, 0.1))), Some(1));
    for scheme in [Scheme::ChekuriKhanna, Scheme::Jansen, Scheme::ClassPtas] {
        assert_eq!(objective(&solve(&problem, &options(scheme, 0.1))), Some(2));
    }
}

#[test]
fn equal_values_are_solved_exactly_where_smallest_first_fails() {
    let mut draft = knapsacks(
        [(1.0, 1.0, 1), (100.0, 1.0, 1), (1.0, 1.0, 1), (100.0, 1.0, 1), (10.0, 1.0, 5), (10.0, 1.0, 5)],
        [(100.0, 1)],
    );
    draft
        .items
        .iter_mut()
        .zip(["a", "a", "b", "b", "c", "d"])
        .for_each(|(item, class)| item.classes = vec![class.to_owned()]);
    draft.bins[0].max_classes = Some(2);
    let report = solve(&Problem::new(draft).unwrap(), &options(Scheme::ClassKnapsack, 0.9));
    assert_eq!((objective(&report), report.bound()), (Some(10), Some(10)));
    assert!(step_count(&report, "class-values") > 0 && step_count(&report, "item-values") == 0);
}

#[test]
fn a_cancel_keeps_the_plan_and_claims_nothing() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let items: Vec<_> =
        (0..3000).map(|_| f64::from(rng.random_range(1 << 24..1 << 30))).map(|size| (size, size + 1e8, 1)).collect();
    for scheme in
        [Scheme::KnapsackFptas, Scheme::ClassKnapsack, Scheme::ChekuriKhanna, Scheme::Jansen, Scheme::ClassPtas]
    {
        let bins = if matches!(scheme, Scheme::KnapsackFptas | Scheme::ClassKnapsack) { (2e11, 1) } else { (2e9, 100) };
        let (problem, stop) =
            (Problem::new(knapsacks(items.clone(), [bins])).unwrap(), Stop::at(Instant::now() + AMPLE_TIME));
        let cancel_at_first_plan = |snapshot: Snapshot| {
            if objective(&Report::new(&problem, snapshot.outcome(&problem), false).unwrap()) > Some(0) {
                stop.request(StopReason::Cancelled);
            }
        };
        let report = Report::new(
            &problem,
            packhorse_solver::solve(&problem, &options(scheme, 1e-9), &stop, &cancel_at_first_plan),
            false,
        )
        .unwrap();
        assert!(objective(&report) > Some(0), "{scheme:?}");
        assert_eq!(
            (report.outcome().stop_reason, proof(&report)),
            (Some(StopReason::Cancelled), Proof::None),
            "{scheme:?}"
        );
    }
}

#[test]
fn a_table_that_would_not_fit_ends_at_the_memory_limit() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let items: Vec<_> =
        (0..1000).map(|_| f64::from(rng.random_range(1 << 24..1 << 30))).map(|size| (size, size + 1e8, 1)).collect();
    for scheme in [Scheme::KnapsackFptas, Scheme::ClassKnapsack, Scheme::GreedyKnapsacks] {
        let mut options = options(scheme, 1e-9);
        options.memory_limit_mb = 1;
        let report = solve(&Problem::new(knapsacks(items.clone(), [(1e11, 1)])).unwrap(), &options);
        assert_eq!(
            (report.outcome().stop_reason, proof(&report)),
            (Some(StopReason::MemoryLimit), Proof::None),
            "{scheme:?}"
        );
    }
}

#[test]
fn a_cancel_ends_the_schemes_that_have_only_one_plan() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let sizes: Vec<f64> = (0..3000).map(|_| rng.random_range(1000..100_000).into()).collect();
    let bins = (0..100).map(|bin| (f64::from(500_000 + 1000 * bin), 1));
    let mut draft = knapsacks(sizes.iter().map(|&size| (size, size + 1e4, 1)), bins);
    // Without any placement, the assignment LP is solved before a cancel can be noticed.
    draft.items[0].placements = vec![PlacementDraft { bin: "1".to_owned(), ..PlacementDraft::default() }];
    let problem = Problem::new(draft).unwrap();
    for scheme in [Scheme::GreedyKnapsacks, Scheme::ShmoysTardos] {
        let stop = Stop::at(Instant::now() + AMPLE_TIME);
        let cancel_at_first_bound = |_| stop.request(StopReason::Cancelled);
        let outcome = packhorse_solver::solve(&problem, &options(scheme, 0.1), &stop, &cancel_at_first_bound);
        let report = Report::new(&problem, outcome, false).unwrap();
        assert!(report.plan().is_some(), "{scheme:?}");
        assert_eq!(
            (report.outcome().stop_reason, proof(&report)),
            (Some(StopReason::Cancelled), Proof::None),
            "{scheme:?}"
        );
    }
}
