//! How a table wrote its sizes, so that reports can write them alike.

use std::str::FromStr;

/// The finest fraction of an inch on a tape.
const PARTS_OF_AN_INCH: u64 = 64;
const BYTE_SIGNS: [&str; 6] = ["B", "K", "M", "G", "T", "P"];

/// A way to write sizes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SizeStyle {
    /// A decimal number, in the table's unit.
    #[default]
    Plain,
    /// Inches as `7'-6 1/2"`.
    FeetAndInches,
    /// Inches as `90 1/2"`.
    Inches,
    /// Bytes as `4.3G`, in powers of 1024.
    Bytes,
    /// Minutes as `2 h 30 min`.
    HoursAndMinutes,
}

impl SizeStyle {
    const NAMED: [(&str, Self); 5] = [
        ("plain", Self::Plain),
        ("feet-and-inches", Self::FeetAndInches),
        ("inches", Self::Inches),
        ("bytes", Self::Bytes),
        ("hours-and-minutes", Self::HoursAndMinutes),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMED.iter().find(|named| named.1 == self).map_or("plain", |named| named.0)
    }

    /// The whole text with its units, which for bytes is rounded. `None` if the style is plain, or has no way to
    /// write that size.
    pub fn write(self, size: f64) -> Option<String> {
        if !(0.0..1e18).contains(&size) {
            return None;
        }
        match self {
            Self::Plain => None,
            Self::Inches => Some(format!("{}\"", inches(size, size as u64))),
            Self::FeetAndInches if size < 12.0 => Self::Inches.write(size),
            Self::FeetAndInches => Some(format!("{}'-{}\"", size as u64 / 12, inches(size, size as u64 % 12))),
            Self::Bytes => {
                let power = (1..BYTE_SIGNS.len()).take_while(|&power| size >= 1024_f64.powi(power as i32)).count();
                let scaled = size / 1024_f64.powi(power as i32);
                let steps = if scaled < 10.0 { 100.0 } else { 10.0 };
                Some(format!("{}{}", (scaled * steps).round() / steps, BYTE_SIGNS[power]))
            }
            Self::HoursAndMinutes => Some(match (size as u64 / 60, with_decimals(size, size as u64 % 60)) {
                (0, minutes) => format!("{minutes} min"),
                (hours, minutes) if minutes == "0" => format!("{hours} h"),
                (hours, minutes) => format!("{hours} h {minutes} min"),
            }),
        }
    }

    /// As [`Self::write`], but only text that a table's reader takes for the same number.
    pub fn write_exactly(self, size: f64) -> Option<String> {
        let text = self.write(size)?;
        // A point before three digits could also stand between thousands.
        let is_ambiguous = size.to_string().split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3);
        match self {
            Self::Bytes => {
                let (digits, sign) = text.split_at(text.len() - 1);
                let power = BYTE_SIGNS.iter().position(|&known| known == sign)?;
                let is_exact = size < 1e13 && digits.parse::<f64>().ok()? * 1024_f64.powi(power as i32) == size;
                if is_exact { Some(text) } else { (!is_ambiguous).then(|| format!("{size}B")) }
            }
            _ => (!(is_ambiguous && text.contains('.'))).then_some(text),
        }
    }
}

/// `whole`, with what `size` has beyond its own whole part as a tape shows it.
fn inches(size: f64, whole: u64) -> String {
    let parts = size.fract() * PARTS_OF_AN_INCH as f64;
    if parts == 0.0 || parts.fract() != 0.0 {
        return with_decimals(size, whole);
    }
    let halvings = (parts as u64).trailing_zeros();
    let fraction = format!("{}/{}", parts as u64 >> halvings, PARTS_OF_AN_INCH >> halvings);
    if size < 1.0 { fraction } else { format!("{whole} {fraction}") }
}

/// `whole`, with the digits that `size` has after its point. Subtracting would leave binary noise in them.
fn with_decimals(size: f64, whole: u64) -> String {
    size.to_string().split_once('.').map_or_else(|| whole.to_string(), |(_, decimals)| format!("{whole}.{decimals}"))
}

impl FromStr for SizeStyle {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::NAMED.iter().find(|named| named.0 == name).map(|named| named.1).ok_or("expected the name of a style")
    }
}
