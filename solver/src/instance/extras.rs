//! What few copies have: uses of further resources, rules about who shares their bin, and several classes at once.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use packhorse_model::Class;

use super::numbers::Size;

/// An `apart` tag, or the name of a row that has conflicts.
pub(crate) type Mark = u32;

/// Two copies clash if a mark of one is a rival of the other. That always holds both ways.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sharing {
    /// Both ascend.
    pub marks: Box<[Mark]>,
    pub rivals: Box<[Mark]>,
    /// Whether two copies of this very item clash.
    pub is_single: bool,
}

impl Sharing {
    /// `None` if it can clash with nothing.
    pub fn new(mut marks: Vec<Mark>, mut rivals: Vec<Mark>) -> Option<Arc<Self>> {
        for list in [&mut marks, &mut rivals] {
            list.sort_unstable();
            list.dedup();
        }
        let is_single = meet(&marks, &rivals);
        (!rivals.is_empty()).then(|| Arc::new(Self { marks: marks.into(), rivals: rivals.into(), is_single }))
    }

    /// The marks of which a bin holds at most one.
    pub fn tags(&self) -> impl Iterator<Item = Mark> {
        self.marks.iter().copied().filter(|mark| self.rivals.binary_search(mark).is_ok())
    }

    /// With copies that carry these `marks`, which ascend.
    #[inline]
    pub fn clashes_with(&self, marks: &[Mark]) -> bool {
        meet(marks, &self.rivals)
    }
}

/// Whether two ascending lists have an entry in common.
#[inline]
fn meet(first: &[Mark], second: &[Mark]) -> bool {
    let (short, long) = if first.len() <= second.len() { (first, second) } else { (second, first) };
    short.iter().any(|mark| long.binary_search(mark).is_ok())
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct ExtraParts {
    /// By resource, ascending. No amount is 0.
    pub uses: Box<[(usize, Size)]>,
    /// The same in all terms of an item.
    pub sharing: Option<Arc<Sharing>>,
    /// Of a set: one class of each list must be open too.
    pub more_classes: Box<[Box<[Class]>]>,
}

/// Behind one pointer, so that copies without any pay nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Extras(Option<Arc<ExtraParts>>);

/// Items of equal size are ordered by their hash, which must not depend on what they do not have.
impl Hash for Extras {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|parts| parts.hash(state));
    }
}

impl Extras {
    pub const NONE: Self = Self(None);

    pub fn new(parts: ExtraParts) -> Self {
        Self((parts != ExtraParts::default()).then(|| Arc::new(parts)))
    }

    #[inline]
    pub fn parts(&self) -> Option<&ExtraParts> {
        self.0.as_deref()
    }

    #[inline]
    pub fn uses(&self) -> &[(usize, Size)] {
        self.parts().map_or(&[], |parts| &parts.uses)
    }

    pub fn use_of(&self, resource: usize) -> Size {
        let uses = self.uses();
        uses.binary_search_by_key(&resource, |entry| entry.0).map_or(0, |position| uses[position].1)
    }

    #[inline]
    pub fn sharing(&self) -> Option<&Sharing> {
        self.parts()?.sharing.as_deref()
    }

    #[inline]
    pub fn more_classes(&self) -> &[Box<[Class]>] {
        self.parts().map_or(&[], |parts| &parts.more_classes)
    }

    pub fn change(&mut self, change: impl FnOnce(&mut ExtraParts)) {
        if let Some(parts) = self.0.take() {
            let mut parts = Arc::unwrap_or_clone(parts);
            change(&mut parts);
            *self = Self::new(parts);
        }
    }
}

/// The most of each further resource in one bin.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ResourceLimits(Option<Arc<[Size]>>);

impl ResourceLimits {
    pub const NONE: Self = Self(None);
    /// Above any real limit.
    pub const UNLIMITED: Size = Size::MAX;

    /// With an entry for every resource.
    pub fn new(limits: Vec<Size>) -> Self {
        Self(limits.iter().any(|&limit| limit != Self::UNLIMITED).then(|| limits.into()))
    }

    /// Empty, or with an entry for every resource.
    #[inline]
    pub fn all(&self) -> &[Size] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn get(&self, resource: usize) -> Option<Size> {
        self.all().get(resource).copied().filter(|&limit| limit != Self::UNLIMITED)
    }
}
