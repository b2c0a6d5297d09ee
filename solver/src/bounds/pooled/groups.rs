//! Bin types that are pooled together, and so share their prices.

use rustc_hash::FxHashMap;

use super::cuts::{Cut, SHARE_BITS, fraction};
use super::gauge::Gauge;
use super::reserve::Reserve;
use crate::instance::{BinType, Instance, ItemType, Mark, Size, Terms};
use crate::params::bounds::pooled::MOST_SHARED_GROUPS;

/// What a group supplies, in the order of its rows.
pub(super) const RESOURCES: usize = 3;
pub(super) const SIZE: usize = 0;
pub(super) const PIECES: usize = 1;
pub(super) const SLOTS: usize = 2;

pub(super) struct Group {
    /// Largest first.
    pub bins: Vec<usize>,
    pub size: Gauge,
    /// By resource: its row, if all these bins limit it.
    pub further: Vec<Option<(usize, Gauge)>>,
    /// The most pieces and the most classes in one bin, if a limit binds.
    pub pieces: Option<u64>,
    pub slots: Option<u64>,
    /// Whether its only slot stands for the bin itself, which any copy opens.
    pub opens_whole: bool,
    pub is_one_bin: bool,
    /// Each with its row.
    pub cuts: Vec<(usize, Cut)>,
    /// The row of each tag that the LP has put here more often than there are bins.
    tags: FxHashMap<Mark, usize>,
}

impl Group {
    /// Its further resources take the next of the `rows`.
    fn new(instance: &Instance, mut bins: Vec<usize>, rows: &mut usize) -> Self {
        bins.sort_unstable();
        let (types, capacity) =
            (|| bins.iter().map(|&bin| &instance.bins[bin]), instance.bins[bins[0]].limits.capacity);
        let further = |resource: usize| {
            let largest = types().try_fold(0, |largest, bin| Some(bin.resources.get(resource)?.max(largest)))?;
            *rows += 1;
            Some((*rows - 1, Gauge::new(largest)))
        };
        Self {
            size: Gauge::new(capacity),
            further: (0..instance.bulk.resources.len()).map(further).collect(),
            pieces: types().map(|bin| bin.most_pieces).max().filter(|_| types().any(|bin| bin.limits.limits_items())),
            slots: types()
                .map(|bin| bin.slots().max(1))
                .max()
                .filter(|_| types().any(|bin| bin.limits.limits_classes())),
            opens_whole: false,
            is_one_bin: bins.len() == 1 && instance.bins[bins[0]].stock == 1,
            cuts: Vec::new(),
            tags: FxHashMap::default(),
            bins,
        }
    }

    pub fn slots_of(&self, bin: &BinType) -> u64 {
        if self.opens_whole { 1 } else { bin.slots() }
    }

    /// The row of each resource that a copy uses and the group limits, with the copy's share of it.
    #[inline]
    pub fn shares_of_uses<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = (usize, u64)> {
        let share = |&(resource, amount): &(usize, Size)| {
            self.further.get(resource)?.map(|(row, gauge)| (row, gauge.share(amount)))
        };
        terms.extras.uses().iter().filter_map(share)
    }

    /// The same for the limits of a bin, and for its tags.
    pub fn shares_of_limits<'a>(&'a self, bin: &'a BinType) -> impl Iterator<Item = (usize, u64)> {
        self.further
            .iter()
            .zip(bin.resources.all())
            .filter_map(|(row, &limit)| row.map(|(row, gauge)| (row, gauge.share(limit))))
            .chain(self.tags.values().map(|&row| (row, 1 << SHARE_BITS)))
    }

    /// The rows of a copy's tags. It takes all that a bin has of each.
    #[inline]
    pub fn rows_of_tags<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = usize> {
        let marks =
            terms.extras.sharing().filter(|_| !self.tags.is_empty()).into_iter().flat_map(|sharing| &sharing.marks);
        marks.filter_map(|mark| self.tags.get(mark).copied())
    }

    /// Whether a copy is within the largest limit of each dimension.
    #[inline]
    fn admits(&self, terms: &Terms) -> bool {
        let is_within = |&(resource, amount): &(usize, Size)| {
            self.further.get(resource).copied().flatten().is_none_or(|(_, gauge)| amount <= gauge.largest)
        };
        terms.size <= self.size.largest && terms.extras.uses().iter().all(is_within)
    }

    /// The rows of the group with this `number` but that of its slots, each with what a copy takes of it.
    #[inline]
    pub fn demand<'a>(&'a self, number: usize, terms: &'a Terms) -> impl Iterator<Item = (usize, f64)> {
        let (first, size) = (RESOURCES * number, self.size.coarse(terms.size));
        [(first + SIZE, self.size.fraction(terms.size))]
            .into_iter()
            .chain(self.pieces.map(|most| (first + PIECES, 1.0 / most as f64)))
            .chain(self.rows_of_tags(terms).map(|row| (row, 1.0)))
            .chain(self.shares_of_uses(terms).map(|(row, share)| (row, fraction(share))))
            .chain(self.cuts.iter().map(move |&(row, cut)| (row, fraction(cut.share(size)))))
    }

    /// The rows of the group with this `number`, each with what one bin of a type supplies to it beyond the `reserve`,
    /// as a fraction of the most that any does.
    pub fn supply(&self, number: usize, bin: &BinType, reserve: Reserve) -> Vec<(usize, f64)> {
        let of_size = |share: u64| fraction(share) * (1.0 - reserve.of_size);
        let part =
            |own: u64, most: Option<u64>| most.map_or(0.0, |most| own as f64 / most as f64 * (1.0 - reserve.of_limits));
        let resources = [
            of_size(self.size.share(bin.limits.capacity)),
            part(bin.most_pieces, self.pieces),
            part(self.slots_of(bin), self.slots),
        ];
        let cuts = self.cuts.iter().map(|&(row, cut)| (row, of_size(cut.share(self.size.coarse(bin.limits.capacity)))));
        let further = self.shares_of_limits(bin).map(|(row, share)| (row, of_size(share)));
        (RESOURCES * number..).zip(resources).chain(further).chain(cuts).filter(|&(_, supply)| supply > 0.0).collect()
    }
}

pub(super) struct Groups {
    pub list: Vec<Group>,
    /// For each bin type.
    pub numbers: Vec<usize>,
    /// Those of each group's resources, and then one for each further resource of a group, each cut and each tag.
    pub rows: usize,
}

impl Groups {
    /// A type that a placement names is a group of its own. The others are too, unless they are many.
    pub fn new(instance: &Instance, most_shared: usize) -> Self {
        let mut is_named = vec![false; instance.bins.len()];
        instance.items.iter().flat_map(|item| &item.placements).for_each(|&(bin, _)| is_named[bin] = true);
        let (named, mut others): (Vec<usize>, Vec<usize>) = (0..instance.bins.len()).partition(|&bin| is_named[bin]);
        // Types with the same shape lose least by being pooled.
        others.sort_by_key(|&bin| {
            let BinType { limits, ref resources, .. } = instance.bins[bin];
            let for_each = |most: u64| (most != u64::MAX).then(|| limits.capacity / Size::from(most.max(1)));
            let shape: Vec<Size> = resources
                .all()
                .iter()
                .map(|&limit| limit.checked_mul(4).map_or(Size::MAX, |limit| limit / limits.capacity.max(1)))
                .collect();
            (shape, for_each(limits.max_classes as u64), for_each(limits.max_items), limits.capacity)
        });
        let together = others.len().div_ceil(most_shared.clamp(1, MOST_SHARED_GROUPS)).max(1);
        let mut rows = RESOURCES * (named.len() + others.len().div_ceil(together));
        let list: Vec<Group> = named
            .chunks(1)
            .chain(others.chunks(together))
            .map(|bins| Group::new(instance, bins.to_vec(), &mut rows))
            .collect();
        let mut numbers = vec![0; instance.bins.len()];
        for (number, group) in list.iter().enumerate() {
            group.bins.iter().for_each(|&bin| numbers[bin] = number);
        }
        Self { rows, list, numbers }
    }

    /// Whether a row counts amounts, and not pieces or slots.
    pub fn is_of_size(&self, row: usize) -> bool {
        row % RESOURCES == SIZE || row >= RESOURCES * self.list.len()
    }

    /// False if the group has it already.
    pub fn add_cut(&mut self, group: usize, cut: Cut) -> bool {
        let cuts = &mut self.list[group].cuts;
        let is_new = cuts.iter().all(|&(_, other)| other != cut);
        cuts.extend(is_new.then_some((self.rows, cut)));
        self.rows += usize::from(is_new);
        is_new
    }

    /// False if the group has it already.
    pub fn add_tag(&mut self, group: usize, tag: Mark) -> bool {
        let is_new = *self.list[group].tags.entry(tag).or_insert(self.rows) == self.rows;
        self.rows += usize::from(is_new);
        is_new
    }

    /// At least as many as all the `options` of an item.
    pub fn option_count(&self, item: &ItemType) -> usize {
        if item.placements.is_empty() { self.list.len() } else { item.placements.len() }
    }

    /// The groups that a copy may go to, with its terms there.
    pub fn options<'a>(&self, item: &'a ItemType) -> impl Iterator<Item = (usize, &'a Terms)> {
        let anywhere = if item.placements.is_empty() { &self.list[..] } else { &[] };
        let anywhere = (0..anywhere.len()).map(|group| (group, &item.terms));
        let named = item.placements.iter().map(|(bin, terms)| (self.numbers[*bin], terms));
        named.chain(anywhere).filter(|&(group, terms)| self.list[group].admits(terms))
    }
}
