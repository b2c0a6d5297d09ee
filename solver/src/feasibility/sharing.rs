//! Copies that clash, by an `apart` tag or a conflict, never share a bin.

use crate::instance::{Mark, Sharing};

/// The marks of the entries in a bin, ascending. One stands as often as entries carry it.
#[derive(Debug, Clone, Default)]
pub(super) struct Marks(Vec<Mark>);

impl Marks {
    #[inline]
    pub fn max_copies(&self, sharing: &Sharing) -> u64 {
        match sharing.clashes_with(&self.0) {
            true => 0,
            false if sharing.is_single => 1,
            false => u64::MAX,
        }
    }

    pub fn add(&mut self, sharing: &Sharing) {
        if let [mark] = *sharing.marks {
            return self.0.insert(self.0.partition_point(|&other| other < mark), mark);
        }
        self.0.extend(&sharing.marks);
        self.0.sort();
    }

    pub fn remove(&mut self, sharing: &Sharing) {
        let mut leaving = sharing.marks.iter().peekable();
        self.0.retain(|mark| leaving.next_if_eq(&mark).is_none());
    }
}
