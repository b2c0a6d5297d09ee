//! A bin that is being filled.

use packhorse_model::Class;

use crate::instance::{Instance, Limits, Size, Terms, copies_within};
use crate::packing::{Pattern, merged};

#[derive(Debug, Clone)]
pub(crate) struct OpenBin {
    /// Its items are in the order they came, and a kind may stand more than once.
    contents: Pattern,
    /// What is left of each limit.
    free: Limits,
}

impl OpenBin {
    pub fn new(instance: &Instance, bin: usize) -> Self {
        Self { contents: Pattern::empty(bin), free: instance.bins[bin].limits }
    }

    pub fn holding(instance: &Instance, mut pattern: Pattern) -> Self {
        pattern.close_idle_classes(instance);
        let mut free = instance.bins[pattern.bin].limits;
        for (terms, copies) in pattern.terms(instance) {
            free.capacity -= terms.size * Size::from(copies);
            free.max_items -= copies;
        }
        free.max_classes -= pattern.classes.len();
        Self { contents: pattern, free }
    }

    pub fn bin(&self) -> usize {
        self.contents.bin
    }

    pub fn room(&self) -> Size {
        self.free.capacity
    }

    /// The items as they came, for work that does not depend on their order.
    pub fn contents(&self) -> &Pattern {
        &self.contents
    }

    pub fn is_full(&self) -> bool {
        self.free.max_items == 0
    }

    pub fn can_open_a_class(&self) -> bool {
        self.free.max_classes > 0
    }

    /// Whether a copy on these terms would open a class here.
    pub fn opens_a_class(&self, terms: &Terms) -> bool {
        let is_open = |class: &Class| self.contents.classes.binary_search(class).is_ok();
        self.free.limits_classes() && !terms.classes.is_empty() && !terms.classes.iter().any(is_open)
    }

    /// How many more copies fit on these terms.
    pub fn takes(&self, terms: &Terms) -> u64 {
        if terms.size > self.room() || (!self.can_open_a_class() && self.opens_a_class(terms)) {
            return 0;
        }
        copies_within(self.room(), terms.size).min(self.free.max_items)
    }

    /// Adds copies that fit. If one of several classes must be opened, `choice` picks it.
    pub fn add(&mut self, kind: usize, terms: &Terms, copies: u64, choice: usize) {
        if self.opens_a_class(terms) {
            let class = terms.classes[choice % terms.classes.len()];
            let position = self.contents.classes.partition_point(|&open| open < class);
            self.contents.classes.insert(position, class);
            self.free.max_classes -= 1;
        }
        self.free.capacity -= terms.size * Size::from(copies);
        self.free.max_items -= copies;
        self.contents.items.push((kind, copies));
    }

    pub fn close(self) -> Pattern {
        Pattern { items: merged(self.contents.items), ..self.contents }
    }
}
