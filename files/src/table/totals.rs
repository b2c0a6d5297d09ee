//! Tells rows of totals and subtotals from entries.
//!
//! A row is passed over only if it says that it is a total, and adds up or has no size. One that only
//! says so, or only adds up, is for the user to settle. A word inside a name says nothing.

use packhorse_model::quoted;

use super::field::Role;
use super::grid::{Cell, Row};
use super::number::{Written, is_number};
use super::unit::{self, Unit};
use super::vocabulary::{Sense, Topic, Words};
use crate::DecimalMark::{Comma, Point};

/// No rounding explains a larger share of a sum.
const MOST_ROUNDING: f64 = 0.02;

/// What matters of a row here.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub row: Row<'a>,
    pub has_id: bool,
    pub size: Option<Written>,
    /// Of the size, so that rows in several units add up.
    pub unit: Option<Unit>,
    pub count: Option<Written>,
    pub is_last: bool,
    pub follows_gap: bool,
}

pub(super) enum Verdict {
    Entry,
    Totals,
    /// Totals, unless it adds up by chance.
    LikelyTotals,
    /// An entry, unless it is a total that does not add up.
    LikelyEntry,
    /// With the cause, and the column that it lies in unless that is the size's.
    Unclear(String, Option<usize>),
}

/// How much of a cell speaks of totals.
#[derive(PartialEq)]
enum Wording {
    None,
    /// "Oak total", but also "Total station".
    AtOneEnd,
    /// "Sub-total:", "Total length".
    Whole,
}

#[derive(Default, Clone, Copy)]
struct Sums {
    rows: usize,
    /// Whether a size could not be read. That is the fault then, and not the sum.
    has_gap: bool,
    rows_with_id: usize,
    rows_with_count: usize,
    rows_with_text: usize,
    largest: f64,
    /// Under each decimal mark: of the sizes, of the sizes by their counts, and of the counts.
    under: [[f64; 3]; 2],
}

/// The sums of all entries so far, of those since the last section heading, and since the last total.
#[derive(Default)]
pub(super) struct Totals {
    sums: [Sums; 3],
    /// The size of the last entry, which shows to how many places sizes are rounded.
    last: Option<(Written, Option<Unit>)>,
}

fn readings(number: Option<Written>, unit: Option<Unit>) -> [Option<f64>; 2] {
    let steps = unit.map_or(1.0, |unit| unit.steps() as f64);
    [Point, Comma].map(|mark| number.and_then(|number| Some(number.certain().or(number.with(mark))? * steps)))
}

/// What a 1 in the last place of the number stands for.
fn last_place((number, unit): (Written, Option<Unit>)) -> f64 {
    10_f64.powi(unit::decimal(number.likely()).map_or(0, |(_, exponent)| exponent.min(0)))
        * unit.map_or(1.0, |unit| unit.steps() as f64)
}

fn wording(text: &str) -> Wording {
    let words = || {
        let words = text.split_whitespace().map(|word| word.trim_matches(|letter: char| !letter.is_alphanumeric()));
        words.filter(|word| !word.is_empty())
    };
    let is_idle = |word: &str| {
        let is_amount =
            |sense: Sense| sense.topic.field().is_some_and(|field| field.is_numeric()) || sense.topic == Topic::Unit;
        [Words::Totals, Words::TotalsFiller, Words::Filler].iter().any(|list| list.has(word))
            || Sense::listed(word, Role::Items).is_some_and(is_amount)
            || Unit::known(word).is_some()
    };
    let mut telling = words().filter(|word| !Words::TotalsFiller.has(word));
    match [telling.next(), telling.next_back()].into_iter().flatten().any(|word| Words::Totals.has(word)) {
        false => Wording::None,
        true if words().all(is_idle) => Wording::Whole,
        true => Wording::AtOneEnd,
    }
}

/// Whether a cell of the row speaks of totals.
pub(super) fn has_totals_word(row: Row<'_>) -> bool {
    texts(row).any(|cell| wording(cell.text) != Wording::None)
}

fn texts(row: Row<'_>) -> impl Iterator<Item = Cell<'_>> {
    row.cells().filter(|&cell| !cell.text.starts_with(char::is_numeric) || !is_number(cell))
}

impl Totals {
    pub fn add(&mut self, line: Line<'_>) {
        let (sizes, counts) = (readings(line.size, line.unit), readings(line.count, None));
        let has_text = texts(line.row).next().is_some();
        self.last = line.size.map(|size| (size, line.unit));
        for sums in &mut self.sums {
            sums.rows += 1;
            sums.has_gap |= line.size.is_none();
            sums.rows_with_id += usize::from(line.has_id);
            sums.rows_with_count += usize::from(line.count.is_some());
            sums.rows_with_text += usize::from(has_text);
            sums.largest = sums.largest.max(sizes[0].unwrap_or(0.0));
            for ((under, size), count) in sums.under.iter_mut().zip(sizes).zip(counts) {
                let (size, count) = (size.unwrap_or(0.0), count.unwrap_or(1.0));
                *under = [under[0] + size, under[1] + size * count, under[2] + count];
            }
        }
    }

    pub fn end_group(&mut self) {
        self.sums[2] = Sums::default();
    }

    pub fn end_section(&mut self) {
        self.sums[1..].fill(Sums::default());
    }

    pub fn judge(&self, line: Line<'_>) -> Verdict {
        let Some((label, wording)) = texts(line.row).next().map(|label| (label, wording(label.text))) else {
            return self.judge_unnamed(line);
        };
        let all = &self.sums[0];
        let adding = || self.sums.iter().filter(|sums| sums.matches(line, self.rounding(line)).0);
        let lacks_count = line.count.is_none() && all.rows > 0 && all.rows_with_count == all.rows;
        let unclear = || {
            let cause = format!("{} may be a row of totals, but is not the sum of the rows above", quoted(label.text));
            Verdict::Unclear(cause, Some(label.column))
        };
        match wording {
            Wording::None => self.judge_unnamed(line),
            Wording::Whole if line.size.is_none() || adding().next().is_some() || self.is_rescaled(line) => {
                Verdict::Totals
            }
            Wording::Whole if all.has_gap => Verdict::Totals,
            Wording::Whole => unclear(),
            Wording::AtOneEnd if line.size.is_none() => {
                if line.count.is_none() || self.adds_counts(line) {
                    Verdict::Totals
                } else {
                    Verdict::Entry
                }
            }
            Wording::AtOneEnd => match adding().map(|sums| sums.under[0][2]).reduce(f64::max) {
                Some(pieces) if pieces > 1.0 || lacks_count => Verdict::Totals,
                Some(_) => Verdict::LikelyTotals,
                None if lacks_count => unclear(),
                None if all.rows > 1 && readings(line.size, line.unit)[0] > Some(all.largest) => Verdict::LikelyEntry,
                None => Verdict::Entry,
            },
        }
    }

    /// A row whose first text does not say that it is a total.
    fn judge_unnamed(&self, line: Line<'_>) -> Verdict {
        let is_bare =
            |sums: &Sums| !line.has_id && sums.rows_with_text == sums.rows && texts(line.row).next().is_none();
        let says_so = || texts(line.row).any(|cell| wording(cell.text) == Wording::Whole);
        if line.size.is_none() {
            let is_totals = says_so() || (is_bare(&self.sums[0]) && self.sums[0].rows > 1 && self.adds_counts(line));
            return if is_totals { Verdict::Totals } else { Verdict::Entry };
        }
        let near = || self.sums.iter().filter(|sums| sums.matches(line, f64::MAX).0);
        if near().next().is_none() {
            return Verdict::Entry;
        }
        let adding = || near().filter(|sums| sums.matches(line, self.rounding(line)).0);
        if adding().any(|sums| sums.rows > 1 || line.count.is_none()) && says_so() {
            Verdict::Totals
        } else if line.count.is_none() && adding().any(|sums| is_bare(sums) && sums.rows_with_count == sums.rows) {
            Verdict::LikelyTotals
        } else if near().any(|sums| sums.is_suspect(line)) {
            Verdict::Unclear("this adds up the rows above, so it may be a row of totals".to_owned(), None)
        } else {
            Verdict::Entry
        }
    }

    /// By how much each number may have been rounded.
    fn rounding(&self, line: Line<'_>) -> f64 {
        line.size.map(|size| (size, line.unit)).into_iter().chain(self.last).map(last_place).fold(0.0, f64::max) / 2.0
    }

    fn adds_counts(&self, line: Line<'_>) -> bool {
        self.sums.iter().any(|sums| sums.matches(line, 0.0).1)
    }

    /// Whether the size is the mean, or the sum in metres of millimetres or in feet of inches.
    fn is_rescaled(&self, line: Line<'_>) -> bool {
        let Some(stated) = readings(line.size, line.unit)[0] else { return false };
        self.sums.iter().filter(|sums| sums.rows > 1).any(|sums| {
            let [plain, by_counts, pieces] = sums.under[0];
            let others = [plain / sums.rows as f64, by_counts / pieces, by_counts / 1000.0, by_counts / 12.0];
            others.iter().any(|other| (stated - other).abs() <= self.rounding(line).min(MOST_ROUNDING * other))
        })
    }
}

impl Sums {
    /// Whether the line's size is the sum, plain or by the counts, and whether its count is.
    fn matches(&self, line: Line<'_>, rounding: f64) -> (bool, bool) {
        let is = |stated: Option<f64>, sum: f64, slack: f64| {
            let slack = slack.min(MOST_ROUNDING * sum) + 1e-9 * sum;
            self.rows > 0 && stated.is_some_and(|stated| (stated - sum).abs() <= slack)
        };
        let each = self.under.iter().zip(readings(line.size, line.unit)).zip(readings(line.count, None));
        let compare = |((&[plain, by_counts, pieces], size), count): ((&[f64; 3], _), _)| {
            let adds_sizes =
                is(size, plain, rounding * (self.rows + 1) as f64) || is(size, by_counts, rounding * (pieces + 1.0));
            (adds_sizes, is(count, pieces, 0.0))
        };
        each.map(compare).max().unwrap_or_default()
    }

    /// Small sizes add up by chance, so it takes a second sign.
    fn is_suspect(&self, line: Line<'_>) -> bool {
        let (adds_sizes, adds_counts) = self.matches(line, 0.0);
        let lacks_id = !line.has_id && self.rows_with_id == self.rows;
        let lacks_count = line.count.is_none() && self.rows_with_count == self.rows;
        let counts_tell = adds_counts && self.under[0][2] > 2.0;
        self.rows > 1 && adds_sizes && (lacks_id || lacks_count || counts_tell || (line.is_last && line.follows_gap))
    }
}
