//! The most profitable flow from things to slots, where a thing fits every slot that is at least as wide.
//!
//! The sets of things that fit together are a matroid. So it is optimal to take them by falling profit, each
//! into the narrowest slot that is left, and that flow is whole.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::instance::{Money, Size};

#[derive(Debug, Clone, Copy)]
pub(super) struct Thing {
    pub size: Size,
    pub profit: Money,
    pub count: u64,
}

/// `slots` has widths and counts. Returns things and slots by their indices, each pair with a count.
pub(super) fn flow(things: &[Thing], slots: impl Iterator<Item = (Size, u64)>) -> Vec<(usize, usize, u64)> {
    let slots = slots.enumerate().filter(|&(_, (_, count))| count > 0);
    let mut free: BTreeMap<(Size, usize), u64> = slots.map(|(slot, (width, count))| ((width, slot), count)).collect();
    let mut order: Vec<usize> = (0..things.len()).collect();
    order.sort_by_key(|&thing| (Reverse(things[thing].profit), things[thing].size));
    let mut flow = Vec::new();
    for thing in order {
        let mut left = things[thing].count;
        while left > 0
            && let Some((&key, count)) = free.range_mut((things[thing].size, 0)..).next()
        {
            let part = left.min(*count);
            flow.push((thing, key.1, part));
            (left, *count) = (left - part, *count - part);
            if *count == 0 {
                free.remove(&key);
            }
        }
    }
    flow
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::seeded;

    #[test]
    fn no_set_of_things_that_fits_has_more_profit() {
        for mut rng in seeded(300) {
            let things: Vec<_> = (0..8)
                .map(|_| Thing { size: rng.random_range(0..9), profit: rng.random_range(0..9), count: 1 })
                .collect();
            let slots: Vec<(Size, u64)> = (0..3).map(|_| (rng.random_range(0..9), rng.random_range(0..3))).collect();
            let of_set = |set: u32| {
                let chosen = || {
                    things.iter().enumerate().filter(move |&(index, _)| set >> index & 1 == 1).map(|(_, thing)| thing)
                };
                let wide = |size: Size| slots.iter().filter(|slot| slot.0 >= size).map(|slot| slot.1).sum::<u64>();
                let fits = chosen()
                    .all(|least| chosen().filter(|thing| thing.size >= least.size).count() as u64 <= wide(least.size));
                fits.then(|| chosen().map(|thing| thing.profit).sum::<Money>())
            };
            let flow = flow(&things, slots.iter().copied());
            assert!(flow.iter().all(|&(thing, slot, _)| things[thing].size <= slots[slot].0));
            assert_eq!(of_set(flow.iter().map(|&(thing, ..)| 1 << thing).sum()), (0..256).filter_map(of_set).max());
        }
    }
}
