//! Exact numbers: a double stands for its shortest decimal, and a unit's decimals share one scale.

use std::cmp::Ordering;

/// `digits` x 10^`exponent`, with no trailing zero in `digits`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Decimal {
    pub digits: u64,
    pub exponent: i32,
}

impl Decimal {
    /// The shortest decimal that reads back as `value`, whose sign is ignored. It must be finite.
    pub fn shortest(value: f64) -> Self {
        let value = value.abs();
        let mut decimal = Self::with_few_digits(value).unwrap_or_else(|| Self::from_text(value));
        while decimal.digits != 0 && decimal.digits.is_multiple_of(10) {
            decimal.digits /= 10;
            decimal.exponent += 1;
        }
        decimal
    }

    /// No two decimals of up to 15 digits share a double, so one that reads back is the answer.
    fn with_few_digits(value: f64) -> Option<Self> {
        let mut power = 1.0;
        for places in 0..=12 {
            let digits = (value * power).round();
            if digits >= 1e15 {
                return None;
            }
            if digits / power == value {
                return Some(Self { digits: digits as u64, exponent: -places });
            }
            power *= 10.0;
        }
        None
    }

    fn from_text(value: f64) -> Self {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e').expect("a finite number has an exponent");
        let exponent: i32 = exponent.parse().expect("an exponent is an integer");
        let (digits, length) = mantissa
            .bytes()
            .filter(u8::is_ascii_digit)
            .fold((0, 0), |(digits, length), byte| (digits * 10 + u64::from(byte - b'0'), length + 1));
        Self { digits, exponent: exponent - (length - 1) }
    }
}

/// The power of ten that one integer step of a unit (sizes, or money) stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Scale {
    pub(crate) exponent: i32,
}

impl Scale {
    /// A step is ten to this power.
    pub fn exponent(self) -> i32 {
        self.exponent
    }

    /// The whole steps in `value` and whether a part of a step is left over.
    /// `None` if `value` is negative, not finite or too large.
    fn divide(self, value: f64) -> Option<(i128, bool)> {
        if !value.is_finite() || value < 0.0 {
            return None;
        }
        let decimal = Decimal::shortest(value);
        let digits = i128::from(decimal.digits);
        if digits == 0 {
            return Some((0, false));
        }
        let places = decimal.exponent - self.exponent;
        let power = 10_i128.checked_pow(places.unsigned_abs());
        if places >= 0 {
            return Some((digits.checked_mul(power?)?, false));
        }
        // `digits` ends in a non-zero digit, so some of it is always lost.
        Some((power.map_or(0, |power| digits / power), true))
    }

    /// The most steps that do not exceed `value`, if it is a number this scale can hold.
    pub fn floor(self, value: f64) -> Option<i128> {
        self.divide(value).map(|(steps, _)| steps)
    }

    /// The fewest steps that reach `value`, if it is a number this scale can hold.
    pub fn ceil(self, value: f64) -> Option<i128> {
        self.divide(value).map(|(steps, inexact)| steps + i128::from(inexact))
    }

    /// The double nearest to `steps`.
    pub fn nearest(self, steps: i128) -> f64 {
        // Both operands are exact here, so the one operation rounds correctly.
        if steps.unsigned_abs() < 1 << 53 && self.exponent.abs() <= 18 {
            let power = 10_u64.pow(self.exponent.unsigned_abs()) as f64;
            let steps = steps as i64 as f64;
            return if self.exponent < 0 { steps / power } else { steps * power };
        }
        format!("{steps}e{}", self.exponent).parse().expect("the text is a number")
    }

    /// The nearest double whose shortest decimal is at most `steps`, which is not negative.
    pub fn at_most(self, steps: i128) -> f64 {
        let nearest = self.nearest(steps);
        if self.compare(nearest, steps).is_gt() { nearest.next_down() } else { nearest }
    }

    /// The nearest double whose shortest decimal is at least `steps`, which is not negative.
    pub fn at_least(self, steps: i128) -> f64 {
        let nearest = self.nearest(steps);
        if self.compare(nearest, steps).is_lt() { nearest.next_up() } else { nearest }
    }

    fn compare(self, value: f64, steps: i128) -> Ordering {
        self.divide(value).map_or(Ordering::Greater, |exact| exact.cmp(&(steps, false)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_double_stands_for_its_shortest_decimal() {
        let parts = |value| {
            let decimal = Decimal::shortest(value);
            (decimal.digits, decimal.exponent)
        };
        assert_eq!(parts(0.1), (1, -1));
        assert_eq!(parts(6000.0), (6, 3));
        assert_eq!(parts(0.1 + 0.2), (30_000_000_000_000_004, -17));
        assert_eq!(parts(1e300), (1, 300));
        assert_eq!(parts(5e-324), (5, -324));
        assert_eq!(parts(-0.0), (0, 0));
    }

    #[test]
    fn bounds_round_outward_only_when_they_must() {
        let tenths = Scale { exponent: -1 };
        assert_eq!((tenths.at_most(44), tenths.at_least(44)), (4.4, 4.4));
        let odd = (1 << 53) + 1;
        assert_eq!(Scale::default().at_most(odd), 9_007_199_254_740_992.0);
        assert_eq!(Scale::default().at_least(odd), 9_007_199_254_740_994.0);
    }

    #[test]
    fn a_value_between_steps_has_a_floor_and_a_ceiling() {
        let tenths = Scale { exponent: -1 };
        assert_eq!((tenths.floor(0.25), tenths.ceil(0.25)), (Some(2), Some(3)));
        assert_eq!((tenths.floor(1e-300), tenths.ceil(1e-300)), (Some(0), Some(1)));
        assert_eq!(tenths.floor(1e300), None);
        assert_eq!(tenths.floor(f64::NAN), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 5000, ..ProptestConfig::default() })]

        #[test]
        fn the_short_cut_agrees_with_printing(digits in 1_u64..1 << 54, cut in 0_u32..16, exponent in -20..5) {
            let value: f64 = format!("{}e{exponent}", digits / 10_u64.pow(cut) + 1).parse().unwrap();
            prop_assert_eq!(Decimal::shortest(value), Decimal::from_text(value));
        }

        #[test]
        fn outward_rounding_encloses_the_number(steps in 0..i128::MAX / 2, shift in 0..126, exponent in -40..40) {
            let (scale, steps) = (Scale { exponent }, steps >> shift);
            prop_assert!(scale.ceil(scale.at_most(steps)).unwrap() <= steps);
            prop_assert!(scale.floor(scale.at_least(steps)).unwrap() >= steps);
            prop_assert!(scale.at_least(steps) <= scale.at_most(steps).next_up());
        }
    }
}
