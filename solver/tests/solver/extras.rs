//! Further resources, pieces kept apart or together, and balanced loads, mixed with every other rule.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use packhorse_model::Preference::{FewPatterns, LongOffcuts};
use packhorse_model::{BinDraft, Draft, Feature, ItemDraft, Options, Problem, Report, Scheme, Supplement};
use packhorse_solver::Stop;

use crate::random::{self, SMALL, Shape};
use crate::shop_rules::agree_with_brute_force;
use crate::{options, ranking, solve};

const FEATURES: [(Feature, &str); 5] = [
    (Feature::Balance, "GOAL_BALANCE"),
    (Feature::Resources, "`uses`"),
    (Feature::Apart, "`apart`"),
    (Feature::Conflicts, "`conflicts`"),
    (Feature::Together, "`together`"),
];

#[test]
fn small_problems_end_in_the_proof_that_brute_force_gives() {
    let problems = || random::seeds(6000).map(|seed| random::with_every_rule(seed, SMALL));
    let (short, _, certified) = agree_with_brute_force(problems());
    let with = FEATURES.map(|(feature, _)| problems().filter(|problem| problem.features().contains(feature)).count());
    assert!(short > 100 && certified > 1000 && with.iter().all(|&count| count > 500), "{short} {certified} {with:?}");
}

#[test]
fn preferences_equal_brute_force_and_never_raise_the_largest_load() {
    for seed in random::seeds(2000) {
        let (problem, mut options) =
            (random::with_every_rule(seed, Shape { states: 300, ..SMALL }), Options::new(Scheme::Auto));
        options.prefer = [[FewPatterns, LongOffcuts], [LongOffcuts, FewPatterns]][seed as usize % 2].into();
        let found = solve(&problem, &options).plan().map(|(plan, _)| ranking::of_plan(&problem, &options.prefer, plan));
        assert_eq!(found, ranking::best(&problem, &options.prefer), "seed {seed}: {problem:?}");
    }
}

#[test]
fn on_larger_problems_every_plan_is_valid_and_no_bound_passes_another_runs_plan() {
    let mut compared = 0;
    for seed in random::seeds(300) {
        let shape =
            Shape { bin_rows: 6, count_factor: [1, 8, 3000][seed as usize % 3], states: 1 << 50, suits_mip: false };
        let (problem, mut options) = (random::with_every_rule(seed, shape), Options::new(Scheme::Auto));
        let run = |options: &Options| {
            let (stop, on_the_way) = (Stop::at(Instant::now() + Duration::from_millis(100)), Mutex::new(Vec::new()));
            let outcome = packhorse_solver::solve(&problem, options, &stop, &|snapshot| {
                on_the_way.lock().unwrap().push(snapshot)
            });
            let checked = |outcome| {
                Report::new(&problem, outcome, false).unwrap_or_else(|violation| panic!("seed {seed}: {violation}"))
            };
            on_the_way.into_inner().unwrap().iter().for_each(|snapshot| drop(checked(snapshot.outcome(&problem))));
            checked(outcome)
        };
        options.epsilon = 0.1;
        let first = run(&options);
        (options.epsilon, options.threads, options.seed) = (0.0, 2, 1);
        options.start_plan = first.plan().map(|(plan, _)| plan.clone());
        options.start_bound = first.bound().filter(|_| !problem.partial);
        options.prefer = if seed % 2 == 0 { vec![LongOffcuts] } else { Vec::new() };
        let rank = |report: &Report| report.plan().map(|(plan, _)| ranking::of_plan(&problem, &[], plan));
        if let (Some(start), then) = (rank(&first), rank(&run(&options))) {
            assert!(then.is_some_and(|then| then <= start), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 120, "{compared}");
}

#[test]
fn named_schemes_refuse_each_by_name() {
    let mut refused = [0; FEATURES.len()];
    for problem in random::seeds(500).map(|seed| random::with_every_rule(seed, SMALL)) {
        let Some(first) = FEATURES.iter().position(|&(feature, _)| problem.features().contains(feature)) else {
            continue;
        };
        for &scheme in Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::Auto) {
            let refusal = options(scheme, 0.25).validate(&problem).unwrap_err().to_string();
            assert!(refusal.contains(scheme.name()) && refusal.contains(FEATURES[first].1), "{refusal}");
        }
        refused[first] += 1;
    }
    assert!(refused.iter().all(|&count| count > 5), "{refused:?}");
}

#[test]
fn a_set_opens_the_class_that_all_its_rows_can_use() {
    let item = |size: f64, classes: &[&str]| ItemDraft {
        size: Some(size),
        classes: classes.iter().map(|&class| class.to_owned()).collect(),
        ..ItemDraft::default()
    };
    let items = vec![item(3.0, &["b", "a"]), item(3.0, &["a"]), item(6.0, &["c"]), item(6.0, &["b"])];
    let bins = vec![BinDraft { capacity: Some(7.0), max_classes: Some(1), ..BinDraft::default() }];
    let mut supplement = Supplement::default();
    supplement.together = ["set", "set", "", ""].map(str::to_owned).into();
    let problem = Problem::with_supplement(Draft { items, bins, ..Draft::default() }, supplement).unwrap();
    let report = solve(&problem, &options(Scheme::Auto, 0.0));
    assert_eq!(report.plan().unwrap().0.bins.iter().map(|bin| bin.count).sum::<u64>(), 3);
}
