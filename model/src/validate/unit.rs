//! Finds the one scale on which all numbers of a unit are whole.

use super::field::Field;
use crate::number::Decimal;
use crate::{InputError, Scale};

#[derive(Debug, Clone, Copy)]
struct Seen {
    value: f64,
    field: Field,
}

/// The extremes of the numbers seen so far in one unit.
#[derive(Debug, Default)]
pub(super) struct Unit {
    finest: Option<(i32, Seen)>,
    largest: Option<Seen>,
}

pub(super) fn require_quantity(value: f64, field: impl std::fmt::Display) -> Result<(), InputError> {
    if !value.is_finite() {
        return Err(InputError::new(field, format!("must be a finite number, not {value}")));
    }
    if value < 0.0 {
        return Err(InputError::new(field, format!("must not be negative, but is {value:?}")));
    }
    Ok(())
}

impl Unit {
    pub fn add(&mut self, value: f64, field: Field) -> Result<(), InputError> {
        require_quantity(value, field)?;
        if value == 0.0 {
            return Ok(());
        }
        let (seen, exponent) = (Seen { value, field }, Decimal::shortest(value).exponent);
        if self.finest.is_none_or(|(finest, _)| exponent < finest) {
            self.finest = Some((exponent, seen));
        }
        if self.largest.is_none_or(|largest| value > largest.value) {
            self.largest = Some(seen);
        }
        Ok(())
    }

    /// A scale that holds every number added.
    pub fn scale(&self) -> Result<Scale, InputError> {
        let scale = Scale { exponent: self.finest.map_or(0, |(exponent, _)| exponent) };
        match self.largest {
            Some(largest) if scale.floor(largest.value).is_none() => Err(self.overflow("it needs")),
            _ => Ok(scale),
        }
    }

    /// The error for numbers too far apart. Zeros alone cannot overflow, so both extremes exist.
    pub fn overflow(&self, subject: &str) -> InputError {
        let ((_, finest), largest) = self.finest.zip(self.largest).expect("a number is not zero");
        InputError::new(
            largest.field,
            format!(
                "{:?} cannot be held exactly beside {:?} ({}): {subject} more than 38 digits; round one of the two",
                largest.value, finest.value, finest.field
            ),
        )
    }

    /// The error for a total that no double can report.
    pub fn beyond_doubles(&self) -> InputError {
        let largest = self.largest.expect("a number is not zero");
        InputError::new(
            largest.field,
            format!("{:?} could make the objective too large for a double; use a larger unit", largest.value),
        )
    }
}
