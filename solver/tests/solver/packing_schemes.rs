//! The papers' bin packing schemes keep their promises, against brute force and on the papers' examples.

use std::time::Instant;

use packhorse_model::{BinDraft, Draft, Options, Problem, Proof, Report, Scheme, StopReason};
use packhorse_solver::Stop;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::auto::is_sound;
use crate::{AMPLE_TIME, bin_packing, brute_force, objective, options, proof, random, solve, step_count};

const SCHEMES: [Scheme; 6] = [
    Scheme::KarmarkarKarp,
    Scheme::JansenBinPacking,
    Scheme::EpsteinLevin,
    Scheme::ClassDualPtas,
    Scheme::NearIdenticalPartition,
    Scheme::LevelDp,
];

/// Adds by lot the features that `scheme` takes.
fn add_features(draft: &mut Draft, scheme: Scheme, rng: &mut ChaCha8Rng) {
    let capacity = draft.bins[0].capacity.unwrap();
    draft.bins[0].cost = Some(rng.random_range(1..8).into());
    match (scheme, rng.random_range(0..3)) {
        (Scheme::EpsteinLevin, 0) => draft.bins[0].max_items = Some(rng.random_range(1..25)),
        (Scheme::EpsteinLevin, 1) => {
            for item in &mut draft.items {
                item.penalty = rng.random_bool(0.8).then(|| f64::from(rng.random_range(0..40)) / 10.0);
            }
        }
        (Scheme::ClassDualPtas, _) => {
            draft.bins[0].max_classes = Some(rng.random_range(1..4));
            for item in &mut draft.items {
                item.classes.extend(rng.random_bool(0.9).then(|| rng.random_range(0..4).to_string()));
            }
        }
        (Scheme::KarmarkarKarp | Scheme::JansenBinPacking | Scheme::LevelDp, free_types) => {
            for _ in 0..free_types {
                let (capacity, count) = ((capacity * rng.random::<f64>()).round(), rng.random_range(1..3));
                draft.bins.push(BinDraft {
                    capacity: Some(capacity),
                    count: Some(count),
                    cost: Some(0.0),
                    ..BinDraft::default()
                });
            }
        }
        _ => {}
    }
}

/// Within reach of brute force, with kerf, counts, and sizes from nothing to a whole bin.
fn small_problem(scheme: Scheme, rng: &mut ChaCha8Rng) -> Problem {
    let capacity = [12.0, 20.0, 100.0, 1000.0, 1e15_f64][rng.random_range(0..5)];
    let (mut rows, mut states, skew) = (Vec::new(), 1, rng.random_range(1..4));
    while let count = rng.random_range(1..7)
        && states * (count + 1) <= 500
    {
        rows.push(((capacity * rng.random::<f64>().powi(skew)).round(), count));
        states *= count + 1;
    }
    let mut draft = bin_packing(capacity, rows);
    draft.kerf = if rng.random_bool(0.3) { (capacity * rng.random_range(0.0..0.1)).round() } else { 0.0 };
    add_features(&mut draft, scheme, rng);
    Problem::new(draft).unwrap()
}

/// The whole number in the guarantee that follows `words`.
fn stated(report: &Report, words: &str) -> i128 {
    let statement = &report.outcome().guarantee.statement;
    statement.split_once(words).unwrap().1.split([' ', ',']).next().unwrap().parse().unwrap()
}

fn assert_promise(problem: &Problem, options: &Options, report: &Report, optimum: Option<i128>) {
    let (scheme, epsilon) = (options.scheme, options.epsilon);
    let context = format!("{scheme:?} at {epsilon} with the optimum {optimum:?}\n{problem:?}\n{report:?}");
    assert_eq!(report.plan().is_some(), optimum.is_some(), "{context}");
    let (Some(optimum), Some((plan, audit))) = (optimum, report.plan()) else { return };
    assert!(
        report.bound().unwrap() <= optimum && (scheme.overfills(problem) || is_sound(problem, report, Some(optimum))),
        "{context}"
    );
    let (cost, bin_cost) = (audit.objective, problem.bins.iter().map(|bin| bin.cost).max().unwrap_or(0));
    let is_within = |bins: i128| (cost - bins * bin_cost) as f64 <= (1.0 + epsilon + 1e-12) * optimum as f64;
    let is_kept = match (scheme, proof(report)) {
        (Scheme::NearIdenticalPartition | Scheme::LevelDp, Proof::None) => true,
        // Its additive term is no proof on so few items.
        (Scheme::EpsteinLevin, Proof::None) => is_within(1),
        (_, Proof::None) => false,
        (Scheme::KarmarkarKarp, Proof::Theorem) => {
            let logarithm = (problem.items.len() as f64).log2().ceil() as i128;
            cost <= optimum + (1 + logarithm * logarithm) * bin_cost
        }
        (Scheme::JansenBinPacking, _) => cost <= optimum + bin_cost || is_within(0),
        (Scheme::EpsteinLevin, Proof::Theorem) => is_within(stated(report, "OPT + ")),
        (Scheme::ClassDualPtas, _) => {
            let allowed = plan.bins.first().map_or(0.0, |packed| epsilon * problem.bins[packed.bin].capacity as f64);
            cost <= optimum && audit.overfill as f64 <= allowed
        }
        (Scheme::LevelDp, _) => cost == optimum,
        _ => is_within(0),
    };
    assert!(is_kept, "{context}");
}

#[test]
fn each_promise_holds_against_brute_force() {
    for scheme in SCHEMES {
        let (mut theorems, mut bounds) = (0, 0);
        for seed in random::seeds(600) {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let problem = small_problem(scheme, &mut rng);
            let options = options(scheme, [0.01, 0.05, 0.1, 0.2, 0.45][rng.random_range(0..5)]);
            let report = solve(&problem, &options);
            assert_promise(&problem, &options, &report, brute_force::optimum(&problem));
            theorems += u32::from(proof(&report) == Proof::Theorem);
            bounds += u32::from(proof(&report) == Proof::Bound);
        }
        assert!(theorems + bounds > 400, "{scheme:?}: {theorems} and {bounds}");
    }
}

#[test]
fn whatever_a_scheme_admits_it_solves() {
    let mut admitted = 0;
    for problem in random::seeds(20_000).map(random::problem) {
        for options in
            SCHEMES.map(|scheme| options(scheme, 0.2)).iter().filter(|options| options.validate(&problem).is_ok())
        {
            assert_promise(&problem, options, &solve(&problem, options), brute_force::optimum(&problem));
            admitted += 1;
        }
    }
    assert!(admitted > 500, "{admitted}");
}

#[test]
fn promises_hold_beside_autos_optimum_with_up_to_a_billion_copies() {
    for scheme in SCHEMES {
        for mut rng in random::seeds(24).map(ChaCha8Rng::seed_from_u64) {
            let most_copies = [3, 200, 1_000_000_000][rng.random_range(0..3)];
            let rows: Vec<_> = (0..rng.random_range(2..25))
                .map(|_| (f64::from(rng.random_range(1..70)), rng.random_range(1..=most_copies)))
                .collect();
            let mut draft = bin_packing(100.0, rows);
            add_features(&mut draft, scheme, &mut rng);
            let (problem, options) = (Problem::new(draft).unwrap(), options(scheme, 0.1));
            let optimum = objective(&solve(&problem, &Options::new(Scheme::Auto)));
            let report = solve(&problem, &options);
            assert_promise(&problem, &options, &report, optimum);
            assert!(report.plan().unwrap().0.bins.len() < 2000);
        }
    }
}

#[test]
fn thousands_of_distinct_sizes_are_grouped_and_end_within_epsilon() {
    for scheme in [Scheme::KarmarkarKarp, Scheme::JansenBinPacking, Scheme::EpsteinLevin] {
        for mut rng in random::seeds(6).map(ChaCha8Rng::seed_from_u64) {
            let rows: Vec<_> = (0..5000).map(|_| (f64::from(rng.random_range(1..600_000)), 1)).collect();
            let mut draft = bin_packing(1e6, rows);
            add_features(&mut draft, scheme, &mut rng);
            let report = solve(&Problem::new(draft).unwrap(), &options(scheme, 0.1));
            assert!(proof(&report) == Proof::Bound && 10 * objective(&report).unwrap() <= 11 * report.bound().unwrap());
            assert!(step_count(&report, "geometric-grouping") + step_count(&report, "linear-grouping") > 0);
        }
    }
}

#[test]
fn four_sizes_take_900_bins_where_first_fit_takes_1100() {
    let problem = Problem::new(bin_packing(1.0, [(0.52, 600), (0.29, 600), (0.27, 600), (0.21, 1200)])).unwrap();
    assert_eq!(objective(&solve(&problem, &Options::new(Scheme::FirstFitDecreasing))), Some(1100));
    for scheme in SCHEMES {
        assert_eq!(objective(&solve(&problem, &options(scheme, 0.01))), Some(900), "{scheme:?}");
    }
    let report = solve(&problem, &options(Scheme::NearIdenticalPartition, 0.1));
    assert!(objective(&report) == Some(900) && step_count(&report, "identical-segments") >= 60);
}

#[test]
fn level_dp_claims_nothing_when_rounding_to_the_grid_costs_bins() {
    let problem = Problem::new(bin_packing(1.0, [(0.503, 40), (0.497, 40)])).unwrap();
    let rounded = solve(&problem, &options(Scheme::LevelDp, 0.1));
    assert_eq!((objective(&rounded), rounded.bound(), proof(&rounded)), (Some(60), Some(40), Proof::None));
    let exact = solve(&problem, &options(Scheme::LevelDp, 0.03));
    assert_eq!((objective(&exact), proof(&exact)), (Some(40), Proof::Theorem));
}

#[test]
fn tiny_items_are_set_aside_and_not_rounded_up() {
    let rows = (1..=300).map(|size| (f64::from(size), 40)).chain([(600_000.0, 3)]);
    let problem = Problem::new(bin_packing(1e6, rows)).unwrap();
    for scheme in [Scheme::LevelDp, Scheme::NearIdenticalPartition] {
        let report = solve(&problem, &options(scheme, 0.1));
        assert_eq!((objective(&report), proof(&report)), (Some(4), Proof::Bound), "{scheme:?}");
        assert!(step_count(&report, "small-items") >= 12_000);
    }
}

#[test]
fn a_promise_on_free_bins_counts_the_bins() {
    let mut draft = bin_packing(100.0, [(52.0, 60), (29.0, 60), (27.0, 60), (21.0, 120)]);
    draft.bins[0].cost = Some(0.0);
    let problem = Problem::new(draft).unwrap();
    for scheme in SCHEMES {
        let report = solve(&problem, &options(scheme, 0.005));
        let bins: u64 = report.plan().unwrap().0.bins.iter().map(|packed| packed.count).sum();
        let most = if scheme == Scheme::JansenBinPacking { 91 } else { 90 };
        assert!(bins <= most && proof(&report) != Proof::None, "{scheme:?}: {report:?}");
    }
}

#[test]
fn classes_that_share_no_bin_are_each_rounded_up() {
    let mut draft = bin_packing(30.0, [(11.0, 427), (6.0, 748), (11.0, 401)]);
    draft.items.iter_mut().zip(["a", "a", "b"]).for_each(|(item, class)| item.classes = vec![class.to_owned()]);
    draft.bins[0].max_classes = Some(1);
    let report = solve(&Problem::new(draft).unwrap(), &options(Scheme::ClassDualPtas, 0.01));
    assert_eq!((objective(&report), report.bound()), (Some(522), Some(522)));
    assert_ne!(proof(&report), Proof::None);
}

#[test]
fn thousands_of_free_bin_types_are_joined() {
    let mut draft = bin_packing(6000.0, (0..30).map(|row| (f64::from(1500 + 61 * row), 3000)));
    let free = |capacity: u32| BinDraft {
        capacity: Some(capacity.into()),
        count: Some(2),
        cost: Some(0.0),
        ..BinDraft::default()
    };
    draft.bins[0].cost = Some(1.0);
    draft.bins.extend((1500..5500).map(free));
    let problem = Problem::new(draft).unwrap();
    for scheme in [Scheme::KarmarkarKarp, Scheme::JansenBinPacking] {
        let report = solve(&problem, &options(scheme, 0.02));
        assert!(proof(&report) != Proof::None && 100 * objective(&report).unwrap() <= 102 * report.bound().unwrap());
    }
}

#[test]
fn epstein_levin_bounds_thousands_of_large_items_with_penalties() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut draft = bin_packing(1e6, (0..3000).map(|row| (f64::from(340_000 + 220 * row), 1)));
    draft.bins[0].cost = Some(1000.0);
    for item in &mut draft.items {
        item.penalty = item.size.map(|size| (size / 1000.0 * rng.random_range(0.5..1.8)).round());
    }
    let report = solve(&Problem::new(draft).unwrap(), &options(Scheme::EpsteinLevin, 0.03));
    assert!(proof(&report) == Proof::Bound && 100 * objective(&report).unwrap() <= 103 * report.bound().unwrap());
}

#[test]
fn epstein_levin_does_not_deal_thousands_of_rows_into_every_bin() {
    let rows = (1..=2000).map(|size| (f64::from(size), 1_000_000 + 7919 * size));
    let report = solve(&Problem::new(bin_packing(1e7, rows)).unwrap(), &options(Scheme::EpsteinLevin, 0.1));
    let entries: usize = report.plan().unwrap().0.bins.iter().map(|packed| packed.items.len()).sum();
    assert!(proof(&report) == Proof::Bound && entries < 100_000, "{entries}");
}

#[test]
fn a_billion_items_of_no_size_stay_out_of_the_lp() {
    let draft = bin_packing(30.0, [(1.0, 21), (10.0, 3), (6.0, 372_378_527), (0.0, 788_519_398)]);
    let report = solve(&Problem::new(draft).unwrap(), &options(Scheme::KarmarkarKarp, 0.1));
    assert!(proof(&report) == Proof::Theorem && objective(&report).unwrap() <= report.bound().unwrap() + 2);
}

#[test]
fn epstein_levin_claims_no_term_that_any_plan_meets() {
    // The LP packs one and a half bins with pairs, and no plan can.
    let mut draft = bin_packing(100.0, [(45.0, 1), (44.0, 1), (43.0, 1)]);
    draft.bins[0].cost = Some(10.0);
    draft.items.iter_mut().for_each(|item| item.penalty = Some(9.0));
    let report = solve(&Problem::new(draft).unwrap(), &options(Scheme::EpsteinLevin, 0.001));
    assert_eq!((objective(&report), proof(&report)), (Some(19), Proof::None));
    assert_eq!(report.outcome().stop_reason, Some(StopReason::Finished));
}

#[test]
fn small_items_are_not_left_until_the_large_ones_have_used_up_the_classes() {
    let mut draft = bin_packing(1.0, [(0.5, 2), (0.125, 4), (0.25, 1), (0.25, 1)]);
    draft
        .items
        .iter_mut()
        .zip(["one", "one", "two", "three"])
        .for_each(|(item, class)| item.classes = vec![class.to_owned()]);
    draft.bins[0].max_classes = Some(2);
    for epsilon in [0.1, 0.9] {
        assert_eq!(
            objective(&solve(&Problem::new(draft.clone()).unwrap(), &options(Scheme::ClassDualPtas, epsilon))),
            Some(2)
        );
    }
}

#[test]
fn a_cancel_keeps_the_plan_and_claims_nothing() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let rows: Vec<_> = (0..900).map(|_| (f64::from(rng.random_range(250_000..500_000)), 7)).collect();
    let problem = Problem::new(bin_packing(1e6, rows)).unwrap();
    for scheme in SCHEMES {
        let stop = Stop::at(Instant::now() + AMPLE_TIME);
        let cancel_at_first_plan = |snapshot: packhorse_solver::Snapshot| {
            if Report::new(&problem, snapshot.outcome(&problem), true).unwrap().plan().is_some() {
                stop.request(StopReason::Cancelled);
            }
        };
        let outcome = packhorse_solver::solve(&problem, &options(scheme, 1e-4), &stop, &cancel_at_first_plan);
        let report = Report::new(&problem, outcome, scheme.overfills(&problem)).unwrap();
        assert!(report.plan().is_some(), "{scheme:?}");
        assert_eq!(
            (report.outcome().stop_reason, proof(&report)),
            (Some(StopReason::Cancelled), Proof::None),
            "{scheme:?}"
        );
    }
}

#[test]
fn a_bin_of_which_there_is_none_does_not_widen_the_overfill() {
    let mut draft = bin_packing(100.0, [(100.0, 1), (45.0, 6), (1.0, 1)]);
    draft.bins.push(BinDraft { capacity: Some(100_000.0), count: Some(0), ..draft.bins[0].clone() });
    draft.kerf = 50.0;
    let report = solve(&Problem::new(draft).unwrap(), &options(Scheme::ClassDualPtas, 0.3));
    assert!(report.plan().unwrap().1.overfill <= 30, "{report:?}");
}
