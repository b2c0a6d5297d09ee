//! Depth-first branch and bound for plans of at most some limit, which starts at the bound and rises.
//! So close to the bound, nearly all pairs can be dropped.

use super::Assignment;
use super::relaxer::Relaxer;
use super::subproblem::Subproblem;
use crate::instance::Money;
use crate::run::Run;

pub(in crate::auto) struct Prover<'a> {
    root: &'a Subproblem,
    relaxer: Relaxer<'a>,
    stack: Vec<Subproblem>,
    limit: i64,
    /// By how much the limit rises next, and the nodes that the last limit and this one took.
    rise: i64,
    nodes: (u64, u64),
    /// For the stack.
    bytes: usize,
}

impl<'a> Prover<'a> {
    pub fn new(assignment: &'a Assignment, root: &'a Subproblem, bytes: usize) -> Self {
        Self { root, relaxer: Relaxer::new(assignment), stack: Vec::new(), limit: -1, rise: 1, nodes: (0, 0), bytes }
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.stack.iter().map(Subproblem::bytes).sum::<usize>() > self.bytes
    }

    pub fn run_for(&mut self, run: &Run<'_>, work: u64) {
        let (last_work, mut nodes) = (self.relaxer.work() + work, 0);
        while self.relaxer.work() < last_work && !run.stop.is_due() {
            let Some(part) = self.stack.pop() else {
                self.raise_limit(run);
                continue;
            };
            (nodes, self.nodes.1) = (nodes + 1, self.nodes.1 + 1);
            self.limit = self.limit.min(run.cutoff() as i64 - 1);
            self.stack.extend(self.relaxer.split(part, run, self.limit).into_iter().flatten());
        }
        run.count("lagrangian-branch", nodes);
    }

    /// Each limit should take a few times as long as the last.
    fn raise_limit(&mut self, run: &Run<'_>) {
        run.raise_bound(Money::from(self.limit) + 1);
        let (last, this) = self.nodes;
        if self.limit >= 0 {
            self.rise = if this < 2 * last + 20 {
                2 * self.rise
            } else if this > 8 * last {
                (self.rise + 1) / 2
            } else {
                self.rise
            };
        }
        self.limit = (run.bound() as i64 - 1 + self.rise).min(run.cutoff() as i64 - 1);
        self.nodes = (this, 0);
        self.stack.push(self.root.clone());
    }
}
