//! The shortest path in a graph of configurations: a vertex says how many copies of each rounded size are
//! still to be packed, and an edge is the contents of a bin.
//!
//! The papers build all of that graph, which is far too large. Here it is walked depth first. The LP says
//! which edge to try first and which vertices cannot lead to a shorter path, and no vertex is explored twice.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::context::SchemeContext;
use crate::colgen::{ClassCounts, ColumnGeneration, Decision, DecisionPath, LpSolution, Node, NodeBound, Termination};
use crate::context::{Bound, Context};
use crate::instance::{Instance, Money};
use crate::solution::{Batch, Packing, Pattern};

/// What a search tells of its progress. Each may end it.
pub(super) trait Listener {
    /// A shorter path than any before.
    fn found(&mut self, path: &Packing) -> ControlFlow<()>;

    /// No path has fewer bins that cost anything.
    fn bounded(&mut self, _bins: Money) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Whether to try this edge before those that are not.
    fn is_urgent(&self, _edge: &Pattern) -> bool {
        false
    }

    /// An edge is tried.
    fn tried(&mut self, _edge: &Pattern) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Searches `rounded`, whose main bin costs 1. Returns whether the last path found is the shortest.
pub(super) fn shortest_path(context: &SchemeContext<'_>, rounded: Instance, listener: &mut impl Listener) -> bool {
    if rounded.items.is_empty() {
        let _ = listener.found(&Packing::default());
        return true;
    }
    if !context.can_hold(&rounded) {
        return false;
    }
    context.nested(rounded, |nested| {
        let colgen = ColumnGeneration::at_root(
            nested,
            1.0 / (nested.instance().largest_capacity() as f64).max(1.0),
            context.bytes,
        );
        let mut root = Node::root(nested.instance());
        root.classes = ClassCounts::new(nested);
        let open = vec![(DecisionPath::default(), NodeBound::of(nested.bound()))];
        let most_explored = context.bytes / (8 * (root.demand.len() + root.usage.len()) + 64);
        let search =
            ShortestPath { nested, root, colgen, open, explored: FxHashMap::default(), most_explored, listener };
        search.run().is_continue()
    })
}

struct ShortestPath<'a, L> {
    nested: &'a Context<'a>,
    root: Node,
    colgen: ColumnGeneration<'a>,
    open: Vec<(DecisionPath, NodeBound)>,
    /// The copies and bins left at each vertex reached, and the fewest bins that it was reached with.
    explored: FxHashMap<Vec<u64>, Money>,
    most_explored: usize,
    listener: &'a mut L,
}

impl<L: Listener> ShortestPath<'_, L> {
    fn run(mut self) -> ControlFlow<()> {
        while self.nested.bound() < self.nested.cutoff()
            && let Some((decisions, estimate)) = self.open.pop()
        {
            if estimate.bound < self.nested.cutoff()
                && let Some(node) = decisions.follow(self.nested.instance(), &self.root)
            {
                self.descend(node, decisions, estimate)?;
            }
        }
        let _ = self.listener.bounded(self.nested.cutoff());
        ControlFlow::Continue(())
    }

    /// Follows the LP's favourite edges, and leaves behind each the option of using it less often.
    fn descend(&mut self, mut node: Node, mut decisions: DecisionPath, mut estimate: NodeBound) -> ControlFlow<()> {
        while !node.is_complete() {
            self.colgen.enter(&node);
            let relaxed = self.colgen.relax(&node, estimate, Termination::FULL);
            estimate = relaxed.estimate;
            if decisions.last().is_none() {
                self.nested.raise_bound(Bound::BetterPlans(estimate.bound));
                self.listener.bounded(self.nested.bound())?;
            }
            if estimate.bound >= self.nested.cutoff() {
                return ControlFlow::Continue(());
            }
            let edges = relaxed.solution.map(|solution| self.favourites(&node, solution)).unwrap_or_default();
            if edges.is_empty() {
                return ControlFlow::Break(());
            }
            for Batch { pattern, times } in edges {
                let batch = Batch { times: times.min(node.room_for(&pattern)), pattern };
                let Some(fewer) = batch.times.checked_sub(1) else { continue };
                self.listener.tried(&batch.pattern)?;
                self.open.push((decisions.then(Decision::Cap(Batch { times: fewer, ..batch.clone() })), estimate));
                let decision = Decision::Pack(batch);
                if node.apply(self.nested.instance(), &decision).is_none() || !self.is_new(&node) {
                    return ControlFlow::Continue(());
                }
                decisions = decisions.then(decision);
            }
        }
        if node.fixed_cost < self.nested.cutoff() {
            self.nested.offer(node.fixed.clone());
            self.listener.found(&node.fixed)?;
        }
        ControlFlow::Continue(())
    }

    /// The whole bins of the solution, or else the nearest to a whole one.
    fn favourites(&self, node: &Node, solution: LpSolution) -> Vec<Batch> {
        let mut usable: Vec<_> =
            solution.patterns.into_iter().filter(|(pattern, _)| node.room_for(pattern) > 0).collect();
        if usable.iter().any(|(pattern, _)| self.listener.is_urgent(pattern)) {
            usable.retain(|(pattern, _)| self.listener.is_urgent(pattern));
        }
        let whole = usable.iter().take_while(|(_, times)| *times > 1.0 - 1e-6).count();
        let batch = |(pattern, times): (Pattern, f64)| Batch { pattern, times: ((times + 1e-6) as u64).max(1) };
        usable.into_iter().take(whole.max(1)).map(batch).collect()
    }

    /// Whether the vertex has not been explored from as short a path. What a cap kept from that exploration
    /// had been explored before it.
    fn is_new(&mut self, node: &Node) -> bool {
        let free = self.nested.instance().bins.iter().zip(&node.usage).filter(|(bin, _)| bin.cost == 0);
        let vertex: Vec<u64> = node.demand.iter().copied().chain(free.map(|(_, usage)| usage.most)).collect();
        if self.explored.get(&vertex).is_some_and(|&bins| bins <= node.fixed_cost) {
            return false;
        }
        if self.explored.len() < self.most_explored {
            self.explored.insert(vertex, node.fixed_cost);
        }
        true
    }
}
