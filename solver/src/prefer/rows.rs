//! The problem's own rows. Presolve merges rows that a pattern tells apart, and tightens the capacities that a remainder
//! is measured from, so the preferences work on these. The instance still says what fits and what it costs.
//! A set stays one copy of its first row until the end.

use ethnum::I256;
use packhorse_model::{Material, PackedBin, Preference, Problem};

use super::score::{Measures, Score};
use crate::feasibility::BinState;
use crate::instance::{Instance, Money, Size, Terms, coarsening};
use crate::params::prefer::CLASS_CHOICES;
use crate::presolve::Presolved;
use crate::solution::{Pattern, merged};

/// Remainders are squared with at most so many bits, so that the sum over all bins has room.
const SQUARED_BITS: u32 = 96;

pub(super) struct Rows<'a> {
    pub problem: &'a Problem,
    pub prefer: &'a [Preference],
    pub presolved: &'a Presolved,
    pub item_types: Vec<usize>,
    pub bin_types: Vec<usize>,
    dropped_bits: u32,
}

impl<'a> Rows<'a> {
    pub fn new(problem: &'a Problem, presolved: &'a Presolved, prefer: &'a [Preference]) -> Self {
        let (item_types, bin_types) = presolved.types_of_rows(problem);
        let largest = problem.bins.iter().map(|bin| bin.capacity as Size).max().unwrap_or(0);
        Self { problem, prefer, presolved, item_types, bin_types, dropped_bits: coarsening(largest, SQUARED_BITS) }
    }

    pub fn instance(&self) -> &'a Instance {
        &self.presolved.instance
    }

    /// Whether some plan could use the item row.
    pub fn has_item(&self, item: usize) -> bool {
        self.item_types[item] != usize::MAX
    }

    pub fn count(&self, item: usize) -> u32 {
        self.presolved.sets.count(self.problem, item)
    }

    /// Whether some plan could use the bin row.
    pub fn has_bin(&self, bin: usize) -> bool {
        self.bin_types[bin] != usize::MAX
    }

    /// The bins of each row that these leave.
    pub fn spare<'p>(&self, used: impl Iterator<Item = &'p PackedBin>) -> Vec<u64> {
        let stock = |(row, bin): (usize, &packhorse_model::Bin)| match self.has_bin(row) {
            true => bin.count.map_or(self.instance().copies + 1, u64::from),
            false => 0,
        };
        let mut spare: Vec<u64> = self.problem.bins.iter().enumerate().map(stock).collect();
        used.for_each(|packed| spare[packed.bin] -= packed.count);
        spare
    }

    pub fn material(&self, packed: &PackedBin) -> Material {
        self.problem.items[packed.items[0].0].material
    }

    /// The instance's.
    pub fn terms(&self, item: usize, bin: usize) -> Option<&'a Terms> {
        self.instance().items[self.item_types[item]].terms_in(self.bin_types[bin])
    }

    /// Of a copy, with one kerf. `None` if it may not go there.
    pub fn size(&self, item: usize, bin: usize) -> Option<i128> {
        Some(self.exact_size(item, bin)?.min(i128::MAX.into()).as_i128())
    }

    fn exact_size(&self, item: usize, bin: usize) -> Option<I256> {
        let each = |row: usize| Some(I256::from(self.problem.items[row].terms_in(bin)?.size) + self.problem.kerf);
        match self.presolved.sets.of(self.problem, item) {
            Some(rows) => rows.iter().map(|&row| Some(each(row)? * I256::from(self.problem.items[row].count))).sum(),
            None => each(item),
        }
    }

    /// What the pieces leave of the bin, before the last kerf.
    pub fn rest(&self, packed: &PackedBin) -> i128 {
        let size = |item: usize| self.exact_size(item, packed.bin).expect("a plan's items are allowed");
        let taken = |&(item, copies): &(usize, u32)| size(item) * I256::from(copies);
        let load = packed.items.iter().map(taken).sum::<I256>() - self.problem.kerf;
        self.problem.bins[packed.bin].usable() - load.as_i128()
    }

    pub fn bin_cost(&self, bin: usize) -> Money {
        self.instance().bins[self.bin_types[bin]].cost
    }

    /// Of one bin that is not empty.
    pub fn cost(&self, packed: &PackedBin) -> Money {
        let each = |item| self.terms(item, packed.bin).expect("a plan's items are allowed").cost;
        self.bin_cost(packed.bin)
            + packed.items.iter().map(|&(item, copies)| each(item) * Money::from(copies)).sum::<Money>()
    }

    /// The waste and the remainder of a bin with this `rest`.
    #[inline]
    pub fn leftovers(&self, rest: i128) -> (i128, i128) {
        let remainder = (rest - self.problem.kerf).max(0);
        let waste = self.problem.min_offcut.map_or(rest, |least| if remainder < least { remainder } else { 0 });
        (waste, remainder)
    }

    /// The remainder that a bin would be if it stayed unused. One that costs nothing is a remainder already; if it did not
    /// count, each piece would go to a bin of its own, and to the longest.
    pub fn remainder_unused(&self, bin: usize) -> i128 {
        if self.bin_cost(bin) == 0 { self.problem.bins[bin].usable() } else { 0 }
    }

    /// Of one bin, without its pattern.
    pub fn score_a_bin(&self, packed: &PackedBin) -> Score {
        let (waste, remainder) = self.leftovers(self.rest(packed));
        let square = |length: i128| I256::from(length >> self.dropped_bits).pow(2);
        let squares = square(self.remainder_unused(packed.bin)) - square(remainder);
        let measures = Measures { patterns: I256::ZERO, waste: waste.into(), squares };
        Score::new(self.cost(packed).into(), measures.ranked(self.prefer))
    }

    pub fn score_a_pattern(&self) -> Score {
        Score::new(
            I256::ZERO,
            Measures { patterns: I256::ONE, waste: I256::ZERO, squares: I256::ZERO }.ranked(self.prefer),
        )
    }

    /// Without penalties. No pattern may stand twice.
    pub fn score(&self, bins: &[PackedBin]) -> Score {
        bins.iter().map(|packed| self.score_a_bin(packed) * packed.count + self.score_a_pattern()).sum()
    }

    /// One bin with these `items`, which ascend. `None` if they break a rule.
    pub fn packed(&self, bin: usize, items: Vec<(usize, u32)>) -> Option<PackedBin> {
        let types = merged(items.iter().map(|&(item, copies)| (self.item_types[item], copies.into())).collect());
        let pattern =
            self.filled(BinState::new(self.instance(), self.bin_types[bin]), &types, &mut { CLASS_CHOICES })?;
        let mut packed = PackedBin { bin, count: 1, items, classes: Vec::new() };
        self.presolved.open_classes(self.problem, &pattern, &mut packed);
        Some(packed)
    }

    fn filled(&self, mut state: BinState, types: &[(usize, u64)], choices_left: &mut u32) -> Option<Pattern> {
        for (position, &(item, copies)) in types.iter().enumerate() {
            let terms =
                self.instance().items[item].terms_in(state.bin()).filter(|terms| state.max_addable(terms) >= copies)?;
            if terms.classes.len() > 1 && state.opens_a_class(terms) {
                return (0..terms.classes.len()).find_map(|choice| {
                    *choices_left = choices_left.checked_sub(1)?;
                    let mut state = state.clone();
                    state.add_choosing(item, terms, copies, choice);
                    self.filled(state, &types[position + 1..], choices_left)
                });
            }
            state.add(item, terms, copies);
        }
        Some(state.finish())
    }
}

/// The copies of each item row.
pub(super) fn pieces(bins: &[PackedBin]) -> Vec<(usize, u64)> {
    merged(
        bins.iter()
            .flat_map(|packed| packed.items.iter().map(|&(item, copies)| (item, u64::from(copies) * packed.count)))
            .collect(),
    )
}

/// Lists the items of each bin in ascending order, and equal bins once.
pub(super) fn merge_twins(bins: &mut Vec<PackedBin>) {
    bins.retain(|packed| packed.count > 0 && !packed.items.is_empty());
    bins.iter_mut().for_each(|packed| packed.items.sort_unstable());
    bins.sort_by(|a, b| (a.bin, &a.items).cmp(&(b.bin, &b.items)));
    bins.dedup_by(|later, first| {
        let is_twin = (later.bin, &later.items) == (first.bin, &first.items);
        first.count += if is_twin { later.count } else { 0 };
        is_twin
    });
}
