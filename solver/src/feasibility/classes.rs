//! A copy with classes needs one of them open in its bin. A set may need one of each of several lists.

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
        let is_served = |need: &[Class]| first_open(&self.open, need).is_some();
        !self.is_limited
            || terms.classes.is_empty()
            || (is_served(&terms.classes) && terms.extras.more_classes().iter().all(|need| is_served(need)))
    }

    /// Up to `slots` further classes that serve a set: `preferred` ones if that can be, and then the fewest.
    pub fn cover(&self, terms: &Terms, slots: usize, preferred: &[Class]) -> Option<Vec<Class>> {
        let strangers =
            |cover: &Vec<Class>| cover.iter().filter(|class| preferred.binary_search(class).is_err()).count();
        covers(&self.open, terms.class_needs(), slots).into_iter().min_by_key(|cover| (strangers(cover), cover.len()))
    }

    pub fn open(&mut self, class: Class) {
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

#[inline]
fn first_open(open: &[Class], need: &[Class]) -> Option<Class> {
    need.iter().copied().find(|class| open.binary_search(class).is_ok())
}

/// The ways to serve all `needs` with up to `slots` classes beside the `open` ones, which ascend. Any way includes one
/// of these. The model limits how many there are.
pub(crate) fn covers<'a>(open: &[Class], needs: impl Iterator<Item = &'a [Class]>, slots: usize) -> Vec<Vec<Class>> {
    let mut covers = vec![Vec::new()];
    for need in needs.filter(|need| first_open(open, need).is_none()) {
        for cover in std::mem::take(&mut covers) {
            if need.iter().any(|class| cover.contains(class)) {
                covers.push(cover);
            } else if cover.len() < slots {
                covers.extend(need.iter().map(|&class| [&cover[..], &[class]].concat()));
            }
        }
    }
    covers
}

/// Of the `open` classes, the first for each need of the `contents`. Ascending.
pub(crate) fn busy_classes<'a>(open: &[Class], contents: impl Iterator<Item = &'a Terms>) -> Vec<Class> {
    let mut busy: Vec<Class> =
        contents.flat_map(Terms::class_needs).filter_map(|need| first_open(open, need)).collect();
    busy.sort_unstable();
    busy.dedup();
    busy
}
