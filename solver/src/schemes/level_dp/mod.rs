//! `level-dp`: Section 3 of "Fast approximation schemes for bin packing".
//!
//! Sizes are whole numbers of levels, and bins differ only in the level that they are filled to.

mod assign;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::context::{SchemeContext, inverse_power, level, rounded_instance};
use super::graph::{Listener, ShortestPath, ends_if};
use super::grouping;
use super::grouping::{Group, Items};
use crate::bounds::cheap_bounds;
use crate::colgen::{ColumnGeneration, Termination};
use crate::context::Bound;
use crate::heuristics::{Policy, best_fit};
use crate::instance::{BinType, Instance, Size};
use crate::params::schemes::level_dp::{FIRST_STATES, GUESS_PATIENCE, MOST_WITHOUT_GUESS, UNGUESSED_COPIES};
use crate::params::schemes::shared::{LP_BOUND_WORK, QUICK_BOUND_ROWS};
use crate::solution::{Batch, Packing, Pattern};
use assign::{Assign, Halt};

/// The problem on its grid, and how far the search for its optimum has come.
struct Levels<'a> {
    context: &'a SchemeContext<'a>,
    /// Largest first.
    groups: Vec<Group>,
    bins: Vec<BinType>,
    small: Items,
    is_exact: bool,
    /// The main bins of the best packing of the groups so far, and those that any has.
    best: u64,
    least: u64,
    /// The LP's, once it has been solved.
    prices: Option<Vec<f64>>,
}

pub(super) fn solve(context: &SchemeContext<'_>) {
    context.in_bins(|context| {
        let mut levels = Levels::new(context);
        let _ = levels.search();
        if levels.is_exact && levels.least >= levels.best && !context.stop.is_due() {
            context.proves(|cost, bound| cost <= bound);
            context.raise_bound(Bound::NO_BETTER_PLAN);
            let grid = context.capacity();
            context.claim_by_theorem(format!("every size is on the grid of {grid} levels, so no plan is better"));
        } else {
            context.claim_optimum();
        }
    });
}

impl<'a> Levels<'a> {
    /// The sizes have been divided by their greatest common divisor, so that grid has `capacity` levels. Off it, Theorem 7
    /// with c = 1 / epsilon sets the items up to epsilon aside.
    fn new(context: &'a SchemeContext<'a>) -> Self {
        let (capacity, most) = (context.capacity(), inverse_power(context.epsilon, 2).min(1 << 60));
        let (levels, items) = (capacity.min(most.into()) as u64, context.all_items());
        let is_exact = Size::from(levels) == capacity;
        context.count("grid-rounding", (!is_exact).into());
        let small = if is_exact { 0 } else { (capacity as f64 * context.epsilon) as Size };
        let [large, small] = grouping::split_at_size(context.instance, &items, small);
        let groups = grouping::on_levels(context.instance, large, |size| level(size, capacity, levels, true));
        let mut bins = context.bins_costing(1);
        bins.iter_mut().for_each(|bin| bin.limits.capacity = level(bin.limits.capacity, capacity, levels, false));
        Self { context, groups, bins, small: small.to_vec(), is_exact, best: u64::MAX, least: 0, prices: None }
    }

    fn search(&mut self) -> ControlFlow<()> {
        let context = self.context;
        let grid = rounded_instance(self.groups.iter().map(|group| (group, None)), self.bins.clone());
        self.least = context.nested(grid.clone(), |nested| {
            cheap_bounds(nested);
            nested.bound() as u64
        });
        self.first_descent(&grid).map_or(ControlFlow::Break(()), |packing| self.offer(packing))?;
        if context.takes_shortcuts {
            if grid.copies <= MOST_WITHOUT_GUESS || grid.items.len() <= QUICK_BOUND_ROWS {
                self.price(&grid)?;
            }
            if grid.copies <= MOST_WITHOUT_GUESS {
                let _ = self.assign(Packing::default(), FIRST_STATES);
                self.goes_on()?;
            }
            let patience = if Assign::can_hold(context, grid.copies) { GUESS_PATIENCE } else { u64::MAX };
            let best = self.best;
            let _ = ShortestPath::new(context, &grid, &mut *self).below(best).improve(patience);
            self.goes_on()?;
            self.price(&grid)?;
        }
        if self.assign(Packing::default(), u64::MAX) == Err(Halt::Memory) {
            context.give_up();
        }
        ControlFlow::Break(())
    }

    /// With a bin to spare for each copy, Assign takes the fullest level each time and never turns back. Many copies
    /// take those choices together. `None` if it was stopped.
    fn first_descent(&self, grid: &Instance) -> Option<Packing> {
        let context = self.context;
        if grid.copies <= MOST_WITHOUT_GUESS {
            let rooms =
                Assign::new(context, &self.groups, &self.bins, None, u64::MAX).ok()?.within(grid.copies).ok()??;
            return Some(Packing { batches: replay(&self.groups, &self.bins, context.main_bin(), &rooms) });
        }
        context.count("first-descent", 1);
        let descent = best_fit(grid, Packing::default(), 0..grid.items.len(), Policy::default(), context.stop);
        descent.cost(grid).map(|_| grouping::deal_all(&mut self.groups.clone(), &descent))
    }

    fn goes_on(&self) -> ControlFlow<()> {
        let context = self.context;
        let is_optimal = !self.is_exact && context.cutoff() <= context.bound();
        ends_if(self.least >= self.best || is_optimal || context.stop.is_due())
    }

    fn price(&mut self, grid: &Instance) -> ControlFlow<()> {
        let context = self.context;
        if self.prices.is_none() && context.can_hold(grid) {
            context.count("lp-bound", 1);
            context.nested(grid.clone(), |nested| {
                let mut colgen = ColumnGeneration::at_root(nested, 1.0 / grid.largest_capacity() as f64, context.bytes);
                self.least = self.least.max(colgen.relax_root(Termination::after(LP_BOUND_WORK)).estimate.bound as u64);
                self.prices = Some(colgen.prices().items);
            });
        }
        self.goes_on()
    }

    /// Runs Assign on what the `guessed` bins of groups leave, for at most so many states.
    fn assign(&mut self, guessed: Packing, states: u64) -> Result<(), Halt> {
        let (context, mut groups, mut bins) = (self.context, self.groups.clone(), self.bins.clone());
        let mut packing = grouping::deal_all(&mut groups, &guessed);
        packing.batches.iter().for_each(|batch| bins[batch.pattern.bin()].stock -= batch.times);
        let start = context.main_bins(&packing);
        let mut assign = Assign::new(context, &groups, &bins, self.prices.as_deref(), states)?;
        for total in self.least.max(start)..self.best {
            if let Some(rooms) = assign.within(total - start)? {
                packing.batches.extend(replay(&groups, &bins, context.main_bin(), &rooms));
                let _ = self.offer(packing);
                break;
            }
            if guessed.batches.is_empty() {
                self.least = total + 1;
            }
            if context.stop.is_due() {
                return Err(Halt::Stopped);
            }
        }
        Ok(())
    }

    /// `packing` has the items of the groups.
    fn offer(&mut self, packing: Packing) -> ControlFlow<()> {
        let context = self.context;
        self.best = self.best.min(context.main_bins(&packing));
        context.offer(context.with_small_items(packing, &self.small));
        if self.is_exact {
            self.least = self.least.max((context.bound() / context.cost_of(1)) as u64);
        }
        self.goes_on()
    }
}

/// The LP's guesses: each stands for Assign's choices up to the last few bins, which Assign then tries to improve.
impl Listener for &mut Levels<'_> {
    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        self.context.count("guessed-bins", path.batches.iter().map(|batch| batch.times).sum());
        self.offer(grouping::deal_all(&mut self.groups.clone(), path))?;
        let mut guessed = path.clone();
        grouping::take_last_bins(&mut guessed, UNGUESSED_COPIES);
        let _ = self.assign(guessed, FIRST_STATES);
        self.goes_on()
    }

    fn bounded(&mut self, bins: u64) -> ControlFlow<()> {
        self.least = self.least.max(bins);
        self.goes_on()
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
    use packhorse_model::{Problem, Scheme};
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::{bin_packing, free_bin, seeded, steps, with_context, without_shortcuts};

    #[test]
    fn the_program_alone_finds_the_optimum_that_the_lp_guides_it_to() {
        let mut beyond_first_try = 0;
        for mut rng in seeded(200) {
            let rows: Vec<_> = (0..22).map(|_| (rng.random_range(4..12), 1)).collect();
            let mut draft = bin_packing(23, rows);
            draft.bins.extend((0..rng.random_range(0..3)).map(|_| free_bin(rng.random_range(1..23), 2)));
            let (mut optimum, problem) = (0, Problem::new(draft.clone()).unwrap());
            without_shortcuts(&problem, Scheme::LevelDp, 0.2, |context| {
                solve(context);
                optimum = context.bins_used();
                assert!(context.cutoff() == context.bound() && steps(context, "lp-guess") == 0);
                beyond_first_try += u32::from(steps(context, "level-state") > 22);
            });
            with_context(draft, Scheme::LevelDp, 0.2, |context| {
                solve(context);
                assert_eq!((context.bins_used(), context.cutoff()), (optimum, context.bound()));
            });
        }
        assert!(beyond_first_try > 20);
    }

    #[test]
    fn many_copies_are_mostly_guessed() {
        with_context(
            bin_packing(100, [(52, 1_000_003), (29, 1_000_001), (27, 999_999), (21, 2_000_001)]),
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
