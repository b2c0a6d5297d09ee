//! The search among plans of equal cost.

use std::time::Duration;

use super::MILLI;

/// Of the time limit, kept from a search for the objective that does not end by itself.
pub(crate) const TIME_SHARE: f64 = 0.1;
/// The first round's work for each pattern of the plan, and its growth from round to round.
pub(crate) const FIRST_WORK_A_PATTERN: u64 = MILLI / 20;
pub(crate) const GROWTH: f64 = 1.4;
/// Longer turns find no more than several of this length.
pub(crate) const MOST_WORK_A_PATTERN: u64 = 25 * MILLI;
/// A material is given up once it has not improved for this many times the work that its last improvement took,
pub(crate) const PATIENCE: u64 = 8;
/// and for this work times the square of its patterns, up to those of a window.
pub(crate) const PATIENCE_A_PAIR: u64 = 8 * MILLI;

pub(crate) mod brief {
    use super::{Duration, MILLI};

    pub(crate) const WORK: u64 = 250 * MILLI;
    pub(crate) const PATIENCE_A_PAIR: u64 = MILLI / 2;
    pub(crate) const TIME_SHARE: f64 = 0.03;
    pub(crate) const MOST_TIME: Duration = Duration::from_millis(300);
    /// With more item rows, writing the plan out would take longer than the search.
    pub(crate) const MOST_ROWS: usize = 20_000;
}

pub(crate) mod exact {
    use super::MILLI;

    /// For all materials together, in the first try. A try that runs out is repeated with the growth.
    pub(crate) const FIRST_WORK: u64 = 80 * MILLI;
    pub(crate) const GROWTH: u64 = 6;
    /// Also the depth of the recursion.
    pub(crate) const MOST_COPIES: u64 = 200;
    /// Of the items' counts.
    pub(crate) const MOST_COMBINATIONS: f64 = 5e6;
    pub(crate) const MOST_PATTERNS: usize = 50_000;
    /// With the table's slack.
    pub(crate) const BYTES_A_STATE: usize = 500;
}

pub(crate) mod exchange {
    /// The patterns that are annealed together,
    pub(crate) const WINDOW: usize = 256;
    /// and the rows of unused bins beside them.
    pub(crate) const SPARE_ROWS: usize = 4;
    /// Sets of pieces that one pattern offers.
    pub(crate) const MOST_OFFERS: usize = 160;
    /// Offers in the market, with those that are gone.
    pub(crate) const MOST_ENTRIES: usize = 4 * WINDOW * MOST_OFFERS;
    /// Patterns that are remembered, and their entries.
    pub(crate) const MOST_KNOWN: usize = 4096;
    pub(crate) const MOST_KNOWN_ENTRIES: usize = 200_000;
    /// Bins are tight if fewer than this of a thousand blind exchanges fit. It is drawn, so that a doubtful case gets both.
    pub(crate) const TIGHT_FITS: std::ops::Range<usize> = 20..70;
    /// The first and the last temperature, in patterns. Loose bins have many more ways to fall apart.
    pub(crate) const TIGHT_HEAT: (f64, f64) = (0.24, 0.09);
    pub(crate) const LOOSE_HEAT: (f64, f64) = (0.13, 0.045);
    /// The same in mean sizes; the last is at least half the sizes' common step.
    pub(crate) const SIZE_HEAT: (f64, f64) = (1.0 / 12.0, 1.0 / 8192.0);
    /// Of 16 moves: those in a single bin of each pattern, those in half of the bins, and in loose bins those that aim at a
    /// pattern in use.
    pub(crate) const SINGLE_MOVES: usize = 2;
    pub(crate) const HALF_MOVES: usize = 1;
    pub(crate) const MERGING_MOVES: usize = 10;
    /// Of 32 offers, those of at most none, one, two and three pieces. The rest are of all.
    pub(crate) const OFFER_SHARES: [usize; 4] = [8, 16, 24, 31];
}

pub(crate) mod filler {
    use super::MILLI;

    /// For each length that is tried.
    pub(crate) const LEAST_WORK: u64 = 5 * MILLI;
    /// Lengths in one turn.
    pub(crate) const TRIES: u32 = 6;
}

/// Choices of classes that are tried for one bin.
pub(crate) const CLASS_CHOICES: u32 = 256;
