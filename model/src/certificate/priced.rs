//! A bound on one bin's contents from prices on its size and its pieces, for knapsacks that are too large to solve.
//!
//! At any such prices, contents gain no more than the price of the whole bin, and what the best classes gain beyond
//! their own price. Floating point looks for good prices, and the bound is then summed exactly.

use std::collections::BTreeMap;

use ethnum::I256;

use super::knapsack::{Good, Room};
use crate::Class;

/// The price of size is an integer over 2 to this power.
const SHIFT: u32 = 64;
/// Each halves the range of a price.
const BISECTIONS: u32 = 44;

/// The goods that need no class, and then those of each class. One with several stands under each.
struct Shelves<'a> {
    free: Vec<Good<'a>>,
    classes: Vec<Vec<Good<'a>>>,
    room: Room,
}

/// What the goods that gain at some prices add up to.
#[derive(Clone, Copy, Default)]
struct Taken {
    gain: f64,
    size: f64,
    pieces: f64,
}

impl Taken {
    fn plus(self, other: Self) -> Self {
        Self { gain: self.gain + other.gain, size: self.size + other.size, pieces: self.pieces + other.pieces }
    }

    fn of(goods: &[Good<'_>], (of_size, of_piece): (f64, f64)) -> Self {
        let each = |good: &Good<'_>| {
            let (size, pieces) = (good.size as f64, good.copies as f64);
            Self { gain: (good.profit as f64 - of_size * size - of_piece) * pieces, size: size * pieces, pieces }
        };
        goods.iter().map(each).filter(|taken| taken.gain > 0.0).fold(Self::default(), Self::plus)
    }
}

/// No contents within `room` have a higher profit. `None` once `budget` is spent, or if the numbers are too large.
pub(super) fn ceiling(goods: &[Good<'_>], room: Room, budget: &mut u64) -> Option<i128> {
    let shelves = Shelves::new(goods, room);
    let looks = shelves.free.len() + shelves.classes.iter().map(Vec::len).sum::<usize>();
    let rounds = u64::from(BISECTIONS).pow(if room.pieces == u64::MAX { 1 } else { 2 });
    *budget = budget.checked_sub(rounds * looks as u64 / 4)?;
    let richest = goods.iter().map(|good| good.profit as f64).fold(0.0, f64::max);
    let densest = goods.iter().map(|good| good.profit as f64 / (good.size as f64).max(1.0)).fold(0.0, f64::max);

    // The bound is convex in both prices, and falls with each while more is taken than there is room for.
    let price_of_size =
        |of_piece: f64| bisect(densest, |price| shelves.taken((price, of_piece)).size > room.capacity as f64);
    let is_crowded = |of_piece: f64| {
        let (low, high) = price_of_size(of_piece);
        let (more, less) = (shelves.taken((low, of_piece)), shelves.taken((high, of_piece)));
        let share = ((room.capacity as f64 - less.size) / (more.size - less.size).max(1e-9)).clamp(0.0, 1.0);
        less.pieces + share * (more.pieces - less.pieces) > room.pieces as f64
    };
    let of_piece = if room.pieces == u64::MAX { 0.0 } else { bisect(richest, is_crowded).0 };
    shelves.bound(price_of_size(of_piece).1, of_piece)
}

/// A narrow range within 0 and `high` in which `is_too_low` ends.
fn bisect(mut high: f64, is_too_low: impl Fn(f64) -> bool) -> (f64, f64) {
    let mut low = 0.0;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        *(if is_too_low(middle) { &mut low } else { &mut high }) = middle;
    }
    (low, high)
}

impl<'a> Shelves<'a> {
    fn new(goods: &[Good<'a>], room: Room) -> Self {
        let (mut free, mut classes) = (Vec::new(), BTreeMap::<Class, Vec<_>>::new());
        for &good in goods.iter().filter(|good| good.size <= room.capacity) {
            if good.classes.is_empty() || room.classes == usize::MAX {
                free.push(good);
            } else {
                good.classes.iter().for_each(|&class| classes.entry(class).or_default().push(good));
            }
        }
        Self { free, classes: classes.into_values().collect(), room }
    }

    fn taken(&self, prices: (f64, f64)) -> Taken {
        let mut classes: Vec<Taken> = self.classes.iter().map(|goods| Taken::of(goods, prices)).collect();
        if classes.len() > self.room.classes {
            classes.select_nth_unstable_by(self.room.classes, |a, b| b.gain.total_cmp(&a.gain));
        }
        classes.into_iter().take(self.room.classes).fold(Taken::of(&self.free, prices), Taken::plus)
    }

    fn bound(&self, of_size: f64, of_piece: f64) -> Option<i128> {
        let exactly = |price: f64| {
            (I256::from(price as i128) << SHIFT) + I256::from((price.fract() * f64::from(SHIFT).exp2()) as u64)
        };
        let (of_size, of_piece) = (exactly(of_size), exactly(of_piece));
        let gain = |goods: &[Good<'_>]| {
            goods.iter().try_fold(I256::ZERO, |sum, good| {
                let each =
                    (I256::from(good.profit) << SHIFT).checked_sub(of_size.checked_mul(good.size.into())?)? - of_piece;
                sum.checked_add(each.max(I256::ZERO).checked_mul(good.copies.into())?)
            })
        };
        let mut classes = self.classes.iter().map(|goods| gain(goods)).collect::<Option<Vec<I256>>>()?;
        classes.sort_unstable_by(|a, b| b.cmp(a));
        let of_bin = [
            of_size.checked_mul(self.room.capacity.into())?,
            of_piece.checked_mul(self.room.pieces.into())?,
            gain(&self.free)?,
        ];
        let total =
            classes.into_iter().take(self.room.classes).chain(of_bin).try_fold(I256::ZERO, I256::checked_add)?;
        (total >> SHIFT).try_into().ok()
    }
}
