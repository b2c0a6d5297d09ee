//! Bin rows become bin types, with their limits as tight as the items allow.

use std::cmp::Reverse;

use packhorse_model::Problem;

use super::bin_rows::BinRows;
use super::rows::MergedRows;
use crate::instance::{BinType, ItemType, Limits, Size, copies_within};
use crate::knapsack::SubsetSums;
use crate::params::presolve::TIGHTENING_BUDGET;

/// The sizes of `items` have been divided by `size_step`.
pub(super) fn merge(
    problem: &Problem,
    BinRows { limits, resources, .. }: &BinRows<'_>,
    items: &[ItemType],
    size_step: Size,
) -> (Vec<BinType>, MergedRows) {
    let mut named = vec![false; limits.len()];
    items.iter().flat_map(|item| &item.placements).for_each(|&(row, _)| named[row] = true);
    let copies: u64 = items.iter().map(|item| item.count).sum();
    let largest = limits.iter().flatten().map(|limits| limits.capacity / size_step).max().unwrap_or(0);
    let tightener = Tightener::new(items, largest);

    let mut rows = Vec::new();
    for (row, limits) in limits.iter().enumerate() {
        let scaled = limits.map(|limits| Limits { capacity: limits.capacity / size_step, ..limits });
        if let Some((limits, most_pieces)) = scaled.and_then(|limits| tightener.tighten(limits)) {
            // A row that a placement names is like no other.
            rows.push((
                (Reverse(limits), &resources[row], problem.bins[row].cost, named[row].then_some(row)),
                row,
                most_pieces,
            ));
        }
    }
    rows.sort_unstable();

    let (mut types, mut groups) = (Vec::new(), MergedRows::default());
    for twins in rows.chunk_by(|a, b| a.0 == b.0) {
        let ((Reverse(limits), resources, cost, _), first, most_pieces) = twins[0];
        let mut stock = 0;
        for &(_, row, _) in twins {
            groups.add(row, row == first);
            stock = copies.min(stock + problem.bins[row].count.map_or(copies, u64::from));
        }
        types.push(BinType { limits, resources: resources.clone(), cost, stock, most_pieces });
    }
    (types, groups)
}

/// What some items say about the limits of any bin.
pub(super) struct Tightener<'a> {
    smallest_first: SmallestFirst<'a>,
    has_placements: bool,
    /// Whether no copy opens more than one class.
    opens_singly: bool,
    sums: Option<SubsetSums>,
}

impl<'a> Tightener<'a> {
    /// For capacities up to `largest`.
    pub fn new(items: &'a [ItemType], largest: Size) -> Self {
        let has_placements = items.iter().any(|item| !item.placements.is_empty());
        let sums = if has_placements { None } else { subset_sums(items, largest) };
        let opens_singly =
            items.iter().flat_map(ItemType::all_terms).all(|terms| terms.extras.more_classes().is_empty());
        Self { smallest_first: SmallestFirst::new(items), has_placements, opens_singly, sums }
    }

    /// The tightest limits that allow the same contents, and the most pieces in them. `None` if that is none.
    pub fn tighten(&self, mut limits: Limits) -> Option<(Limits, u64)> {
        if !self.has_placements {
            let all_together = self.smallest_first.total_size();
            limits.capacity = self
                .sums
                .as_ref()
                .map_or(limits.capacity.min(all_together), |sums| sums.largest_within(limits.capacity));
        }
        let fitting = self.smallest_first.pieces_within(limits.capacity);
        let most_pieces = fitting.min(limits.max_items);
        if limits.max_items >= fitting {
            limits.max_items = u64::MAX;
        }
        if limits.max_classes as u64 >= most_pieces && self.opens_singly {
            limits.max_classes = usize::MAX;
        }
        (most_pieces > 0).then_some((limits, most_pieces))
    }
}

/// Running totals of size and copies, from the smallest item up.
struct SmallestFirst<'a> {
    items: &'a [ItemType],
    totals: Vec<(Size, u64)>,
}

impl<'a> SmallestFirst<'a> {
    fn new(items: &'a [ItemType]) -> Self {
        let mut totals = Vec::with_capacity(items.len() + 1);
        let (mut size, mut copies): (Size, u64) = (0, 0);
        totals.push((size, copies));
        for item in items.iter().rev() {
            size = size.saturating_add(item.terms.size.saturating_mul(item.count.into()));
            copies += item.count;
            totals.push((size, copies));
        }
        Self { items, totals }
    }

    fn total_size(&self) -> Size {
        self.totals[self.items.len()].0
    }

    fn pieces_within(&self, capacity: Size) -> u64 {
        let whole_items = self.totals.partition_point(|&(size, _)| size <= capacity) - 1;
        let (size, copies) = self.totals[whole_items];
        let next = self.items.iter().rev().nth(whole_items);
        copies + next.map_or(0, |item| copies_within(capacity - size, item.terms.size))
    }
}

/// `None` if finding them would take more than a few milliseconds.
fn subset_sums(items: &[ItemType], largest: Size) -> Option<SubsetSums> {
    let (mut sums, mut budget) = (SubsetSums::new(largest)?, TIGHTENING_BUDGET);
    items.iter().try_for_each(|item| sums.add(item.terms.size, item.count, &mut budget))?;
    Some(sums)
}
