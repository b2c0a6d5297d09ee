//! Branch, cut and price: the open node with the lowest bound first, then down its more promising side.
//! All threads share one tree.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::branching;
use super::branching::Activity;
use super::node_solver::NodeSolver;
use crate::colgen::{Decision, DecisionPath, LpSolution, Node, NodeBound};
use crate::context::{Bound, Context};
use crate::instance::Money;
use crate::params::branch_price::tree::{BYTES_A_NODE, CUT_ROUNDS_AT_ROOT, FIRST_RESTART};

/// The lowest bound first, then the newest.
type Key = (Money, Reverse<u64>);

#[derive(Clone)]
struct Open {
    decisions: DecisionPath,
    estimate: NodeBound,
    /// Whether a thread has taken it. It holds the bound back until it is settled or split.
    is_taken: bool,
}

struct Nodes {
    open: BTreeMap<Key, Open>,
    made: u64,
    next_restart: u64,
    activity: Activity,
}

impl Nodes {
    fn add(&mut self, decisions: DecisionPath, estimate: NodeBound, is_taken: bool) -> (Key, Open) {
        self.made += 1;
        let (key, open) = ((estimate.bound, Reverse(self.made)), Open { decisions, estimate, is_taken });
        self.open.insert(key, open.clone());
        (key, open)
    }
}

pub(super) struct Tree {
    root: Node,
    nodes: Mutex<Nodes>,
    /// With more open nodes than this, the deepest are taken, so that their number stops growing.
    most_open: usize,
}

/// One thread's place in the tree: the node that it takes next.
#[derive(Default)]
pub(super) struct Plunge(Option<(Key, Open)>);

impl Tree {
    /// Its open nodes take about `bytes` at most.
    pub fn new(root: Node, estimate: NodeBound, bytes: usize) -> Self {
        let activity = Activity::new(root.demand.len());
        let mut nodes = Nodes { open: BTreeMap::new(), made: 0, next_restart: FIRST_RESTART, activity };
        nodes.add(DecisionPath::default(), estimate, false);
        Self { root, nodes: Mutex::new(nodes), most_open: bytes / BYTES_A_NODE }
    }

    fn nodes(&self) -> MutexGuard<'_, Nodes> {
        self.nodes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self) -> Option<(Key, Open)> {
        let open = &mut self.nodes().open;
        let is_crowded = open.len() > self.most_open;
        let mut free = open.iter_mut().filter(|(_, open)| !open.is_taken);
        let (&key, open) = if is_crowded { free.next_back() } else { free.next() }?;
        open.is_taken = true;
        Some((key, open.clone()))
    }

    /// Takes nodes for about `work`, raising the bound to the lowest of those still open.
    pub fn grow(&self, plunge: &mut Plunge, solver: &mut NodeSolver<'_>, work: u64) {
        let (context, last_work) = (solver.context, solver.work() + work);
        while solver.work() < last_work && !context.stop.is_due() {
            let Some((key, open)) = plunge.0.take().or_else(|| self.take()) else { return };
            let (estimate, split) = self.solve(solver, &open);
            let mut nodes = self.nodes();
            // A restart or a better plan may have done away with it meanwhile.
            if nodes.open.remove(&key).is_none() {
                continue;
            }
            if let Some([first, second]) = split {
                nodes.add(open.decisions.then(second), estimate, false);
                plunge.0 = Some(nodes.add(open.decisions.then(first), estimate, true));
            } else if estimate.bound < context.cutoff() {
                // The LP failed or was stopped. The node stays, and nobody takes it again.
                nodes.add(open.decisions, estimate, true);
            } else if let Some(decision) = open.decisions.last() {
                nodes.activity.add(decision);
            }
            drop(nodes.open.split_off(&(context.cutoff(), Reverse(u64::MAX))));
            context.raise_bound(Bound::BetterPlans(nodes.open.first_key_value().map_or(Money::MAX, |(key, _)| key.0)));
            if Self::restart(&mut nodes, context) {
                plunge.0 = None;
            }
        }
    }

    /// With one step left between plan and bound, the tree proves nothing until it is finished. It then
    /// starts over at ever longer intervals, which brings the items with activity to the top.
    fn restart(nodes: &mut Nodes, context: &Context<'_>) -> bool {
        let bound = context.bound();
        let is_due = nodes.made > nodes.next_restart && bound + 1 == context.cutoff();
        if is_due {
            context.count("restart", 1);
            nodes.next_restart = FIRST_RESTART + 2 * nodes.made;
            nodes.open.clear();
            nodes.add(DecisionPath::default(), NodeBound::of(bound), false);
        }
        is_due
    }

    fn solve(&self, solver: &mut NodeSolver<'_>, open: &Open) -> (NodeBound, Option<[Decision; 2]>) {
        let (context, instance) = (solver.context, solver.context.instance());
        let Some(node) = open.decisions.follow(instance, &self.root) else { return (NodeBound::SETTLED, None) };
        context.count("branch", 1);
        let (mut estimate, mut solution) = solver.visit(&node, open.estimate);
        for _ in 0..if open.decisions.last().is_none() { CUT_ROUNDS_AT_ROOT } else { 1 } {
            let is_cut = |solution: &LpSolution| {
                branching::has_whole_aggregates(instance, &node, solution) && solver.cut(&node, solution)
            };
            if !solution.as_ref().is_some_and(is_cut) {
                break;
            }
            (estimate, solution) = solver.revisit(&node, estimate);
        }
        let activity = self.nodes().activity.clone();
        (
            estimate,
            solution.and_then(|solution| branching::split(instance, &node, &solution, context.cutoff(), &activity)),
        )
    }
}
