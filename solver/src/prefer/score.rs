//! What the objective and the preferences make of some bins.

use std::iter::Sum;
use std::ops::{Add, Mul};

use ethnum::I256;
use packhorse_model::Preference;

/// The measures of the preferences. Less is better in each.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measures<T> {
    pub patterns: T,
    pub waste: T,
    /// The squared remainders, negated.
    pub squares: T,
}

impl<T: Copy + Default> Measures<T> {
    /// In the order in which they break ties, and 0 for those that are not asked for.
    #[inline]
    pub fn ranked(self, prefer: &[Preference]) -> [T; 3] {
        let (Self { patterns, waste, squares }, none) = (self, T::default());
        match prefer {
            [Preference::FewPatterns] => [patterns, none, none],
            [Preference::FewPatterns, ..] => [patterns, waste, squares],
            [Preference::LongOffcuts] => [waste, squares, none],
            [Preference::LongOffcuts, ..] => [waste, squares, patterns],
            _ => [none; 3],
        }
    }
}

/// The instance's cost, and then the ranked measures. The scores of distinct patterns add up.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score([I256; 4]);

impl Score {
    pub fn new(cost: I256, [first, second, third]: [I256; 3]) -> Self {
        Self([cost, first, second, third])
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|rank| self.0[rank] + other.0[rank]))
    }
}

impl Mul<u64> for Score {
    type Output = Self;

    fn mul(self, times: u64) -> Self {
        Self(self.0.map(|amount| amount * I256::from(times)))
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Add::add)
    }
}
