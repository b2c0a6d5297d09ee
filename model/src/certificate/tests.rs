use proptest::prelude::*;

use super::knapsack::{Good, Goods, Room};
use crate::Class;

const CLASS_SETS: [&[Class]; 7] = [&[], &[0], &[1], &[2], &[3], &[0, 2], &[1, 2, 3]];

/// The best profit of any copies of `goods` that join `taken`.
fn enumerate(goods: &[Good<'static>], taken: &mut Vec<Good<'static>>, room: Room) -> i128 {
    let Some((first, rest)) = goods.split_first() else {
        let serves = |open: u32| {
            let is_served =
                |good: &Good<'_>| good.classes.is_empty() || good.classes.iter().any(|class| open >> class & 1 == 1);
            open.count_ones() as usize <= room.classes && taken.iter().all(is_served)
        };
        let fits = taken.iter().map(|good| good.size).sum::<u128>() <= room.capacity
            && taken.len() as u64 <= room.pieces
            && (0..16).any(serves);
        return if fits { taken.iter().map(|good| good.profit).sum() } else { 0 };
    };
    let (before, mut best) = (taken.len(), 0);
    for _ in 0..=first.copies {
        best = best.max(enumerate(rest, taken, room));
        taken.push(*first);
    }
    taken.truncate(before);
    best
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3000))]

    #[test]
    fn the_knapsack_agrees_with_enumeration(
        rows in prop::collection::vec((0..30_u128, 1..40_i128, 1..4_u64, 0..7_usize), 0..6),
        class_sets in prop::sample::select(vec![1, 5, 7]),
        (capacity, floor) in (0..70_u128, 0..50_i128),
        pieces in prop::sample::select(vec![1, 2, 4, u64::MAX]),
        classes in prop::sample::select(vec![0, 1, 2, usize::MAX]),
        shift in prop::sample::select(vec![0, 100]),
    ) {
        let good = |&(size, profit, copies, set): &(u128, i128, u64, usize)| Good {
            size: size << shift,
            profit: profit << shift,
            copies,
            classes: CLASS_SETS[set % class_sets],
        };
        let (list, room): (Vec<_>, _) = (rows.iter().map(good).collect(), Room { capacity: capacity << shift, pieces, classes });
        let (best, goods) = (enumerate(&list, &mut Vec::new(), room), Goods::new(list).unwrap());
        prop_assert_eq!(goods.best(room, floor << shift, &mut { u64::MAX }), Some(best.max(floor << shift)));
        prop_assert!(goods.fractional_best(room.capacity) >= best);
        let priced = super::priced::ceiling(goods.list(), room, &mut { u64::MAX });
        prop_assert!(priced.map_or(shift > 0, |priced| priced >= best), "{priced:?}");

        let coarse = Room { capacity: room.capacity / 3, ..room };
        let on_grid = goods.resized(|size| size / 3, coarse.capacity).unwrap().best(coarse, 0, &mut { u64::MAX });
        prop_assert!(on_grid >= Some(best));
    }
}
