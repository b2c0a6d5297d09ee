//! `near-identical-partition`: Algorithm B of "Fast approximation schemes for bin packing".
//!
//! The input is cut into many copies of one short segment that has the sizes in the same proportions. That
//! segment is packed once. The paper's theorem does not hold, so only the bound can prove anything.

use std::ops::ControlFlow;

use ethnum::I256;

use super::bin_search::{Listener, shortest_path};
use super::context::{SchemeContext, inverse_power, level, rounded_instance};
use super::grouping;
use super::grouping::Group;
use crate::context::Budget;
use crate::instance::{Size, coarsening};
use crate::knapsack::core;
use crate::knapsack::core::Good;
use crate::params::schemes::near_identical::{GRIDS, LENGTHS_A_PLAN, MOST_IDLE_EDGES, MOST_SIZES, WASTE_WORK};
use crate::solution::{Packing, Pattern};

/// The sequence L as its distribution vector.
struct Distribution<'a> {
    context: &'a SchemeContext<'a>,
    groups: Vec<Group>,
    capacity: Size,
    /// The sum of all sizes.
    length: I256,
}

/// A delta-cover of the segment of so many bins in `length`.
#[derive(Debug)]
struct Cover {
    length: u64,
    bins: u64,
    patterns: Packing,
}

/// Tries the sizes as they are, and then as in the paper's remark rounded up to ever finer grids.
pub(super) fn solve(context: &SchemeContext<'_>) {
    let (instance, items, capacity) = (context.instance, context.all_items(), context.capacity());
    let exact = || Distribution::new(context, grouping::ungrouped(instance, &items), capacity);
    let on_grid = |levels: u64| {
        context.count("grid-rounding", 1);
        Distribution::new(
            context,
            grouping::on_levels(instance, &items, |size| level(size, capacity, levels, true)),
            levels.into(),
        )
    };
    let grids = GRIDS.into_iter().filter(|&levels| levels < instance.items.len() as u64).map(on_grid);
    for distribution in (instance.items.len() <= MOST_SIZES).then(exact).into_iter().chain(grids) {
        distribution.algorithm_b();
        if context.claim_epsilon() || context.stop.is_due() {
            return;
        }
    }
}

impl<'a> Distribution<'a> {
    /// Step 1. Items of no size take no part.
    fn new(context: &'a SchemeContext<'a>, mut groups: Vec<Group>, capacity: Size) -> Self {
        groups.retain(|group| group.size > 0);
        let length = groups.iter().map(|group| I256::from(group.size) * I256::from(group.copies())).sum();
        Self { context, groups, capacity, length }
    }

    fn algorithm_b(&self) {
        let context = self.context;
        let longest = (2.0 / context.epsilon * (1.0 - 1e-12)).ceil() as u64;
        let mut best: Option<Cover> = None;
        for length in (1..=longest).take_while(|&length| self.segments(length) > 0 && !context.stop.is_due()) {
            // Steps 2 and 3. A missing cover counts as infinite.
            let is_better =
                |cover: &Cover| best.as_ref().is_none_or(|best| cover.bins * best.length < best.bins * cover.length);
            best = self.cover(length).filter(is_better).or(best);
            if best.as_ref().is_some_and(|best| best.bins == best.length) {
                break;
            }
            if length.is_multiple_of(LENGTHS_A_PLAN) {
                self.offer(best.as_ref());
                if context.proves(|cost, bound| context.is_within_epsilon(cost, bound)) {
                    return;
                }
            }
        }
        self.offer(best.as_ref());
    }

    /// Step 4: the whole segments of this length that the input holds.
    fn segments(&self, length: u64) -> u64 {
        (self.length / (I256::from(self.capacity.max(1)) * I256::from(length))).as_u64()
    }

    /// Step 2a: the copies of each size that a cover of the segment needs.
    fn segment(&self, length: u64) -> Vec<u64> {
        let share = I256::from(self.capacity) * I256::from(length);
        self.groups
            .iter()
            .map(|group| ((I256::from(group.copies()) * share + self.length - 1) / self.length).as_u64())
            .collect()
    }

    /// Steps 2b and 2c. The smallest cover is a delta-cover once its bins are filled up from the input.
    fn cover(&self, length: u64) -> Option<Cover> {
        self.context.count("segment", 1);
        let patterns = self.smallest_cover(&self.segment(length))?;
        self.delta(&patterns)?;
        Some(Cover { length, bins: patterns.batches.iter().map(|batch| batch.times).sum(), patterns })
    }

    /// The least multiple of epsilon, up to 1 / 2, that no bin need waste more than.
    fn delta(&self, cover: &Packing) -> Option<f64> {
        let epsilon = self.context.epsilon;
        let waste =
            cover.batches.iter().map(|batch| self.least_waste(&batch.pattern)).max()? as f64 / self.capacity as f64;
        let multiple = (waste / epsilon * (1.0 - 1e-12)).ceil().max(1.0);
        (multiple as u64 <= inverse_power(2.0 * epsilon, 1)).then_some(multiple * epsilon)
    }

    fn least_waste(&self, pattern: &Pattern) -> Size {
        let load: Size =
            pattern.items().iter().map(|&(group, copies)| self.groups[group].size * Size::from(copies)).sum();
        let (room, shift) = (self.capacity - load, coarsening(self.capacity, 50));
        let good = |(index, group): (usize, &Group)| {
            let size = group.size.div_ceil(1 << shift) as i64;
            Good { size, profit: size, copies: group.copies() - pattern.copies_of(index) }
        };
        let goods: Vec<Good> = self.groups.iter().enumerate().map(good).collect();
        let budget = Budget { work: WASTE_WORK, bytes: self.context.bytes };
        let added =
            core::choose(&goods, (room >> shift) as i64, 0, budget, self.context.stop).copies.unwrap_or_default();
        room - self.groups.iter().zip(added).map(|(group, copies)| group.size * Size::from(copies)).sum::<Size>()
    }

    /// The paper's min-cover, for which it allows any exact or approximate method. `None` if it was stopped.
    fn smallest_cover(&self, copies: &[u64]) -> Option<Packing> {
        let wanted: Vec<usize> = (0..copies.len()).filter(|&group| copies[group] > 0).collect();
        let group = |&group: &usize| Group { size: self.groups[group].size, members: [(group, copies[group])].into() };
        let (mut groups, mut bins): (Vec<Group>, _) =
            (wanted.iter().map(group).collect(), self.context.bins_costing(1));
        bins[0].limits.capacity = self.capacity;
        let mut shortest = Shortest::default();
        shortest_path(self.context, rounded_instance(groups.iter().map(|group| (group, None)), bins), &mut shortest);
        let batches = shortest
            .path?
            .batches
            .into_iter()
            .flat_map(|batch| grouping::deal(&mut groups, &batch.pattern, batch.times));
        Some(Packing { batches: batches.collect() })
    }

    /// Step 5: that cover for each segment, and the smallest one for the rest.
    fn offer(&self, cover: Option<&Cover>) {
        let (mut groups, mut packing) = (self.groups.clone(), Packing::default());
        if let Some(cover) = cover {
            let segments = self.segments(cover.length);
            self.context.count("identical-segments", segments);
            for batch in &cover.patterns.batches {
                packing.batches.extend(grouping::deal(
                    &mut groups,
                    &batch.pattern,
                    batch.times.saturating_mul(segments),
                ));
            }
        }
        let rest: Vec<u64> = groups.iter().map(Group::copies).collect();
        self.context.count("last-segment", rest.iter().any(|&copies| copies > 0).into());
        let Some(last) = self.smallest_cover(&rest) else { return };
        packing
            .batches
            .extend(last.batches.iter().flat_map(|batch| grouping::deal(&mut groups, &batch.pattern, batch.times)));
        self.context.offer_with_the_rest(packing);
    }
}

/// Keeps the shortest path, and gives up on a shorter one after a while.
#[derive(Default)]
struct Shortest {
    path: Option<Packing>,
    edges_since: u32,
}

impl Listener for Shortest {
    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        (self.path, self.edges_since) = (Some(path.clone()), 0);
        ControlFlow::Continue(())
    }

    fn tried(&mut self, _edge: &Pattern) -> ControlFlow<()> {
        self.edges_since += 1;
        if self.path.is_some() && self.edges_since > MOST_IDLE_EDGES {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

#[cfg(test)]
mod tests {
    use packhorse_model::Scheme;

    use super::*;
    use crate::schemes::testing::{bin_packing, steps, with_context};

    fn with_distribution(rows: &[(u64, u32)], epsilon: f64, test: impl Fn(&Distribution<'_>)) {
        // The item of size 1 keeps the capacity at 100; it is left out of the distribution.
        let draft = bin_packing(100, rows.iter().copied().chain([(1, 100)]));
        with_context(draft, Scheme::NearIdenticalPartition, epsilon, |context| {
            let groups = grouping::ungrouped(context.instance, &context.all_items()[..rows.len()]);
            test(&Distribution::new(context, groups, 100));
        });
    }

    #[test]
    fn example_1_is_sixty_segments_of_length_15() {
        with_distribution(&[(52, 600), (29, 600), (27, 600), (21, 1200)], 0.1, |distribution| {
            assert_eq!((distribution.segment(15), distribution.segments(15)), (vec![10, 10, 10, 20], 60));
            let cover = distribution.cover(15).unwrap();
            assert_eq!((cover.bins, distribution.delta(&cover.patterns)), (15, Some(0.1)));
        });
    }

    #[test]
    fn example_2_has_no_cover_that_wastes_less_than_four_tenths() {
        let rows = [(75, 1000), (65, 1000), (60, 1000)];
        with_distribution(&rows, 0.1, |distribution| {
            assert_eq!((distribution.segment(20), distribution.segments(20)), (vec![10, 10, 10], 100));
            let cover = distribution.cover(20).unwrap();
            assert_eq!((cover.bins, distribution.delta(&cover.patterns)), (30, Some(0.4)));
        });
        with_distribution(&rows, 0.3, |distribution| assert!(distribution.cover(2).is_none()));
    }

    #[test]
    fn without_any_cover_the_whole_input_is_the_last_segment() {
        with_context(bin_packing(100, [(90, 50), (55, 50)]), Scheme::NearIdenticalPartition, 0.3, |context| {
            solve(context);
            assert_eq!(
                (context.bins_used(), steps(context, "identical-segments"), steps(context, "last-segment")),
                (100, 0, 1)
            );
        });
    }

    #[test]
    fn lemma_5_holds_for_segments_with_fractions_of_items() {
        with_distribution(&[(41, 777), (33, 501), (17, 1303)], 0.1, |distribution| {
            for length in [3, 7, 20] {
                let cover = distribution.cover(length).unwrap();
                let (mut groups, segments) = (distribution.groups.clone(), distribution.segments(length));
                cover
                    .patterns
                    .batches
                    .iter()
                    .for_each(|batch| drop(grouping::deal(&mut groups, &batch.pattern, batch.times * segments)));
                let last = distribution.smallest_cover(&groups.iter().map(Group::copies).collect::<Vec<_>>()).unwrap();
                assert!(last.batches.iter().map(|batch| batch.times).sum::<u64>() <= 2 * length);
            }
        });
    }
}
