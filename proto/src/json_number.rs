//! Reads the numbers of the proto3 JSON mapping.
//!
//! pbjson's own reader refuses `3.0` and `1e9` as integers, which the mapping allows and Python
//! writes, and its errors do not say what was expected.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, Deserializer, Error, Unexpected, Visitor};

pub(crate) struct Number<T>(pub T);

/// A numeric type of the API. A double holds every value of each.
pub(crate) trait Numeric: Sized {
    const EXPECTED: &str;

    fn from_double(value: f64) -> Option<Self>;
}

impl Numeric for f64 {
    const EXPECTED: &str = "a number";

    fn from_double(value: f64) -> Option<Self> {
        Some(value)
    }
}

impl Numeric for u32 {
    const EXPECTED: &str = "a whole number from 0 to 4,294,967,295";

    fn from_double(value: f64) -> Option<Self> {
        Some(value as Self).filter(|&whole| f64::from(whole) == value)
    }
}

impl Numeric for i32 {
    const EXPECTED: &str = "a whole number from -2,147,483,648 to 2,147,483,647";

    fn from_double(value: f64) -> Option<Self> {
        Some(value as Self).filter(|&whole| f64::from(whole) == value)
    }
}

impl<'de, T: Numeric> Deserialize<'de> for Number<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberVisitor(PhantomData)).map(Number)
    }
}

struct NumberVisitor<T>(PhantomData<T>);

impl<T: Numeric> NumberVisitor<T> {
    fn accept<E: Error>(self, value: Option<f64>, written: Unexpected<'_>) -> Result<T, E> {
        value.and_then(T::from_double).ok_or_else(|| E::invalid_value(written, &self))
    }
}

impl<T: Numeric> Visitor<'_> for NumberVisitor<T> {
    type Value = T;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(T::EXPECTED)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<T, E> {
        self.accept(Some(value), Unexpected::Float(value))
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<T, E> {
        self.accept(Some(value as f64), Unexpected::Unsigned(value))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<T, E> {
        self.accept(Some(value as f64), Unexpected::Signed(value))
    }

    /// `null`. A field that may be absent never gets here.
    fn visit_unit<E: Error>(self) -> Result<T, E> {
        self.accept(Some(0.0), Unexpected::Unit)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<T, E> {
        self.accept(text.parse().ok(), Unexpected::Str(text))
    }
}
