//! The best contents for one bin where further resources or clashes decide what fits.
//!
//! No table can follow those. The `search` keeps a list of what still fits instead, which is short after a few pieces.
//! It works on amounts that are rounded down, and a [`BinState`] has the last word on what it finds.

mod clashes;
mod lots;
mod search;

use rustc_hash::FxHashMap;

use super::{Best, Candidate, Effort, Filling, Query, Rules};
use crate::context::Stop;
use crate::feasibility::BinState;
use crate::instance::Instance;
use crate::params::knapsack::filtering::*;
use crate::params::knapsack::pricing::MOST_USES;
use clashes::Clashes;
use lots::Lots;
use search::{Contents, Search};

/// In about nanoseconds.
const STEP_WORK: u64 = 4;

/// The items in one copy of a candidate, each with its copies.
type Members = Vec<(usize, u64)>;

/// What is kept from one knapsack to the next.
#[derive(Default)]
pub(crate) struct FilteringMemory {
    clashes: Option<Clashes>,
    /// Of the last surrogate, by bin type.
    weights: FxHashMap<usize, Vec<f64>>,
    /// Long searches in a row that ended with nothing. Each makes the next shorter.
    failures: u32,
    /// In about nanoseconds.
    pub work: u64,
}

/// One set of candidates for one bin type. The sum of their profits times their copies must be below 2^62.
pub(crate) struct FilteringKnapsack<'a> {
    instance: &'a Instance,
    bin: usize,
    candidates: &'a [Candidate<'a>],
    lots: Lots<'a>,
    rules: &'a Rules,
    memory: &'a mut FilteringMemory,
    stop: &'a Stop,
}

impl<'a> FilteringKnapsack<'a> {
    /// `members` says what a copy of the candidate for an item holds.
    pub fn new(
        (instance, bin): (&'a Instance, usize),
        candidates: &'a [Candidate<'a>],
        members: impl Fn(usize) -> Members,
        rules: &'a Rules,
        memory: &'a mut FilteringMemory,
        stop: &'a Stop,
    ) -> Self {
        if instance.has_sharing_rules() && memory.clashes.is_none() {
            memory.clashes = Some(Clashes::new(instance));
        }
        let lots = Lots::new(instance, bin, candidates, members, memory.weights.entry(bin).or_default());
        memory.work += lots.work;
        Self { instance, bin, candidates, lots, rules, memory, stop }
    }

    pub fn best(&mut self, query: Query<'_>, effort: Effort) -> Best {
        let short = SHORT_SEARCH.0 + SHORT_SEARCH.1 * self.lots.list.len() as u64;
        let (mut found, mut ceiling) = self.with_search(query, |search| search.run(query.floor, short, None, |_| true));
        let profit = |found: &Option<Contents>| found.as_ref().map_or(query.floor, |contents| contents.2);
        let is_enough =
            |found: &Option<Contents>| effort == Effort::Glance || (effort == Effort::Improve && found.is_some());
        if ceiling > profit(&found) && !is_enough(&found) && effort == Effort::Improve {
            found = self.led(query, 1, &mut vec![0; self.instance.items.len()]).pop();
        }
        if ceiling > profit(&found) && !is_enough(&found) && !self.stop.is_due() {
            let budget = (LONG_SEARCH >> self.memory.failures).max(short);
            let (better, lower) = self.with_search(query, |search| {
                search.follow_up = if effort == Effort::Improve { short } else { u64::MAX };
                search.run(profit(&found), budget, None, |_| true)
            });
            (found, ceiling) = (better.or(found), ceiling.min(lower));
            let has_failed = found.is_none() && ceiling > query.floor;
            self.memory.failures = if has_failed {
                (self.memory.failures + 1).min(MOST_HALVINGS)
            } else {
                self.memory.failures.saturating_sub(1)
            };
        }
        Best { filling: found.map(|contents| self.filling(&contents)), ceiling }
    }

    /// Up to `wanted` more fillings above the floor, each led by another candidate and sharing few items with the
    /// rest: `uses` counts the fillings that hold each item.
    pub fn variations(&mut self, query: Query<'_>, wanted: usize, uses: &mut [u8]) -> Vec<Filling> {
        self.led(query, wanted, uses).iter().map(|contents| self.filling(contents)).collect()
    }

    /// All fillings above the floor, as far as a long search lists them.
    pub fn all(&mut self, query: Query<'_>) -> Vec<Filling> {
        let most = LISTED_AN_ITEM * self.lots.list.len();
        let all = self.with_search(query, |search| {
            search.all = Some((Vec::new(), most));
            search.run(query.floor, LISTING, None, |_| true);
            search.all.take()
        });
        all.iter().flat_map(|(all, _)| all).map(|contents| self.filling(contents)).collect()
    }

    fn led(&mut self, query: Query<'_>, wanted: usize, uses: &mut [u8]) -> Vec<Contents> {
        let items: Vec<usize> = self.lots.list.iter().map(|lot| self.candidates[lot.candidate].item).collect();
        let (budget, stop) = ((LED_SEARCH.0 + LED_SEARCH.1 * items.len() as u64), self.stop);
        self.with_search(query, |search| {
            let (mut all, mut misses) = (Vec::new(), 0);
            for lead in 0..items.len() {
                if all.len() == wanted || misses > MOST_MISSES || stop.is_due() {
                    break;
                }
                if uses[items[lead]] > 0 {
                    continue;
                }
                let found = search.run(query.floor, budget, Some(lead), |lot| uses[items[lot]] < MOST_USES).0;
                misses = if found.is_some() { 0 } else { misses + 1 };
                found.iter().flat_map(|contents| &contents.0).for_each(|&(lot, _)| uses[items[lot]] += 1);
                all.extend(found);
            }
            all
        })
    }

    fn with_search<T>(&mut self, query: Query<'_>, run: impl FnOnce(&mut Search<'_>) -> T) -> T {
        let accepts = |contents: &Contents| {
            let members = |&(lot, copies): &(usize, u64)| {
                self.lots.list[lot].members.iter().map(move |&(item, each)| (item, each * copies))
            };
            let items = contents.0.iter().flat_map(members).collect();
            BinState::holding(self.instance, self.bin, items, contents.1.clone()).is_some()
                && (query.accepts)(&self.filling(contents).items)
        };
        let (clashes, max_classes) = (self.memory.clashes.as_ref(), self.instance.bins[self.bin].limits.max_classes);
        let mut search = Search::new(&self.lots, clashes, max_classes, self.rules, &accepts, self.stop);
        let result = run(&mut search);
        let steps = search.steps;
        self.memory.work += STEP_WORK * steps;
        result
    }

    fn filling(&self, (path, classes, profit): &Contents) -> Filling {
        let mut items: Members =
            path.iter().map(|&(lot, copies)| (self.candidates[self.lots.list[lot].candidate].item, copies)).collect();
        items.sort_unstable();
        Filling { items, classes: classes.clone(), profit: *profit }
    }
}
