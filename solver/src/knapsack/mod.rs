//! The best contents for one bin: a bounded knapsack with limits on pieces and classes.
//!
//! A depth-first search decides on exact sizes, bounded by a table of the best profit for each
//! remaining capacity. Where the capacity is too large for that, the table is built on sizes rounded
//! down, which still bounds the search; when the search takes too long, [`core`] is tried, and then a
//! finer table.

pub(crate) mod core;
mod dantzig;
mod depth_first;
mod filtering;
mod fractional;
mod kernel;
mod rules;
mod steps;
mod subset_sums;
mod table;
#[cfg(test)]
mod tests;
mod two_limits;

use packhorse_model::Class;

pub(crate) use filtering::{FilteringKnapsack, FilteringMemory};
pub(crate) use fractional::{FractionalKnapsack, Lot};
pub(crate) use rules::Rules;
pub(crate) use steps::binary_split;
pub(crate) use subset_sums::SubsetSums;
pub(crate) use table::Workspace;

use crate::context::Stop;
use crate::instance::{Limits, Size};
use crate::params::knapsack::pricing::{CELLS_A_NODE, LAST_RESORT, LEADS_A_VARIATION, LEAST_NODES, NODES_A_STEP};
use depth_first::DepthFirst;
use steps::Steps;
use table::Table;
use two_limits::TwoLimits;

/// What a knapsack takes besides its table, for each yes-or-no decision in it.
pub(crate) const BYTES_A_STEP: usize = 400;

/// Something that may go into the bin.
#[derive(Debug, Clone)]
pub(crate) struct Candidate<'a> {
    pub item: usize,
    pub size: Size,
    pub profit: i64,
    /// What a copy counts against the limit on pieces.
    pub pieces: u64,
    /// No more than an empty bin holds.
    pub copies: u64,
    pub classes: &'a [Class],
}

/// Contents that fit.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Filling {
    /// Items in ascending order, each with its copies.
    pub items: Vec<(usize, u64)>,
    /// Ascending, and empty unless classes are limited.
    pub classes: Vec<Class>,
    pub profit: i64,
}

/// Items in ascending order, each with its copies.
type Items = [(usize, u64)];

/// What to look for.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    /// At most the capacity that the knapsack was made for.
    pub capacity: Size,
    /// Only a profit above this is of interest. Not negative.
    pub floor: i64,
    /// Whether contents count, for what the rules cannot say.
    pub accepts: &'a dyn Fn(&Items) -> bool,
}

#[derive(Debug)]
pub(crate) struct Best {
    pub filling: Option<Filling>,
    /// No contents that count have a higher profit, even if the search was cut short. At least the floor.
    pub ceiling: i64,
}

/// How long to go on before settling for a weaker ceiling.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// One short search.
    Glance,
    /// Until something above the floor is found.
    Improve,
    /// Until the best is proven, within a generous budget.
    Prove,
}

/// One set of candidates, ready for queries. The sum of |profit| x copies x classes must be below 2^62.
pub(crate) struct Knapsack<'a> {
    steps: Steps<'a>,
    table: Table<'a>,
    stop: &'a Stop,
}

impl<'a> Knapsack<'a> {
    pub fn new(
        candidates: &'a [Candidate<'a>],
        limits: Limits,
        rules: &'a Rules,
        workspace: &'a mut Workspace,
        stop: &'a Stop,
    ) -> Self {
        let steps = Steps::new(candidates, limits, rules);
        Self { table: Table::new(&steps, workspace, stop), steps, stop }
    }

    pub fn best(&mut self, query: Query<'_>, effort: Effort) -> Best {
        let limits = self.steps.limits;
        if limits.limits_items() && !limits.limits_classes() && !(self.table.is_exact() && self.table.counts_pieces()) {
            let mut work = 0;
            self.table.two_limits = TwoLimits::new(&self.steps, query.capacity, &mut work);
            self.table.charge(work / 15);
        }
        let (mut floor, mut filling, mut is_last) = (query.floor, None, false);
        loop {
            // Searching for longer than a finer table would take to build is a waste.
            let budget = if is_last {
                LAST_RESORT
            } else {
                (self.table.cells() / CELLS_A_NODE + NODES_A_STEP * self.steps.len()) as u64 + LEAST_NODES
            };
            let mut search = DepthFirst::new(&self.steps, &self.table, Query { floor, ..query }, self.stop);
            let ceiling = search.run(budget);
            let (found, nodes) = search.finish();
            self.table.charge(nodes);
            self.table.review(nodes);
            filling = found.or(filling);
            floor = filling.as_ref().map_or(floor, |filling: &Filling| filling.profit);
            let is_enough = effort == Effort::Glance || (effort == Effort::Improve && filling.is_some());
            if ceiling == floor || is_enough || is_last || self.stop.is_due() {
                return Best { filling, ceiling };
            }
            if let Some(best) = self.by_core(Query { floor, ..query }) {
                return Best { filling: best.filling.or(filling), ..best };
            }
            is_last = !self.table.refine(&self.steps, self.stop);
        }
    }

    /// The answer of the dynamic program on a core, if that applies and is quicker than a finer table.
    fn by_core(&mut self, query: Query<'_>) -> Option<Best> {
        let Steps { candidates, limits, rules, .. } = self.steps;
        let is_plain = rules.is_empty() && !limits.limits_items() && !limits.limits_classes();
        let total: i64 = candidates.iter().map(|candidate| candidate.profit.max(0) * candidate.copies as i64).sum();
        if !is_plain || limits.capacity >= core::LIMIT as Size || total >= core::LIMIT {
            return None;
        }
        let good = |candidate: &Candidate<'_>| core::Good {
            size: candidate.size as i64,
            profit: candidate.profit,
            copies: candidate.copies,
        };
        let goods: Vec<_> = candidates.iter().map(good).collect();
        let choice =
            core::choose(&goods, query.capacity as i64, query.floor, self.table.budget_of_refining(), self.stop);
        self.table.charge(choice.work / 15);
        let filling = choice.copies.map(|copies| {
            let taken = || candidates.iter().zip(copies.iter().copied()).filter(|&(_, copies)| copies > 0);
            Filling {
                items: taken().map(|(candidate, copies)| (candidate.item, copies)).collect(),
                classes: Vec::new(),
                profit: taken().map(|(candidate, copies)| candidate.profit * copies as i64).sum(),
            }
        });
        let is_solved = filling.as_ref().map_or(query.floor, |filling| filling.profit) == choice.ceiling;
        (is_solved && filling.iter().all(|filling| (query.accepts)(&filling.items)))
            .then_some(Best { filling, ceiling: choice.ceiling })
    }

    /// Up to `wanted` more fillings above the floor, each led by another candidate and sharing few
    /// items with the rest: `uses` counts the fillings that hold each item.
    pub fn variations(&mut self, query: Query<'_>, wanted: usize, uses: &mut [u8]) -> Vec<Filling> {
        if wanted == 0 {
            return Vec::new();
        }
        let mut search = DepthFirst::new(&self.steps, &self.table, query, self.stop);
        let mut fillings = Vec::new();
        for (_, lead) in search.promising_leads().into_iter().take(LEADS_A_VARIATION * wanted) {
            if fillings.len() == wanted || self.stop.is_due() {
                break;
            }
            if let Some(filling) = search.run_from(lead, uses) {
                filling.items.iter().for_each(|&(item, _)| uses[item] += 1);
                fillings.push(filling);
            }
        }
        let (_, nodes) = search.finish();
        self.table.charge(nodes);
        fillings
    }
}
