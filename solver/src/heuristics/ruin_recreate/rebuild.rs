//! One move of the local search: which copies come out of the chosen bins, and where they go.

use rand::RngExt;

use super::{ITEM_WORK, RuinRecreate};
use crate::feasibility::BinState;
use crate::heuristics::fit::{downsize, pays};
use crate::instance::{ItemType, Terms};
use crate::params::heuristics::ruin_recreate::{
    BLINK, CLASS_RUINS, MOST_DRAWN, MOST_OPENED, MOST_RUINED_COPIES, MOST_RUINED_ITEMS, OTHER_BIN_DRAWS,
    PLACEMENT_TRIES, RUIN_DRAWS,
};
use crate::solution::Pattern;

impl<'a> RuinRecreate<'a> {
    /// New contents for the `old` bins, from theirs and the pool's. The stock follows the new bins.
    pub(super) fn rebuild(&mut self, old: &[Pattern]) -> Vec<Pattern> {
        let (mut loose, mut bins) = (Vec::new(), Vec::new());
        for _ in 0..self.rng.random_range(1..=MOST_DRAWN) {
            let drawn = self.pool.draw(&mut self.rng);
            loose.extend(drawn.filter(|drawn| !loose.contains(drawn)));
        }
        for pattern in old {
            let mut kept = self.ruin(pattern, &mut loose);
            if kept.is_empty() {
                self.give_back(pattern.bin());
            } else {
                kept.close_idle_classes(self.instance);
                bins.push(kept);
            }
        }
        self.shuffle(&mut loose);
        self.work += ITEM_WORK * (loose.len() * old.len()) as u64;
        for (item, copies) in loose {
            self.reinsert(item, copies, &mut bins, old.len() + MOST_OPENED);
        }
        bins.into_iter().filter_map(|open| self.settle(open.finish())).collect()
    }

    /// Takes out everything, one class, or a few copies. Returns what stays.
    fn ruin(&mut self, pattern: &Pattern, loose: &mut Vec<(usize, u64)>) -> BinState {
        let (instance, draw) = (self.instance, self.rng.random_range(0..RUIN_DRAWS));
        if draw == 0 {
            loose.extend(pattern.items());
            return BinState::new(instance, pattern.bin());
        }
        let mut kept = pattern.clone().reopen(instance);
        if draw <= CLASS_RUINS && !kept.classes().is_empty() {
            kept.remove_class(instance, self.rng.random_range(0..kept.classes().len()), loose);
            return kept;
        }
        for _ in 0..self.rng.random_range(1..=MOST_RUINED_ITEMS).min(kept.items().len()) {
            let position = self.rng.random_range(0..kept.items().len());
            let (item, copies) = kept.items()[position];
            let removed = self.rng.random_range(1..=copies.min(MOST_RUINED_COPIES));
            kept.remove(instance, position, removed);
            loose.push((item, removed));
        }
        kept
    }

    /// Mandatory copies first; then by size or by density, with noise.
    fn shuffle(&mut self, loose: &mut [(usize, u64)]) {
        let (by_size, noise) = (self.rng.random_bool(0.5), self.rng.random::<f64>().powi(2));
        loose.sort_by_cached_key(|&(item, _)| {
            let item = &self.instance.items[item];
            let merit = if by_size || item.is_mandatory() {
                self.instance.bulk.of(&item.terms)
            } else {
                self.instance.density(item).max(0.0)
            };
            // The bits of doubles that are not negative sort as the doubles do.
            std::cmp::Reverse((item.is_mandatory(), (merit * (1.0 - noise * self.rng.random::<f64>())).to_bits()))
        });
    }

    /// Each copy goes where it costs least, then opens no class, then leaves the least room.
    fn reinsert(&mut self, index: usize, mut copies: u64, bins: &mut Vec<BinState>, most_bins: usize) {
        let item = &self.instance.items[index];
        while copies > 0 {
            let options = bins.iter().enumerate().filter_map(|(position, open)| {
                let terms = item
                    .terms_in(open.bin())
                    .filter(|terms| open.max_addable(terms) > 0 && item.is_worth_placing(terms))?;
                let blinks = self.rng.random_bool(BLINK);
                let room = match self.instance.has_resources() {
                    true => self.instance.bulk.of_room(open.room(), open.free_resources()).to_bits().into(),
                    false => open.room() - terms.size,
                };
                Some(((blinks, terms.cost, open.opens_a_class(terms), room), position, terms))
            });
            let in_use = options.min_by_key(|&(rank, ..)| rank).map(|(_, position, terms)| (position, terms));
            let fresh = if bins.len() < most_bins && (in_use.is_none() || !item.placements.is_empty()) {
                self.fresh_bin(item)
            } else {
                None
            };
            let is_cheaper = |&(bin, terms): &(usize, &Terms)| {
                in_use.is_none_or(|(_, other)| self.instance.bins[bin].cost + terms.cost < other.cost)
            };
            let (position, terms) = match (fresh.filter(is_cheaper), in_use) {
                (Some((bin, terms)), _) => {
                    self.take(bin);
                    bins.push(BinState::new(self.instance, bin));
                    (bins.len() - 1, terms)
                }
                (None, Some(in_use)) => in_use,
                (None, None) => return,
            };
            let placed = bins[position].max_addable(terms).min(copies);
            bins[position].add_choosing(index, terms, placed, self.rng.random::<u32>() as usize);
            copies -= placed;
        }
    }

    /// An unused bin that takes `item`: mostly the best, sometimes another.
    fn fresh_bin(&mut self, item: &'a ItemType) -> Option<(usize, &'a Terms)> {
        if item.placements.is_empty() {
            let other = self.rng.random_range(0..OTHER_BIN_DRAWS * self.instance.bins.len());
            let suits = |&bin: &usize| {
                self.instance
                    .bins
                    .get(bin)
                    .is_some_and(|found| found.holds(&item.terms) > 0 && self.by_rate.left(bin) > 0)
            };
            return Some(other)
                .filter(suits)
                .or_else(|| self.by_rate.best_for(&item.terms))
                .map(|bin| (bin, &item.terms));
        }
        let (before, after) = item.placements.split_at(self.rng.random_range(0..item.placements.len()));
        let in_stock = after
            .iter()
            .chain(before)
            .take(PLACEMENT_TRIES)
            .filter(|(bin, terms)| self.by_rate.left(*bin) > 0 && item.is_worth_placing(terms));
        in_stock.min_by_key(|(bin, terms)| self.instance.bins[*bin].cost + terms.cost).map(|(bin, terms)| (*bin, terms))
    }

    /// The bin in its cheapest type, or `None` if it is better left unused.
    fn settle(&mut self, pattern: Pattern) -> Option<Pattern> {
        self.give_back(pattern.bin());
        let pattern = downsize(self.instance, &pattern, &self.by_cost).unwrap_or(pattern);
        pays(self.instance, &pattern).then(|| {
            self.take(pattern.bin());
            pattern
        })
    }
}
