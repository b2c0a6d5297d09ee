//! The contents of one bin. The fields are private, so that a pattern comes from a [`BinState`] and fits.

use std::hash::{Hash, Hasher};

use packhorse_model::{Class, Material};

use crate::feasibility::{BinState, busy_classes};
use crate::instance::{Instance, Money, Size, Terms};

/// Two patterns are equal if their bin type and items are.
#[derive(Debug, Clone, Eq)]
pub(crate) struct Pattern {
    bin: usize,
    /// Items in ascending order, each with its copies.
    items: Vec<(usize, u64)>,
    /// Classes that serve the items, if the bin type limits them. Ascending; some may be idle.
    classes: Vec<Class>,
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        (self.bin, &self.items) == (other.bin, &other.items)
    }
}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.bin, &self.items).hash(state);
    }
}

impl BinState {
    pub fn finish(self) -> Pattern {
        let (bin, (items, classes)) = (self.bin(), self.into_contents());
        Pattern { bin, items: merged(items), classes }
    }
}

impl Pattern {
    pub const fn empty(bin: usize) -> Self {
        Self { bin, items: Vec::new(), classes: Vec::new() }
    }

    /// For what a search has found by other means. `None` if it does not fit.
    pub fn checked(instance: &Instance, bin: usize, items: Vec<(usize, u64)>, classes: Vec<Class>) -> Option<Self> {
        BinState::holding(instance, bin, items, classes).map(BinState::finish)
    }

    /// For the named schemes alone, whose bins hold rounded groups and may be overfull.
    pub fn unchecked(bin: usize, items: Vec<(usize, u64)>, classes: Vec<Class>) -> Self {
        Self { bin, items: merged(items), classes }
    }

    /// The bin with all its classes still open.
    pub fn reopen(self, instance: &Instance) -> BinState {
        BinState::holding(instance, self.bin, self.items, self.classes).expect("a pattern fits its bin")
    }

    /// The same with only the classes that it needs.
    pub fn reopen_tidily(self, instance: &Instance) -> BinState {
        let mut state = self.reopen(instance);
        state.close_idle_classes(instance);
        state
    }

    pub fn bin(&self) -> usize {
        self.bin
    }

    pub fn items(&self) -> &[(usize, u64)] {
        &self.items
    }

    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The classes that stay open if each item keeps only its first open one.
    pub fn busy_classes(&self, instance: &Instance) -> Vec<Class> {
        busy_classes(&self.classes, self.terms(instance).map(|(terms, _)| terms))
    }

    pub fn copies_of(&self, item: usize) -> u64 {
        self.items.binary_search_by_key(&item, |&(item, _)| item).map_or(0, |index| self.items[index].1)
    }

    /// The terms and copies of each item in the bin.
    pub fn terms<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = (&'a Terms, u64)> {
        self.items.iter().map(|&(item, copies)| {
            (instance.items[item].terms_in(self.bin).expect("a pattern holds only items allowed in its bin"), copies)
        })
    }

    /// `None` if it is empty.
    pub fn material(&self, instance: &Instance) -> Option<Material> {
        self.items.first().map(|&(item, _)| instance.items[item].terms.material)
    }

    pub fn pieces(&self) -> u64 {
        self.items.iter().map(|&(_, copies)| copies).sum()
    }

    pub fn load(&self, instance: &Instance) -> Size {
        self.terms(instance).map(|(terms, copies)| terms.size * Size::from(copies)).sum()
    }

    pub fn bulk(&self, instance: &Instance) -> f64 {
        self.terms(instance).map(|(terms, copies)| instance.bulk.of(terms) * copies as f64).sum()
    }

    /// Its bulk as a share of its bin's.
    pub fn fill(&self, instance: &Instance) -> f64 {
        (self.bulk(instance) / instance.bulk.of_bin(&instance.bins[self.bin]).max(1.0)).min(1.0)
    }

    /// The bin's cost and the placement costs.
    pub fn cost(&self, instance: &Instance) -> Money {
        let placements: Money = self.terms(instance).map(|(terms, copies)| terms.cost * Money::from(copies)).sum();
        instance.bins[self.bin].cost + placements
    }

    /// The pattern with no more of each item than `most` allows.
    pub fn trimmed(&self, most: impl Fn(usize) -> u64) -> Self {
        let items = self.items.iter().map(|&(item, copies)| (item, copies.min(most(item))));
        Self { bin: self.bin, items: items.filter(|&(_, copies)| copies > 0).collect(), classes: self.classes.clone() }
    }

    /// How often the pattern can be cut from `demand`.
    pub fn times_within(&self, demand: &[u64]) -> u64 {
        self.items.iter().map(|&(item, copies)| demand[item] / copies).min().unwrap_or(0)
    }

    /// Takes the pattern's copies out of `demand`, `times` times.
    pub fn subtract_from(&self, demand: &mut [u64], times: u64) {
        for &(item, copies) in &self.items {
            demand[item] -= copies * times;
        }
    }
}

/// The entries in ascending order, with the amounts of equal keys added up.
pub(crate) fn merged(mut entries: Vec<(usize, u64)>) -> Vec<(usize, u64)> {
    entries.sort_unstable();
    entries.dedup_by(|later, first| {
        let same = later.0 == first.0;
        if same {
            first.1 += later.1;
        }
        same
    });
    entries
}
