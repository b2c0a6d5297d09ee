//! Every method, beside only those that it needs, on every feature that it claims, against brute force.
//!
//! A wrong fixing or bound shows only while a better plan is still to be found, so no method is given an optimal
//! one. Each starts from no plan, from the worst at hand, and from the best that is not optimal.

use packhorse_model::{Feature, Features, Options, Problem, Report, Scheme, Status};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draw::{cut_bins, draw, random_packing};
use super::{brute_force, random};
use crate::context::Stop;
use crate::instance::PLAIN_BIN_PACKING;
use crate::params::{Method, Methods, Switches};
use crate::portfolio::{Entry, PORTFOLIO, select};
use crate::presolve::{Presolved, presolve};
use crate::solution::Packing;
use crate::solve::solve;

/// The problems on which a method must have run with each feature, and the most to draw for that.
const PROBLEMS: u64 = 25;
const DRAWS_A_PROBLEM: u64 = 600;

/// What a method is like, for the test.
struct Profile {
    /// Its names in a result's steps. The first shows that it ran.
    steps: &'static [&'static str],
    /// The methods without which it would do nothing, or nothing that shows.
    beside: &'static [Method],
    /// The features without which it does not start.
    needs: &'static [Feature],
    /// Whether it ends in a proof.
    is_complete: bool,
}

fn profile(method: Method) -> Profile {
    use Feature::*;
    use Method::*;
    const TREE: &[Method] = &[ColumnGeneration, Branching];
    let (steps, beside, needs, is_complete): (&[_], &[_], &[_], _) = match method {
        Method::Balance => (
            &["balance", "longest-first", "leveling", "capacity"],
            &[ColumnGeneration, Rounding, Branching],
            &[Feature::Balance],
            true,
        ),
        FirstFit => (&["first-fit"], &[], &[], false),
        BestFit => (&["best-fit", "bin-by-bin"], &[], &[], false),
        CheapBounds => (&["cheap-bounds"], &[], &[], false),
        Split => (&["split", "shared-stock"], &[ColumnGeneration, Branching, PooledLp], &[], false),
        Shortfall => (&["shortfall"], &[ColumnGeneration, Rounding, Branching], &[LimitedStock], false),
        LimitedCore => (&["limited-core", "pooled-lp"], &[], &[ItemLimit], true),
        PooledLp => (&["pooled-lp", "pooled-cut", "pooled-branch"], &[], &[], false),
        ExplicitLp => (&["explicit-lp", "pooled-cut"], &[], &[], false),
        Annealing => (&["annealing"], &[PooledLp, ExplicitLp], &[], false),
        ToScale => (&["scale-model"], &[ColumnGeneration, Rounding, RuinRecreate], &[Counts], false),
        Neighbourhoods => (&["neighbourhood"], &[ColumnGeneration, Rounding, RuinRecreate], &[SeveralBins], false),
        ByType => (&["by-type"], &[ColumnGeneration, Rounding, RuinRecreate], &[SeveralBins], false),
        ByGroup => (&["by-group"], &[ColumnGeneration, Rounding, RuinRecreate], &[SeveralBins], false),
        Overdraft => (&["overdraft"], &[ColumnGeneration, Rounding, RuinRecreate], &[Mandatory], false),
        Shapes => (&["shapes"], &[ColumnGeneration, Rounding, Branching], &[Conflicts], false),
        WholeClasses => (&["whole-classes"], &[FirstFit], &[ClassLimit, SeveralBins], false),
        SeveralLimits => (&["several-limits"], &[], &[Resources], true),
        Surrogate => (&["surrogate"], &[], &[], false),
        ClassChoice => (&["class-choice"], &[], &[ClassLimit], true),
        Spread => (&["spread"], &[], &[ItemLimit, BinCosts, SeveralBins], false),
        Grouping => (&["grouping", "column-generation", "feasibility"], &[], &[], false),
        EjectionChains => (&["ejection-chain", "subgradient"], &[], &[Placements], false),
        Regroup => (&["regroup", "subgradient"], &[], &[Placements], false),
        LagrangianBranch => (&["lagrangian-branch", "subgradient"], &[], &[Placements], true),
        BinElimination => (&["exact-fit"], &[Surrogate], &[SeveralBins], false),
        EjectionPool => (&["ejection-pool"], &[], &[Conflicts, BinCosts, SeveralBins], false),
        RuinRecreate => (&["local-search"], &[], &[], false),
        SingleBin => (&["knapsack"], &[], &[], true),
        Subgradient => (&["subgradient"], &[], &[Placements, LimitedStock], false),
        Dominance => (&["dominance"], TREE, &[SeveralBins, BinCosts], true),
        ColumnGeneration => (&["column-generation", "feasibility"], &[], &[], false),
        Rounding => (&["rounding"], &[ColumnGeneration], &[], false),
        ClassCounts => (&["column-generation"], TREE, &[ClassLimit], true),
        Diving => (&["dive"], &[ColumnGeneration], &[], false),
        Cuts => (&["cut"], TREE, &[SeveralBins], true),
        Branching => (&["branch", "restart"], &[ColumnGeneration], &[], true),
    };
    Profile { steps, beside, needs, is_complete }
}

/// The plans to start from.
fn poor_starts(rng: &mut ChaCha8Rng, problem: &Problem, presolved: &Presolved, optimum: Option<i128>) -> Vec<Options> {
    let instance = &presolved.instance;
    let mut packings: Vec<Packing> =
        (0..20).filter_map(|try_| random_packing(rng, instance, f64::from(try_ % 5) / 4.0)).collect();
    packings.retain(|packing| packing.cost(instance).map(|cost| presolved.objective.of(cost)) != optimum);
    packings.sort_by_key(|packing| packing.cost(instance));
    let start = |packing: Option<&Packing>| {
        let mut options = Options::new(Scheme::Auto);
        options.seed = rng.random_range(0..3);
        options.start_plan = packing.map(|packing| presolved.plan(problem, packing));
        options.validate(problem).unwrap();
        options
    };
    [None, packings.first(), packings.last()].into_iter().take(1 + packings.len()).map(start).collect()
}

/// Says whether the method ran, and whether the solve found a better plan or any bound.
fn check(
    method: Method,
    problem: &Problem,
    presolved: &Presolved,
    options: &Options,
    optimum: Option<i128>,
) -> (bool, bool) {
    let own = profile(method);
    // The tree needs rounding to finish, but shows more of its faults without the good plans that this finds.
    let is_tree = method == Method::Branching || own.beside.contains(&Method::Branching);
    let is_complete = own.is_complete && (!is_tree || options.seed == 0);
    let methods =
        || own.beside.iter().copied().chain([method]).chain((is_tree && is_complete).then_some(Method::Rounding));
    let switches = Switches { methods: methods().collect(), ignores_scale: true };
    let stop = Stop::after_looks(match method {
        _ if is_complete => 1_000_000,
        // Pricing an assignment's capacities and jobs comes first.
        Method::EjectionChains => 200,
        Method::Regroup | Method::PooledLp => 2000,
        Method::ExplicitLp
        | Method::Annealing
        | Method::ToScale
        | Method::ByType
        | Method::ByGroup
        | Method::Overdraft
        | Method::Neighbourhoods => 400,
        _ if is_tree => 2000,
        _ => 30,
    });
    let (outcome, _) = solve(problem, options, switches, &stop, &|_| ());
    let about = || format!("{method:?} on {problem:?} from {:?}", options.start_plan);

    let report = Report::new(problem, outcome, false).unwrap_or_else(|violation| panic!("{violation}: {}", about()));
    let cost = |objective| presolved.objective.cost_bound(objective);
    let (found, bound) = (report.plan().map(|(_, audit)| cost(audit.objective)), report.bound().map(cost));
    match optimum.map(cost) {
        Some(optimum) => assert!(bound.is_some_and(|bound| bound <= optimum), "{bound:?} > {optimum}: {}", about()),
        None => assert!(found.is_none(), "{}", about()),
    }
    let steps = &report.outcome().steps;
    let is_own = |name| methods().any(|method| profile(method).steps.contains(&name));
    assert!(
        steps.iter().all(|step| ["reduce", "start-plan"].contains(&step.name) || is_own(step.name)),
        "{steps:?}: {}",
        about()
    );
    let has_run = steps.iter().any(|step| step.name == own.steps[0]);
    if has_run && is_complete {
        assert!(matches!(report.status(), Status::Optimal | Status::Infeasible), "no proof: {}", about());
    }
    let start = options.start_plan.as_ref().and_then(|plan| presolved.packing(problem, plan).cost(&presolved.instance));
    (has_run, has_run && (found != start || bound != Some(0)))
}

/// `None` if the method ran on enough problems with `feature`, and got somewhere on some.
fn shortfall(entry: &Entry, feature: Feature) -> Option<String> {
    let (method, claimed) = (entry.method, entry.exact.union(entry.relaxes));
    let mut rng = ChaCha8Rng::seed_from_u64(100 * method as u64 + feature as u64);
    let (wanted, mut ran, mut useful) = (random::seeds(PROBLEMS).end, 0, 0);
    for _ in 0..wanted * DRAWS_A_PROBLEM {
        let mut features = Features::of(profile(method).needs).with(&[feature]);
        claimed.iter().for_each(|other| features.note(other, rng.random_bool(0.5)));
        let problem = draw(&mut rng, features);
        let Ok(presolved) = presolve(&problem, &Stop::never()) else { continue };
        let features = presolved.instance.features();
        if !features.contains(feature) || !features.is_within(claimed) {
            continue;
        }
        let optimum = brute_force::optimum(&problem);
        let starts = poor_starts(&mut rng, &problem, &presolved, optimum);
        let runs: Vec<_> = starts.iter().map(|options| check(method, &problem, &presolved, options, optimum)).collect();
        ran += u64::from(runs.iter().any(|run| run.0));
        useful += u64::from(runs.iter().any(|run| run.1));
        if ran >= wanted && useful >= wanted / 2 {
            return None;
        }
    }
    Some(format!("{method:?} with {feature:?} ran on {ran} problems, and got somewhere on {useful}"))
}

#[test]
fn every_method_alone_agrees_with_brute_force_on_every_feature_that_it_claims() {
    // The stages of a partial problem have no single objective to compare; tests/solver/shop_rules.rs checks them.
    let entries = PORTFOLIO.iter().filter(|entry| entry.method != Method::Shortfall);
    let cells = entries.flat_map(|entry| entry.exact.union(entry.relaxes).iter().map(move |feature| (entry, feature)));
    // Nor has a balance that may leave copies out.
    let cells = cells.filter(|&(entry, feature)| (entry.method, feature) != (Method::Balance, Feature::Penalties));
    let untested: Vec<String> = cells.filter_map(|(entry, feature)| shortfall(entry, feature)).collect();
    assert!(untested.is_empty(), "{untested:#?}");
}

/// Within reach of brute force, nearly any pair of pieces shares a bin in some best plan, which hides a lost branch.
#[test]
fn the_tree_keeps_a_best_plan_where_there_are_few() {
    let mut ran = 0;
    for mut rng in random::seeds(100).map(ChaCha8Rng::seed_from_u64) {
        let bins = rng.random_range(4..=14);
        let (problem, optimum) = (cut_bins(&mut rng, bins, 100..400), Some(bins.into()));
        let presolved = presolve(&problem, &Stop::never()).unwrap();
        for options in poor_starts(&mut rng, &problem, &presolved, optimum) {
            for method in [Method::Branching, Method::Cuts, Method::Dominance] {
                ran += u32::from(check(method, &problem, &presolved, &options, optimum).0);
            }
        }
    }
    assert!(ran > 400, "{ran}");
}

/// Few draws of the matrix have parts that compete for a stock, and fewer get beyond the first round.
#[test]
fn surcharges_on_a_shared_stock_prove_no_more_than_is_true() {
    use Feature::*;
    let mut rounds = 0;
    for mut rng in random::seeds(1500).map(ChaCha8Rng::seed_from_u64) {
        let mut features = Features::of(&[SeveralBins, SeveralBinTypes, LimitedStock, Materials]);
        [Mandatory, Penalties, BinCosts, Counts, ItemLimit, Placements]
            .into_iter()
            .for_each(|other| features.note(other, rng.random_bool(0.6)));
        let problem = draw(&mut rng, features);
        let Ok(presolved) = presolve(&problem, &Stop::never()) else { continue };
        let tree = [Method::Split, Method::ColumnGeneration, Method::Rounding, Method::Branching];
        let methods = tree.into_iter().chain(rng.random_bool(0.5).then_some(Method::PooledLp)).collect();
        let (mut options, stop) = (Options::new(Scheme::Auto), Stop::after_looks(rng.random_range(20..2000)));
        (options.epsilon, options.threads) = (0.0, rng.random_range(1..3));
        let (outcome, _) = solve(&problem, &options, Switches { methods, ignores_scale: false }, &stop, &|_| ());
        let report =
            Report::new(&problem, outcome, false).unwrap_or_else(|violation| panic!("{violation}: {problem:?}"));
        let cost = |objective| presolved.objective.cost_bound(objective);
        if let Some(optimum) = brute_force::optimum(&problem) {
            let bound = report.bound().unwrap_or_else(|| panic!("{problem:?}"));
            assert!(cost(bound) <= cost(optimum), "{bound} beside {optimum}: {problem:?}");
        }
        let steps = report.outcome().steps.iter().filter(|step| step.name == "shared-stock");
        rounds += steps.map(|step| step.count - 1).sum::<u64>();
    }
    assert!(rounds > 100, "{rounds}");
}

#[test]
fn no_method_runs_with_a_feature_that_it_does_not_claim() {
    let selected = |features: &[Feature]| {
        let (switches, exact) = select(Features::of(features), Switches::DEFAULT);
        (switches.methods, exact)
    };
    // No instance has a kerf, so it stands for any feature that is new to the table.
    assert_eq!(selected(&[Feature::Mandatory, Feature::Kerf]), (Methods::from_iter([]), Methods::from_iter([])));
    let (running, exact) = selected(&[Feature::Mandatory, Feature::ItemLimit]);
    assert!(running.contains(Method::Surrogate) && !exact.contains(Method::Surrogate));
    assert!(!running.contains(Method::Dominance) && exact.contains(Method::Branching));
}

#[test]
fn with_no_method_nothing_is_claimed() {
    let switches = Switches { methods: Methods::from_iter([]), ..Switches::DEFAULT };
    let problem = draw(&mut ChaCha8Rng::seed_from_u64(0), PLAIN_BIN_PACKING);
    let (outcome, _) = solve(&problem, &Options::new(Scheme::Auto), switches, &Stop::never(), &|_| ());
    let report = Report::new(&problem, outcome, false).unwrap();
    assert_eq!((report.status(), report.bound()), (Status::Unknown, Some(0)));
}
