//! `level-dp`: Section 3 of "Fast approximation schemes for bin packing".
//!
//! Sizes are whole numbers of levels, and bins differ only in the level that they are filled to.

mod assign;

use std::collections::BTreeMap;

use super::context::{SchemeContext, inverse_power, level, rounded_instance};
use super::grouping;
use super::grouping::{Group, Items};
use crate::colgen::{ColumnGeneration, LpSolution, Termination};
use crate::context::Bound;
use crate::instance::{BinType, Size};
use crate::params::schemes::level_dp::MOST_WITHOUT_GUESS;
use crate::params::schemes::shared::LP_BOUND_WORK;
use crate::solution::{Batch, Packing, Pattern};
use assign::Assign;

/// The problem on its grid.
struct Levels {
    /// Largest first, without the items of no size.
    groups: Vec<Group>,
    bins: Vec<BinType>,
    is_exact: bool,
}

/// What the LP on the grid says.
#[derive(Default)]
struct Guide {
    least_bins: u64,
    prices: Option<Vec<f64>>,
    solution: LpSolution,
}

pub(super) fn solve(context: &SchemeContext<'_>) {
    let levels = Levels::new(context);
    let guide = levels.guide(context);
    let copies: u64 = levels.groups.iter().map(Group::copies).sum();
    let is_best_on_grid = (copies > MOST_WITHOUT_GUESS && levels.pack(context, &guide, true) == Some(guide.least_bins))
        || levels.pack(context, &guide, false).is_some();
    if is_best_on_grid && levels.is_exact && !context.stop.is_due() {
        context.proves(|cost, bound| cost <= bound);
        context.raise_bound(Bound::NO_BETTER_PLAN);
        let grid = levels.bins[0].limits.capacity;
        context.claim_by_theorem(format!("every size is on the grid of {grid} levels, so no plan is better"));
    } else {
        context.claim_optimum();
    }
}

impl Levels {
    /// The sizes have been divided by their greatest common divisor, so that grid has `capacity` levels.
    fn new(context: &SchemeContext<'_>) -> Self {
        let (capacity, most) = (context.capacity(), inverse_power(context.epsilon, 2).min(1 << 60));
        let levels = capacity.min(most.into()) as u64;
        context.count("grid-rounding", (Size::from(levels) < capacity).into());
        let mut groups =
            grouping::on_levels(context.instance, &context.all_items(), |size| level(size, capacity, levels, true));
        groups.retain(|group| group.size > 0);
        let mut bins = context.bins_costing(1);
        bins.iter_mut().for_each(|bin| bin.limits.capacity = level(bin.limits.capacity, capacity, levels, false));
        Self { groups, bins, is_exact: Size::from(levels) == capacity }
    }

    fn guide(&self, context: &SchemeContext<'_>) -> Guide {
        let rounded = rounded_instance(self.groups.iter().map(|group| (group, None)), self.bins.clone());
        if self.groups.is_empty() || !context.can_hold(&rounded) {
            return Guide::default();
        }
        context.nested(rounded, |nested| {
            let mut colgen =
                ColumnGeneration::at_root(nested, 1.0 / self.bins[0].limits.capacity as f64, context.bytes);
            let relaxed = colgen.relax_root(Termination::after(LP_BOUND_WORK));
            let solution = relaxed.solution.unwrap_or_default();
            Guide { least_bins: relaxed.estimate.bound as u64, prices: Some(colgen.prices().items), solution }
        })
    }

    /// Offers ever better plans. Returns the main bins of the best on the grid; `None` if a limit came first.
    /// With `guesses`, that is the best which has nearly all the whole bins of the LP.
    fn pack(&self, context: &SchemeContext<'_>, guide: &Guide, guesses: bool) -> Option<u64> {
        let (mut groups, mut bins, mut guessed) = (self.groups.clone(), self.bins.clone(), Packing::default());
        for (pattern, times) in guide.solution.patterns.iter().filter(|_| guesses) {
            let batches =
                grouping::deal(&mut groups, pattern, (*times as u64).saturating_sub(1).min(bins[pattern.bin()].stock));
            bins[pattern.bin()].stock -= batches.iter().map(|batch| batch.times).sum::<u64>();
            guessed.batches.extend(batches);
        }
        context.count("guessed-bins", guessed.batches.len() as u64);
        let (main, start) = (context.main_bin(), context.main_bins(&guessed));
        let mut assign = Assign::new(context, &groups, &bins, guide.prices.as_deref())?;
        let offer = |rooms: &[Option<u64>]| {
            let mut packing = guessed.clone();
            packing.batches.extend(replay(&groups, &bins, main, rooms));
            context.offer_with_the_rest(packing);
            rooms.iter().filter(|room| room.is_none()).count() as u64
        };
        let first = offer(&assign.within(groups.iter().map(Group::copies).sum())??);
        for opened in guide.least_bins.saturating_sub(start)..first {
            if let Some(rooms) = assign.within(opened)? {
                return Some(start + offer(&rooms));
            }
        }
        Some(start + first)
    }
}

/// The bins in which each copy in turn goes into one with the given room, or else into a new main one.
fn replay(groups: &[Group], bins: &[BinType], main: usize, rooms: &[Option<u64>]) -> Vec<Batch> {
    let mut stock: Vec<u64> = bins.iter().map(|bin| bin.stock).collect();
    let mut free = BTreeMap::<u64, Vec<usize>>::new();
    (0..bins.len())
        .filter(|&bin| bin != main)
        .for_each(|bin| free.entry(bins[bin].limits.capacity as u64).or_default().push(bin));
    let mut open = BTreeMap::<u64, Vec<(usize, Items)>>::new();
    let copies = groups.iter().flat_map(|group| {
        group.members.iter().flat_map(|&(item, copies)| std::iter::repeat_n((item, group.size as u64), copies as usize))
    });
    for ((item, size), &room) in copies.zip(rooms) {
        let in_use = room.and_then(|room| open.get_mut(&room)?.pop());
        let (bin, mut items) = in_use.unwrap_or_else(|| {
            let unused = room.and_then(|room| free.get(&room)?.iter().copied().find(|&bin| stock[bin] > 0));
            stock[unused.unwrap_or(main)] -= 1;
            (unused.unwrap_or(main), Items::new())
        });
        items.push((item, 1));
        open.entry(room.unwrap_or(bins[main].limits.capacity as u64) - size).or_default().push((bin, items));
    }
    let patterns = open.into_values().flatten().map(|(bin, items)| Pattern::unchecked(bin, items, Vec::new()));
    Packing::of_single_bins(patterns).batches
}

#[cfg(test)]
mod tests {
    use packhorse_model::Scheme;
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::{bin_packing, free_bin, seeded, steps, with_context};

    #[test]
    fn the_program_alone_finds_the_optimum_that_the_lp_guides_it_to() {
        let mut beyond_first_try = 0;
        for mut rng in seeded(200) {
            let rows: Vec<_> = (0..22).map(|_| (rng.random_range(4..12), 1)).collect();
            let mut draft = bin_packing(23, rows);
            draft.bins.extend((0..rng.random_range(0..3)).map(|_| free_bin(rng.random_range(1..23), 2)));
            with_context(draft, Scheme::LevelDp, 0.2, |context| {
                let levels = Levels::new(context);
                let unguided = levels.pack(context, &Guide::default(), false).unwrap();
                assert_eq!(context.bins_used(), unguided);
                beyond_first_try += u32::from(steps(context, "level-state") > 100);
                let guide = levels.guide(context);
                assert!(levels.is_exact && guide.least_bins <= unguided);
                assert_eq!(levels.pack(context, &guide, false), Some(unguided));
            });
        }
        assert!(beyond_first_try > 20);
    }

    #[test]
    fn many_copies_are_mostly_guessed() {
        with_context(
            bin_packing(20, [(9, 1_000_003), (7, 2_000_001), (3, 999_999)]),
            Scheme::LevelDp,
            0.1,
            |context| {
                solve(context);
                assert!(steps(context, "guessed-bins") > 0 && steps(context, "level-state") < 1000);
                assert_eq!(context.cutoff(), context.bound());
            },
        );
    }
}
