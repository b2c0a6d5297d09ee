//! Numbers and counts at the edge of what the model allows.

use std::time::Instant;

use packhorse_model::{Options, Problem, Report, Scheme, Status, StopReason};
use packhorse_solver::Stop;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{AMPLE_TIME, bin_packing, objective, solve, step_count};

fn auto(problem: &Problem) -> Report {
    solve(problem, &Options::new(Scheme::Auto))
}

/// `bins` x 3 pieces that fill bins of `capacity` exactly, so the optimum is known.
fn triplets(bins: u32, capacity: u64) -> Problem {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let triplet = |_| {
        let (first, second) = (
            rng.random_range(capacity * 38 / 100..capacity * 49 / 100),
            rng.random_range(capacity / 4..capacity * 3 / 10),
        );
        [first, second, capacity - first - second].map(|size| (size as f64, 1))
    };
    Problem::new(bin_packing(capacity as f64, (0..bins).flat_map(triplet))).unwrap()
}

#[test]
fn pricing_finds_exact_fits_in_a_capacity_of_sixteen_digits() {
    let report = auto(&triplets(15, 4 * 10_u64.pow(15)));
    assert_eq!((report.status(), objective(&report)), (Status::Optimal, Some(15)));
    assert!(step_count(&report, "column-generation") > 0);
}

#[test]
fn the_last_digit_decides_beyond_64_bits() {
    for (third, bins) in [(0.333_333_333_333_333_3, 1), (0.333_333_333_333_333_4, 2)] {
        let report = auto(&Problem::new(bin_packing(6000.0, [(5999.0, 1), (third, 3)])).unwrap());
        assert_eq!((report.status(), objective(&report)), (Status::Optimal, Some(bins)));
    }
}

#[test]
fn knapsacks_whose_values_have_every_digit_of_a_double_are_proven() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..5 {
        let mut draft = bin_packing(1.3, (0..40).map(|_| (rng.random(), 1)));
        draft.items.iter_mut().for_each(|item| item.value = Some(rng.random()));
        draft.bins[0].count = Some(5);
        assert_eq!(auto(&Problem::new(draft).unwrap()).status(), Status::Optimal);
    }
}

#[test]
fn the_largest_numbers_that_the_model_takes_are_solved() {
    let mut draft = bin_packing(1.7e38, [(1.7e38, 1), (9e37, 2), (1.0, 1)]);
    (draft.kerf, draft.bins[0].cost, draft.items[2].penalty) = (7e37, Some(4e37), Some(1.0));
    let report = auto(&Problem::new(draft).unwrap());
    assert_eq!((report.status(), objective(&report)), (Status::Optimal, Some(12 * 10_i128.pow(37))));
}

#[test]
fn a_billion_copies_of_each_size_stay_a_short_plan() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let rows = (0..30).map(|_| (f64::from(rng.random_range(1000..6000)), 1_000_000_000));
    let report = auto(&Problem::new(bin_packing(10_000.0, rows)).unwrap());
    assert_eq!(report.status(), Status::Optimal);
    assert!(report.plan().unwrap().0.bins.len() < 200);
}

#[test]
fn a_stop_keeps_the_best_plan_and_gives_its_reason() {
    let problem = triplets(300, 1_000_000);
    let stop = Stop::at(Instant::now() + AMPLE_TIME);
    let cancel_at_first_plan = |_| stop.request(StopReason::Cancelled);
    let outcome = packhorse_solver::solve(&problem, &Options::new(Scheme::Auto), &stop, &cancel_at_first_plan);
    let report = Report::new(&problem, outcome, false).unwrap();
    assert_eq!((report.status(), report.bound()), (Status::Feasible, Some(300)));
    assert_eq!(report.outcome().stop_reason, Some(StopReason::Cancelled));
}

#[test]
fn tiny_pieces_share_their_bins_with_large_ones_under_a_limit_on_pieces() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let size = |index: u32| (f64::from(rng.random_range(1..if index.is_multiple_of(50) { 600_000 } else { 1000 })), 1);
    let mut draft = bin_packing(1e6, (0..30_000).map(size));
    draft.bins[0].max_items = Some(150);
    let report = solve(&Problem::new(draft).unwrap(), &crate::options(Scheme::Auto, 0.03));
    assert!(step_count(&report, "spread") > 0 && step_count(&report, "grouping") == 0);
}

#[test]
fn a_knapsack_that_may_open_half_of_its_classes_is_proven() {
    let mut choices = 0;
    for mut rng in (0..10).map(ChaCha8Rng::seed_from_u64) {
        let mut draft =
            bin_packing(rng.random_range(500..3000).into(), (0..200).map(|_| (rng.random_range(1..60).into(), 1)));
        for item in &mut draft.items {
            item.value = item.size.map(|size| (size * rng.random_range(0.8..1.2)).round());
            item.classes = vec![rng.random_range(0..30).to_string()];
        }
        draft.bins[0].max_classes = Some(15);
        let problem = Problem::new(draft).unwrap();
        let (report, exact) = (auto(&problem), solve(&problem, &crate::options(Scheme::ClassKnapsack, 0.0)));
        assert_eq!((report.status(), objective(&report)), (Status::Optimal, objective(&exact)));
        choices += step_count(&report, "class-choice");
    }
    assert!(choices > 0);
}
