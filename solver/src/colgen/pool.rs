//! Columns that have left the LP. Looking through them is cheaper than finding them again.

use rustc_hash::FxHashSet;

use crate::params::colgen::generation::{POOL_ENTRIES, POOL_ENTRIES_A_ROW};
use crate::solution::Pattern;

pub(super) struct Pool {
    /// The older ones are forgotten when the newer ones reach `generation` copies.
    newer: FxHashSet<Pattern>,
    older: FxHashSet<Pattern>,
    entries: usize,
    generation: usize,
}

impl Pool {
    pub fn new(rows: usize) -> Self {
        Self {
            newer: FxHashSet::default(),
            older: FxHashSet::default(),
            entries: 0,
            generation: POOL_ENTRIES_A_ROW * rows + POOL_ENTRIES,
        }
    }

    pub fn len(&self) -> usize {
        self.newer.len() + self.older.len()
    }

    pub fn insert(&mut self, pattern: Pattern) {
        if self.entries > self.generation {
            (self.older, self.entries) = (std::mem::take(&mut self.newer), 0);
        }
        self.entries += pattern.items().len();
        self.older.remove(&pattern);
        self.newer.insert(pattern);
    }

    /// Takes out up to `wanted` patterns, those with the highest `merit` that have any.
    pub fn take_best(&mut self, wanted: usize, merit: impl Fn(&Pattern) -> Option<f64>) -> Vec<Pattern> {
        let all = self.newer.iter().chain(&self.older);
        let mut rated: Vec<_> = all.filter_map(|pattern| Some((merit(pattern)?, pattern))).collect();
        if rated.len() > wanted {
            rated.select_nth_unstable_by(wanted, |a, b| b.0.total_cmp(&a.0));
        }
        let best: Vec<Pattern> = rated.into_iter().take(wanted).map(|(_, pattern)| pattern.clone()).collect();
        for pattern in &best {
            if !self.newer.remove(pattern) {
                self.older.remove(pattern);
            }
        }
        best
    }
}
