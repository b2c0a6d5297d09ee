//! The solver against brute force, and on inputs too large or too fine for that.

mod auto;
mod brute_force;
mod certificates;
mod extras;
mod extremes;
mod families;
mod fit_decreasing;
mod knapsack_schemes;
mod layout;
mod mip;
mod multiple_knapsack_schemes;
mod packing_schemes;
mod preferences;
mod random;
mod ranking;
mod scheme_hunt;
mod shop_rules;

use std::time::{Duration, Instant};

use packhorse_model::{BinDraft, Draft, ItemDraft, Options, Problem, Proof, Report, Scheme};
use packhorse_solver::Stop;

/// Long enough never to be reached on a problem that the solver can finish.
const AMPLE_TIME: Duration = Duration::from_secs(120);

/// Solves and checks.
fn solve(problem: &Problem, options: &Options) -> Report {
    options.validate(problem).unwrap();
    let outcome = packhorse_solver::solve(problem, options, &Stop::at(Instant::now() + AMPLE_TIME), &|_| ());
    Report::new(problem, outcome, options.scheme.overfills(problem))
        .unwrap_or_else(|violation| panic!("{violation}\n{problem:?}"))
}

fn options(scheme: Scheme, epsilon: f64) -> Options {
    let mut options = Options::new(scheme);
    (options.epsilon, options.allow_overfill) = (epsilon, true);
    options
}

fn proof(report: &Report) -> Proof {
    report.outcome().guarantee.proof
}

fn objective(report: &Report) -> Option<i128> {
    report.plan().map(|(_, audit)| audit.objective)
}

fn step_count(report: &Report, name: &str) -> u64 {
    report.outcome().steps.iter().find(|step| step.name == name).map_or(0, |step| step.count)
}

/// Plain bin packing of (size, count) rows.
fn bin_packing(capacity: f64, items: impl IntoIterator<Item = (f64, u32)>) -> Draft {
    let item = |(size, count)| ItemDraft { size: Some(size), count: Some(count), ..ItemDraft::default() };
    let bins = vec![BinDraft { capacity: Some(capacity), ..BinDraft::default() }];
    Draft { items: items.into_iter().map(item).collect(), bins, ..Draft::default() }
}
