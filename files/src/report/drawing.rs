//! Where each piece of a bin is drawn. All bins of a plan share one scale.

use unicode_width::UnicodeWidthStr;

use super::PlanReport;
use super::layout::{Pattern, Piece};
use super::resources::Use;
use crate::printable;

/// Of the longest bin, in the drawing's units. The templates assume it.
const FULL_WIDTH: f64 = 1000.0;
/// Narrower copies are drawn as one block, and still narrower blocks together with their neighbours.
const NARROWEST_COPY: f64 = 4.0;
const NARROWEST_BLOCK: f64 = 1.0;
/// Items that are named below a bin.
const MOST_LISTED: usize = 500;
const LETTER_WIDTH: f64 = 7.5;
/// Light enough for black text, on paper too.
const COLOURS: [&str; 12] = [
    "#8ec1e8", "#f6b877", "#9fd49a", "#f0a0a0", "#c4b0e0", "#f2df85", "#8fd8d2", "#f3b6d8", "#cfae95", "#c9d985",
    "#aab4f0", "#b8c9cf",
];
/// A class that is named after a colour would puzzle in any other.
const NAMED_COLOURS: [(&str, &str); 12] = [
    ("blue", COLOURS[0]),
    ("orange", COLOURS[1]),
    ("green", COLOURS[2]),
    ("red", COLOURS[3]),
    ("purple", COLOURS[4]),
    ("yellow", COLOURS[5]),
    ("pink", COLOURS[7]),
    ("brown", COLOURS[8]),
    ("grey", "#c4c4c4"),
    ("gray", "#c4c4c4"),
    ("black", "#8c8c8c"),
    ("white", "#fffdf0"),
];
const MIXED_COLOUR: &str = "#d0d0d0";
const TRIM_COLOUR: &str = "#55606b";
const OFFCUT_COLOUR: &str = "#ffffff";
/// A trim is drawn at least this wide, to be seen at all.
const NARROWEST_TRIM: f64 = 2.0;
/// Of a bin's pieces. The templates assume this and the size of a gauge.
const BAR_HEIGHT: usize = 30;
const GAUGE_WIDTH: f64 = 244.0;
const GAUGES_A_ROW: usize = 4;
/// From one gauge to the next, across and down.
const GAUGE_STEPS: (usize, usize) = (252, 20);

/// How much of a resource a bin takes.
pub(super) struct Gauge {
    pub x: usize,
    pub y: usize,
    pub filled: f64,
    pub label: String,
    pub tooltip: String,
}

pub(super) struct Block {
    pub x: f64,
    pub width: f64,
    pub colour: &'static str,
    /// As much of the name and the size as fits.
    pub label: String,
    pub tooltip: String,
}

pub(super) struct Bar {
    /// Its material, if it is the first of that.
    pub heading: Option<String>,
    pub caption: String,
    pub contents: String,
    pub cuts: Option<String>,
    /// A row for each item, if the problem has notes: its copies, its size and the notes.
    pub notes: Vec<Vec<String>>,
    pub width: f64,
    pub blocks: Vec<Block>,
    pub gauges: Vec<Gauge>,
    /// With the gauges.
    pub height: usize,
}

pub(super) fn colour(piece: &Piece<'_>) -> &'static str {
    let named =
        NAMED_COLOURS.iter().find(|(name, _)| piece.class.is_some_and(|class| class.eq_ignore_ascii_case(name)));
    named.map_or(COLOURS[piece.index % COLOURS.len()], |(_, colour)| colour)
}

fn first_fitting(labels: impl IntoIterator<Item = String>, width: f64) -> String {
    labels.into_iter().find(|label| label.width() as f64 * LETTER_WIDTH + 4.0 <= width).unwrap_or_default()
}

impl PlanReport<'_> {
    /// The first `most` patterns.
    pub(super) fn bars(&self, most: usize) -> Vec<Bar> {
        // The loads of a balance are compared with each other, however much more their bins would hold.
        let extent = |pattern: &Pattern<'_>| match self.problem.balance && pattern.offcut == 0 {
            true => pattern.load.saturating_add(pattern.bin.trim),
            false => pattern.bin.capacity - pattern.waste.min(0),
        };
        let scale = FULL_WIDTH / self.layout.patterns.iter().map(extent).max().unwrap_or(1).max(1) as f64;
        let mut material = None;
        let bar = |pattern: &Pattern<'_>| {
            let trim =
                if pattern.bin.trim > 0 { format!("trim {}, ", self.measure(pattern.bin.trim)) } else { String::new() };
            let rest = match (pattern.waste, pattern.offcut) {
                (..0, _) => format!("{trim}over by {}", self.measure(-pattern.waste)),
                (_, 0) if self.problem.balance => format!("{trim}load {}", self.measure(pattern.load)),
                (_, 0) => format!("{trim}waste {}", self.measure(pattern.waste)),
                (_, offcut) => format!("{trim}offcut {}", self.measure(offcut)),
            };
            let is_first = material.replace(pattern.material) != Some(pattern.material) && self.has_materials();
            let noted = pattern.pieces.iter().take(if self.problem.item_notes.is_empty() { 0 } else { MOST_LISTED });
            let notes = |piece: &Piece<'_>| {
                let own = [crate::words::copies(piece.count, piece.item), self.length(piece.size.unwrap_or(0))];
                own.iter().map(String::as_str).chain(self.notes(piece)).map(printable).collect()
            };
            let (bin, gauges) = (pattern.packed, self.gauges(pattern));
            let capacity = if pattern.bin.has_capacity {
                format!(" ({})", self.measure(pattern.bin.capacity))
            } else {
                String::new()
            };
            let noun = if bin.bin.starts_with(char::is_numeric) { "bin " } else { "" };
            Bar {
                caption: printable(&format!("{} x {noun}{}{capacity}, {rest}", bin.count, bin.bin)),
                heading: is_first.then(|| printable(self.material_name(pattern.material))),
                contents: printable(&self.list(&pattern.pieces, MOST_LISTED, true)),
                cuts: self.cuts_in_words(pattern),
                notes: noted.map(notes).collect(),
                width: (pattern.bin.capacity as f64 * scale).min(FULL_WIDTH),
                blocks: self.blocks(pattern, scale),
                height: BAR_HEIGHT + gauges.len().div_ceil(GAUGES_A_ROW) * GAUGE_STEPS.1,
                gauges,
            }
        };
        self.layout.patterns.iter().take(most).map(bar).collect()
    }

    fn gauges(&self, pattern: &Pattern<'_>) -> Vec<Gauge> {
        let gauge = |(place, used): (usize, Use<'_>)| {
            let (name, tooltip) = (printable(&used.resource.name), printable(&used.in_words()));
            let shortened = (1..=name.chars().count().min(30)).rev().map(|letters| {
                let start: String = name.chars().take(letters).collect();
                format!("{start}{} {}", if start == name { "" } else { "…" }, used.amounts())
            });
            Gauge {
                x: place % GAUGES_A_ROW * GAUGE_STEPS.0,
                y: BAR_HEIGHT + 4 + place / GAUGES_A_ROW * GAUGE_STEPS.1,
                filled: used.share().map_or(0.0, |share| GAUGE_WIDTH * share.min(1.0)),
                label: first_fitting([tooltip.clone()].into_iter().chain(shortened), GAUGE_WIDTH),
                tooltip,
            }
        };
        self.uses(pattern).enumerate().map(gauge).collect()
    }

    /// All the trim is drawn at the start.
    fn blocks(&self, pattern: &Pattern<'_>, scale: f64) -> Vec<Block> {
        let Pattern { bin, offcut, .. } = *pattern;
        let mut blocks = self.piece_blocks(&pattern.pieces, bin.trim as f64 * scale, scale);
        if bin.trim > 0 {
            let (width, tooltip) =
                ((bin.trim as f64 * scale).max(NARROWEST_TRIM), format!("trim {}", self.length(bin.trim)));
            blocks.push(Block { x: 0.0, width, colour: TRIM_COLOUR, label: String::new(), tooltip });
        }
        if offcut > 0 {
            let (width, tooltip) = (offcut as f64 * scale, format!("offcut {}", self.length(offcut)));
            let label = first_fitting([tooltip.clone(), self.length(offcut)], width);
            blocks.push(Block {
                x: (bin.capacity - offcut) as f64 * scale,
                width,
                colour: OFFCUT_COLOUR,
                label,
                tooltip,
            });
        }
        blocks
    }

    fn piece_blocks(&self, pieces: &[Piece<'_>], mut x: f64, scale: f64) -> Vec<Block> {
        let (mut blocks, kerf) = (Vec::<Block>::new(), self.problem.kerf as f64 * scale);
        for piece in pieces {
            let size = piece.size.unwrap_or(0);
            let (width, name, size) = (size as f64 * scale, printable(piece.item), self.length(size));
            let (repeats, each) = if width + kerf >= NARROWEST_COPY { (piece.count, 1) } else { (1, piece.count) };
            let width = (width + kerf) * f64::from(each) - kerf;
            let (name, size) = (
                crate::words::copies(each, &name),
                if self.layout.has_names { size } else { crate::words::copies(each, &size) },
            );
            let labels = if self.layout.has_names {
                vec![format!("{name} {size}"), name.clone(), size.clone()]
            } else {
                vec![size.clone()]
            };
            let label = first_fitting(labels, width);
            let class = piece.class.map(|class| format!(", {}", printable(class))).unwrap_or_default();
            for _ in 0..repeats {
                match blocks.last_mut().filter(|last| width.max(last.width) < NARROWEST_BLOCK) {
                    Some(last) => {
                        (last.width, last.colour, last.tooltip) =
                            (x + width - last.x, MIXED_COLOUR, "small pieces".to_owned())
                    }
                    None => blocks.push(Block {
                        x,
                        width,
                        colour: colour(piece),
                        label: label.clone(),
                        tooltip: format!("{name} ({size}){class}"),
                    }),
                }
                x += width + kerf;
            }
        }
        blocks
    }
}
