//! Bin rows become bin types, with their limits as tight as the items allow.

use std::cmp::Reverse;

use packhorse_model::{Bin, Problem};

use super::Groups;
use crate::instance::{BinType, Kind, Limits, Size, copies_within};

/// The limits of each bin row, or `None` for a row that can hold nothing.
pub(super) fn usable_limits(problem: &Problem) -> Vec<Option<Limits>> {
    let limits = |bin: &Bin| {
        let max_items = bin.max_items.map_or(u64::MAX, u64::from);
        // A piece opens at most one class.
        let binds = |&most: &u32| (most as usize) < problem.class_names.len() && u64::from(most) < max_items;
        (bin.count != Some(0) && max_items > 0).then_some(Limits {
            // The last piece needs no cut, so one kerf is given back.
            capacity: bin.capacity as Size + problem.kerf as Size,
            max_items,
            max_classes: bin.max_classes.filter(binds).map_or(usize::MAX, |most| most as usize),
        })
    };
    problem.bins.iter().map(limits).collect()
}

/// The sizes of `kinds` have been divided by `size_step`.
pub(super) fn merge(
    problem: &Problem,
    limits: &[Option<Limits>],
    kinds: &[Kind],
    size_step: Size,
) -> (Vec<BinType>, Groups) {
    let mut named = vec![false; limits.len()];
    kinds.iter().flat_map(|kind| &kind.placements).for_each(|&(row, _)| named[row] = true);
    let has_placements = named.contains(&true);
    let copies: u64 = kinds.iter().map(|kind| kind.count).sum();
    let smallest_first = SmallestFirst::new(kinds);
    let largest = limits.iter().flatten().map(|limits| limits.capacity / size_step).max().unwrap_or(0);
    let sums = if has_placements { None } else { SubsetSums::new(kinds, largest) };

    let mut rows = Vec::new();
    for (row, limits) in limits.iter().enumerate() {
        let Some(mut limits) = *limits else { continue };
        limits.capacity /= size_step;
        if !has_placements {
            let all_together = smallest_first.total_size();
            limits.capacity =
                sums.as_ref().map_or(limits.capacity.min(all_together), |sums| sums.largest_within(limits.capacity));
        }
        let fitting = smallest_first.pieces_within(limits.capacity);
        let most_pieces = fitting.min(limits.max_items);
        if limits.max_items >= fitting {
            limits.max_items = u64::MAX;
        }
        if limits.max_classes as u64 >= most_pieces {
            limits.max_classes = usize::MAX;
        }
        if most_pieces > 0 {
            // A row that a placement names is like no other.
            rows.push(((Reverse(limits), problem.bins[row].cost, named[row].then_some(row)), row, most_pieces));
        }
    }
    rows.sort_unstable();

    let (mut types, mut groups) = (Vec::new(), Groups::default());
    for twins in rows.chunk_by(|a, b| a.0 == b.0) {
        let ((Reverse(limits), cost, _), first, most_pieces) = twins[0];
        let mut stock = 0;
        for &(_, row, _) in twins {
            groups.add(row, row == first);
            stock = copies.min(stock + problem.bins[row].count.map_or(copies, u64::from));
        }
        types.push(BinType { limits, cost, stock, most_pieces });
    }
    (types, groups)
}

/// Running totals of size and copies, from the smallest kind up.
struct SmallestFirst<'a> {
    kinds: &'a [Kind],
    totals: Vec<(Size, u64)>,
}

impl<'a> SmallestFirst<'a> {
    fn new(kinds: &'a [Kind]) -> Self {
        let mut totals = Vec::with_capacity(kinds.len() + 1);
        let (mut size, mut copies): (Size, u64) = (0, 0);
        totals.push((size, copies));
        for kind in kinds.iter().rev() {
            size = size.saturating_add(kind.terms.size.saturating_mul(kind.count.into()));
            copies += kind.count;
            totals.push((size, copies));
        }
        Self { kinds, totals }
    }

    fn total_size(&self) -> Size {
        self.totals[self.kinds.len()].0
    }

    fn pieces_within(&self, capacity: Size) -> u64 {
        let whole_kinds = self.totals.partition_point(|&(size, _)| size <= capacity) - 1;
        let (size, copies) = self.totals[whole_kinds];
        let next = self.kinds.iter().rev().nth(whole_kinds);
        copies + next.map_or(0, |kind| copies_within(capacity - size, kind.terms.size))
    }
}

/// The loads that some of the copies add up to, as a bit set.
struct SubsetSums(Vec<u64>);

impl SubsetSums {
    /// `None` if that would take more than a few milliseconds.
    fn new(kinds: &[Kind], largest: Size) -> Option<Self> {
        let words = usize::try_from(largest / 64 + 1).ok().filter(|&words| words <= 1 << 16)?;
        let mut budget = 4_000_000_usize;
        let mut bits = vec![0_u64; words];
        bits[0] = 1;
        for kind in kinds.iter().filter(|kind| kind.terms.size > 0) {
            for copies in crate::knapsack::binary_split(kind.count.min(copies_within(largest, kind.terms.size))) {
                budget = budget.checked_sub(words)?;
                let size = kind.terms.size as usize * copies as usize;
                let (whole, part) = (size / 64, size % 64);
                for word in (whole..words).rev() {
                    let carried = if part > 0 && word > whole { bits[word - whole - 1] >> (64 - part) } else { 0 };
                    bits[word] |= bits[word - whole] << part | carried;
                }
            }
        }
        Some(Self(bits))
    }

    fn largest_within(&self, capacity: Size) -> Size {
        let mut word = capacity as usize / 64;
        let mut bits = self.0[word] & (u64::MAX >> (63 - capacity % 64));
        while bits == 0 {
            word -= 1;
            bits = self.0[word];
        }
        word as Size * 64 + Size::from(bits.ilog2())
    }
}
