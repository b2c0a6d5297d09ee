//! The first places of the pieces: from the pooled LP, or from a plan.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use packhorse_model::Class;
use rand::Rng;
use rand::seq::SliceRandom;

use super::loads::{Bin, Loads};
use super::pieces::{NO_CLASS, Pieces};
use crate::bounds::pooled::{Allocation, Lot, Pool};
use crate::params::heuristics::annealing::{DEALING_TRIES, ROOM_TO_SPARE};
use crate::solution::Pattern;

/// Hands out the pieces of each item.
struct Supply<'p, 'a> {
    pieces: &'p Pieces<'a>,
    next: Vec<u32>,
}

impl<'p, 'a> Supply<'p, 'a> {
    fn new(pieces: &'p Pieces<'a>) -> Self {
        Self { pieces, next: pieces.kinds.iter().map(|kind| kind.first_piece).collect() }
    }

    fn take(&mut self, item: usize, copies: u64) -> std::ops::Range<u32> {
        let end = self.pieces.kinds.get(item + 1).map_or(self.pieces.items.len() as u32, |next| next.first_piece);
        let start = self.next[item];
        self.next[item] = (u64::from(start) + copies).min(end.into()) as u32;
        start..self.next[item]
    }
}

/// Bins of the given types with what they can take of the given contents.
pub(super) fn as_planned(loads: &mut Loads<'_>, bins: Vec<(usize, &Pattern)>) {
    let mut supply = Supply::new(loads.pieces);
    for (bin_type, pattern) in bins {
        let bin = loads.open(bin_type);
        for &(item, copies) in pattern.items() {
            let classes = loads.pieces.kinds[item].fit_in(bin_type as u32).map_or(&[][..], |fit| fit.classes);
            let class = classes.iter().copied().find(|class| pattern.classes().contains(class)).unwrap_or(NO_CLASS);
            for piece in supply.take(item, copies) {
                loads.put(piece, bin, class);
            }
        }
        loads.keep();
    }
}

/// Each pool's pieces evenly among its bins.
pub(super) fn as_allocated(loads: &mut Loads<'_>, allocation: &Allocation, rng: &mut impl Rng) {
    let mut supply = Supply::new(loads.pieces);
    let mut classes = vec![None; loads.pieces.items.len()];
    for Pool { bins, lots } in &allocation.pools {
        let mut pieces = Vec::new();
        for &Lot { item, copies, class } in lots {
            let taken = supply.take(item, copies);
            taken.clone().for_each(|piece| classes[piece as usize] = class);
            pieces.extend(taken);
        }
        let bins = open(loads, bins, &pieces);
        let Some(&first) = bins.first() else { continue };
        if bins.iter().any(|&bin| loads.bins[bin as usize].free_slots.is_some()) {
            pieces.shuffle(rng);
            pieces = by_classes(loads, &bins, pieces, &classes);
        }
        pieces.sort_by_cached_key(|&piece| loads.fit(piece, first).map(|fit| -fit.size));
        largest_first(loads, &bins, &pieces);
        loads.keep();
    }
}

/// Opens the bins of a pool. The LP takes all that cost nothing, so they end once there is room to spare.
fn open(loads: &mut Loads<'_>, stock: &[(usize, u64)], pieces: &[u32]) -> Vec<u32> {
    let (all, mut bins) = (loads.pieces, Vec::new());
    // Further resources and clashes may take many more bins than the sizes do.
    let volume =
        if all.has_extras { f64::INFINITY } else { pieces.iter().map(|&piece| all.kind(piece).fit.size as f64).sum() };
    let mut lacking = [volume, pieces.len() as f64].map(|need: f64| ROOM_TO_SPARE * need);
    for &(bin_type, count) in stock {
        let slots = all.instance.bins[bin_type].slots();
        for _ in 0..count {
            if bins.len() > pieces.len() || lacking.iter().all(|&lacking| lacking < 0.0) {
                return bins;
            }
            bins.push(loads.open(bin_type));
            lacking = [lacking[0] - all.capacity(bin_type) as f64, lacking[1] - slots as f64];
        }
    }
    bins
}

/// Each piece into the emptiest bin, if that takes it.
fn largest_first(loads: &mut Loads<'_>, bins: &[u32], pieces: &[u32]) {
    let entry = |loads: &Loads<'_>, bin: u32| {
        Some(&loads.bins[bin as usize]).filter(|open| open.free_pieces > 0).map(|open| (open.room, bin))
    };
    let mut rooms: BinaryHeap<(i64, u32)> = bins.iter().filter_map(|&bin| entry(loads, bin)).collect();
    for &piece in pieces {
        let mut asked = Vec::new();
        while asked.len() < if loads.pieces.has_extras { DEALING_TRIES } else { 1 }
            && let Some((_, bin)) = rooms.pop()
        {
            asked.push(bin);
            if loads.put(piece, bin, NO_CLASS) {
                break;
            }
        }
        rooms.extend(asked.into_iter().filter_map(|bin| entry(loads, bin)));
    }
}

/// Gives each bin whole classes, as small as will still let a part of one more fill it. So a bin splits at most one
/// class (Shachnai and Tamir, "On two class-constrained versions of the multiple knapsack problem"). Returns the
/// pieces that are left. The LP may have `chosen` the class of each.
fn by_classes(loads: &mut Loads<'_>, bins: &[u32], pieces: Vec<u32>, chosen: &[Option<Class>]) -> Vec<u32> {
    let (all, bin_type) = (loads.pieces, loads.bins[bins[0] as usize].bin_type);
    let fit = |piece: u32| all.kind(piece).fit_in(bin_type).unwrap_or(all.kind(piece).fit);
    let total = |of: fn(&Bin) -> f64| bins.iter().map(|&bin| of(&loads.bins[bin as usize])).sum::<f64>();
    let (capacity, most_pieces) = (total(|bin| bin.room as f64), total(|bin| bin.free_pieces as f64));
    let volume: f64 = pieces.iter().map(|&piece| fit(piece).size as f64).sum();
    // Classes are measured in whichever is scarcer.
    let by_size = volume * most_pieces > pieces.len() as f64 * capacity;
    let weight = |piece: u32| if by_size { fit(piece).size } else { 1 };

    let (mut classes, mut rest) = (BTreeMap::<Class, Vec<u32>>::new(), Vec::new());
    for piece in pieces {
        let commonest = || fit(piece).classes.iter().copied().max_by_key(|&class| all.of_class[class as usize].len());
        chosen[piece as usize]
            .or_else(commonest)
            .map_or(&mut rest, |class| classes.entry(class).or_default())
            .push(piece);
    }
    let mut open: BTreeSet<(i64, Class)> =
        classes.iter().map(|(&class, pieces)| (pieces.iter().map(|&piece| weight(piece)).sum(), class)).collect();
    let mut unplaced: i64 = open.iter().map(|&(weight, _)| weight).sum();
    let mut supply = if by_size { capacity } else { most_pieces };
    let slots_of =
        |bin: &Bin| bin.free_slots.map_or(bin.free_pieces as usize, |free| free.min(bin.free_pieces as usize));
    let mut all_slots: usize = bins.iter().map(|&bin| slots_of(&loads.bins[bin as usize])).sum();

    for &bin in bins {
        let state = &loads.bins[bin as usize];
        let (own, slots) = (if by_size { state.room as f64 } else { state.free_pieces as f64 }, slots_of(state));
        let mut room = (unplaced as f64 * own / supply.max(own).max(1.0)).ceil() as i64;
        (supply, all_slots) = (supply - own, all_slots - slots);
        for left in (0..slots).rev() {
            let Some(&largest) = open.last() else { break };
            let may_split = open.len() <= all_slots + left;
            if room <= 0 && open.len() <= all_slots {
                break;
            }
            let at_least = |weight: i64| open.range((weight, 0)..).next().copied().unwrap_or(largest);
            let chosen = match left {
                _ if !may_split && left + 1 == slots && slots > 1 => largest,
                _ if !may_split => {
                    let share = room / (left as i64 + 1);
                    let (above, below) = (at_least(share), open.range(..(share, 0)).next_back().copied());
                    below.filter(|below| share - below.0 < above.0 - share).unwrap_or(above)
                }
                0 => at_least(room),
                _ => at_least((room - largest.0) / left as i64),
            };
            open.remove(&chosen);
            let (mut weight_left, class) = chosen;
            let Some(members) = classes.get_mut(&class) else { continue };
            // A class that is larger than the bin is split even without a slot to spare.
            let least_room = |piece: u32| if may_split { (weight(piece) + 1) / 2 } else { -(own as i64) / 2 };
            while let Some(piece) =
                members.pop_if(|&mut piece| room >= least_room(piece) && loads.put(piece, bin, class))
            {
                (room, weight_left, unplaced) =
                    (room - weight(piece), weight_left - weight(piece), unplaced - weight(piece));
            }
            if !members.is_empty() {
                open.insert((weight_left, class));
            }
        }
        loads.keep();
    }
    rest.extend(classes.into_values().flatten());
    rest
}
