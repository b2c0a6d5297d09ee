//! Groups of copies that count as one size, and the way back from their patterns to real bins.

use std::collections::VecDeque;

use crate::instance::{Instance, Size};
use crate::solution::{Batch, Packing, Pattern, merged};

/// Items with their copies, largest first.
pub(super) type Items = Vec<(usize, u64)>;

#[derive(Debug, Clone, Default)]
pub(super) struct Group {
    /// No member is larger.
    pub size: Size,
    /// Dealt from the front.
    pub members: VecDeque<(usize, u64)>,
}

impl Group {
    pub fn copies(&self) -> u64 {
        self.members.iter().map(|&(_, copies)| copies).sum()
    }

    /// Takes up to so many copies from the front.
    pub fn take(&mut self, mut copies: u64) -> Items {
        let mut taken = Vec::new();
        while copies > 0
            && let Some((item, left)) = self.members.front_mut()
        {
            let part = copies.min(*left);
            taken.push((*item, part));
            (copies, *left) = (copies - part, *left - part);
            if *left == 0 {
                self.members.pop_front();
            }
        }
        taken
    }

    /// `items` is not empty.
    pub fn of(instance: &Instance, items: Items) -> Self {
        Self { size: instance.items[items[0].0].terms.size, members: items.into() }
    }
}

/// In largest bins.
pub(super) fn area(instance: &Instance, items: &[(usize, u64)]) -> f64 {
    let sizes = items.iter().map(|&(item, copies)| instance.items[item].terms.size as f64 * copies as f64);
    sizes.sum::<f64>() / (instance.largest_capacity() as f64).max(1.0)
}

/// A group for each size that `round` gives. It must be monotone.
pub(super) fn on_levels(instance: &Instance, items: &[(usize, u64)], round: impl Fn(Size) -> Size) -> Vec<Group> {
    let group = |&(item, copies): &(usize, u64)| Group {
        size: round(instance.items[item].terms.size),
        members: [(item, copies)].into(),
    };
    joined(items.iter().map(group))
}

/// A group for each size.
pub(super) fn ungrouped(instance: &Instance, items: &[(usize, u64)]) -> Vec<Group> {
    on_levels(instance, items, |size| size)
}

/// Makes one of neighbours that have the same size.
fn joined(groups: impl Iterator<Item = Group>) -> Vec<Group> {
    let mut joined: Vec<Group> = Vec::new();
    for group in groups {
        match joined.last_mut().filter(|last| last.size == group.size) {
            Some(last) => last.members.extend(group.members),
            None => joined.push(group),
        }
    }
    joined
}

/// Linear grouping (Fernandez de la Vega and Lueker): `each` copies to a group. Returns the copies of the
/// first group, and the other groups. Each of those fits where the one before it did.
pub(super) fn linear(instance: &Instance, items: &[(usize, u64)], each: u64) -> (Items, Vec<Group>) {
    let mut all = Group { size: 0, members: items.iter().copied().collect() };
    let first = all.take(each);
    let next = || {
        // All the groups that lie within one item come at once.
        let whole_groups = (all.members.front()?.1 / each).max(1);
        Some(Group::of(instance, all.take(whole_groups * each)))
    };
    (first, joined(std::iter::from_fn(next)))
}

/// Geometric grouping (Karmarkar and Karp): a group ends once its area is above `each`. The first and the
/// last are set aside, and so is what any other has in copies beyond the one before it. Returns what was
/// set aside, and the groups.
pub(super) fn geometric(instance: &Instance, items: &[(usize, u64)], each: f64) -> (Items, Vec<Group>) {
    let mut all = Group { size: 0, members: items.iter().copied().collect() };
    let (mut aside, mut groups, mut last_copies) = (Vec::new(), Vec::new(), 0);
    while !all.members.is_empty() {
        let (mut copies, mut missing) = (0, each);
        for &(item, available) in &all.members {
            let size = area(instance, &[(item, 1)]);
            let taken = ((missing / size) as u64).saturating_add(1).min(available);
            (copies, missing) = (copies + taken, missing - size * taken as f64);
            if missing < 0.0 || taken < available {
                break;
            }
        }
        let mut group = Group::of(instance, all.take(copies));
        let kept = group.take(if all.members.is_empty() { 0 } else { last_copies });
        aside.extend(group.members);
        groups.extend((!kept.is_empty()).then(|| Group::of(instance, kept)));
        last_copies = copies;
    }
    (merged(aside), joined(groups.into_iter()))
}

/// Real bins for `times` bins of a pattern whose items are `groups`. A slot stays empty once its group is
/// used up, and a bin with nothing but such slots is dropped.
pub(super) fn deal(groups: &mut [Group], pattern: &Pattern, mut times: u64) -> Vec<Batch> {
    let mut batches = Vec::new();
    while times > 0 {
        // Bins stay alike until some item runs out; the bin in which it does stands alone.
        let alike =
            pattern.items().iter().filter_map(|&(group, slots)| Some(groups[group].members.front()?.1 / slots)).min();
        let Some(count) = alike.map(|alike| alike.clamp(1, times)) else { break };
        let taken = pattern.items().iter().flat_map(|&(group, slots)| groups[group].take(slots.saturating_mul(count)));
        let items = taken.map(|(item, copies)| (item, copies / count)).collect();
        batches.push(Batch {
            pattern: Pattern::unchecked(pattern.bin(), items, pattern.classes().to_vec()),
            times: count,
        });
        times -= count;
    }
    batches
}

/// The same for each bin of `packing`.
pub(super) fn deal_all(groups: &mut [Group], packing: &Packing) -> Packing {
    Packing { batches: packing.batches.iter().flat_map(|batch| deal(groups, &batch.pattern, batch.times)).collect() }
}

/// Takes bins with up to so many copies in all off the end of `packing`, and returns their items.
pub(super) fn take_last_bins(packing: &mut Packing, mut copies: u64) -> Items {
    let mut items = Vec::new();
    while let Some(last) = packing.batches.last_mut()
        && let times @ 1.. = last.times.min(copies / last.pattern.pieces().max(1))
    {
        items.extend(last.pattern.items().iter().map(|&(item, each)| (item, each * times)));
        (last.times, copies) = (last.times - times, copies - times * last.pattern.pieces());
        packing.batches.pop_if(|last| last.times == 0);
    }
    merged(items)
}

/// The items above this size, and the others.
pub(super) fn split_at_size<'i>(instance: &Instance, items: &'i Items, size: Size) -> [&'i [(usize, u64)]; 2] {
    items.split_at(items.partition_point(|&(item, _)| instance.items[item].terms.size > size)).into()
}

/// The copies that have not been dealt.
pub(super) fn rest(groups: &[Group]) -> Items {
    merged(groups.iter().flat_map(|group| group.members.iter().copied()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_that_is_used_up_leaves_its_slots_empty_however_many_they_are() {
        let many = 1 << 40;
        let mut groups = [Group { size: 1, members: [(7, many)].into() }, Group::default()];
        let batches = deal(&mut groups, &Pattern::unchecked(0, vec![(0, 1), (1, many)], Vec::new()), many);
        assert_eq!((batches.len(), batches[0].pattern.items(), batches[0].times), (1, &[(7, 1)][..], many));
    }
}
