//! One LP, moved from node to node, and the plans that its solutions round to.

use crate::bounds::surrogate;
use crate::colgen::{ColumnGeneration, LpSolution, Node, NodeBound, Relaxation, Termination, WarmStart};
use crate::context::{Bound, Budget, Context, Interleave};
use crate::heuristics::rounding;
use crate::params::Method;
use crate::params::branch_price::nodes::{
    FIRST_ROOT_TURN, LEAST_NODE_WORK, NODE_SHORTFALL, ROOT_TURN_SHARE, SURROGATE_BYTES, SURROGATE_WORK,
};
use crate::solution::Packing;

/// One LP, and what is done with each of its solutions.
pub(crate) struct NodeSolver<'a> {
    pub context: &'a Context<'a>,
    pub(super) colgen: ColumnGeneration<'a>,
    /// For any node but the root.
    pub(super) termination: Termination,
    rounding_order: Vec<usize>,
    /// Outside column generation.
    pub(super) work: u64,
}

impl<'a> NodeSolver<'a> {
    /// Takes about twice `bytes` at most.
    pub fn new(context: &'a Context<'a>, bytes: usize) -> Self {
        let (colgen, rounding_order) = (ColumnGeneration::new(context, bytes), context.instance().densest_first());
        Self { context, colgen, termination: Termination::FULL, rounding_order, work: 0 }
    }

    /// For an LP that did not solve the root.
    pub fn resume(
        context: &'a Context<'a>,
        root: &Node,
        warm_start: &WarmStart,
        termination: Termination,
        bytes: usize,
    ) -> Self {
        let mut solver = Self { termination, ..Self::new(context, bytes) };
        solver.colgen.start(root, warm_start);
        solver
    }

    pub fn work(&self) -> u64 {
        self.work + self.colgen.work()
    }

    /// Solves in ever longer turns, so that plan and bound improve on the way.
    pub fn solve_root(&mut self, root: &Node, warm_start: &WarmStart, interleave: Interleave<'_>) -> Option<NodeBound> {
        let context = self.context;
        if root.is_complete() {
            context.offer(root.fixed.clone());
            context.raise_bound(Bound::BetterPlans(root.fixed_cost));
            return None;
        }
        context.raise_bound(Bound::BetterPlans(self.colgen.start(root, warm_start)));
        let mut known = NodeBound::of(context.bound());
        loop {
            let start = self.work();
            let termination = Termination::after((start / ROOT_TURN_SHARE).max(FIRST_ROOT_TURN));
            let Relaxation { estimate, solution, is_final } = self.colgen.relax(root, known, termination);
            context.raise_bound(Bound::BetterPlans(estimate.bound));
            known = estimate;
            self.round(root, &solution?);
            if is_final {
                self.termination = Termination { work: self.work().max(LEAST_NODE_WORK), shortfall: NODE_SHORTFALL };
                return Some(estimate).filter(|_| !context.stop.is_due());
            }
            interleave(self.work() - start);
        }
    }

    /// Solves the LP of `node`, of which `estimate` is known, and rounds its solution. Returns the new
    /// estimate, and the solution unless the node is settled or the LP failed.
    pub fn visit(&mut self, node: &Node, mut estimate: NodeBound) -> (NodeBound, Option<LpSolution>) {
        estimate.bound = estimate.bound.max(node.committed_cost(self.context.instance()));
        if node.is_complete() {
            self.context.offer(Packing::clone(&node.fixed));
            return (NodeBound::SETTLED, None);
        }
        if surrogate::applies(self.context) {
            let budget = Budget { work: SURROGATE_WORK, bytes: SURROGATE_BYTES };
            let relaxed = surrogate::relax(
                self.context.instance(),
                &node.residual(),
                self.context.cutoff(),
                budget,
                self.context.stop,
            );
            self.work += relaxed.work;
            estimate.bound = estimate.bound.max(relaxed.bound);
        }
        if estimate.bound >= self.context.cutoff() {
            return (estimate, None);
        }
        self.colgen.enter(node);
        self.revisit(node, estimate)
    }

    /// The same for the node last visited.
    pub fn revisit(&mut self, node: &Node, estimate: NodeBound) -> (NodeBound, Option<LpSolution>) {
        let Relaxation { estimate, solution, .. } = self.colgen.relax(node, estimate, self.termination);
        if let Some(solution) = &solution {
            self.round(node, solution);
        }
        (estimate, solution.filter(|_| estimate.bound < self.context.cutoff()))
    }

    /// Adds cuts that `solution` violates, and says whether there were any.
    pub fn cut(&mut self, node: &Node, solution: &LpSolution) -> bool {
        self.context.uses(Method::Cuts) && self.colgen.cut(node, solution)
    }

    fn round(&mut self, node: &Node, solution: &LpSolution) {
        if self.context.uses(Method::Rounding) {
            self.work += 400 * self.rounding_order.len() as u64;
            rounding::round(self.context, node, solution, &self.rounding_order);
        }
    }
}
