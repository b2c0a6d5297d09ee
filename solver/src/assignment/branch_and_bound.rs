//! Depth-first branch and bound for plans of at most some limit, which starts at the bound and rises.
//! So close to the bound, nearly all pairs can be dropped.

use super::jobs::Assignment;
use super::lagrangian::Lagrangian;
use super::subproblem::Subproblem;
use crate::context::{Bound, Context};
use crate::instance::Money;
use crate::params::assignment::lagrangian::{FEW_NODES, STEEP_GROWTH};

pub(crate) struct BranchAndBound<'a> {
    root: &'a Subproblem,
    lagrangian: Lagrangian<'a>,
    stack: Vec<Subproblem>,
    limit: i64,
    /// By how much the limit rises next, and the nodes that the last limit and this one took.
    rise: i64,
    nodes: (u64, u64),
    /// For the stack.
    bytes: usize,
}

impl<'a> BranchAndBound<'a> {
    pub fn new(assignment: &'a Assignment, root: &'a Subproblem, bytes: usize) -> Self {
        Self {
            root,
            lagrangian: Lagrangian::new(assignment),
            stack: Vec::new(),
            limit: -1,
            rise: 1,
            nodes: (0, 0),
            bytes,
        }
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.stack.iter().map(Subproblem::bytes).sum::<usize>() > self.bytes
    }

    pub fn run_for(&mut self, context: &Context<'_>, work: u64) {
        let (last_work, mut nodes) = (self.lagrangian.work() + work, 0);
        while self.lagrangian.work() < last_work && !context.stop.is_due() {
            let Some(part) = self.stack.pop() else {
                self.raise_limit(context);
                continue;
            };
            (nodes, self.nodes.1) = (nodes + 1, self.nodes.1 + 1);
            self.limit = self.limit.min(context.cutoff() as i64 - 1);
            self.stack.extend(self.lagrangian.split(part, context, self.limit).into_iter().flatten());
        }
        context.count("lagrangian-branch", nodes);
    }

    /// Each limit should take a few times as long as the last.
    fn raise_limit(&mut self, context: &Context<'_>) {
        context.raise_bound(Bound::BetterPlans(Money::from(self.limit) + 1));
        let (last, this) = self.nodes;
        if self.limit >= 0 {
            self.rise = if this < 2 * last + FEW_NODES {
                2 * self.rise
            } else if this > STEEP_GROWTH * last {
                (self.rise + 1) / 2
            } else {
                self.rise
            };
        }
        self.limit = (context.bound() as i64 - 1 + self.rise).min(context.cutoff() as i64 - 1);
        self.nodes = (this, 0);
        self.stack.push(self.root.clone());
    }
}
