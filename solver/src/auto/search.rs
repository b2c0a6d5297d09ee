//! The LP-based steps: the root LP, then dives and branching in turn, with local search beside them.
//!
//! Turns are measured in counted work, never by the clock, so that a run repeats exactly.

use super::companion::Companion;
use super::dive::Diver;
use super::surrogate::Selection;
use super::tree::{Climber, Tree};
use super::{dominance, greedy, surrogate};
use crate::columns::{Classes, Estimate, Fractional, Generator, Guess, Node, Patience, Relaxation};
use crate::knapsack::core::Budget;
use crate::packing::Packing;
use crate::run::Run;

/// About a millisecond.
pub(super) const MILLI: u64 = 1_000_000;

/// What all threads go on from once the root LP is solved.
pub(super) struct Root {
    node: Node,
    estimate: Estimate,
    guess: Guess,
    selection: Option<Selection>,
    patience: Patience,
    tree: Tree,
}

/// One LP, and what is done with each of its solutions.
pub(super) struct Search<'a> {
    pub run: &'a Run<'a>,
    generator: Generator<'a>,
    /// For any node but the root.
    patience: Patience,
    rounding_order: Vec<usize>,
    bytes: usize,
    /// Outside the generator.
    work: u64,
}

impl<'a> Search<'a> {
    /// Takes about twice `bytes` at most.
    pub fn new(run: &'a Run<'a>, bytes: usize) -> Self {
        let (generator, rounding_order) = (Generator::new(run, bytes), greedy::order(run.instance()));
        Self { run, generator, patience: Patience::FULL, rounding_order, bytes, work: 0 }
    }

    /// For an LP that did not solve the root.
    pub fn resume(run: &'a Run<'a>, root: &Root, bytes: usize) -> Self {
        let mut search = Self { patience: root.patience, ..Self::new(run, bytes) };
        search.generator.start(&root.node, &root.guess);
        search
    }

    pub fn work(&self) -> u64 {
        self.work + self.generator.work()
    }

    /// Solves the root LP and makes the first dive. `None` if that leaves nothing to search.
    pub fn open(
        &mut self,
        mut guess: Guess,
        selection: Option<Selection>,
        companion: &mut Companion<'_>,
        seed: u64,
    ) -> Option<Root> {
        let (run, instance) = (self.run, self.run.instance());
        let (mut whole, mut reduced) = (Node::root(instance), Node::root(instance));
        reduced.classes = Classes::new(instance);
        // Only the LP of the whole instance gives a certificate. It can be spared where the volume already
        // leaves no room, and the bins that this fixes may be most of them.
        if dominance::fix(instance, &mut reduced, run.cutoff(), run.stop) {
            run.count("dominance", reduced.fixed.batches.len() as u64);
            whole = reduced.clone();
        }
        if let Some((best, _)) = run.best() {
            guess.patterns.extend(best.batches.iter().map(|batch| batch.pattern.clone()));
        }
        let mut estimate = self.solve_root(&whole, &guess, companion)?;
        if reduced.classes.counted().next().is_some() {
            let guess = Guess { prices: self.generator.prices(), patterns: Vec::new() };
            estimate = self.solve_root(&reduced, &guess, companion)?;
        }
        let guess = self.generator.guess();
        Diver::new(&reduced, estimate, None, seed, 0).dive(self);
        if run.stop.is_due() {
            return None;
        }
        dominance::fix(instance, &mut reduced, run.cutoff(), run.stop);
        run.count("dominance", (reduced.fixed.batches.len() - whole.fixed.batches.len()) as u64);
        let tree = Tree::new(reduced.clone(), estimate, self.bytes);
        Some(Root { node: reduced, estimate, guess, selection, patience: self.patience, tree })
    }

    /// Solves in ever longer turns, so that plan and bound improve on the way.
    fn solve_root(&mut self, root: &Node, guess: &Guess, companion: &mut Companion<'_>) -> Option<Estimate> {
        let run = self.run;
        if root.is_complete() {
            run.offer(root.fixed.clone());
            run.raise_bound(root.fixed_cost);
            return None;
        }
        run.raise_bound(self.generator.start(root, guess));
        let mut known = Estimate::of(run.bound());
        loop {
            let start = self.work();
            let patience = Patience { work: (start / 4).max(2 * MILLI), ..Patience::FULL };
            let Relaxation { estimate, solution, is_final } = self.generator.relax(root, known, patience);
            run.raise_bound(estimate.bound);
            known = estimate;
            self.round(root, &solution?);
            if is_final {
                self.patience = Patience { work: self.work().max(200 * MILLI), shortfall: 0.02 };
                return Some(estimate).filter(|_| !run.stop.is_due());
            }
            companion.keep_pace(self.work() - start);
        }
    }

    /// Takes turns at dives, at the tree and at local search until the run is over. This search makes the
    /// dives; the tree has an LP of its own, which its cuts would slow down for them.
    pub fn take_turns(mut self, root: &Root, companion: &mut Companion<'_>, seed: u64, thread: u64) {
        let run = self.run;
        let (mut diver, mut climber) =
            (Diver::new(&root.node, root.estimate, root.selection.as_ref(), seed, thread + 1), Climber::default());
        let mut prover = Self::resume(run, root, self.bytes);
        let start = self.work();
        while !run.stop.is_due() {
            let before = self.work() + prover.work();
            if prover.work() < self.work() - start {
                root.tree.grow(&mut climber, &mut prover, MILLI);
            }
            if self.work() + prover.work() == before {
                // Even a dive that ends at once must let the others have a turn.
                self.work += MILLI / 50;
                diver.dive(&mut self);
            }
            companion.keep_pace(self.work() + prover.work() - before);
        }
    }

    /// Solves the LP of `node`, of which `estimate` is known, and rounds its solution. Returns the new
    /// estimate, and the solution unless the node is settled or the LP failed.
    pub fn visit(&mut self, node: &Node, mut estimate: Estimate) -> (Estimate, Option<Fractional>) {
        estimate.bound = estimate.bound.max(node.committed_cost(self.run.instance()));
        if node.is_complete() {
            self.run.offer(Packing::clone(&node.fixed));
            return (Estimate::SETTLED, None);
        }
        if surrogate::suits(self.run.instance()) {
            let budget = Budget { work: MILLI / 4, bytes: 1 << 22 };
            let relaxed = surrogate::relax(self.run.instance(), node, self.run.cutoff(), budget, self.run.stop);
            self.work += relaxed.work;
            estimate.bound = estimate.bound.max(relaxed.bound);
        }
        if estimate.bound >= self.run.cutoff() {
            return (estimate, None);
        }
        self.generator.enter(node);
        self.revisit(node, estimate)
    }

    /// The same for the node last visited.
    pub fn revisit(&mut self, node: &Node, estimate: Estimate) -> (Estimate, Option<Fractional>) {
        let Relaxation { estimate, solution, .. } = self.generator.relax(node, estimate, self.patience);
        if let Some(solution) = &solution {
            self.round(node, solution);
        }
        (estimate, solution.filter(|_| estimate.bound < self.run.cutoff()))
    }

    /// Adds cuts that `solution` violates, and says whether there were any.
    pub fn cut(&mut self, node: &Node, solution: &Fractional) -> bool {
        self.generator.cut(node, solution)
    }

    fn round(&mut self, node: &Node, solution: &Fractional) {
        self.work += 400 * self.rounding_order.len() as u64;
        greedy::round(self.run, node, solution, &self.rounding_order);
    }
}
