//! Numbers as people write them: 1,200.5 and 1.200,5, 22 1/2, 2400 mm.

use std::borrow::Cow;

use super::grid::{Cell, Kind};
use super::unit;
use crate::DecimalMark::{self, Comma, Point};

/// Only ever stand between thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];
const FRACTIONS: [(char, &str); 7] =
    [('¼', " 1/4"), ('½', " 1/2"), ('¾', " 3/4"), ('⅛', " 1/8"), ('⅜', " 3/8"), ('⅝', " 5/8"), ('⅞', " 7/8")];

/// What a cell stands for under each decimal mark. At least one is a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Written {
    with_point: Option<f64>,
    with_comma: Option<f64>,
    pub unit: Option<&'static str>,
}

impl Written {
    /// The error completes a sentence about the cell.
    pub fn read(cell: Cell<'_>) -> Result<Self, &'static str> {
        let text = narrowed(cell.text);
        let (digits, unit) = unit::split_off(&text);
        let (is_negative, digits) = match digits.strip_prefix(['-', '−']) {
            Some(digits) => (true, digits),
            None => (false, digits.strip_prefix('+').unwrap_or(digits)),
        };
        let both = |value| (value, value);
        let (with_point, with_comma) = match cell.kind {
            Kind::Unusable => return Err("is not a number"),
            Kind::Number => both(digits.parse().ok()),
            Kind::Text if is_digits(digits) => both(digits.parse().ok()),
            Kind::Text
                if digits.contains(|letter| {
                    matches!(letter, '/' | '⁄') || FRACTIONS.iter().any(|sign| sign.0 == letter)
                }) =>
            {
                both(Some(fraction(digits)?))
            }
            Kind::Text => (decimal(digits, '.', ','), decimal(digits, ',', '.')),
        };
        match with_point.or(with_comma) {
            None => Err("is not a number"),
            Some(value) if is_negative && value != 0.0 => Err("must not be negative"),
            Some(_) if with_point.iter().chain(&with_comma).any(|value| !value.is_finite()) => Err("is too large"),
            Some(_) => Ok(Self { with_point, with_comma, unit }),
        }
    }

    pub fn with(self, mark: DecimalMark) -> Option<f64> {
        if mark == Point { self.with_point } else { self.with_comma }
    }

    /// The one number that it can be, whatever the mark.
    pub fn certain(self) -> Option<f64> {
        match (self.with_point, self.with_comma) {
            (Some(one), Some(other)) => (one == other).then_some(one),
            (one, other) => one.or(other),
        }
    }

    /// The only mark under which it is a number.
    pub fn shows(self) -> Option<DecimalMark> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(Point),
            (None, Some(_)) => Some(Comma),
            _ => None,
        }
    }
}

/// A size that is given beside a table, such as 6000, 2.5 or 1/8. A point is a decimal point.
pub fn parse_size(text: &str) -> Result<f64, String> {
    let written = Written::read(Cell { column: 0, kind: Kind::Text, text: text.trim() })
        .map_err(|cause| format!("it {cause}"))?;
    if written.unit.is_some() {
        return Err("give it without a unit, in that of the sizes".to_owned());
    }
    let with_point = written.with(Point).filter(|_| !text.contains(','));
    written.certain().or(with_point).ok_or_else(|| "its comma could mean two things; write 1200 or 1.2".to_owned())
}

pub(super) fn is_number(cell: Cell<'_>) -> bool {
    Written::read(cell) != Err("is not a number")
}

/// With plain characters for the full-width ones that East Asian keyboards type.
pub(super) fn narrowed(text: &str) -> Cow<'_, str> {
    let narrow = |letter: char| {
        if ('！'..='～').contains(&letter) { char::from((letter as u32 - 0xfee0) as u8) } else { letter }
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() }
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn decimal(text: &str, mark: char, between_thousands: char) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let separator = whole.chars().find(|letter| *letter == between_thousands || SPACERS.contains(letter));
    let is_whole_valid = match separator {
        None => is_digits(whole) || (whole.is_empty() && !fraction.is_empty()),
        Some(separator) => {
            let is_group = |(index, group): (usize, &str)| {
                is_digits(group)
                    && if index == 0 { group.len() <= 3 && !group.starts_with('0') } else { group.len() == 3 }
            };
            mantissa == text && whole.split(separator).enumerate().all(is_group)
        }
    };
    let is_valid = is_whole_valid && (fraction.is_empty() || is_digits(fraction));
    let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
    let value: f64 = format!("0{whole}.{fraction}e{exponent}").parse().ok().filter(|_| is_valid)?;
    // Too small for a double is not the same as nothing.
    (value != 0.0 || !mantissa.contains(|digit| matches!(digit, '1'..='9'))).then_some(value)
}

/// 22 1/2, 22-1/2, 22½ or 1/2.
fn fraction(text: &str) -> Result<f64, &'static str> {
    let spelled = FRACTIONS.iter().fold(text.replace('⁄', "/"), |text, (sign, spelled)| text.replace(*sign, spelled));
    let (before, below) = spelled.split_once('/').ok_or("is not a number")?;
    let parts: Vec<&str> =
        before.split(|letter: char| letter.is_whitespace() || letter == '-').filter(|part| !part.is_empty()).collect();
    let number =
        |digits: &str| digits.parse::<u32>().ok().filter(|_| is_digits(digits)).map(u64::from).ok_or("is not a number");
    let (whole, above, below) = match parts[..] {
        [above] => (0, number(above)?, number(below.trim())?),
        [whole, above] => (number(whole)?, number(above)?, number(below.trim())?),
        _ => return Err("is not a number"),
    };
    // 221/2 is more likely 22 1/2 without its space than 110.5.
    if above >= below {
        return Err("is not a proper fraction, such as 22 1/2");
    }
    if !10_000_000_000_u64.is_multiple_of(below) || below > 1024 {
        return Err("has no exact decimal; write it as one");
    }
    Ok((whole * below + above) as f64 / below as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Written, &'static str> {
        Written::read(Cell { column: 0, kind: Kind::Text, text })
    }

    #[test]
    fn what_can_mean_only_one_thing_is_read() {
        for (text, value) in [
            ("2,4", 2.4),
            ("0,125", 0.125),
            ("1200,125", 1200.125),
            (".5", 0.5),
            ("1,200.50", 1200.5),
            ("1.200,50", 1200.5),
            ("1,200,000", 1.2e6),
            ("1\u{202f}200", 1200.0),
            ("1'200.5", 1200.5),
            ("1,5E+03", 1500.0),
            ("1.200e3", 1200.0),
            ("22 1/2", 22.5),
            ("22-3/16\"", 22.1875),
            ("22½", 22.5),
            ("3/4 in", 0.75),
            ("$1,200.00", 1200.0),
            ("+7", 7.0),
            ("２４．５", 24.5),
        ] {
            assert_eq!(read(text).map(Written::certain), Ok(Some(value)), "{text}");
        }
    }

    #[test]
    fn three_digits_after_one_mark_can_mean_two_things() {
        let written = read("1,200").unwrap();
        assert_eq!((written.certain(), written.with(Point), written.with(Comma)), (None, Some(1200.0), Some(1.2)));
    }

    #[test]
    fn the_rest_is_refused() {
        let refused = [
            "12,34,5", "12 5", "1.2.3", "1/3", "221/2", "1/0", "1/2/2026", "6' 2\"", "-4", "1e999", "1e-999", "NaN",
            "inf", ".", "10%", "0x10", "2x4",
        ];
        for text in refused {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
