//! The copies that are in no bin, with a random draw among them.

use rand::{Rng, RngExt};

use crate::instance::{Instance, Money};
use crate::solution::Pattern;

#[derive(Default)]
pub(super) struct Pool {
    left: Vec<u64>,
    /// The items with copies left: the optional ones, then the mandatory ones.
    lists: [Vec<usize>; 2],
    positions: Vec<usize>,
}

impl Pool {
    pub fn new(instance: &Instance, left: Vec<u64>) -> Self {
        let mut pool = Self { left: vec![0; left.len()], lists: Default::default(), positions: vec![0; left.len()] };
        left.into_iter().enumerate().for_each(|(item, copies)| pool.set(instance, item, copies));
        pool
    }

    pub fn misses_mandatory(&self) -> bool {
        !self.lists[1].is_empty()
    }

    pub fn penalties(&self, instance: &Instance) -> Money {
        self.lists[0].iter().map(|&item| instance.items[item].penalty.unwrap_or(0) * Money::from(self.left[item])).sum()
    }

    /// An item and its copies left; a mandatory one if there is any.
    pub fn draw(&self, rng: &mut impl Rng) -> Option<(usize, u64)> {
        let list = self.lists.iter().rfind(|list| !list.is_empty())?;
        let item = list[rng.random_range(0..list.len())];
        Some((item, self.left[item]))
    }

    pub fn put_back(&mut self, instance: &Instance, pattern: &Pattern) {
        pattern.items().iter().for_each(|&(item, copies)| self.set(instance, item, self.left[item] + copies));
    }

    pub fn take_out(&mut self, instance: &Instance, pattern: &Pattern) {
        pattern.items().iter().for_each(|&(item, copies)| self.set(instance, item, self.left[item] - copies));
    }

    fn set(&mut self, instance: &Instance, item: usize, copies: u64) {
        let list = &mut self.lists[usize::from(instance.items[item].is_mandatory())];
        match (std::mem::replace(&mut self.left[item], copies), copies) {
            (0, 1..) => {
                self.positions[item] = list.len();
                list.push(item);
            }
            (1.., 0) => {
                let position = self.positions[item];
                list.swap_remove(position);
                if let Some(&moved) = list.get(position) {
                    self.positions[moved] = position;
                }
            }
            _ => {}
        }
    }
}
