//! The root node, and the search that all threads make below it.

use super::diving::Diver;
use super::node_solver::NodeSolver;
use super::tree::{Plunge, Tree};
use crate::bounds::Selection;
use crate::colgen::{ClassCounts, Decision, Node, NodeBound, Termination, WarmStart};
use crate::context::{Context, Interleave};
use crate::feasibility::SizesOnly;
use crate::params::Method;
use crate::params::branch_price::nodes::{LEAST_DIVE_WORK, TREE_TURN};
use crate::presolve::dominance;

/// What all threads go on from once the root LP is solved.
pub(crate) struct Root {
    node: Node,
    estimate: NodeBound,
    warm_start: WarmStart,
    selection: Option<Selection>,
    termination: Termination,
    tree: Tree,
    /// For each LP and each table.
    bytes: usize,
}

impl Root {
    /// Solves the root LP and makes the first dive. Returns that LP too. `None` if nothing is left to search.
    pub fn solve<'a>(
        context: &'a Context<'a>,
        mut warm_start: WarmStart,
        selection: Option<Selection>,
        seed: u64,
        bytes: usize,
        interleave: Interleave<'_>,
    ) -> Option<(Self, NodeSolver<'a>)> {
        let (instance, mut solver) = (context.instance(), NodeSolver::new(context, bytes));
        let (mut whole, mut reduced) = (Node::root(instance), Node::root(instance));
        reduced.classes = ClassCounts::new(context);
        // Only the LP of the whole instance gives a certificate. It can be spared where the volume already
        // leaves no room, and the bins that this fixes may be most of them.
        if fix_by_dominance(context, &mut reduced) {
            context.count("dominance", reduced.fixed.batches.len() as u64);
            whole = reduced.clone();
        }
        if let Some(incumbent) = context.incumbent() {
            warm_start.patterns.extend(incumbent.packing.batches.iter().map(|batch| batch.pattern.clone()));
        }
        let mut estimate = solver.solve_root(&whole, &warm_start, interleave)?;
        if reduced.classes.counted().next().is_some() {
            let warm_start = WarmStart::from(solver.colgen.prices());
            estimate = solver.solve_root(&reduced, &warm_start, interleave)?;
        }
        let warm_start = solver.colgen.warm_start();
        if context.uses(Method::Diving) {
            Diver::new(&reduced, estimate, None, seed, 0).dive(&mut solver, interleave);
        }
        if context.stop.is_due() {
            return None;
        }
        fix_by_dominance(context, &mut reduced);
        context.count("dominance", (reduced.fixed.batches.len() - whole.fixed.batches.len()) as u64);
        let (tree, termination) = (Tree::new(reduced.clone(), estimate, bytes), solver.termination);
        Some((Self { node: reduced, estimate, warm_start, selection, termination, tree, bytes }, solver))
    }

    /// Another LP, which starts where the root's ended.
    pub fn another_solver<'a>(&self, context: &'a Context<'a>) -> NodeSolver<'a> {
        NodeSolver::resume(context, &self.node, &self.warm_start, self.termination, self.bytes)
    }

    /// Takes turns at dives and at the tree until the solve is over. The dives are on `diving`; the tree has an
    /// LP of its own, which its cuts would slow down for them.
    pub fn search(&self, mut diving: NodeSolver<'_>, seed: u64, thread: u64, interleave: Interleave<'_>) {
        let context = diving.context;
        let mut diver = Diver::new(&self.node, self.estimate, self.selection.as_ref(), seed, thread + 1);
        let (mut branching, mut plunge) = (self.another_solver(context), Plunge::default());
        let start = diving.work();
        while !context.stop.is_due() {
            let before = diving.work() + branching.work();
            if branching.work() < diving.work() - start && context.uses(Method::Branching) {
                self.tree.grow(&mut plunge, &mut branching, TREE_TURN);
            }
            let mut work = diving.work() + branching.work() - before;
            if work == 0 {
                // Even a dive that ends at once must let the others have a turn.
                diving.work += LEAST_DIVE_WORK;
                work = LEAST_DIVE_WORK
                    + if context.uses(Method::Diving) { diver.dive(&mut diving, interleave) } else { 0 };
            }
            interleave(work);
        }
    }
}

/// Says whether some of the bins that it fixed in `node` rest on the cutoff.
fn fix_by_dominance(context: &Context<'_>, node: &mut Node) -> bool {
    let instance = context.instance();
    let Some(sizes) = SizesOnly::of(instance).filter(|_| context.is_exact(Method::Dominance)) else { return false };
    let fixing = dominance::fix(sizes, &node.fixed, context.cutoff(), context.stop);
    for batch in fixing.batches {
        node.apply(instance, &Decision::Pack(batch)).expect("the node has the copies, and the stock has no end");
    }
    fixing.rests_on_cutoff
}
