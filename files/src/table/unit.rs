//! Units are compared and never converted, so each needs only one spelling.

const LENGTHS: usize = 6;
/// Each unit, and its other spellings in lower case. Lengths come first.
const UNITS: &[(&str, &[&str])] = &[
    ("mm", &["millimetre", "millimetres", "millimeter", "millimeters"]),
    ("cm", &["centimetre", "centimetres", "centimeter", "centimeters"]),
    ("m", &["metre", "metres", "meter", "meters"]),
    ("in", &["\"", "''", "”", "″", "in.", "inch", "inches"]),
    ("ft", &["'", "′", "ft.", "foot", "feet"]),
    ("yd", &["yard", "yards"]),
    ("g", &["gram", "grams"]),
    ("kg", &["kgs", "kilogram", "kilograms"]),
    ("t", &["tonne", "tonnes"]),
    ("lb", &["lbs"]),
    ("l", &["litre", "litres", "liter", "liters"]),
    ("s", &["sec", "seconds"]),
    ("min", &["mins", "minutes"]),
    ("h", &["hr", "hrs", "hours"]),
    ("bytes", &[]),
    ("kB", &[]),
    ("MB", &[]),
    ("GB", &[]),
    ("TB", &[]),
    ("KiB", &[]),
    ("MiB", &[]),
    ("GiB", &[]),
    ("TiB", &[]),
    ("pcs", &["pc", "pcs.", "ea", "x", "×", "pieces"]),
    ("$", &["usd"]),
    ("€", &["eur"]),
    ("£", &["gbp"]),
    ("¥", &["jpy"]),
];

pub(super) fn known(spelling: &str) -> Option<&'static str> {
    let is_it = |name: &&str| name.eq_ignore_ascii_case(spelling);
    UNITS.iter().find(|(unit, others)| is_it(unit) || others.iter().any(is_it)).map(|(unit, _)| *unit)
}

pub(super) fn is_length(unit: &str) -> bool {
    UNITS[..LENGTHS].iter().any(|(length, _)| *length == unit)
}

/// The text without the unit after it or the currency before it, and that unit.
pub(super) fn split_off(text: &str) -> (&str, Option<&'static str>) {
    let (before, after) =
        (text.trim_end_matches(|letter: char| !letter.is_numeric()), text.trim_start_matches(['$', '€', '£', '¥']));
    if before.len() == text.len() && after.len() == text.len() {
        return (text, None);
    }
    let named = |digits, unit: &str| Some((digits, Some(known(unit.trim())?)));
    named(before, &text[before.len()..])
        .or_else(|| named(after.trim_start(), &text[..text.len() - after.len()]))
        .unwrap_or((text, None))
}
