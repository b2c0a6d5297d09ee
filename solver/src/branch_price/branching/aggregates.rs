//! The counts in an LP solution that are whole in any packing.

use std::collections::BTreeMap;

use packhorse_model::Class;

use super::fractionality;
use crate::colgen::{Decision, LpSolution, Node};
use crate::instance::{Instance, Money, Range, saturating_total};
use crate::params::branch_price::tree::BINDING_CLASS_SHARE;

#[derive(Debug, Clone, Copy)]
enum Counted {
    Quota { item: usize, bin: usize },
    Left { item: usize },
    Holders { class: Class },
    Placed,
    Bins { bin: usize },
}

struct Aggregate {
    counted: Counted,
    value: f64,
    /// What the node allows.
    range: Range,
    cost_each: Money,
}

impl Aggregate {
    fn whole(&self) -> u64 {
        (self.value.round() as u64).min(self.range.most)
    }

    /// At least `least`, or fewer.
    fn split_at(&self, least: u64) -> [Decision; 2] {
        let (above, below) = (Range { least, ..Range::ANY }, Range { most: least - 1, ..Range::ANY });
        let sides = if self.whole() >= least { [above, below] } else { [below, above] };
        sides.map(|range| match self.counted {
            Counted::Quota { item, bin } => Decision::Quota { item, bin, copies: range },
            Counted::Left { item } => Decision::Leave { item, copies: range },
            Counted::Holders { class } => Decision::Hold { class, bins: range },
            Counted::Placed => Decision::Place { copies: range },
            Counted::Bins { bin } => Decision::Use { bin, bins: range },
        })
    }
}

pub(super) struct Aggregates(Vec<Aggregate>);

impl Aggregates {
    /// The bins of each type, and the copies placed in all.
    pub fn totals(instance: &Instance, node: &Node, solution: &LpSolution) -> Self {
        let bins = solution.usage.iter().enumerate().map(|(bin, &value)| Aggregate {
            counted: Counted::Bins { bin },
            value,
            range: node.usage[bin],
            cost_each: instance.bins[bin].cost,
        });
        let copies: u64 = node.demand.iter().sum();
        let placed = Aggregate {
            counted: Counted::Placed,
            value: copies as f64 - solution.left.iter().map(|&(_, copies)| copies).sum::<f64>(),
            range: Range { least: copies.saturating_sub(node.most_left), most: node.most_placed.min(copies) },
            cost_each: 0,
        };
        Self(bins.chain([placed]).collect())
    }

    pub fn all(instance: &Instance, node: &Node, solution: &LpSolution) -> Self {
        let mut aggregates = Self::totals(instance, node, solution);
        aggregates.0.extend(solution.left.iter().map(|&(item, value)| Aggregate {
            counted: Counted::Left { item },
            value,
            range: Range { least: 0, most: node.spare(item) },
            cost_each: instance.items[item].penalty.unwrap_or(0),
        }));
        if instance.bins.len() > 1 || instance.has_placements() {
            aggregates.add_quotas(instance, node, solution);
        }
        aggregates.add_holders(instance, node, solution);
        aggregates
    }

    fn add_quotas(&mut self, instance: &Instance, node: &Node, solution: &LpSolution) {
        let mut placed = BTreeMap::<(usize, usize), f64>::new();
        for (pattern, times) in &solution.patterns {
            for &(item, copies) in pattern.items() {
                *placed.entry((item, pattern.bin())).or_default() += copies as f64 * times;
            }
        }
        self.0.extend(placed.into_iter().map(|((item, bin), value)| Aggregate {
            counted: Counted::Quota { item, bin },
            value,
            range: Range { least: node.quota(item, bin).least, most: node.allowance(item, bin) },
            cost_each: instance.items[item].terms_in(bin).map_or(0, |terms| terms.cost),
        }));
    }

    /// The bins that hold each class, if the limit on classes is what most bins run into.
    fn add_holders(&mut self, instance: &Instance, node: &Node, solution: &LpSolution) {
        let (mut holders, mut slots) = (BTreeMap::<Class, f64>::new(), 0.0);
        for (pattern, times) in &solution.patterns {
            node.classes.held_by(pattern).into_iter().for_each(|class| *holders.entry(class).or_default() += times);
            slots += instance.bins[pattern.bin()].limits.max_classes as f64 * times;
        }
        if holders.values().sum::<f64>() > BINDING_CLASS_SHARE * slots {
            let aggregate = |(class, value)| Aggregate {
                counted: Counted::Holders { class },
                value,
                range: node.classes.range(class),
                cost_each: 0,
            };
            self.0.extend(holders.into_iter().map(aggregate));
        }
    }

    /// `None` if any that costs anything is fractional.
    pub fn whole_cost(&self) -> Option<Money> {
        let costly = || self.0.iter().filter(|aggregate| aggregate.cost_each > 0);
        let are_whole = costly().all(|aggregate| fractionality(aggregate.value, aggregate.range).is_none());
        are_whole.then(|| saturating_total(costly().map(|aggregate| (aggregate.cost_each, aggregate.whole()))))
    }

    pub fn split_on_fraction(&self, instance: &Instance) -> Option<[Decision; 2]> {
        let score = |aggregate: &Aggregate| {
            let (preference, weight) = match aggregate.counted {
                Counted::Quota { .. } if instance.bins.len() == 1 => return None,
                Counted::Quota { item, bin } => (0, 1.0 + instance.items[item].terms_in(bin)?.size as f64),
                Counted::Left { .. } => (1, aggregate.cost_each as f64),
                Counted::Holders { .. } => (2, 1.0),
                Counted::Placed => (3, 1.0),
                // Where the aggregate is the objective itself, rounding the bound up has done this already.
                Counted::Bins { .. } if aggregate.cost_each == 0 || instance.counts_bins_only() => return None,
                Counted::Bins { .. } => (4, aggregate.cost_each as f64),
            };
            // The bits of doubles that are not negative sort as the doubles do.
            Some((preference, (fractionality(aggregate.value, aggregate.range)? * weight).to_bits()))
        };
        let (_, aggregate) = self
            .0
            .iter()
            .filter_map(|aggregate| Some((score(aggregate)?, aggregate)))
            .max_by_key(|&(score, _)| score)?;
        Some(aggregate.split_at(aggregate.value as u64 + 1))
    }

    /// The solution is no better than the best plan, but money with more digits than the LP resolves
    /// keeps the bound just short of that. Holding each aggregate at its value makes its cost exact.
    pub fn split_on_whole(&self) -> Option<[Decision; 2]> {
        let loose =
            self.0.iter().filter(|aggregate| aggregate.cost_each > 0 && aggregate.whole() > aggregate.range.least);
        loose.max_by_key(|aggregate| aggregate.cost_each).map(|aggregate| aggregate.split_at(aggregate.whole()))
    }
}
