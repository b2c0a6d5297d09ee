//! Local search for exact fits: get a few loose copies into bins that are nearly full.
//!
//! Each round empties a bin or two, so that there are enough loose copies to trade with. Every other bin
//! then makes the trade that leaves it fullest, and the emptied bins are filled last (after Buljubašić
//! and Vasquez, "Consistent neighborhood search for one-dimensional bin packing and two-dimensional
//! vector packing"). A copy that stays loose gains weight, until some bin gives up a little room for it.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::instance::{Instance, Size};
use crate::packing::{Batch, Packing, Pattern, merged};
use crate::stop::Stop;

/// The copies on each side of a trade, all of whose subsets are tried.
const MOST_LOOSE: usize = 7;
const MOST_PACKED: usize = 5;
/// With more, the search keeps to a part of the bins.
const MOST_COPIES: u64 = 5000;

/// Each round, a loose copy gains up to this share of its size, and a packed one keeps this share of its gains.
const URGING: f64 = 0.003;
const CALMING: f64 = 0.99;

#[derive(Clone)]
struct Slot {
    bin: usize,
    room: i64,
    free_pieces: i64,
    /// A kind for each copy.
    copies: Vec<usize>,
}

/// Some of the first copies of a list.
#[derive(Clone, Copy, Default)]
struct Subset {
    size: i64,
    weight: f64,
    members: u32,
}

pub(super) struct Repacker<'a> {
    instance: &'a Instance,
    slots: Vec<Slot>,
    /// The bins that the search leaves alone.
    rest: Packing,
    loose: Vec<usize>,
    /// What a copy of each kind counts for on top of its size.
    urgency: Vec<f64>,
    /// Of the loose copies, by size, and each heavier than the last.
    offers: Vec<Subset>,
    scratch: Vec<Subset>,
    rng: ChaCha8Rng,
    work: u64,
}

impl<'a> Repacker<'a> {
    pub fn suits(instance: &Instance) -> bool {
        !instance.has_placements && !instance.limits_classes() && instance.largest_capacity() < 1 << 50
    }

    /// Looks for room for `loose` in the bins of `packing`, which may be empty. `None` if they are too many.
    pub fn new(instance: &'a Instance, mut packing: Packing, loose: &[(usize, u64)], seed: u64) -> Option<Self> {
        let mut spare = MOST_COPIES.checked_sub(loose.iter().map(|&(_, copies)| copies).sum())?;
        let expand = |items: &[(usize, u64)]| {
            items.iter().flat_map(|&(kind, copies)| std::iter::repeat_n(kind, copies as usize)).collect::<Vec<_>>()
        };
        let room = |pattern: &Pattern| instance.bins[pattern.bin].limits.capacity - pattern.load(instance);
        packing.batches.sort_by_cached_key(|batch| std::cmp::Reverse(room(&batch.pattern)));
        let mut slots = Vec::new();
        for Batch { pattern, times } in &mut packing.batches {
            let pieces = pattern.pieces();
            let taken = (*times).min(spare / pieces.max(1));
            if taken > 0 {
                let free_pieces = (instance.bins[pattern.bin].limits.max_items - pieces).min(MOST_COPIES) as i64;
                let slot =
                    Slot { bin: pattern.bin, room: room(pattern) as i64, free_pieces, copies: expand(&pattern.items) };
                slots.extend(std::iter::repeat_n(slot, taken as usize));
                (*times, spare) = (*times - taken, spare - taken * pieces.max(1));
            }
        }
        packing.batches.retain(|batch| batch.times > 0 && !batch.pattern.items.is_empty());
        let loose = expand(loose);
        let volume: Size = loose.iter().map(|&kind| instance.kinds[kind].terms.size).sum();
        (volume <= slots.iter().map(|slot| slot.room as Size).sum::<Size>() && !slots.is_empty()).then(|| Self {
            instance,
            slots,
            rest: packing,
            loose,
            urgency: vec![0.0; instance.kinds.len()],
            offers: Vec::new(),
            scratch: Vec::new(),
            rng: ChaCha8Rng::seed_from_u64(seed),
            work: 0,
        })
    }

    /// Searches for about `work`, and says how many rounds that made.
    pub fn run_for(&mut self, work: u64, stop: &Stop) -> u64 {
        let (last_work, mut rounds) = (self.work + work, 0);
        while self.work < last_work && !self.is_done() && !stop.is_due() {
            self.round();
            rounds += 1;
        }
        rounds
    }

    pub fn is_done(&self) -> bool {
        self.loose.is_empty()
    }

    /// All that is not loose.
    pub fn packing(&self) -> Packing {
        let batch = |slot: &Slot| {
            let items = merged(slot.copies.iter().map(|&kind| (kind, 1)).collect());
            Batch { pattern: Pattern { items, ..Pattern::empty(slot.bin) }, times: 1 }
        };
        let used = self.slots.iter().filter(|slot| !slot.copies.is_empty()).map(batch);
        Packing { batches: self.rest.batches.iter().cloned().chain(used).collect() }
    }

    fn size(&self, kind: usize) -> i64 {
        self.instance.kinds[kind].terms.size as i64
    }

    fn round(&mut self) {
        self.slots.shuffle(&mut self.rng);
        let mut emptied = 0;
        while emptied < self.slots.len() && self.loose.len() < MOST_LOOSE - 1 {
            for _ in 0..self.slots[emptied].copies.len().min(MOST_LOOSE) {
                let kind = self.slots[emptied].copies.swap_remove(0);
                self.slots[emptied].room += self.size(kind);
                self.slots[emptied].free_pieces += 1;
                self.loose.push(kind);
            }
            emptied += 1;
        }
        self.make_offers();
        for slot in (0..self.slots.len()).rev() {
            while self.trade(slot) && slot < emptied {}
        }
        for &kind in self.slots.iter().flat_map(|slot| &slot.copies) {
            self.urgency[kind] *= CALMING;
        }
        for &kind in &self.loose {
            self.urgency[kind] += URGING * self.instance.kinds[kind].terms.size as f64 * self.rng.random::<f64>();
        }
        self.work += 30 * self.slots.len() as u64 + 500;
    }

    /// Fills `subsets` from up to `most` random ones of `copies`, which it moves to the front.
    fn subsets(&mut self, copies: &mut [usize], most: usize, subsets: &mut Vec<Subset>) {
        subsets.clear();
        subsets.push(Subset::default());
        for position in 0..copies.len().min(most) {
            if copies.len() > most {
                copies.swap(position, self.rng.random_range(position..copies.len()));
            }
            let size = self.size(copies[position]);
            // Between equal loads, fewer and larger copies leave the handier ones loose.
            let weight = (size as f64).max(0.5) + self.urgency[copies[position]] - 0.01;
            for index in 0..subsets.len() {
                let subset = subsets[index];
                subsets.push(Subset {
                    size: subset.size + size,
                    weight: subset.weight + weight,
                    members: subset.members | 1 << position,
                });
            }
        }
    }

    fn make_offers(&mut self) {
        let (mut loose, mut offers) = (std::mem::take(&mut self.loose), std::mem::take(&mut self.offers));
        self.subsets(&mut loose, MOST_LOOSE, &mut offers);
        self.work += 25 * offers.len() as u64 + 100;
        offers.sort_unstable_by_key(|offer| offer.size);
        let mut heaviest = f64::NEG_INFINITY;
        offers.retain(|offer| {
            let is_heavier = offer.weight > heaviest;
            heaviest = offer.weight.max(heaviest);
            is_heavier
        });
        (self.loose, self.offers) = (loose, offers);
    }

    /// Makes the trade that adds most weight to a bin, if there is one.
    fn trade(&mut self, index: usize) -> bool {
        let (mut copies, mut returns) =
            (std::mem::take(&mut self.slots[index].copies), std::mem::take(&mut self.scratch));
        self.subsets(&mut copies, MOST_PACKED, &mut returns);
        self.work += 15 * returns.len() as u64 + 50;
        let slot = &mut self.slots[index];
        let (mut best, mut gain) = (None, 1e-3);
        for back in &returns {
            let fitting = &self.offers[..self.offers.partition_point(|offer| offer.size <= slot.room + back.size)];
            let pieces = slot.free_pieces + i64::from(back.members.count_ones());
            let offer = fitting.iter().rfind(|offer| i64::from(offer.members.count_ones()) <= pieces);
            if let Some(offer) = offer.filter(|offer| offer.weight - back.weight > gain + 1e-14 * back.weight) {
                (best, gain) = (Some((*offer, *back)), offer.weight - back.weight);
            }
        }
        if let Some((offer, back)) = best {
            let (taken, returned) = (extract(&mut self.loose, offer.members), extract(&mut copies, back.members));
            slot.room += back.size - offer.size;
            slot.free_pieces += returned.len() as i64 - taken.len() as i64;
            copies.extend(taken);
            self.loose.extend(returned);
        }
        (slot.copies, self.scratch) = (copies, returns);
        best.inspect(|_| self.make_offers()).is_some()
    }
}

fn extract(copies: &mut Vec<usize>, members: u32) -> Vec<usize> {
    (0..u32::BITS - members.leading_zeros())
        .rev()
        .filter(|bit| members >> bit & 1 == 1)
        .map(|bit| copies.swap_remove(bit as usize))
        .collect()
}
