//! The shortest path: the first edges, then the LP's guesses, then every path that the bounds leave.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use packhorse_model::Class;

use super::guide::Guide;
use super::{End, Paths, coarse, ends_if, packing, runs};
use crate::instance::Instance;
use crate::params::schemes::graph::{
    COARSE_ENTRIES, COARSE_PATIENCE, END_PATIENCE, LAST_COPIES, MOST_ENTRIES_A_CLASS, MOST_GUIDED_ROWS,
};
use crate::params::schemes::shared::{COARSE_LP_SHARE, LP_BOUND_WORK};
use crate::schemes::context::{SchemeContext, rounded_instance};
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Batch, Packing};

/// What a search tells of its progress. Each may end it.
pub(in crate::schemes) trait Listener {
    /// A shorter path than any before.
    fn found(&mut self, path: &Packing) -> ControlFlow<()>;

    /// No path has fewer main bins.
    fn bounded(&mut self, _bins: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// The start of a path, and groups of the entries that it leaves.
type Part<'p> = (&'p Packing, &'p [(Group, Option<Class>)]);

/// The search for ever shorter paths. Each step breaks off if the listener or the stop signal ends it, or if the
/// last path is known to be the shortest.
pub(in crate::schemes) struct ShortestPath<'a, L> {
    context: &'a SchemeContext<'a>,
    graph: &'a Instance,
    listener: L,
    /// The main bins of the shortest path so far, and those that any path has.
    shortest: u64,
    least: u64,
    path: Packing,
    /// Those of the graph itself that were reached.
    pub vertices: u64,
}

impl<'a, L: Listener> ShortestPath<'a, L> {
    pub fn new(context: &'a SchemeContext<'a>, graph: &'a Instance, listener: L) -> Self {
        Self { context, graph, listener, shortest: graph.copies + 1, least: 0, path: Packing::default(), vertices: 0 }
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

    /// Tries the LP's guesses, and then every path, the LP's first at each vertex. It gives up after `patience` steps
    /// without a shorter one.
    pub fn improve(&mut self, patience: u64) -> ControlFlow<()> {
        self.goes_on()?;
        let (context, graph) = (self.context, self.graph);
        if context.takes_shortcuts && graph.items.len() > COARSE_ENTRIES[0] {
            self.guess_the_end()?;
            self.guess_each_class()?;
            self.guess_on_groups()?;
        }
        if self.is_guided(graph) && self.tolerance() * graph.volume() >= graph.largest_capacity() as f64 {
            self.walk(graph, None, self.tolerance(), COARSE_PATIENCE)?;
        }
        self.walk(graph, None, 0.0, patience)
    }

    /// Of an LP that only guesses.
    fn tolerance(&self) -> f64 {
        COARSE_LP_SHARE * self.context.epsilon
    }

    fn is_guided(&self, graph: &Instance) -> bool {
        self.context.takes_shortcuts
            && (1..=MOST_GUIDED_ROWS.saturating_sub(graph.bins.len())).contains(&graph.items.len())
            && self.context.can_hold(graph)
    }

    fn graph_of(&self, groups: &[(Group, Option<Class>)]) -> Instance {
        rounded_instance(groups.iter().map(|(group, class)| (group, *class)), self.graph.bins.clone())
    }

    /// The first path wastes most in its last bins, and the LP at a vertex near the target is small.
    fn guess_the_end(&mut self) -> ControlFlow<()> {
        for copies in LAST_COPIES.into_iter().filter(|_| self.graph.bins.len() == 1) {
            let mut start = self.path.clone();
            let end = grouping::take_last_bins(&mut start, copies);
            self.guess_after(&start, end)?;
        }
        ControlFlow::Continue(())
    }

    /// The order of a path's edges is free, so the bins of any class can be its end.
    fn guess_each_class(&mut self) -> ControlFlow<()> {
        let graph = self.graph;
        let classes: BTreeSet<Class> =
            graph.items.iter().flat_map(|item| item.terms.classes.first().copied()).collect();
        for class in classes.into_iter().filter(|_| graph.limits_classes()) {
            let holds = |batch: &&Batch| {
                batch.pattern.items().iter().any(|&(entry, _)| graph.items[entry].terms.classes.contains(&class))
            };
            let mut end = Packing { batches: self.path.batches.iter().filter(holds).cloned().collect() };
            let end = grouping::take_last_bins(&mut end, u64::MAX);
            if end.len() <= MOST_ENTRIES_A_CLASS {
                let start = self.path.batches.iter().filter(|batch| !holds(batch)).cloned().collect();
                self.guess_after(&Packing { batches: start }, end)?;
            }
            self.goes_on()?;
        }
        ControlFlow::Continue(())
    }

    fn guess_after(&mut self, start: &Packing, end: Items) -> ControlFlow<()> {
        let group = |(entry, copies): (usize, u64)| {
            let terms = &self.graph.items[entry].terms;
            (Group { size: terms.size, members: [(entry, copies)].into() }, terms.classes.first().copied())
        };
        let groups: Vec<_> = end.into_iter().map(group).collect();
        let (part, bins) = (self.graph_of(&groups), self.shortest.saturating_sub(self.context.main_bins(start) + 1));
        if groups.is_empty() || part.volume() > bins as f64 * part.largest_capacity() as f64 {
            return ControlFlow::Continue(());
        }
        self.walk(&part, Some((start, &groups)), 0.0, END_PATIENCE)
    }

    fn guess_on_groups(&mut self) -> ControlFlow<()> {
        let (context, graph, tolerance) = (self.context, self.graph, self.tolerance());
        for groups in COARSE_ENTRIES.into_iter().map(|wanted| coarse::groups(graph, wanted)) {
            let coarse = self.graph_of(&groups);
            if 3 * groups.len() > 2 * graph.items.len() || !self.is_guided(&coarse) {
                break;
            }
            self.walk(&coarse, Some((&Packing::default(), &groups)), tolerance, COARSE_PATIENCE)?;
            let relaxed = self.graph_of(&coarse::rounded_down(graph, groups));
            self.bounded(
                context
                    .nested(relaxed, |nested| Guide::new(nested, context.bytes, tolerance).least_bins(LP_BOUND_WORK)),
            )?;
        }
        ControlFlow::Continue(())
    }

    /// `walked` is the graph itself, or stands for a `part` of it.
    fn walk(&mut self, walked: &Instance, part: Option<Part<'_>>, tolerance: f64, patience: u64) -> ControlFlow<()> {
        let (context, taken) = (self.context, part.map_or(0, |(start, _)| self.context.main_bins(start)));
        context.nested(walked.clone(), |nested| {
            let mut guide = self.is_guided(walked).then(|| Guide::new(nested, context.bytes, tolerance));
            if let Some(guide) = guide.as_mut().filter(|_| part.is_none()) {
                self.bounded(guide.least_bins(u64::MAX))?;
            }
            let runs = runs(context, walked, 0);
            let mut paths = Paths::new(context, walked, runs.clone(), None).guided_by(guide);
            while let Some(bins) = self.shortest.checked_sub(taken + 1) {
                paths.limit_to(bins);
                let path = paths.next(patience).map(|path| packing(&runs, path));
                self.vertices += if part.is_none() { std::mem::take(&mut paths.vertices) } else { 0 };
                match (path, part) {
                    (Ok(path), None) => self.found(&path)?,
                    (Ok(path), Some((start, groups))) => {
                        let mut groups: Vec<Group> = groups.iter().map(|(group, _)| group.clone()).collect();
                        let batches = [start.batches.clone(), grouping::deal_all(&mut groups, &path).batches];
                        self.found(&Packing { batches: batches.concat() })?;
                    }
                    (Err(End::Exhausted), None) => return self.bounded(self.shortest),
                    (Err(_), _) => break,
                }
            }
            self.goes_on()
        })
    }

    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        self.shortest = self.context.main_bins(path).min(self.shortest);
        self.path = path.clone();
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
