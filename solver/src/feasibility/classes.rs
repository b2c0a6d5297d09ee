//! A copy with classes needs one of them open in its bin.

use packhorse_model::Class;

use crate::instance::{Limits, Terms};

/// The classes that are open in a bin. They are followed only where the bin limits them.
#[derive(Debug, Clone)]
pub(super) struct OpenClasses {
    /// Ascending.
    open: Vec<Class>,
    is_limited: bool,
}

impl OpenClasses {
    /// `open` is ascending.
    pub fn new(limits: &Limits, open: Vec<Class>) -> Self {
        let is_limited = limits.limits_classes();
        Self { open: if is_limited { open } else { Vec::new() }, is_limited }
    }

    pub fn list(&self) -> &[Class] {
        &self.open
    }

    pub fn into_list(self) -> Vec<Class> {
        self.open
    }

    /// Whether a copy on these terms needs no further class.
    #[inline]
    pub fn serve(&self, terms: &Terms) -> bool {
        !self.is_limited || terms.classes.is_empty() || first_open(&self.open, terms).is_some()
    }

    /// Opens one of the classes of `terms`, which `choice` picks.
    pub fn open_for(&mut self, terms: &Terms, choice: usize) {
        let class = terms.classes[choice % terms.classes.len()];
        self.open.insert(self.open.partition_point(|&open| open < class), class);
    }

    pub fn close(&mut self, position: usize) {
        self.open.remove(position);
    }

    /// Keeps only the first open class of each of the `contents`, and says how many that closed.
    pub fn close_idle<'a>(&mut self, contents: impl Iterator<Item = &'a Terms>) -> usize {
        if self.open.is_empty() {
            return 0;
        }
        let busy = busy_classes(&self.open, contents);
        std::mem::replace(&mut self.open, busy).len() - self.open.len()
    }
}

fn first_open(open: &[Class], terms: &Terms) -> Option<Class> {
    terms.classes.iter().copied().find(|class| open.binary_search(class).is_ok())
}

/// Of the `open` classes, the first of each of the `contents`. Ascending.
pub(crate) fn busy_classes<'a>(open: &[Class], contents: impl Iterator<Item = &'a Terms>) -> Vec<Class> {
    let mut busy: Vec<Class> = contents.filter_map(|terms| first_open(open, terms)).collect();
    busy.sort_unstable();
    busy.dedup();
    busy
}
