//! The copies that are in no bin, with a random draw among them.

use rand::{Rng, RngExt};

use crate::instance::{Instance, Money};
use crate::packing::Pattern;

#[derive(Default)]
pub(super) struct Pool {
    left: Vec<u64>,
    /// The kinds with copies left: the optional ones, then the mandatory ones.
    lists: [Vec<usize>; 2],
    positions: Vec<usize>,
}

impl Pool {
    pub fn new(instance: &Instance, left: Vec<u64>) -> Self {
        let mut pool = Self { left: vec![0; left.len()], lists: Default::default(), positions: vec![0; left.len()] };
        left.into_iter().enumerate().for_each(|(kind, copies)| pool.set(instance, kind, copies));
        pool
    }

    pub fn misses_mandatory(&self) -> bool {
        !self.lists[1].is_empty()
    }

    pub fn penalties(&self, instance: &Instance) -> Money {
        self.lists[0].iter().map(|&kind| instance.kinds[kind].penalty.unwrap_or(0) * Money::from(self.left[kind])).sum()
    }

    /// A kind and its copies left; a mandatory one if there is any.
    pub fn draw(&self, rng: &mut impl Rng) -> Option<(usize, u64)> {
        let list = self.lists.iter().rfind(|list| !list.is_empty())?;
        let kind = list[rng.random_range(0..list.len())];
        Some((kind, self.left[kind]))
    }

    pub fn put_back(&mut self, instance: &Instance, pattern: &Pattern) {
        pattern.items.iter().for_each(|&(kind, copies)| self.set(instance, kind, self.left[kind] + copies));
    }

    pub fn take_out(&mut self, instance: &Instance, pattern: &Pattern) {
        pattern.items.iter().for_each(|&(kind, copies)| self.set(instance, kind, self.left[kind] - copies));
    }

    fn set(&mut self, instance: &Instance, kind: usize, copies: u64) {
        let list = &mut self.lists[usize::from(instance.kinds[kind].is_mandatory())];
        match (std::mem::replace(&mut self.left[kind], copies), copies) {
            (0, 1..) => {
                self.positions[kind] = list.len();
                list.push(kind);
            }
            (1.., 0) => {
                let position = self.positions[kind];
                list.swap_remove(position);
                if let Some(&moved) = list.get(position) {
                    self.positions[moved] = position;
                }
            }
            _ => {}
        }
    }
}
