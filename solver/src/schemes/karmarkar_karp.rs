//! `karmarkar-karp`, with different bin sizes: the algorithm in the proof of Theorem 2.1 of Jansen, "A fast
//! approximation scheme for the multiple knapsack problem".

use super::configuration_lp::Unsolved;
use super::context::SchemeContext;
use super::grouping;
use super::grouping::{Group, Items, area};
use crate::instance::Size;
use crate::params::schemes::karmarkar_karp::{COARSE_SIZES, FIRST_SIZES, MOST_SIZES, QUICK_PIECES, QUICK_SIZES, TINY};
use crate::solution::{Batch, Packing, Pattern, merged};

/// The area of a group in the paper.
const GROUP_AREA: f64 = 2.0;

/// One LP, and the grouping of what its whole bins left.
#[derive(Debug)]
struct Round {
    sizes: usize,
    lp_bins: f64,
    #[cfg_attr(not(test), expect(dead_code, reason = "the tests hold it against the lemmas"))]
    residual: Items,
    #[cfg_attr(not(test), expect(dead_code, reason = "the tests hold it against the lemmas"))]
    set_aside: Items,
}

/// What the first LP of a run sees.
#[derive(Debug, Clone, Copy)]
enum Start {
    /// About so many groups of sizes, and as many of bin types.
    Coarse(usize),
    /// The groups of a round, as Karmarkar and Karp themselves begin.
    Grouped,
    AllSizes,
}

pub(super) fn solve(context: &SchemeContext<'_>) {
    context.in_bins(|context| {
        let instance = context.instance;
        let is_slow = instance.items.len() + instance.bins.len() > QUICK_SIZES
            || (instance.items.len() > 2 * FIRST_SIZES && instance.pieces_a_bin() > QUICK_PIECES);
        if offer_coarse_plans(context, || is_slow && context.claim_epsilon()) {
            return;
        }
        match offer_plan(context, finest_start(context)) {
            Ok(rounds) if !context.stop.is_due() => claim(context, &rounds),
            Err(Unsolved::TooLarge) => context.give_up(),
            _ => drop(context.claim_epsilon()),
        }
    });
}

fn claim(context: &SchemeContext<'_>, rounds: &[Round]) {
    // That gives the result the LP's bound.
    context.proves(|cost, bound| cost <= bound);
    // The LP on all items needs no less than the first one here, or than their volume.
    let (instance, main) = (context.instance, context.main_bin());
    let free = instance.bins.iter().enumerate().filter(|&(bin, _)| bin != main);
    let free: f64 = free.map(|(_, bin)| bin.limits.capacity as f64 * bin.stock as f64).sum();
    let by_volume = ((instance.volume() - free) / (context.capacity() as f64).max(1.0)).max(0.0);
    let (bins, lp) = (context.bins_used(), rounds.first().map_or(by_volume, |first| first.lp_bins.max(by_volume)));
    let (added, count, sizes) = ((bins as f64 - lp).max(0.0), rounds.len(), instance.items.len());
    let free = if instance.bins.len() > 1 { "; the smaller, free bins are not counted" } else { "" };
    context.claim_by_theorem(format!(
        "bins used: {bins}, at most LP + O(log^2 d) for d = {sizes} sizes: the LP needs {lp:.2}, and {count} round(s) added {added:.2}{free}"
    ));
}

/// The sizes, or the bin types if they are more.
fn rows(context: &SchemeContext<'_>) -> usize {
    context.instance.items.len().max(context.instance.bins.len())
}

fn finest_start(context: &SchemeContext<'_>) -> Start {
    let (sizes, area) = (context.instance.items.len(), area(context.instance, &context.all_items()));
    if sizes > MOST_SIZES && area / GROUP_AREA < sizes as f64 { Start::Grouped } else { Start::AllSizes }
}

/// Offers plans from ever finer first groupings, until one `is_enough`. Says whether one was.
pub(super) fn offer_coarse_plans(context: &SchemeContext<'_>, is_enough: impl Fn() -> bool) -> bool {
    // A plan at once, in case no better one comes in time.
    let _ = offer_plan(context, Start::Coarse(FIRST_SIZES));
    for sizes in COARSE_SIZES.into_iter().take_while(|&sizes| sizes < rows(context) && !context.stop.is_due()) {
        let _ = offer_plan(context, Start::Coarse(sizes));
        // That LP gives no bound if it had smaller bins.
        if context.instance.bins.len() > sizes && !is_enough() {
            context.bound_by_grouping(sizes);
        }
        if is_enough() {
            return true;
        }
    }
    is_enough()
}

/// The same, and then with all sizes if they are not too many.
pub(super) fn offer_plans(context: &SchemeContext<'_>, is_enough: impl Fn() -> bool) -> bool {
    let is_small = rows(context) <= COARSE_SIZES[0];
    offer_coarse_plans(context, || !is_small && is_enough())
        || (rows(context) <= MOST_SIZES && offer_plan(context, Start::AllSizes).is_ok() && is_enough())
}

/// A quick plan, for a scheme that needs bin packing as a step. `None` if a limit came first.
pub(super) fn pack(context: &SchemeContext<'_>) -> Option<Packing> {
    let is_large = rows(context) > COARSE_SIZES[0];
    offer_plan(context, if is_large { Start::Coarse(COARSE_SIZES[0]) } else { Start::AllSizes }).ok()?;
    context.incumbent().map(|best| Packing::clone(&best.packing))
}

fn offer_plan(context: &SchemeContext<'_>, start: Start) -> Result<Vec<Round>, Unsolved> {
    let (instance, items) = (context.instance, context.all_items());
    let bin_types = if let Start::Coarse(sizes) = start { sizes } else { instance.bins.len() };
    let (mut bins, mut real_bins) = context.joined_bins(bin_types, false);
    let volume = area(instance, &items);
    // Items of at most 1 / volume cost at most two bins in all, and thousands in a bin are too many for an LP.
    let tiny = context.capacity() / (volume.ceil() as Size).max(TINY);
    let (mut set_aside, mut groups) = match start {
        Start::Coarse(sizes) => group(context, &items, context.capacity() / sizes as Size, volume / sizes as f64),
        Start::Grouped => group(context, &items, tiny, GROUP_AREA),
        Start::AllSizes => {
            (Vec::new(), grouping::ungrouped(instance, grouping::split_at_size(instance, &items, tiny)[0]))
        }
    };
    let is_the_papers = !matches!(start, Start::Coarse(_));
    let (mut packing, mut rounds) = (Packing::default(), Vec::<Round>::new());
    while !groups.is_empty() && rounds.last().is_none_or(|last| groups.len() < last.sizes) {
        context.count("configuration-lp", 1);
        let (solution, least_bins) = context.configuration_lp(&groups, bins.clone(), is_the_papers)?;
        // The groups fit wherever the items do.
        if rounds.is_empty() && bins.len() == instance.bins.len() {
            context.raise_bound_to_bins(least_bins);
        }
        for (pattern, times) in &solution.patterns {
            let whole = grouping::deal(&mut groups, pattern, ((times + 1e-6) as u64).min(bins[pattern.bin()].stock));
            bins[pattern.bin()].stock -= whole.iter().map(|batch| batch.times).sum::<u64>();
            for Batch { pattern, times } in whole {
                let batch = |(bin, times)| Batch {
                    pattern: Pattern::unchecked(bin, pattern.items().to_vec(), pattern.classes().to_vec()),
                    times,
                };
                packing.batches.extend(real_bins[pattern.bin()].take(times).into_iter().map(batch));
            }
        }
        // Lemma 2.7 eliminates the items of at most 1 / d.
        let (sizes, residual, aside) = (groups.len(), grouping::rest(&groups), set_aside.len());
        let halving = GROUP_AREA * area(instance, &residual) / sizes as f64;
        let each = if is_the_papers { GROUP_AREA } else { halving.min(GROUP_AREA) };
        let (newly_aside, halved) = group(context, &residual, context.capacity() / sizes as Size, each);
        set_aside.extend(newly_aside);
        groups = halved;
        let lp_bins = solution.usage[context.main_bin()];
        rounds.push(Round { sizes, lp_bins, residual, set_aside: set_aside[aside..].to_vec() });
    }
    set_aside.extend(grouping::rest(&groups));
    let set_aside = merged(set_aside);
    let mut eliminated = packing.left(instance);
    set_aside.iter().for_each(|&(item, copies)| eliminated[item] -= copies);
    let eliminated: Items = eliminated.into_iter().enumerate().filter(|&(_, copies)| copies > 0).collect();
    context.offer(context.with_small_items(context.with_leftovers(packing, set_aside), &eliminated));
    Ok(rounds)
}

/// Eliminates the items up to `small`, and groups the others geometrically.
fn group(context: &SchemeContext<'_>, items: &Items, small: Size, each: f64) -> (Items, Vec<Group>) {
    let [large, _] = grouping::split_at_size(context.instance, items, small);
    context.count("geometric-grouping", u64::from(!large.is_empty()));
    grouping::geometric(context.instance, large, each)
}

#[cfg(test)]
mod tests {
    use packhorse_model::Scheme;
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::{bin_packing, free_bin, seeded, with_context};

    #[test]
    fn each_round_halves_the_sizes_and_sets_aside_a_logarithmic_area() {
        let mut later_rounds = 0;
        for mut rng in seeded(30) {
            let rows: Vec<_> =
                (0..rng.random_range(20..150)).map(|_| (rng.random_range(1..700), rng.random_range(1..9))).collect();
            let mut draft = bin_packing(1000, rows);
            draft.bins.extend(
                (0..rng.random_range(0..6)).map(|_| free_bin(rng.random_range(100..1000), rng.random_range(1..4))),
            );
            with_context(draft, Scheme::KarmarkarKarp, 0.1, |context| {
                let rounds = offer_plan(context, Start::AllSizes).unwrap();
                let mut added = 0.0;
                for (position, round) in rounds.iter().enumerate() {
                    let sizes = round.sizes as f64;
                    assert!(area(context.instance, &round.residual) <= sizes, "Lemma 2.5: {round:?}");
                    let set_aside = area(context.instance, &round.set_aside);
                    assert!(set_aside <= 6.0 + 2.0 * (2.0 * sizes).ln(), "{round:?}");
                    assert!(rounds.get(position + 1).is_none_or(|next| next.sizes < round.sizes / 2));
                    added += 2.0 * set_aside + 2.0;
                }
                assert!(context.bins_used() as f64 <= rounds[0].lp_bins + added);
                later_rounds += rounds.len() - 1;
            });
        }
        assert!(later_rounds > 20);
    }
}
