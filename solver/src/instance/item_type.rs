//! What is to be placed.

use std::hash::Hash;

use packhorse_model::{Class, Material};

use super::extras::{ExtraParts, Extras};
use super::numbers::{Money, Size};

/// What one copy takes and costs in a bin.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Terms {
    pub size: Size,
    pub cost: Money,
    pub classes: Box<[Class]>,
    /// The same in all terms of an item, and 0 wherever there is only one.
    pub material: Material,
    pub extras: Extras,
}

impl Terms {
    /// Nothing but a size.
    pub fn plain(size: Size) -> Self {
        Self { size, cost: 0, classes: Box::default(), material: 0, extras: Extras::NONE }
    }

    /// The lists of which one class each must be open.
    pub fn class_needs(&self) -> impl Iterator<Item = &[Class]> + Clone {
        [&self.classes]
            .into_iter()
            .chain(self.extras.more_classes())
            .map(|need| &**need)
            .filter(|need| !need.is_empty())
    }
}

/// Copies that are alike in every respect.
#[derive(Debug, Clone)]
pub(crate) struct ItemType {
    pub count: u64,
    /// `None` if every copy must be placed.
    pub penalty: Option<Money>,
    /// With placements, the best case: their least size, cost and uses, and no class.
    pub terms: Terms,
    /// If any, the only bin types allowed, in ascending order.
    pub placements: Box<[(usize, Terms)]>,
}

impl ItemType {
    /// Copies that must be placed, and have nothing but a size.
    pub fn plain(size: Size, count: u64) -> Self {
        Self { count, penalty: None, terms: Terms::plain(size), placements: Box::default() }
    }

    /// All but the count: types that agree in this are one. A new field does not compile until it is here.
    pub fn identity(&self) -> impl Eq + Hash {
        let Self { count: _, penalty, terms, placements } = self;
        (penalty, terms, placements)
    }

    pub fn terms_in(&self, bin: usize) -> Option<&Terms> {
        if self.placements.is_empty() {
            return Some(&self.terms);
        }
        let found = self.placements.binary_search_by_key(&bin, |&(bin, _)| bin);
        found.ok().map(|index| &self.placements[index].1)
    }

    /// The terms of every placement, or the item's own if it has none.
    pub fn all_terms(&self) -> impl Iterator<Item = &Terms> {
        let own = self.placements.is_empty().then_some(&self.terms);
        self.placements.iter().map(|(_, terms)| terms).chain(own)
    }

    /// Those of every placement, and the item's own.
    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Terms> {
        self.placements.iter_mut().map(|(_, terms)| terms).chain([&mut self.terms])
    }

    /// Its placement costs and its penalty.
    pub fn amounts(&self) -> impl Iterator<Item = Money> {
        self.all_terms().map(|terms| terms.cost).chain(self.penalty)
    }

    /// Applies `change` to each of those, and to the best case.
    pub fn change_amounts(&mut self, change: impl Fn(Money) -> Money) {
        self.penalty = self.penalty.map(&change);
        self.terms.cost = change(self.terms.cost);
        self.placements.iter_mut().for_each(|(_, terms)| terms.cost = change(terms.cost));
    }

    /// The least size, cost and uses of its terms, and no class.
    pub fn best_case(&self) -> Option<Terms> {
        let size = self.all_terms().map(|terms| terms.size).min()?;
        let cost = self.all_terms().map(|terms| terms.cost).min()?;
        let least = |&(resource, _): &(usize, Size)| {
            Some((
                resource,
                self.all_terms().map(|terms| terms.extras.use_of(resource)).min().filter(|&least| least > 0)?,
            ))
        };
        let extras = self.all_terms().next()?.extras.parts().map_or(Extras::NONE, |first| {
            let uses = first.uses.iter().filter_map(least).collect();
            Extras::new(ExtraParts { uses, sharing: first.sharing.clone(), more_classes: Box::default() })
        });
        Some(Terms { size, cost, classes: Box::default(), material: self.terms.material, extras })
    }

    pub fn most_classes(&self) -> usize {
        self.all_terms().map(|terms| terms.classes.len()).max().unwrap_or(0)
    }

    pub fn is_mandatory(&self) -> bool {
        self.penalty.is_none()
    }

    pub fn is_worth_placing(&self, terms: &Terms) -> bool {
        self.penalty.is_none_or(|penalty| terms.cost <= penalty)
    }

    /// What placing a copy saves for each unit of its size.
    pub fn density(&self) -> f64 {
        self.density_at(self.terms.size as f64)
    }

    pub(super) fn density_at(&self, size: f64) -> f64 {
        let saving = self.penalty.map_or(f64::INFINITY, |penalty| (penalty - self.terms.cost) as f64);
        saving / size.max(0.5)
    }
}
