//! The default engine. Its steps run in the order below, and each ends the run if it closes the gap.

mod ascent;
mod assignment;
mod branch;
mod class_choice;
mod companion;
mod dive;
mod dominance;
mod greedy;
mod grouped;
mod local_search;
mod repack;
mod search;
mod single_bin;
mod spread;
mod squeeze;
mod surrogate;
mod tree;

use std::sync::OnceLock;

use packhorse_model::{Options, Problem};

use crate::bounds;
use crate::columns::{Aim, Generator, Guess, Node, Pricer, Prices};
use crate::knapsack::Effort;
use crate::packing::Packing;
use crate::run::Run;
use assignment::{Assignment, Chains, Prover, Regrouper, Subproblem};
use companion::{Companion, Searches};
use local_search::LocalSearch;
use search::Search;
use squeeze::Squeeze;
use surrogate::Selection;

/// What the steps on one thread have found, for all threads to go on from.
struct Start {
    /// The greedy packing, if it misses mandatory copies.
    partial: Packing,
    price_of_size: f64,
    selection: Option<Selection>,
    assignment: Option<(Assignment, Subproblem)>,
    seed: u64,
    threads: u64,
    /// For each LP and each table.
    bytes: usize,
}

pub(crate) fn solve(run: &Run<'_>, problem: &Problem, options: &Options) {
    if let Some(plan) = &options.start_plan {
        run.count("start-plan", 1);
        run.offer(run.reduced().packing(problem, plan));
    }
    if let Some(bound) = options.start_bound {
        run.count("start-bound", 1);
        run.raise_bound(run.reduced().cost_bound(bound));
    }
    let Some(start) = first_steps(run, options) else { return };
    let root = OnceLock::new();
    std::thread::scope(|scope| {
        for thread in 1..start.threads {
            let (start, root) = (&start, &root);
            let helper = move || {
                let mut companion = start.companion(run, thread);
                companion.run_until(|| root.get().is_some() && !start.is_prover(thread));
                if let Some(root) = root.get().filter(|_| !run.stop.is_due()) {
                    Search::resume(run, root, start.bytes).take_turns(root, &mut companion, start.seed, thread);
                }
            };
            // The solve does without a thread that the system refuses.
            drop(std::thread::Builder::new().spawn_scoped(scope, helper));
        }
        let mut companion = start.companion(run, 0);
        if let Some(guess) = start.first_prices(run, &mut companion) {
            let mut search = Search::new(run, start.bytes);
            if let Some(opened) = search.open(guess, start.selection.clone(), &mut companion, start.seed) {
                search.take_turns(root.get_or_init(|| opened), &mut companion, start.seed, 0);
            }
        }
        companion.run_until(|| false);
    });
}

/// `None` if they end the run.
fn first_steps(run: &Run<'_>, options: &Options) -> Option<Start> {
    let (bytes, goes_on) = ((options.memory_limit_mb as usize) << 20, || (!run.stop.is_due()).then_some(()));
    let mut partial = greedy::first_plan(run);
    let price_of_size = bounds::apply(run);
    goes_on()?;
    let selection = surrogate::solve(run, bytes / 3);
    goes_on()?;
    class_choice::solve(run, bytes / 3);
    spread::improve(run);
    grouped::improve(run, price_of_size, bytes / 8);
    goes_on()?;
    greedy::more_plans(run, &mut partial);
    goes_on()?;
    let assignment = Assignment::new(run).map(|assignment| {
        let root = assignment.open(run, options.seed.into());
        (assignment, root)
    });

    // Each thread keeps a packing of its own, two LPs and their two tables.
    let bytes_each = (16 << 20) + 300 * run.instance().kinds.len();
    let threads = (bytes / 4 / bytes_each).clamp(1, options.threads as usize);
    let (seed, bytes) = (options.seed.into(), bytes / 8 / threads);
    Some(Start { partial, price_of_size, selection, assignment, seed, threads: threads as u64, bytes })
}

impl Start {
    /// Whether the thread does nothing but prove an assignment.
    fn is_prover(&self, thread: u64) -> bool {
        self.assignment.is_some() && thread == 1
    }

    fn companion<'a>(&'a self, run: &'a Run<'a>, thread: u64) -> Companion<'a> {
        let searches = match &self.assignment {
            Some((assignment, root)) => Searches::Assignment(
                (!self.is_prover(thread)).then(|| {
                    Box::new((
                        Chains::new(assignment, self.seed, thread),
                        Regrouper::new(assignment, root, self.seed, thread),
                    ))
                }),
                (self.is_prover(thread) || self.threads == 1)
                    .then(|| Box::new(Prover::new(assignment, root, self.bytes))),
            ),
            None => Searches::Packing(
                Box::new(LocalSearch::new(run, self.partial.clone(), self.seed, thread)),
                Box::new(
                    self.selection
                        .as_ref()
                        .map(|selection| Squeeze::towards(run, selection, self.seed + thread))
                        .unwrap_or_default(),
                ),
            ),
        };
        Companion::new(run, searches, self.seed, thread)
    }

    /// The steps that price bins without an LP. Returns a start for the LP, if that is worth building.
    fn first_prices(&self, run: &Run<'_>, companion: &mut Companion<'_>) -> Option<Guess> {
        let instance = run.instance();
        if !Pricer::is_affordable(instance, self.bytes) {
            return None;
        }
        let mut pricer = Pricer::new(run, self.bytes);
        let guess = if let Some((assignment, root)) = &self.assignment {
            let priced =
                pricer.price(&Node::root(instance), &assignment.prices(instance, root), Aim::Cost, Effort::Improve);
            companion.warm_up();
            Some(Guess { prices: priced.prices, patterns: priced.patterns })
                .filter(|_| assignment.suits_lp(instance))?
        } else {
            companion.warm_up();
            single_bin::solve(run, &mut pricer);
            let mut prices = Prices::by_size(instance, self.price_of_size);
            Guess { patterns: ascent::improve(run, &mut pricer, companion, &mut prices), prices }
        };
        Some(guess).filter(|_| instance.kinds.len() + instance.bins.len() <= Generator::MOST_ROWS && !run.stop.is_due())
    }
}
