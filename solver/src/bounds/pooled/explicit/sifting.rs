//! Where items have too many options for the explicit LP, it gets the cheapest few at the prices so far.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::layout::Layout;
use crate::bounds::pooled::blocks::only_class;
use crate::bounds::pooled::groups::Groups;
use crate::bounds::pooled::prices::Prices;
use crate::instance::{Instance, Terms};
use crate::lp::Point;

pub(super) struct Sieve<'p> {
    /// The options that an item keeps.
    pub kept: usize,
    pub prices: &'p Prices,
    /// Prices within about this much money count as equal.
    pub blur: f64,
}

impl Sieve<'_> {
    /// `is_used` keeps an item's option in a group in any case.
    pub fn layout<'a>(
        &self,
        instance: &'a Instance,
        groups: &Groups,
        is_used: impl Fn(usize, usize) -> bool,
    ) -> Layout<'a> {
        Layout::new(instance, groups, |index| {
            let item = &instance.items[index];
            let mut options: Vec<_> = groups.options(item).filter(|(_, terms)| item.is_worth_placing(terms)).collect();
            if options.len() > self.kept {
                // Among equals, the items spread over all groups, and those of a class keep together.
                let key = only_class(item).map_or(!index, |class| class as usize);
                let price = |&(group, terms): &(usize, &Terms)| {
                    let rows =
                        groups.list[group].demand(group, terms).map(|(row, each)| each * self.prices.resources[row]);
                    let noise = FxBuildHasher.hash_one((FxBuildHasher.hash_one((key, group)), 0_u8)) as u16;
                    terms.cost as f64 + rows.sum::<f64>() + self.blur * f64::from(noise) / f64::from(u16::MAX)
                };
                // The bits of doubles that are not negative sort as the doubles do.
                options.sort_by_cached_key(|option| price(option).to_bits());
                let mut rank = 0..;
                options.retain(|&(group, _)| rank.next() < Some(self.kept) || is_used(index, group));
            }
            options
        })
    }

    /// A layout at its prices, and `point` carried over to it. The `old` one must have no openings.
    pub fn again<'a>(
        &self,
        instance: &'a Instance,
        groups: &Groups,
        old: &Layout<'_>,
        point: &mut Point,
    ) -> Layout<'a> {
        let routes = old.routes.iter().zip(&point.values).filter(|(_, value)| **value > 0.0);
        let used: FxHashMap<_, f64> = routes.map(|(route, &value)| ((route.item, route.group), value)).collect();
        let new = self.layout(instance, groups, |item, group| used.contains_key(&(item, group)));
        let values = new.routes.iter().map(|route| used.get(&(route.item, route.group)).copied().unwrap_or(0.0));
        point.values = values.chain(point.values[old.routes.len()..].iter().copied()).collect();
        new
    }
}
