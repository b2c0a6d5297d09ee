//! Bounds on what the undecided items of a search can add to the room that is left.

use ethnum::U256;
use packhorse_model::Class;

use crate::instance::{Money, Size, copies_within, saturating_total};
use crate::knapsack::{Lot, binary_split};
use crate::params::schemes::multiple::{MOST_FRONT_ENTRIES, MOST_FRONT_ITEMS};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;

/// In one bin, or in several together.
#[derive(Clone, Copy)]
pub(super) struct Room<'a> {
    pub total: Size,
    /// No single bin has more.
    pub widest: Size,
    pub bins: u64,
    pub colours: &'a [Class],
    /// It also takes the classes from this one on.
    pub open_from: Class,
}

impl Room<'_> {
    /// For any class.
    pub fn of(each: Size, bins: u64) -> Self {
        Self { total: each.saturating_mul(bins.into()), widest: each, bins, colours: &[], open_from: 0 }
    }
}

struct Good {
    stage: usize,
    lot: Lot,
    class: Option<Class>,
}

/// Sizes with the highest sum of prices that fits in them. Both ascend.
type Front = Vec<(Size, Money)>;

/// A search decides on the items stage by stage.
pub(super) struct Outlook {
    densest_first: Vec<Good>,
    classes: usize,
    /// Each of these is for the items from some stage on.
    smallest: Vec<Size>,
    /// What their profits exceed their prices by, and their front. Empty for many items.
    priced: Vec<(Money, Front)>,
}

impl Outlook {
    /// Any `prices` from 0 to the profits are valid.
    pub fn new<'s>(context: &SchemeContext<'_>, stages: impl Iterator<Item = &'s Items>, prices: &[Money]) -> Self {
        let stages: Vec<&Items> = stages.collect();
        let has_fronts = stages.iter().map(|items| items.len()).sum::<usize>() <= MOST_FRONT_ITEMS;
        let (mut goods, mut smallest, mut priced) = (Vec::new(), vec![Size::MAX], vec![(0, vec![(0, 0)])]);
        for (stage, items) in stages.into_iter().enumerate().rev() {
            let (mut least, (mut surplus, mut front)) =
                (smallest[smallest.len() - 1], priced[priced.len() - 1].clone());
            for &(item, copies) in items {
                let lot = context.lot(item, copies);
                goods.push(Good { stage, lot, class: context.class(item) });
                least = least.min(lot.size);
                if has_fronts {
                    surplus += (lot.profit - prices[item]) * Money::from(copies);
                    front = with_copies(front, Lot { profit: prices[item], ..lot }, context.capacity());
                }
            }
            smallest.push(least);
            priced.extend(has_fronts.then_some((surplus, front)));
        }
        smallest.reverse();
        priced.reverse();
        priced.retain(|_| has_fronts);
        goods.sort_by(|a, b| a.lot.denser_first(b.lot));
        let classes = goods.iter().filter_map(|good| good.class).max().map_or(0, |last| last as usize + 1);
        Self { densest_first: goods, classes, smallest, priced }
    }

    /// The most that the items from `stage` on add to `rooms`, of which `reserved` is needed for others.
    pub fn most(&self, stage: usize, rooms: &[Room<'_>], reserved: Size) -> Money {
        let fractional = self.fractional(stage, rooms, reserved);
        self.priced.get(stage).map_or(fractional, |(surplus, front)| {
            let best = |room: &Room<'_>| front[front.partition_point(|&(size, _)| size <= room.widest) - 1].1;
            fractional.min(saturating_total(rooms.iter().map(|room| (best(room), room.bins))).saturating_add(*surplus))
        })
    }

    /// One fractional knapsack, in which a class gets no more than the rooms that take it.
    fn fractional(&self, stage: usize, rooms: &[Room<'_>], reserved: Size) -> Money {
        let join = |sum: &mut (Size, Size), (total, widest)| *sum = (sum.0.saturating_add(total), sum.1.max(widest));
        let (mut all, mut listed, mut opened) = ((0, 0), vec![(0, 0); self.classes], vec![(0, 0); self.classes]);
        for room in rooms.iter().filter(|room| room.widest >= self.smallest[stage]) {
            let own = (room.total, room.widest);
            join(&mut all, own);
            opened.get_mut(room.open_from as usize).into_iter().for_each(|sum| join(sum, own));
            for &class in room.colours {
                listed.get_mut(class as usize).into_iter().for_each(|sum| join(sum, own));
            }
        }
        let mut open = (0, 0);
        for (listed, opened) in listed.iter_mut().zip(opened) {
            join(&mut open, opened);
            join(listed, open);
        }
        let free = rooms.iter().fold(0, |free: Size, room| free.saturating_add(room.total));
        let (mut left, mut profit) = (all.0.min(free.saturating_sub(reserved)), 0);
        for Good { lot, class, .. } in self.densest_first.iter().filter(|good| good.stage >= stage) {
            let (of_class, widest) = class.map_or(&mut all, |class| &mut listed[class as usize]);
            if lot.size > *widest {
                continue;
            }
            let taken = lot.size.saturating_mul(lot.copies.into()).min(left).min(*of_class);
            (profit, left, *of_class) = (profit + profit_in(*lot, taken), left - taken, *of_class - taken);
            if left == 0 && lot.size > 0 {
                break;
            }
        }
        profit
    }
}

/// Of as much of `lot` as fills `volume`, rounded up.
pub(super) fn profit_in(lot: Lot, volume: Size) -> Money {
    if volume >= lot.size.saturating_mul(lot.copies.into()) {
        return lot.profit * Money::from(lot.copies);
    }
    ((U256::from(lot.profit as u128) * volume + (lot.size - 1)) / lot.size).as_i128()
}

/// Neighbours in a long front become one entry that is as good as both.
fn with_copies(mut front: Front, lot: Lot, capacity: Size) -> Front {
    for copies in binary_split(lot.copies.min(copies_within(capacity, lot.size))) {
        let (size, price) = (lot.size * Size::from(copies), lot.profit * Money::from(copies));
        let fitting = front.iter().take_while(|entry| entry.0 <= capacity - size);
        let more: Front = fitting.map(|entry| (entry.0 + size, entry.1 + price)).collect();
        front.extend(more);
        front.sort_by_key(|&(size, _)| size);
        front.dedup_by(|later, earlier| later.1 <= earlier.1);
        if front.len() > MOST_FRONT_ENTRIES {
            let step = 1 + 2 * front[front.len() - 1].1 / MOST_FRONT_ENTRIES as Money;
            front =
                front.chunk_by(|a, b| a.1 / step == b.1 / step).map(|run| (run[0].0, run[run.len() - 1].1)).collect();
        }
    }
    front
}
