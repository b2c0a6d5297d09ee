//! Numbers as people write them: 1,200.5 and 1.200,5, 22 1/2, 2400 mm, 7'-6".

use std::borrow::Cow;

use super::grid::{Cell, Kind};
use super::unit::{self, Family, Unit};
use crate::DecimalMark::{self, Comma, Point};

/// Only ever stand between thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];
const FRACTIONS: [(char, &str); 7] =
    [('¼', " 1/4"), ('½', " 1/2"), ('¾', " 3/4"), ('⅛', " 1/8"), ('⅜', " 3/8"), ('⅝', " 5/8"), ('⅞', " 7/8")];

const NO_NUMBER: &str = "is not a number";

/// What a cell stands for under each decimal mark. At least one is a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Written {
    with_point: Option<f64>,
    with_comma: Option<f64>,
    pub unit: Option<Unit>,
    /// Whether it had several units, as 7'-6" does. Then `unit` is the last.
    pub is_compound: bool,
}

impl Written {
    /// The error completes a sentence about the cell.
    pub fn read(cell: Cell<'_>) -> Result<Self, &'static str> {
        let text = narrowed(cell.text);
        // Drawing programs mark a size that they have rounded.
        let text = text.strip_prefix(['~', '≈']).map_or(&*text, str::trim_start);
        match Self::simple(text, cell.kind) {
            Err(NO_NUMBER) if cell.kind == Kind::Text && text.starts_with(char::is_numeric) => {
                Self::clock(text).map_or_else(|| Self::compound(text), Ok)
            }
            simple => simple,
        }
    }

    pub fn of(text: &str) -> Result<Self, &'static str> {
        Self::read(Cell { column: 0, kind: Kind::Text, text: text.trim() })
    }

    fn simple(text: &str, kind: Kind) -> Result<Self, &'static str> {
        let (digits, unit) = unit::split_off(text);
        let (is_negative, digits) = match digits.strip_prefix(['-', '−']) {
            Some(digits) => (true, digits),
            None => (false, digits.strip_prefix('+').unwrap_or(digits)),
        };
        let both = |value| (value, value);
        let (with_point, with_comma) = match kind {
            Kind::Unusable => return Err(NO_NUMBER),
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
            None => Err(NO_NUMBER),
            Some(value) if is_negative && value != 0.0 => Err("must not be negative"),
            Some(_) if with_point.iter().chain(&with_comma).any(|value| !value.is_finite()) => Err("is too large"),
            Some(_) => Ok(Self { with_point, with_comma, unit, is_compound: false }),
        }
    }

    /// 7'-6", 3 ft 2 in or 1h30: whole larger units, and then any amount of a smaller one.
    fn compound(text: &str) -> Result<Self, &'static str> {
        let terms = terms(text).filter(|terms| terms.len() > 1).ok_or(NO_NUMBER)?;
        let family = terms.iter().find_map(|(_, sign)| Unit::known(sign)?.sure_family()).unwrap_or(Family::Length);
        let mut sum: Option<Self> = None;
        for (digits, sign) in terms {
            let unit = match (sign, sum.and_then(|sum| sum.unit)) {
                ("", Some(Unit::FOOT)) => Unit::INCH,
                ("", Some(Unit::HOUR)) => Unit::MINUTE,
                _ => Unit::known(sign).ok_or(NO_NUMBER)?.within(Some(family)),
            };
            let carried = match sum.and_then(|sum| sum.unit.zip(Some(sum.certain()))) {
                None => Some(0.0),
                Some((larger, amount)) => amount
                    .filter(|amount| amount.fract() == 0.0 && larger.steps() > unit.steps())
                    .and_then(|amount| larger.exactly(amount, unit)),
            };
            let carried = carried.filter(|amount| amount.fract() == 0.0 && unit.family() == family).ok_or(NO_NUMBER)?;
            let term = Self::simple(digits, Kind::Text)?;
            let [with_point, with_comma] = [term.with_point, term.with_comma].map(|amount| plus(carried, amount?));
            with_point.or(with_comma).ok_or("is too large")?;
            sum = Some(Self { with_point, with_comma, unit: Some(unit), is_compound: true });
        }
        sum.ok_or(NO_NUMBER)
    }

    /// 1:30:00. Without its seconds it could be hours or minutes.
    fn clock(text: &str) -> Option<Self> {
        let parts: Vec<&str> = text.splitn(4, ':').collect();
        let [hours, minutes, seconds] = parts[..] else { return None };
        let is_clock = parts.iter().all(|part| is_digits(part)) && minutes.len() == 2 && seconds.len() == 2;
        is_clock.then(|| Self::compound(&format!("{hours}h{minutes}min{seconds}s")).ok())?
    }

    /// The number, with a point as the decimal mark if it could have either.
    pub fn likely(self) -> f64 {
        self.with_point.or(self.with_comma).unwrap_or_default()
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

/// The digits and the sign of each amount in `text`, unless there are more than three.
fn terms(mut text: &str) -> Option<Vec<(&str, &str)>> {
    let is_sign = |letter: char| letter.is_alphabetic() || "'\"’‘”“′″".contains(letter);
    let mut terms = Vec::new();
    while !text.is_empty() && terms.len() < 3 {
        let (digits, rest) = text.split_at(text.find(is_sign).unwrap_or(text.len()));
        let (sign, rest) = rest.split_at(rest.find(|letter| !is_sign(letter)).unwrap_or(rest.len()));
        terms.push((digits.trim(), sign));
        let rest = rest.strip_prefix(['.', ',']).filter(|rest| !rest.starts_with(char::is_numeric)).unwrap_or(rest);
        text = rest.trim_start_matches(|letter: char| letter.is_whitespace() || matches!(letter, '-' | '–'));
    }
    text.is_empty().then_some(terms)
}

/// The sum as decimals give it, without the noise of binary arithmetic.
fn plus(whole: f64, amount: f64) -> Option<f64> {
    let places = (-unit::decimal(amount)?.1).max(0) as usize;
    format!("{:.places$}", whole + amount).parse().ok().filter(|sum: &f64| sum.is_finite())
}

/// Whether the cell is a count, such as 4, 4 pcs or x4.
pub(super) fn is_whole(cell: Cell<'_>) -> bool {
    Written::read(without_times(cell)).is_ok_and(|written| {
        [Point, Comma].iter().any(|&mark| written.with(mark).is_some_and(|number| number.fract() == 0.0))
            && written.unit.is_none_or(|unit| unit.family() == Family::Pieces)
    })
}

pub(super) fn without_times(cell: Cell<'_>) -> Cell<'_> {
    let digits = cell.text.strip_prefix(['x', 'X', '×']).map(str::trim_start).filter(|digits| is_digits(digits));
    Cell { text: digits.unwrap_or(cell.text), ..cell }
}

/// With 1/2 for ½.
pub(super) fn with_plain_fractions(text: &str) -> String {
    FRACTIONS.iter().fold(text.replace('⁄', "/"), |text, (sign, spelled)| text.replace(*sign, spelled))
}

pub(super) fn is_number(cell: Cell<'_>) -> bool {
    is_digits(cell.text) || Written::read(cell) != Err(NO_NUMBER)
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
    // Most numbers are plain, and a table can have millions.
    if let Some((whole, fraction)) =
        text.split_once(mark).filter(|(whole, fraction)| is_digits(whole) && is_digits(fraction))
        && fraction.len() < 100
    {
        return if mark == '.' { text.parse().ok() } else { [whole, ".", fraction].concat().parse().ok() };
    }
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
    if !is_whole_valid || !(fraction.is_empty() || is_digits(fraction)) {
        return None;
    }
    let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
    let value: f64 = format!("0{whole}.{fraction}e{exponent}").parse().ok()?;
    // Too small for a double is not the same as nothing.
    (value != 0.0 || !mantissa.contains(|digit| matches!(digit, '1'..='9'))).then_some(value)
}

/// 22 1/2, 22-1/2, 22½ or 1/2.
fn fraction(text: &str) -> Result<f64, &'static str> {
    let spelled = with_plain_fractions(text);
    let (before, below) = spelled.split_once('/').ok_or(NO_NUMBER)?;
    let parts: Vec<&str> =
        before.split(|letter: char| letter.is_whitespace() || letter == '-').filter(|part| !part.is_empty()).collect();
    let number =
        |digits: &str| digits.parse::<u32>().ok().filter(|_| is_digits(digits)).map(u64::from).ok_or(NO_NUMBER);
    let (whole, above, below) = match parts[..] {
        [above] => (0, number(above)?, number(below.trim())?),
        [whole, above] => (number(whole)?, number(above)?, number(below.trim())?),
        _ => return Err(NO_NUMBER),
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
            ("~ 720 mm", 720.0),
            ("7'-6\"", 90.0),
            ("7'6", 90.0),
            ("7’ – 6.1”", 90.1),
            ("1' 2 1/2\"", 14.5),
            ("1'-2-1/2''", 14.5),
            ("1'-½\"", 12.5),
            ("3 ft. 2 in.", 38.0),
            ("1h30m", 90.0),
            ("2 h 5 min", 125.0),
            ("1:02:03", 3723.0),
            ("1 m 20 cm", 120.0),
        ] {
            assert_eq!(Written::of(text).map(Written::certain), Ok(Some(value)), "{text}");
        }
    }

    #[test]
    fn three_digits_after_one_mark_can_mean_two_things() {
        let written = Written::of("1,200").unwrap();
        assert_eq!((written.certain(), written.with(Point), written.with(Comma)), (None, Some(1200.0), Some(1.2)));
    }

    #[test]
    fn the_rest_is_refused() {
        let refused = [
            "12,34,5", "12 5", "1.2.3", "1/3", "221/2", "1/0", "1/2/2026", "6\" 2'", "6.5' 2\"", "1 m 2 kg", "2 m 40",
            "1:30", "-4", "1e999", "1e-999", "NaN", "inf", ".", "10%", "0x10", "2x4",
        ];
        for text in refused {
            assert!(Written::of(text).is_err(), "{text}");
        }
    }
}
