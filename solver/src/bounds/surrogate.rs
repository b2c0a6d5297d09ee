//! The surrogate relaxation: all bins poured into one knapsack.
//!
//! Its goods are the copies that may be left out, each worth its penalty, and the bins that may stay
//! unused, each worth its cost and taking up its capacity. Where bins hold many pieces, its best choice
//! can nearly always be split among the real bins, and is then the best plan (Pisinger, "An exact
//! algorithm for large multiple knapsack problems").

use crate::context::{Budget, Context, Stop};
use crate::instance::{Instance, Money, Range, Size, coarsening, saturating_total};
use crate::knapsack::core;
use crate::knapsack::core::Good;
use crate::params::Method;

/// What is still to be decided.
pub(crate) struct Residual {
    /// For each item: from the copies that must be placed to all that are open.
    pub copies: Vec<Range>,
    /// For each bin type.
    pub bins: Vec<Range>,
    /// Of what has been decided.
    pub fixed_cost: Money,
}

impl Residual {
    /// The copies that may be left out.
    fn spare(&self, item: usize) -> u64 {
        self.copies[item].most - self.copies[item].least
    }
}

/// What the surrogate knapsack says.
pub(crate) struct Surrogate {
    /// Valid for every packing of the residual that beats the cutoff.
    pub bound: Money,
    /// The best choice found that would.
    pub selection: Option<Selection>,
    pub work: u64,
}

#[derive(Clone)]
pub(crate) struct Selection {
    /// The copies of each item to leave out, and the bins of each type to use.
    pub left: Vec<u64>,
    pub bins: Vec<u64>,
    pub cost: Money,
}

/// Whether the relaxation may run, and says more than the bound on volume.
pub(crate) fn applies(context: &Context<'_>) -> bool {
    context.uses(Method::Surrogate) && !context.instance().counts_bins_only()
}

pub(crate) fn relax(instance: &Instance, residual: &Residual, cutoff: Money, budget: Budget, stop: &Stop) -> Surrogate {
    let settled = Surrogate { bound: Money::MAX, selection: None, work: 0 };
    // No plan below the cutoff needs more bins than it has copies, or than it can pay for.
    let copies: u64 = residual.copies.iter().map(|copies| copies.most).sum();
    let most_bins = |bin: usize| {
        let affordable = (cutoff - residual.fixed_cost).checked_div(instance.bins[bin].cost).unwrap_or(Money::MAX);
        residual.bins[bin].most.min(affordable.clamp(0, copies.into()) as u64).max(residual.bins[bin].least)
    };
    let (items, bins) = (instance.items.iter().enumerate(), instance.bins.iter().enumerate());
    // Each as a size, a worth, the copies that are fixed and those that are open.
    let of_items = items.map(|(index, item)| (item.terms.size, item.penalty.unwrap_or(0), residual.spare(index)));
    let of_bins =
        bins.map(|(index, bin)| (bin.limits.capacity, bin.cost, most_bins(index) - residual.bins[index].least));
    let open: Vec<(Size, Money, u64)> = of_items.chain(of_bins).collect();

    // Sizes are rounded down and worths up until the knapsack can take them, which keeps the bound valid.
    let all_bins: u128 = (0..instance.bins.len()).map(|bin| u128::from(most_bins(bin))).sum();
    let shift = coarsening(instance.largest_capacity(), 60_u32.saturating_sub(coarsening(all_bins, 0)));
    let coarse = |size: Size| size.checked_shr(shift).unwrap_or(0);
    let supply: Size = (0..instance.bins.len())
        .map(|bin| coarse(instance.bins[bin].limits.capacity) * Size::from(most_bins(bin)))
        .sum();
    let needed = instance
        .items
        .iter()
        .enumerate()
        .map(|(index, item)| coarse(item.terms.size) * Size::from(residual.copies[index].least));
    let Some(capacity) = supply.checked_sub(needed.sum()) else { return settled };
    let worth = saturating_total(open.iter().map(|&(_, worth, copies)| (worth, copies)));
    let least_bins =
        saturating_total(instance.bins.iter().zip(&residual.bins).map(|(bin, usage)| (bin.cost, usage.least)));
    let Some(dearest) = [worth, least_bins]
        .into_iter()
        .try_fold(residual.fixed_cost, Money::checked_add)
        .filter(|&sum| sum < 1 << 120 && all_bins < 1 << 56)
    else {
        return Surrogate { bound: 0, ..settled };
    };
    let money_shift = coarsening(worth as u128, 59);
    let good = |&(size, worth, copies): &(Size, Money, u64)| Good {
        size: coarse(size) as i64,
        profit: if copies == 0 { 0 } else { (worth as u128).div_ceil(1 << money_shift) as i64 },
        copies,
    };
    let goods: Vec<Good> = open.iter().map(good).collect();

    let floor = ((dearest - cutoff) >> money_shift).clamp(-1, core::LIMIT.into()) as i64;
    let choice = core::choose(&goods, capacity as i64, floor, budget, stop);
    let selection = choice.copies.map(|taken| {
        let saved = saturating_total(open.iter().zip(&taken).map(|(&(_, worth, _), &copies)| (worth, copies)));
        let (placed, unused) = taken.split_at(instance.items.len());
        Selection {
            left: placed.iter().enumerate().map(|(item, placed)| residual.spare(item) - placed).collect(),
            bins: unused.iter().enumerate().map(|(bin, unused)| most_bins(bin) - unused).collect(),
            cost: dearest - saved,
        }
    });
    let is_settled = choice.ceiling == floor;
    let bound = if is_settled { cutoff } else { dearest - (Money::from(choice.ceiling) << money_shift) };
    Surrogate { bound, selection, work: choice.work }
}
