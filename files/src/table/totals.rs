//! Tells rows of totals and subtotals from entries.
//!
//! A row is passed over only if it says that it is a total, and adds up or has no size. One that only
//! says so, or only adds up, is for the user to settle.

use packhorse_model::quoted;

use super::grid::Cell;
use super::number::Written;
use crate::DecimalMark::{Comma, Point};

const WORDS: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "subtotals",
    "sum",
    "average",
    "summe",
    "gesamt",
    "gesamtsumme",
    "zwischensumme",
    "totale",
    "totaal",
    "suma",
    "razem",
];

/// What matters of a row here.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Its first cell that does not start with a digit.
    pub label: Option<Cell<'a>>,
    pub has_id: bool,
    pub size: Option<Written>,
    pub count: Option<Written>,
    pub is_last: bool,
    pub follows_gap: bool,
}

pub(super) enum Verdict {
    Entry,
    Totals,
    /// With the cause, and the column that it lies in unless that is the size's.
    Unclear(String, Option<usize>),
}

#[derive(Default, Clone, Copy)]
struct Sums {
    rows: usize,
    rows_with_id: usize,
    rows_with_count: usize,
    /// Under each decimal mark: of the sizes, of the sizes by their counts, and of the counts.
    under: [[f64; 3]; 2],
}

/// The sums of all entries so far, and of those since the last total.
#[derive(Default)]
pub(super) struct Totals([Sums; 2]);

fn readings(number: Option<Written>) -> [Option<f64>; 2] {
    [Point, Comma].map(|mark| number.and_then(|number| number.certain().or(number.with(mark))))
}

impl Totals {
    pub fn add(&mut self, line: Line<'_>) {
        for sums in &mut self.0 {
            sums.rows += 1;
            sums.rows_with_id += usize::from(line.has_id);
            sums.rows_with_count += usize::from(line.count.is_some());
            for ((under, size), count) in sums.under.iter_mut().zip(readings(line.size)).zip(readings(line.count)) {
                let (size, count) = (size.unwrap_or(0.0), count.unwrap_or(1.0));
                *under = [under[0] + size, under[1] + size * count, under[2] + count];
            }
        }
    }

    pub fn end_group(&mut self) {
        self.0[1] = Sums::default();
    }

    pub fn judge(&self, line: Line<'_>) -> Verdict {
        let is_word = |word: &str| WORDS.iter().any(|known| known.eq_ignore_ascii_case(word));
        let label = line.label.filter(|label| label.text.split(|letter: char| !letter.is_alphabetic()).any(is_word));
        match label {
            Some(_) if line.size.is_none() || self.0.iter().any(|sums| sums.matches(line).0) => Verdict::Totals,
            Some(label) => Verdict::Unclear(
                format!("{} may be a row of totals, but is not the sum of the rows above", quoted(label.text)),
                Some(label.column),
            ),
            None if self.0.iter().any(|sums| sums.is_suspect(line)) => {
                Verdict::Unclear("this adds up the rows above, so it may be a row of totals".to_owned(), None)
            }
            None => Verdict::Entry,
        }
    }
}

impl Sums {
    /// Whether the line's size is the sum, plain or by the counts, and whether its count is.
    fn matches(&self, line: Line<'_>) -> (bool, bool) {
        let is = |stated: Option<f64>, sum: f64| {
            self.rows > 0 && stated.is_some_and(|stated| (stated - sum).abs() <= 1e-9 * sum)
        };
        let each = self.under.iter().zip(readings(line.size)).zip(readings(line.count));
        each.map(|((sums, size), count)| (is(size, sums[0]) || is(size, sums[1]), is(count, sums[2])))
            .max()
            .unwrap_or_default()
    }

    /// Small sizes add up by chance, so it takes a second sign.
    fn is_suspect(&self, line: Line<'_>) -> bool {
        let (adds_sizes, adds_counts) = self.matches(line);
        let lacks_id = !line.has_id && self.rows_with_id == self.rows;
        let lacks_count = line.count.is_none() && self.rows_with_count == self.rows;
        let counts_tell = adds_counts && self.under[0][2] > 2.0;
        self.rows > 1 && adds_sizes && (lacks_id || lacks_count || counts_tell || (line.is_last && line.follows_gap))
    }
}
