//! What a round tries to do better than the best plan: to make do with cheaper bins, or to leave fewer copies out.

use rand::{Rng, RngExt};

use crate::bounds::pooled::Allocation;
use crate::context::{Context, Incumbent};
use crate::instance::{Instance, Money};
use crate::params::heuristics::annealing::{
    FEW_LEFT_SHARE, HOLDING_RATE, LUMPY_SHARE, MOST_EMPTY_BINS, SAVING_DRAWS, SAVING_NOISE,
};
use crate::solution::Pattern;

/// A bin type, and what is meant to go into one bin of it.
type Planned<'p> = (usize, &'p Pattern);

/// The bins of the best plan, of which some may be gone or cheaper, and unused ones that cost nothing.
pub(super) fn bins<'p>(
    context: &Context<'_>,
    best: &'p Incumbent,
    ambition: f64,
    rng: &mut impl Rng,
) -> Vec<Planned<'p>> {
    static EMPTY: Pattern = Pattern::empty(0);
    let instance = context.instance();
    let each = best.packing.batches.iter().flat_map(|batch| std::iter::repeat_n(&batch.pattern, batch.times as usize));
    let mut bins: Vec<Planned<'_>> = each.map(|pattern| (pattern.bin(), pattern)).collect();
    let mut stock = best.packing.unused(instance);
    if instance.bins.iter().any(|bin| bin.cost > 0) && (instance.pays_for_bins_only() || rng.random()) {
        save(instance, &mut bins, &mut stock, best.cost - context.bound(), ambition, rng);
    }
    for (bin, &left) in stock.iter().enumerate().filter(|&(bin, _)| instance.bins[bin].cost == 0) {
        bins.extend(std::iter::repeat_n((bin, &EMPTY), left.min(MOST_EMPTY_BINS) as usize));
    }
    bins
}

/// Drops the bins that cost most for their load, or gives them a cheaper type, until that saves the share
/// `ambition` of the `gap`.
fn save(
    instance: &Instance,
    bins: &mut Vec<Planned<'_>>,
    stock: &mut [u64],
    gap: Money,
    ambition: f64,
    rng: &mut impl Rng,
) {
    let noise = SAVING_NOISE * rng.random::<f64>();
    bins.sort_by_cached_key(|&(bin, pattern)| {
        let rate = instance.bins[bin].cost as f64 / pattern.bulk(instance).max(1.0);
        (rate * (1.0 + noise * rng.random::<f64>())).to_bits()
    });
    let (wanted, mut saved, mut kept) = (((ambition * gap as f64) as Money).max(1), 0, Vec::new());
    while saved < wanted
        && let Some((bin, pattern)) = bins.pop()
    {
        let (cost, saving) =
            (instance.bins[bin].cost, |other: usize| instance.bins[bin].cost - instance.bins[other].cost);
        let mut draws = (0..SAVING_DRAWS).map(|_| rng.random_range(0..instance.bins.len()));
        match draws.find(|&other| stock[other] > 0 && (1..=gap - saved).contains(&saving(other))) {
            cheaper if cost <= gap - saved && (cheaper.is_none() || rng.random()) => saved += cost,
            Some(other) => {
                (stock[other], saved) = (stock[other] - 1, saved + saving(other));
                kept.push((other, pattern));
            }
            None => kept.push((bin, pattern)),
        }
    }
    bins.append(&mut kept);
}

/// Where one penalty is a good part of the gap, or few copies are left out, one that has been let go hardly gets in
/// again. Their number is then held: to the LP's, or to the best plan's, less a few if the gap allows.
pub(super) fn most_left(
    context: &Context<'_>,
    best: &Incumbent,
    allocation: Option<&Allocation>,
    ambition: f64,
    rng: &mut impl Rng,
) -> Option<u64> {
    let (instance, left) = (context.instance(), best.packing.left(context.instance()));
    let left_out = instance.items.iter().zip(&left).filter(|&(_, &left)| left > 0);
    let (least, gap) = (left_out.filter_map(|(item, _)| item.penalty).min()?.max(1), best.cost - context.bound());
    let (left, fewer) = (left.iter().sum::<u64>(), ((ambition * gap as f64 / least as f64) as u64).max(1));
    let are_few = allocation.map_or(left, |allocation| allocation.left) < instance.copies / FEW_LEFT_SHARE;
    let is_held = least as f64 >= LUMPY_SHARE * gap as f64 || (are_few && rng.random_bool(HOLDING_RATE));
    let of_plan = || {
        if least <= gap && rng.random_bool(HOLDING_RATE) {
            left - fewer.min(left.div_ceil(FEW_LEFT_SHARE))
        } else {
            left
        }
    };
    is_held.then(|| allocation.map_or_else(of_plan, |allocation| allocation.left))
}
