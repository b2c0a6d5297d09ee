//! Few patterns and long offcuts, among plans of equal cost.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use packhorse_model::Preference::{self, FewPatterns, LongOffcuts};
use packhorse_model::{Options, Problem, Report, Scheme, Status};
use packhorse_solver::Stop;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::random::Shape;
use crate::{bin_packing, objective, random, ranking, solve, step_count};

const ORDERS: [&[Preference]; 4] =
    [&[FewPatterns], &[LongOffcuts], &[FewPatterns, LongOffcuts], &[LongOffcuts, FewPatterns]];

fn preferring(prefer: &[Preference], briefly: bool) -> Options {
    let mut options = Options::new(Scheme::Auto);
    (options.prefer, options.prefer_briefly) = (prefer.to_vec(), briefly);
    options
}

#[test]
fn on_small_problems_every_order_of_preferences_equals_brute_force() {
    let mut improved = 0;
    for seed in random::seeds(2000) {
        let (problem, prefer) =
            (random::with_shop_rules(seed, Shape { states: 300, ..random::SMALL }), ORDERS[seed as usize % 4]);
        let rank = |report: Report| report.plan().map(|(plan, _)| ranking::of_plan(&problem, prefer, plan));
        let found = rank(solve(&problem, &preferring(prefer, seed % 8 < 4)));
        assert_eq!(found, ranking::best(&problem, prefer), "seed {seed}: {problem:?}");
        improved += u32::from(found != rank(solve(&problem, &Options::new(Scheme::Auto))));
    }
    assert!(improved > 300, "{improved}");
}

#[test]
fn on_larger_problems_every_plan_on_the_way_is_valid_and_none_is_worse_than_the_start() {
    let (mut exchanges, mut fillers) = (0, 0);
    for seed in random::seeds(240) {
        let shape =
            Shape { bin_rows: 6, count_factor: [1, 8, 3000][seed as usize % 3], states: 1 << 34, suits_mip: false };
        let (problem, prefer) = (random::with_shop_rules(seed, shape), ORDERS[seed as usize % 4]);
        let run = |options: &Options| {
            let (stop, on_the_way) = (Stop::at(Instant::now() + Duration::from_millis(150)), Mutex::new(Vec::new()));
            let outcome = packhorse_solver::solve(&problem, options, &stop, &|snapshot| {
                on_the_way.lock().unwrap().push(snapshot)
            });
            let checked = |outcome| {
                Report::new(&problem, outcome, false).unwrap_or_else(|violation| panic!("seed {seed}: {violation}"))
            };
            on_the_way.into_inner().unwrap().iter().for_each(|snapshot| drop(checked(snapshot.outcome(&problem))));
            checked(outcome)
        };
        let mut options = Options::new(Scheme::Auto);
        options.epsilon = 0.05;
        let Some((start, _)) = run(&options).plan().map(|(plan, audit)| (plan.clone(), audit.objective)) else {
            continue;
        };
        (options.prefer, options.start_plan, options.threads) =
            (prefer.to_vec(), Some(start.clone()), 1 + seed as u32 / 4 % 2);
        let report = run(&options);
        assert!(
            ranking::of_plan(&problem, prefer, report.plan().unwrap().0) <= ranking::of_plan(&problem, prefer, &start),
            "seed {seed}"
        );
        exchanges += u32::from(step_count(&report, "exchange") > 0);
        fillers += u32::from(step_count(&report, "filler") > 0);
    }
    assert!(exchanges > 40 && fillers > 5, "{exchanges} {fillers}");
}

/// `patterns` full rolls of three to five widths, each cut many times.
fn planted(rng: &mut ChaCha8Rng, patterns: usize, most_times: u32) -> Vec<(f64, u32)> {
    let mut orders = Vec::new();
    for _ in 0..patterns {
        let (mut rest, times) = (6000, rng.random_range(1..=most_times));
        while rest > 2200 {
            let width = rng.random_range(700..=(rest - 500).min(2000));
            orders.push((f64::from(width), times));
            rest -= width;
        }
        orders.push((f64::from(rest), times));
    }
    orders
}

#[test]
fn orders_that_came_from_a_few_patterns_get_as_few() {
    for mut rng in (0..6).map(ChaCha8Rng::seed_from_u64) {
        let mut draft = bin_packing(6040.0, planted(&mut rng, 5, 20));
        draft.bins[0].cost = Some(1.0);
        let problem = Problem::new(draft).unwrap();
        let (plain, preferred) =
            (solve(&problem, &Options::new(Scheme::Auto)), solve(&problem, &preferring(&[FewPatterns], false)));
        assert_eq!((preferred.status(), objective(&preferred)), (Status::Optimal, objective(&plain)));
        assert!(preferred.plan().unwrap().0.bins.len() <= 5, "{:?}", preferred.plan());
    }
}

#[test]
fn all_the_slack_of_bars_that_can_be_full_becomes_one_offcut() {
    for mut rng in (0..4).map(ChaCha8Rng::seed_from_u64) {
        let lengths = planted(&mut rng, 12, 1).into_iter().chain([(900.0, 1), (1234.0, 1)]);
        let problem = Problem::new(bin_packing(6000.0, lengths)).unwrap();
        let report = solve(&problem, &preferring(&[LongOffcuts], false));
        assert_eq!(report.plan().unwrap().1.loads.iter().min(), Some(&2134));
    }
}

#[test]
fn a_brief_search_repeats_exactly() {
    let problem = Problem::new(bin_packing(6100.0, planted(&mut ChaCha8Rng::seed_from_u64(9), 12, 6))).unwrap();
    let plan = || solve(&problem, &preferring(&[FewPatterns, LongOffcuts], true)).plan().unwrap().0.clone();
    assert_eq!(plan(), plan());
}

#[test]
fn a_named_scheme_refuses_a_preference() {
    let mut options = preferring(&[FewPatterns], false);
    options.scheme = Scheme::FirstFitDecreasing;
    let refusal = options.validate(&Problem::new(bin_packing(10.0, [(3.0, 4)])).unwrap()).unwrap_err().to_string();
    assert!(refusal.contains("first-fit-decreasing") && refusal.contains("prefer"), "{refusal}");
}
