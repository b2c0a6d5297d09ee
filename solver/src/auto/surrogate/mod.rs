//! The surrogate relaxation: all bins poured into one knapsack.
//!
//! Its goods are the copies that may be left out, each worth its penalty, and the bins that may stay
//! unused, each worth its cost and taking up its capacity. Where bins hold many pieces, its best choice
//! can nearly always be split among the real bins, and is then the best plan (Pisinger, "An exact
//! algorithm for large multiple knapsack problems").

mod split;

pub(super) use split::split;

use ethnum::I256;

use super::greedy;
use crate::columns::{Decision, Node, Range};
use crate::instance::{Instance, Kind, Money, Size, coarsening, saturating_total};
use crate::knapsack::core::{self, Budget, Good};
use crate::run::Run;
use crate::stop::Stop;
use crate::witness::Witness;

/// What a node's surrogate knapsack says.
pub(super) struct Surrogate {
    /// Valid for every packing of the node that beats the cutoff.
    pub bound: Money,
    /// The best choice found that would.
    pub selection: Option<Selection>,
    pub work: u64,
}

#[derive(Clone)]
pub(super) struct Selection {
    /// The copies of each kind to leave out, and the bins of each type to use.
    pub left: Vec<u64>,
    pub bins: Vec<u64>,
    pub cost: Money,
}

impl Selection {
    /// The part of `node` that keeps to this choice.
    pub fn narrow(&self, instance: &Instance, mut node: Node) -> Option<Node> {
        for (kind, &left) in self.left.iter().enumerate() {
            node.apply(instance, &Decision::Leave { kind, copies: Range { least: left, most: left } })?;
        }
        for (bin, &most) in self.bins.iter().enumerate() {
            node.apply(instance, &Decision::Use { bin, bins: Range { least: 0, most } })?;
        }
        Some(node)
    }
}

/// Whether the relaxation says more than the bound on volume, and leaves out nothing important.
pub(super) fn suits(instance: &Instance) -> bool {
    !instance.counts_bins_only() && !instance.has_placements && !instance.limits_classes()
}

/// Raises the run's bound, and offers what the best choice amounts to in the real bins. Returns that choice.
pub(super) fn solve(run: &Run<'_>, bytes: usize) -> Option<Selection> {
    let instance = Some(run.instance()).filter(|instance| suits(instance))?;
    // With a single bin it is the problem itself. The short try gives an early plan.
    let is_whole = instance.is_plain() && matches!(&instance.bins[..], [bin] if bin.stock == 1);
    let mut best = None;
    for work in [50_000_000 + 5000 * instance.kinds.len() as u64].into_iter().chain(is_whole.then_some(u64::MAX)) {
        run.count("surrogate", 1);
        let relaxed = relax(instance, &Node::root(instance), run.cutoff(), Budget { work, bytes }, run.stop);
        if is_whole && !instance.kinds.iter().any(Kind::is_mandatory) {
            run.witness(by_penalties(instance, relaxed.bound.min(run.cutoff())));
        }
        run.raise_bound(relaxed.bound);
        if let Some(selection) = relaxed.selection {
            let (mut packing, _) = split(instance, &selection, run.stop);
            packing.batches.retain(|batch| !batch.pattern.items.is_empty());
            if let Some(packing) = run.offer(packing) {
                greedy::complete(run, packing, &greedy::order(instance));
            }
            best = Some(selection);
        }
        if run.stop.is_due() {
            break;
        }
    }
    best
}

/// With each copy priced at its penalty, a `bound` on a single bin is one on the profit of its contents.
fn by_penalties(instance: &Instance, bound: Money) -> Witness {
    let prices: Vec<I256> = instance.kinds.iter().map(|kind| kind.penalty.unwrap_or(0).into()).collect();
    let total: I256 = prices.iter().zip(&instance.kinds).map(|(price, kind)| price * I256::from(kind.count)).sum();
    Witness { denominator: I256::ONE, prices, ceilings: vec![total + instance.bins[0].cost - bound] }
}

pub(super) fn relax(instance: &Instance, node: &Node, cutoff: Money, budget: Budget, stop: &Stop) -> Surrogate {
    let settled = Surrogate { bound: Money::MAX, selection: None, work: 0 };
    // No plan below the cutoff needs more bins than it has copies, or than it can pay for.
    let copies: u64 = node.demand.iter().sum();
    let most_bins = |bin: usize| {
        let affordable = (cutoff - node.fixed_cost).checked_div(instance.bins[bin].cost).unwrap_or(Money::MAX);
        node.usage[bin].most.min(affordable.clamp(0, copies.into()) as u64).max(node.usage[bin].least)
    };
    let (kinds, bins) = (instance.kinds.iter().enumerate(), instance.bins.iter().enumerate());
    // Each as a size, a worth, the copies that are fixed and those that are open.
    let of_kinds = kinds.map(|(index, kind)| (kind.terms.size, kind.penalty.unwrap_or(0), node.spare(index)));
    let of_bins = bins.map(|(index, bin)| (bin.limits.capacity, bin.cost, most_bins(index) - node.usage[index].least));
    let open: Vec<(Size, Money, u64)> = of_kinds.chain(of_bins).collect();

    // Sizes are rounded down and worths up until the knapsack can take them, which keeps the bound valid.
    let all_bins: u128 = (0..instance.bins.len()).map(|bin| u128::from(most_bins(bin))).sum();
    let shift = coarsening(instance.largest_capacity(), 60_u32.saturating_sub(coarsening(all_bins, 0)));
    let coarse = |size: Size| size.checked_shr(shift).unwrap_or(0);
    let supply: Size = (0..instance.bins.len())
        .map(|bin| coarse(instance.bins[bin].limits.capacity) * Size::from(most_bins(bin)))
        .sum();
    let needed = instance
        .kinds
        .iter()
        .enumerate()
        .map(|(index, kind)| coarse(kind.terms.size) * Size::from(node.demand[index] - node.spare(index)));
    let Some(capacity) = supply.checked_sub(needed.sum()) else { return settled };
    let worth = saturating_total(open.iter().map(|&(_, worth, copies)| (worth, copies)));
    let least_bins =
        saturating_total(instance.bins.iter().zip(&node.usage).map(|(bin, usage)| (bin.cost, usage.least)));
    let Some(dearest) = [worth, least_bins]
        .into_iter()
        .try_fold(node.fixed_cost, Money::checked_add)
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
        let (placed, unused) = taken.split_at(instance.kinds.len());
        Selection {
            left: placed.iter().enumerate().map(|(kind, placed)| node.spare(kind) - placed).collect(),
            bins: unused.iter().enumerate().map(|(bin, unused)| most_bins(bin) - unused).collect(),
            cost: dearest - saved,
        }
    });
    let is_settled = choice.ceiling == floor;
    let bound = if is_settled { cutoff } else { dearest - (Money::from(choice.ceiling) << money_shift) };
    Surrogate { bound, selection, work: choice.work }
}
