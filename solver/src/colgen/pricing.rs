//! One round of pricing: a knapsack for each bin type, which yields new columns and a bound.

use packhorse_model::{Class, Material};

use super::lagrangian::{Aim, Multipliers, Prices};
use super::node::Node;
use super::side_row::SideRow;
use crate::context::Context;
use crate::instance::{Instance, ItemType, Limits, Money, copies_within};
use crate::knapsack::{
    BYTES_A_STEP, Best, Candidate, Effort, Filling, FilteringKnapsack, FilteringMemory, Knapsack, Query, Rules,
    Workspace, binary_split,
};
use crate::params::colgen::generation::{LEAST_VARIATIONS, MOST_PRICING_STEPS};
use crate::params::knapsack::filtering::LISTED_WASTE;
use crate::solution::Pattern;

pub(crate) struct Priced {
    /// Contents above their thresholds. For each bin type and material, the best found comes first.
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
    context: &'a Context<'a>,
    workspace: Workspace,
    memory: FilteringMemory,
    work: u64,
    /// Bin types that differ only in capacity and cost, largest first: one table can serve them all.
    families: Vec<Vec<usize>>,
    /// A family has a knapsack for each material that it takes.
    materials: Vec<(Material, Vec<usize>)>,
}

impl<'a> Pricer<'a> {
    /// Its tables take at most `bytes`.
    pub fn new(context: &'a Context<'a>, bytes: usize) -> Self {
        let bins = &context.instance().bins;
        let other_limits = |&bin: &usize| Limits { capacity: 0, ..bins[bin].limits };
        let mut order: Vec<usize> = (0..bins.len()).collect();
        order.sort_by_key(other_limits);
        let families = order.chunk_by(|a, b| other_limits(a) == other_limits(b)).map(<[usize]>::to_vec).collect();
        Self {
            context,
            workspace: Workspace::new(bytes).for_items(context.instance().items.len()),
            memory: FilteringMemory::default(),
            work: 0,
            families,
            materials: context.instance().items_by_material(),
        }
    }

    /// Whether a knapsack of all the items fits in `bytes`, and can be set up between two looks at the clock.
    pub fn is_affordable(instance: &Instance, bytes: usize) -> bool {
        let steps = |item: &ItemType| {
            let copies = item.count.min(copies_within(instance.largest_capacity(), item.terms.size));
            binary_split(copies).count() * item.most_classes().max(1)
        };
        let most = MOST_PRICING_STEPS.min(bytes / BYTES_A_STEP);
        instance.items.len() <= most && instance.items.iter().map(steps).sum::<usize>() <= most
    }

    pub fn work(&self) -> u64 {
        self.work + self.workspace.work() + self.memory.work
    }

    /// Where the least number of bins would have to be full in several dimensions, few patterns can be in such a plan.
    /// Pricing would come upon them one by one, so they are listed.
    pub fn full_patterns(&mut self) -> Vec<Pattern> {
        const WHOLE: f64 = (1_u64 << 28) as f64;
        let instance = self.context.instance();
        let Some(bin) = instance.bins.first() else { return Vec::new() };
        let share = |item: &ItemType| instance.bulk.of(&item.terms) / instance.bulk.of_bin(bin).max(1.0);
        let bins: f64 = instance.items.iter().map(|item| share(item) * item.count as f64).sum();
        let waste = (bins - 1e-9).ceil() - bins;
        if !instance.has_resources()
            || !instance.counts_bins_only()
            || instance.has_placements()
            || waste > LISTED_WASTE
        {
            return Vec::new();
        }
        let candidate = |(index, item): (usize, &'a ItemType)| Candidate {
            item: index,
            size: item.terms.size,
            profit: (share(item) * WHOLE).ceil() as i64,
            pieces: 1,
            copies: item.count.min(bin.holds(&item.terms)).min(1 << 16),
            classes: &item.terms.classes,
        };
        let (candidates, rules): (Vec<_>, _) =
            (instance.items.iter().enumerate().map(candidate).collect(), Rules::default());
        let floor = ((1.0 - waste) * WHOLE) as i64 - 2;
        let mut knapsack = FilteringKnapsack::new(
            (instance, 0),
            &candidates,
            |item| vec![(item, 1)],
            &rules,
            &mut self.memory,
            self.context.stop,
        );
        let all = knapsack.all(Query { capacity: bin.limits.capacity, floor, accepts: &|_| true });
        all.into_iter().filter_map(|found| Pattern::checked(instance, 0, found.items, found.classes)).collect()
    }

    pub fn price(&mut self, node: &Node, prices: &Prices, aim: Aim, effort: Effort) -> Priced {
        let instance = self.context.instance();
        let multipliers = Multipliers::new(instance, node, prices, aim);
        let types_differ =
            instance.has_placements() || instance.has_extras() || node.quotas.iter().any(|quotas| !quotas.is_empty());
        let available = node.usage.iter().filter(|usage| usage.most > 0).count().max(1);
        let open_items = node.demand.iter().filter(|&&demand| demand > 0).count();
        let is_open_to_all = instance.bins.iter().any(|bin| bin.limits.material.is_none());
        let knapsacks = available * if is_open_to_all { self.materials.len().max(1) } else { 1 };
        let variations = if effort == Effort::Improve { (open_items / 2 + LEAST_VARIATIONS) / knapsacks } else { 0 };

        let (mut patterns, mut uses) = (Vec::new(), vec![0; instance.items.len()]);
        let (mut ceilings, thresholds, mut prices) = (vec![0; instance.bins.len()], &prices.thresholds, prices.clone());
        let mut profits = vec![0; instance.bins.len()];
        let mut is_exact = true;
        let families =
            self.families.iter().flat_map(|family| family.chunks(if types_differ { 1 } else { family.len() }));
        let taken = |family: &[usize]| match instance.bins[family[0]].limits.material {
            Some(own) => {
                self.materials.binary_search_by_key(&own, |(material, _)| *material).map_or(0..0, |at| at..at + 1)
            }
            None => 0..self.materials.len(),
        };
        for (family, (_, items)) in
            families.flat_map(|family| self.materials[taken(family)].iter().map(move |items| (family, items)))
        {
            let bins: Vec<usize> = family.iter().copied().filter(|&bin| node.usage[bin].most > 0).collect();
            let Some(&largest) = bins.first() else { continue };
            if self.context.stop.is_due() {
                return Priced { patterns, bound: 0, value: f64::NEG_INFINITY, prices, is_exact: false };
            }
            let limits = instance.bins[largest].limits;
            let has_caps = node.caps.iter().any(|cap| bins.contains(&cap.pattern.bin()));
            let candidates = candidates(self.context, node, &multipliers, items, largest, has_caps);
            let rules = rules(node, &multipliers, &candidates);
            let (members, stop) = (|item| node.pairs.members(item).collect(), self.context.stop);
            let mut knapsack = match instance.has_extras() {
                true => Either::Filtering(FilteringKnapsack::new(
                    (instance, largest),
                    &candidates,
                    members,
                    &rules,
                    &mut self.memory,
                    stop,
                )),
                false => Either::BySize(Knapsack::new(&candidates, limits, &rules, &mut self.workspace, stop)),
            };
            for bin in bins {
                if self.context.stop.is_due() {
                    return Priced { patterns, bound: 0, value: f64::NEG_INFINITY, prices, is_exact: false };
                }
                let accepts = |parts: &[(usize, u64)]| {
                    if !has_caps && (node.pairs.is_empty() || !types_differ) {
                        return true;
                    }
                    let items = node.pairs.items(parts.to_vec());
                    node.cap_on(bin, &items).is_none() && node.allows_items(bin, &items)
                };
                let floor = multipliers.units(thresholds[bin]).max(0);
                let query = Query { capacity: instance.bins[bin].limits.capacity, floor, accepts: &accepts };
                let best = knapsack.best(query, effort);
                // Leaves room to shrink the prices; only a search that was stopped gives more.
                ceilings[bin] = ceilings[bin].max(best.ceiling.min(1 << 62));
                let profit = best.filling.as_ref().map_or(floor, |best| best.profit);
                profits[bin] = profit.max(profits[bin]);
                prices.thresholds[bin] = multipliers.money(profits[bin] as f64);
                is_exact &= profit == best.ceiling;
                let Some(best) = best.filling else { continue };
                let others = knapsack.variations(query, variations, &mut uses);
                let pattern =
                    |found: Filling| Pattern::checked(instance, bin, node.pairs.items(found.items), found.classes);
                patterns.extend([best].into_iter().chain(others).filter_map(pattern));
            }
        }
        let (bound, value) = multipliers.bound(&ceilings, self.context.cutoff());
        multipliers.certificates(&ceilings).into_iter().for_each(|certificate| self.context.certify(certificate));
        self.work += 150 * instance.items.len() as u64 + 300 * patterns.len() as u64;
        Priced { patterns, bound, value, prices, is_exact }
    }
}

/// The knapsack that suits the instance.
enum Either<'a> {
    BySize(Knapsack<'a>),
    Filtering(FilteringKnapsack<'a>),
}

impl Either<'_> {
    fn best(&mut self, query: Query<'_>, effort: Effort) -> Best {
        match self {
            Self::BySize(knapsack) => knapsack.best(query, effort),
            Self::Filtering(knapsack) => knapsack.best(query, effort),
        }
    }

    fn variations(&mut self, query: Query<'_>, wanted: usize, uses: &mut [u8]) -> Vec<Filling> {
        match self {
            Self::BySize(knapsack) => knapsack.variations(query, wanted, uses),
            Self::Filtering(knapsack) => knapsack.variations(query, wanted, uses),
        }
    }
}

/// What may go into `bin`. A copy without profit counts too if it could make another pattern than a capped
/// one, or earn the price of its class.
fn candidates<'a>(
    context: &'a Context<'_>,
    node: &Node,
    multipliers: &Multipliers<'_>,
    of_material: &[usize],
    bin: usize,
    has_caps: bool,
) -> Vec<Candidate<'a>> {
    let (items, limits) = (&context.instance().items, context.instance().bins[bin].limits);
    let earns = |classes: &[Class]| {
        multipliers
            .sides
            .iter()
            .any(|&(side, price, _)| matches!(side, SideRow::Class(class) if price > 0 && classes.contains(class)))
    };
    let candidate = |item: usize| {
        let terms = items[item].terms_in(bin)?;
        let (mut size, mut pieces, mut profit) = (terms.size, 1, multipliers.profit(item, bin, terms));
        for &(partner, copies) in node.pairs.partners(item) {
            let terms = &items[partner].terms;
            size = size.checked_add(terms.size.checked_mul(copies.into())?).filter(|&size| size <= limits.capacity)?;
            pieces += copies;
            profit += multipliers.profit(partner, bin, terms) * copies as i64;
        }
        let most = node.allowance(item, bin).min(node.loose(item));
        let copies = if pieces > limits.max_items { 0 } else { most.min(context.instance().bins[bin].holds(terms)) };
        let candidate = Candidate { item, size, profit, pieces, copies, classes: &terms.classes };
        (copies > 0 && (profit > 0 || has_caps || earns(&terms.classes))).then_some(candidate)
    };
    of_material.iter().copied().filter(|&item| node.demand[item] > 0).filter_map(candidate).collect()
}

/// The prices of the cuts and the classes, and the conflicts of the node, on `candidates`.
fn rules(node: &Node, multipliers: &Multipliers<'_>, candidates: &[Candidate<'_>]) -> Rules {
    let mut rules = Rules::default();
    if multipliers.sides.is_empty() && node.pairs.is_empty() {
        return rules;
    }
    let mut holders = vec![Vec::new(); node.demand.len()];
    for (position, candidate) in candidates.iter().enumerate() {
        node.pairs.members(candidate.item).for_each(|(item, copies)| holders[item].push((position, copies)));
    }
    for &(side, price, _) in &multipliers.sides {
        match side {
            SideRow::Pairs(cut) => rules.add_cut_dual(-price, cut.0.iter().flat_map(|&item| &holders[item]).copied()),
            &SideRow::Class(class) => rules.reward(class, price),
            _ => {}
        }
    }
    let position = |part: usize| candidates.binary_search_by_key(&part, |candidate| candidate.item).ok();
    for (anchor, part) in
        node.pairs.conflicts().iter().filter_map(|&(anchor, part)| position(anchor).zip(position(part)))
    {
        rules.keep_apart(anchor, part);
    }
    rules
}
