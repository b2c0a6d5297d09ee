//! A balance as a search on the capacity: the engine says for each whether the copies fit (Coffman, Garey and Johnson,
//! "An application of bin-packing to multiprocessor scheduling"). Rounds of growing work close in from both sides,
//! and a local search has a turn before each.
//!
//! A partial problem first finds the least shortfall, and then asks whether each capacity allows as little.

use super::nested::{Engine, Findings, Resources};
use super::start::threads_and_bytes_each;
use crate::bounds::{is_too_small, largest_load, weighted_load};
use crate::context::{Bound, Context, Progress, Work};
use crate::heuristics::leveling::{Leveling, Sizes};
use crate::heuristics::longest_first;
use crate::instance::{Instance, Money, Size};
use crate::params::auto::balance::{
    FIRST_WORK, FIRST_WORK_AN_ITEM, GROWTH, LEAST_STRIDE, LEVELING_SHARE, LEVELING_SHARE_WITH_PLACEMENTS,
    MOST_UNDECIDED, WEIGHING_PRECISION,
};
use crate::presolve::{Part, Share};
use crate::solution::Packing;

struct Search<'a> {
    context: &'a Context<'a>,
    engine: Engine,
    /// The instance's items and bins, with steps of shortfall as the only cost.
    packing: Instance,
    resources: Resources,
    work: Work,
    /// No plan has less.
    least_shortfall: Money,
    /// No plan with as little shortfall as the best one has a smaller load.
    least_load: Money,
}

/// Runs until the solve is over.
pub(super) fn solve(context: &Context<'_>, engine: Engine, resources: Resources) {
    let instance = context.instance();
    context.count("balance", 1);
    // A plan that leaves something out costs more than any load.
    context.raise_bound(Bound::AllPlans(largest_load(instance)));
    longest_first::offer(context);
    let (weights, bound) = weighted_load(instance, context.stop);
    context.raise_bound(Bound::AllPlans(bound));
    let sizes = (!context.stop.is_due()).then(|| Sizes::new(instance, weights)).flatten();
    let threads = threads_and_bytes_each(context, resources.threads, resources.bytes).0;
    let search = |sizes| (0..threads).map(move |thread| Leveling::new(context, sizes, resources.seed, thread));
    let mut levelings: Vec<Leveling<'_>> = sizes.iter().flat_map(search).collect();
    let mut items = instance.items.clone();
    if let Some(unit) = instance.shortfall_unit {
        items.iter_mut().for_each(|item| item.penalty = item.penalty.map(|penalty| unit.steps_in(penalty)));
        context.offer(Packing::default());
    }
    let (packing, work) =
        (Instance::new(items, instance.bins.clone()), FIRST_WORK + FIRST_WORK_AN_ITEM * instance.items.len() as Work);
    let mut search = Search { context, engine, packing, resources, work, least_shortfall: 0, least_load: 0 };
    if context.incumbent().is_none() && !context.stop.is_due() {
        // Any greedy fit succeeds there, unless other rules are in its way.
        search.pack(context.bound() as Size + instance.items.first().map_or(0, |item| item.terms.size), Some(0));
    }
    while !context.stop.is_due() && context.bound() < context.cutoff() {
        search.place_the_most();
        let share = if instance.has_placements() { LEVELING_SHARE_WITH_PLACEMENTS } else { LEVELING_SHARE };
        level(&mut levelings, (search.work as f64 * share) as Work);
        if instance.has_placements() && search.work == work {
            search.weigh_capacities();
        }
        search.round();
        search.work = search.work.saturating_mul(GROWTH);
        search.resources.seed += 1000;
    }
}

/// Gives each thread's local search turns of `work`, for as long as they find better plans.
fn level(levelings: &mut [Leveling<'_>], work: Work) {
    super::side_by_side(levelings, |leveling| while leveling.run_for(work) {});
}

impl Search<'_> {
    /// The shortfall and the largest load of the best plan.
    fn best(&self) -> Option<(Money, Money)> {
        let (cost, unit) = (self.context.incumbent()?.cost, self.context.instance().shortfall_unit);
        Some(unit.map_or((0, cost), |unit| (unit.steps_in(cost), unit.money_in(cost))))
    }

    /// Until there is a plan whose shortfall is proven the least, one turn at the true capacities.
    fn place_the_most(&mut self) {
        if self.best().is_some_and(|(shortfall, _)| shortfall <= self.least_shortfall) {
            return;
        }
        let shortfall = self.pack(Size::MAX, None);
        if shortfall > self.packing.ceiling {
            return self.context.raise_bound(Bound::AllPlans(Money::MAX));
        }
        self.least_shortfall = self.least_shortfall.max(shortfall);
        self.announce();
    }

    fn announce(&self) {
        let is_least = self.best().is_some_and(|(shortfall, _)| shortfall == self.least_shortfall);
        let of_shortfall = self.context.instance().shortfall_unit.map_or(0, |unit| unit.0 * self.least_shortfall);
        self.context.raise_bound(Bound::AllPlans(of_shortfall + if is_least { self.least_load } else { 0 }));
    }

    /// Bisects for the largest capacity that weights alone refute.
    fn weigh_capacities(&self) {
        let Some((0, mut open)) = self.best() else { return };
        while let least = self.context.bound()
            && open - least > least / WEIGHING_PRECISION
            && !self.context.stop.is_due()
        {
            let capacity = least.midpoint(open - 1);
            match is_too_small(self.context.instance(), capacity as Size, self.context.stop) {
                true => self.context.raise_bound(Bound::AllPlans(capacity + 1)),
                false => open = capacity,
            }
        }
    }

    /// Tries the least capacity that may do. Then it halves the ranges below and above those that stay undecided.
    fn round(&mut self) {
        let (mut undecided, mut is_first) = (Vec::<Money>::new(), true);
        while let Some((shortfall, load)) =
            self.best().filter(|_| undecided.len() < MOST_UNDECIDED && !self.context.stop.is_due())
        {
            let least = if shortfall == 0 { self.least_load.max(self.context.bound()) } else { self.least_load };
            let within = || undecided.iter().copied().filter(|capacity| (least..load).contains(capacity));
            let (below, above) =
                (least..within().min().unwrap_or(load), within().max().map_or(least, |most| most + 1)..load);
            let range = if below.end - below.start > above.end - above.start { below } else { above };
            if range.is_empty() || range.end - range.start < (load - least) / LEAST_STRIDE {
                return;
            }
            let capacity =
                if std::mem::take(&mut is_first) { range.start } else { range.start.midpoint(range.end - 1) };
            self.context.count("capacity", 1);
            if self.pack(capacity as Size, Some(shortfall)) > shortfall {
                self.least_load = capacity + 1;
                self.announce();
            } else if self.best().is_some_and(|best| best > (shortfall, capacity)) {
                undecided.push(capacity);
            }
        }
    }

    /// Offers the plans that it finds with no load above `capacity`, and returns a bound on their shortfall. It ends once
    /// it is known whether that can be as little as `wanted`.
    fn pack(&self, capacity: Size, wanted: Option<Money>) -> Money {
        let (context, capped) = (self.context, self.packing.capped(capacity));
        // The least number of bins is the engine's strongest question, and a plan with too many still leads its searches.
        let stock = capped.counts_bins_only().then(|| capped.bins[0].stock);
        let share = |(bin, own): (usize, u64)| match stock {
            Some(_) => Share { bin, stock: capped.copies, cost: 1 },
            None => Share { bin, stock: own, cost: 0 },
        };
        let shares: Vec<Share> = capped.stocks().into_iter().enumerate().map(share).collect();
        let copies: Vec<(usize, u64)> = capped.counts().into_iter().enumerate().collect();
        let Some(part) = Part::new(&capped, &copies, &shares) else {
            // Nothing fits, or not all that must.
            return Packing::default().cost(&capped).unwrap_or(Money::MAX);
        };
        let (most, stop) = (stock.map(Money::from).or(wanted), context.stop.after(Work::MAX));
        let listener = |progress: &Progress| {
            let is_enough = |cost: Money| most.is_none_or(|most| part.cost_in_whole(cost) <= most);
            let found = progress.incumbent.as_ref().filter(|best| is_enough(best.cost));
            if let Some(best) = found {
                context.offer(Packing { batches: part.lift(context.instance(), &best.packing).collect() });
            }
            if most.is_some() && (found.is_some() || !is_enough(progress.bound)) {
                stop.request(packhorse_model::StopReason::Finished);
            }
        };
        let (nested, known) = (context.apart(&stop), Findings::of_plan(&part.instance, Packing::default()));
        let found = self.engine.solve(&nested, &part.instance, known, self.resources, self.work, &listener);
        context.absorb(&nested);
        context.stop.spend(found.work);
        match (part.cost_in_whole(found.bound), stock) {
            _ if found.bound > part.instance.ceiling => Money::MAX,
            (bins, Some(stock)) => {
                if bins > Money::from(stock) {
                    Money::MAX
                } else {
                    0
                }
            }
            (shortfall, None) => shortfall,
        }
    }
}
