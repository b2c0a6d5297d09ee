//! A configuration vector: how many copies of each rounded size and class are still to be packed.

use std::collections::BTreeSet;

use ethnum::I256;
use packhorse_model::Class;

use crate::instance::{Instance, Size};
use crate::schemes::grouping::Items;

pub(super) struct Vertex<'a> {
    pub graph: &'a Instance,
    pub left: Vec<u64>,
    pub volume: I256,
    /// Equal vectors have equal ones.
    pub fingerprint: u64,
    /// The entries above 0, and the same by class if classes are limited.
    open: BTreeSet<usize>,
    open_by_class: Option<BTreeSet<(Option<Class>, usize)>>,
}

impl<'a> Vertex<'a> {
    /// The one at which nothing is packed.
    pub fn source(graph: &'a Instance) -> Self {
        let mut vertex = Self {
            graph,
            left: vec![0; graph.items.len()],
            volume: I256::ZERO,
            fingerprint: 0,
            open: BTreeSet::new(),
            open_by_class: graph.bins.iter().any(|bin| bin.limits.limits_classes()).then(BTreeSet::new),
        };
        graph.items.iter().enumerate().for_each(|(entry, item)| vertex.set(entry, item.count));
        vertex
    }

    pub fn is_target(&self) -> bool {
        self.open.is_empty()
    }

    pub fn size(&self, entry: usize) -> Size {
        self.graph.items[entry].terms.size
    }

    pub fn class(&self, entry: usize) -> Option<Class> {
        self.graph.items[entry].terms.classes.first().copied()
    }

    pub fn entries(&self) -> Items {
        self.open.iter().map(|&entry| (entry, self.left[entry])).collect()
    }

    pub fn pack(&mut self, items: &[(usize, u64)], times: u64) {
        items.iter().for_each(|&(entry, copies)| self.set(entry, self.left[entry] - copies * times));
    }

    pub fn unpack(&mut self, items: &[(usize, u64)], times: u64) {
        items.iter().for_each(|&(entry, copies)| self.set(entry, self.left[entry] + copies * times));
    }

    fn set(&mut self, entry: usize, copies: u64) {
        let (before, class) = (std::mem::replace(&mut self.left[entry], copies), self.class(entry));
        self.volume += I256::from(self.size(entry)) * (I256::from(copies) - I256::from(before));
        let spread = (entry as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let weight = (spread ^ (spread >> 29)).wrapping_mul(spread | 1);
        self.fingerprint = self.fingerprint.wrapping_add(weight.wrapping_mul(copies.wrapping_sub(before)));
        if copies == 0 {
            self.open.remove(&entry);
            self.open_by_class.as_mut().map(|open| open.remove(&(class, entry)));
        } else if before == 0 {
            self.open.insert(entry);
            self.open_by_class.as_mut().map(|open| open.insert((class, entry)));
        }
    }

    /// The first entry from `start` on that has a copy left for `room`.
    pub fn first_fitting(&self, start: usize, room: Size) -> Option<usize> {
        self.open.range(start.max(self.first_within(room))..).next().copied()
    }

    /// The same within one class, where classes are limited.
    pub fn first_fitting_of(&self, class: Option<Class>, start: usize, room: Size) -> Option<usize> {
        let entries = (class, start.max(self.first_within(room)))..=(class, usize::MAX);
        self.open_by_class.as_ref()?.range(entries).next().map(|&(_, entry)| entry)
    }

    fn first_within(&self, room: Size) -> usize {
        self.graph.items.partition_point(|item| item.terms.size > room)
    }
}
