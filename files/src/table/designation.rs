//! The names of materials: when two spellings are one, and whether a text names one at all.

use super::field::{Field, Role};
use super::heading::Heading;
use super::number::{is_digits, with_plain_fractions};
use super::vocabulary::{Sense, Words, folded};

/// Between the cells that make one material.
pub(super) const JOINT: &str = " / ";

/// Between the sides of a section.
pub(super) const TIMES: [char; 4] = ['x', 'X', '×', '*'];

fn is_amount(term: &str) -> bool {
    term.starts_with(|first: char| first.is_ascii_digit())
}

/// The words, numbers and telling signs of `text`, each in one spelling.
fn terms(text: &str) -> Vec<String> {
    let letters: Vec<char> = folded(&with_plain_fractions(&text.replace(JOINT, " "))).chars().collect();
    let is_digit = |index: usize| letters.get(index).is_some_and(char::is_ascii_digit);
    let (mut terms, mut at) = (Vec::<String>::new(), 0);
    while let Some(&first) = letters.get(at) {
        let is_bare_point = first == '.' && is_digit(at + 1) && (at == 0 || !letters[at - 1].is_alphanumeric());
        let in_number = |&index: &usize| is_digit(index) || (".,".contains(letters[index]) && is_digit(index + 1));
        let length = match first {
            _ if is_digit(at) || is_bare_point => (at..letters.len()).take_while(in_number).count(),
            _ => letters[at..].iter().take_while(|&&letter| letter.is_alphabetic() && letter != 'ø').count().max(1),
        };
        let term: String = letters[at..at + length].iter().collect();
        at += length;
        let follows_amount = terms.last().is_some_and(|last| is_amount(last));
        match &*term {
            _ if first.is_ascii_digit() || is_bare_point => add_number(&mut terms, &term),
            "mm" if follows_amount => {}
            "mmx" | "*" if follows_amount => terms.push("x".to_owned()),
            "\"" | "”" | "in" | "inch" if follows_amount => terms.push("\"".to_owned()),
            "-" if at == letters.len() => terms.push(term),
            _ if first.is_alphabetic() || "/+°#".contains(first) => terms.push(term),
            _ => {}
        }
    }
    terms
}

/// 12,50 as 12.5, and the 2 that ends 1 1/2 as 1.5.
fn add_number(terms: &mut Vec<String>, digits: &str) {
    if let [.., above, bar] = &terms[..]
        && let (Ok(above), "/", Ok(below)) = (above.parse::<u32>(), &**bar, digits.parse::<u32>())
        && above < below
        && above % 2 == 1
        && below <= 64
        && below.is_power_of_two()
    {
        terms.truncate(terms.len() - 2);
        let whole = terms.pop_if(|whole| is_digits(whole) && whole.len() < 3).and_then(|whole| whole.parse().ok());
        return terms.push((whole.unwrap_or(0.0) + f64::from(above) / f64::from(below)).to_string());
    }
    let digits = digits.replace(',', ".");
    let digits = if digits.starts_with('.') { format!("0{digits}") } else { digits };
    terms.push(if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        digits
    });
}

/// The same for spellings that differ only in case, spaces and punctuation.
pub(super) fn key(name: &str) -> String {
    let mut key = String::new();
    for term in terms(name).iter().filter(|&term| term != "ø") {
        if is_amount(term) && key.ends_with(|last: char| last.is_ascii_digit()) {
            key.push(' ');
        }
        key += term;
    }
    if key.is_empty() { name.to_owned() } else { key }
}

/// The same also in any order, and with or without inch marks.
pub(super) fn unordered_key(name: &str) -> String {
    let mut terms = terms(name);
    terms.retain(|term| !["x", "\"", "ø"].contains(&&**term));
    terms.sort_unstable();
    if terms.is_empty() { name.to_owned() } else { terms.join(" ") }
}

/// Whether all the words and numbers of `name` stand together in `text`.
pub(super) fn is_inside(name: &str, text: &str) -> bool {
    let name = terms(name);
    !name.is_empty() && terms(text).windows(name.len()).any(|window| window == name)
}

/// The terms of the cross-section that `text` names, such as 40x40x3 or IPE 200.
pub(super) fn section(text: &str) -> Option<Vec<String>> {
    let mut terms = terms(text);
    terms.retain(|term| term != "\"");
    let amount =
        |index: usize| terms.get(index).filter(|term| is_amount(term)).and_then(|term| term.parse::<f64>().ok());
    let is_times = |index: usize| terms.get(index).is_some_and(|term| term == "x") && amount(index + 1).is_some();
    // "UB1" is the mark of a beam.
    let is_standard = |index: usize| {
        Words::Section.has(&terms[index]) && amount(index + 1).is_some_and(|size| size >= 20.0 || terms[index] == "ø")
    };
    let is_extrusion = |term: &&String| {
        let halves = term.parse::<u32>().ok().filter(|_| term.len() == 4).map(|number| [number / 100, number % 100]);
        halves.is_some_and(|halves| halves.iter().all(|&side| side >= 15 && side % 5 == 0))
    };
    if let Some(size) = terms
        .iter()
        .find(is_extrusion)
        .filter(|_| !terms.contains(&"x".to_owned()) && terms.iter().any(|term| Words::Extrusion.has(term)))
    {
        return Some(vec![size.clone()]);
    }
    let start =
        (0..terms.len()).find(|&index| is_standard(index) || (amount(index).is_some() && is_times(index + 1)))?;
    let mut end = start + if is_standard(start) { 2 } else { 1 };
    while is_times(end) {
        end += 2;
    }
    // 2 x 45° are mitres.
    terms.get(end).is_none_or(|next| next != "°").then(|| terms[start..end].to_vec())
}

/// The words of `text` that name what things are made of.
pub(super) fn substances(text: &str) -> Vec<String> {
    terms(text).into_iter().filter(|term| Words::Substance.has(term)).collect()
}

/// What follows the colon of "Profile: IPE 200".
pub(super) fn stated(text: &str) -> Option<&str> {
    let (name, rest) = text.split_once(':')?;
    let field = Sense::of(&Heading::read(name), Role::Items)?.topic.field();
    (field == Some(Field::Material)).then_some(rest.trim())
}

pub(super) fn names_material(text: &str) -> bool {
    stated(text).is_some() || section(text).is_some() || !substances(text).is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_material_have_one_key() {
        for alike in [
            &["SHS 50x3", "shs50 X 3", "SHS-50×3.0", "SHS 50*3 mm", "SHS 50mmx3mm"][..],
            &["Ø12", "12", "12,0 mm"],
            &["1 1/2\" x .75\"", "1½in x 3/4in"],
            &["IPE 200 / S235", "ipe200 s235"],
        ] {
            assert!(
                alike.iter().all(|name| key(name) == key(alike[0])),
                "{:?}",
                alike.iter().map(|name| key(name)).collect::<Vec<_>>()
            );
        }
    }

    #[test]
    fn other_materials_have_other_keys() {
        let names =
            ["50x3", "503", "5x03", "50 3", "50.3", "3x50", "50/3", "2\"", "2 mm", "20", "A", "A+", "A-", "?", "??"];
        assert_eq!(names.map(key).iter().collect::<std::collections::HashSet<_>>().len(), names.len());
    }

    #[test]
    fn a_section_is_found_among_other_words() {
        let found = |text| section(text).map(|terms| terms.concat());
        assert_eq!(found("TUBE, SQUARE 40 X 40 X 2.5").as_deref(), Some("40x40x2.5"));
        assert_eq!(found("V-slot 2040, black").as_deref(), Some("2040"));
        assert_eq!(found("beam IPE200").as_deref(), Some("ipe200"));
        assert_eq!(["UB1", "mitre 2x45°", "job 2020", "4x leg"].map(found), [None, None, None, None]);
    }
}
