//! The small move: one or two pieces go to another place, and one from there may make way.

use rand::RngExt;

use super::cooling::Cooling;
use super::loads::{Bin, Held, LOOSE};
use super::pieces::{Fit, NO_CLASS, near};
use super::resources::{self, NO_USES, Uses};
use crate::params::heuristics::annealing::*;

/// In about nanoseconds.
const MOVE_WORK: u64 = 280;
const PARTNER_WORK: u64 = 20;
const RESOURCE_WORK: u64 = 4;

/// What leaves a place or comes to it.
#[derive(Clone, Copy, Default)]
struct Parcel {
    size: i64,
    cost: f64,
}

impl Cooling<'_> {
    pub(super) fn exchange(&mut self) {
        self.work += MOVE_WORK;
        let piece = self.draw_piece();
        let from = self.loads.place(piece);
        let companion = self.loads.bins.get(from as usize).filter(|_| self.rng.random::<f32>() < PAIR_RATE);
        let companion = companion
            .map(|bin| bin.held[self.rng.random_range(0..bin.held.len())].piece)
            .filter(|&other| other != piece);
        let partner = self.draw_partner(piece, companion);
        let to = match self.loads.place(partner) {
            to if to != from
                && (to == LOOSE || self.loads.fit(piece, to).is_some())
                && self.rng.random::<f32>() >= ANY_BIN_RATE =>
            {
                Some(to)
            }
            _ => self.draw_bin(piece).filter(|&to| to != from),
        };
        let (Some(to), pair) = (to, [piece, companion.unwrap_or(piece)]) else { return };
        let (movers, allowance) = (&pair[..1 + usize::from(companion.is_some())], self.allowance());
        let Some((partner, its_place)) = self.best_partner(movers, to, partner, allowance) else { return };

        let wish = self.loads.held(piece).map_or(NO_CLASS, |held| held.class);
        movers.iter().chain(&partner).for_each(|&piece| self.loads.lift(piece));
        let is_allowed = movers.iter().all(|&piece| self.loads.put(piece, to, wish))
            && partner.is_none_or(|partner| self.loads.put(partner, its_place, NO_CLASS));
        self.settle(is_allowed, allowance);
    }

    /// A piece of about the size of the two, or of what would fill their bin in their stead. Often it has the same class.
    fn draw_partner(&mut self, piece: u32, companion: Option<u32>) -> u32 {
        let (loads, pieces) = (&self.loads, self.loads.pieces);
        let (bin_type, size) = match loads.bins.get(loads.place(piece) as usize) {
            Some(bin) => {
                let sizes = [Some(piece), companion].into_iter().filter_map(|piece| Some(loads.held(piece?)?.size));
                (bin.bin_type, sizes.sum::<i64>() + if self.rng.random::<f32>() < FILLING_RATE { bin.room } else { 0 })
            }
            None => pieces.cheapest(piece),
        };
        if !pieces.of_class.is_empty()
            && self.rng.random::<f32>() < CLASSMATE_RATE * pieces.weight_of_classes as f32
            && let Some(class) = self.draw_class(piece)
        {
            let mates = &pieces.of_class[class as usize];
            return mates
                [near(&mut self.rng, mates.partition_point(|&mate| pieces.kind(mate).fit.size > size), mates.len())];
        }
        let (bin_type, size) =
            self.draw_other_type(piece, bin_type).map_or((bin_type, size), |(other, change)| (other, size + change));
        match self.index.of_type(bin_type) {
            [] => piece,
            list => list[near(&mut self.rng, list.partition_point(|&(other, _)| other < size), list.len())].1,
        }
    }

    /// Sometimes another of the piece's placements, the cheaper of two, and how much larger it is there.
    fn draw_other_type(&mut self, piece: u32, bin_type: u32) -> Option<(u32, i64)> {
        let pieces = self.loads.pieces;
        let kind = Some(pieces.kind(piece))
            .filter(|kind| kind.placements.len() > 1 && self.rng.random::<f32>() < OTHER_TYPE_RATE)?;
        let draws = [(); 2].map(|()| &kind.placements[self.rng.random_range(0..kind.placements.len())]);
        let price = |(other, fit): &(u32, Fit<'_>)| pieces.price(*other, fit);
        let (other, fit) =
            draws.into_iter().filter(|draw| draw.0 != bin_type).min_by(|a, b| price(a).total_cmp(&price(b)))?;
        Some((*other, fit.size - kind.fit_in(bin_type)?.size))
    }

    /// The piece in `to` that best makes way for the `movers`, if any must, and where it goes. Only `loose` is tried
    /// if `to` is no bin. `None` if nothing keeps within the `allowance`.
    fn best_partner(&mut self, movers: &[u32], to: u32, loose: u32, allowance: f64) -> Option<(Option<u32>, u32)> {
        let (loads, climate, pieces) = (&self.loads, self.loads.climate, self.loads.pieces);
        let from = loads.place(movers[0]);
        let (source, target) = (loads.bins.get(from as usize), loads.bins.get(to as usize));
        let fit_in = |item: u32, bin: Option<&Bin>| {
            let kind = &pieces.kinds[item as usize];
            bin.map_or(Some(Fit { size: 0, cost: kind.absence, classes: &[], uses: NO_USES }), |bin| {
                kind.fit_in(bin.bin_type)
            })
        };
        let held = |piece: u32| {
            let item = pieces.items[piece as usize];
            loads.held(piece).unwrap_or(Held {
                piece,
                item,
                class: NO_CLASS,
                uses: NO_USES,
                size: 0,
                cost: pieces.kinds[item as usize].absence,
            })
        };
        let of_change =
            |bin: Option<&Bin>, size: i64, pieces: f64| bin.map_or(0.0, |bin| climate.of_change(bin, size, pieces));

        let (mut leaving, mut coming, mut needs_a_slot, mut frees_a_slot) =
            (Parcel::default(), Parcel::default(), false, false);
        let (all_uses, mut rival) = (&pieces.resources, None);
        self.moved_uses.fill(0.0);
        let (leaving_uses, coming_uses) = self.moved_uses.split_at_mut(all_uses.count);
        for held in movers.iter().map(|&piece| held(piece)) {
            let fit = fit_in(held.item, target)?;
            if pieces.has_extras {
                for (sums, uses) in [(&mut *leaving_uses, held.uses), (&mut *coming_uses, fit.uses)] {
                    sums.iter_mut().zip(all_uses.uses(uses)).for_each(|(sum, amount)| *sum += amount);
                }
                // Only one piece makes way.
                for other in target.into_iter().flat_map(|bin| loads.rivals(held.item, bin)) {
                    (*rival.get_or_insert(other) == other).then_some(())?;
                }
            }
            leaving = Parcel { size: leaving.size + held.size, cost: leaving.cost + held.cost };
            coming = Parcel { size: coming.size + fit.size, cost: coming.cost + fit.cost };
            needs_a_slot |= target.is_some_and(|bin| bin.free_slots == Some(0) && bin.opens_for(&fit));
            frees_a_slot |=
                held.class != NO_CLASS && source.is_some_and(|bin| bin.serves(held.class) as usize <= movers.len());
        }
        // For the movers' coming and going, with these `uses` going the other way.
        let of_coming = |uses: Uses| {
            let more = coming_uses.iter().zip(all_uses.uses(uses)).map(|(coming, going)| coming - going);
            target.filter(|_| all_uses.count > 0).map_or(0.0, |bin| resources::of_change(&climate, &bin.gauges, more))
        };
        let of_leaving = |uses: Uses| {
            let more = leaving_uses.iter().zip(all_uses.uses(uses)).map(|(going, coming)| coming - going);
            source.filter(|_| all_uses.count > 0).map_or(0.0, |bin| resources::of_change(&climate, &bin.gauges, more))
        };
        let (count, free_pieces) = (movers.len() as f64, target.map_or(u64::MAX, |bin| bin.free_pieces));
        let base = coming.cost - leaving.cost - source.filter(|_| frees_a_slot).map_or(0.0, |bin| climate.of_slot(bin));
        let vacated = of_change(source, -leaving.size, -count) + of_leaving(NO_USES);
        // Each mover makes this many more pieces loose.
        let freeing = i64::from(to == LOOSE) - i64::from(from == LOOSE);
        let (moved, all_moved) = (freeing * movers.len() as i64, loads.of_loose(freeing * movers.len() as i64));
        let (traded, ousted) = (loads.of_loose(moved - freeing), loads.of_loose(moved + 1));

        let mut best = (allowance, None);
        let alone = base + all_moved + vacated + of_change(target, coming.size, count) + of_coming(NO_USES);
        if alone <= best.0 && rival.is_none() && !needs_a_slot && free_pieces >= movers.len() as u64 {
            best = (alone, Some((None, from)));
        }
        if free_pieces < movers.len() as u64 - 1 {
            return best.1;
        }
        let only = [held(rival.unwrap_or(loose))];
        let all = target.filter(|_| rival.is_none()).map_or(&only[..], |bin| &bin.held);
        let start = if all.len() > MOST_PARTNERS { self.rng.random_range(0..=all.len() - MOST_PARTNERS) } else { 0 };
        let (partners, first_item) =
            (&all[start..all.len().min(start + MOST_PARTNERS)], pieces.items[movers[0] as usize]);
        self.work += (PARTNER_WORK + RESOURCE_WORK * all_uses.count as u64) * partners.len() as u64;
        for partner in partners.iter().filter(|partner| partner.item != first_item) {
            let is_last = || partner.class != NO_CLASS && target.is_some_and(|bin| bin.serves(partner.class) == 1);
            if needs_a_slot && !is_last() {
                continue;
            }
            let there = base - partner.cost
                + of_change(target, coming.size - partner.size, count - 1.0)
                + of_coming(partner.uses);
            if let Some(fit) = fit_in(partner.item, source) {
                let change = there
                    + traded
                    + fit.cost
                    + of_change(source, fit.size - leaving.size, 1.0 - count)
                    + of_leaving(fit.uses);
                if change <= best.0
                    && source.is_none_or(|bin| frees_a_slot || bin.free_slots != Some(0) || !bin.opens_for(&fit))
                    && source.is_none_or(|bin| loads.rivals(partner.item, bin).all(|other| movers.contains(&other)))
                {
                    best = (change, Some((Some(partner.piece), from)));
                }
            }
            let left_out = there + ousted + vacated + pieces.kinds[partner.item as usize].absence;
            if left_out <= best.0 && target.is_some() {
                best = (left_out, Some((Some(partner.piece), LOOSE)));
            }
        }
        best.1
    }
}
