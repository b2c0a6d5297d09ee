//! The bound that any prices prove at a node, computed in integers.
//!
//! It is the argument of a [`DualCertificate`], with prices on the side rows too.

use std::collections::BTreeMap;

use ethnum::I256;

use super::node::Node;
use super::side_row::SideRow;
use crate::bounds::FixedPoint;
use crate::context::DualCertificate;
use crate::instance::{Instance, Money, Terms, copies_within};
use crate::solution::Pattern;

/// What the LP is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// The least cost.
    Cost,
    /// Any solution at all: every cost counts as 0, so a bound above 0 proves that there is none.
    Feasibility,
}

/// Suggested prices, in money. Nothing depends on their being accurate.
#[derive(Debug, Clone, Default)]
pub(crate) struct Prices {
    pub items: Vec<f64>,
    /// For each unit of a side row's count.
    pub sides: BTreeMap<SideRow, f64>,
    /// For each bin type, the profit above which contents are of interest.
    pub thresholds: Vec<f64>,
}

impl Prices {
    /// The prices behind the bound on volume, with thresholds low enough to yield full bins.
    pub fn by_size(instance: &Instance, price_of_size: f64) -> Self {
        let items =
            instance.items.iter().map(|item| item.terms.cost as f64 + price_of_size * instance.bulk.of(&item.terms));
        Self { items: items.collect(), thresholds: vec![0.0; instance.bins.len()], ..Self::default() }
    }

    pub fn towards(&self, other: &Self, weight: f64) -> Self {
        let mix = |own: f64, other: f64| own + (other - own) * weight;
        let mix_all =
            |own: &[f64], other: &[f64]| own.iter().zip(other).map(|(&own, &other)| mix(own, other)).collect();
        let price = |prices: &Self, side: &SideRow| prices.sides.get(side).copied().unwrap_or(0.0);
        let sides = self
            .sides
            .keys()
            .chain(other.sides.keys())
            .map(|side| (side.clone(), mix(price(self, side), price(other, side))));
        Self {
            items: mix_all(&self.items, &other.items),
            sides: sides.filter(|&(_, price)| price.abs() > 1e-9).collect(),
            thresholds: mix_all(&self.thresholds, &other.thresholds),
        }
    }
}

/// Prices as integers, in the units of `scale`. Costs are rounded down to the same units, which
/// can only lower the bound.
pub(super) struct Multipliers<'a> {
    instance: &'a Instance,
    node: &'a Node,
    aim: Aim,
    scale: FixedPoint,
    items: Vec<i64>,
    /// Each with the end of its range that the price pays for.
    pub sides: Vec<(&'a SideRow, i64, u64)>,
    /// Those of the quotas, the copies placed and the copies left out, to look up.
    quotas: BTreeMap<(usize, usize), i64>,
    of_placing: i64,
    of_leaving: i64,
}

/// No multiplier, and no sum of the profits in a knapsack, is larger than this.
const LARGEST_PROFIT: i64 = 1 << 60;

impl<'a> Multipliers<'a> {
    pub fn new(instance: &'a Instance, node: &'a Node, prices: &'a Prices, aim: Aim) -> Self {
        let (items, sides, quotas) = (Vec::new(), Vec::new(), BTreeMap::new());
        let mut multipliers = Self {
            instance,
            node,
            aim,
            scale: FixedPoint { bits: 0 },
            items,
            sides,
            quotas,
            of_placing: 0,
            of_leaving: 0,
        };
        let binding = prices.sides.iter().filter_map(|(side, &price)| {
            let range = side.range(node);
            let end = if price > 0.0 {
                Some(range.least).filter(|&least| least > 0)
            } else {
                Some(range.most).filter(|&most| most < u64::MAX)
            };
            Some((side, price, end?))
        });
        let binding: Vec<(&SideRow, f64, u64)> = binding.collect();
        let leaves_freely = binding.iter().all(|&(side, ..)| *side != SideRow::Left);
        // A price above the penalty gains nothing if every copy may be left out.
        let ceiling = |item: usize| {
            let penalty =
                instance.items[item].penalty.filter(|_| leaves_freely && node.spare(item) == node.demand[item]);
            penalty.map(|penalty| if node.demand[item] == 0 { 0 } else { penalty })
        };
        let useful = |item: usize| match ceiling(item) {
            _ if node.demand[item] == 0 => 0.0,
            Some(penalty) => prices.items[item].min(penalty as f64).max(0.0),
            None => prices.items[item].max(0.0),
        };
        let weight = |index: usize| {
            let item = &instance.items[index];
            let classes = item.most_classes().max(1);
            node.demand[index].min(copies_within(instance.largest_capacity(), item.terms.size)).max(1) as f64
                * classes as f64
        };
        let of_items: f64 = (0..instance.items.len()).map(|item| useful(item) * weight(item)).sum();
        let reach = |side: &SideRow| side.items(instance).into_iter().map(weight).sum::<f64>().max(1.0);
        let of_sides: f64 = binding.iter().map(|&(side, price, _)| price.abs() * reach(side)).sum();
        multipliers.scale = FixedPoint::fitting(of_items + of_sides, LARGEST_PROFIT as f64);

        let items = (0..instance.items.len()).map(|item| match ceiling(item) {
            // Exactly the penalty, which a double may not hold.
            Some(penalty) if prices.items[item] >= penalty as f64 => multipliers.cost(penalty) as i64,
            _ => multipliers.units(useful(item)),
        });
        multipliers.items = items.collect();
        for (side, price, end) in binding {
            let price = multipliers.units(price);
            multipliers.sides.push((side, price, end));
            match *side {
                SideRow::Quota { item, bin } => drop(multipliers.quotas.insert((item, bin), price)),
                SideRow::Placed => multipliers.of_placing = price,
                SideRow::Left => multipliers.of_leaving = price,
                SideRow::Pairs(_) | SideRow::Class(_) => {}
            }
        }
        multipliers
    }

    pub fn units(&self, money: f64) -> i64 {
        (self.scale.units(money) as i64).clamp(-LARGEST_PROFIT, LARGEST_PROFIT)
    }

    pub fn money(&self, units: f64) -> f64 {
        self.scale.money(units)
    }

    fn cost(&self, money: Money) -> i128 {
        match self.aim {
            Aim::Feasibility => 0,
            Aim::Cost => self.scale.cost(money),
        }
    }

    /// What a bin gains by a copy. A loss is cut off at 0, which can only lower the bound.
    pub fn profit(&self, item: usize, bin: usize, terms: &Terms) -> i64 {
        let price = self.items[item] + self.of_placing + self.quotas.get(&(item, bin)).copied().unwrap_or(0);
        (i128::from(price) - self.cost(terms.cost)).max(0) as i64
    }

    fn profit_of(&self, pattern: &Pattern) -> i64 {
        let each = pattern.items().iter().zip(pattern.terms(self.instance));
        let gains = each.map(|(&(item, _), (terms, copies))| self.profit(item, pattern.bin(), terms) * copies as i64);
        let of_bin = self.sides.iter().filter(|(side, ..)| matches!(side, SideRow::Pairs(_) | SideRow::Class(_)));
        gains.chain(of_bin.map(|(side, price, _)| price * side.count_in(self.instance, pattern) as i64)).sum()
    }

    /// The bound on the node's packings that cost less than `cutoff`, and its value before rounding.
    ///
    /// `ceilings` has, for each bin type, a profit that no pattern without a cap exceeds.
    pub fn bound(&self, ceilings: &[i64], cutoff: Money) -> (Money, f64) {
        let (instance, node) = (self.instance, self.node);
        let copies: u64 = node.demand.iter().sum();
        let budget = cutoff - 1 - node.fixed_cost;
        let mut bins = Vec::with_capacity(ceilings.len());
        for ((bin, usage), &ceiling) in instance.bins.iter().zip(&node.usage).zip(ceilings) {
            let affordable = budget.checked_div(bin.cost).map_or(copies, |bins| bins.clamp(0, copies.into()) as u64);
            let most = usage.most.min(affordable);
            if budget < 0 || most < usage.least {
                return (Money::MAX, f64::INFINITY);
            }
            bins.push((I256::from(self.cost(bin.cost)), I256::from(ceiling), usage.least, most));
        }

        let prepaid = self.prepaid(ceilings);
        let shrunk = |(share, of): (I256, I256)| {
            let least_cost = |&(cost, ceiling, least, most): &(I256, I256, u64, u64)| {
                let each = cost * of - ceiling * share;
                each * I256::from(if each < 0 { most } else { least })
            };
            (prepaid * share + bins.iter().map(least_cost).sum::<I256>(), of)
        };
        let (mut bound, mut value) = (0, f64::NEG_INFINITY);
        for (total, of) in self.factors(ceilings).map(shrunk) {
            bound = self.scale.whole_money(total, of).max(bound);
            value = self.money(total.as_f64() / of.as_f64()).max(value);
        }
        match self.aim {
            Aim::Cost => (node.fixed_cost.saturating_add(bound), value),
            Aim::Feasibility => (if bound > 0 { Money::MAX } else { 0 }, value),
        }
    }

    /// Fractions by which all prices may shrink: 1, and the one at which no bin that costs anything gains
    /// (Farley, "A note on bounding a class of linear programming problems, including cutting stock problems").
    fn factors(&self, ceilings: &[i64]) -> impl Iterator<Item = (I256, I256)> {
        let bins =
            self.instance.bins.iter().zip(ceilings).map(|(bin, &ceiling)| (self.cost(bin.cost), i128::from(ceiling)));
        let gaining = bins.filter(|&(cost, ceiling)| cost > 0 && ceiling > cost);
        let farley = gaining.min_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1)));
        [(1, 1)].into_iter().chain(farley).map(|(share, of)| (share.into(), of.into()))
    }

    /// The prices as certificates, if they rest on no decision and no cut.
    pub fn certificates(&self, ceilings: &[i64]) -> Vec<DualCertificate> {
        let is_plain = self.aim == Aim::Cost && self.sides.is_empty();
        let is_root = || self.node.is_undecided(self.instance) && SideRow::all_of(self.node).next().is_none();
        let bits = self.scale.bits;
        if !is_plain || bits < -70 || !is_root() {
            return Vec::new();
        }
        let certificate = |(share, of): (I256, I256)| {
            // Costs are in whole money, so the power of two in `share` mostly cancels that of the unit.
            let (share, of) = if bits < 0 { (share << -bits, of) } else { (share, of << bits) };
            let common = share.trailing_zeros().min(of.trailing_zeros());
            let shrink = |units: &i64| I256::from(*units) * (share >> common);
            DualCertificate {
                denominator: of >> common,
                prices: self.items.iter().map(shrink).collect(),
                ceilings: ceilings.iter().map(shrink).collect(),
            }
        };
        self.factors(ceilings).map(certificate).collect()
    }

    /// The prices paid up front, less the most that anything but an uncapped pattern gets back.
    fn prepaid(&self, ceilings: &[i64]) -> I256 {
        let times = |each: i128, count: u64| I256::from(each) * I256::from(count);
        let mut total = I256::ZERO;
        for (index, (item, &price)) in self.instance.items.iter().zip(&self.items).enumerate() {
            total += times(price.into(), self.node.demand[index]);
            if let Some(penalty) = item.penalty {
                total +=
                    times((self.cost(penalty) - i128::from(price + self.of_leaving)).min(0), self.node.spare(index));
            }
        }
        for &(_, price, end) in &self.sides {
            total += times(price.into(), end);
        }
        for cap in self.node.caps.iter().filter(|cap| self.node.allows(&cap.pattern)) {
            total -= times((self.profit_of(&cap.pattern) - ceilings[cap.pattern.bin()]).max(0).into(), cap.times);
        }
        total
    }
}
