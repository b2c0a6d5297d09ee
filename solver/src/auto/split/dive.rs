//! One plan for each part, within the stock that they share.

use std::sync::Arc;

use super::choice::Choice;
use super::part;
use super::rounds::Rounds;
use crate::auto::nested::{Findings, Resources};
use crate::context::lock;
use crate::heuristics::greedy;
use crate::instance::Money;
use crate::params::auto::shared_stock::{FIXED_SHARE, MOST_STRAY_BINS, QUOTA_SURCHARGE};
use crate::params::auto::split::GROWTH;
use crate::solution::Packing;

impl Rounds<'_> {
    /// Fixes the plans of the parts that the LP mixes, the largest first so that the others can make up for them.
    pub(super) fn dive(&mut self, choice: &mut Choice, resources: Resources) {
        let (context, parts) = (self.parts.context, self.parts.list.len());
        let ranges = self.surcharges.widest_ranges();
        let (mut fixed, mut left) = (vec![None; parts], self.plans.stock.clone());
        let mut weights = Vec::new();
        while let Some(mix) = choice.solve(&self.plans, &ranges, &fixed, context.stop) {
            weights = mix.weights;
            let is_mixed = |&part: &usize| self.plans.of_part[part].iter().all(|&plan| weights[plan] < 1.0 - 1e-6);
            let mut mixed: Vec<usize> = (0..parts).filter(|&part| fixed[part].is_none()).filter(is_mixed).collect();
            mixed.sort_by_cached_key(|&part| !self.parts.list[part].instance.volume().to_bits());
            mixed.truncate(mixed.len().div_ceil(FIXED_SHARE));
            mixed.iter().for_each(|&part| fixed[part] = self.fix(part, &weights, &mut left, Some(resources)));
            if mixed.iter().all(|&part| fixed[part].is_none()) {
                break;
            }
        }
        for resources in [None, Some(resources)] {
            for (part, plan) in fixed.iter_mut().enumerate().filter(|(_, plan)| plan.is_none()) {
                *plan = self.fix(part, &weights, &mut left, resources);
            }
        }
        let plans = fixed.iter().flatten().map(|&plan| &self.plans.list[plan]);
        let batches = plans.flat_map(|plan| self.parts.list[plan.part].lift(context.instance(), &plan.packing));
        greedy::complete(context, Packing { batches: batches.collect() }, &context.instance().densest_first());
    }

    /// Takes the bins of a plan for `part` out of those that are `left`. Without `resources` it solves nothing.
    fn fix(&mut self, part: usize, weights: &[f64], left: &mut [u64], resources: Option<Resources>) -> Option<usize> {
        let weight = |plan: usize| weights.get(plan).copied().unwrap_or(0.0);
        let (mut share, plans) = (vec![0.0; left.len()], self.plans.of_part[part].iter().copied());
        for plan in plans.clone() {
            self.plans.list[plan].bins.iter().for_each(|&(scarce, count)| share[scarce] += weight(plan) * count as f64);
        }
        let fitting = plans.filter(|&plan| self.plans.list[plan].fits_in(left));
        let favourite = fitting.filter(|&plan| weight(plan) > 1e-6).max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
        let is_close = |&plan: &usize| (1.0 - weight(plan)) * share.iter().sum::<f64>() <= MOST_STRAY_BINS;
        let plan = match favourite.filter(is_close) {
            Some(plan) => plan,
            None => {
                let resources = resources?;
                // Rounding the running sum keeps the number of bins.
                let mut sum = 0.0;
                let rounded = |(share, &left): (&f64, &u64)| {
                    let before = f64::round(sum);
                    sum += share;
                    ((sum.round() - before) as u64).min(left)
                };
                let quota: Vec<u64> = share.iter().zip(&*left).map(rounded).collect();
                let by_quota = favourite.and_then(|_| self.solve_within(part, &quota, resources));
                by_quota.or(favourite).or_else(|| self.solve_within(part, left, resources))?
            }
        };
        self.plans.list[plan].bins.iter().for_each(|&(scarce, count)| left[scarce] -= count);
        Some(plan)
    }

    /// With this `stock` of the scarce types.
    fn solve_within(&mut self, number: usize, stock: &[u64], resources: Resources) -> Option<usize> {
        let (context, instance, own) = (self.parts.context, self.parts.context.instance(), &self.parts.list[number]);
        let supply = |bin: usize| match self.scarce.binary_search(&bin) {
            Ok(scarce) => {
                (stock[scarce], (QUOTA_SURCHARGE * self.parts.surcharges[bin] as f64) as Money / self.parts.scale)
            }
            Err(_) => (instance.bins[bin].stock, 0),
        };
        let limited = (!context.stop.is_due()).then(|| part(instance, &own.items, &own.bins, supply))?;
        let work = lock(&self.parts.states)[number].work / GROWTH;
        let mut batches = Vec::new();
        if let Some(limited) = limited {
            let known = Findings::of_plan(&limited.instance, Packing::default());
            let found = self.parts.engine.solve(context, &limited.instance, known, resources, work, &|_| ());
            self.work += found.work;
            batches.extend(limited.lift(instance, &found.incumbent?.packing));
        }
        self.add(number, Arc::new(own.lower(batches.iter())))
    }
}
