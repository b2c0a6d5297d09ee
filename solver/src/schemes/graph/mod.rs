//! The graph of configuration vectors. A vertex says how many copies of each rounded size are still to be packed,
//! and an edge is the contents of one bin. Shachnai and Tamir seek its shortest path, and Jansen's dynamic program
//! is a path through bins of given rooms.
//!
//! A graph is given as an instance whose items are the entries of the vector, largest first, and whose main bin
//! costs 1. The papers build all of it. Here a vertex exists once a path reaches it.

mod coarse;
mod edges;
mod guide;
mod paths;
#[cfg(test)]
mod tests;
mod vertex;

use std::ops::ControlFlow;

pub(super) use paths::{End, Leg, Paths, Reserve, Run};

use super::context::{SchemeContext, rounded_instance};
use super::grouping;
use super::grouping::Group;
use crate::colgen::Termination;
use crate::instance::Instance;
use crate::params::schemes::graph::{COARSE_ENTRIES, COARSE_PATIENCE, MOST_GUIDED_ROWS};
use crate::params::schemes::shared::LP_BOUND_WORK;
use crate::solution::{Batch, Packing, Pattern};
use guide::Guide;

/// What a search tells of its progress. Each may end it.
pub(super) trait Listener {
    /// A shorter path than any before.
    fn found(&mut self, path: &Packing) -> ControlFlow<()>;

    /// No path has fewer main bins.
    fn bounded(&mut self, _bins: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// The free bins of `graph`, smallest first, and then so many main ones.
pub(super) fn runs(context: &SchemeContext<'_>, graph: &Instance, bins: u64) -> Vec<Run> {
    let main = context.main_bin();
    let run = |bin: usize, count| Run { bin, room: graph.bins[bin].limits.capacity, count, guess: None };
    let free = (0..graph.bins.len()).rev().filter(|&bin| bin != main).map(|bin| run(bin, graph.bins[bin].stock));
    free.chain([run(main, bins)]).collect()
}

/// The bins of a path through `runs` that are not empty.
pub(super) fn packing(runs: &[Run], path: Vec<Leg>) -> Packing {
    let batch =
        |Leg { run, items, times }| Batch { pattern: Pattern::unchecked(runs[run].bin, items, Vec::new()), times };
    Packing { batches: path.into_iter().filter(|leg| !leg.items.is_empty()).map(batch).collect() }
}

/// The search for ever shorter paths. Each step breaks off if the listener or the stop signal ends it, or if the
/// last path is known to be the shortest.
pub(super) struct ShortestPath<'a, L> {
    context: &'a SchemeContext<'a>,
    graph: &'a Instance,
    pub listener: L,
    /// The main bins of the shortest path so far, and those that any path has.
    shortest: u64,
    least: u64,
    /// Those of the graph itself that were reached.
    pub vertices: u64,
}

impl<'a, L: Listener> ShortestPath<'a, L> {
    pub fn new(context: &'a SchemeContext<'a>, graph: &'a Instance, listener: L) -> Self {
        Self { context, graph, listener, shortest: graph.copies + 1, least: 0, vertices: 0 }
    }

    /// Only paths with fewer main bins are of interest.
    pub fn below(self, bins: u64) -> Self {
        Self { shortest: bins.min(self.shortest), ..self }
    }

    pub fn is_shortest(&self) -> bool {
        self.least >= self.shortest
    }

    /// Takes the first edge at each vertex, which needs no LP. With classes, a second path keeps each together.
    pub fn first(&mut self) -> ControlFlow<()> {
        let runs = runs(self.context, self.graph, self.graph.copies);
        for goes_class_by_class in [false].into_iter().chain(self.graph.limits_classes().then_some(true)) {
            let mut paths = Paths::new(self.context, self.graph, runs.clone(), None);
            paths.goes_class_by_class = goes_class_by_class;
            let path = paths.next(0).map(|path| packing(&runs, path));
            self.vertices += paths.vertices;
            match path {
                Ok(path) if self.context.main_bins(&path) < self.shortest => self.found(&path)?,
                _ => self.goes_on()?,
            }
        }
        ControlFlow::Continue(())
    }

    /// Tries the LP's guesses on fewer entries if they are many, and then every path, the LP's guess first at each
    /// vertex. It gives up after `patience` steps without a shorter one.
    pub fn improve(&mut self, patience: u64) -> ControlFlow<()> {
        self.goes_on()?;
        let (context, graph) = (self.context, self.graph);
        let is_guided = |graph: &Instance| {
            context.takes_shortcuts
                && (1..=MOST_GUIDED_ROWS.saturating_sub(graph.bins.len())).contains(&graph.items.len())
                && context.can_hold(graph)
        };
        let of_groups = |groups: &[(Group, _)]| {
            rounded_instance(groups.iter().map(|(group, class)| (group, *class)), graph.bins.clone())
        };
        for wanted in COARSE_ENTRIES.into_iter().filter(|&wanted| context.takes_shortcuts && wanted < graph.items.len())
        {
            let groups = coarse::groups(graph, wanted);
            let coarse = of_groups(&groups);
            if 3 * groups.len() > 2 * graph.items.len() || !is_guided(&coarse) {
                break;
            }
            let members: Vec<Group> = groups.iter().map(|(group, _)| group.clone()).collect();
            self.walk(&coarse, Some(&members), true, COARSE_PATIENCE)?;
            let relaxed = of_groups(&coarse::rounded_down(graph, groups));
            let termination = Termination::after(LP_BOUND_WORK);
            self.bounded(context.nested(relaxed, |nested| Guide::new(nested, context.bytes).least_bins(termination)))?;
        }
        self.walk(graph, None, is_guided(graph), patience)
    }

    /// `walked` is the graph itself, or that of these `groups` of its entries.
    fn walk(&mut self, walked: &Instance, groups: Option<&[Group]>, is_guided: bool, patience: u64) -> ControlFlow<()> {
        let context = self.context;
        context.nested(walked.clone(), |nested| {
            let mut guide = is_guided.then(|| Guide::new(nested, context.bytes));
            if let Some(guide) = guide.as_mut().filter(|_| groups.is_none()) {
                self.bounded(guide.least_bins(Termination::FULL))?;
            }
            let runs = runs(context, walked, self.shortest - 1);
            let mut paths = Paths::new(context, walked, runs.clone(), None).guided_by(guide);
            loop {
                let path = paths.next(patience).map(|path| packing(&runs, path));
                self.vertices += if groups.is_none() { std::mem::take(&mut paths.vertices) } else { 0 };
                match (path, groups) {
                    (Ok(path), None) => self.found(&path)?,
                    (Ok(path), Some(groups)) => self.found(&grouping::deal_all(&mut groups.to_vec(), &path))?,
                    (Err(End::Exhausted), None) => return self.bounded(self.shortest),
                    (Err(_), _) => return self.goes_on(),
                }
                paths.shorten(self.shortest - 1);
            }
        })
    }

    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        self.shortest = self.context.main_bins(path).min(self.shortest);
        self.listener.found(path)?;
        self.goes_on()
    }

    fn bounded(&mut self, bins: u64) -> ControlFlow<()> {
        self.least = self.least.max(bins.min(self.shortest));
        self.listener.bounded(self.least)?;
        self.goes_on()
    }

    fn goes_on(&self) -> ControlFlow<()> {
        ends_if(self.is_shortest() || self.context.stop.is_due())
    }
}

pub(super) fn ends_if(is_over: bool) -> ControlFlow<()> {
    if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
