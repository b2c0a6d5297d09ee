//! The edges that leave a vertex: the contents that the next bin can have, largest items first.

use std::collections::BTreeSet;

use packhorse_model::Class;

use super::vertex::Vertex;
use crate::instance::{Size, copies_within};
use crate::schemes::grouping::Items;
use crate::solution::merged;

#[derive(Clone)]
pub(super) struct Edges {
    /// The present edge.
    pub items: Items,
    /// What it leaves free.
    pub room: Size,
    max_classes: usize,
    /// Those of the edge, each with the position in `items` that opened it.
    classes: Vec<(Class, usize)>,
    /// Where all bins to come are alike, the next may as well take the largest item.
    takes_the_largest: bool,
    /// Where any path will do, a bin may as well take whatever still fits.
    are_maximal: bool,
    has_begun: bool,
}

impl Edges {
    pub fn new(room: Size, max_classes: usize, takes_the_largest: bool, are_maximal: bool) -> Self {
        let (items, classes) = (Vec::new(), Vec::new());
        Self { items, room, max_classes, classes, takes_the_largest, are_maximal, has_begun: false }
    }

    /// Moves on to the next contents, and says whether they count as an edge. `None` after the last.
    pub fn advance(&mut self, vertex: &Vertex<'_>) -> Option<bool> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.fill(vertex, 0);
            return Some(true);
        }
        loop {
            let (entry, copies) = self.items.pop()?;
            self.room += vertex.size(entry) * Size::from(copies);
            self.classes.pop_if(|&mut (_, position)| position == self.items.len());
            if self.takes_the_largest && self.items.is_empty() && copies == 1 {
                return None;
            }
            if self.are_maximal && self.first_fitting(vertex, entry + 1).is_none() {
                continue;
            }
            if copies > 1 {
                self.push(vertex, entry, copies - 1);
            }
            self.fill(vertex, entry + 1);
            return Some(!self.are_maximal || self.is_maximal(vertex));
        }
    }

    /// The edge that takes all that fits of each class before it opens the next.
    pub fn class_by_class(mut self, vertex: &Vertex<'_>) -> Items {
        let (mut start, mut filled) = (0, BTreeSet::new());
        while let Some(lead) = self.first_fitting(vertex, start) {
            start = lead + 1;
            let mut next = filled.insert(vertex.class(lead)).then_some(lead);
            while let Some(entry) = next {
                self.push_all(vertex, entry);
                next = vertex.first_fitting_of(vertex.class(lead), entry + 1, self.room);
            }
        }
        merged(self.items)
    }

    fn push_all(&mut self, vertex: &Vertex<'_>, entry: usize) {
        self.push(vertex, entry, vertex.left[entry].min(copies_within(self.room, vertex.size(entry))));
    }

    fn first_fitting(&self, vertex: &Vertex<'_>, start: usize) -> Option<usize> {
        if self.classes.len() < self.max_classes {
            return vertex.first_fitting(start, self.room);
        }
        let open = self.classes.iter().map(|&(class, _)| Some(class)).chain([None]);
        open.filter_map(|class| vertex.first_fitting_of(class, start, self.room)).min()
    }

    fn push(&mut self, vertex: &Vertex<'_>, entry: usize, copies: u64) {
        let is_new = |class: &Class| self.max_classes < usize::MAX && self.classes.iter().all(|open| open.0 != *class);
        self.classes.extend(vertex.class(entry).filter(is_new).map(|class| (class, self.items.len())));
        self.room -= vertex.size(entry) * Size::from(copies);
        self.items.push((entry, copies));
    }

    fn fill(&mut self, vertex: &Vertex<'_>, mut start: usize) {
        while let Some(entry) = self.first_fitting(vertex, start) {
            self.push_all(vertex, entry);
            start = entry + 1;
        }
    }

    fn is_maximal(&self, vertex: &Vertex<'_>) -> bool {
        let mut fitting =
            std::iter::successors(self.first_fitting(vertex, 0), |entry| self.first_fitting(vertex, entry + 1));
        fitting.all(|entry| self.items.binary_search(&(entry, vertex.left[entry])).is_ok())
    }
}
