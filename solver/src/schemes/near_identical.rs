//! `near-identical-partition`: Algorithm B of "Fast approximation schemes for bin packing".
//!
//! The input is cut into many copies of one short segment that has the sizes in the same proportions. That
//! segment is packed once. The paper's theorem does not hold, so only the bound can prove anything.

use std::ops::ControlFlow;

use ethnum::I256;

use super::context::{SchemeContext, inverse_power, level, rounded_instance};
use super::graph::{Listener, ShortestPath, ends_if};
use super::grouping;
use super::grouping::Group;
use crate::context::Budget;
use crate::instance::{Size, coarsening};
use crate::knapsack::core;
use crate::knapsack::core::Good;
use crate::params::schemes::near_identical::{GRIDS, MOST_COVERS, MOST_LENGTHS, MOST_SIZES, PATIENCE, WASTE_WORK};
use crate::solution::{Packing, Pattern};

/// The sequence L as its distribution vector.
struct Distribution<'a> {
    context: &'a SchemeContext<'a>,
    groups: Vec<Group>,
    capacity: Size,
    /// The sum of all sizes.
    length: I256,
    /// The items that take no part, and fill up at the end.
    small: &'a [(usize, u64)],
}

/// A delta-cover of the segment of so many bins in `length`.
#[derive(Debug)]
struct Cover {
    length: u64,
    /// Its bins for each bin of the truncated segment's length.
    ratio: f64,
    patterns: Packing,
}

/// How hard a min-cover is sought.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    FirstPath,
    Search,
}

/// With many sizes, first rounds them up to ever finer grids, as in the paper's remark.
pub(super) fn solve(context: &SchemeContext<'_>) {
    context.in_bins(|context| {
        let (instance, items, capacity) = (context.instance, context.all_items(), context.capacity());
        // If these need a new bin, all others are full to within half of epsilon.
        let tiny = (capacity as f64 * context.epsilon / 2.0) as Size;
        let [large, small] = grouping::split_at_size(instance, &items, tiny);
        let on_grid = |levels: u64| {
            let [large, small] = grouping::split_at_size(instance, &items, tiny.max(capacity / Size::from(levels)));
            let groups = grouping::on_levels(instance, large, |size| level(size, capacity, levels, true));
            Distribution::new(context, groups, levels.into(), small)
        };
        let grids = GRIDS.into_iter().filter(|_| large.len() > MOST_SIZES).map(on_grid);
        for distribution in grids.take_while(|distribution| distribution.groups.len() <= 2 * MOST_SIZES) {
            context.count("grid-rounding", 1);
            distribution.algorithm_b();
            if context.claim_epsilon() || context.stop.is_due() {
                return;
            }
        }
        let exact = Distribution::new(context, grouping::ungrouped(instance, large), capacity, small);
        if context.incumbent().is_some() {
            context.bound_by_grouping(MOST_SIZES);
        }
        // Repeating a cover repeats its waste, so in the end the whole input is the last segment.
        if !context.proves_epsilon() && exact.algorithm_b() && !context.proves_epsilon() {
            exact.offer(None, Effort::Search);
        }
        context.claim_epsilon();
    });
}

impl<'a> Distribution<'a> {
    /// Step 1.
    fn new(context: &'a SchemeContext<'a>, groups: Vec<Group>, capacity: Size, small: &'a [(usize, u64)]) -> Self {
        let length = groups.iter().map(|group| I256::from(group.size) * I256::from(group.copies())).sum();
        Self { context, groups, capacity, length, small }
    }

    /// Says whether any segment had a cover.
    fn algorithm_b(&self) -> bool {
        let (context, lengths) = (self.context, self.lengths());
        // A plan at once, and one for each better cover, in case the time runs out.
        self.offer(
            lengths.first().and_then(|&(length, _)| self.cover(length, Effort::FirstPath)).as_ref(),
            Effort::FirstPath,
        );
        let mut best: Option<Cover> = None;
        // Steps 2 and 3. A missing cover counts as infinite.
        for &(length, least_ratio) in lengths.iter().take(MOST_COVERS) {
            if best.as_ref().is_some_and(|best| best.ratio <= least_ratio || self.is_enough(best))
                || context.stop.is_due()
            {
                break;
            }
            let is_better = |cover: &Cover| best.as_ref().is_none_or(|best| cover.ratio < best.ratio);
            if let Some(cover) = self.cover(length, Effort::Search).filter(is_better) {
                self.offer(Some(&cover), Effort::FirstPath);
                best = Some(cover);
            }
        }
        self.offer(best.as_ref(), Effort::Search);
        best.is_some()
    }

    /// Whether the whole input at this cover's ratio would be within half of epsilon.
    fn is_enough(&self, cover: &Cover) -> bool {
        let least_bins = self.context.bound() as f64 / self.context.cost_of(1) as f64;
        cover.ratio * self.length.as_f64() / self.capacity as f64 <= (1.0 + self.context.epsilon / 2.0) * least_bins
    }

    /// Those up to 2 / epsilon whose segments are not empty, each with the ratio that its volume allows. Best first.
    fn lengths(&self) -> Vec<(u64, f64)> {
        let longest = ((2.0 / self.context.epsilon * (1.0 - 1e-12)).ceil() as u64).min(MOST_LENGTHS);
        let most_volume =
            self.groups.iter().map(|group| group.copies() as f64).fold(0.0, f64::max) * self.capacity as f64;
        let with_ratio = |length| {
            let volume = self.volume(&self.segment(length));
            (volume > 0.0).then(|| (length, (volume - 1e-9).ceil() / volume))
        };
        let mut lengths: Vec<_> = (1..=longest)
            .filter(|&length| most_volume * length as f64 >= self.length.as_f64() * (1.0 - 1e-9))
            .take_while(|&length| self.segments(length) > 0 && !self.context.stop.is_due())
            .filter_map(with_ratio)
            .collect();
        lengths.sort_by(|a, b| a.1.total_cmp(&b.1));
        lengths
    }

    /// In bins.
    fn volume(&self, copies: &[u64]) -> f64 {
        let sizes = self.groups.iter().zip(copies).map(|(group, &copies)| group.size as f64 * copies as f64);
        sizes.sum::<f64>() / self.capacity as f64
    }

    /// Step 4: the whole segments of this length that the input holds.
    fn segments(&self, length: u64) -> u64 {
        (self.length / (I256::from(self.capacity.max(1)) * I256::from(length))).as_u64()
    }

    /// Step 2a: the copies of each size in the segment, truncated as in Definition 2.5.
    fn segment(&self, length: u64) -> Vec<u64> {
        let share = I256::from(self.capacity) * I256::from(length);
        self.groups.iter().map(|group| (I256::from(group.copies()) * share / self.length).as_u64()).collect()
    }

    /// Steps 2b and 2c. The smallest cover is a delta-cover once its bins are filled up from the input.
    fn cover(&self, length: u64, effort: Effort) -> Option<Cover> {
        self.context.count("segment", (effort == Effort::Search).into());
        let (copies, mut smallest) = (self.segment(length), None);
        self.min_cover(&copies, effort, |cover| {
            smallest = Some(cover);
            ControlFlow::Continue(())
        });
        let patterns = smallest?;
        self.delta(&patterns)?;
        Some(Cover { length, ratio: self.context.main_bins(&patterns) as f64 / self.volume(&copies), patterns })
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

    /// The paper's min-cover, for which it allows any exact or approximate method. Each smaller one is `found`.
    fn min_cover(&self, copies: &[u64], effort: Effort, found: impl FnMut(Packing) -> ControlFlow<()>) {
        let wanted = self.groups.iter().zip(copies).enumerate().filter(|&(_, (_, &copies))| copies > 0);
        let group = |(index, (group, &copies)): (usize, (&Group, _))| Group {
            size: group.size,
            members: [(index, copies)].into(),
        };
        let (groups, mut bins): (Vec<Group>, _) = (wanted.map(group).collect(), self.context.bins_costing(1));
        bins[0].limits.capacity = self.capacity;
        let graph = rounded_instance(groups.iter().map(|group| (group, None)), bins);
        let mut search = ShortestPath::new(self.context, &graph, Covers { groups, found });
        if search.first().is_continue() && effort == Effort::Search {
            let _ = search.improve(PATIENCE);
        }
    }

    /// Step 5: that cover for each segment, and one for all that they leave.
    fn offer(&self, cover: Option<&Cover>, effort: Effort) {
        let (context, mut groups, mut repeated) = (self.context, self.groups.clone(), Packing::default());
        let segments = cover.map_or(0, |cover| self.segments(cover.length));
        for batch in cover.iter().flat_map(|cover| &cover.patterns.batches) {
            repeated.batches.extend(grouping::deal(&mut groups, &batch.pattern, batch.times * segments));
        }
        let rest: Vec<u64> = groups.iter().map(Group::copies).collect();
        if effort == Effort::Search {
            context.count("identical-segments", segments);
            context.count("last-segment", rest.iter().any(|&copies| copies > 0).into());
        }
        self.min_cover(&rest, effort, |last| {
            let mut packing = repeated.clone();
            packing.batches.extend(grouping::deal_all(&mut groups.clone(), &last).batches);
            context.offer(context.with_small_items(packing, self.small));
            ends_if(effort == Effort::Search && context.proves_epsilon())
        });
    }
}

/// Turns paths into covers.
struct Covers<F> {
    groups: Vec<Group>,
    found: F,
}

impl<F: FnMut(Packing) -> ControlFlow<()>> Listener for Covers<F> {
    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        (self.found)(grouping::deal_all(&mut self.groups.clone(), path))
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
            test(&Distribution::new(context, groups, 100, &[]));
        });
    }

    #[test]
    fn example_1_is_sixty_segments_of_length_15() {
        with_distribution(&[(52, 600), (29, 600), (27, 600), (21, 1200)], 0.1, |distribution| {
            assert_eq!((distribution.segment(15), distribution.segments(15)), (vec![10, 10, 10, 20], 60));
            let cover = distribution.cover(15, Effort::Search).unwrap();
            assert_eq!((cover.ratio, distribution.delta(&cover.patterns)), (1.0, Some(0.1)));
        });
    }

    #[test]
    fn example_2_has_no_cover_that_wastes_less_than_four_tenths() {
        let rows = [(75, 1000), (65, 1000), (60, 1000)];
        with_distribution(&rows, 0.1, |distribution| {
            assert_eq!((distribution.segment(20), distribution.segments(20)), (vec![10, 10, 10], 100));
            let cover = distribution.cover(20, Effort::Search).unwrap();
            assert_eq!((cover.ratio, distribution.delta(&cover.patterns)), (1.5, Some(0.4)));
        });
        with_distribution(&rows, 0.3, |distribution| assert!(distribution.cover(2, Effort::Search).is_none()));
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
    fn truncated_segments_fit_into_the_input_and_leave_less_than_a_segment_and_a_copy_for_each() {
        with_distribution(&[(41, 777), (33, 501), (17, 1303)], 0.1, |distribution| {
            for length in [3, 7, 20] {
                let (segment, segments) = (distribution.segment(length), distribution.segments(length));
                for (group, each) in distribution.groups.iter().zip(segment) {
                    assert!((0..=segments + each).contains(&(group.copies() - each * segments)));
                }
            }
        });
    }
}
