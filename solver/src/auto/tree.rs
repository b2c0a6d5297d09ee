//! Branch, cut and price: the open node with the lowest bound first, then down its more promising side.
//! All threads share one tree.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::branch::{self, Blame};
use super::search::Search;
use crate::columns::{Decision, Estimate, Fractional, Node, Trail};
use crate::instance::Money;
use crate::run::Run;

/// The lowest bound first, then the newest.
type Key = (Money, Reverse<u64>);

#[derive(Clone)]
struct Open {
    trail: Trail,
    estimate: Estimate,
    /// Whether a thread has taken it. It holds the bound back until it is settled or split.
    is_taken: bool,
}

struct Nodes {
    open: BTreeMap<Key, Open>,
    made: u64,
    next_restart: u64,
    blame: Blame,
}

impl Nodes {
    fn add(&mut self, trail: Trail, estimate: Estimate, is_taken: bool) -> (Key, Open) {
        self.made += 1;
        let (key, open) = ((estimate.bound, Reverse(self.made)), Open { trail, estimate, is_taken });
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
pub(super) struct Climber(Option<(Key, Open)>);

impl Tree {
    const FIRST_RESTART: u64 = 100;

    /// Its open nodes take about `bytes` at most.
    pub fn new(root: Node, estimate: Estimate, bytes: usize) -> Self {
        let blame = Blame::new(root.demand.len());
        let mut nodes = Nodes { open: BTreeMap::new(), made: 0, next_restart: Self::FIRST_RESTART, blame };
        nodes.add(Trail::default(), estimate, false);
        Self { root, nodes: Mutex::new(nodes), most_open: bytes / 1000 }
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

    /// Takes nodes for about `work`, raising the run's bound to the lowest of those still open.
    pub fn grow(&self, climber: &mut Climber, search: &mut Search<'_>, work: u64) {
        let (run, last_work) = (search.run, search.work() + work);
        while search.work() < last_work && !run.stop.is_due() {
            let Some((key, open)) = climber.0.take().or_else(|| self.take()) else { return };
            let (estimate, split) = self.solve(search, &open);
            let mut nodes = self.nodes();
            // A restart or a better plan may have done away with it meanwhile.
            if nodes.open.remove(&key).is_none() {
                continue;
            }
            if let Some([first, second]) = split {
                nodes.add(open.trail.then(second), estimate, false);
                climber.0 = Some(nodes.add(open.trail.then(first), estimate, true));
            } else if estimate.bound < run.cutoff() {
                // The LP failed or was stopped. The node stays, and nobody takes it again.
                nodes.add(open.trail, estimate, true);
            } else if let Some(decision) = open.trail.last() {
                nodes.blame.add(decision);
            }
            drop(nodes.open.split_off(&(run.cutoff(), Reverse(u64::MAX))));
            run.raise_bound(nodes.open.first_key_value().map_or(Money::MAX, |(key, _)| key.0));
            if Self::restart(&mut nodes, run) {
                climber.0 = None;
            }
        }
    }

    /// With one step left between plan and bound, the tree proves nothing until it is finished. It then
    /// starts over at ever longer intervals, which brings the kinds with blame to the top.
    fn restart(nodes: &mut Nodes, run: &Run<'_>) -> bool {
        let bound = run.bound();
        let is_due = nodes.made > nodes.next_restart && bound + 1 == run.cutoff();
        if is_due {
            run.count("restart", 1);
            nodes.next_restart = Self::FIRST_RESTART + 2 * nodes.made;
            nodes.open.clear();
            nodes.add(Trail::default(), Estimate::of(bound), false);
        }
        is_due
    }

    fn solve(&self, search: &mut Search<'_>, open: &Open) -> (Estimate, Option<[Decision; 2]>) {
        const CUT_ROUNDS_AT_ROOT: u32 = 20;
        let (run, instance) = (search.run, search.run.instance());
        let Some(node) = open.trail.follow(instance, &self.root) else { return (Estimate::SETTLED, None) };
        run.count("branch", 1);
        let (mut estimate, mut solution) = search.visit(&node, open.estimate);
        for _ in 0..if open.trail.last().is_none() { CUT_ROUNDS_AT_ROOT } else { 1 } {
            let is_cut = |solution: &Fractional| {
                branch::has_whole_tallies(instance, &node, solution) && search.cut(&node, solution)
            };
            if !solution.as_ref().is_some_and(is_cut) {
                break;
            }
            (estimate, solution) = search.revisit(&node, estimate);
        }
        let blame = self.nodes().blame.clone();
        (estimate, solution.and_then(|solution| branch::split(instance, &node, &solution, run.cutoff(), &blame)))
    }
}
