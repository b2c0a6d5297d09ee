//! `shmoys-tardos`: Section 3.2 and Proposition 2 of Chekuri and Khanna, "A PTAS for the multiple knapsack
//! problem". The LP's prices give the bound that proves each promise.

use ethnum::I256;
use packhorse_model::Goal;

use super::assignment::{Assignment, Filled, Pair, Rooms, Source};
use super::context::SchemeContext;
use crate::context::DualCertificate;
use crate::instance::{Instance, ItemType, Money, coarsening};
use crate::solution::{Batch, Packing, Pattern};

pub(super) fn solve(context: &SchemeContext<'_>) {
    let instance = context.instance;
    if context.bound() > instance.ceiling {
        return;
    }
    let Some(assignment) = assignment(context) else { return context.give_up() };
    let Some(relaxed) = assignment.relax(context) else { return context.bound_by_lp() };
    context.certify(certificate(instance, &relaxed.prices));
    let Some(bins) = assignment.round(context, &relaxed).filter(|_| context.bound() <= instance.ceiling) else {
        return;
    };
    if context.problem.goal == Goal::MinCost {
        let batches = bins.iter().map(|bin| Batch { pattern: whole(bin), times: bin.times });
        context.offer(Packing { batches: batches.filter(|batch| !batch.pattern.is_empty()).collect() });
        let is_near_fit = |pattern: Pattern| {
            let largest = pattern.terms(instance).map(|(terms, _)| terms.size).max().unwrap_or(0);
            pattern.load(instance) - largest <= instance.bins[pattern.bin()].limits.capacity
        };
        if bins.iter().map(whole).all(is_near_fit) && context.proves(|cost, bound| cost <= bound) {
            context.claim_by_bound("it costs no more than OPT, and each bin is over its capacity by at most one item");
        }
        return;
    }
    context.offer_topped_up(Packing {
        batches: bins.iter().map(|bin| Batch { pattern: better_half(context, bin), times: bin.times }).collect(),
    });
    let has_equal_sizes = assignment.pairs.iter().all(|pair| pair.size == assignment.pairs[0].size);
    let is_half = |cost: Money, bound: Money| context.is_near(instance.ceiling - cost, instance.ceiling - bound, 0.5);
    if !(has_equal_sizes && context.claim_optimum()) && context.proves(is_half) {
        context.claim_by_bound("it is worth at least OPT / 2");
    }
}

/// Without the pairs in which the item is larger than the bin. `None` if they are too many.
fn assignment(context: &SchemeContext<'_>) -> Option<Assignment> {
    let (instance, mut pairs) = (context.instance, Vec::new());
    for (source, item) in instance.items.iter().enumerate() {
        let named = item.placements.iter().map(|(bin, terms)| (*bin, terms));
        let any = (0..instance.bins.len()).take_while(|_| item.placements.is_empty()).map(|bin| (bin, &item.terms));
        for (rooms, terms) in named.chain(any).filter(|&(bin, terms)| terms.size <= instance.bins[bin].limits.capacity)
        {
            let cost = (terms.cost - item.penalty.unwrap_or(0)) as f64;
            pairs.extend((item.is_mandatory() || cost < 0.0).then_some(Pair { source, rooms, size: terms.size, cost }));
        }
        (pairs.len() <= context.bytes / Assignment::BYTES_A_PAIR).then_some(())?;
    }
    Some(Assignment {
        sources: instance
            .items
            .iter()
            .map(|item| Source { copies: item.count, is_mandatory: item.is_mandatory() })
            .collect(),
        rooms: instance.bins.iter().map(|bin| Rooms { capacity: bin.limits.capacity, count: bin.stock }).collect(),
        pairs,
    })
}

/// The Lagrangian bound of these prices for size.
fn certificate(instance: &Instance, prices: &[f64]) -> DualCertificate {
    let shift = (coarsening(instance.largest_capacity(), 0) + 36).min(70);
    let integer = |(price, bin): (&f64, &crate::instance::BinType)| {
        // Any price is valid, and one within this keeps every sum in 256 bits.
        let most = 1e57 / (bin.limits.capacity as f64).max(1.0);
        I256::from((price * f64::from(shift).exp2()).min(most) as u128)
    };
    let (denominator, prices) =
        (I256::ONE << shift, prices.iter().zip(&instance.bins).map(integer).collect::<Vec<_>>());
    let of_item = |item: &ItemType| {
        let fitting = (0..prices.len()).filter_map(|bin| {
            Some((bin, item.terms_in(bin).filter(|terms| terms.size <= instance.bins[bin].limits.capacity)?))
        });
        fitting
            .map(|(bin, terms)| denominator * terms.cost + prices[bin] * I256::from(terms.size))
            .min()
            .unwrap_or_default()
    };
    let ceilings =
        instance.bins.iter().zip(&prices).map(|(bin, price)| price * I256::from(bin.limits.capacity)).collect();
    DualCertificate { denominator, prices: instance.items.iter().map(of_item).collect(), ceilings }
}

fn whole(bin: &Filled) -> Pattern {
    let items = bin.others.iter().copied().chain(bin.largest.map(|item| (item, 1)));
    Pattern::unchecked(bin.rooms, items.collect(), Vec::new())
}

/// All of it if that fits. Otherwise the item that is too much or the others, whichever is worth more.
fn better_half(context: &SchemeContext<'_>, bin: &Filled) -> Pattern {
    // The LP's tolerance may let the others be a hair too much. Then the least of them should go.
    let mut others = bin.others.clone();
    others.sort_by_key(|&(item, _)| {
        context.instance.items[item].terms_in(bin.rooms).map(|terms| terms.cost - context.profit(item))
    });
    let (others, largest) = (others.into_iter(), bin.largest.map(|item| (item, 1)).into_iter());
    let halves = [
        context.bin_with(bin.rooms, others.clone().chain(largest.clone())),
        context.bin_with(bin.rooms, largest.chain(others)),
    ];
    context.count("better-half", u64::from(halves[0] != whole(bin)) * bin.times);
    let worth = |pattern: &Pattern| context.profit_of(pattern.items()) - pattern.cost(context.instance);
    let [first, second] = halves;
    if worth(&first) >= worth(&second) { first } else { second }
}

#[cfg(test)]
mod tests {
    use packhorse_model::Scheme;

    use super::*;
    use crate::schemes::testing::{knapsacks, seeded, with_context};

    #[test]
    fn rounding_keeps_the_lps_worth_and_overfills_a_bin_by_at_most_one_item() {
        let mut overfull = 0;
        for mut rng in seeded(200) {
            with_context(knapsacks(&mut rng, 30, &[1, 1, 3, 40]), Scheme::ShmoysTardos, 0.1, |context| {
                let assignment = assignment(context).unwrap();
                let relaxed = assignment.relax(context).unwrap();
                let worth: f64 =
                    assignment.pairs.iter().zip(&relaxed.copies).map(|(pair, copies)| -pair.cost * copies).sum();
                let bins = assignment.round(context, &relaxed).unwrap();
                let rounded: Money =
                    bins.iter().map(|bin| context.profit_of(whole(bin).items()) * Money::from(bin.times)).sum();
                assert!(rounded as f64 >= worth - 1e-6);
                for bin in &bins {
                    let capacity = context.instance.bins[bin.rooms].limits.capacity;
                    assert!(
                        Pattern::unchecked(bin.rooms, bin.others.clone(), Vec::new()).load(context.instance)
                            <= capacity
                    );
                    overfull += u32::from(whole(bin).load(context.instance) > capacity);
                }
            });
        }
        assert!(overfull > 100);
    }
}
