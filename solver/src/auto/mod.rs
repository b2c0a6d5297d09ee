//! The default engine. Its steps run in the order below, and each ends the run if it closes the gap.

mod ascent;
mod branch;
mod dive;
mod dominance;
mod greedy;
mod local_search;
mod search;
mod single_bin;
mod trail;
mod tree;

use packhorse_model::{Options, Problem, StopReason};

use crate::bounds;
use crate::columns::{Pricer, Prices};
use crate::instance::{Instance, Kind};
use crate::packing::Packing;
use crate::run::Run;
use local_search::LocalSearch;
use search::Guess;

/// With more rows than this, the LP would not be solved in any time worth waiting for.
const MOST_LP_ROWS: usize = 6000;

pub(crate) fn solve(run: &Run<'_>, problem: &Problem, options: &Options) {
    if let Some(plan) = &options.start_plan {
        run.count("start-plan", 1);
        run.offer(run.reduced().packing(problem, plan));
    }
    if let Some(bound) = options.start_bound {
        run.count("start-bound", 1);
        run.raise_bound(run.reduced().cost_bound(bound));
    }
    let mut partial = greedy::first_plan(run);
    let price_of_size = bounds::apply(run);
    if run.stop.is_due() {
        return;
    }
    greedy::more_plans(run, &mut partial);
    if run.stop.is_due() {
        return;
    }

    let seed = u64::from(options.seed);
    std::thread::scope(|scope| {
        for thread in 1..u64::from(options.threads).min(affordable_threads(run, options)) {
            let partial = &partial;
            let helper = move || LocalSearch::new(run, partial.clone(), seed, thread).run_until_stopped();
            // The solve does without a thread that the system refuses.
            drop(std::thread::Builder::new().spawn_scoped(scope, helper));
        }
        improve(run, options, partial.clone(), price_of_size);
        run.stop.request(StopReason::Finished);
    });
}

/// Each local search keeps a packing of its own.
fn affordable_threads(run: &Run<'_>, options: &Options) -> u64 {
    let bytes_each = (4 << 20) + 300 * run.instance().kinds.len() as u64;
    (u64::from(options.memory_limit_mb) << 20) / 4 / bytes_each
}

/// The steps that price bins, as far as the problem's size allows; then local search for the time left.
fn improve(run: &Run<'_>, options: &Options, partial: Packing, price_of_size: f64) {
    let (instance, seed) = (run.instance(), options.seed.into());
    let mut local_search = LocalSearch::new(run, partial, seed, 0);
    let bytes = ((options.memory_limit_mb as usize) << 20) / 8;
    if Pricer::is_affordable(instance, bytes) {
        let (mut pricer, mut prices) = (Pricer::new(run, bytes), prices_by_size(instance, price_of_size));
        single_bin::solve(run, &mut pricer);
        let patterns = ascent::improve(run, &mut pricer, &mut local_search, &mut prices);
        if instance.kinds.len() + instance.bins.len() <= MOST_LP_ROWS && !run.stop.is_due() {
            local_search = search::solve(run, pricer, local_search, Guess { prices, patterns }, seed);
        }
    }
    local_search.run_until_stopped();
}

/// The prices behind the bound on volume, with thresholds low enough to yield full bins.
fn prices_by_size(instance: &Instance, price_of_size: f64) -> Prices {
    let price = |kind: &Kind| kind.terms.cost as f64 + price_of_size * kind.terms.size as f64;
    Prices {
        kinds: instance.kinds.iter().map(price).collect(),
        thresholds: vec![0.0; instance.bins.len()],
        ..Prices::default()
    }
}
