//! First and best fit decreasing are the textbook algorithms, and keep their promises.

use packhorse_model::{Goal, Options, Problem, Proof, Report, Scheme};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::auto::is_sound;
use crate::{bin_packing, brute_force, objective, random, solve, step_count};

const SCHEMES: [Scheme; 2] = [Scheme::FirstFitDecreasing, Scheme::BestFitDecreasing];

/// The loads that the algorithm gives when it is run a copy at a time, in ascending order.
fn textbook_loads(problem: &Problem, scheme: Scheme) -> Vec<i128> {
    let mut sizes: Vec<i128> =
        problem.items.iter().flat_map(|item| vec![item.terms.size; item.count as usize]).collect();
    sizes.sort_unstable();
    let mut loads: Vec<i128> = Vec::new();
    for size in sizes.into_iter().rev() {
        let mut takers = loads.iter_mut().filter(|load| **load + problem.kerf + size <= problem.bins[0].capacity);
        match if scheme == Scheme::FirstFitDecreasing { takers.next() } else { takers.max() } {
            Some(load) => *load += problem.kerf + size,
            None => loads.push(size),
        }
    }
    loads.sort_unstable();
    loads
}

fn loads(report: &Report) -> Vec<i128> {
    let (plan, audit) = report.plan().unwrap();
    let mut loads: Vec<i128> =
        plan.bins.iter().zip(&audit.loads).flat_map(|(bin, &load)| vec![load; bin.count as usize]).collect();
    loads.sort_unstable();
    loads
}

#[test]
fn grouped_bins_get_the_loads_of_the_textbook_algorithms() {
    let (mut rng, mut differences) = (ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..1000 {
        let most_copies = rng.random_range(1..30);
        let rows = (0..rng.random_range(1..25))
            .map(|_| (f64::from(rng.random_range(0..70)), rng.random_range(1..=most_copies)));
        let mut draft = bin_packing(100.0, rows);
        draft.kerf = f64::from(rng.random_range(0..3));
        let problem = Problem::new(draft).unwrap();
        let [first, best] = SCHEMES.map(|scheme| {
            let report = solve(&problem, &Options::new(scheme));
            assert_eq!(loads(&report), textbook_loads(&problem, scheme), "{scheme:?} on {problem:?}");
            assert_eq!(report.outcome().guarantee.proof, Proof::Theorem);
            loads(&report)
        });
        differences += u32::from(first != best);
    }
    assert!(differences > 50);
}

#[test]
fn the_tight_example_takes_eleven_ninths_at_any_count() {
    for times in [1, 50_000_000] {
        let rows = [(0.51, 6 * times), (0.27, 6 * times), (0.26, 6 * times), (0.23, 12 * times)];
        let problem = Problem::new(bin_packing(1.0, rows)).unwrap();
        for scheme in SCHEMES {
            let report = solve(&problem, &Options::new(scheme));
            assert_eq!(
                (objective(&report), report.bound()),
                (Some(11 * i128::from(times)), Some(9 * i128::from(times)))
            );
        }
    }
}

#[test]
fn with_any_features_the_plan_is_valid_and_only_plain_problems_get_a_theorem() {
    let (mut theorems, mut steps) = (0, [("downsize", 0), ("reject", 0), ("leftovers", 0)]);
    let takes = |problem: &Problem| {
        problem.goal == Goal::MinCost && problem.items.iter().all(|item| item.placements.is_empty())
    };
    for problem in random::seeds(4000).map(random::problem).filter(takes) {
        let optimum = brute_force::optimum(&problem);
        for (scheme, ninths) in SCHEMES.into_iter().zip([6, 36]) {
            let report = solve(&problem, &Options::new(scheme));
            assert!(is_sound(&problem, &report, optimum), "{scheme:?} on {problem:?}");
            if problem.bins.iter().all(|bin| bin.count.is_none()) {
                assert_eq!(report.plan().is_some(), optimum.is_some());
            }
            if report.outcome().guarantee.proof == Proof::Theorem {
                let dearest = problem.bins.iter().map(|bin| bin.cost).max().unwrap();
                assert!(9 * objective(&report).unwrap() <= 11 * optimum.unwrap() + ninths * dearest, "{problem:?}");
                theorems += 1;
            }
            steps.iter_mut().for_each(|(name, count)| *count += step_count(&report, name));
        }
    }
    assert!(theorems > 100 && steps.iter().all(|&(_, count)| count > 0), "{theorems} {steps:?}");
}
