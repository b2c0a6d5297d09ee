//! Runs a scheme's tables on the goods that the LP's prices leave in doubt, from coarse to fine, and on more of them
//! until fixing the others provably loses nothing.

use std::collections::BTreeMap;

use super::goods::Good;
use super::prices::Prices;
use super::{classes, fptas};
use crate::instance::{Limits, Money, Size, copies_within, less};
use crate::params::schemes::single::{COARSE_EPSILONS, CORE_GROWTH, FIRST_CORE};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::solution::Pattern;

/// Which paper's tables.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tables {
    Fptas,
    Classes,
}

/// What shows that the contents have 1 - epsilon of the best profit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shown {
    ByBound,
    ByTheorem,
}

pub(super) struct Knapsack<'a> {
    context: &'a SchemeContext<'a>,
    bin: usize,
    limits: Limits,
    /// Densest first.
    goods: &'a [Good],
    tables: Tables,
    prices: Prices,
    /// No contents have more profit.
    pub bound: Money,
}

impl<'a> Knapsack<'a> {
    /// `None` if it was stopped.
    pub fn new(context: &'a SchemeContext<'a>, bin: usize, goods: &'a [Good], tables: Tables) -> Option<Self> {
        let limits = context.instance.bins[bin].limits;
        let prices = Prices::new(goods, limits, context.stop)?;
        Some(Self { context, bin, limits, goods, tables, prices, bound: prices.bound(goods, limits) })
    }

    /// Tells `found` of each better contents. `None` if a limit came before the last.
    pub fn fill(&self, epsilon: f64, mut found: impl FnMut(Pattern)) -> Option<Shown> {
        let context = self.context;
        let estimate = match self.tables {
            Tables::Fptas => fptas::estimate(context, self.goods, self.limits)?,
            Tables::Classes => classes::estimate(context, self.goods, self.limits)?,
        };
        let (mut best, mut size) = (-1, if context.takes_shortcuts { FIRST_CORE } else { usize::MAX });
        let coarse = COARSE_EPSILONS.into_iter().filter(|&coarse| coarse > 2.0 * epsilon);
        for accuracy in coarse.chain(std::iter::repeat(epsilon)) {
            let least_regret = self.least_regret_beyond(size);
            let items = self.fill_core(least_regret, size, accuracy * estimate.max(best) as f64)?;
            let (pattern, added) = self.topped_up(items);
            let profit = context.profit_of(pattern.items());
            if profit > best {
                best = profit;
                context.count("leftovers", added);
                found(pattern);
            }
            // Contents that go against a fixing have no more than this.
            let most_against = self.bound - least_regret.min(self.bound as f64) as Money;
            let is_whole = accuracy == epsilon && size >= self.goods.len();
            if !is_whole && context.is_near(best, self.bound, epsilon) {
                return Some(Shown::ByBound);
            }
            if is_whole || (accuracy == epsilon && context.is_near(best, most_against, epsilon)) {
                return Some(Shown::ByTheorem);
            }
            size = size.saturating_mul(if accuracy == epsilon { CORE_GROWTH } else { 1 });
        }
        None
    }

    /// Of the goods that are not among the `size` with the least.
    fn least_regret_beyond(&self, size: usize) -> f64 {
        if size >= self.goods.len() {
            return f64::INFINITY;
        }
        let mut regrets: Vec<f64> = self.goods.iter().map(|good| self.prices.regret(good)).collect();
        *regrets.select_nth_unstable_by(size, f64::total_cmp).1
    }

    /// Within `loss` of the best contents that keep to the fixings.
    fn fill_core(&self, least_regret: f64, size: usize, loss: f64) -> Option<Items> {
        // Among equal regrets the core is spread out, as it needs goods of all sizes.
        let ties = self.goods.iter().filter(|good| self.prices.regret(good) == least_regret).count();
        let (mut core, mut taken, mut tie) = (Vec::new(), Vec::new(), 0_usize);
        for good in self.goods {
            let regret = self.prices.regret(good);
            tie += usize::from(regret == least_regret);
            if regret < least_regret || (regret == least_regret && tie.is_multiple_of(ties.div_ceil(size))) {
                core.push(*good);
            } else if self.prices.gain(good) > 0.0 || regret == 0.0 {
                taken.push(*good);
            }
        }
        self.context.count("fixed-by-price", (self.goods.len() - core.len()) as u64);
        match self.tables {
            Tables::Fptas => self.beside(core, &taken, loss),
            Tables::Classes => self.with_blocks(core, &taken, loss),
        }
    }

    /// The goods that are `taken` go in first. Those that tie leave half of the room that the core could use.
    fn beside(&self, mut core: Vec<Good>, taken: &[Good], loss: f64) -> Option<Items> {
        let (mut limits, mut items) = (self.limits, Items::new());
        let spared = core.iter().fold(0, |sum: Size, good| sum.saturating_add(good.size * Size::from(good.copies))) / 2;
        let (certain, ties): (Vec<&Good>, Vec<&Good>) = taken.iter().partition(|good| self.prices.regret(good) > 0.0);
        for (good, spared) in
            certain.into_iter().map(|good| (good, 0)).chain(ties.into_iter().map(|good| (good, spared)))
        {
            let copies =
                good.copies.min(limits.max_items).min(copies_within(limits.capacity.saturating_sub(spared), good.size));
            limits.capacity -= good.size * Size::from(copies);
            limits.max_items = less(limits.max_items, copies)?;
            items.extend((copies > 0).then_some((good.item, copies)));
            // The prices are not exact, and may have asked for a little more than fits.
            core.extend(
                (copies < good.copies && spared == 0).then_some(Good { copies: good.copies - copies, ..*good }),
            );
        }
        core.iter_mut().for_each(|good| {
            good.copies = good.copies.min(limits.max_items).min(copies_within(limits.capacity, good.size))
        });
        core.retain(|good| good.copies > 0);
        core.sort_by(|a, b| a.lot().denser_first(b.lot()));
        items.extend(fptas::fill(self.context, &core, limits, loss)?);
        Some(items)
    }

    /// The goods of a class that are `taken` become one, as they go in only if the tables choose that class.
    fn with_blocks(&self, mut core: Vec<Good>, taken: &[Good], loss: f64) -> Option<Items> {
        let (mut by_class, first_block) = (BTreeMap::<_, (Size, Items)>::new(), self.context.instance.items.len());
        for good in taken {
            let (size, members) = by_class.entry(good.class).or_default();
            let copies = good.copies.min(copies_within(self.limits.capacity - *size, good.size));
            *size += good.size * Size::from(copies);
            members.extend((copies > 0).then_some((good.item, copies)));
        }
        for (item, (&class, (size, members))) in (first_block..).zip(&by_class) {
            core.push(Good { item, size: *size, profit: self.context.profit_of(members), copies: 1, class });
        }
        core.sort_by(|a, b| a.lot().denser_first(b.lot()));
        let blocks: Vec<Items> = by_class.into_values().map(|(_, members)| members).collect();
        let unpacked = |(item, copies): (usize, u64)| {
            item.checked_sub(first_block).map_or_else(|| vec![(item, copies)], |block| blocks[block].clone())
        };
        Some(classes::fill(self.context, &core, self.limits, loss)?.into_iter().flat_map(unpacked).collect())
    }

    /// With the other goods that still fit, and their number.
    fn topped_up(&self, items: Items) -> (Pattern, u64) {
        let (own, instance) = (self.context.bin_with(self.bin, items), self.context.instance);
        let (mut open, mut added) = (own.clone().reopen(instance), 0);
        for good in self.goods.iter().take_while(|_| self.context.takes_shortcuts) {
            if let Some(terms) =
                (good.size <= open.room()).then(|| instance.items[good.item].terms_in(self.bin)).flatten()
            {
                added += open.add_up_to(good.item, terms, good.copies - own.copies_of(good.item));
            }
        }
        (open.finish(), added)
    }
}
