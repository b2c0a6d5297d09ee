//! Local search for exact fits: get a few loose copies into bins that are nearly full.
//!
//! Each round empties a bin or two, so that there are enough loose copies to trade with. Every other bin
//! then makes the trade that leaves it fullest, and the emptied bins are filled last (after Buljubašić
//! and Vasquez, "Consistent neighborhood search for one-dimensional bin packing and two-dimensional
//! vector packing"). A copy that stays loose gains weight, until some bin gives up a little room for it.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::context::Stop;
use crate::feasibility::{Room, Usage};
use crate::instance::{Instance, Size};
use crate::params::heuristics::exact_fit::{
    LEAST_GAIN, MOST_COPIES, MOST_LOOSE, MOST_PACKED, WEIGHT_DECAY, WEIGHT_GAIN, WEIGHT_OF_A_COPY,
};
use crate::solution::{Batch, Packing, Pattern};

#[derive(Clone)]
struct Slot {
    bin: usize,
    room: Room,
    /// An item for each copy.
    copies: Vec<usize>,
}

/// Some of the first copies of a list.
#[derive(Clone, Copy, Default)]
struct Subset {
    size: i64,
    weight: f64,
    members: u32,
}

impl Subset {
    fn usage(&self) -> Usage {
        Usage { size: self.size.cast_unsigned().into(), pieces: self.members.count_ones().into(), classes: 0 }
    }
}

pub(super) struct ExactFit<'a> {
    instance: &'a Instance,
    slots: Vec<Slot>,
    /// The bins that the search leaves alone.
    rest: Packing,
    loose: Vec<usize>,
    /// What a copy of each item counts for on top of its size.
    extra_weight: Vec<f64>,
    /// Of the loose copies, by size, and each heavier than the last.
    offers: Vec<Subset>,
    scratch: Vec<Subset>,
    rng: ChaCha8Rng,
    work: u64,
}

impl<'a> ExactFit<'a> {
    /// Whether sums of its sizes are exact as doubles.
    pub fn suits(instance: &Instance) -> bool {
        instance.largest_capacity() < 1 << 50
    }

    /// Looks for room for `loose` in the bins of `packing`, which may be empty. `None` if they are too many.
    pub fn new(instance: &'a Instance, mut packing: Packing, loose: &[(usize, u64)], seed: u64) -> Option<Self> {
        let mut spare = MOST_COPIES.checked_sub(loose.iter().map(|&(_, copies)| copies).sum())?;
        let expand = |items: &[(usize, u64)]| {
            items.iter().flat_map(|&(item, copies)| std::iter::repeat_n(item, copies as usize)).collect::<Vec<_>>()
        };
        let room = |pattern: &Pattern| instance.bins[pattern.bin()].limits.capacity - pattern.load(instance);
        packing.batches.sort_by_cached_key(|batch| std::cmp::Reverse(room(&batch.pattern)));
        let mut slots = Vec::new();
        for Batch { pattern, times } in &mut packing.batches {
            let pieces = pattern.pieces();
            let taken = (*times).min(spare / pieces.max(1));
            if taken > 0 {
                let usage = Usage { size: pattern.load(instance), pieces, classes: 0 };
                let room = Room::of(instance.bins[pattern.bin()].limits).after(usage)?;
                let slot = Slot { bin: pattern.bin(), room, copies: expand(pattern.items()) };
                slots.extend(std::iter::repeat_n(slot, taken as usize));
                (*times, spare) = (*times - taken, spare - taken * pieces.max(1));
            }
        }
        packing.batches.retain(|batch| batch.times > 0 && !batch.pattern.is_empty());
        let loose = expand(loose);
        let volume: Size = loose.iter().map(|&item| instance.items[item].terms.size).sum();
        (volume <= slots.iter().map(|slot| slot.room.size()).sum::<Size>() && !slots.is_empty()).then(|| Self {
            instance,
            slots,
            rest: packing,
            loose,
            extra_weight: vec![0.0; instance.items.len()],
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
        let pattern = |slot: &Slot| {
            let items = slot.copies.iter().map(|&item| (item, 1)).collect();
            Pattern::checked(self.instance, slot.bin, items, Vec::new())
        };
        let used = Packing::of_single_bins(self.slots.iter().filter_map(pattern)).batches;
        Packing { batches: self.rest.batches.iter().cloned().chain(used).collect() }
    }

    fn size(&self, item: usize) -> i64 {
        self.instance.items[item].terms.size as i64
    }

    fn round(&mut self) {
        self.slots.shuffle(&mut self.rng);
        let mut emptied = 0;
        while emptied < self.slots.len() && self.loose.len() < MOST_LOOSE - 1 {
            for _ in 0..self.slots[emptied].copies.len().min(MOST_LOOSE) {
                let item = self.slots[emptied].copies.swap_remove(0);
                let copy = Subset { size: self.size(item), weight: 0.0, members: 1 };
                self.slots[emptied].room = self.slots[emptied].room.before(copy.usage());
                self.loose.push(item);
            }
            emptied += 1;
        }
        self.make_offers();
        for slot in (0..self.slots.len()).rev() {
            while self.trade(slot) && slot < emptied {}
        }
        for &item in self.slots.iter().flat_map(|slot| &slot.copies) {
            self.extra_weight[item] *= WEIGHT_DECAY;
        }
        for &item in &self.loose {
            self.extra_weight[item] +=
                WEIGHT_GAIN * self.instance.items[item].terms.size as f64 * self.rng.random::<f64>();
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
            let weight = (size as f64).max(0.5) + self.extra_weight[copies[position]] - WEIGHT_OF_A_COPY;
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
        let (mut best, mut gain) = (None, LEAST_GAIN);
        for back in &returns {
            let room = slot.room.before(back.usage());
            let small_enough = self.offers.partition_point(|offer| offer.size <= room.size() as i64);
            let offer = self.offers[..small_enough].iter().rfind(|offer| room.after(offer.usage()).is_some());
            if let Some(offer) = offer.filter(|offer| offer.weight - back.weight > gain + 1e-14 * back.weight) {
                (best, gain) = (Some((*offer, *back)), offer.weight - back.weight);
            }
        }
        if let Some((offer, back)) = best {
            let (taken, returned) = (extract(&mut self.loose, offer.members), extract(&mut copies, back.members));
            slot.room = slot.room.before(back.usage()).after(offer.usage()).expect("the offer fits");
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
