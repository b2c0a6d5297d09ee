//! `karmarkar-karp`, with different bin sizes: the algorithm in the proof of Theorem 2.1 of Jansen, "A fast
//! approximation scheme for the multiple knapsack problem".

use super::context::{FINE_COST, SchemeContext};
use super::grouping;
use super::grouping::{Group, Items, area};
use crate::params::schemes::karmarkar_karp::{COARSE_SIZES, MOST_BIN_TYPES, MOST_SIZES, QUICK_SIZES};
use crate::solution::Packing;

/// One LP, and the grouping of what its whole bins left.
#[derive(Debug)]
pub(super) struct Round {
    sizes: usize,
    lp_bins: f64,
    #[cfg_attr(not(test), expect(dead_code, reason = "the tests hold it against the lemmas"))]
    residual: Items,
    #[cfg_attr(not(test), expect(dead_code, reason = "the tests hold it against the lemmas"))]
    set_aside: Items,
}

pub(super) fn solve(context: &SchemeContext<'_>) {
    let instance = context.instance;
    if instance.items.len() > MOST_SIZES || instance.bins.len() > MOST_BIN_TYPES {
        offer_plans(context, || context.claim_epsilon());
        return;
    }
    // An early plan, in case the LP on all sizes takes too long.
    if instance.items.len() > COARSE_SIZES[0] {
        offer_plan(context, Some(COARSE_SIZES[0]));
    }
    if instance.items.len() > QUICK_SIZES && context.claim_epsilon() {
        return;
    }
    let Some(rounds) = offer_plan(context, None).filter(|_| !context.stop.is_due()) else { return };
    let (bins, lp, sizes) = (context.bins_used(), rounds[0].lp_bins, rounds[0].sizes);
    let (added, count) = ((bins as f64 - lp).max(0.0), rounds.len());
    // That gives the result the LP's bound.
    context.proves(|cost, bound| cost <= bound);
    context.claim_by_theorem(format!(
        "bins used: {bins}, at most LP + O(log^2 d) for d = {sizes} sizes: the LP needs {lp:.2}, and {count} round(s) added {added:.2}"
    ));
}

/// Offers plans from ever finer first groupings, until one `is_enough`. Says whether one was.
pub(super) fn offer_plans(context: &SchemeContext<'_>, is_enough: impl Fn() -> bool) -> bool {
    let sizes = context.instance.items.len();
    let coarse = COARSE_SIZES.into_iter().filter(|&coarse| coarse < sizes).map(Some);
    coarse.chain((sizes <= MOST_SIZES).then_some(None)).any(|first| offer_plan(context, first).is_some() && is_enough())
}

/// A quick plan, for a scheme that needs bin packing as a step. `None` if a limit came first.
pub(super) fn pack(context: &SchemeContext<'_>) -> Option<Packing> {
    offer_plan(context, Some(COARSE_SIZES[0]).filter(|&sizes| sizes < context.instance.items.len()))?;
    context.incumbent().map(|best| Packing::clone(&best.packing))
}

/// `None` if a limit came first.
fn offer_plan(context: &SchemeContext<'_>, first_sizes: Option<usize>) -> Option<Vec<Round>> {
    let (instance, items) = (context.instance, context.all_items());
    let mut groups = match first_sizes {
        None => grouping::ungrouped(instance, &items),
        Some(sizes) => halve_sizes(context, &items, sizes, (area(instance, &items) / sizes as f64).max(2.0)).1,
    };
    let (mut packing, mut rounds, mut bins) =
        (Packing::default(), Vec::<Round>::new(), context.bins_costing(FINE_COST));
    bins.truncate(MOST_BIN_TYPES);
    while !groups.is_empty() && rounds.last().is_none_or(|last| groups.len() < last.sizes) {
        let solution = context.configuration_lp(&groups, bins.clone())?;
        for (pattern, times) in &solution.patterns {
            let whole = grouping::deal(&mut groups, pattern, ((times + 1e-6) as u64).min(bins[pattern.bin()].stock));
            bins[pattern.bin()].stock -= whole.iter().map(|batch| batch.times).sum::<u64>();
            packing.batches.extend(whole);
        }
        let (sizes, residual) = (groups.len(), grouping::rest(&groups));
        let set_aside;
        (set_aside, groups) = halve_sizes(context, &residual, sizes, 2.0);
        rounds.push(Round { sizes, lp_bins: solution.usage[context.main_bin()], residual, set_aside });
    }
    // What was set aside comes first, as it is larger than what was eliminated.
    context.offer_with_the_rest(packing);
    Some(rounds)
}

/// Eliminates the items of at most 1 / `sizes` of a bin (Lemma 2.7), and groups the others geometrically.
fn halve_sizes(context: &SchemeContext<'_>, items: &[(usize, u64)], sizes: usize, each: f64) -> (Items, Vec<Group>) {
    let small = context.capacity() / sizes as u128;
    let large = items.partition_point(|&(item, _)| context.instance.items[item].terms.size > small);
    context.count("geometric-grouping", u64::from(large > 0));
    grouping::geometric(context.instance, &items[..large], each)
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
                let rounds = offer_plan(context, None).unwrap();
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
