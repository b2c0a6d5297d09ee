//! Sizes and units that are given beside a table, as flags.

use std::str::FromStr;

use super::number::Written;
use super::unit::{Family, Unit};
use crate::DecimalMark::Point;

/// A size such as 6000, 2.5, 1/8, 6m, 7'-6" or 4.7G. A point is a decimal point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Size {
    pub(crate) amount: f64,
    pub(crate) unit: Option<Unit>,
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let written = Written::of(text).map_err(|cause| format!("it {cause}"))?;
        let with_point = written.with(Point).filter(|_| !text.contains(','));
        let amount = written.certain().or(with_point).ok_or("its comma could mean two things; write 1200 or 1.2")?;
        Ok(Self { amount, unit: written.unit })
    }
}

/// The unit of sizes that name none, such as mm or in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SizeUnit(pub(crate) Unit);

impl FromStr for SizeUnit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let unit = Unit::known(text.trim()).filter(|unit| !matches!(unit.family(), Family::Pieces | Family::Money));
        unit.map(Self).ok_or("expected a unit such as mm, m, in, ft, kg, min or GB")
    }
}

/// A [`Size`] that must have no unit.
pub fn parse_size(text: &str) -> Result<f64, String> {
    match text.parse()? {
        Size { amount, unit: None } => Ok(amount),
        _ => Err("give it without a unit, in that of the sizes".to_owned()),
    }
}
