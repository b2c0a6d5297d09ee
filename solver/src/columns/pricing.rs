//! One round of pricing: a knapsack for each bin type, which yields new columns and a bound.

use packhorse_model::Class;

use super::lagrangian::{Aim, Multipliers, Prices};
use super::node::Node;
use super::side::Side;
use crate::instance::{Instance, Kind, Limits, Money, copies_within};
use crate::knapsack::{BYTES_A_STEP, Candidate, Effort, Filling, Knapsack, Query, Rules, Workspace, binary_split};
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
    /// Whether every knapsack was solved to the end.
    pub is_exact: bool,
}

pub(crate) struct Pricer<'a> {
    run: &'a Run<'a>,
    workspace: Workspace,
    work: u64,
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
        Self { run, workspace: Workspace::new(bytes), work: 0, families }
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
        self.work + self.workspace.work()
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
        let mut is_exact = true;
        for family in self.families.iter().flat_map(|family| family.chunks(if types_differ { 1 } else { family.len() }))
        {
            let bins: Vec<usize> = family.iter().copied().filter(|&bin| node.usage[bin].most > 0).collect();
            let Some(&largest) = bins.first() else { continue };
            if self.run.stop.is_due() {
                return Priced { patterns, bound: 0, value: f64::NEG_INFINITY, prices, is_exact: false };
            }
            let limits = instance.bins[largest].limits;
            let has_caps = node.caps.iter().any(|cap| bins.contains(&cap.pattern.bin));
            let candidates = candidates(self.run, node, &multipliers, largest, limits, has_caps);
            let rules = rules(node, &multipliers, &candidates);
            let mut knapsack = Knapsack::new(&candidates, limits, &rules, &mut self.workspace, self.run.stop);
            for bin in bins {
                if self.run.stop.is_due() {
                    return Priced { patterns, bound: 0, value: f64::NEG_INFINITY, prices, is_exact: false };
                }
                let pattern = |parts, classes| Pattern { bin, items: node.ties.items(parts), classes };
                let accepts = |parts: &[(usize, u64)]| {
                    if !has_caps && (node.ties.is_empty() || !types_differ) {
                        return true;
                    }
                    let pattern = pattern(parts.to_vec(), Vec::new());
                    node.cap(&pattern).is_none() && node.allows(&pattern)
                };
                let floor = multipliers.units(prices.thresholds[bin]).max(0);
                let query = Query { capacity: instance.bins[bin].limits.capacity, floor, accepts: &accepts };
                let best = knapsack.best(query, effort);
                // Leaves room to shrink the prices; only a search that was stopped gives more.
                ceilings[bin] = best.ceiling.min(1 << 62);
                let profit = best.filling.as_ref().map_or(floor, |best| best.profit);
                prices.thresholds[bin] = multipliers.money(profit as f64);
                is_exact &= profit == best.ceiling;
                let Some(best) = best.filling else { continue };
                let others = knapsack.variations(query, variations, &mut uses);
                let pattern = |filling: Filling| pattern(filling.items, filling.classes);
                patterns.extend([best].into_iter().chain(others).map(pattern));
            }
        }
        let (bound, value) = multipliers.bound(&ceilings, self.run.cutoff());
        multipliers.witnesses(&ceilings).into_iter().for_each(|witness| self.run.witness(witness));
        self.work += 150 * instance.kinds.len() as u64 + 300 * patterns.len() as u64;
        Priced { patterns, bound, value, prices, is_exact }
    }
}

/// What may go into `bin`. A copy without profit counts too if it could make another pattern than a capped
/// one, or earn the price of its class.
fn candidates<'a>(
    run: &'a Run<'_>,
    node: &Node,
    multipliers: &Multipliers<'_>,
    bin: usize,
    limits: Limits,
    has_caps: bool,
) -> Vec<Candidate<'a>> {
    let kinds = &run.instance().kinds;
    let earns = |classes: &[Class]| {
        multipliers
            .sides
            .iter()
            .any(|&(side, price, _)| matches!(side, Side::Class(class) if price > 0 && classes.contains(class)))
    };
    let candidate = |kind: usize| {
        let terms = kinds[kind].terms_in(bin)?;
        let (mut size, mut pieces, mut profit) = (terms.size, 1, multipliers.profit(kind, bin, terms));
        for &(companion, copies) in node.ties.companions(kind) {
            let terms = &kinds[companion].terms;
            size = size.checked_add(terms.size.checked_mul(copies.into())?).filter(|&size| size <= limits.capacity)?;
            pieces += copies;
            profit += multipliers.profit(companion, bin, terms) * copies as i64;
        }
        let most = node.allowance(kind, bin).min(node.loose(kind));
        let copies = if pieces > limits.max_items { 0 } else { most.min(limits.holds(terms)) };
        let candidate = Candidate { kind, size, profit, pieces, copies, classes: &terms.classes };
        (copies > 0 && (profit > 0 || has_caps || earns(&terms.classes))).then_some(candidate)
    };
    (0..node.demand.len()).filter(|&kind| node.demand[kind] > 0).filter_map(candidate).collect()
}

/// The prices of the cuts and the classes, and the conflicts of the node, on `candidates`.
fn rules(node: &Node, multipliers: &Multipliers<'_>, candidates: &[Candidate<'_>]) -> Rules {
    let mut rules = Rules::default();
    if multipliers.sides.is_empty() && node.ties.is_empty() {
        return rules;
    }
    let mut holders = vec![Vec::new(); node.demand.len()];
    for (position, candidate) in candidates.iter().enumerate() {
        node.ties.members(candidate.kind).for_each(|(kind, copies)| holders[kind].push((position, copies)));
    }
    for &(side, price, _) in &multipliers.sides {
        match side {
            Side::Pairs(cut) => rules.add_toll(-price, cut.0.iter().flat_map(|&kind| &holders[kind]).copied()),
            &Side::Class(class) => rules.reward(class, price),
            _ => {}
        }
    }
    let position = |part: usize| candidates.binary_search_by_key(&part, |candidate| candidate.kind).ok();
    for (anchor, part) in
        node.ties.conflicts().iter().filter_map(|&(anchor, part)| position(anchor).zip(position(part)))
    {
        rules.keep_apart(anchor, part);
    }
    rules
}
