//! The configuration LP at a vertex: a bound on the rest of the path, and the edges to try first.

use super::legs::{Leg, Run};
use crate::colgen::{ClassCounts, ColumnGeneration, LpSolution, Node, NodeBound, Termination};
use crate::context::Context;
use crate::params::schemes::graph::{BINS_A_BOLD_EDGE, MOST_ENTRIES_TO_COUNT_CLASSES, SINGLE_GUESSES};
use crate::solution::Pattern;

pub(super) struct Guide<'a> {
    context: &'a Context<'a>,
    colgen: ColumnGeneration<'a>,
    classes: ClassCounts,
    /// The share by which an LP may miss its optimum.
    tolerance: f64,
}

pub(super) struct Advice {
    /// Of the main type.
    pub least_bins: u64,
    /// The best last.
    pub guesses: Vec<Vec<Leg>>,
}

impl<'a> Guide<'a> {
    /// The instance of `context` is the graph, whose main bin costs 1.
    pub fn new(context: &'a Context<'a>, bytes: usize, tolerance: f64) -> Self {
        let graph = context.instance();
        let colgen = ColumnGeneration::at_root(context, 1.0 / (graph.largest_capacity() as f64).max(1.0), bytes);
        let counts_classes = graph.items.len() <= MOST_ENTRIES_TO_COUNT_CLASSES;
        Self {
            context,
            colgen,
            classes: if counts_classes { ClassCounts::new(context) } else { ClassCounts::default() },
            tolerance,
        }
    }

    /// The main bins that every path has.
    pub fn least_bins(&mut self, work: u64) -> u64 {
        let termination = Termination { work, ..self.termination(&self.context.instance().counts()) };
        self.colgen.relax_root(termination).estimate.bound.try_into().unwrap_or(u64::MAX)
    }

    fn termination(&self, left: &[u64]) -> Termination {
        let graph = self.context.instance();
        let volume: f64 =
            graph.items.iter().zip(left).map(|(item, &copies)| item.terms.size as f64 * copies as f64).sum();
        let bins = self.tolerance * volume / (graph.largest_capacity() as f64).max(1.0);
        Termination { shortfall: bins / graph.ceiling.max(1) as f64, ..Termination::FULL }
    }

    /// For the copies that are `left`, which are `known` to need so many main bins.
    pub fn advise(&mut self, left: &[u64], runs: &[Run], used: &[u64], known: u64) -> Advice {
        let mut node = Node::root(self.context.instance());
        let (mut run_of, mut stock) = (vec![0; runs.len()], Vec::new());
        let packed = node.demand.iter().zip(left).map(|(count, left)| count - left).enumerate().collect();
        node.classes = self.classes.clone();
        node.classes.pack(&Pattern::unchecked(0, packed, Vec::new()), 1);
        node.demand.copy_from_slice(left);
        for (index, (run, used)) in runs.iter().zip(used).enumerate() {
            if index + 1 < runs.len() {
                node.usage[run.bin].most = run.count - used;
            }
            run_of[run.bin] = index;
            stock.push(node.usage[run.bin].most);
        }
        self.colgen.enter(&node);
        let relaxed = self.colgen.relax(&node, NodeBound::of(known.into()), self.termination(left));
        self.context.count("lp-guess", 1);
        let LpSolution { patterns, .. } = relaxed.solution.unwrap_or_default();
        let legs = |(wanted, held_back): (std::ops::Range<usize>, u64)| {
            let (mut left, mut stock, mut legs) = (left.to_vec(), stock.clone(), Vec::new());
            for (pattern, times) in &patterns[wanted] {
                let run = run_of[pattern.bin()];
                let times =
                    (((times + 1e-6) as u64).max(1) - held_back).min(pattern.times_within(&left)).min(stock[run]);
                pattern.subtract_from(&mut left, times);
                stock[run] -= times;
                legs.extend((times > 0).then(|| Leg { run, items: pattern.items().to_vec(), times }));
            }
            legs
        };
        // The whole bins, or some of the nearest to a whole one; then one less of each; and then single patterns.
        let whole = patterns.iter().take_while(|(_, times)| *times > 1.0 - 1e-6).count();
        let bins: f64 = patterns.iter().map(|(_, times)| times).sum();
        let together = if whole > 0 { whole } else { ((bins / BINS_A_BOLD_EDGE) as usize).min(patterns.len()) };
        let singles = (0..patterns.len().min(SINGLE_GUESSES)).rev().map(|at| (at..at + 1, 0));
        let guesses = singles
            .chain([(0..whole, 1)])
            .chain((together > 1).then_some((0..together, 0)))
            .map(legs)
            .filter(|legs| !legs.is_empty());
        Advice { least_bins: relaxed.estimate.bound.try_into().unwrap_or(u64::MAX), guesses: guesses.collect() }
    }
}
