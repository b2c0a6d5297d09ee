//! `auto` on random problems that mix all features.

use std::collections::{BTreeMap, HashSet};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use packhorse_model::{Finding, Goal, Options, Outcome, Problem, Proof, Report, Scheme, Status, StopReason};
use packhorse_solver::Stop;

use crate::{AMPLE_TIME, brute_force, objective, random, solve, step_count};

/// Whether nothing in `report` contradicts the true `optimum`.
pub fn is_sound(problem: &Problem, report: &Report, optimum: Option<i128>) -> bool {
    let in_order =
        |better: i128, worse: i128| if problem.goal == Goal::MinCost { better <= worse } else { better >= worse };
    match optimum {
        None => report.plan().is_none(),
        Some(optimum) => {
            report.bound().is_some_and(|bound| in_order(bound, optimum))
                && objective(report).is_none_or(|objective| in_order(optimum, objective))
        }
    }
}

#[test]
fn small_problems_end_in_the_proof_that_brute_force_gives() {
    let mut seen = BTreeMap::new();
    for seed in random::seeds(15_000) {
        let problem = random::problem(seed);
        let optimum = brute_force::optimum(&problem);
        let on_the_way = Mutex::new(Vec::new());
        let stop = Stop::at(Instant::now() + AMPLE_TIME);
        let listener = |snapshot| on_the_way.lock().unwrap().push(snapshot);
        let outcome = packhorse_solver::solve(&problem, &Options::new(Scheme::Auto), &stop, &listener);

        let report =
            Report::new(&problem, outcome, false).unwrap_or_else(|violation| panic!("seed {seed}: {violation}"));
        let status = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
        assert_eq!((report.status(), objective(&report)), (status, optimum), "seed {seed}: {problem:?}");
        assert_eq!(
            (report.outcome().stop_reason, report.outcome().guarantee.proof),
            (Some(StopReason::Finished), Proof::Bound)
        );
        for snapshot in on_the_way.into_inner().unwrap() {
            let report = Report::new(&problem, snapshot.outcome(&problem), false).unwrap();
            assert!(is_sound(&problem, &report, optimum), "seed {seed}: {report:?}");
        }
        if let Some((plan, _)) = report.plan() {
            let distinct: HashSet<_> = plan.bins.iter().map(|packed| (packed.bin, &packed.items)).collect();
            assert_eq!(distinct.len(), plan.bins.len(), "seed {seed} lists identical bins twice");
        }
        report.outcome().steps.iter().for_each(|step| *seen.entry(step.name).or_insert(0) += 1);
    }
    for step in [
        "first-fit",
        "best-fit",
        "knapsack",
        "surrogate",
        "exact-fit",
        "cut",
        "ejection-chain",
        "subgradient",
        "column-generation",
        "feasibility",
        "dive",
        "branch",
        "local-search",
    ] {
        assert!(seen.get(step) >= Some(&5), "too few problems reach {step}: {seen:?}");
    }
}

#[test]
fn epsilon_ends_the_run_at_a_gap_that_the_bound_proves() {
    let mut options = Options::new(Scheme::Auto);
    options.epsilon = 0.15;
    let mut ended_early = 0;
    for problem in random::seeds(500).map(random::problem) {
        let report = solve(&problem, &options);
        assert!(is_sound(&problem, &report, brute_force::optimum(&problem)), "{problem:?}");
        assert!(report.gap().is_none_or(|gap| gap <= 0.15));
        assert_eq!(report.status() == Status::Feasible, report.outcome().stop_reason == Some(StopReason::Gap));
        ended_early += u32::from(report.status() == Status::Feasible);
    }
    assert!(ended_early > 20);
}

#[test]
fn one_thread_and_one_seed_repeat_exactly_and_more_threads_agree() {
    let mut options = Options::new(Scheme::Auto);
    for problem in random::seeds(500).map(random::problem) {
        options.threads = 1;
        let first = solve(&problem, &options);
        assert_eq!(first.outcome(), solve(&problem, &options).outcome());
        options.threads = 3;
        let parallel = solve(&problem, &options);
        assert_eq!((parallel.status(), objective(&parallel)), (first.status(), objective(&first)));
    }
}

#[test]
fn a_start_plan_and_bound_are_kept_even_with_no_time() {
    let mut resumed = 0;
    for problem in random::seeds(1000).map(random::problem) {
        let mut options = Options::new(Scheme::Auto);
        let first = solve(&problem, &options);
        let Some((plan, audit)) = first.plan() else { continue };
        (options.start_plan, options.start_bound) = (Some(plan.clone()), first.bound());
        let outcome = packhorse_solver::solve(&problem, &options, &Stop::at(Instant::now()), &|_| ());
        let again = Report::new(&problem, outcome, false).unwrap();
        assert_eq!((again.status(), objective(&again)), (Status::Optimal, Some(audit.objective)), "{problem:?}");
        resumed += step_count(&again, "start-plan");
    }
    assert!(resumed > 500);
}

#[test]
fn a_bound_above_a_plan_fails_the_solve_and_proves_nothing() {
    let mut failed = 0;
    for problem in random::seeds(300).map(random::problem) {
        let mut options = Options::new(Scheme::Auto);
        let first = solve(&problem, &options);
        let Some((plan, audit)) = first.plan() else { continue };
        let beyond = audit.objective + if problem.goal == Goal::MinCost { 1 } else { -1 };
        (options.start_plan, options.start_bound) = (Some(plan.clone()), Some(beyond));
        let outcome = packhorse_solver::solve(&problem, &options, &Stop::at(Instant::now() + AMPLE_TIME), &|_| ());
        let violation = Report::new(&problem, outcome, false).unwrap_err();
        assert!(violation.0.contains("is wrong"), "{violation}");
        failed += 1;
    }
    assert!(failed > 150);
}

#[test]
fn beyond_brute_force_no_bound_of_one_run_contradicts_the_plan_of_another() {
    let shapes = [1, 200_000_000].map(|count_factor| random::Shape {
        bin_rows: 10,
        count_factor,
        states: 1 << 24,
        suits_mip: false,
    });
    for (seed, shape) in random::seeds(150).flat_map(|seed| shapes.map(|shape| (seed, shape))) {
        let problem = random::shaped(seed, shape);
        let [first, second] = [1, 2].map(|seed| {
            let mut options = Options::new(Scheme::Auto);
            options.seed = seed;
            let stop = Stop::at(Instant::now() + Duration::from_millis(50));
            Report::new(&problem, packhorse_solver::solve(&problem, &options, &stop, &|_| ()), false).unwrap()
        });
        for (planner, prover) in [(&first, &second), (&second, &first)] {
            let Some((plan, _)) = planner.plan() else { continue };
            let bound = prover.bound().unwrap_or_else(|| panic!("seed {seed} has a plan, and is called infeasible"));
            let finding = Finding::Bounded { plan: Some(plan.clone()), bound };
            Report::new(&problem, Outcome { finding, ..planner.outcome().clone() }, false).unwrap();
        }
    }
}
