//! Which items clash, as a table of bits.

use rustc_hash::FxHashMap;

use crate::instance::{Instance, Mark};

pub(super) struct Clashes {
    words: usize,
    bits: Vec<u64>,
}

impl Clashes {
    pub fn new(instance: &Instance) -> Self {
        let words = instance.items.len().div_ceil(64);
        let all =
            || instance.items.iter().enumerate().filter_map(|(item, of)| Some((item, of.terms.extras.sharing()?)));
        // For each mark, the words in which some item carries it.
        let mut carriers = FxHashMap::<Mark, Vec<(usize, u64)>>::default();
        for (item, sharing) in all() {
            for &mark in &sharing.marks {
                let list = carriers.entry(mark).or_default();
                match list.last_mut().filter(|last| last.0 == item / 64) {
                    Some(last) => last.1 |= 1 << (item % 64),
                    None => list.push((item / 64, 1 << (item % 64))),
                }
            }
        }
        let mut bits = vec![0; words * instance.items.len()];
        for (item, sharing) in all() {
            for &(word, carried) in sharing.rivals.iter().filter_map(|rival| carriers.get(rival)).flatten() {
                bits[item * words + word] |= carried;
            }
        }
        Self { words, bits }
    }

    #[inline]
    pub fn contains(&self, first: usize, second: usize) -> bool {
        self.bits[first * self.words + second / 64] >> (second % 64) & 1 == 1
    }
}
