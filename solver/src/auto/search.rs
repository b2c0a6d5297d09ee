//! The LP-based steps: the root LP, then dives and branching in turn, with local search beside them.
//!
//! Turns are measured in counted work, never by the clock, so that a run repeats exactly.

use super::dive::Dives;
use super::local_search::LocalSearch;
use super::tree::Tree;
use super::{dominance, greedy};
use crate::columns::{Fractional, Generator, Node, Pricer, Prices, Relaxation};
use crate::instance::Money;
use crate::packing::{Packing, Pattern};
use crate::run::Run;

/// About a millisecond.
const MILLI: u64 = 1_000_000;

/// What column generation starts from, besides the best plan.
pub(super) struct Guess {
    pub prices: Prices,
    pub patterns: Vec<Pattern>,
}

/// What dives and branching share: the LP, and the root that their decisions start from.
pub(super) struct Search<'a> {
    pub run: &'a Run<'a>,
    pub root: Node,
    generator: Generator<'a>,
    local_search: LocalSearch<'a>,
    rounding_order: Vec<usize>,
    /// The work after which a node's LP counts as solved.
    patience: u64,
}

/// Hands the local search back when the run is over, or when the LP has nothing more to give.
pub(super) fn solve<'a>(
    run: &'a Run<'a>,
    pricer: Pricer<'a>,
    local_search: LocalSearch<'a>,
    guess: Guess,
    seed: u64,
) -> LocalSearch<'a> {
    let instance = run.instance();
    let mut root = Node::root(instance);
    run.count("dominance", dominance::fix(instance, &mut root));
    let (generator, rounding_order) = (Generator::new(run, pricer), greedy::order(instance));
    let mut search = Search { run, root, generator, local_search, rounding_order, patience: 0 };
    if search.solve_root(guess) {
        let (mut dives, mut tree) = (Dives::new(seed), Tree::new(run.bound()));
        while !run.stop.is_due() && !tree.is_exhausted() {
            let start = search.work();
            dives.dive(&mut search);
            let turn = (search.work() - start).max(5 * MILLI);
            tree.grow(&mut search, turn);
        }
    }
    search.local_search
}

impl Search<'_> {
    pub fn work(&self) -> u64 {
        self.generator.work()
    }

    /// Solves in ever longer turns, so that plan and bound improve on the way. False if that leaves
    /// nothing to search.
    fn solve_root(&mut self, guess: Guess) -> bool {
        let (run, root) = (self.run, &self.root);
        if root.is_complete() {
            run.offer(root.fixed.clone());
            run.raise_bound(root.fixed_cost);
            return false;
        }
        self.generator.enter(root);
        if let Some((best, _)) = run.best() {
            self.generator.add_patterns(root, best.batches.iter().map(|batch| &batch.pattern));
        }
        self.generator.add_patterns(root, guess.patterns.iter());
        run.raise_bound(self.generator.seed(root, guess.prices));
        loop {
            let start = self.generator.work();
            let Relaxation { bound, solution, is_final } =
                self.generator.relax(root, run.bound(), (start / 4).max(5 * MILLI));
            run.raise_bound(bound);
            let Some(solution) = solution else { return false };
            greedy::round(run, root, &solution, &self.rounding_order);
            if is_final {
                self.patience = self.generator.work().max(200 * MILLI);
                return true;
            }
            self.local_search.keep_pace(self.generator.work() - start);
        }
    }

    /// Solves the LP of `node`, which has the known `bound`, and rounds its solution. Returns the new
    /// bound, and the solution unless the node is settled or the LP failed.
    pub fn visit(&mut self, node: &Node, bound: Money) -> (Money, Option<Fractional>) {
        let bound = bound.max(node.committed_cost(self.run.instance()));
        if node.is_complete() {
            self.run.offer(Packing::clone(&node.fixed));
            return (Money::MAX, None);
        }
        if bound >= self.run.cutoff() {
            return (bound, None);
        }
        let start = self.work();
        self.generator.enter(node);
        let Relaxation { bound, solution, .. } = self.generator.relax(node, bound, self.patience);
        if let Some(solution) = &solution {
            greedy::round(self.run, node, solution, &self.rounding_order);
        }
        self.local_search.keep_pace(self.work() - start);
        (bound, solution.filter(|_| bound < self.run.cutoff()))
    }
}
