//! Strong diving: fix some of the LP's favourite bins, solve again, and try others if that costs much or
//! closes the node (Sadykov et al., "Primal heuristics for branch and price: the assets of diving methods").
//!
//! Later dives keep most bins of an earlier one or of the best plan, and free the rest.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::branching;
use super::node_solver::NodeSolver;
use crate::bounds::Selection;
use crate::colgen::{Decision, LpSolution, Node, NodeBound};
use crate::context::{Interleave, Work};
use crate::instance::{Instance, Range};
use crate::params::branch_price::diving::{
    BINS_A_FIXING, CHEAP, DEARER_SIDE, DIVE_TURN, FIRST_FREED, FREED_SPREAD, GROWTH, MOST_FREED_TWINS,
    MOST_ROUNDED_TYPES, NOISE, STRIDE_SHRINKING, TRIES,
};
use crate::solution::{Batch, Pattern};

pub(super) struct Diver<'a> {
    root: &'a Node,
    estimate: NodeBound,
    selection: Option<&'a Selection>,
    rng: ChaCha8Rng,
    /// The first dive of all follows the LP without noise.
    number: u64,
    /// The bins of the last dive that left some hope of a better plan.
    last_hope: Vec<Batch>,
    freed: f64,
}

/// A node that may hold a better plan.
struct Step {
    node: Node,
    estimate: NodeBound,
    solution: LpSolution,
}

impl Step {
    fn to(node: Node, estimate: NodeBound, solver: &mut NodeSolver<'_>) -> Option<Self> {
        let (estimate, solution) = solver.visit(&node, estimate);
        Some(Self { solution: solution?, node, estimate })
    }
}

impl<'a> Diver<'a> {
    /// Its dives are numbered from `first`.
    pub fn new(root: &'a Node, estimate: NodeBound, selection: Option<&'a Selection>, seed: u64, first: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(u64::MAX - first);
        Self { root, estimate, selection, rng, number: first, last_hope: Vec::new(), freed: FIRST_FREED }
    }

    /// A long dive lets other methods have turns. Returns the work since the last.
    pub fn dive(&mut self, solver: &mut NodeSolver<'_>, interleave: Interleave<'_>) -> Work {
        let mut turn = solver.work();
        solver.context.count("dive", 1);
        let (cutoff, bound) = (solver.context.cutoff(), self.estimate.bound.max(solver.context.bound()));
        let start = Step::to(self.start(solver), NodeBound { bound, ..self.estimate }, solver);
        if let Some(mut step) = start.and_then(|step| self.round_totals(solver, step)) {
            let (mut stride, mut refused) = (usize::MAX, Vec::new());
            while let Some(next) = self.descend(solver, &step, &mut stride, &mut refused) {
                step = next;
                if solver.work() - turn > DIVE_TURN {
                    interleave(solver.work() - std::mem::replace(&mut turn, solver.work()));
                }
            }
            self.last_hope = step.node.fixed.batches.split_off(self.root.fixed.batches.len());
        }
        self.number += 1;
        if solver.context.cutoff() == cutoff {
            self.freed *= GROWTH;
        }
        solver.work() - turn
    }

    /// The root, with all but a few bins of the last dive or of the best plan; or, ever more rarely, with
    /// the surrogate's choice.
    fn start(&mut self, solver: &NodeSolver<'_>) -> Node {
        let (instance, mut node) = (solver.context.instance(), self.root.clone());
        let selection = self
            .selection
            .filter(|selection| selection.cost < solver.context.cutoff() && self.number.is_power_of_two());
        if let Some(narrowed) = selection.and_then(|selection| narrow(instance, node.clone(), selection)) {
            return narrowed;
        }
        let mut bins = match solver.context.incumbent() {
            Some(best) if self.number > 0 && !instance.counts_bins_only() && self.rng.random() => {
                best.packing.batches.clone()
            }
            _ => self.last_hope.clone(),
        };
        if self.freed > 2.0 * bins.len() as f64 {
            self.freed = FIRST_FREED;
        }
        bins.shuffle(&mut self.rng);
        let freed = (self.freed * self.rng.random_range(FREED_SPREAD)) as usize;
        for (position, Batch { pattern, times }) in
            bins.iter().enumerate().filter(|(_, batch)| self.root.allows(&batch.pattern))
        {
            let kept = if position < freed {
                times.saturating_sub(self.rng.random_range(1..=MOST_FREED_TWINS))
            } else {
                *times
            };
            node.pack_what_fits(instance, pattern, kept);
        }
        node
    }

    /// Makes the numbers of bins and of copies whole first, as no later step could mend them cheaply.
    fn round_totals(&mut self, solver: &mut NodeSolver<'_>, mut step: Step) -> Option<Step> {
        let instance = solver.context.instance();
        for _ in 0..2 * instance.bins.len().min(MOST_ROUNDED_TYPES) {
            let Some(sides) = branching::on_totals(instance, &step.node, &step.solution) else { break };
            let try_side = |side| {
                let mut node = step.node.clone();
                node.apply(instance, &side)?;
                Step::to(node, step.estimate, solver)
            };
            let (sides, cheaper) = (sides.into_iter().filter_map(try_side), |a: &Step, b: &Step| {
                a.solution.cost.total_cmp(&b.solution.cost)
            });
            step = if self.number > 0 && self.rng.random_bool(DEARER_SIDE) {
                sides.max_by(cheaper)
            } else {
                sides.min_by(cheaper)
            }?;
        }
        Some(step)
    }

    /// Fixes up to `stride` patterns, and fewer while that is not cheap. With a single one it tries several.
    fn descend(
        &mut self,
        solver: &mut NodeSolver<'_>,
        step: &Step,
        stride: &mut usize,
        refused: &mut Vec<Pattern>,
    ) -> Option<Step> {
        let noise = if self.number == 0 { 0.0 } else { NOISE };
        let mut ranked: Vec<_> =
            step.solution.patterns.iter().filter(|(pattern, _)| !refused.contains(pattern)).collect();
        // The bits of doubles that are not negative sort as the doubles do.
        ranked.sort_by_cached_key(|(_, times)| !(times + noise * self.rng.random::<f64>()).to_bits());
        let fractional_bins: f64 = ranked.iter().map(|(_, times)| times.fract()).sum();
        *stride = (*stride).min(fractional_bins as usize / BINS_A_FIXING).max(1);

        let (mut best, mut tried) = (None::<Step>, 0);
        while tried < TRIES.min(ranked.len())
            && step.estimate.bound < solver.context.cutoff()
            && !solver.context.stop.is_due()
        {
            let Some(node) = fix(solver.context.instance(), &step.node, &ranked[tried..], *stride, tried == 0) else {
                break;
            };
            let next = Step::to(node, step.estimate, solver);
            let cheap = CHEAP * (solver.context.cutoff() - step.estimate.bound) as f64;
            match next {
                Some(next) if (next.estimate.bound - step.estimate.bound) as f64 <= cheap => {
                    *stride *= 2;
                    return Some(next);
                }
                _ if *stride > 1 => *stride = stride.div_ceil(STRIDE_SHRINKING),
                Some(next) => {
                    best = best.filter(|best| best.solution.cost <= next.solution.cost).or(Some(next));
                    tried += 1;
                }
                None => {
                    refused.push(ranked[tried].0.clone());
                    tried += 1;
                }
            }
        }
        best
    }
}

/// The part of `node` that keeps to the surrogate's choice.
fn narrow(instance: &Instance, mut node: Node, selection: &Selection) -> Option<Node> {
    for (item, &left) in selection.left.iter().enumerate() {
        node.apply(instance, &Decision::Leave { item, copies: Range { least: left, most: left } })?;
    }
    for (bin, &most) in selection.bins.iter().enumerate() {
        node.apply(instance, &Decision::Use { bin, bins: Range { least: 0, most } })?;
    }
    Some(node)
}

/// `node` with one more bin of each of the first `wanted` patterns. With `wholes`, all the whole bins of the
/// solution count as the first. `None` if nothing could be fixed.
fn fix(instance: &Instance, node: &Node, ranked: &[&(Pattern, f64)], mut wanted: usize, wholes: bool) -> Option<Node> {
    let (mut child, has_grown) = (node.clone(), |child: &Node| child.fixed.batches.len() > node.fixed.batches.len());
    if wholes {
        for (pattern, times) in ranked.iter().take_while(|(_, times)| *times > 0.5) {
            child.pack_what_fits(instance, pattern, (times + 1e-6) as u64);
        }
        wanted -= usize::from(has_grown(&child));
    }
    for (pattern, _) in ranked.iter().filter(|(_, times)| !wholes || (times + 1e-6).fract() > 2e-6) {
        if wanted > 0 && child.allows(pattern) {
            wanted -= child.pack_what_fits(instance, pattern, 1).len();
        }
    }
    Some(child).filter(has_grown)
}
