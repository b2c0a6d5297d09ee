//! The sets of pieces that a bin offers in an exchange.

use packhorse_model::PackedBin;
use rand::{Rng, RngExt};

use super::rows::Rows;
use crate::params::prefer::exchange::MOST_OFFERS;

/// Adds up over a bin's row and pieces, so that an exchange finds the pattern that it leads to without building it.
pub(super) type Key = u64;

/// Spreads the bits of `number`, which must not be 0.
fn key(number: u64) -> Key {
    (0..3).fold(number, |bits, _| (bits ^ (bits >> 31)).wrapping_mul(0xd6e8_feb8_6659_fd93)).rotate_left(29)
}

fn key_of_item(item: usize) -> Key {
    key(2 * item as u64 + 2)
}

fn key_of_items(items: &[(usize, u32)]) -> Key {
    items.iter().fold(0, |sum, &(item, copies)| sum.wrapping_add(key_of_item(item).wrapping_mul(copies.into())))
}

pub(super) fn key_of(packed: &PackedBin) -> Key {
    key(2 * packed.bin as u64 + 1).wrapping_add(key_of_items(&packed.items))
}

/// Up to three pieces, or all.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    /// In the bin that offers them, with a kerf each.
    pub size: i128,
    pub key: Key,
    /// Item rows, and [`NO_PIECE`].
    pieces: [u32; 3],
    pub is_all: bool,
}

const NO_PIECE: u32 = u32::MAX;

impl Offer {
    const NONE: Self = Self { size: 0, key: 0, pieces: [NO_PIECE; 3], is_all: false };

    /// The item rows and their copies, of which some may stand twice.
    pub fn items<'a>(&'a self, owner: &'a PackedBin) -> impl Iterator<Item = (usize, u32)> + 'a {
        let some = self.pieces.iter().filter(|&&piece| piece != NO_PIECE).map(|&piece| (piece as usize, 1));
        some.chain(owner.items.iter().copied().take(if self.is_all { usize::MAX } else { 0 }))
    }

    /// `None` if it is full, or has all the copies of that kind.
    fn and(mut self, kind: &Kind) -> Option<Self> {
        let slot = self.pieces.iter().position(|&piece| piece == NO_PIECE)?;
        (self.pieces.iter().filter(|&&piece| piece == kind.item).count() < kind.copies as usize).then_some(())?;
        self.pieces[slot] = kind.item;
        Some(Self { size: self.size.saturating_add(kind.size), key: self.key.wrapping_add(kind.key), ..self })
    }
}

/// The copies of one item in a bin. The size and the key are of one.
struct Kind {
    item: u32,
    copies: u32,
    size: i128,
    key: Key,
}

/// A bin's pieces, to make offers from.
pub(super) struct Contents {
    /// By item.
    kinds: Vec<Kind>,
    pub all: Offer,
}

impl Contents {
    pub fn of(rows: &Rows<'_>, packed: &PackedBin) -> Self {
        let kind = |&(item, copies): &(usize, u32)| {
            let size = rows.size(item, packed.bin).expect("a bin's items are allowed in it");
            Kind { item: item as u32, copies, size, key: key_of_item(item) }
        };
        let kinds: Vec<Kind> = packed.items.iter().map(kind).collect();
        let size = kinds.iter().fold(0, |sum: i128, kind| sum.saturating_add(kind.size * i128::from(kind.copies)));
        Self { kinds, all: Offer { size, key: key_of_items(&packed.items), is_all: true, ..Offer::NONE } }
    }

    fn marked(&self, offer: Offer) -> Offer {
        if offer.key == self.all.key { self.all } else { offer }
    }

    /// Of the kinds at these positions. One beyond the last stands for no piece.
    fn offer(&self, positions: impl IntoIterator<Item = usize>) -> Option<Offer> {
        let mut kinds = positions.into_iter().filter_map(|position| self.kinds.get(position));
        kinds.try_fold(Offer::NONE, Offer::and).map(|offer| self.marked(offer))
    }

    /// Of up to so many `pieces`. `below` draws a number.
    pub fn any_offer(&self, pieces: usize, mut below: impl FnMut(usize) -> usize) -> Offer {
        let kinds = (0..pieces).filter_map(|_| self.kinds.get(below(self.kinds.len())));
        let offer = kinds.fold(Offer::NONE, |offer, kind| offer.and(kind).unwrap_or(offer));
        self.marked(offer)
    }

    /// What it has and `other` lacks, if that makes an offer.
    pub fn beyond(&self, other: &Self) -> Option<Offer> {
        let (mut offer, mut others) = (Offer::NONE, other.kinds.iter().peekable());
        for kind in &self.kinds {
            while others.next_if(|other| other.item < kind.item).is_some() {}
            let shared = others.peek().filter(|other| other.item == kind.item).map_or(0, |other| other.copies);
            offer = (shared..kind.copies).try_fold(offer, |offer, _| offer.and(kind))?;
        }
        Some(self.marked(offer))
    }

    /// Its own offer of the pieces in `wanted`, which is an offer of `owner`.
    pub fn matching(&self, wanted: &Offer, owner: &PackedBin) -> Option<Offer> {
        let mut pieces =
            wanted.items(owner).flat_map(|(item, copies)| std::iter::repeat_n(item as u32, copies as usize));
        let offer =
            pieces.try_fold(Offer::NONE, |offer, item| offer.and(self.kinds.iter().find(|kind| kind.item == item)?))?;
        Some(self.marked(offer))
    }

    /// From none to all. Of a bin with many kinds of pieces, a sample.
    pub fn offers(&self, rng: &mut impl Rng) -> Vec<Offer> {
        let (kinds, mut offers) = (self.kinds.len(), Vec::new());
        if kinds.saturating_pow(3) / 6 <= MOST_OFFERS {
            let triples = (0..=kinds).flat_map(|a| (a..=kinds).flat_map(move |b| (b..=kinds).map(move |c| [a, b, c])));
            offers.extend(triples.filter_map(|positions| self.offer(positions)));
        } else {
            let first = rng.random_range(0..=kinds);
            offers
                .extend((0..=kinds.min(MOST_OFFERS / 2)).filter_map(|next| self.offer([(first + next) % (kinds + 1)])));
            for draw in offers.len()..MOST_OFFERS {
                offers.push(self.any_offer(if draw % 3 == 0 { 3 } else { 2 }, |end| rng.random_range(0..end)));
            }
        }
        offers.retain(|offer| !offer.is_all);
        offers.push(self.all);
        offers
    }
}
