//! How many bins hold each class. The LP alone spreads a class of 1.1 bins over 1.1 bins; it needs 2.

use std::collections::BTreeMap;
use std::sync::Arc;

use packhorse_model::Class;

use crate::context::Context;
use crate::instance::{Range, Size};
use crate::params::Method;
use crate::params::colgen::generation::MOST_COUNTED_CLASSES;
use crate::solution::Pattern;

/// Empty where classes are not counted.
#[derive(Debug, Clone, Default)]
pub(crate) struct ClassCounts {
    /// For each item: its class, and the size of a copy if it must be placed.
    items: Arc<[(Option<Class>, Size)]>,
    /// For each class: the bins still to hold it, and the size of its open copies that must be placed.
    counts: BTreeMap<Class, (Range, Size)>,
    capacity: Size,
}

impl ClassCounts {
    /// Counts them if the method is valid and every bin limits them.
    pub fn new(context: &Context<'_>) -> Self {
        let instance = context.instance();
        let is_simple = context.uses(Method::ClassCounts)
            && instance.bins.iter().all(|bin| bin.limits.limits_classes())
            && (1..1 << 64).contains(&instance.largest_capacity());
        let mut counts = BTreeMap::new();
        let mut items = Vec::new();
        for item in instance.items.iter().filter(|_| is_simple) {
            let (class, size) =
                (item.terms.classes.first().copied(), if item.is_mandatory() { item.terms.size } else { 0 });
            items.push((class, size));
            if let Some(class) = class {
                counts.entry(class).or_insert((Range::ANY, 0)).1 += size * Size::from(item.count);
            }
        }
        if counts.len() > MOST_COUNTED_CLASSES {
            Self::default()
        } else {
            Self { items: items.into(), counts, capacity: instance.largest_capacity() }
        }
    }

    pub fn counted(&self) -> impl Iterator<Item = Class> {
        self.counts.keys().copied()
    }

    pub fn range(&self, class: Class) -> Range {
        let Some(&(range, volume)) = self.counts.get(&class) else { return Range::ANY };
        // Covering any copy takes one bin anyway.
        let by_volume = Some(volume.div_ceil(self.capacity) as u64).filter(|&bins| bins > 1);
        Range { least: range.least.max(by_volume.unwrap_or(0)), ..range }
    }

    /// The classes of the copies in `pattern`, in ascending order.
    pub fn held_by(&self, pattern: &Pattern) -> Vec<Class> {
        let mut held: Vec<Class> = pattern.items().iter().filter_map(|&(item, _)| self.items.get(item)?.0).collect();
        held.sort_unstable();
        held.dedup();
        held
    }

    /// The most bins that can still hold a copy of `item`.
    pub fn room_for(&self, item: usize) -> u64 {
        self.items.get(item).and_then(|&(class, _)| class).map_or(u64::MAX, |class| self.counts[&class].0.most)
    }

    pub fn narrow(&mut self, class: Class, bins: Range) -> Option<()> {
        self.counts.get_mut(&class)?.0.narrow(bins)
    }

    pub fn pack(&mut self, pattern: &Pattern, times: u64) -> Option<()> {
        for &(item, copies) in pattern.items() {
            if let Some(&(Some(class), size)) = self.items.get(item) {
                self.counts.get_mut(&class)?.1 -= size * Size::from(copies * times);
            }
        }
        self.held_by(pattern).into_iter().try_for_each(|class| self.counts.get_mut(&class)?.0.spend(times))
    }
}
