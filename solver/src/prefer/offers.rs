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
    /// The item rows and their copies, of which some may stand twice.
    pub fn items<'a>(&'a self, owner: &'a PackedBin) -> impl Iterator<Item = (usize, u32)> + 'a {
        let some = self.pieces.iter().filter(|&&piece| piece != NO_PIECE).map(|&piece| (piece as usize, 1));
        some.chain(owner.items.iter().copied().take(if self.is_all { usize::MAX } else { 0 }))
    }
}

/// Smallest first, from none to all. Of a bin with many kinds of pieces, a sample.
pub(super) fn offers(rows: &Rows<'_>, packed: &PackedBin, rng: &mut impl Rng) -> Vec<Offer> {
    let size = |item| rows.size(item, packed.bin).expect("a bin's items are allowed in it");
    let all = Offer {
        size: packed
            .items
            .iter()
            .fold(0, |sum: i128, &(item, copies)| sum.saturating_add(size(item) * i128::from(copies))),
        key: key_of_items(&packed.items),
        pieces: [NO_PIECE; 3],
        is_all: true,
    };
    // The position after the last stands for no piece.
    let kinds = packed.items.len();
    let offer = |positions: [usize; 3]| {
        let mut offer = Offer { size: 0, key: 0, pieces: [NO_PIECE; 3], is_all: false };
        for (slot, &position) in positions.iter().enumerate() {
            let Some(&(item, copies)) = packed.items.get(position) else { continue };
            if positions.iter().filter(|&&other| other == position).count() > copies as usize {
                return None;
            }
            offer.pieces[slot] = item as u32;
            (offer.size, offer.key) =
                (offer.size.saturating_add(size(item)), offer.key.wrapping_add(key_of_item(item)));
        }
        (offer.key != all.key).then_some(offer)
    };
    let mut offers = vec![all];
    if kinds.saturating_pow(3) / 6 <= MOST_OFFERS {
        let triples = (0..=kinds).flat_map(|a| (a..=kinds).flat_map(move |b| (b..=kinds).map(move |c| [a, b, c])));
        offers.extend(triples.filter_map(offer));
    } else {
        let first = rng.random_range(0..=kinds);
        offers.extend(
            (0..=kinds.min(MOST_OFFERS / 2)).filter_map(|next| offer([(first + next) % (kinds + 1), kinds, kinds])),
        );
        for draw in offers.len()..MOST_OFFERS {
            let mut any = || rng.random_range(0..kinds);
            offers.extend(offer([any(), any(), if draw % 3 == 0 { any() } else { kinds }]));
        }
    }
    offers.sort_unstable_by_key(|offer| offer.size);
    offers
}
