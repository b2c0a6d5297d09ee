//! Units, their spellings, and exact conversion within one family.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Length,
    Mass,
    Time,
    Bytes,
    Volume,
    Pieces,
    Money,
}

/// The name, the family, the size in that family's finest step, and the other spellings in lower case.
type Definition = (&'static str, Family, u64, &'static [&'static str]);

#[rustfmt::skip]
const UNITS: &[Definition] = &[
    ("in", Family::Length, 254, &["\"", "''", "”", "“", "″", "’’", "′′", "in.", "inch", "inches", "zoll"]),
    ("ft", Family::Length, 3048, &["'", "′", "’", "‘", "ft.", "foot", "feet"]),
    ("min", Family::Time, 60_000, &["mins", "min.", "minute", "minutes", "minuten", "minutos", "minuti"]),
    ("h", Family::Time, 3_600_000, &["hr", "hrs", "hour", "hours", "std", "stunden", "heures", "horas"]),
    ("s", Family::Time, 1000, &["sec", "secs", "second", "seconds"]),
    ("bytes", Family::Bytes, 1, &["byte", "b"]),
    ("mm", Family::Length, 10, &["mm.", "millimetre", "millimetres", "millimeter", "millimeters"]),
    ("cm", Family::Length, 100, &["cm.", "centimetre", "centimetres", "centimeter", "centimeters"]),
    ("m", Family::Length, 10_000, &["metre", "metres", "meter", "meters", "mtr", "metros", "metri"]),
    ("km", Family::Length, 10_000_000, &[]),
    ("yd", Family::Length, 9144, &["yard", "yards"]),
    ("g", Family::Mass, 100_000, &["gram", "grams"]),
    ("kg", Family::Mass, 100_000_000, &["kgs", "kilogram", "kilograms"]),
    ("t", Family::Mass, 100_000_000_000, &["tonne", "tonnes"]),
    ("lb", Family::Mass, 45_359_237, &["lbs"]),
    ("ms", Family::Time, 1, &[]),
    ("days", Family::Time, 86_400_000, &[]),
    ("l", Family::Volume, 1, &["litre", "litres", "liter", "liters"]),
    ("m³", Family::Volume, 1000, &[]),
    ("kB", Family::Bytes, 1000, &[]),
    ("MB", Family::Bytes, 1_000_000, &[]),
    ("GB", Family::Bytes, 1_000_000_000, &[]),
    ("TB", Family::Bytes, 1_000_000_000_000, &[]),
    ("KiB", Family::Bytes, 1 << 10, &["k", "ki"]),
    ("MiB", Family::Bytes, 1 << 20, &["mi"]),
    ("GiB", Family::Bytes, 1 << 30, &["gi"]),
    ("TiB", Family::Bytes, 1 << 40, &["ti"]),
    ("PiB", Family::Bytes, 1 << 50, &["p"]),
    ("pcs", Family::Pieces, 1, &[
        "pc", "pcs.", "pc.", "ea", "ea.", "each", "x", "×", "piece", "pieces", "off", "no", "no.", "nos", "nos.", "nr",
        "rolls", "stk", "stk.", "st", "st.", "stück", "pce", "pces", "pz", "ud", "uds", "un", "stuks", "szt", "szt.",
    ]),
    ("$", Family::Money, 1, &["usd"]),
    ("€", Family::Money, 1, &["eur"]),
    ("£", Family::Money, 1, &["gbp"]),
    ("¥", Family::Money, 1, &["jpy"]),
    ("zł", Family::Money, 1, &["pln"]),
];

/// The letters that stand for a unit in several families. A capital is the last, as `du -h` prints it.
const LETTERS: [&[&str]; 3] = [&["m", "min", "MiB"], &["g", "GiB"], &["t", "TiB"]];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Unit {
    index: u8,
    /// Whether it was written as a letter whose family is not settled yet.
    is_open: bool,
}

impl Unit {
    pub const INCH: Self = Self::at(0);
    pub const FOOT: Self = Self::at(1);
    pub const MINUTE: Self = Self::at(2);
    pub const HOUR: Self = Self::at(3);
    pub const BYTE: Self = Self::at(5);

    const fn at(index: usize) -> Self {
        Self { index: index as u8, is_open: false }
    }

    pub fn known(spelling: &str) -> Option<Self> {
        match LETTERS.iter().find(|names| names[0].eq_ignore_ascii_case(spelling)) {
            Some(names) => {
                let name = if names[0] == spelling { names[0] } else { names[names.len() - 1] };
                Some(Self { is_open: true, ..Self::spelled(name)? })
            }
            None => Self::spelled(spelling),
        }
    }

    fn spelled(spelling: &str) -> Option<Self> {
        let is_it = |name: &&str| name.len() == spelling.len() && name.eq_ignore_ascii_case(spelling);
        UNITS.iter().position(|(name, _, _, others)| is_it(name) || others.iter().any(is_it)).map(Self::at)
    }

    fn definition(self) -> &'static Definition {
        &UNITS[usize::from(self.index)]
    }

    pub fn name(self) -> &'static str {
        self.definition().0
    }

    pub fn family(self) -> Family {
        self.definition().1
    }

    /// Its family, unless it was written as a letter that has several.
    pub fn sure_family(self) -> Option<Family> {
        (!self.is_open).then(|| self.family())
    }

    /// Its size, to compare with another of its family.
    pub fn steps(self) -> u64 {
        self.definition().2
    }

    /// What its spelling means among the units of `family`, or else as it stands.
    pub fn within(self, family: Option<Family>) -> Self {
        let names = LETTERS.iter().find(|names| self.is_open && names.contains(&self.name()));
        let mut meanings = names.into_iter().flat_map(|names| names.iter().filter_map(|name| Self::spelled(name)));
        meanings.find(|unit| Some(unit.family()) == family).unwrap_or(Self { is_open: false, ..self })
    }

    pub fn converts_to(self, other: Self) -> bool {
        self.family() == other.family() && (self.family() != Family::Money || self.index == other.index)
    }

    pub fn may_be(self, family: Family) -> bool {
        self.within(Some(family)).family() == family
    }

    /// The finer units that the same tape, scale or clock shows.
    pub fn finer(self) -> impl Iterator<Item = Self> {
        let names: &[&str] = match self.name() {
            "yd" | "ft" => &["in"],
            "m" | "cm" => &["cm", "mm"],
            "t" | "kg" => &["kg", "g"],
            "h" | "min" => &["min", "s"],
            _ => &[],
        };
        names.iter().filter_map(|name| Self::spelled(name)).filter(move |unit| unit.steps() < self.steps())
    }

    /// `amount` of this unit in the other, if a double's shortest decimal can say that exactly.
    pub fn exactly(self, amount: f64, other: Self) -> Option<f64> {
        if self.steps() == other.steps() || amount == 0.0 {
            return Some(amount);
        }
        let (digits, mut exponent) = decimal(amount)?;
        let (mut digits, divisor) = (digits.checked_mul(self.steps().into())?, u128::from(other.steps()));
        while digits % divisor != 0 {
            (digits, exponent) = (digits.checked_mul(10)?, exponent - 1);
        }
        let converted: f64 = format!("{}e{exponent}", digits / divisor).parse().ok()?;
        (decimal(converted)? == without_zeros(digits / divisor, exponent)).then_some(converted)
    }

    /// The same, or else the nearest double.
    pub fn nearly(self, amount: f64, other: Self) -> f64 {
        self.exactly(amount, other).unwrap_or_else(|| amount * self.steps() as f64 / other.steps() as f64)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// The digits of the shortest decimal, and the power of ten of the last.
pub(super) fn decimal(amount: f64) -> Option<(u128, i32)> {
    let text = format!("{amount:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    Some((mantissa.replace('.', "").parse().ok()?, exponent.parse::<i32>().ok()? - places))
}

fn without_zeros(mut digits: u128, mut exponent: i32) -> (u128, i32) {
    while digits != 0 && digits.is_multiple_of(10) {
        (digits, exponent) = (digits / 10, exponent + 1);
    }
    (digits, exponent)
}

/// The text without the unit after it or the currency before it, and that unit.
pub(super) fn split_off(text: &str) -> (&str, Option<Unit>) {
    let before = text.trim_end_matches(|letter: char| !letter.is_numeric() || letter == '³');
    let after = text.trim_start_matches(['$', '€', '£', '¥']);
    if before.len() == text.len() && after.len() == text.len() {
        return (text, None);
    }
    let named = |digits, unit: &str| Some((digits, Some(Unit::known(unit.trim())?)));
    named(before, &text[before.len()..])
        .or_else(|| named(after.trim_start(), &text[..text.len() - after.len()]))
        .unwrap_or((text, None))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_conversion_is_exact_or_is_not_made() {
        let convert = |amount, from, to| Unit::known(from).unwrap().exactly(amount, Unit::known(to).unwrap());
        for (amount, from, to, expected) in [
            (1.005, "m", "mm", Some(1005.0)),
            (4.35, "m", "cm", Some(435.0)),
            (0.125, "in", "mm", Some(3.175)),
            (1.1, "h", "min", Some(66.0)),
            (2.9, "G", "bytes", Some(3_113_851_289.6)),
            (1.0, "lb", "kg", Some(0.453_592_37)),
            (4.0, "TB", "GB", Some(4000.0)),
            (90.0, "in", "ft", Some(7.5)),
            (7.0, "in", "ft", None),
            (6.0, "m", "in", None),
            (1e308, "m", "mm", None),
        ] {
            assert_eq!(convert(amount, from, to), expected, "{amount} {from}");
        }
    }

    #[test]
    fn the_constants_are_the_units_that_they_are_named_after() {
        let constants = [Unit::INCH, Unit::FOOT, Unit::MINUTE, Unit::HOUR, Unit::BYTE];
        assert_eq!(constants.map(Unit::name), ["in", "ft", "min", "h", "bytes"]);
    }
}
