//! The headings that stand between a table's rows, each over those that follow.

use super::designation::{JOINT, names_material};
use super::grid::Row;
use super::vocabulary::Words;

/// Any more headings in a row, or cells in one, are no headings of what follows.
const MOST_PARTS: usize = 3;
const MOST_BYTES: usize = 100;

#[derive(Default)]
pub(super) struct Sections<'a> {
    /// Each heading's row, with the index of the first entry under it.
    starts: Vec<(usize, Row<'a>)>,
}

impl<'a> Sections<'a> {
    pub fn begin(&mut self, row: Row<'a>, first_entry: usize) {
        self.starts.push((first_entry, row));
    }

    /// Drops those with no entry under them. The `title` over the table heads the first rows if others have a
    /// heading and they have none.
    pub fn close(&mut self, title: Option<Row<'a>>, entries: usize) {
        self.starts.retain(|&(first, _)| first < entries);
        if let Some(title) = title.filter(|_| self.starts.first().is_some_and(|&(first, _)| first > 0)) {
            self.starts.insert(0, (0, title));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    /// What the entries are under, or nothing.
    pub fn headings(&self, entries: usize) -> Vec<String> {
        self.spread(entries, |_| true)
    }

    /// The same without the headings of jobs, floors and the like.
    pub fn possible_materials(&self, entries: usize) -> Vec<String> {
        self.spread(entries, |text| !Words::Group.starts(text) || names_material(text))
    }

    fn spread(&self, entries: usize, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let mut headings: Vec<String> = Vec::with_capacity(entries);
        let mut current = String::new();
        for together in self.starts.chunk_by(|one, next| one.0 == next.0) {
            headings.resize(together[0].0, current.clone());
            let texts = together.iter().map(|&(_, row)| text(row)).filter(|text| is_wanted(text));
            let texts: Vec<String> = texts.rev().take(MOST_PARTS).collect();
            if !texts.is_empty() {
                current = texts.into_iter().rev().collect::<Vec<_>>().join(JOINT);
            }
        }
        headings.resize(entries, current);
        headings
    }
}

fn text(row: Row<'_>) -> String {
    let text = row.cells().take(MOST_PARTS).map(|cell| cell.text).collect::<Vec<_>>().join(" ");
    let text = text.trim_matches(|letter: char| letter.is_whitespace() || "#*=-:".contains(letter));
    text[..text.floor_char_boundary(MOST_BYTES)].to_owned()
}
