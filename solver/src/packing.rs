//! Plans in the solver's own terms.

use std::hash::{Hash, Hasher};

use packhorse_model::Class;

use crate::instance::{Instance, Money, Size, Terms};

/// The contents of one bin. Two patterns are equal if their bin type and items are.
#[derive(Debug, Clone, Eq)]
pub(crate) struct Pattern {
    pub bin: usize,
    /// Kinds in ascending order, each with its copies.
    pub items: Vec<(usize, u64)>,
    /// Classes that serve the items, if the bin type limits them. Ascending; some may be idle.
    pub classes: Vec<Class>,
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

impl Pattern {
    pub fn empty(bin: usize) -> Self {
        Self { bin, items: Vec::new(), classes: Vec::new() }
    }

    pub fn copies_of(&self, kind: usize) -> u64 {
        self.items.binary_search_by_key(&kind, |&(kind, _)| kind).map_or(0, |index| self.items[index].1)
    }

    /// The terms and copies of each kind in the bin.
    pub fn terms<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = (&'a Terms, u64)> {
        self.items.iter().map(|&(kind, copies)| {
            (instance.kinds[kind].terms_in(self.bin).expect("a pattern holds only kinds allowed in its bin"), copies)
        })
    }

    pub fn pieces(&self) -> u64 {
        self.items.iter().map(|&(_, copies)| copies).sum()
    }

    pub fn load(&self, instance: &Instance) -> Size {
        self.terms(instance).map(|(terms, copies)| terms.size * Size::from(copies)).sum()
    }

    /// The bin's cost and the placement costs.
    pub fn cost(&self, instance: &Instance) -> Money {
        let placements: Money = self.terms(instance).map(|(terms, copies)| terms.cost * Money::from(copies)).sum();
        instance.bins[self.bin].cost + placements
    }

    /// The pattern with no more of each kind than `most` allows.
    pub fn trimmed(&self, most: impl Fn(usize) -> u64) -> Self {
        let items = self.items.iter().map(|&(kind, copies)| (kind, copies.min(most(kind))));
        Self { bin: self.bin, items: items.filter(|&(_, copies)| copies > 0).collect(), classes: self.classes.clone() }
    }

    /// How often the pattern can be cut from `demand`.
    pub fn times_within(&self, demand: &[u64]) -> u64 {
        self.items.iter().map(|&(kind, copies)| demand[kind] / copies).min().unwrap_or(0)
    }

    /// Takes the pattern's copies out of `demand`, `times` times.
    pub fn subtract_from(&self, demand: &mut [u64], times: u64) {
        for &(kind, copies) in &self.items {
            demand[kind] -= copies * times;
        }
    }

    /// Keeps only the first open class of each item.
    pub fn close_idle_classes(&mut self, instance: &Instance) {
        if self.classes.is_empty() {
            return;
        }
        let is_open = |class: &&Class| self.classes.binary_search(class).is_ok();
        let mut busy: Vec<Class> =
            self.terms(instance).filter_map(|(terms, _)| terms.classes.iter().find(is_open)).copied().collect();
        busy.sort_unstable();
        busy.dedup();
        self.classes = busy;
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

/// A pattern, and how many bins have it.
#[derive(Debug, Clone)]
pub(crate) struct Batch {
    pub pattern: Pattern,
    pub times: u64,
}

/// Bins that are each valid and together within the counts and the stock. Mandatory copies may
/// still be missing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Packing {
    pub batches: Vec<Batch>,
}

impl Packing {
    /// The copies of each kind that are not placed.
    pub fn left(&self, instance: &Instance) -> Vec<u64> {
        let mut left = instance.counts();
        for batch in &self.batches {
            batch.pattern.subtract_from(&mut left, batch.times);
        }
        left
    }

    /// `None` if a mandatory copy is missing.
    pub fn cost(&self, instance: &Instance) -> Option<Money> {
        let left = instance.kinds.iter().zip(self.left(instance)).filter(|&(_, left)| left > 0);
        let penalties: Option<Money> = left.map(|(kind, left)| Some(kind.penalty? * Money::from(left))).sum();
        Some(penalties? + self.cost_of_bins(instance))
    }

    /// With their placement costs, and without any penalty.
    pub fn cost_of_bins(&self, instance: &Instance) -> Money {
        self.batches.iter().map(|batch| batch.pattern.cost(instance) * Money::from(batch.times)).sum()
    }
}
