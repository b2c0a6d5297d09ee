//! `jansen`: Jansen, "A fast approximation scheme for the multiple knapsack problem". Section 2 is for many
//! largest bins, Section 3 for few bins, and Section 4 joins the two.

mod guess;
mod guesses;
mod stacks;
#[cfg(test)]
mod tests;
mod top_block;

use super::blocks::{BinPacking, Block, Further, bin_count, capacity};
use super::lp::{Guide, Layers, Pool, Suggestion};
use super::search::Guesses;
use super::{Accuracy, Paper, Patience, blocks};
use crate::context::Stop;
use crate::instance::Money;
use crate::params::schemes::multiple::{QUICK_BIN_TYPES, QUICK_PROGRAM_WORK};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Batch, Packing};
use guess::Guess;
use guesses::AllGuesses;
use top_block::TopBlock;

/// The paper's C', which it leaves open: a block may need this times log^2(1 / delta) further bins. A run that claims
/// Theorem 2.2 has checked that.
const FURTHER_BINS: f64 = 1.0;

pub(super) struct Jansen;

/// The paper's M: the bins in a block.
fn block_size(accuracy: Accuracy) -> u64 {
    (accuracy.inverse as f64 * (accuracy.inverse as f64).log2().powi(2)).ceil() as u64
}

/// The delta of Theorem 2.2.
fn accuracy_without_guess(context: &SchemeContext<'_>) -> Accuracy {
    Accuracy::of(((5.0 + 2.0 * FURTHER_BINS) / context.epsilon).ceil() as u64)
}

fn has_many_largest_bins(context: &SchemeContext<'_>, accuracy: Accuracy) -> bool {
    context.instance.bins[0].stock >= block_size(accuracy)
}

/// The M largest bins, and the others.
fn top_and_lower(context: &SchemeContext<'_>, accuracy: Accuracy) -> (Block, Block) {
    let mut bins = Group { size: 0, members: blocks::all(context).into() };
    (bins.take(block_size(accuracy)), bins.members.into())
}

impl Paper for Jansen {
    const COARSEST: Accuracy = Accuracy::of(2);

    fn follow(&self, context: &SchemeContext<'_>, accuracy: Accuracy, suggestion: &Suggestion<'_>) -> Option<Packing> {
        let is_start = suggestion.guide.is_none();
        if has_many_largest_bins(context, accuracy) {
            context.count("lp-start", is_start.into());
            return Some(many_largest_bins(context, accuracy, &suggestion.layers).0);
        }
        let (top, lower) = top_and_lower(context, accuracy);
        let (in_top, in_lower) = guess::split_sketch(context, &suggestion.sketch, &top);
        let guess = Guess::read(context, accuracy, &in_top, &in_lower, !lower.is_empty())?;
        context.count("lp-guess", 1);
        context.count("lp-start", (is_start && !lower.is_empty()).into());
        let solve = |items: &Items, pool: &Pool<'_>| match suggestion.guide {
            Some(guide) => guide.layers(context, items, &lower, Some(pool)),
            None => {
                let pooled = blocks::contents(&in_top).into_iter().filter(|&(item, _)| (pool.takes)(item));
                Some(Layers::of_batches(context, &in_lower, &lower, pooled.collect()))
            }
        };
        with_guess(context, accuracy, guess, &lower, &context.stop.after(QUICK_PROGRAM_WORK), solve)
    }

    fn search(&self, context: &SchemeContext<'_>, accuracy: Accuracy, guide: &Guide, stop: &Stop) -> Option<&str> {
        let (top, lower) = top_and_lower(context, accuracy);
        if has_many_largest_bins(context, accuracy) && !lower.is_empty() {
            // With shortcuts, this LP has been rounded already.
            (!context.takes_shortcuts).then_some(())?;
            let layers = guide.layers(context, &context.all_items(), &blocks::all(context), None)?;
            context.offer_topped_up(many_largest_bins(context, accuracy, &layers).0);
            return None;
        }
        let space = AllGuesses::new(context, accuracy, (&top, &lower), guide, stop);
        let solve = |items: &Items, pool: &Pool<'_>| {
            stop.spend(guide.work_of_lp(context));
            guide.layers(context, items, &lower, Some(pool))
        };
        let steps = |guess| with_guess(context, accuracy, guess, &lower, stop, solve);
        let is_complete = Guesses::new(context, &space, space.root(), accuracy, stop).try_all(steps);
        // Section 4's promise rests on the constant that the paper leaves open.
        (is_complete && lower.is_empty()).then_some("Jansen's Theorem 3.1")
    }

    fn needs_no_guess(&self, context: &SchemeContext<'_>) -> bool {
        // Many blocks take seconds, which a plan that the bound has proven need not wait for.
        has_many_largest_bins(context, accuracy_without_guess(context))
            && (context.instance.bins.len() <= QUICK_BIN_TYPES || !context.has_its_share())
    }

    fn without_guess(&self, context: &SchemeContext<'_>, suggestion: &Suggestion<'_>) -> Option<&str> {
        let accuracy = Some(accuracy_without_guess(context)).filter(|_| self.needs_no_guess(context))?;
        let (packing, rounding) = many_largest_bins(context, accuracy, &suggestion.layers);
        context.offer_topped_up(packing);
        // Lemma 2.4 and Lemma 2.8.
        let is_near_the_lp = context.is_near(rounding.profit, context.most_profit(), 5.0 * accuracy.delta());
        (is_near_the_lp && rounding.has_few_further_bins && !context.stop.is_due()).then_some("Jansen's Theorem 2.2")
    }
}

/// Section 2.
fn many_largest_bins(context: &SchemeContext<'_>, accuracy: Accuracy, layers: &Layers) -> (Packing, Rounding) {
    context.count("many-largest-bins", 1);
    let all = blocks::all(context);
    let rounding = round_by_blocks(context, accuracy, &context.all_items(), &all, layers, None);
    (Packing { batches: blocks::keep_the_best(context, &rounding.bins, &all) }, rounding)
}

/// Section 3 if there are no `lower` bins, and else Section 4, for which `solve` gives the modified LP. `None` if a
/// limit came first.
fn with_guess(
    context: &SchemeContext<'_>,
    accuracy: Accuracy,
    guess: Guess,
    lower: &Block,
    stop: &Stop,
    solve: impl Fn(&Items, &Pool<'_>) -> Option<Layers>,
) -> Option<Packing> {
    let profits = guess.profits;
    let mut top = TopBlock::new(context, guess, stop);
    let (left, mut batches) = (top.left(), Vec::new());
    if lower.is_empty() {
        context.count("few-bins", 1);
        let small: Items = left.into_iter().filter(|&(item, _)| profits.is_small(context.profit(item))).collect();
        context.count("fractional-knapsack", (!small.is_empty()).into());
        top.pour(top.densest_within_room(small).0);
    } else {
        context.count("modified-lp", 1);
        let widest = accuracy.part(top.room());
        let takes =
            |item: usize| profits.is_small(context.profit(item)) && context.instance.items[item].terms.size <= widest;
        let pool = Pool { capacity: top.room(), takes: &takes };
        let rounding = round_by_blocks(context, accuracy, &left, lower, &solve(&left, &pool)?, Some(&pool));
        // Lemma 4.6.
        let (kept, has_dropped) = top.densest_within_room(rounding.pooled);
        context.count("small-profit-shifting", has_dropped.into());
        top.pour(kept);
        batches = rounding.bins;
    }
    batches.extend(top.without_additional_bin());
    // The further bins of a lower block may take the place of any bin at all.
    Some(Packing { batches: blocks::keep_the_best(context, &batches, &blocks::all(context)) })
}

/// Blocks of `size` bins, largest first. Those with nothing but one bin type are one.
fn split(bins: &Block, size: u64) -> Vec<Block> {
    let mut bins = Group { size: 0, members: bins.iter().copied().collect() };
    std::iter::from_fn(|| Some(bins.members.front()?.1).map(|equal| bins.take((equal / size).max(1) * size))).collect()
}

struct Rounding {
    /// Of all that the flow selected.
    profit: Money,
    /// With the further ones.
    bins: Vec<Batch>,
    pooled: Items,
    has_few_further_bins: bool,
}

/// Section 2.1, and the bin packing of Section 2.2.
fn round_by_blocks(
    context: &SchemeContext<'_>,
    accuracy: Accuracy,
    items: &Items,
    bins: &Block,
    layers: &Layers,
    pool: Option<&Pool<'_>>,
) -> Rounding {
    let blocks = split(bins, block_size(accuracy));
    let of_block = |block: &Block| stacks::slots(layers.of_block(block), capacity(context, block[0].0), accuracy);
    let mut slots: Vec<_> = blocks.iter().map(of_block).collect();
    slots.extend(pool.map(|pool| stacks::slots(layers.pool.clone(), accuracy.part(pool.capacity), accuracy)));
    context.count("stacks", slots.len() as u64);
    let mut selected = stacks::select(context, items, &slots);
    let profit = selected.iter().map(|items| context.profit_of(items)).sum();
    let pooled = pool.and_then(|_| selected.pop()).unwrap_or_default();
    let mut rounding = Rounding { profit, bins: Vec::new(), pooled, has_few_further_bins: true };
    let mut patience = Patience::new(context);
    for (items, block) in selected.into_iter().zip(&blocks) {
        if !patience.lasts_for(4 * (items.len() + block.len())) {
            rounding.bins.retain(|_| context.best_profit() == 0);
            return Rounding { has_few_further_bins: false, ..rounding };
        }
        let size = |item: usize| context.instance.items[item].terms.size;
        let packing = BinPacking::new(context, items, size, block, Further::Largest).by_karmarkar_karp(accuracy);
        let allowed = FURTHER_BINS * accuracy.delta() * bin_count(block).max(block_size(accuracy)) as f64;
        rounding.has_few_further_bins &= packing.further_bins() as f64 <= allowed;
        rounding.bins.extend(packing.finish());
    }
    rounding
}
