//! The large move: a class goes into a bin as a block, another may make way, and the bins are trimmed or topped up.

use packhorse_model::Class;
use rand::RngExt;

use super::cooling::Cooling;
use super::loads::{Held, LOOSE};
use crate::params::heuristics::annealing::*;

/// In about nanoseconds.
const MOVE_WORK: u64 = 500;
const LOOK_WORK: u64 = 12;

impl Cooling<'_> {
    pub(super) fn move_a_class(&mut self) {
        self.work += MOVE_WORK;
        let (piece, pieces) = (self.draw_piece(), self.loads.pieces);
        let (from, Some(class)) = (self.loads.place(piece), self.draw_class(piece)) else { return };
        let mates = pieces.classmates(class, piece, MOST_CLASSMATES);
        let of_mate = Some(self.loads.place(mates[self.rng.random_range(0..mates.len())]));
        let of_mate = of_mate.filter(|&bin| bin != LOOSE && bin != from && self.rng.random::<f32>() < MERGE_RATE);
        let Some(to) = of_mate.or_else(|| self.draw_bin(piece)).filter(|&to| to != from) else { return };
        self.touched.clear();
        self.touched.push(to);

        let is_trade = from != LOOSE && self.rng.random::<f32>() < TRADE_RATE;
        let coming = if is_trade { self.lift_class(from, class) } else { Vec::new() };
        let target = &self.loads.bins[to as usize];
        let makes_way =
            (target.serves(class) == 0 && target.free_slots == Some(0)) || self.rng.random::<f32>() < EVICTION_RATE;
        let evicted = (makes_way && !target.classes.is_empty())
            .then(|| target.classes[self.rng.random_range(0..target.classes.len())].0);
        let evicted = evicted.filter(|&other| other != class);
        let going = evicted.map_or(Vec::new(), |other| self.lift_class(to, other));

        let rest: Vec<u32> = coming.into_iter().filter(|&piece| !self.loads.put(piece, to, class)).collect();
        if !is_trade {
            self.gather(mates, class, to);
        }
        self.rehouse(&rest, class, to);
        if let Some(other) = evicted {
            let rest: Vec<u32> =
                going.into_iter().filter(|&piece| !(is_trade && self.loads.put(piece, from, other))).collect();
            self.rehouse(&rest, other, to);
        }
        if pieces.instance.has_optional_items() {
            let mut touched = std::mem::take(&mut self.touched);
            touched.sort_unstable();
            touched.dedup();
            touched.iter().for_each(|&bin| self.trim(bin));
            touched.iter().for_each(|&bin| self.top_up(bin));
            self.touched = touched;
        }
        let allowance = self.allowance();
        self.settle(true, allowance);
    }

    fn lift_class(&mut self, bin: u32, class: Class) -> Vec<u32> {
        let held = &self.loads.bins[bin as usize].held;
        let members: Vec<u32> = held.iter().filter(|held| held.class == class).map(|held| held.piece).collect();
        self.work += LOOK_WORK * held.len() as u64;
        members.iter().for_each(|&piece| self.loads.lift(piece));
        self.touched.push(bin);
        members
    }

    /// What a piece costs in a place at the pooled LP's prices, whatever room there is.
    fn price(&self, piece: u32, bin: u32) -> f64 {
        let Some(open) = self.loads.bins.get(bin as usize) else { return self.loads.pieces.kind(piece).absence };
        self.loads.fit(piece, bin).map_or(f64::INFINITY, |fit| self.loads.pieces.price(open.bin_type, &fit))
    }

    /// Moves to `bin` those of the `mates` that are cheaper there.
    fn gather(&mut self, mates: &[u32], class: Class, bin: u32) {
        self.work += 3 * LOOK_WORK * mates.len() as u64;
        for &mate in mates {
            let (place, open) = (self.loads.place(mate), &self.loads.bins[bin as usize]);
            if self.price(mate, bin) < self.price(mate, place) && open.free_pieces > 0 {
                self.loads.lift(mate);
                self.loads.put(mate, bin, class);
                self.touched.extend((place != LOOSE).then_some(place));
            }
        }
    }

    /// Puts each of the loose `members` where it is cheapest among the bins that have `class` open, or that could open it.
    fn rehouse(&mut self, members: &[u32], class: Class, shunned: u32) {
        let Some(&first) = members.first() else { return };
        let mut homes = Vec::new();
        for &mate in self.loads.pieces.classmates(class, first, MOST_CLASSMATES) {
            let bin = self.loads.place(mate);
            if bin != LOOSE && bin != shunned && homes.len() < MOST_HOMES && !homes.contains(&bin) {
                homes.push(bin);
            }
            self.work += LOOK_WORK;
        }
        let has_a_slot = |bin: &u32| *bin != shunned && self.loads.bins[*bin as usize].free_slots != Some(0);
        let spare = self.touched.iter().copied().find(has_a_slot);
        homes.extend(spare.or_else(|| self.draw_bin(first)).filter(|&bin| bin != shunned));
        for &member in members {
            let (loads, climate) = (&self.loads, self.loads.climate);
            let change = |&bin: &u32| {
                let (open, fit) = (&loads.bins[bin as usize], loads.fit(member, bin)?);
                let opens = open.opens_for(&fit);
                let clashes = || loads.rivals(loads.pieces.items[member as usize], open).next().is_some();
                let is_allowed = open.free_pieces > 0 && !(opens && open.free_slots == Some(0)) && !clashes();
                // A bin can be trimmed of optional pieces, so its overload says little.
                let price = if loads.pieces.kind(member).is_mandatory {
                    fit.cost + climate.of_piece(open, fit.size, loads.pieces.resources.uses(fit.uses))
                } else {
                    self.price(member, bin)
                };
                is_allowed
                    .then_some((price + if opens { climate.of_slot(open) / members.len() as f64 } else { 0.0 }, bin))
            };
            let best = homes.iter().filter_map(change).min_by(|a, b| a.0.total_cmp(&b.0));
            self.work += 3 * LOOK_WORK * homes.len() as u64;
            if let Some((_, bin)) = best.filter(|&(price, _)| price < self.price(member, LOOSE)) {
                self.loads.put(member, bin, class);
                self.touched.push(bin);
            }
        }
    }

    /// Leaves out the least dense pieces for as long as that gains.
    fn trim(&mut self, bin: u32) {
        loop {
            let (open, pieces) = (&self.loads.bins[bin as usize], self.loads.pieces);
            let density = |held: &Held| {
                let (kind, climate) = (&pieces.kinds[held.item as usize], &self.loads.climate);
                let saving = kind.absence - held.cost;
                let gains = !kind.is_mandatory
                    && saving + climate.of_removal(open, held.size, pieces.resources.uses(held.uses)) < 0.0;
                gains.then(|| {
                    ((saving - open.worth.rates.piece) / pieces.bulk(held.item, held.size).max(1.0), held.piece)
                })
            };
            self.work += LOOK_WORK * open.held.len() as u64;
            let Some((_, piece)) = open.held.iter().filter_map(density).min_by(|a, b| a.0.total_cmp(&b.0)) else {
                return;
            };
            self.loads.lift(piece);
        }
    }

    /// Adds loose pieces of the open classes, the densest first, where that gains.
    fn top_up(&mut self, bin: u32) {
        let (open, pieces) = (&self.loads.bins[bin as usize], self.loads.pieces);
        let Some(centre) = open.held.first().map(|held| held.piece) else { return };
        let mut candidates = Vec::new();
        for &(class, _) in open.classes.iter().take(MOST_HOMES) {
            let mates = pieces.classmates(class, centre, MOST_CLASSMATES);
            self.work += LOOK_WORK * mates.len() as u64;
            for &mate in mates.iter().filter(|&&mate| self.loads.place(mate) == LOOSE) {
                let Some(fit) = self.loads.fit(mate, bin) else { continue };
                let saving = pieces.kind(mate).absence - fit.cost;
                if self.loads.climate.of_piece(open, fit.size, pieces.resources.uses(fit.uses)) < saving {
                    candidates.push((
                        (saving - open.worth.rates.piece) / pieces.bulk(pieces.items[mate as usize], fit.size).max(1.0),
                        mate,
                        class,
                        fit,
                        saving,
                    ));
                }
            }
        }
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for (_, mate, class, fit, saving) in candidates {
            if self.loads.place(mate) == LOOSE
                && self.loads.climate.of_piece(
                    &self.loads.bins[bin as usize],
                    fit.size,
                    pieces.resources.uses(fit.uses),
                ) < saving
            {
                self.loads.put(mate, bin, class);
            }
        }
    }
}
