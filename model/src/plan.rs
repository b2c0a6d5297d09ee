//! A plan: what goes into which bin.

use std::collections::BTreeSet;

use crate::{Class, Problem};

/// The bins used. Whatever they do not hold is left out.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Plan {
    /// Identical bins stand once, with a count.
    pub bins: Vec<PackedBin>,
}

/// Some bins with the same contents.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PackedBin {
    /// An index into [`Problem::bins`].
    pub bin: usize,
    /// How many bins are packed this way.
    pub count: u64,
    /// An index into [`Problem::items`], and the copies of it in each bin.
    pub items: Vec<(usize, u32)>,
    /// The classes open in each bin.
    pub classes: Vec<Class>,
}

impl PackedBin {
    /// Opens classes until each item has one: first those an item cannot do without, then the first
    /// of each item still unserved. That may be more than the fewest possible.
    pub fn open_needed_classes(&mut self, problem: &Problem) {
        let needs = || {
            let terms = self.items.iter().filter_map(|&(item, _)| problem.items.get(item)?.terms_in(self.bin));
            terms.map(|terms| &*terms.classes).filter(|classes| !classes.is_empty())
        };
        let mut open: BTreeSet<Class> = self.classes.iter().copied().collect();
        for classes in needs().filter(|classes| classes.len() == 1).chain(needs()) {
            if !classes.iter().any(|class| open.contains(class)) {
                open.insert(classes[0]);
            }
        }
        self.classes = open.into_iter().collect();
    }
}
