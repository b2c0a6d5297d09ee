//! Materials, trim and partial plans.

use std::sync::Mutex;
use std::time::Instant;

use packhorse_model::{
    BinDraft, Draft, Feature, Finding, Goal, Options, Problem, Proof, Report, Scheme, Status, Supplement,
};
use packhorse_solver::Stop;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::auto::is_sound;
use crate::{AMPLE_TIME, bin_packing, brute_force, objective, options, proof, random, ranking, solve};

fn with_materials(draft: Draft, of_items: impl IntoIterator<Item = impl ToString>, of_bins: &[&str]) -> Problem {
    let mut supplement = Supplement::default();
    supplement.item_materials = of_items.into_iter().map(|name| name.to_string()).collect();
    supplement.bin_materials = of_bins.iter().map(ToString::to_string).collect();
    Problem::with_supplement(draft, supplement).unwrap()
}

#[test]
fn small_problems_end_in_the_proof_that_brute_force_gives() {
    let (short, shared, certified) =
        agree_with_brute_force(random::seeds(4000).map(|seed| random::with_shop_rules(seed, random::SMALL)));
    assert!(short > 200 && shared > 200 && certified > 1000, "{short} {shared} {certified}");
}

/// Returns how many of the `problems` were short, had a shared stock, and were proven by their certificate.
pub fn agree_with_brute_force(problems: impl Iterator<Item = Problem>) -> (u32, u32, u32) {
    let (mut short, mut shared, mut certified) = (0, 0, 0);
    for (seed, problem) in problems.enumerate() {
        let (stop, on_the_way) = (Stop::at(Instant::now() + AMPLE_TIME), Mutex::new(Vec::new()));
        let listener = |snapshot| on_the_way.lock().unwrap().push(snapshot);
        let (outcome, certificate) =
            packhorse_solver::solve_with_certificate(&problem, &Options::new(Scheme::Auto), &stop, &listener);
        let report =
            Report::new(&problem, outcome, false).unwrap_or_else(|violation| panic!("seed {seed}: {violation}"));

        let best = ranking::best(&problem, &[]);
        let rank = |report: &Report| report.plan().map(|(plan, _)| ranking::of_plan(&problem, &[], plan));
        let status = if best.is_some() { Status::Optimal } else { Status::Infeasible };
        assert_eq!((report.status(), rank(&report)), (status, best.clone()), "seed {seed}: {problem:?}");
        for snapshot in on_the_way.into_inner().unwrap() {
            let early = Report::new(&problem, snapshot.outcome(&problem), false).unwrap();
            assert!(early.status() != Status::Optimal || rank(&early) == best, "seed {seed}: {early:?}");
        }
        let is_short = report.plan().is_some_and(|(_, audit)| audit.is_short);
        assert_eq!(report.why_short(&problem).is_some(), is_short);
        let sign = if problem.goal == Goal::MinCost { 1 } else { -1 };
        if let Some((proven, optimum)) =
            certificate.and_then(|prices| prices.prove(&problem, sign * i128::MAX)).zip(objective(&report))
        {
            assert!(sign * proven.bound <= sign * optimum, "seed {seed}: {proven:?}");
            certified += u32::from(proven.bound == optimum);
        }
        short += u32::from(is_short);
        shared += u32::from(problem.features().contains(Feature::SharedStock));
    }
    (short, shared, certified)
}

#[test]
fn a_named_scheme_solves_each_material_or_refuses_by_name() {
    let mut solved = 0;
    for problem in random::seeds(3000).map(|seed| random::with_shop_rules(seed, random::SMALL)) {
        let features = problem.features();
        let optimum = brute_force::optimum(&problem);
        for &scheme in Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::Auto && !scheme.overfills(&problem)) {
            let options = options(scheme, 0.5);
            if let Err(refusal) = options.validate(&problem) {
                assert!(refusal.to_string().contains(scheme.name()), "{refusal}");
                continue;
            }
            assert!(!features.contains(Feature::Partial) && !features.contains(Feature::SharedStock));
            if features.contains(Feature::Materials) || features.contains(Feature::Trim) {
                assert!(is_sound(&problem, &solve(&problem, &options), optimum), "{scheme:?} on {problem:?}");
                solved += 1;
            }
        }
    }
    assert!(solved > 1000, "{solved}");
}

#[test]
fn a_schemes_promise_is_stated_for_each_material() {
    let problem = with_materials(bin_packing(10.0, [(4.0, 3), (2.0, 1)]), ["oak", "ash"], &[]);
    let report = solve(&problem, &options(Scheme::KarmarkarKarp, 0.5));
    let statement = &report.outcome().guarantee.statement;
    assert!(
        statement.contains(r#"for the material "oak""#) && statement.contains(r#"for the material "ash""#),
        "{statement}"
    );
    assert_eq!((objective(&report), report.bound()), (Some(3), Some(3)));
    assert_ne!(proof(&report), Proof::None);
}

#[test]
fn a_material_without_stock_is_named() {
    let problem = with_materials(bin_packing(10.0, [(4.0, 3), (2.0, 1)]), ["oak", "ash"], &["oak"]);
    for scheme in [Scheme::Auto, Scheme::FirstFitDecreasing] {
        let Finding::Infeasible { reason } = solve(&problem, &options(scheme, 0.5)).outcome().finding.clone() else {
            panic!()
        };
        assert!(reason.contains(r#"no stock of the material "ash""#), "{reason}");
    }
}

#[test]
fn a_material_with_too_little_stock_is_named() {
    let mut draft = bin_packing(10.0, [(6.0, 1), (7.0, 1), (8.0, 1), (2.0, 1)]);
    draft.bins = vec![BinDraft { count: Some(2), ..draft.bins[0].clone() }; 2];
    let problem = with_materials(draft, ["ash", "ash", "ash", "oak"], &["oak", "ash"]);
    let Finding::Infeasible { reason } = solve(&problem, &Options::new(Scheme::Auto)).outcome().finding.clone() else {
        panic!()
    };
    assert!(reason.contains(r#"the material "ash""#), "{reason}");
}

#[test]
fn many_materials_are_proven_as_each_is_alone() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let lengths: Vec<(f64, u32)> =
        (0..600).map(|_| (rng.random_range(300..3200).into(), rng.random_range(1..12))).collect();
    let problem = with_materials(bin_packing(6000.0, lengths.clone()), (0..600).map(|row| row / 40), &[]);
    let alone = |rows: &[(f64, u32)]| {
        objective(&solve(&Problem::new(bin_packing(6000.0, rows.to_vec())).unwrap(), &Options::new(Scheme::Auto)))
    };
    let report = solve(&problem, &Options::new(Scheme::Auto));
    assert_eq!((report.status(), objective(&report)), (Status::Optimal, lengths.chunks(40).map(alone).sum()));
}
