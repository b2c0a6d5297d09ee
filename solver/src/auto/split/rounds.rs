//! What happens between two rounds on parts that share a stock.
//!
//! Each round solves the parts with `surcharges` on its bins. An LP over all their plans so far, the `choice`, finds the
//! next surcharges, and a `dive` in it picks one plan for each part.

use std::sync::Arc;

use super::choice::Choice;
use super::plans::{Plan, Plans};
use super::surcharges::Surcharges;
use super::turns::{Parts, shares_of_the_incumbent};
use crate::auto::nested::Resources;
use crate::context::{Incumbent, Work, lock};
use crate::instance::Money;
use crate::params::auto::LP_SHARE;
use crate::params::auto::shared_stock::*;
use crate::solution::Packing;

/// Of repricing the parts and of putting their plans together, for each item. In about nanoseconds.
const ITEM_WORK: Work = 3000;

pub(super) struct Rounds<'a> {
    pub parts: Parts<'a>,
    /// The bin types that are competed for.
    pub scarce: Vec<usize>,
    pub surcharges: Surcharges,
    pub plans: Plans,
    /// What further plans may take.
    bytes: usize,
    /// About the share of the gap that further rounds could close.
    pub within_reach: f64,
    /// Between the rounds.
    pub work: Work,
}

impl<'a> Rounds<'a> {
    pub fn new(parts: Parts<'a>, scarce: Vec<usize>, surcharges: Surcharges, bytes: usize) -> Self {
        let stock = scarce.iter().map(|&bin| parts.context.instance().bins[bin].stock).collect();
        let plans = Plans::new(stock, parts.list.len());
        let mut rounds = Self { parts, scarce, surcharges, plans, bytes, within_reach: 1.0, work: 0 };
        rounds.collect_plans();
        rounds.reprice();
        rounds
    }

    /// Returns the parts for the next: all at other surcharges, some with more work, or none.
    pub fn end_one(&mut self, resources: Resources) -> Vec<usize> {
        let context = self.parts.context;
        context.count("shared-stock", 1);
        self.work += ITEM_WORK * context.instance().items.len() as u64;
        self.parts.announce();
        self.parts.certify();
        self.collect_plans();
        self.surcharges.judge(|surcharges| self.plans.value(surcharges), context.incumbent().is_some());
        let worth = self.surcharges.worths.iter().sum::<f64>() / self.scarce.len() as f64;
        let next = Choice::new(&self.plans, worth, resources.bytes / LP_SHARE).and_then(|mut choice| {
            let next = WIDENINGS.into_iter().find_map(|widening| self.promising(&mut choice, widening));
            self.dive(&mut choice, resources);
            self.work += choice.work;
            next
        });

        let (gap, (open, widest)) = (self.gap(), self.widest_gaps());
        let (next, promise) = next.unwrap_or_else(|| (self.surcharges.best.clone(), 0.0));
        let is_same = std::mem::replace(&mut self.surcharges.current, next) == self.surcharges.current;
        if self.bytes == 0 || context.stop.is_due() {
            return Vec::new();
        }
        self.reprice();
        self.within_reach = ((open + promise / PROMISE_BESIDE_GAPS) / gap).clamp(LEAST_HOPE, 1.0);
        if is_same {
            self.parts.engine.epsilon = 0.0;
            return widest;
        }
        let mut states = lock(&self.parts.states);
        widest.into_iter().filter(|_| PROMISE_BESIDE_GAPS * open > promise).for_each(|part| states[part].grow());
        (0..states.len()).collect()
    }

    /// The whole's, in money. It sets how fine the surcharges must be.
    fn gap(&self) -> f64 {
        let (context, worths) = (self.parts.context, self.surcharges.worths.iter().zip(&self.plans.stock));
        let of_all = context.bound() as f64 + worths.map(|(worth, &count)| worth * count as f64).sum::<f64>();
        let of_plan = |best: Incumbent| ((best.cost - context.bound()).max(1) as f64).min(WIDEST_GAP * of_all);
        context.incumbent().map_or(GAP_WITHOUT_PLAN * of_all, of_plan)
    }

    /// The best surcharges in a box that is so many times as wide, and how far they might raise the bound, if that is much.
    fn promising(&self, choice: &mut Choice, widening: f64) -> Option<(Vec<f64>, f64)> {
        let (context, fixed) = (self.parts.context, vec![None; self.parts.list.len()]);
        let next = choice.solve(&self.plans, &self.surcharges.ranges(widening), &fixed, context.stop)?.surcharges;
        let promise = self.plans.value(&next) - self.plans.value(&self.surcharges.best);
        (promise > LEAST_PROMISE * self.gap()).then_some((next, promise))
    }

    /// The sum of the parts' gaps, and the parts that have most of it for the least work.
    fn widest_gaps(&self) -> (f64, Vec<usize>) {
        let states = lock(&self.parts.states);
        let gap = |part: usize| self.parts.gap(part, &states);
        let mut parts: Vec<usize> = (0..states.len()).filter(|&part| gap(part) > 0.0).collect();
        // The bits of doubles that are not negative sort as the doubles do.
        parts.sort_by_cached_key(|&part| !(gap(part) / states[part].work as f64).to_bits());
        let (all, mut taken) = (parts.iter().map(|&part| gap(part)).sum::<f64>(), 0.0);
        parts.retain(|&part| {
            taken += gap(part);
            taken - gap(part) < WIDEST_SHARE * all
        });
        (all, parts)
    }

    /// So that the threads end a round together.
    pub fn longest_last(&self, mut parts: Vec<usize>) -> Vec<usize> {
        let states = lock(&self.parts.states);
        parts.sort_by_key(|&part| states[part].work);
        parts
    }

    /// Gives the parts the current surcharges, and a tolerance that suits the gap.
    fn reprice(&mut self) {
        let (context, Surcharges { current, worths, .. }) = (self.parts.context, &self.surcharges);
        let (instance, least) = (context.instance(), worths.iter().copied().fold(f64::MAX, f64::min));
        // The limits keep the parts' sums within range.
        let scale = if instance.ceiling < 1 << 50 { (UNITS_A_BIN / least).ceil() as Money } else { 1 };
        let most = if instance.ceiling < 1 << 70 { scale * instance.ceiling.max(1 << 20) } else { 0 };
        let (mut all, mut of_parts) = (vec![0; instance.bins.len()], context.cutoff() as f64);
        for (&bin, surcharge) in self.scarce.iter().zip(current) {
            all[bin] = ((surcharge * scale as f64).round() as Money).clamp(0, most);
            of_parts += surcharge * instance.bins[bin].stock as f64;
        }
        let start =
            |part| self.plans.cheapest(part, current).map(|plan| Packing::clone(&self.plans.list[plan].packing));
        self.parts.reprice(scale, all, |part| start(part).unwrap_or_default());
        let gap = (context.cutoff() - context.bound()) as f64 / of_parts;
        self.parts.engine.epsilon = (TOLERANCE * gap).min(MOST_TOLERANCE);
    }

    /// The parts' own, and what any method has made of them in the incumbent.
    fn collect_plans(&mut self) {
        let own: Vec<_> = lock(&self.parts.states).iter().map(|state| state.findings.incumbent.clone()).collect();
        let shares = shares_of_the_incumbent(self.parts.context, &self.parts.list);
        for (part, (own, share)) in own.into_iter().zip(shares).enumerate() {
            own.and_then(|own| self.add(part, own.packing));
            self.add(part, Arc::new(share));
        }
    }

    /// `None` if `packing` is no plan.
    pub fn add(&mut self, number: usize, packing: Arc<Packing>) -> Option<usize> {
        let part = &self.parts.list[number];
        let (used, known) = (part.bins_used(&packing), self.plans.list.len());
        let surcharge: Money = used.iter().map(|&(bin, count)| self.parts.surcharges[bin] * Money::from(count)).sum();
        let cost = ((part.cost_in_whole(packing.cost(&part.instance)?) - surcharge) / self.parts.scale) as f64;
        let bins = used.iter().filter_map(|&(bin, count)| Some((self.scarce.binary_search(&bin).ok()?, count)));
        let bytes: usize = packing.batches.iter().map(|batch| BYTES_A_BATCH + size_of_val(batch.pattern.items())).sum();
        let plan = self.plans.add(Plan { part: number, packing, cost, bins: bins.collect() });
        self.bytes = self.bytes.saturating_sub(if plan == known { BYTES_A_PLAN + bytes } else { 0 });
        Some(plan)
    }
}
