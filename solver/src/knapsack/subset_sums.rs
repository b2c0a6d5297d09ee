//! The loads that some of a set of copies add up to, as a bit set.

use super::steps::binary_split;
use crate::instance::{Size, copies_within};

pub(crate) struct SubsetSums {
    bits: Vec<u64>,
    largest: Size,
}

impl SubsetSums {
    /// For loads up to `largest`; `None` if that is too many.
    pub fn new(largest: Size) -> Option<Self> {
        let mut bits = vec![0; usize::try_from(largest / 64 + 1).ok().filter(|&words| words <= 1 << 16)?];
        bits[0] = 1;
        Some(Self { bits, largest })
    }

    /// Spends a unit of `budget` for each word that it goes through; `None` once that is used up.
    pub fn add(&mut self, size: Size, copies: u64, budget: &mut usize) -> Option<()> {
        let bits = &mut self.bits[..];
        for copies in binary_split(copies.min(copies_within(self.largest, size))).filter(|_| size > 0) {
            let size = size as usize * copies as usize;
            let (whole, part) = (size / 64, size % 64);
            *budget = budget.checked_sub(bits.len() - whole)?;
            for word in (whole + 1..bits.len()).rev() {
                bits[word] |= bits[word - whole] << part | bits[word - whole - 1] >> 1 >> (63 - part);
            }
            bits[whole] |= bits[0] << part;
        }
        Some(())
    }

    /// Whether some load is from `least` to `most`.
    pub fn has_any(&self, least: Size, most: Size) -> bool {
        if least == most {
            self.bits[most as usize / 64] >> (most % 64) & 1 == 1
        } else {
            self.largest_within(most) >= least
        }
    }

    pub fn largest_within(&self, capacity: Size) -> Size {
        let mut word = capacity as usize / 64;
        let mut bits = self.bits[word] & (u64::MAX >> (63 - capacity % 64));
        while bits == 0 {
            word -= 1;
            bits = self.bits[word];
        }
        word as Size * 64 + Size::from(bits.ilog2())
    }
}
