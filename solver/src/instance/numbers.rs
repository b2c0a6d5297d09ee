//! Sizes, money and counts.

pub(crate) type Size = u128;
/// In steps of the objective's grid, so any bound may be rounded up to a whole number.
pub(crate) type Money = i128;

/// The sum of amounts times their counts, or `Money::MAX` if that is more.
pub(crate) fn saturating_total(amounts: impl Iterator<Item = (Money, u64)>) -> Money {
    amounts.fold(0, |sum: Money, (each, count)| sum.saturating_add(each.saturating_mul(count.into())))
}

/// How many pieces of `size` fit in `room`.
pub(crate) fn copies_within(room: Size, size: Size) -> u64 {
    if size > room {
        return 0;
    }
    room.checked_div(size).and_then(|copies| copies.try_into().ok()).unwrap_or(u64::MAX)
}

/// The nearest double. Most sizes have 63 bits, which the processor converts by itself.
#[inline]
pub(crate) fn approximate(size: Size) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(size: Size) -> f64 {
        size as f64
    }
    i64::try_from(size).map_or_else(|_| wide(size), |size| size as f64)
}

/// How many low bits to drop so that sizes up to `largest` have at most `bits` bits. Pieces that fit
/// together still do when they and the capacity are all rounded down, so bounds stay valid.
pub(crate) fn coarsening(largest: Size, bits: u32) -> u32 {
    (Size::BITS - largest.leading_zeros()).saturating_sub(bits)
}

/// From `least` to `most`, both included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Range {
    pub least: u64,
    pub most: u64,
}

impl Range {
    pub const ANY: Self = Self { least: 0, most: u64::MAX };

    pub fn narrow(&mut self, other: Self) -> Option<()> {
        *self = Self { least: self.least.max(other.least), most: self.most.min(other.most) };
        (self.least <= self.most).then_some(())
    }

    pub fn spend(&mut self, amount: u64) -> Option<()> {
        *self = Self { least: self.least.saturating_sub(amount), most: less(self.most, amount)? };
        Some(())
    }
}

/// An upper limit after `amount` is spent. No limit stays none.
pub(crate) fn less(most: u64, amount: u64) -> Option<u64> {
    if most == u64::MAX { Some(most) } else { most.checked_sub(amount) }
}
