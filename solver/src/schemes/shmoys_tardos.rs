//! `shmoys-tardos`: Section 3.2 and Proposition 2 of Chekuri and Khanna, "A PTAS for the multiple knapsack
//! problem". The LP's prices give the bound that proves each promise.

use ethnum::{AsI256, I256};
use packhorse_model::Goal;

use super::assignment::{Filled, Fractional, Pair, Refining, Rooms, Sifting, Source, pour, round};
use super::context::SchemeContext;
use crate::context::DualCertificate;
use crate::instance::{BinType, Instance, ItemType, Money, Terms, coarsening};
use crate::params::schemes::single::refining::MOST_STEPS;
use crate::params::schemes::single::sifting::NEAR_ENOUGH;
use crate::solution::{Batch, Packing, Pattern};

pub(super) fn solve(context: &SchemeContext<'_>) {
    let (instance, (sources, rooms)) = (context.instance, rows(context.instance));
    let run = Run { context, sources: &sources, rooms: &rooms };
    if context.bound() > instance.ceiling {
        return;
    }
    let (mut fits_nearly, mut prices) = (false, Vec::new());
    if instance.has_placements() {
        let Some(mut sifting) = Sifting::new(context, &sources, &rooms, |source| pairs(instance, source)) else {
            return;
        };
        while let Some(relaxed) = sifting.improve().filter(|_| context.bound() <= instance.ceiling) {
            fits_nearly |= run.offer(&relaxed);
            if fits_nearly && run.is_near_optimum(&relaxed) && run.claim_at_once() {
                return;
            }
            prices = relaxed.prices;
        }
    } else {
        context.count("assignment-lp", 1);
        let relaxed = pour(instance);
        (fits_nearly, prices) = (run.offer(&relaxed), relaxed.prices);
    }
    if fits_nearly {
        let _ = run.claim_at_once() || run.refine(&prices) || run.claim(|holds| context.proves(holds));
    } else if context.bound() <= instance.ceiling && !context.stop.is_due() {
        context.bound_by_lp();
    }
}

struct Run<'a> {
    context: &'a SchemeContext<'a>,
    sources: &'a [Source],
    rooms: &'a [Rooms],
}

impl Run<'_> {
    /// Takes the bound of its prices, and its rounding. Says whether that is a plan of the promised kind.
    fn offer(&self, relaxed: &Fractional) -> bool {
        let (context, instance) = (self.context, self.context.instance);
        if !relaxed.is_complete && leave_no_room(instance, &relaxed.prices) {
            context.refute("the items that must be placed do not fit in the bins that take them, even in fractions");
            return false;
        }
        context.certify(certificate(instance, &relaxed.prices, true));
        // With equal sizes the true prices are whole, and only they prove the optimum to its last digit.
        if has_equal_sizes(instance) {
            context.certify(certificate(
                instance,
                &Vec::from_iter(relaxed.prices.iter().map(|price| price.round())),
                true,
            ));
        }
        relaxed.is_complete && self.offer_rounded(&relaxed.shares)
    }

    /// The LP's doubles can miss a promise that has no margin. This goes on from their `prices`, and says whether that
    /// ended the run.
    fn refine(&self, prices: &[f64]) -> bool {
        let (context, instance) = (self.context, self.context.instance);
        let gap = context.cutoff() - certificate(instance, prices, true).bound(instance);
        let program = (self.sources, self.rooms, |source| pairs(instance, source));
        let mut refining = Refining::new(program, (in_integers(instance, prices), denominator(instance)), gap);
        for _ in 0..MOST_STEPS {
            let Some(shares) = (!context.stop.is_due()).then(|| refining.improve(context.stop)).flatten() else {
                break;
            };
            context.count("refined-lp", 1);
            context.certify(exact_certificate(instance, &refining.prices, true));
            if let Some(shares) = shares {
                self.offer_rounded(&shares);
            }
            if self.claim_at_once() {
                return true;
            }
        }
        false
    }

    /// Says whether the rounding of `shares`, which have all mandatory copies, is a plan of the promised kind.
    fn offer_rounded(&self, shares: &[(Pair, f64)]) -> bool {
        let (context, instance) = (self.context, self.context.instance);
        let Some(bins) = round(context, self.sources, self.rooms, shares) else { return false };
        if context.problem.goal == Goal::MaxValue {
            let batches = bins.iter().map(|bin| Batch { pattern: better_half(context, bin), times: bin.times });
            context.offer_topped_up(Packing { batches: batches.collect() });
            return true;
        }
        let is_near_fit = |Batch { pattern, .. }: &Batch| {
            let largest = pattern.terms(instance).map(|(terms, _)| terms.size).max().unwrap_or(0);
            pattern.load(instance) - largest <= instance.bins[pattern.bin()].limits.capacity
        };
        let batches = bins.iter().map(|bin| Batch { pattern: whole(bin), times: bin.times });
        let packing = Packing { batches: batches.filter(|batch| !batch.pattern.is_empty()).collect() };
        // The LP's tolerance may have let in a hair too much.
        let fits_nearly = packing.batches.iter().all(is_near_fit);
        if fits_nearly {
            context.offer(packing);
        }
        fits_nearly && context.incumbent().is_some()
    }

    fn is_near_optimum(&self, relaxed: &Fractional) -> bool {
        let penalties: Money =
            self.context.instance.items.iter().map(|item| item.penalty.unwrap_or(0) * Money::from(item.count)).sum();
        let cost: f64 = relaxed.shares.iter().map(|(pair, copies)| pair.cost as f64 * copies).sum();
        relaxed.is_complete && cost - (self.context.bound() - penalties) as f64 <= NEAR_ENOUGH * cost.abs()
    }

    /// By the bound as it stands.
    fn claim_at_once(&self) -> bool {
        self.claim(|holds| holds(self.context.cutoff(), self.context.bound()))
    }

    /// Ends the run if `shows` says that the promise holds of the best plan's cost and the bound.
    fn claim(&self, shows: impl Fn(&dyn Fn(Money, Money) -> bool) -> bool) -> bool {
        let (context, instance) = (self.context, self.context.instance);
        let is_half = |cost, bound| context.is_near(instance.ceiling - cost, instance.ceiling - bound, 0.5);
        let (holds, promise): (&dyn Fn(Money, Money) -> bool, _) = match context.problem.goal {
            Goal::MinCost => (
                &|cost, bound| cost <= bound,
                "it costs no more than OPT, and each bin is over its capacity by at most one item",
            ),
            Goal::MaxValue if has_equal_sizes(instance) => (&|cost, bound| cost <= bound, "no plan is better"),
            Goal::MaxValue => (&is_half, "it is worth at least OPT / 2"),
        };
        let is_proven = shows(holds);
        if is_proven {
            context.claim_by_bound(promise);
        }
        is_proven
    }
}

fn has_equal_sizes(instance: &Instance) -> bool {
    let mut sizes = instance.items.iter().flat_map(ItemType::all_terms).map(|terms| terms.size);
    sizes.next().is_none_or(|first| sizes.all(|size| size == first))
}

fn rows(instance: &Instance) -> (Vec<Source>, Vec<Rooms>) {
    (
        instance.items.iter().map(|item| Source { copies: item.count, is_mandatory: item.is_mandatory() }).collect(),
        instance.bins.iter().map(|bin| Rooms { capacity: bin.limits.capacity, count: bin.stock }).collect(),
    )
}

/// The bin types that an item without placements fits in. They are the first.
fn large_enough(instance: &Instance, item: &ItemType) -> usize {
    if item.placements.is_empty() {
        instance.bins.partition_point(|bin| bin.limits.capacity >= item.terms.size)
    } else {
        0
    }
}

/// Without those in which the item is larger than the bin, or gains nothing.
fn pairs(instance: &Instance, source: usize) -> impl Iterator<Item = Pair> {
    let item = &instance.items[source];
    let named = item.placements.iter().map(|(bin, terms)| (*bin, terms));
    let all = named.chain((0..large_enough(instance, item)).map(|bin| (bin, &item.terms)));
    let pairs = all.map(move |(rooms, terms)| Pair {
        source,
        rooms,
        size: terms.size,
        cost: terms.cost - item.penalty.unwrap_or(0),
    });
    pairs
        .filter(|pair| pair.size <= instance.bins[pair.rooms].limits.capacity && (item.is_mandatory() || pair.cost < 0))
}

/// Of prices in integers.
fn denominator(instance: &Instance) -> I256 {
    I256::ONE << (coarsening(instance.largest_capacity(), 0) + 36).min(70)
}

/// Any price is valid, and one within this keeps every sum in 256 bits.
fn highest_price(bin: &BinType) -> f64 {
    1e57 / (bin.limits.capacity as f64).max(1.0)
}

fn in_integers(instance: &Instance, prices: &[f64]) -> Vec<I256> {
    let scale = denominator(instance).as_f64();
    prices
        .iter()
        .zip(&instance.bins)
        .map(|(price, bin)| (price * scale).min(highest_price(bin)).max(0.0).as_i256())
        .collect()
}

/// The Lagrangian bound of these prices for size, `with_costs` or as if placing were free.
fn certificate(instance: &Instance, prices: &[f64], with_costs: bool) -> DualCertificate {
    exact_certificate(instance, &in_integers(instance, prices), with_costs)
}

fn exact_certificate(instance: &Instance, prices: &[I256], with_costs: bool) -> DualCertificate {
    let capped = |(price, bin): (&I256, &BinType)| highest_price(bin).as_i256().min(*price);
    let (denominator, prices) = (denominator(instance), Vec::from_iter(prices.iter().zip(&instance.bins).map(capped)));
    let least_so_far = |least: &mut I256, &price: &I256| {
        *least = price.min(*least);
        Some(*least)
    };
    let lowest: Vec<I256> = prices.iter().scan(I256::MAX, least_so_far).collect();
    let of_item = |item: &ItemType| {
        let fitting = item.placements.iter().filter(|(bin, terms)| terms.size <= instance.bins[*bin].limits.capacity);
        let anywhere = lowest[..large_enough(instance, item)].last().map(|&price| (price, &item.terms));
        let priced = |(price, terms): (I256, &Terms)| {
            denominator * (terms.cost * Money::from(with_costs)) + price * I256::from(terms.size)
        };
        fitting.map(|(bin, terms)| (prices[*bin], terms)).chain(anywhere).map(priced).min().unwrap_or_default()
    };
    let ceilings =
        instance.bins.iter().zip(&prices).map(|(bin, price)| price * I256::from(bin.limits.capacity)).collect();
    DualCertificate { denominator, prices: instance.items.iter().map(of_item).collect(), ceilings }
}

/// Whether the mandatory copies, at the least that their size costs, cost more than all the room does.
fn leave_no_room(instance: &Instance, prices: &[f64]) -> bool {
    let highest = prices.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let priced = certificate(instance, &prices.iter().map(|price| price / highest).collect::<Vec<_>>(), false);
    let mandatory = instance.items.iter().zip(priced.prices).filter(|(item, _)| item.is_mandatory());
    let needed: I256 = mandatory.map(|(item, price)| price * I256::from(item.count)).sum();
    needed
        > instance.bins.iter().zip(priced.ceilings).map(|(bin, ceiling)| ceiling * I256::from(bin.stock)).sum::<I256>()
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

    fn worth(relaxed: &Fractional) -> f64 {
        relaxed.shares.iter().map(|(pair, copies)| -pair.cost as f64 * copies).sum()
    }

    #[test]
    fn pouring_and_generated_columns_reach_the_bound_of_their_own_prices() {
        for (mut rng, items) in seeded(60).zip([30, 30, 2500].into_iter().cycle()) {
            let mut draft = knapsacks(&mut rng, items, &[1, 1, 2, 1, items as u32 / 20]);
            (draft.bins[0].capacity, draft.bins[2].capacity) = (Some(300.0), Some(900.0));
            with_context(draft, Scheme::ShmoysTardos, 0.1, |context| {
                let (instance, (sources, rooms)) = (context.instance, rows(context.instance));
                let mut sifting = Sifting::new(context, &sources, &rooms, |source| pairs(instance, source)).unwrap();
                for relaxed in [pour(instance), std::iter::from_fn(|| sifting.improve()).last().unwrap()] {
                    let most = instance.ceiling - certificate(instance, &relaxed.prices, true).bound(instance);
                    assert!((most as f64 - worth(&relaxed)).abs() < 1.01, "{most} for {}", worth(&relaxed));
                }
            });
        }
    }

    #[test]
    fn rounding_keeps_the_lps_worth_and_overfills_a_bin_by_at_most_one_item() {
        let mut overfull = 0;
        for mut rng in seeded(200) {
            with_context(knapsacks(&mut rng, 30, &[1, 1, 3, 40]), Scheme::ShmoysTardos, 0.1, |context| {
                let ((sources, rooms), relaxed) = (rows(context.instance), pour(context.instance));
                let worth = worth(&relaxed);
                let bins = round(context, &sources, &rooms, &relaxed.shares).unwrap();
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
