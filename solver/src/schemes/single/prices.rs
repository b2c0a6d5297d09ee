//! The LP's prices for one bin's size and pieces, and the bound that they prove.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use ethnum::I256;
use packhorse_model::Class;

use super::goods::Good;
use super::small_items::SmallItems;
use crate::context::Stop;
use crate::instance::{Limits, Money, Size, coarsening};
use crate::params::schemes::single::BISECTIONS;

/// More than a double's error in a gain, as a share of the profit.
const NOISE: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(super) struct Prices {
    size: f64,
    piece: f64,
}

impl Prices {
    /// Of `goods` that are densest first. `None` if it was stopped.
    pub fn new(goods: &[Good], limits: Limits, stop: &Stop) -> Option<Self> {
        if !limits.limits_classes() {
            let (size, piece) =
                SmallItems::new(goods, limits.capacity).prices(limits.capacity, limits.max_items, stop)?;
            return Some(Self { size, piece });
        }
        // The best classes take less room as its price rises. The bits of positive doubles sort as they do.
        let densest = goods.iter().find(|good| good.size > 0).map_or(0.0, |good| good.profit as f64 / good.size as f64);
        let (mut low, mut high, mut ticker) = (0, densest.to_bits(), stop.ticker());
        for _ in 0..BISECTIONS / 2 {
            let middle = u64::midpoint(low, high);
            let prices = Self { size: f64::from_bits(middle), piece: 0.0 };
            let gaining = goods.iter().take_while(|good| prices.gain(good) > 0.0);
            (!ticker.is_due_after(goods.len())).then_some(())?;
            let gains = gaining.map(|good| {
                (good.class, prices.gain(good) * good.copies as f64, good.size as f64 * good.copies as f64)
            });
            let load: f64 = best_classes(gains, limits).map(|(_, load)| load).sum();
            *(if load > limits.capacity as f64 { &mut low } else { &mut high }) = middle;
        }
        Some(Self { size: f64::from_bits(high), piece: 0.0 })
    }

    /// Of a copy, beyond what it uses.
    pub fn gain(self, good: &Good) -> f64 {
        good.profit as f64 - self.size * good.size as f64 - self.piece
    }

    /// Contents that take a copy which loses, or leave one that gains, stay at least this far below the bound.
    pub fn regret(self, good: &Good) -> f64 {
        let gain = self.gain(good).abs();
        (gain - NOISE * (good.profit as f64 + gain)).max(0.0)
    }

    /// What so much room is worth.
    pub fn of_room(self, size: Size, pieces: u64) -> f64 {
        self.size * size as f64 + self.piece * pieces as f64
    }

    /// No contents have more profit. It is worked out in integers, and is `Money::MAX` if they overflow.
    pub fn bound(self, goods: &[Good], limits: Limits) -> Money {
        let shift = coarsening(limits.capacity, 0).max(64) + 40;
        // Rounding up can only lower a gain, so the goods that are skipped below have none.
        let [size, piece] = [self.size, self.piece].map(|price| (price * f64::from(shift).exp2()).ceil());
        let total = || {
            let [size, piece] = [size, piece].map(|price| (price < 1e70).then(|| ethnum::AsI256::as_i256(price)));
            let (size, piece, one) = (size?, piece?, I256::ONE << shift);
            let priced =
                |room: Size, pieces: u64| size.checked_mul(room.into())?.checked_add(piece.checked_mul(pieces.into())?);
            let (mut gains, mut all) = (Vec::new(), priced(limits.capacity, limits.max_items)?);
            let of_room = all;
            for good in goods.iter().filter(|good| self.gain(good) > -NOISE * good.profit as f64) {
                let gain = (one.checked_mul(good.profit.into())? - priced(good.size, 1)?)
                    .max(I256::ZERO)
                    .checked_mul(good.copies.into())?;
                all = all.checked_add(gain)?;
                gains.push((good.class, gain, I256::ZERO));
            }
            Money::try_from(
                (of_room + best_classes(gains.into_iter(), limits).map(|(gain, _)| gain).sum::<I256>()) / one,
            )
            .ok()
        };
        total().unwrap_or(Money::MAX)
    }
}

/// The gain and the load of the goods without a class, and of each of the classes that gain most.
fn best_classes<T>(gains: impl Iterator<Item = (Option<Class>, T, T)>, limits: Limits) -> impl Iterator<Item = (T, T)>
where
    T: Copy + Default + AddAssign + PartialOrd,
{
    let mut totals = BTreeMap::<Option<Class>, (T, T)>::new();
    for (class, gain, load) in gains {
        let total = totals.entry(class).or_default();
        total.0 += gain;
        total.1 += load;
    }
    let classless = totals.remove(&None);
    let mut totals: Vec<(T, T)> = totals.into_values().collect();
    totals.sort_by(|a, b| b.0.partial_cmp(&a.0).expect("gains are numbers"));
    totals.into_iter().take(limits.max_classes).chain(classless)
}
