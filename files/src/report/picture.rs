//! The drawn plan as SVG, where every line needs its place.

use askama::Template;
use unicode_width::UnicodeWidthStr;

use super::drawing::Bar;
use super::page::{Drawn, MOST_PATTERNS_IN_A_FILE};
use super::{PlanReport, WriteError};
use crate::printable;

const MOST_LETTERS_A_LINE: usize = 135;
const LINE_HEIGHT: usize = 18;

#[derive(Template)]
#[template(path = "plan.svg", escape = "html")]
struct Picture<'a> {
    plan: &'a Drawn,
    texts: Vec<Text>,
    /// Where the legend starts, and each bar.
    legend_top: usize,
    bars: Vec<(usize, &'a Bar)>,
    height: usize,
}

struct Text {
    x: usize,
    y: usize,
    look: Look,
    text: String,
}

#[derive(Clone, Copy)]
enum Look {
    Plain,
    Faint,
    Bold,
    Warning,
}

impl Look {
    fn attributes(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Faint => r##" fill="#55606b""##,
            Self::Bold => r#" font-weight="bold""#,
            Self::Warning => r##" font-weight="bold" fill="#9a3412""##,
        }
    }
}

impl Picture<'_> {
    /// Below all that there is, in as many lines as it takes.
    fn write(&mut self, look: Look, text: &str) {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ') {
            match lines.last_mut().filter(|line| line.width() + word.width() < MOST_LETTERS_A_LINE) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(word.to_owned()),
            }
        }
        for text in lines.into_iter().filter(|line| !line.is_empty()) {
            self.height += LINE_HEIGHT;
            self.texts.push(Text { x: 0, y: self.height, look, text });
        }
    }

    fn write_table(&mut self, (headings, rows): &(Vec<String>, Vec<Vec<String>>)) {
        let all = || [headings].into_iter().chain(rows);
        let widths: Vec<usize> =
            (0..headings.len()).map(|column| all().map(|row| row[column].width()).max().unwrap_or(0)).collect();
        for (number, row) in all().enumerate() {
            self.height += LINE_HEIGHT;
            let (mut x, look) = (0, if number == 0 { Look::Faint } else { Look::Plain });
            for (text, width) in row.iter().cloned().zip(&widths) {
                self.texts.push(Text { x, y: self.height, look, text });
                x += 8 * width + 20;
            }
        }
    }
}

impl PlanReport<'_> {
    pub(super) fn svg(&self) -> Result<String, WriteError> {
        let plan = &self.drawn(MOST_PATTERNS_IN_A_FILE);
        let mut picture = Picture { plan, texts: Vec::new(), legend_top: 0, bars: Vec::new(), height: 34 };
        picture.write(Look::Bold, &plan.summary);
        plan.warnings.iter().for_each(|warning| picture.write(Look::Warning, &format!("Warning: {warning}")));
        if self.has_purchases() {
            picture.height += 8;
            picture.write_table(&plan.purchases);
        }
        picture.legend_top = picture.height + 14;
        picture.height += plan.legend.last().map_or(0, |key| key.y + 28);
        for bar in &plan.bars {
            picture.height += if bar.heading.is_some() { 16 } else { 6 };
            bar.heading.iter().for_each(|heading| picture.write(Look::Bold, heading));
            picture.write(Look::Plain, &bar.caption);
            picture.bars.push((picture.height + 6, bar));
            picture.height += 4 + bar.height;
            bar.cuts.iter().for_each(|cuts| picture.write(Look::Faint, cuts));
        }
        picture.height += 6;
        if !self.layout.left_out.is_empty() {
            picture
                .write(Look::Plain, &printable(&format!("Left out: {}", self.list(&self.layout.left_out, 6, false))));
        }
        picture.write(Look::Plain, &plan.rest);
        picture.height += 12;
        picture.render().map_err(WriteError::new)
    }
}
