//! The offers of all patterns in use, by size. Where bins are full, hardly any two offers that are drawn blindly can be
//! exchanged.

use rustc_hash::FxHashMap;

use super::offers::Offer;
use crate::params::prefer::exchange::MOST_ENTRIES;

/// Random bits for several small draws.
pub(super) struct Dice(pub u64);

impl Dice {
    #[inline]
    pub fn below(&mut self, end: usize) -> usize {
        let product = u128::from(self.0) * end as u128;
        self.0 = (product as u64 ^ self.0 >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        (product >> 64) as usize
    }
}

#[derive(Clone, Copy)]
struct Entry {
    layout: u32,
    offer: u32,
    /// How often the layout had been added by then. Entries go only when they are drawn, so older ones may remain.
    edition: u32,
}

pub(super) struct Market {
    /// Sizes that differ only in so many low bits are one.
    ignored_bits: u32,
    by_size: FxHashMap<i128, Vec<Entry>>,
    editions: Vec<u32>,
    entries: usize,
}

impl Market {
    /// For bins that have about this `slack`, which is above 0.
    pub fn new(slack: i128) -> Self {
        Self { ignored_bits: slack.ilog2(), by_size: FxHashMap::default(), editions: Vec::new(), entries: 0 }
    }

    pub fn clear(&mut self) {
        self.by_size.clear();
        self.editions.clear();
        self.entries = 0;
    }

    pub fn is_crowded(&self) -> bool {
        self.entries > MOST_ENTRIES
    }

    pub fn add(&mut self, layout: usize, offers: &[Offer]) {
        self.editions.resize(self.editions.len().max(layout + 1), 0);
        self.editions[layout] += 1;
        self.entries += offers.len();
        for (offer, Offer { size, .. }) in (0..).zip(offers) {
            let entry = Entry { layout: layout as u32, offer, edition: self.editions[layout] };
            self.by_size.entry(size >> self.ignored_bits).or_default().push(entry);
        }
    }

    /// A layout in use, and the position of one of its offers that has about this `size`.
    pub fn draw(&mut self, size: i128, dice: &mut Dice, is_in_use: impl Fn(usize) -> bool) -> Option<(usize, usize)> {
        let entries = self.by_size.get_mut(&(size >> self.ignored_bits))?;
        loop {
            let position = dice.below(entries.len());
            let Entry { layout, offer, edition } = *entries.get(position)?;
            if is_in_use(layout as usize) && self.editions[layout as usize] == edition {
                return Some((layout as usize, offer as usize));
            }
            entries.swap_remove(position);
            self.entries -= 1;
        }
    }
}
