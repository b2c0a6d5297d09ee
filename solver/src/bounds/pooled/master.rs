//! The master of the pooled LP. It mixes, for each cluster of blocks, the answers that the oracle has given.
//!
//! Its variables for the bins count those that stay unused, so that no row has a negative coefficient to meet.

use std::rc::Rc;

use super::groups::Groups;
use super::oracle::Usage;
use super::prices::{Multipliers, Prices};
use super::reserve::Reserve;
use super::totals::Totals;
use crate::context::{Stop, Work};
use crate::instance::{BinType, Instance};
use crate::lp::{self, Lp, remove};
use crate::params::bounds::pooled::{DEAREST_COLUMN, KEPT_COLUMNS_A_ROW};

/// What a cluster did at some multipliers, which is enough to work its choices out again.
pub(super) struct Answer {
    pub cluster: usize,
    pub multipliers: Rc<Multipliers>,
    pub usage: Usage,
}

/// How the LP's numbers are kept near 1.
#[derive(Clone, Copy)]
pub(super) struct Units {
    pub bins: f64,
    pub copies: f64,
    pub money: f64,
    /// What the LP pays for a unit of something that it does not have.
    pub price_of_missing: f64,
}

pub(super) struct Optimum {
    pub cost: f64,
    pub prices: Prices,
    /// An answer of each cluster must cost less than this at the prices to be of use.
    pub thresholds: Vec<f64>,
    pub bins: Vec<f64>,
    pub left: f64,
    pub mix: Vec<(Rc<Answer>, f64)>,
}

/// The cost of a bin type, and its rows with what it supplies to them.
type Supply = (f64, Vec<(usize, f64)>);

pub(super) struct Master {
    lp: Lp,
    units: Units,
    clusters: usize,
    bins: Vec<Supply>,
    /// The rows of the resources and the cuts. Those of all bins and of the copies left out follow, then one for each cluster.
    resources: usize,
    /// The columns before the answers': one for each bin type, then those of missing amounts.
    fixed_columns: usize,
    pub answers: Vec<Rc<Answer>>,
    pub reserve: Reserve,
}

impl Master {
    pub fn new(
        instance: &Instance,
        groups: &Groups,
        clusters: usize,
        units: Units,
        reserve: Reserve,
        bytes: usize,
    ) -> Self {
        let resources = groups.rows;
        let bin = |(bin, &group): (&BinType, &usize)| (bin.cost as f64, groups.list[group].supply(group, bin, reserve));
        let bins: Vec<_> = instance.bins.iter().zip(&groups.numbers).map(bin).collect();
        let unused = bins.iter().map(|(cost, rows)| lp::Column {
            cost: -(cost * units.bins / units.money).min(DEAREST_COLUMN),
            upper: 0.0,
            entries: rows.iter().copied().chain([(resources, 1.0)]).collect(),
        });
        let missing = (0..resources).map(|row| (row, -1.0)).chain([(resources + 1, -1.0), (resources + 1, 1.0)]);
        let missing = missing.map(|entry| lp::Column {
            cost: units.price_of_missing,
            upper: f64::INFINITY,
            entries: vec![entry],
        });
        let (columns, mut lp): (Vec<_>, _) = (unused.chain(missing).collect(), Lp::new(bytes));
        (0..resources + 2 + clusters).for_each(|_| lp.model().add_row(&[]));
        lp.model().add_columns(&columns);
        Self { lp, units, clusters, bins, resources, fixed_columns: columns.len(), answers: Vec::new(), reserve }
    }

    pub fn work(&mut self) -> Work {
        // Its columns are denser than those that the simplex was measured on.
        2 * self.lp.model().work()
    }

    /// About what the reserve would have earned at `prices`, with so many `bins` of each type.
    pub fn forgone(&self, prices: &Prices, bins: &[f64], groups: &Groups) -> f64 {
        let share = |row: usize| if groups.is_of_size(row) { self.reserve.of_size } else { self.reserve.of_limits };
        let earned = |((_, rows), used): (&Supply, &f64)| {
            used * rows.iter().map(|&(row, supply)| prices.resources[row] * supply * share(row)).sum::<f64>()
        };
        self.bins.iter().zip(bins).map(earned).sum()
    }

    pub fn add(&mut self, answers: Vec<Rc<Answer>>) {
        let Units { bins, copies, money, .. } = self.units;
        let column = |answer: &Rc<Answer>| {
            let Usage { cost, left, rows } = &answer.usage;
            let others = [(self.resources + 1, left / copies), (self.resources + 2 + answer.cluster, 1.0)];
            let entries = rows.iter().map(|&(row, used)| (row, used / bins)).chain(others);
            lp::Column {
                cost: (cost / money).min(DEAREST_COLUMN),
                upper: f64::INFINITY,
                entries: entries.filter(|entry| entry.1 > 1e-9).collect(),
            }
        };
        let columns: Vec<_> = answers.iter().map(column).collect();
        self.lp.model().add_columns(&columns);
        self.answers.extend(answers);
    }

    fn enter(&mut self, totals: &Totals) {
        let Units { bins, copies, .. } = self.units;
        // Every row has an upper end, as one without may have no negative coefficient.
        let (mut rows, mut most) = (vec![(0.0, 0.0); self.resources], 0.0);
        for ((_, supplied), range) in self.bins.iter().zip(&totals.bins) {
            supplied.iter().for_each(|&(row, supply)| rows[row].1 += supply * range.most as f64 / bins);
            most += range.most as f64;
        }
        let unused = |used: u64| (most - used as f64).max(0.0) / bins;
        rows.push((unused(totals.all_bins.most), unused(totals.all_bins.least)));
        rows.push((totals.left.least as f64 / copies, totals.left.most as f64 / copies));
        rows.extend(std::iter::repeat_n((1.0, 1.0), self.clusters));
        let mut uppers: Vec<f64> = totals.bins.iter().map(|range| (range.most - range.least) as f64 / bins).collect();
        uppers.resize(self.fixed_columns + self.answers.len(), f64::INFINITY);
        self.lp.model().set_row_bounds(&rows);
        self.lp.model().set_column_uppers(&uppers);
    }

    /// `None` if it was stopped or the LP failed.
    pub fn solve(&mut self, totals: &Totals, stop: &Stop) -> Option<Optimum> {
        self.enter(totals);
        let lp::Solution { objective, values, reduced_costs, duals } = self.lp.solve(f64::NEG_INFINITY, stop)?;
        let Units { bins, copies, money, .. } = self.units;
        let of_bins = self.bins.iter().zip(&totals.bins);
        let whole_stock: f64 =
            of_bins.map(|((cost, _), range)| cost.min(DEAREST_COLUMN * money / bins) * range.most as f64).sum();
        let used = self.answers.iter().zip(&values[self.fixed_columns..]).filter(|(_, weight)| **weight > 1e-9);
        let mix: Vec<_> = used.map(|(answer, &weight)| (Rc::clone(answer), weight)).collect();
        let optimum = Optimum {
            cost: objective * money + whole_stock,
            prices: Prices {
                resources: duals[..self.resources].iter().map(|dual| (-dual * money / bins).max(0.0)).collect(),
                bin: duals[self.resources] * money / bins,
                leaving: -duals[self.resources + 1] * money / copies,
            },
            thresholds: duals[self.resources + 2..].iter().map(|dual| dual * money).collect(),
            bins: totals.bins.iter().zip(&values).map(|(range, unused)| range.most as f64 - unused * bins).collect(),
            left: mix.iter().map(|(answer, weight)| answer.usage.left * weight).sum(),
            mix,
        };
        self.purge(&reduced_costs[self.fixed_columns..]);
        Some(optimum)
    }

    /// Drops the worse half of the answers once they are many.
    fn purge(&mut self, reduced_costs: &[f64]) {
        if self.answers.len() <= KEPT_COLUMNS_A_ROW * (self.resources + self.clusters) {
            return;
        }
        let median = *reduced_costs.to_vec().select_nth_unstable_by(self.answers.len() / 2, f64::total_cmp).1;
        let mut doomed = vec![false; self.fixed_columns];
        doomed.extend(reduced_costs.iter().map(|&cost| cost > median.max(1e-7)));
        self.lp.model().delete_columns(&mut doomed);
        remove(&mut self.answers, &doomed[self.fixed_columns..]);
    }
}
