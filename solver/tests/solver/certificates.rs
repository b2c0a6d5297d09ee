//! Certificates, as the model's own knapsack checks them.

use std::time::Instant;

use packhorse_model::{Certificate, Goal, Options, Problem, Report, Scheme};
use packhorse_solver::Stop;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{AMPLE_TIME, bin_packing, brute_force, random, step_count};

fn solve(problem: &Problem, options: &Options) -> (Report, Option<Certificate>) {
    let stop = Stop::at(Instant::now() + AMPLE_TIME);
    let (outcome, certificate) = packhorse_solver::solve_with_certificate(problem, options, &stop, &|_| ());
    (Report::new(problem, outcome, false).unwrap(), certificate)
}

/// With every knapsack solved to its end.
fn best_bound(problem: &Problem, certificate: &Certificate) -> Option<i128> {
    Some(certificate.prove(problem, if problem.goal == Goal::MinCost { i128::MAX } else { -1 })?.bound)
}

#[test]
fn no_prices_prove_more_than_the_optimum_and_the_solvers_mostly_prove_a_root_bound() {
    let (mut rng, mut at_root, mut proven) = (ChaCha8Rng::seed_from_u64(1), 0, 0);
    for problem in random::seeds(3000).map(random::problem) {
        let Some(optimum) = brute_force::optimum(&problem) else { continue };
        let sign = if problem.goal == Goal::MinCost { 1 } else { -1 };
        let (report, Some(certificate)) = solve(&problem, &Options::new(Scheme::Auto)) else { continue };
        if ["branch", "lagrangian-branch", "surrogate"].iter().all(|step| step_count(&report, step) == 0) {
            at_root += 1;
            proven += u32::from(best_bound(&problem, &certificate) == Some(optimum));
        }

        let shaken =
            certificate.numerators().iter().map(|&price| price.saturating_add(price / 8 * rng.random_range(-2..=2)));
        let shaken = Certificate::new(certificate.denominator(), shaken.collect()).unwrap();
        for bound in [&certificate, &shaken].map(|certificate| best_bound(&problem, certificate)).into_iter().flatten()
        {
            assert!(sign * bound <= sign * optimum, "{bound} for {optimum} in {problem:?}");
        }
    }
    assert!(at_root > 1000 && proven > at_root * 7 / 10, "{proven} of {at_root}");
}

#[test]
fn in_bin_packing_the_certificate_proves_any_bound_that_needed_no_branching() {
    let (mut rng, mut by_lp) = (ChaCha8Rng::seed_from_u64(2), 0);
    for round in 0..200 {
        let mut draft =
            bin_packing(100.0, (0..30).map(|_| (f64::from(rng.random_range(200..700)) / 10.0, rng.random_range(1..9))));
        (draft.kerf, draft.bins[0].cost) = ([0.0, 0.3][round % 2], [None, Some(2.5)][round / 2 % 2]);
        let problem = Problem::new(draft).unwrap();
        let (report, certificate) = solve(&problem, &Options::new(Scheme::Auto));
        if step_count(&report, "branch") + step_count(&report, "dominance") == 0 {
            assert_eq!(best_bound(&problem, &certificate.unwrap()), report.bound());
            by_lp += u32::from(step_count(&report, "column-generation") > 0);
        }
    }
    assert!(by_lp > 30);
}

#[test]
fn grouping_closes_the_gap_on_many_sizes_with_a_bound_that_the_certificate_proves() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for variant in 0..5 {
        let mut draft = bin_packing(1e6, (0..20_000).map(|_| (rng.random_range(200_000..500_000).into(), 1)));
        match variant {
            1 => draft.items.iter_mut().for_each(|item| item.count = Some(rng.random_range(1..1000))),
            2 => {
                draft.items.iter_mut().for_each(|item| item.size = item.size.map(|size| size * 2.0 - 390_000.0));
                draft.bins[0].max_items = Some(4);
            }
            3 => {
                draft
                    .items
                    .iter_mut()
                    .for_each(|item| item.penalty = Some((item.size.unwrap() * rng.random_range(0.7..1.6)).round()));
                draft.bins[0].cost = Some(1e6);
            }
            4 => draft.bins.push(packhorse_model::BinDraft {
                capacity: Some(750_000.0),
                count: Some(500),
                ..draft.bins[0].clone()
            }),
            _ => {}
        }
        let (problem, mut options) = (Problem::new(draft).unwrap(), Options::new(Scheme::Auto));
        options.epsilon = 0.003;
        let (report, certificate) = solve(&problem, &options);
        assert!(report.gap().unwrap() <= 0.003 && step_count(&report, "grouping") > 0, "variant {variant}");
        let bound = report.bound().unwrap();
        assert!(certificate.unwrap().prove(&problem, bound).unwrap().bound >= bound, "variant {variant}");
    }
}
