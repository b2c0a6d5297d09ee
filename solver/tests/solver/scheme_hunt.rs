//! Every paper's scheme on awkward shapes. bench/scheme_hunt.py does the same at length, and watches the clock.

use std::time::{Duration, Instant};

use packhorse_model::{BinDraft, Draft, Goal, ItemDraft, Problem, Proof, Report, Scheme, StopReason};
use packhorse_solver::Stop;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{AMPLE_TIME, objective, options, proof, random};

const BIN: u32 = 1_000_000;

fn one_of<T: Copy>(rng: &mut ChaCha8Rng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

/// Near-equal ones, outliers, pairs, tiny and huge ones, or ones of every magnitude.
fn sizes(rng: &mut ChaCha8Rng, rows: usize) -> Vec<u32> {
    let (shape, part) = (rng.random_range(0..6), BIN / rng.random_range(2..9));
    let size = |_| match shape {
        0 => part - 40 + rng.random_range(0..80),
        1 => part + u32::from(rng.random_bool(0.03)) * rng.random_range(1..part / 200),
        2 => BIN / 2 - 3000 + rng.random_range(0..6000),
        3 => rng.random_range(1..300),
        4 if rng.random_bool(0.2) => BIN - rng.random_range(0..3000),
        4 => rng.random_range(1..100),
        _ => f64::from(BIN).powf(rng.random()) as u32,
    };
    (0..rows).map(size).collect()
}

fn awkward(rng: &mut ChaCha8Rng, scheme: Scheme, rows: &[usize]) -> Problem {
    use Scheme::*;
    let (rows, copies, noise) = (one_of(rng, rows), one_of(rng, &[1, 1, 20, 100_000_000]), one_of(rng, &[0.0, 0.5]));
    let packs = matches!(
        scheme,
        KarmarkarKarp | JansenBinPacking | EpsteinLevin | ClassDualPtas | NearIdenticalPartition | LevelDp
    );
    let has_classes = matches!(scheme, ClassDualPtas | ClassKnapsack | ClassPtas);
    let sizes = sizes(rng, rows);
    let item = |size: u32| ItemDraft {
        size: Some(size.into()),
        count: Some(rng.random_range(1..=copies)),
        value: (!packs).then(|| (f64::from(size) * (1.0 + noise * rng.random::<f64>())).ceil()),
        classes: Vec::from_iter(has_classes.then(|| rng.random_range(0..5).to_string())),
        ..ItemDraft::default()
    };
    let items: Vec<ItemDraft> = sizes.into_iter().map(item).collect();
    let half_the_bins = (items.iter().map(|item| item.size.unwrap() * f64::from(item.count.unwrap())).sum::<f64>()
        / 2.0
        / f64::from(BIN))
    .clamp(3.0, 1e9);
    let bin = |capacity: f64, count, cost| BinDraft {
        capacity: Some(capacity),
        count,
        cost,
        max_classes: has_classes.then_some(2),
        ..BinDraft::default()
    };
    let mut bins = match scheme {
        KarmarkarKarp | JansenBinPacking | LevelDp if rng.random() => {
            vec![
                bin(BIN.into(), None, Some(one_of(rng, &[0.0, 1.0]))),
                bin(rng.random_range(1..BIN).into(), Some(3), Some(0.0)),
            ]
        }
        _ if packs => vec![bin(BIN.into(), None, None)],
        KnapsackFptas | ClassKnapsack => vec![bin((half_the_bins * f64::from(BIN)).round(), Some(1), None)],
        _ => (0..3)
            .map(|_| bin((BIN - 30 + rng.random_range(0..60)).into(), Some(half_the_bins as u32 / 3), None))
            .collect(),
    };
    bins[0].max_items = matches!(scheme, EpsteinLevin | KnapsackFptas).then(|| one_of(rng, &[2, 10, 200]));
    Problem::new(Draft { items, bins, ..Draft::default() }).unwrap()
}

fn solve_briefly(problem: &Problem, scheme: Scheme, epsilon: f64) -> Report {
    let (options, stop) = (options(scheme, epsilon), Stop::at(Instant::now() + Duration::from_secs(2)));
    options.validate(problem).unwrap();
    Report::new(problem, packhorse_solver::solve(problem, &options, &stop, &|_| ()), true).unwrap()
}

fn papers() -> impl Iterator<Item = Scheme> {
    let all = Scheme::ALL.iter().copied();
    all.filter(|scheme| !matches!(scheme, Scheme::Auto | Scheme::FirstFitDecreasing | Scheme::BestFitDecreasing))
}

#[test]
fn a_time_limit_before_the_first_plan_still_leaves_that_of_the_coarsest_run() {
    for scheme in papers() {
        for seed in random::seeds(4) {
            let problem = awkward(&mut ChaCha8Rng::seed_from_u64(100 * seed + scheme as u64), scheme, &[20_000]);
            let (options, stop) = (options(scheme, 0.01), Stop::at(Instant::now() + AMPLE_TIME));
            options.validate(&problem).unwrap();
            // The first news is a cheap bound or the empty plan.
            let outcome = packhorse_solver::solve(&problem, &options, &stop, &|_| stop.request(StopReason::TimeLimit));
            let report = Report::new(&problem, outcome, scheme.overfills(&problem)).unwrap();
            assert!(report.plan().is_some_and(|(plan, _)| !plan.bins.is_empty()), "{scheme:?}, seed {seed}");
            // Free bins give no news before the end, so a unit test stops those.
            let is_free = problem.goal == Goal::MinCost && problem.bins[0].cost == 0;
            assert!(is_free || report.outcome().stop_reason == Some(StopReason::TimeLimit), "{scheme:?}, seed {seed}");
        }
    }
}

#[test]
fn no_scheme_ends_by_itself_without_a_plan_or_its_promise() {
    for scheme in papers() {
        let mut ended = 0;
        for seed in random::seeds(16) {
            let mut rng = ChaCha8Rng::seed_from_u64(100 * seed + scheme as u64);
            let (problem, epsilon) = (awkward(&mut rng, scheme, &[1, 3, 20, 120]), one_of(&mut rng, &[0.3, 0.1]));
            let (report, about) =
                (solve_briefly(&problem, scheme, epsilon), format!("{scheme:?} at {epsilon}, seed {seed}"));
            match report.outcome().stop_reason {
                Some(StopReason::TimeLimit) => continue,
                reason => {
                    assert!(matches!(reason, Some(StopReason::Finished | StopReason::Gap)), "{reason:?}: {about}")
                }
            }
            ended += 1;
            let (found, known) = (
                objective(&report).expect(&about) as f64,
                objective(&solve_briefly(&problem, Scheme::Auto, 0.02)).unwrap() as f64,
            );
            // The promises of these three papers are false or vacuous on some inputs.
            let has_errata = matches!(scheme, Scheme::NearIdenticalPartition | Scheme::LevelDp | Scheme::EpsteinLevin);
            assert!(has_errata || proof(&report) != Proof::None, "{about}");
            let keeps_promise = match (scheme, problem.goal) {
                (Scheme::GreedyKnapsacks, _) => found >= known / (2.0 + epsilon),
                (Scheme::ShmoysTardos, _) => found >= known / 2.0,
                (_, Goal::MaxValue) => found >= (1.0 - epsilon) * known,
                (Scheme::ClassDualPtas, _) => found <= known,
                (Scheme::JansenBinPacking, _) => found <= (known + 1.0).max((1.0 + epsilon) * known),
                // The others have an additive term, which their own tests check.
                _ => true,
            };
            assert!(keeps_promise, "{found} beside {known}: {about}");
        }
        assert!(ended >= 10, "{scheme:?} ended {ended} times");
    }
}
