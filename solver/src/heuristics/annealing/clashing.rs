//! A quick test of whether two pieces clash.

use crate::instance::{Mark, Sharing, Terms};

#[derive(Clone, Copy)]
pub(super) struct Clashing<'a> {
    sharing: Option<&'a Sharing>,
    /// A bit for each of its marks, and for each of its rivals. Most pairs are told apart by these.
    marks: u64,
    rivals: u64,
}

impl<'a> Clashing<'a> {
    pub fn of(terms: &'a Terms) -> Self {
        let bits = |marks: &[Mark]| marks.iter().fold(0, |bits, mark| bits | 1 << (mark % 64));
        let sharing = terms.extras.sharing();
        let (marks, rivals) = sharing.map_or((0, 0), |sharing| (bits(&sharing.marks), bits(&sharing.rivals)));
        Self { sharing, marks, rivals }
    }

    #[inline]
    pub fn is_none(self) -> bool {
        self.sharing.is_none()
    }

    #[inline]
    pub fn clashes_with(self, other: Self) -> bool {
        self.rivals & other.marks != 0
            && self.marks & other.rivals != 0
            && self.sharing.zip(other.sharing).is_some_and(|(own, other)| own.clashes_with(&other.marks))
    }
}
