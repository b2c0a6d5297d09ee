//! What a drawn plan shows, and its HTML. The templates escape every value.

use std::collections::BTreeMap;

use askama::Template;
use unicode_width::UnicodeWidthStr;

use super::drawing::{Bar, colour};
use super::{PlanReport, WriteError};
use crate::printable;

/// Beyond this a file is too large for a browser, and nobody reads it.
pub(super) const MOST_PATTERNS_IN_A_FILE: usize = 5000;
const MOST_CLASSES_IN_LEGEND: usize = 24;
const MOST_PURCHASES: usize = 200;

/// What all templates show.
pub(super) struct Drawn {
    pub title: String,
    pub summary: String,
    pub warnings: Vec<String>,
    /// The headings and the rows of what to fetch.
    pub purchases: (Vec<String>, Vec<Vec<String>>),
    pub note_headings: Vec<String>,
    pub facts: Vec<(&'static str, String)>,
    pub legend: Vec<Key>,
    pub bars: Vec<Bar>,
    /// Says which patterns are not drawn, if any.
    pub rest: String,
}

/// A class in the legend, and its place in the SVG.
pub(super) struct Key {
    pub name: String,
    pub colour: &'static str,
    pub x: usize,
    pub y: usize,
}

#[derive(Template)]
#[template(path = "plan.html")]
struct Fragment<'a> {
    plan: &'a Drawn,
}

#[derive(Template)]
#[template(path = "document.html")]
pub(super) struct Document<'a> {
    pub title: &'a str,
    /// HTML already.
    pub body: String,
}

impl PlanReport<'_> {
    /// The summary, the figures and up to `most` drawn patterns, to stand in a page that has [`super::STYLE`].
    pub fn html_fragment(&self, most: usize) -> Result<String, WriteError> {
        Fragment { plan: &self.drawn(most) }.render().map_err(WriteError::new)
    }

    pub(super) fn html(&self) -> Result<String, WriteError> {
        Document { title: &printable(self.title), body: self.html_fragment(MOST_PATTERNS_IN_A_FILE)? }
            .render()
            .map_err(WriteError::new)
    }

    pub(super) fn drawn(&self, most: usize) -> Drawn {
        let shown = self.layout.patterns.iter().take(most).flat_map(|pattern| &pattern.pieces);
        let classes: BTreeMap<_, _> =
            shown.filter_map(|piece| Some((piece.index, (piece.class?, colour(piece))))).collect();
        let (mut x, mut y) = (0, 0);
        let key = |(name, colour): (&str, &'static str)| {
            let name = printable(name);
            let width = 34 + 8 * name.width();
            (x, y) = if x > 0 && x + width > 1000 { (width, y + 22) } else { (x + width, y) };
            Key { name, colour, x: x - width, y }
        };
        let rest = match self.layout.patterns.len().saturating_sub(most) {
            0 => String::new(),
            more => format!("Not drawn: {more} more patterns. The CSV and JSON files have them all."),
        };
        Drawn {
            title: printable(self.title),
            summary: printable(&self.summary()),
            warnings: self.warnings().map(|warning| printable(warning)).collect(),
            purchases: if self.has_purchases() {
                self.purchases(MOST_PURCHASES, true).into_text()
            } else {
                Default::default()
            },
            note_headings: self.problem.item_notes.iter().map(|notes| printable(&notes.heading)).collect(),
            facts: self.facts(1000).into_iter().map(|(name, value)| (name, printable(&value))).collect(),
            legend: classes.into_values().take(MOST_CLASSES_IN_LEGEND).map(key).collect(),
            bars: self.bars(most),
            rest,
        }
    }
}
