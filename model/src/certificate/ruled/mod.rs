//! The best contents of a bin under every rule: resources, `apart`, `conflicts` and `together` too.
//!
//! The size, the pieces, each resource and each `apart` tag are the limits of a knapsack with several dimensions. A
//! weighted sum of them (`surrogate`) bounds it, and prunes an exact `search`, which also keeps to conflicts and classes.

mod search;
mod surrogate;

use std::collections::HashMap;

use super::knapsack::{Good, Room};
use super::lot::{Lot, Way};
use crate::{Amounts, Bin, Class, Problem};

/// The lots that gain in some bin, and the rules among them.
pub(super) struct Rules<'a> {
    problem: &'a Problem,
    /// Of each item row, the first row of its lot, by which the lot goes here.
    leaders: Vec<usize>,
    /// By lot, ascending.
    tags: Vec<Vec<usize>>,
    rivals: Vec<Vec<usize>>,
    /// By the only bin that they are for, if there is one.
    offers: HashMap<Option<usize>, Vec<Offer<'a>>>,
}

struct Offer<'a> {
    lot: usize,
    good: Good<'a>,
    pieces: u64,
    uses: Amounts,
    needs: Vec<&'a [Class]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Dimension {
    Size,
    Pieces,
    Resource(usize),
    Tag(usize),
}

/// One bin with all that fits into it alone.
pub(super) struct Knapsack<'a> {
    limits: Vec<u128>,
    most_classes: usize,
    entries: Vec<Entry<'a>>,
}

struct Entry<'a> {
    lot: usize,
    profit: i128,
    copies: u64,
    /// Indexes into the limits, each with an amount above 0.
    takes: Vec<(usize, u128)>,
    rivals: &'a [usize],
    needs: &'a [&'a [Class]],
}

impl Entry<'_> {
    /// How many of `copies` fit within `limits`.
    fn fitting(&self, copies: u64, limits: &[u128]) -> u64 {
        if self.takes.iter().any(|&(limit, amount)| amount > limits[limit]) {
            return 0;
        }
        let divided = self.takes.iter().take(if copies > 1 { usize::MAX } else { 0 });
        divided.map(|&(limit, amount)| limits[limit] / amount).fold(copies.into(), u128::min) as u64
    }
}

impl<'a> Rules<'a> {
    pub fn apply_to(problem: &Problem) -> bool {
        !(problem.resources.is_empty()
            && problem.apart.is_empty()
            && problem.conflicts.is_empty()
            && problem.together.is_empty())
    }

    /// Without any offer yet.
    pub fn new(problem: &'a Problem) -> Self {
        let mut leaders = Vec::from_iter(0..problem.items.len());
        for set in &problem.together {
            set.items.iter().for_each(|&row| leaders[row] = set.items[0]);
        }
        let (mut tags, mut rivals) = (vec![Vec::new(); leaders.len()], vec![Vec::new(); leaders.len()]);
        for (number, tag) in problem.apart.iter().enumerate() {
            tag.items.iter().for_each(|&row| tags[leaders[row]].push(number));
        }
        for &(first, second) in &problem.conflicts {
            rivals[leaders[first]].push(leaders[second]);
            rivals[leaders[second]].push(leaders[first]);
        }
        rivals.iter_mut().for_each(|rivals| rivals.sort_unstable());
        Self { problem, leaders, tags, rivals, offers: HashMap::new() }
    }

    /// `good` has the size and the profit of `lot` when it is placed in this `way`.
    pub fn offer(&mut self, lot: Lot<'a>, way: Way<'a>, good: Good<'a>) {
        let (needs, lot) = (lot.needs(self.problem, way.bin), self.leaders[lot.rows()[0]]);
        self.offers.entry(way.bin).or_default().push(Offer { lot, good, pieces: way.pieces, uses: way.uses, needs });
    }

    /// That of the bin in this `row`. `None` once `budget` is spent.
    pub fn knapsack(&self, row: usize, room: Room, budget: &mut u64) -> Option<Knapsack<'_>> {
        /// Building an entry takes about as long as so many steps of a search.
        const WORK_AN_AMOUNT: u64 = 16;
        let mut knapsack = Knapsack { limits: Vec::new(), most_classes: room.classes, entries: Vec::new() };
        let mut places = HashMap::new();
        for offer in [None, Some(row)].iter().filter_map(|bin| self.offers.get(bin)).flatten() {
            let (tags, rivals) = (&self.tags[offer.lot], &self.rivals[offer.lot]);
            let of_resources =
                offer.uses.iter().map(|(resource, amount)| (Dimension::Resource(resource), amount as u128));
            let amounts = [(Dimension::Size, offer.good.size), (Dimension::Pieces, offer.pieces.into())].into_iter();
            let mut takes = Vec::new();
            for (dimension, amount) in
                amounts.chain(of_resources).chain(tags.iter().map(|&tag| (Dimension::Tag(tag), 1)))
            {
                *budget = budget.checked_sub(WORK_AN_AMOUNT)?;
                let Some(limit) = dimension.limit(&self.problem.bins[row], room).filter(|_| amount > 0) else {
                    continue;
                };
                let place = *places.entry(dimension).or_insert_with(|| {
                    knapsack.limits.push(limit);
                    knapsack.limits.len() - 1
                });
                takes.push((place, amount));
            }
            let copies = if rivals.binary_search(&offer.lot).is_ok() { 1 } else { offer.good.copies };
            let needs = if room.classes == usize::MAX { &[] } else { &offer.needs[..] };
            let mut entry = Entry { lot: offer.lot, profit: offer.good.profit, copies, takes, rivals, needs };
            entry.copies = entry.fitting(copies, &knapsack.limits);
            knapsack.entries.extend((entry.copies > 0).then_some(entry));
        }
        Some(knapsack)
    }
}

impl Dimension {
    fn limit(self, bin: &Bin, room: Room) -> Option<u128> {
        match self {
            Self::Size => Some(room.capacity),
            Self::Pieces => bin.max_items.map(u128::from),
            Self::Resource(resource) => bin.limits.get(resource).map(|limit| limit as u128),
            Self::Tag(_) => Some(1),
        }
    }
}
