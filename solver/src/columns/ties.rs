//! Copies that must share a bin, or must not: the branching of Ryan and Foster, "An integer programming
//! approach to scheduling".
//!
//! One side of every tie is an anchor, a kind with a single copy left, and the other is a part: another
//! anchor with all that is tied to it, or a loose copy of any kind. So a pattern splits into parts in
//! one way only, whatever the counts, and the LP needs no new rows.

use std::collections::BTreeMap;

use crate::packing::merged;

type Items = Vec<(usize, u64)>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Ties {
    /// For each anchor that has any, the copies that share its bin.
    companions: BTreeMap<usize, Items>,
    /// An anchor, and a part that may not join it.
    conflicts: Vec<(usize, usize)>,
    /// For each kind: whether any tie names it, and its copies that are companions. Empty without ties.
    kinds: Vec<(bool, u64)>,
}

impl Ties {
    /// The copies of `kind` that are some anchor's companions.
    pub fn bound_copies(&self, kind: usize) -> u64 {
        self.kinds.get(kind).map_or(0, |&(_, copies)| copies)
    }

    pub fn companions(&self, part: usize) -> &[(usize, u64)] {
        self.companions.get(&part).map_or(&[], Vec::as_slice)
    }

    /// The copies in one `part`.
    pub fn members(&self, part: usize) -> impl Iterator<Item = (usize, u64)> + Clone {
        [(part, 1)].into_iter().chain(self.companions(part).iter().copied())
    }

    pub fn conflicts(&self) -> &[(usize, usize)] {
        &self.conflicts
    }

    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    pub fn touches(&self, items: &[(usize, u64)]) -> bool {
        !self.is_empty() && items.iter().any(|&(kind, _)| self.kinds.get(kind).is_some_and(|&(is_named, _)| is_named))
    }

    /// The parts that make up `items`, in ascending order; `None` if a tie is broken.
    pub fn parts(&self, items: &[(usize, u64)]) -> Option<Items> {
        let mut parts = items.to_vec();
        let find = |kind: usize| items.binary_search_by_key(&kind, |item| item.0).ok();
        for &(kind, copies) in items.iter().flat_map(|&(anchor, _)| self.companions(anchor)) {
            let loose = &mut parts[find(kind)?].1;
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
        let companions: Items = parts.iter().flat_map(|&(part, _)| self.companions(part)).copied().collect();
        parts.extend(companions);
        merged(parts)
    }

    fn name(&mut self, kinds: [usize; 2]) {
        for kind in kinds {
            self.kinds.resize(self.kinds.len().max(kind + 1), (false, 0));
            self.kinds[kind].0 = true;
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
        self.kinds[part].1 += 1;
        let joined = self.companions(anchor).iter().copied().chain(self.members(part)).collect();
        self.companions.remove(&part);
        self.companions.insert(anchor, merged(joined));
        Some(())
    }

    /// Forgets the anchors among `items`, which have been packed.
    pub fn release(&mut self, items: &[(usize, u64)]) {
        for (anchor, _) in items {
            for (kind, copies) in self.companions.remove(anchor).unwrap_or_default() {
                self.kinds[kind].1 -= copies;
            }
        }
    }
}
