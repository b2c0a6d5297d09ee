//! The rows of the LP: one for each item (cover the demand), one for each bin type (its stock), and
//! then the side rows that have been needed.

use rustc_hash::FxHashSet;

use super::node::Node;
use super::side_row::SideRow;
use crate::instance::{Instance, Range};
use crate::lp::remove;
use crate::solution::{Pattern, merged};

pub(super) struct Rows<'a> {
    instance: &'a Instance,
    sides: Vec<SideRow>,
    known: FxHashSet<SideRow>,
    /// For each item, the positions in `sides` that count it.
    sides_of: Vec<Vec<usize>>,
}

impl<'a> Rows<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self {
            instance,
            sides: Vec::new(),
            known: FxHashSet::default(),
            sides_of: vec![Vec::new(); instance.items.len()],
        }
    }

    fn first_side(&self) -> usize {
        self.of_bin(self.instance.bins.len())
    }

    pub fn len(&self) -> usize {
        self.first_side() + self.sides.len()
    }

    pub fn of_bin(&self, bin: usize) -> usize {
        self.instance.items.len() + bin
    }

    /// Each with its row.
    pub fn sides(&self) -> impl Iterator<Item = (usize, &SideRow)> {
        (self.first_side()..).zip(&self.sides)
    }

    pub fn has(&self, side: &SideRow) -> bool {
        self.known.contains(side)
    }

    pub fn push(&mut self, side: SideRow) {
        side.items(self.instance).into_iter().for_each(|item| self.sides_of[item].push(self.sides.len()));
        self.known.insert(side.clone());
        self.sides.push(side);
    }

    /// `doomed` has an entry a row, and marks only side rows.
    pub fn delete(&mut self, doomed: &[bool]) {
        let mut sides = std::mem::take(&mut self.sides);
        remove(&mut sides, &doomed[self.first_side()..]);
        self.sides_of.iter_mut().for_each(Vec::clear);
        self.known.clear();
        sides.into_iter().for_each(|side| self.push(side));
    }

    /// The pattern's coefficients in the rows of its items and its bin type.
    pub fn plain_entries(&self, pattern: &Pattern) -> impl Iterator<Item = (usize, f64)> {
        pattern.items().iter().map(|&(item, copies)| (item, copies as f64)).chain([(self.of_bin(pattern.bin()), 1.0)])
    }

    pub fn side_entries(&self, pattern: &Pattern) -> impl Iterator<Item = (usize, f64)> {
        let counted = |&(item, copies): &(usize, u64)| self.sides_of[item].iter().map(move |&side| (side, copies));
        merged(pattern.items().iter().flat_map(counted).collect()).into_iter().filter_map(|(position, copies)| {
            let count = self.sides[position].count(pattern.bin(), copies);
            (count > 0).then_some((self.first_side() + position, count as f64))
        })
    }

    pub fn entries(&self, pattern: &Pattern) -> Vec<(usize, f64)> {
        self.plain_entries(pattern).chain(self.side_entries(pattern)).collect()
    }

    pub fn bounds(&self, node: &Node) -> Vec<(f64, f64)> {
        // No row can count more than the copies, so a higher bound is none.
        let copies = node.demand.iter().sum();
        let of_items = node.demand.iter().map(|&least| Range { least, ..Range::ANY });
        let ranges = of_items.chain(node.usage.iter().copied()).chain(self.sides.iter().map(|side| side.range(node)));
        let bounds = |Range { least, most }| {
            (
                if least == 0 { f64::NEG_INFINITY } else { least as f64 },
                if most >= copies { f64::INFINITY } else { most as f64 },
            )
        };
        ranges.map(bounds).collect()
    }
}
