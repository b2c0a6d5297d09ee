//! The counts in an LP solution that are whole in any packing.

use std::collections::BTreeMap;

use packhorse_model::Class;

use super::fractionality;
use crate::columns::{Decision, Fractional, Node, Range};
use crate::instance::{Instance, Money, saturating_total};

#[derive(Debug, Clone, Copy)]
enum Counted {
    Quota { kind: usize, bin: usize },
    Left { kind: usize },
    Holders { class: Class },
    Placed,
    Bins { bin: usize },
}

struct Tally {
    counted: Counted,
    value: f64,
    /// What the node allows.
    range: Range,
    cost_each: Money,
}

impl Tally {
    fn whole(&self) -> u64 {
        (self.value.round() as u64).min(self.range.most)
    }

    /// At least `least`, or fewer.
    fn split_at(&self, least: u64) -> [Decision; 2] {
        let (above, below) = (Range { least, ..Range::ANY }, Range { most: least - 1, ..Range::ANY });
        let sides = if self.whole() >= least { [above, below] } else { [below, above] };
        sides.map(|range| match self.counted {
            Counted::Quota { kind, bin } => Decision::Quota { kind, bin, copies: range },
            Counted::Left { kind } => Decision::Leave { kind, copies: range },
            Counted::Holders { class } => Decision::Hold { class, bins: range },
            Counted::Placed => Decision::Place { copies: range },
            Counted::Bins { bin } => Decision::Use { bin, bins: range },
        })
    }
}

pub(super) struct Tallies(Vec<Tally>);

impl Tallies {
    /// The bins of each type, and the copies placed in all.
    pub fn totals(instance: &Instance, node: &Node, solution: &Fractional) -> Self {
        let bins = solution.usage.iter().enumerate().map(|(bin, &value)| Tally {
            counted: Counted::Bins { bin },
            value,
            range: node.usage[bin],
            cost_each: instance.bins[bin].cost,
        });
        let copies: u64 = node.demand.iter().sum();
        let placed = Tally {
            counted: Counted::Placed,
            value: copies as f64 - solution.left.iter().map(|&(_, copies)| copies).sum::<f64>(),
            range: Range { least: copies.saturating_sub(node.most_left), most: node.most_placed.min(copies) },
            cost_each: 0,
        };
        Self(bins.chain([placed]).collect())
    }

    pub fn all(instance: &Instance, node: &Node, solution: &Fractional) -> Self {
        let mut tallies = Self::totals(instance, node, solution);
        tallies.0.extend(solution.left.iter().map(|&(kind, value)| Tally {
            counted: Counted::Left { kind },
            value,
            range: Range { least: 0, most: node.spare(kind) },
            cost_each: instance.kinds[kind].penalty.unwrap_or(0),
        }));
        if instance.bins.len() > 1 || instance.has_placements {
            tallies.add_quotas(instance, node, solution);
        }
        tallies.add_holders(instance, node, solution);
        tallies
    }

    fn add_quotas(&mut self, instance: &Instance, node: &Node, solution: &Fractional) {
        let mut placed = BTreeMap::<(usize, usize), f64>::new();
        for (pattern, times) in &solution.patterns {
            for &(kind, copies) in &pattern.items {
                *placed.entry((kind, pattern.bin)).or_default() += copies as f64 * times;
            }
        }
        self.0.extend(placed.into_iter().map(|((kind, bin), value)| Tally {
            counted: Counted::Quota { kind, bin },
            value,
            range: Range { least: node.quota(kind, bin).least, most: node.allowance(kind, bin) },
            cost_each: instance.kinds[kind].terms_in(bin).map_or(0, |terms| terms.cost),
        }));
    }

    /// The bins that hold each class, if the limit on classes is what most bins run into.
    fn add_holders(&mut self, instance: &Instance, node: &Node, solution: &Fractional) {
        let (mut holders, mut slots) = (BTreeMap::<Class, f64>::new(), 0.0);
        for (pattern, times) in &solution.patterns {
            node.classes.held_by(pattern).into_iter().for_each(|class| *holders.entry(class).or_default() += times);
            slots += instance.bins[pattern.bin].limits.max_classes as f64 * times;
        }
        if holders.values().sum::<f64>() > 0.9 * slots {
            let tally = |(class, value)| Tally {
                counted: Counted::Holders { class },
                value,
                range: node.classes.range(class),
                cost_each: 0,
            };
            self.0.extend(holders.into_iter().map(tally));
        }
    }

    /// `None` if any that costs anything is fractional.
    pub fn whole_cost(&self) -> Option<Money> {
        let costly = || self.0.iter().filter(|tally| tally.cost_each > 0);
        let are_whole = costly().all(|tally| fractionality(tally.value, tally.range).is_none());
        are_whole.then(|| saturating_total(costly().map(|tally| (tally.cost_each, tally.whole()))))
    }

    pub fn split_on_fraction(&self, instance: &Instance) -> Option<[Decision; 2]> {
        let score = |tally: &Tally| {
            let (preference, weight) = match tally.counted {
                Counted::Quota { .. } if instance.bins.len() == 1 => return None,
                Counted::Quota { kind, bin } => (0, 1.0 + instance.kinds[kind].terms_in(bin)?.size as f64),
                Counted::Left { .. } => (1, tally.cost_each as f64),
                Counted::Holders { .. } => (2, 1.0),
                Counted::Placed => (3, 1.0),
                // Where the tally is the objective itself, rounding the bound up has done this already.
                Counted::Bins { .. } if tally.cost_each == 0 || instance.counts_bins_only() => return None,
                Counted::Bins { .. } => (4, tally.cost_each as f64),
            };
            // The bits of doubles that are not negative sort as the doubles do.
            Some((preference, (fractionality(tally.value, tally.range)? * weight).to_bits()))
        };
        let (_, tally) =
            self.0.iter().filter_map(|tally| Some((score(tally)?, tally))).max_by_key(|&(score, _)| score)?;
        Some(tally.split_at(tally.value as u64 + 1))
    }

    /// The solution is no better than the best plan, but money with more digits than the LP resolves
    /// keeps the bound just short of that. Holding each tally at its value makes its cost exact.
    pub fn split_on_whole(&self) -> Option<[Decision; 2]> {
        let loose = self.0.iter().filter(|tally| tally.cost_each > 0 && tally.whole() > tally.range.least);
        loose.max_by_key(|tally| tally.cost_each).map(|tally| tally.split_at(tally.whole()))
    }
}
