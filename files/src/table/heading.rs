//! The name and the unit in the text of a heading.

use super::unit::{Family, Unit};
use super::vocabulary::folded;

/// Longer text is no heading.
const MOST_BYTES: usize = 200;

/// "Cut_Length (mm):" has the name "cut length" and the unit mm.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Heading {
    pub name: String,
    pub unit: Option<Unit>,
    /// What stands in brackets, if that is no unit that can be converted.
    pub other_unit: Option<String>,
}

impl Heading {
    pub fn read(text: &str) -> Self {
        if text.len() > MOST_BYTES {
            return Self::default();
        }
        let text = &*super::number::narrowed(text);
        let (outside, inside) = text.split_once(['(', '[']).unwrap_or((text, ""));
        let (inside, after) = inside.split_once([')', ']']).unwrap_or((inside, ""));
        let (mut unit, other_unit) = in_brackets(inside.trim());
        let outside = format!("{outside} {after}");
        let mut outside = outside.trim();
        if let Some(name) = outside.strip_suffix(['"', '″']).filter(|name| !name.contains('"')) {
            (outside, unit) = (name, Some(Unit::INCH));
        }
        let outside = folded(&with_gaps(outside)).replace(['\'', '’'], "");
        let is_gap = |letter: char| letter.is_whitespace() || "_-./:*#°".contains(letter);
        let mut words: Vec<&str> = outside.split(is_gap).filter(|word| !word.is_empty()).collect();
        let as_unit = |word: &str| Unit::known(word).filter(|unit| unit.family() != Family::Pieces);
        match words[..] {
            _ if unit.is_some() || other_unit.is_some() => {}
            [] if outside.contains('#') => words.push("no"),
            [only] if only.len() > 1 => unit = as_unit(only),
            // "Length B" and "W x T" end in a letter that is no unit.
            [.., before, last] if before != "x" && !["b", "k", "p"].contains(&last) && as_unit(last).is_some() => {
                unit = as_unit(last);
                words.pop();
                let has_more = words.len() > 1;
                words.pop_if(|word| has_more && ["in", "en", "em", "w"].contains(word));
            }
            _ => {}
        }
        let name = words.join(" ");
        Self { name: if unit.is_some() { name.trim_end_matches(',').to_owned() } else { name }, unit, other_unit }
    }

    pub fn words(&self) -> impl Iterator<Item = &str> + Clone {
        self.name.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty())
    }

    pub fn unit_name(&self) -> Option<&str> {
        self.unit.map(Unit::name).or(self.other_unit.as_deref())
    }
}

fn in_brackets(text: &str) -> (Option<Unit>, Option<String>) {
    let whole = Unit::known(["in ", "en ", "em "].iter().find_map(|word| text.strip_prefix(word)).unwrap_or(text));
    let units: Vec<Unit> = text.split([' ', ',', '-', '/', '&']).filter_map(Unit::known).collect();
    match (whole, &units[..]) {
        (Some(unit), _) => (Some(unit), None),
        (None, &[unit]) if !text.contains('/') && unit.family() != Family::Pieces => (Some(unit), None),
        // The cells of "ft-in" have their own units.
        (None, &[Unit::FOOT, Unit::INCH]) => (None, None),
        _ => (None, Some(text.to_lowercase()).filter(|text| !text.is_empty())),
    }
}

/// "cutLength" as "cut Length".
fn with_gaps(text: &str) -> String {
    if !text.chars().all(char::is_alphabetic) {
        return text.to_owned();
    }
    let mut spaced = String::with_capacity(text.len() + 4);
    for letter in text.chars() {
        if letter.is_uppercase() && spaced.chars().rev().take(2).filter(|last| last.is_lowercase()).count() == 2 {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_has_a_name_and_may_have_a_unit() {
        for text in [
            "Length (mm)",
            " LENGTH [Millimetres] ",
            "length_mm",
            "lengthMm",
            "Length in mm",
            "Length, mm",
            "length/mm:",
            "Length\n(in mm)",
            "Length (mm, finished)",
        ] {
            let heading = Heading::read(text);
            assert_eq!((&*heading.name, heading.unit_name()), ("length", Some("mm")), "{text}");
        }
        assert_eq!(Heading::read("Qty."), Heading { name: "qty".to_owned(), ..Heading::default() });
        assert_eq!(Heading::read("Max pieces").name, "max pieces");
    }
}
