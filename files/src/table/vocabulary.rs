//! What headings and words stand for, as `headings.txt` and `words.txt` list them.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;

use super::field::{Field, Role};
use super::heading::Heading;
use super::unit::{Family, Unit};

/// What a heading says that its column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    /// A field that needs no more telling apart.
    Field(Field),
    /// The number of the row, or of the pieces.
    Number,
    Serial,
    Length,
    Size,
    Weight,
    Width,
    Duration,
    Capacity,
    Unit,
    Material,
    Profile,
    Grade,
    Diameter,
    /// A material in words, often beside its code.
    Spelling,
    Thickness,
    Height,
    Finish,
    Aside,
}

/// How surely, from the surest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Usual,
    /// In the bins, the heading that the user has named for the items.
    AsItems,
    Second,
    Added,
    /// A listed heading with idle words around it, or in two languages.
    Loose,
    Weak,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Sense {
    pub topic: Topic,
    pub rank: Rank,
}

/// The lists of `words.txt`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Words {
    Filler,
    Totals,
    TotalsFiller,
    Footer,
    Group,
    Stock,
    Section,
    Extrusion,
    Substance,
    Rolls,
    Amount,
    Ditto,
    Unlimited,
    Answer,
    ItemsSheet,
    BinsSheet,
}

/// Each with the only table that it holds for.
type Senses = Vec<(Option<Role>, Sense)>;

static HEADINGS: LazyLock<HashMap<String, Senses>> = LazyLock::new(|| {
    let mut headings = HashMap::<_, Senses>::new();
    for (start, key) in entries(include_str!("headings.txt")) {
        headings.entry(key).or_default().push(read_sense(start).expect("a test reads every line of headings.txt"));
    }
    headings
});

static WORDS: LazyLock<HashMap<Words, HashSet<String>>> = LazyLock::new(|| {
    let mut lists = HashMap::<_, HashSet<_>>::new();
    for (name, key) in entries(include_str!("words.txt")) {
        lists.entry(Words::named(name).expect("a test reads every line of words.txt")).or_default().insert(key);
    }
    lists
});

/// Each entry's key, with what its line starts with.
fn entries(file: &str) -> impl Iterator<Item = (&str, String)> {
    let lines = file.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(": "));
    lines.flat_map(|(start, list)| list.split(", ").map(move |entry| (start, key(entry))))
}

fn read_sense(start: &str) -> Option<(Option<Role>, Sense)> {
    let mut words = start.split(' ');
    let topic = Topic::named(words.next()?)?;
    let ranks = [("usual", Rank::Usual), ("second", Rank::Second), ("added", Rank::Added), ("weak", Rank::Weak)];
    let rank = look_up(&ranks, words.next()?)?;
    let role = match words.next() {
        Some(role) => Some(look_up(&[("items", Role::Items), ("bins", Role::Bins)], role)?),
        None => None,
    };
    Some((role, Sense { topic, rank }))
}

fn look_up<T: Copy>(named: &[(&str, T)], name: &str) -> Option<T> {
    named.iter().find(|named| named.0 == name).map(|named| named.1)
}

/// In lower case and without accents.
pub(super) fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let letters = text.nfkd().filter(|letter| !('\u{300}'..='\u{36f}').contains(letter)).flat_map(char::to_lowercase);
    letters
        .collect::<String>()
        .replace('ß', "ss")
        .replace('ł', "l")
        .replace('×', "x")
        .replace(['⌀', '∅', 'φ', 'ϕ'], "ø")
}

fn key(text: &str) -> String {
    let mut key = folded(text);
    key.retain(|letter| !matches!(letter, ' ' | '-' | '_'));
    key
}

impl Words {
    fn named(name: &str) -> Option<Self> {
        let named = [
            ("filler", Self::Filler),
            ("totals", Self::Totals),
            ("totals-filler", Self::TotalsFiller),
            ("footer", Self::Footer),
            ("group", Self::Group),
            ("stock", Self::Stock),
            ("section", Self::Section),
            ("extrusion", Self::Extrusion),
            ("substance", Self::Substance),
            ("rolls", Self::Rolls),
            ("amount", Self::Amount),
            ("ditto", Self::Ditto),
            ("unlimited", Self::Unlimited),
            ("answer", Self::Answer),
            ("items-sheet", Self::ItemsSheet),
            ("bins-sheet", Self::BinsSheet),
        ];
        look_up(&named, name)
    }

    pub fn has(self, word: &str) -> bool {
        word.len() < 40
            && !word.ends_with(char::is_numeric)
            && WORDS.get(&self).is_some_and(|list| list.contains(&key(word)))
    }

    /// Whether `text` starts with one of the words.
    pub fn starts(self, text: &str) -> bool {
        text.split(|letter: char| !letter.is_alphabetic())
            .find(|word| !word.is_empty())
            .is_some_and(|word| self.has(word))
    }
}

impl Topic {
    fn named(name: &str) -> Option<Self> {
        let named = [
            ("number", Self::Number),
            ("serial", Self::Serial),
            ("length", Self::Length),
            ("size", Self::Size),
            ("weight", Self::Weight),
            ("width", Self::Width),
            ("duration", Self::Duration),
            ("capacity", Self::Capacity),
            ("unit", Self::Unit),
            ("material", Self::Material),
            ("profile", Self::Profile),
            ("grade", Self::Grade),
            ("diameter", Self::Diameter),
            ("spelling", Self::Spelling),
            ("thickness", Self::Thickness),
            ("height", Self::Height),
            ("finish", Self::Finish),
            ("aside", Self::Aside),
        ];
        look_up(&named, name).or_else(|| Field::called(name).map(Self::Field))
    }

    /// The field that such a column is a candidate for.
    pub fn field(self) -> Option<Field> {
        match self {
            Self::Field(field) => Some(field),
            Self::Number | Self::Serial => Some(Field::Id),
            Self::Length | Self::Size | Self::Weight | Self::Width | Self::Duration | Self::Capacity => {
                Some(Field::Size)
            }
            Self::Material | Self::Profile | Self::Grade | Self::Diameter | Self::Spelling => Some(Field::Material),
            Self::Unit | Self::Thickness | Self::Height | Self::Finish | Self::Aside => None,
        }
    }

    pub fn family(self) -> Option<Family> {
        match self {
            Self::Length | Self::Width => Some(Family::Length),
            Self::Weight => Some(Family::Mass),
            Self::Duration => Some(Family::Time),
            _ => None,
        }
    }

    /// Whether it is one side of a cross-section.
    pub fn is_side(self) -> bool {
        matches!(self, Self::Width | Self::Height | Self::Thickness)
    }
}

impl Sense {
    /// Of exactly this heading or word.
    pub fn listed(name: &str, role: Role) -> Option<Self> {
        let senses = HEADINGS.get(&key(name))?;
        senses.iter().find(|(only, _)| only.is_none_or(|only| only == role)).map(|&(_, sense)| sense)
    }

    pub fn of(heading: &Heading, role: Role) -> Option<Self> {
        let name = &heading.name;
        Self::listed(name, role).or_else(|| Self::loose(name, role)).or_else(|| Self::of_unit(name))
    }

    fn loose(name: &str, role: Role) -> Option<Self> {
        let words: Vec<&str> = name.split(' ').filter(|word| !Words::Filler.has(word)).collect();
        let sure =
            |name: &str| Self::listed(name, role).filter(|sense| sense.rank <= Rank::Added).map(|sense| sense.topic);
        let in_each_word = || sure(words.first()?).filter(|&topic| words.iter().all(|word| sure(word) == Some(topic)));
        // "Material spec" and "Structural material", but not "Material cost" or "Edge material".
        let of_material = || {
            let topics: Vec<Option<Topic>> = words.iter().map(|word| sure(word)).collect();
            let is_telling = |topic: Topic| topic.field() == Some(Field::Material) || topic == Topic::Thickness;
            let is_idle = |topic: Topic| matches!(topic, Topic::Size | Topic::Field(Field::Class));
            let last = topics.iter().rev().flatten().copied().find(|&topic| is_telling(topic))?;
            let may_be_unknown = topics.last() == Some(&Some(Topic::Material));
            let suits =
                |topic: &Option<Topic>| topic.map_or(may_be_unknown, |topic| is_telling(topic) || is_idle(topic));
            let is_plain =
                !words.contains(&"stock") && name.chars().all(|letter| letter.is_alphabetic() || letter == ' ');
            (topics.iter().all(suits) && is_plain).then_some(last)
        };
        match sure(&words.join(" ")).or_else(in_each_word).or_else(of_material)? {
            Topic::Number => None,
            // These change the goal or the rules, so they are never guessed at.
            Topic::Field(field) if !matches!(field, Field::Id | Field::Count) => None,
            topic => Some(Self { topic, rank: Rank::Loose }),
        }
    }

    /// A column may be headed by nothing but its unit.
    fn of_unit(name: &str) -> Option<Self> {
        let topic = match Unit::known(name).filter(|_| name.len() > 1)?.family() {
            Family::Length => Topic::Length,
            Family::Mass => Topic::Weight,
            Family::Time => Topic::Duration,
            Family::Bytes | Family::Volume => Topic::Size,
            Family::Pieces | Family::Money => return None,
        };
        Some(Self { topic, rank: Rank::Weak })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_the_data_is_read_and_every_heading_is_found_as_it_is_listed() {
        let is_data = |line: &&str| !line.is_empty() && !line.starts_with('#');
        for line in include_str!("words.txt").lines().filter(is_data) {
            let (name, words) = line.split_once(": ").unwrap();
            assert!(words.split(", ").all(|word| Words::named(name).unwrap().has(word)), "{line}");
        }
        for line in include_str!("headings.txt").lines().filter(is_data) {
            let (start, headings) = line.split_once(": ").unwrap();
            let role = read_sense(start).unwrap().0.unwrap_or(Role::Items);
            for heading in headings.split(", ") {
                assert_eq!(Sense::of(&Heading::read(heading), role), Sense::listed(heading, role), "{heading}");
            }
        }
    }

    #[test]
    fn idle_words_do_not_hide_a_heading_and_others_do() {
        let topic = |text: &str| Sense::of(&Heading::read(text), Role::Items).map(|sense| sense.topic);
        for text in ["Length of each bar (mm)", "Länge / Length", "FinishedCutLength", "DŁUGOŚĆ ELEMENTU", "mm"] {
            assert_eq!(topic(text), Some(Topic::Length), "{text}");
        }
        assert_eq!(["Material spec", "Structural material"].map(topic), [Some(Topic::Grade), Some(Topic::Material)]);
        for text in [
            "Total length",
            "Stock length",
            "Length tolerance",
            "Part value",
            "Material cost",
            "Edge material",
            "Bend diameter",
        ] {
            assert_eq!(topic(text), None, "{text}");
        }
    }
}
