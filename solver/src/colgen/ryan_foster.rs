//! Copies that must share a bin, or must not: the branching of Ryan and Foster, "An integer programming
//! approach to scheduling".
//!
//! One side of every pair is an anchor, an item with a single copy left, and the other is a part: another
//! anchor with all that is paired with it, or a loose copy of any item. So a pattern splits into parts in
//! one way only, whatever the counts, and the LP needs no new rows.

use std::collections::BTreeMap;

use crate::solution::merged;

type Items = Vec<(usize, u64)>;

#[derive(Debug, Clone, Default)]
pub(crate) struct RyanFoster {
    /// For each anchor that has any, the copies that share its bin.
    partners: BTreeMap<usize, Items>,
    /// An anchor, and a part that may not join it.
    conflicts: Vec<(usize, usize)>,
    /// For each item: whether any pair names it, and its copies that are partners. Empty without pairs.
    marks: Vec<(bool, u64)>,
}

impl RyanFoster {
    /// The copies of `item` that are some anchor's partners.
    pub fn paired_copies(&self, item: usize) -> u64 {
        self.marks.get(item).map_or(0, |&(_, copies)| copies)
    }

    pub fn partners(&self, part: usize) -> &[(usize, u64)] {
        self.partners.get(&part).map_or(&[], Vec::as_slice)
    }

    /// The copies in one `part`.
    pub fn members(&self, part: usize) -> impl Iterator<Item = (usize, u64)> + Clone {
        [(part, 1)].into_iter().chain(self.partners(part).iter().copied())
    }

    pub fn conflicts(&self) -> &[(usize, usize)] {
        &self.conflicts
    }

    pub fn is_empty(&self) -> bool {
        self.marks.is_empty()
    }

    pub fn touches(&self, items: &[(usize, u64)]) -> bool {
        !self.is_empty() && items.iter().any(|&(item, _)| self.marks.get(item).is_some_and(|&(is_named, _)| is_named))
    }

    /// The parts that make up `items`, in ascending order; `None` if a pair is broken.
    pub fn parts(&self, items: &[(usize, u64)]) -> Option<Items> {
        let mut parts = items.to_vec();
        let find = |item: usize| items.binary_search_by_key(&item, |entry| entry.0).ok();
        for &(item, copies) in items.iter().flat_map(|&(anchor, _)| self.partners(anchor)) {
            let loose = &mut parts[find(item)?].1;
            *loose = loose.checked_sub(copies)?;
        }
        let holds = |part: usize| find(part).is_some_and(|position| parts[position].1 > 0);
        if self.conflicts.iter().any(|&(anchor, part)| holds(anchor) && holds(part)) {
            return None;
        }
        parts.retain(|&(_, copies)| copies > 0);
        Some(parts)
    }

    /// The copies in these parts.
    pub fn items(&self, mut parts: Items) -> Items {
        if !self.touches(&parts) {
            return parts;
        }
        let partners: Items = parts.iter().flat_map(|&(part, _)| self.partners(part)).copied().collect();
        parts.extend(partners);
        merged(parts)
    }

    fn name(&mut self, items: [usize; 2]) {
        for item in items {
            self.marks.resize(self.marks.len().max(item + 1), (false, 0));
            self.marks[item].0 = true;
        }
    }

    pub fn separate(&mut self, anchor: usize, part: usize) {
        self.name([anchor, part]);
        self.conflicts.push((anchor, part));
    }

    /// The anchor takes over the part's conflicts. `None` if they are in conflict themselves.
    pub fn join(&mut self, anchor: usize, part: usize) -> Option<()> {
        self.name([anchor, part]);
        let rival = |&(first, second): &(usize, usize)| match part {
            _ if part == first => Some(second),
            _ if part == second => Some(first),
            _ => None,
        };
        for rival in self.conflicts.iter().filter_map(rival).collect::<Vec<_>>() {
            self.conflicts.push((rival != anchor).then_some((anchor, rival))?);
        }
        self.marks[part].1 += 1;
        let joined = self.partners(anchor).iter().copied().chain(self.members(part)).collect();
        self.partners.remove(&part);
        self.partners.insert(anchor, merged(joined));
        Some(())
    }

    /// Forgets the anchors among `items`, which have been packed.
    pub fn release(&mut self, items: &[(usize, u64)]) {
        for (anchor, _) in items {
            for (item, copies) in self.partners.remove(anchor).unwrap_or_default() {
                self.marks[item].1 -= copies;
            }
        }
    }
}
