//! One move of the local search: which copies come out of the chosen bins, and where they go.

use rand::RngExt;

use super::{ITEM_WORK, LocalSearch};
use crate::fit::{OpenBin, downsize, pays};
use crate::instance::{Kind, Terms};
use crate::packing::Pattern;

/// The most kinds that a move draws from the pool.
const MOST_DRAWN: usize = 6;
/// The most bins that a move may open.
const MOST_OPENED: usize = 2;
/// How often a bin that would do is passed over, for variety.
const BLINK: f64 = 0.03;

impl<'a> LocalSearch<'a> {
    /// New contents for the `old` bins, from theirs and the pool's. The stock follows the new bins.
    pub(super) fn rebuild(&mut self, old: &[Pattern]) -> Vec<Pattern> {
        let (mut loose, mut bins) = (Vec::new(), Vec::new());
        for _ in 0..self.rng.random_range(1..=MOST_DRAWN) {
            let drawn = self.pool.draw(&mut self.rng);
            loose.extend(drawn.filter(|drawn| !loose.contains(drawn)));
        }
        for pattern in old {
            let kept = self.ruin(pattern, &mut loose);
            if kept.items.is_empty() {
                self.give_back(pattern.bin);
            } else {
                bins.push(OpenBin::holding(self.instance, kept));
            }
        }
        self.shuffle(&mut loose);
        self.work += ITEM_WORK * (loose.len() * old.len()) as u64;
        for (kind, copies) in loose {
            self.reinsert(kind, copies, &mut bins, old.len() + MOST_OPENED);
        }
        bins.into_iter().filter_map(|open| self.settle(open.close())).collect()
    }

    /// Takes out everything, one class, or a few copies. Returns what stays.
    fn ruin(&mut self, pattern: &Pattern, loose: &mut Vec<(usize, u64)>) -> Pattern {
        let mut kept = pattern.clone();
        match self.rng.random_range(0..8) {
            0 => loose.append(&mut kept.items),
            1 | 2 if !pattern.classes.is_empty() => {
                kept.classes.remove(self.rng.random_range(0..kept.classes.len()));
                let is_served = |terms: &Terms| {
                    terms.classes.is_empty() || terms.classes.iter().any(|class| kept.classes.contains(class))
                };
                let unserved = |&mut (kind, _): &mut (usize, u64)| {
                    !self.instance.kinds[kind].terms_in(pattern.bin).is_some_and(is_served)
                };
                loose.extend(kept.items.extract_if(.., unserved));
            }
            _ => {
                for _ in 0..self.rng.random_range(1..=3).min(kept.items.len()) {
                    let position = self.rng.random_range(0..kept.items.len());
                    let (kind, copies) = &mut kept.items[position];
                    let removed = self.rng.random_range(1..=(*copies).min(3));
                    loose.push((*kind, removed));
                    *copies -= removed;
                    if *copies == 0 {
                        kept.items.remove(position);
                    }
                }
            }
        }
        kept
    }

    /// Mandatory copies first; then by size or by density, with noise.
    fn shuffle(&mut self, loose: &mut [(usize, u64)]) {
        let (by_size, noise) = (self.rng.random_bool(0.5), self.rng.random::<f64>().powi(2));
        loose.sort_by_cached_key(|&(kind, _)| {
            let kind = &self.instance.kinds[kind];
            let merit = if by_size || kind.is_mandatory() { kind.terms.size as f64 } else { kind.density().max(0.0) };
            // The bits of doubles that are not negative sort as the doubles do.
            std::cmp::Reverse((kind.is_mandatory(), (merit * (1.0 - noise * self.rng.random::<f64>())).to_bits()))
        });
    }

    /// Each copy goes where it costs least, then opens no class, then leaves the least room.
    fn reinsert(&mut self, index: usize, mut copies: u64, bins: &mut Vec<OpenBin>, most_bins: usize) {
        let kind = &self.instance.kinds[index];
        while copies > 0 {
            let options = bins.iter().enumerate().filter_map(|(position, open)| {
                let terms =
                    kind.terms_in(open.bin()).filter(|terms| open.takes(terms) > 0 && kind.is_worth_placing(terms))?;
                let blinks = self.rng.random_bool(BLINK);
                Some(((blinks, terms.cost, open.opens_a_class(terms), open.room() - terms.size), position, terms))
            });
            let in_use = options.min_by_key(|&(rank, ..)| rank).map(|(_, position, terms)| (position, terms));
            let fresh = if bins.len() < most_bins && (in_use.is_none() || !kind.placements.is_empty()) {
                self.fresh_bin(kind)
            } else {
                None
            };
            let is_cheaper = |&(bin, terms): &(usize, &Terms)| {
                in_use.is_none_or(|(_, other)| self.instance.bins[bin].cost + terms.cost < other.cost)
            };
            let (position, terms) = match (fresh.filter(is_cheaper), in_use) {
                (Some((bin, terms)), _) => {
                    self.take(bin);
                    bins.push(OpenBin::new(self.instance, bin));
                    (bins.len() - 1, terms)
                }
                (None, Some(in_use)) => in_use,
                (None, None) => return,
            };
            let placed = bins[position].takes(terms).min(copies);
            bins[position].add(index, terms, placed, self.rng.random::<u32>() as usize);
            copies -= placed;
        }
    }

    /// An unused bin that takes `kind`: mostly the best, sometimes another.
    fn fresh_bin(&mut self, kind: &'a Kind) -> Option<(usize, &'a Terms)> {
        /// Placements to look at, from a random one on.
        const TRIES: usize = 32;
        if kind.placements.is_empty() {
            let other = self.rng.random_range(0..4 * self.instance.bins.len());
            let suits = |&bin: &usize| {
                self.instance
                    .bins
                    .get(bin)
                    .is_some_and(|found| found.limits.holds(&kind.terms) > 0 && self.by_rate.left(bin) > 0)
            };
            return Some(other)
                .filter(suits)
                .or_else(|| self.by_rate.best_for(&kind.terms))
                .map(|bin| (bin, &kind.terms));
        }
        let (before, after) = kind.placements.split_at(self.rng.random_range(0..kind.placements.len()));
        let in_stock = after
            .iter()
            .chain(before)
            .take(TRIES)
            .filter(|(bin, terms)| self.by_rate.left(*bin) > 0 && kind.is_worth_placing(terms));
        in_stock.min_by_key(|(bin, terms)| self.instance.bins[*bin].cost + terms.cost).map(|(bin, terms)| (*bin, terms))
    }

    /// The bin in its cheapest type, or `None` if it is better left unused.
    fn settle(&mut self, pattern: Pattern) -> Option<Pattern> {
        self.give_back(pattern.bin);
        let pattern = downsize(self.instance, &pattern, &self.by_cost).unwrap_or(pattern);
        pays(self.instance, &pattern).then(|| {
            self.take(pattern.bin);
            pattern
        })
    }
}
