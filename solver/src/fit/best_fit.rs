//! Best fit, for kinds in any order and with every feature of the model.

use std::collections::BTreeSet;

use packhorse_model::Class;

use super::{OpenBin, Order, Stock};
use crate::instance::{Instance, Kind, Size, Terms};
use crate::packing::{Batch, Packing};
use crate::stop::Stop;

/// Departures from the textbook rule, which is the default.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Policy {
    /// Choose a bin in which the item's class is open before a tighter one that must open it.
    pub keep_classes_together: bool,
    /// Among placements, count this much for taking up a whole bin, on top of the cost.
    pub price_of_room: f64,
    /// Use no bin beyond those of the start.
    pub no_new_bins: bool,
}

/// Adds what `start` leaves of each kind in `order`, each copy to the tightest bin that takes it.
/// What no bin takes is left out, and so is the rest if it is stopped.
pub(crate) fn best_fit(
    instance: &Instance,
    start: Packing,
    order: impl IntoIterator<Item = usize>,
    policy: Policy,
    stop: &Stop,
) -> Packing {
    let demand = start.left(instance);
    best_fit_of(instance, start, order.into_iter().map(|kind| (kind, demand[kind])), policy, stop)
}

/// The same for so many copies of each kind.
pub(crate) fn best_fit_of(
    instance: &Instance,
    start: Packing,
    items: impl IntoIterator<Item = (usize, u64)>,
    policy: Policy,
    stop: &Stop,
) -> Packing {
    let mut packer = Packer::new(instance, start, policy);
    let mut ticker = stop.ticker();
    'kinds: for (index, mut copies) in items {
        let kind = &instance.kinds[index];
        while copies > 0 {
            let Some((group, terms)) = packer.choose(kind) else { break };
            let open = &packer.groups[group].0;
            let effort = 4 * (1 + kind.placements.len() + open.contents().classes.len());
            if ticker.is_due_after(effort) {
                break 'kinds;
            }
            copies -= packer.fill(group, index, terms, copies);
        }
    }
    let used = packer.groups.into_iter().filter(|(open, _)| !open.contents().items.is_empty());
    Packing { batches: used.map(|(open, times)| Batch { pattern: open.close(), times }).collect() }
}

/// The ways in which a bin with room can be looked up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shelf {
    Any,
    CanOpenAClass,
    Serves(Class),
    OfType(u32),
}

/// A group on a shelf, with the room in each of its bins.
type Entry = (Shelf, Size, usize);

struct Packer<'a> {
    instance: &'a Instance,
    policy: Policy,
    stock: Stock<'a>,
    /// Identical bins, and how many.
    groups: Vec<(OpenBin, u64)>,
    shelves: BTreeSet<Entry>,
    classes_matter: bool,
}

impl<'a> Packer<'a> {
    fn new(instance: &'a Instance, start: Packing, policy: Policy) -> Self {
        let mut packer = Self {
            instance,
            policy,
            stock: Stock::new(instance, Order::BestRate, &start),
            groups: Vec::new(),
            shelves: BTreeSet::new(),
            classes_matter: instance.limits_classes(),
        };
        for batch in start.batches {
            packer.add_group(OpenBin::holding(instance, batch.pattern), batch.times);
        }
        // A bin that costs nothing might as well be open from the start.
        for bin in (0..instance.bins.len()).filter(|&bin| instance.bins[bin].cost == 0 && !policy.no_new_bins) {
            let count = packer.stock.left(bin);
            if count > 0 {
                packer.stock.take(bin, count);
                packer.add_group(OpenBin::new(instance, bin), count);
            }
        }
        packer
    }

    fn add_group(&mut self, open: OpenBin, times: u64) {
        self.groups.push((open, times));
        self.shelve(self.groups.len() - 1, BTreeSet::insert);
    }

    /// Applies `change` to each of the group's entries in the shelves.
    fn shelve(&mut self, group: usize, change: fn(&mut BTreeSet<Entry>, Entry) -> bool) {
        let open = &self.groups[group].0;
        if open.is_full() || self.instance.kinds.last().is_none_or(|smallest| smallest.terms.size > open.room()) {
            return;
        }
        let shelves = [
            Some(Shelf::Any),
            (self.classes_matter && open.can_open_a_class()).then_some(Shelf::CanOpenAClass),
            self.instance.has_placements.then_some(Shelf::OfType(open.bin() as u32)),
        ];
        for shelf in shelves.into_iter().flatten().chain(open.contents().classes.iter().copied().map(Shelf::Serves)) {
            change(&mut self.shelves, (shelf, open.room(), group));
        }
    }

    /// The rooms and groups on `shelf` that have room for `size`, tightest first.
    fn on_shelf(&self, shelf: Shelf, size: Size) -> impl Iterator<Item = (Size, usize)> {
        self.shelves
            .range((shelf, size, 0)..)
            .take_while(move |entry| entry.0 == shelf)
            .map(|&(_, room, group)| (room, group))
    }

    /// The group for the next copies of `kind`. A new bin comes as a group of none.
    fn choose(&mut self, kind: &'a Kind) -> Option<(usize, &'a Terms)> {
        let (group, bin, terms) = if kind.placements.is_empty() {
            let terms = Some(&kind.terms).filter(|terms| kind.is_worth_placing(terms))?;
            match self.tightest(terms) {
                Some(group) => return Some((group, terms)),
                None => (None, self.stock.best_for(terms).filter(|_| !self.policy.no_new_bins)?, terms),
            }
        } else {
            let options = kind.placements.iter().filter(|(_, terms)| kind.is_worth_placing(terms));
            let rated = options.filter_map(|(bin, terms)| Some((self.rate_placement(*bin, terms)?, *bin, terms)));
            let ((_, group), bin, terms) = rated.min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
            (group, bin, terms)
        };
        let group = group.unwrap_or_else(|| {
            self.groups.push((OpenBin::new(self.instance, bin), 0));
            self.groups.len() - 1
        });
        Some((group, terms))
    }

    fn tightest(&self, terms: &Terms) -> Option<usize> {
        let first_on = |shelf| self.on_shelf(shelf, terms.size).next();
        if !self.classes_matter || terms.classes.is_empty() {
            return first_on(Shelf::Any).map(|(_, group)| group);
        }
        let serving = terms.classes.iter().filter_map(|&class| first_on(Shelf::Serves(class))).min();
        let opening =
            first_on(Shelf::CanOpenAClass).filter(|_| serving.is_none() || !self.policy.keep_classes_together);
        serving.into_iter().chain(opening).min().map(|(_, group)| group)
    }

    /// What a placement would cost, and the open group for it if there is one.
    fn rate_placement(&self, bin: usize, terms: &Terms) -> Option<(f64, Option<usize>)> {
        /// Bins of one type to try against the class limit before giving up on it.
        const TRIES: usize = 64;
        let bin_type = &self.instance.bins[bin];
        let share = terms.size as f64 / (bin_type.limits.capacity as f64).max(1.0);
        let cost = terms.cost as f64 + share * self.policy.price_of_room;
        let mut open = self.on_shelf(Shelf::OfType(bin as u32), terms.size).take(TRIES).map(|(_, group)| group);
        match open.find(|&group| self.groups[group].0.takes(terms) > 0) {
            Some(group) => Some((cost, Some(group))),
            None => {
                (self.stock.left(bin) > 0 && !self.policy.no_new_bins).then_some((cost + bin_type.cost as f64, None))
            }
        }
    }

    /// Fills as many bins of the group alike as `copies` allows, and returns the copies placed.
    /// After one copy a bin is only tighter, so it takes all it can before the next gets any.
    fn fill(&mut self, group: usize, kind: usize, terms: &Terms, copies: u64) -> u64 {
        let (open, times) = &self.groups[group];
        let (bin, times) = (open.bin(), *times);
        let each = open.takes(terms).min(copies);
        let filled = (copies / each).min(if times == 0 { self.stock.left(bin) } else { times });
        if filled < times {
            let mut open = open.clone();
            open.add(kind, terms, each, 0);
            self.groups[group].1 -= filled;
            self.add_group(open, filled);
            return each * filled;
        }
        if times == 0 {
            self.stock.take(bin, filled);
        } else {
            self.shelve(group, |shelves, entry| shelves.remove(&entry));
        }
        self.groups[group].0.add(kind, terms, each, 0);
        self.groups[group].1 = filled;
        self.shelve(group, BTreeSet::insert);
        each * filled
    }
}
