//! One round of pricing: a knapsack for each bin type, which yields new columns and a bound.

use super::lagrangian::{Aim, Multipliers, Prices};
use super::node::Node;
use crate::instance::{Instance, Kind, Limits, Money, copies_within};
use crate::knapsack::{BYTES_A_STEP, Candidate, Effort, Filling, Knapsack, Query, Workspace, binary_split};
use crate::packing::Pattern;
use crate::run::Run;

pub(crate) struct Priced {
    /// Contents above their thresholds. For each bin type, the best found comes first.
    pub patterns: Vec<Pattern>,
    /// Valid for every packing of the node that beats the cutoff.
    pub bound: Money,
    /// What is still open of that bound, before rounding.
    pub value: f64,
    /// The prices, with each threshold raised to the best profit.
    pub prices: Prices,
}

pub(crate) struct Pricer<'a> {
    run: &'a Run<'a>,
    workspace: Workspace,
    /// Bin types that differ only in capacity and cost, largest first: one table can serve them all.
    families: Vec<Vec<usize>>,
}

impl<'a> Pricer<'a> {
    /// Its tables take at most `bytes`.
    pub fn new(run: &'a Run<'a>, bytes: usize) -> Self {
        let bins = &run.instance().bins;
        let other_limits = |&bin: &usize| (bins[bin].limits.max_items, bins[bin].limits.max_classes);
        let mut order: Vec<usize> = (0..bins.len()).collect();
        order.sort_by_key(other_limits);
        let families = order.chunk_by(|a, b| other_limits(a) == other_limits(b)).map(<[usize]>::to_vec).collect();
        Self { run, workspace: Workspace::new(bytes), families }
    }

    /// Whether a knapsack of all the kinds fits in `bytes`, and can be set up between two looks at the clock.
    pub fn is_affordable(instance: &Instance, bytes: usize) -> bool {
        /// About 0.1 s of sorting and filling.
        const MOST_STEPS: usize = 400_000;
        let steps = |kind: &Kind| {
            let copies = kind.count.min(copies_within(instance.largest_capacity(), kind.terms.size));
            binary_split(copies).count() * kind.most_classes().max(1)
        };
        let most = MOST_STEPS.min(bytes / BYTES_A_STEP);
        instance.kinds.len() <= most && instance.kinds.iter().map(steps).sum::<usize>() <= most
    }

    pub fn work(&self) -> u64 {
        self.workspace.work()
    }

    pub fn price(&mut self, node: &Node, prices: &Prices, aim: Aim, effort: Effort) -> Priced {
        let instance = self.run.instance();
        let multipliers = Multipliers::new(instance, node, prices, aim);
        let types_differ = instance.has_placements || node.quotas.iter().any(|quotas| !quotas.is_empty());
        let available = node.usage.iter().filter(|usage| usage.most > 0).count().max(1);
        let open_kinds = node.demand.iter().filter(|&&demand| demand > 0).count();
        let variations = if effort == Effort::Improve { (open_kinds / 2 + 10) / available } else { 0 };

        let (mut patterns, mut uses) = (Vec::new(), vec![0; instance.kinds.len()]);
        let (mut ceilings, mut prices) = (vec![0; instance.bins.len()], prices.clone());
        for family in self.families.iter().flat_map(|family| family.chunks(if types_differ { 1 } else { family.len() }))
        {
            let bins: Vec<usize> = family.iter().copied().filter(|&bin| node.usage[bin].most > 0).collect();
            let Some(&largest) = bins.first() else { continue };
            if self.run.stop.is_due() {
                return Priced { patterns, bound: 0, value: f64::NEG_INFINITY, prices };
            }
            let limits = instance.bins[largest].limits;
            let has_caps = node.caps.iter().any(|cap| bins.contains(&cap.pattern.bin));
            let candidates = candidates(self.run, node, &multipliers, largest, limits, has_caps);
            let mut knapsack = Knapsack::new(&candidates, limits, &mut self.workspace, self.run.stop);
            for bin in bins {
                let caps = node.caps.iter().filter(|cap| cap.pattern.bin == bin);
                let excluded: Vec<_> = caps.map(|cap| &*cap.pattern.items).collect();
                let floor = multipliers.units(prices.thresholds[bin]).max(0);
                let query = Query { capacity: instance.bins[bin].limits.capacity, floor, excluded: &excluded };
                let best = knapsack.best(query, effort);
                // Leaves room to shrink the prices; only a search that was stopped gives more.
                ceilings[bin] = best.ceiling.min(1 << 62);
                prices.thresholds[bin] =
                    multipliers.money(best.filling.as_ref().map_or(floor, |best| best.profit) as f64);
                let Some(best) = best.filling else { continue };
                let others = knapsack.variations(query, variations, &mut uses);
                let pattern = |filling: Filling| Pattern { bin, items: filling.items, classes: filling.classes };
                patterns.extend([best].into_iter().chain(others).map(pattern));
            }
        }
        let (bound, value) = multipliers.bound(&ceilings, self.run.cutoff());
        Priced { patterns, bound, value, prices }
    }
}

/// What may go into `bin`. With caps, a copy without profit counts too: it makes another pattern.
fn candidates<'a>(
    run: &'a Run<'_>,
    node: &Node,
    multipliers: &Multipliers<'_>,
    bin: usize,
    limits: Limits,
    has_caps: bool,
) -> Vec<Candidate<'a>> {
    let candidate = |kind: usize| {
        let terms = run.instance().kinds[kind].terms_in(bin)?;
        let (copies, profit) =
            (node.allowance(kind, bin).min(limits.holds(terms)), multipliers.profit(kind, bin, terms));
        (copies > 0 && (profit > 0 || has_caps)).then_some(Candidate {
            kind,
            size: terms.size,
            profit,
            copies,
            classes: &terms.classes,
        })
    };
    (0..node.demand.len()).filter(|&kind| node.demand[kind] > 0).filter_map(candidate).collect()
}
