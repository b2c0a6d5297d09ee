//! Further resources beside the size, such as weight or memory.

use std::sync::Arc;

use crate::Scale;

/// Something that pieces use and bins may limit.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resource {
    /// As the user wrote it.
    pub name: String,
    /// Of its uses and limits.
    pub scale: Scale,
}

/// Amounts of some of [`crate::Problem::resources`], each in steps of its own scale. Cheap to clone.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amounts(Option<Arc<[(usize, i128)]>>);

impl Amounts {
    /// The resources of `entries` ascend.
    pub(crate) fn new(entries: Vec<(usize, i128)>) -> Self {
        Self((!entries.is_empty()).then(|| entries.into()))
    }

    fn entries(&self) -> &[(usize, i128)] {
        self.0.as_deref().unwrap_or_default()
    }

    /// Each resource that it names, in ascending order, with its amount.
    pub fn iter(&self) -> impl Iterator<Item = (usize, i128)> {
        self.entries().iter().copied()
    }

    /// `None` if it does not name `resource`.
    pub fn get(&self, resource: usize) -> Option<i128> {
        let entries = self.entries();
        entries.binary_search_by_key(&resource, |entry| entry.0).ok().map(|position| entries[position].1)
    }

    /// Whether it names none.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether these uses keep to `limits`.
    pub(crate) fn are_within(&self, limits: &Self) -> bool {
        self.iter().all(|(resource, amount)| limits.get(resource).is_none_or(|limit| amount <= limit))
    }
}
