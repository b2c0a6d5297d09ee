//! Best fit, for items in any order and with every feature of the model.

use std::cell::Cell;
use std::collections::BTreeSet;

use packhorse_model::{Class, Material};

use super::headroom;
use super::stock::{Order, Stock};
use crate::context::Stop;
use crate::feasibility::BinState;
use crate::instance::{Instance, ItemType, Size, Terms};
use crate::params::heuristics::greedy::{ALL_EXTRA_TRIES, EXTRA_TRIES, PLACEMENT_TRIES};
use crate::solution::{Batch, Packing};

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

/// Adds what `start` leaves of each item in `order`, each copy to the tightest bin that takes it.
/// What no bin takes is left out, and so is the rest if it is stopped.
pub(crate) fn best_fit(
    instance: &Instance,
    start: Packing,
    order: impl IntoIterator<Item = usize>,
    policy: Policy,
    stop: &Stop,
) -> Packing {
    let demand = start.left(instance);
    best_fit_of(instance, start, order.into_iter().map(|item| (item, demand[item])), policy, stop)
}

/// The same for so many copies of each item.
pub(crate) fn best_fit_of(
    instance: &Instance,
    start: Packing,
    items: impl IntoIterator<Item = (usize, u64)>,
    policy: Policy,
    stop: &Stop,
) -> Packing {
    let mut packer = Packer::new(instance, start, policy);
    let mut ticker = stop.ticker();
    'items: for (index, mut copies) in items {
        let item = &instance.items[index];
        packer.passed = 0;
        while copies > 0 {
            let Some((group, terms)) = packer.choose(item) else { break };
            let open = &packer.groups[group].0;
            let effort = 4 * (1 + item.placements.len() + open.classes().len()) + packer.tried.take();
            if ticker.is_due_after(effort) {
                break 'items;
            }
            copies -= packer.fill(group, index, terms, copies);
        }
    }
    let used = packer.groups.into_iter().filter(|(open, _)| !open.is_empty());
    Packing { batches: used.map(|(open, times)| Batch { pattern: open.finish(), times }).collect() }
}

/// The ways in which a bin with room can be looked up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Bucket {
    Any,
    CanOpenAClass,
    Serves(Class),
    OfType(u32),
}

/// A group in a bucket of the material that it takes, if that is settled, with the headroom in each of its bins.
type Entry = ((Bucket, Option<Material>), Size, usize);

struct Packer<'a> {
    instance: &'a Instance,
    policy: Policy,
    stock: Stock<'a>,
    /// Identical bins, and how many.
    groups: Vec<(BinState, u64)>,
    buckets: BTreeSet<Entry>,
    classes_matter: bool,
    /// With extras, a bin with room may still refuse a copy. So many are asked in each search, and have been lately.
    tries: usize,
    tried: Cell<usize>,
    /// The headroom below which bins have refused the item at hand.
    passed: Size,
}

impl<'a> Packer<'a> {
    fn new(instance: &'a Instance, start: Packing, policy: Policy) -> Self {
        let mut packer = Self {
            instance,
            policy,
            stock: Stock::new(instance, Order::BestRate, &start),
            groups: Vec::new(),
            buckets: BTreeSet::new(),
            classes_matter: instance.limits_classes(),
            tries: (ALL_EXTRA_TRIES / instance.items.len().max(1)).clamp(EXTRA_TRIES.0, EXTRA_TRIES.1),
            tried: Cell::new(0),
            passed: 0,
        };
        for batch in start.batches {
            packer.add_group(batch.pattern.reopen_tidily(instance), batch.times);
        }
        // A bin that costs nothing might as well be open from the start.
        for bin in (0..instance.bins.len()).filter(|&bin| instance.bins[bin].cost == 0 && !policy.no_new_bins) {
            let count = packer.stock.left(bin);
            if count > 0 {
                packer.stock.take(bin, count);
                packer.add_group(BinState::new(instance, bin), count);
            }
        }
        packer
    }

    fn add_group(&mut self, open: BinState, times: u64) {
        self.groups.push((open, times));
        self.reindex(self.groups.len() - 1, BTreeSet::insert);
    }

    /// Applies `change` to each of the group's entries in the buckets.
    fn reindex(&mut self, group: usize, change: fn(&mut BTreeSet<Entry>, Entry) -> bool) {
        let open = &self.groups[group].0;
        if open.is_full() || self.instance.items.last().is_none_or(|smallest| smallest.terms.size > open.room()) {
            return;
        }
        let buckets = [
            Some(Bucket::Any),
            (self.classes_matter && open.can_open_a_class()).then_some(Bucket::CanOpenAClass),
            self.instance.has_placements().then_some(Bucket::OfType(open.bin() as u32)),
        ];
        let material = open.material().filter(|_| self.instance.has_materials());
        let headroom = headroom::of_bin(self.instance, open);
        for bucket in buckets.into_iter().flatten().chain(open.classes().iter().copied().map(Bucket::Serves)) {
            change(&mut self.buckets, ((bucket, material), headroom, group));
        }
    }

    /// The groups in `bucket` with at least this headroom, tightest first: those of a `material`, then the unsettled.
    fn in_bucket(&self, bucket: Bucket, material: Material, size: Size) -> impl Iterator<Item = (Size, usize)> {
        let materials = self.instance.has_materials().then_some(Some(material)).into_iter().chain([None]);
        let of_material = move |key| self.buckets.range((key, size, 0)..).take_while(move |entry| entry.0 == key);
        materials.flat_map(move |material| of_material((bucket, material))).map(|&(_, room, group)| (room, group))
    }

    /// The tightest of the first groups in `bucket` that takes a copy, with its headroom.
    fn first_taker(&self, bucket: Bucket, terms: &Terms, tries: usize) -> Option<(Size, usize)> {
        let takes = |&(_, group): &(Size, usize)| {
            self.tried.set(self.tried.get() + 1);
            self.groups[group].0.max_addable(terms) > 0
        };
        let from = |least: Size| self.in_bucket(bucket, terms.material, least).take(tries).find(takes);
        let [least, sure] = headroom::needed(self.instance, terms).map(|needed| needed.max(self.passed));
        from(least).or_else(|| (sure > least).then(|| from(sure)).flatten()).or_else(|| {
            // The roomiest hold the fewest rivals.
            let key = (bucket, self.instance.has_materials().then_some(terms.material));
            let roomiest = self.buckets.range((key, least, 0)..=(key, Size::MAX, usize::MAX)).rev();
            let tries = if self.instance.has_extras() { tries } else { 0 };
            roomiest.take(tries).map(|&(_, headroom, group)| (headroom, group)).find(takes)
        })
    }

    /// The group for the next copies of `item`. A new bin comes as a group of none.
    fn choose(&mut self, item: &'a ItemType) -> Option<(usize, &'a Terms)> {
        let (group, bin, terms) = if item.placements.is_empty() {
            let terms = Some(&item.terms).filter(|terms| item.is_worth_placing(terms))?;
            match self.tightest(terms) {
                Some((headroom, group)) => {
                    if terms.extras.sharing().is_some_and(|sharing| sharing.is_single) && !self.classes_matter {
                        self.passed = headroom;
                    }
                    return Some((group, terms));
                }
                None => (None, self.stock.best_for(terms).filter(|_| !self.policy.no_new_bins)?, terms),
            }
        } else {
            let options = item.placements.iter().filter(|(_, terms)| item.is_worth_placing(terms));
            let rated = options.filter_map(|(bin, terms)| Some((self.rate_placement(*bin, terms)?, *bin, terms)));
            let ((_, group), bin, terms) = rated.min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
            (group, bin, terms)
        };
        let group = group.unwrap_or_else(|| {
            self.groups.push((BinState::new(self.instance, bin), 0));
            self.groups.len() - 1
        });
        Some((group, terms))
    }

    fn tightest(&self, terms: &Terms) -> Option<(Size, usize)> {
        let first_in = |bucket| match self.instance.has_extras() {
            true => self.first_taker(bucket, terms, self.tries),
            false => self.in_bucket(bucket, terms.material, terms.size).next(),
        };
        if !self.classes_matter || terms.classes.is_empty() {
            return first_in(Bucket::Any);
        }
        let serving = terms.classes.iter().filter_map(|&class| first_in(Bucket::Serves(class))).min();
        let opening =
            first_in(Bucket::CanOpenAClass).filter(|_| serving.is_none() || !self.policy.keep_classes_together);
        serving.into_iter().chain(opening).min()
    }

    /// What a placement would cost, and the open group for it if there is one.
    fn rate_placement(&self, bin: usize, terms: &Terms) -> Option<(f64, Option<usize>)> {
        let bin_type = &self.instance.bins[bin];
        let share = terms.size as f64 / (bin_type.limits.capacity as f64).max(1.0);
        let cost = terms.cost as f64 + share * self.policy.price_of_room;
        let tries = if self.instance.has_extras() { EXTRA_TRIES.0 } else { PLACEMENT_TRIES };
        match self.first_taker(Bucket::OfType(bin as u32), terms, tries) {
            Some((_, group)) => Some((cost, Some(group))),
            None => {
                (self.stock.left(bin) > 0 && !self.policy.no_new_bins).then_some((cost + bin_type.cost as f64, None))
            }
        }
    }

    /// Fills as many bins of the group alike as `copies` allows, and returns the copies placed.
    /// After one copy a bin is only tighter, so it takes all it can before the next gets any.
    fn fill(&mut self, group: usize, item: usize, terms: &Terms, copies: u64) -> u64 {
        let (open, times) = &self.groups[group];
        let (bin, times) = (open.bin(), *times);
        let each = open.max_addable(terms).min(copies);
        let filled = (copies / each).min(if times == 0 { self.stock.left(bin) } else { times });
        if filled < times {
            let mut open = open.clone();
            open.add(item, terms, each);
            self.groups[group].1 -= filled;
            self.add_group(open, filled);
            return each * filled;
        }
        if times == 0 {
            self.stock.take(bin, filled);
        } else {
            self.reindex(group, |buckets, entry| buckets.remove(&entry));
        }
        self.groups[group].0.add(item, terms, each);
        self.groups[group].1 = filled;
        self.reindex(group, BTreeSet::insert);
        each * filled
    }
}
