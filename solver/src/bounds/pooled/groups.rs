//! Bin types that are pooled together, and so share their prices.

use super::cuts::{Cut, SHARE_BITS, fraction};
use super::reserve::Reserve;
use crate::instance::{BinType, Instance, ItemType, Size, Terms, coarsening};
use crate::params::bounds::pooled::MOST_SHARED_GROUPS;

/// What a group supplies, in the order of its rows.
pub(super) const RESOURCES: usize = 3;
pub(super) const SIZE: usize = 0;
pub(super) const PIECES: usize = 1;
pub(super) const SLOTS: usize = 2;

pub(super) struct Group {
    /// Largest first.
    pub bins: Vec<usize>,
    pub capacity: Size,
    /// The most pieces and the most classes in one bin, if a limit binds.
    pub pieces: Option<u64>,
    pub slots: Option<u64>,
    pub is_one_bin: bool,
    /// Each with its row.
    pub cuts: Vec<(usize, Cut)>,
    shift: u32,
    /// The share of a unit of size, after the shift.
    unit_share: u64,
}

impl Group {
    fn new(instance: &Instance, mut bins: Vec<usize>) -> Self {
        bins.sort_unstable();
        let (types, capacity) =
            (|| bins.iter().map(|&bin| &instance.bins[bin]), instance.bins[bins[0]].limits.capacity);
        let shift = coarsening(capacity, 32);
        Self {
            capacity,
            pieces: types().map(|bin| bin.most_pieces).max().filter(|_| types().any(|bin| bin.limits.limits_items())),
            slots: types()
                .map(|bin| bin.slots().max(1))
                .max()
                .filter(|_| types().any(|bin| bin.limits.limits_classes())),
            is_one_bin: bins.len() == 1 && instance.bins[bins[0]].stock == 1,
            cuts: Vec::new(),
            shift,
            unit_share: (1 << SHARE_BITS) / ((capacity >> shift) as u64).max(1),
            bins,
        }
    }

    /// Rounded down, as capacities are, so that what fits still does.
    #[inline]
    pub fn coarse(&self, size: Size) -> u32 {
        (size >> self.shift) as u32
    }

    /// Of the largest bin. The shares of sizes that fit in a capacity add up to no more than its share.
    pub fn share(&self, size: Size) -> u64 {
        u64::from(self.coarse(size)) * self.unit_share
    }

    /// The same as a fraction.
    pub fn fraction(&self, size: Size) -> f64 {
        fraction(self.share(size))
    }

    /// The rows of the group with this `number`, each with what one bin of a type supplies to it beyond the `reserve`,
    /// as a fraction of the most that any does.
    pub fn supply(&self, number: usize, bin: &BinType, reserve: Reserve) -> Vec<(usize, f64)> {
        let of_size = |share: u64| fraction(share) * (1.0 - reserve.of_size);
        let part =
            |own: u64, most: Option<u64>| most.map_or(0.0, |most| own as f64 / most as f64 * (1.0 - reserve.of_limits));
        let resources = [
            of_size(self.share(bin.limits.capacity)),
            part(bin.most_pieces, self.pieces),
            part(bin.slots(), self.slots),
        ];
        let cuts = self.cuts.iter().map(|&(row, cut)| (row, of_size(cut.share(self.coarse(bin.limits.capacity)))));
        (RESOURCES * number..).zip(resources).chain(cuts).filter(|&(_, supply)| supply > 0.0).collect()
    }
}

pub(super) struct Groups {
    pub list: Vec<Group>,
    /// For each bin type.
    pub numbers: Vec<usize>,
    /// Those of each group's resources, and then one for each cut.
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
            let BinType { limits, .. } = instance.bins[bin];
            let for_each = |most: u64| (most != u64::MAX).then(|| limits.capacity / Size::from(most.max(1)));
            (for_each(limits.max_classes as u64), for_each(limits.max_items), limits.capacity)
        });
        let together = others.len().div_ceil(most_shared.clamp(1, MOST_SHARED_GROUPS)).max(1);
        let list: Vec<Group> =
            named.chunks(1).chain(others.chunks(together)).map(|bins| Group::new(instance, bins.to_vec())).collect();
        let mut numbers = vec![0; instance.bins.len()];
        for (number, group) in list.iter().enumerate() {
            group.bins.iter().for_each(|&bin| numbers[bin] = number);
        }
        Self { rows: RESOURCES * list.len(), list, numbers }
    }

    /// Whether a row counts sizes, and not pieces or slots.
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

    /// The groups that a copy may go to, with its terms there.
    pub fn options<'a>(&'a self, item: &'a ItemType) -> impl Iterator<Item = (usize, &'a Terms)> {
        let anywhere = if item.placements.is_empty() { &self.list[..] } else { &[] };
        let anywhere = (0..anywhere.len()).map(|group| (group, &item.terms));
        let named = item.placements.iter().map(|(bin, terms)| (self.numbers[*bin], terms));
        named.chain(anywhere).filter(|&(group, terms)| terms.size <= self.list[group].capacity)
    }
}
