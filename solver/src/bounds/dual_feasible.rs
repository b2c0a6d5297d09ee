//! Dual-feasible functions: other sizes under which whatever fits in a bin still does, but that add up
//! to more (Clautiaux, Alves and Valério de Carvalho, "A survey of dual-feasible and superadditive
//! functions").

use super::bin_count::Shares;
use crate::instance::{Instance, ItemType};
use crate::params::bounds::dual_feasible::{BUDGET, MOST_STEPS, PIECE_SIZES};

/// Each is monotone, and is followed by the best threshold.
#[derive(Debug, Clone, Copy)]
enum Shape {
    Identity,
    /// Fekete and Schepers: down to a multiple of 1 / (k + 1) of a bin, which then counts as 1 / k.
    Steps(u64),
    /// Carlier, Clautiaux and Moukrim: the pieces of this size that a copy displaces.
    Pieces(u64),
}

impl Shape {
    fn apply(self, size: u64, capacity: u64) -> u64 {
        match self {
            Self::Identity => size,
            Self::Steps(k) if (size * (k + 1)).is_multiple_of(capacity) => size * (k + 1) / capacity * k,
            Self::Steps(k) => size * (k + 1) / capacity * (k + 1),
            Self::Pieces(piece) if 2 * size > capacity => 2 * (capacity / piece - (capacity - size) / piece),
            Self::Pieces(piece) if 2 * size == capacity => capacity / piece,
            Self::Pieces(piece) => 2 * (size / piece),
        }
    }
}

/// The best of these functions on the mandatory copies, in a dimension of which no bin has more than
/// `capacity`. That and each `size` are rounded down to 56 bits.
pub(super) fn best_shares(instance: &Instance, capacity: u64, size: impl Fn(&ItemType) -> u64) -> Shares {
    let mandatory = instance.items.iter().filter(|item| item.is_mandatory());
    let mut sizes: Vec<(u64, u64)> = mandatory.map(|item| (size(item), item.count)).collect();
    sizes.sort_by_key(|&(size, _)| !size);
    if capacity == 0 || sizes.is_empty() {
        return Shares { of_items: Vec::new(), whole: 1 };
    }
    let small = &sizes[sizes.partition_point(|&(size, _)| 2 * size > capacity)..];
    let pieces = small.iter().step_by(small.len() / PIECE_SIZES + 1).filter(|&&(size, _)| size > 0);
    let shapes = (1..=MOST_STEPS).map(Shape::Steps).chain(pieces.map(|&(size, _)| Shape::Pieces(size)));
    let rated = shapes.take(BUDGET / sizes.len()).chain([Shape::Identity]).map(|shape| {
        let shaped: Vec<_> = sizes.iter().map(|&(size, count)| (shape.apply(size, capacity), count)).collect();
        let whole = shape.apply(capacity, capacity);
        let (total, threshold) = best_threshold(&shaped, whole);
        (total.div_ceil(whole.into()), shape, threshold, whole)
    });
    let (_, shape, threshold, whole) = rated.max_by_key(|&(bins, ..)| bins).expect("there is the identity");

    let share = |size: u64| match shape.apply(size, capacity) {
        share if share < threshold => 0,
        share if share > whole - threshold => whole,
        share => share,
    };
    let of_items = instance.items.iter().map(|item| if item.is_mandatory() { share(size(item)) } else { 0 });
    Shares { of_items: of_items.collect(), whole }
}

/// Sizes below a threshold count as nothing, and those that leave less than it as a whole bin. Returns
/// the highest total and its threshold: the bound L2 of Martello and Toth, "Lower bounds and reduction
/// procedures for the bin packing problem". `sizes` has counts, and comes largest first.
fn best_threshold(sizes: &[(u64, u64)], capacity: u64) -> (u128, u64) {
    let times = |size: u64, count: u64| u128::from(size) * u128::from(count);
    let (large, small) = sizes.split_at(sizes.partition_point(|&(size, _)| 2 * size > capacity));
    let mut total: u128 = large.iter().map(|&(_, count)| times(capacity, count)).sum();
    let mut best = (total, capacity / 2 + 1);

    // Walk the threshold down through the small sizes: more copies count, and more gaps take them.
    let mut roomiest_first = large.iter().rev().peekable();
    for equal in small.chunk_by(|a, b| a.0 == b.0) {
        let threshold = equal[0].0;
        total += equal.iter().map(|&(size, count)| times(size, count)).sum::<u128>();
        while let Some(&(size, count)) = roomiest_first.next_if(|&&(size, _)| capacity - size >= threshold) {
            total -= times(capacity - size, count);
        }
        if total > best.0 {
            best = (total, threshold);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_is_monotone_and_superadditive() {
        for capacity in 1..60 {
            for shape in (1..=MOST_STEPS).map(Shape::Steps).chain((1..=capacity / 2).map(Shape::Pieces)) {
                let value = |size| shape.apply(size, capacity);
                assert!(value(capacity) > 0);
                for (a, b) in (0..=capacity).flat_map(|a| (0..=capacity - a).map(move |b| (a, b))) {
                    assert!(value(a) + value(b) <= value(a + b), "{shape:?} on {a} and {b} of {capacity}");
                }
            }
        }
    }
}
