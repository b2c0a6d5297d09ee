//! The LP that mixes the known plans of each part within the stock that they share.
//!
//! A row for each of thousands of parts would make it slow. So it has one for each cluster of parts, and generates
//! columns that pick a plan for each part of a cluster.

use std::ops::Range;

use super::plans::Plans;
use crate::context::{Stop, Work};
use crate::lp::{Column, Lp};
use crate::params::auto::shared_stock::{CLUSTERS_A_TYPE, FIRST_PICKS, LEAST_CLUSTERS, MOST_LP_ROUNDS};
use crate::solution::merged;

/// Of pricing a plan or adding it to a column, in about nanoseconds.
const PLAN_WORK: Work = 40;

pub(super) struct Mix {
    /// For each plan.
    pub weights: Vec<f64>,
    /// For each scarce type.
    pub surcharges: Vec<f64>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pick {
    cluster: usize,
    plans: Vec<usize>,
}

pub(super) struct Choice {
    clusters: Vec<Range<usize>>,
    /// Those that the next solve starts with.
    picks: Vec<Pick>,
    /// What the LP counts as one of each.
    unit_of_bins: f64,
    unit_of_money: f64,
    bytes: usize,
    pub work: Work,
}

impl Choice {
    /// A bin is worth about `worth`. `None` if a part has no plan.
    pub fn new(plans: &Plans, worth: f64, bytes: usize) -> Option<Self> {
        plans.of_part.iter().all(|own| !own.is_empty()).then_some(())?;
        let parts = plans.of_part.len();
        let size = parts.div_ceil(LEAST_CLUSTERS + CLUSTERS_A_TYPE * plans.stock.len());
        let clusters: Vec<_> = (0..parts).step_by(size).map(|first| first..parts.min(first + size)).collect();
        let by_age = |(cluster, age): (usize, usize)| Pick {
            cluster,
            plans: plans.of_part[clusters[cluster].clone()]
                .iter()
                .map(|own| own[own.len().saturating_sub(1 + age)])
                .collect(),
        };
        let picks = (0..clusters.len())
            .flat_map(|cluster| (0..FIRST_PICKS).map(move |age| (cluster, age)))
            .map(by_age)
            .collect();
        let unit_of_bins =
            (plans.stock.iter().map(|&count| count as f64).sum::<f64>() / clusters.len() as f64).max(1.0);
        Some(Self { clusters, picks, unit_of_bins, unit_of_money: worth * unit_of_bins, bytes, work: 0 })
    }

    /// With each surcharge in its range, and the plans that are `fixed` for their parts.
    pub fn solve(&mut self, plans: &Plans, ranges: &[(f64, f64)], fixed: &[Option<usize>], stop: &Stop) -> Option<Mix> {
        for plan in self.picks.iter_mut().flat_map(|pick| &mut pick.plans) {
            *plan = fixed[plans.list[*plan].part].unwrap_or(*plan);
        }
        self.picks.sort_unstable();
        self.picks.dedup();
        let (mut lp, types, mut columns, mut rounds) = (self.lp(plans, ranges), ranges.len(), 0, 0);
        let (values, surcharges) = loop {
            let fresh = &self.picks[std::mem::replace(&mut columns, self.picks.len())..];
            lp.model().add_columns(&fresh.iter().map(|pick| self.column(plans, pick)).collect::<Vec<_>>());
            self.work +=
                PLAN_WORK * (plans.list.len() + fresh.iter().map(|pick| pick.plans.len()).sum::<usize>()) as u64;
            let solution = (!stop.is_due()).then(|| lp.solve(f64::NEG_INFINITY, stop))??;
            let surcharge = |(dual, &(least, most)): (&f64, &(f64, f64))| {
                (-dual * self.unit_of_money / self.unit_of_bins).clamp(least, most)
            };
            let surcharges: Vec<f64> = solution.duals.iter().zip(ranges).map(surcharge).collect();
            let cheapest = |(cluster, parts): (usize, &Range<usize>)| {
                let best = parts.clone().filter_map(|part| fixed[part].or_else(|| plans.cheapest(part, &surcharges)));
                Pick { cluster, plans: best.collect() }
            };
            let gains = |pick: &Pick| {
                let Column { cost, entries, .. } = self.column(plans, pick);
                cost - entries.iter().map(|&(row, entry)| solution.duals[row] * entry).sum::<f64>() < -1e-6
            };
            let better: Vec<Pick> = self.clusters.iter().enumerate().map(cheapest).filter(gains).collect();
            rounds += 1;
            if better.is_empty() || rounds == MOST_LP_ROUNDS {
                break (solution.values, surcharges);
            }
            self.picks.extend(better);
        };
        self.work += lp.model().work();
        let mut weights = vec![0.0; plans.list.len()];
        for (pick, value) in self.picks.iter().zip(&values[2 * types..]) {
            pick.plans.iter().for_each(|&plan| weights[plan] += value);
        }
        if self.picks.len() > FIRST_PICKS * self.clusters.len() {
            let mut values = values[2 * types..].iter();
            self.picks.retain(|_| values.next().is_some_and(|&value| value > 0.0));
        }
        Some(Mix { weights, surcharges })
    }

    /// It has a row for each scarce type and then one for each cluster. Each type has a column that buys more bins at the
    /// end of its range, and one that sells spare ones at the start.
    fn lp(&self, plans: &Plans, ranges: &[(f64, f64)]) -> Lp {
        let of_types = plans.stock.iter().map(|&count| (0.0, count as f64 / self.unit_of_bins));
        let rows: Vec<_> = of_types.chain(std::iter::repeat_n((1.0, 1.0), self.clusters.len())).collect();
        let mut lp = Lp::new(self.bytes);
        rows.iter().for_each(|_| lp.model().add_row(&[]));
        lp.model().set_row_bounds(&rows);
        let trade = |(row, bins, price): (usize, f64, f64)| Column {
            cost: -bins * price * self.unit_of_bins / self.unit_of_money,
            upper: f64::INFINITY,
            entries: vec![(row, bins)],
        };
        let trades = ranges.iter().enumerate().flat_map(|(row, &(least, most))| [(row, -1.0, most), (row, 1.0, least)]);
        lp.model().add_columns(&trades.map(trade).collect::<Vec<_>>());
        lp
    }

    fn column(&self, plans: &Plans, pick: &Pick) -> Column {
        let picked = || pick.plans.iter().map(|&plan| &plans.list[plan]);
        // What all plans of a part cost alike would only blur the differences.
        let cost: f64 = picked().map(|plan| plan.cost - plans.list[plans.of_part[plan.part][0]].cost).sum();
        let bins = merged(picked().flat_map(|plan| plan.bins.iter().copied()).collect());
        let bins = bins.into_iter().map(|(row, count)| (row, count as f64 / self.unit_of_bins));
        let entries = bins.chain([(plans.stock.len() + pick.cluster, 1.0)]).collect();
        Column { cost: cost / self.unit_of_money, upper: f64::INFINITY, entries }
    }
}
