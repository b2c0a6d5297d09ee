//! The LP over the columns found so far.
//!
//! It has a row for each kind (cover the demand), one for each bin type (its stock), and one for
//! each quota that the allowances do not already imply.

use std::collections::{BTreeMap, HashSet};

use super::lagrangian::{Aim, Prices};
use super::node::{Node, Range};
use super::scale::Scale;
use crate::instance::{Instance, Money};
use crate::lp::{Column, Lp, Solution};
use crate::packing::Pattern;
use crate::stop::Stop;

/// The LP's solution, in bins and copies.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fractional {
    /// The patterns in use and how often, the most used first.
    pub patterns: Vec<(Pattern, f64)>,
    /// The kinds of which copies are left out, and how many.
    pub left: Vec<(usize, f64)>,
    /// The bins used of each type.
    pub usage: Vec<f64>,
}

pub(super) struct Optimum {
    /// In money, without the node's fixed cost.
    pub objective: f64,
    /// Whether no copy is missing.
    pub is_feasible: bool,
    pub prices: Prices,
    solution: Solution,
}

enum Role {
    /// An empty pattern lets a least number of bins be met.
    Pattern(Pattern),
    Leave(usize),
    /// Meets a row at a high price, so that the LP always has a solution.
    Missing,
}

pub(super) struct Master<'a> {
    instance: &'a Instance,
    lp: Lp,
    roles: Vec<Role>,
    known: HashSet<Pattern>,
    quota_rows: BTreeMap<(usize, usize), usize>,
    scale: Scale,
    aim: Aim,
    bounds_changed: bool,
    in_use: Vec<Pattern>,
    work: u64,
}

/// A value below this is rounding noise.
const NOISE: f64 = 1e-7;

impl<'a> Master<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let mut master = Self {
            instance,
            lp: Lp::new(),
            roles: Vec::new(),
            known: HashSet::new(),
            quota_rows: BTreeMap::new(),
            scale: Scale::new(instance),
            aim: Aim::Cost,
            bounds_changed: true,
            in_use: Vec::new(),
            work: 0,
        };
        (0..master.rows()).for_each(|_| master.lp.add_row(&[]));
        let mut columns = Vec::new();
        for (row, kind) in instance.kinds.iter().enumerate() {
            columns.push((Role::Missing, vec![(row, 1.0)]));
            columns.extend(kind.penalty.map(|_| (Role::Leave(row), vec![(row, 1.0)])));
        }
        for pattern in (0..instance.bins.len()).map(Pattern::empty) {
            let entries = master.entries(&pattern);
            columns.push((Role::Pattern(pattern), entries));
        }
        master.push_columns(None, columns);
        master
    }

    /// The work done so far, in about nanoseconds.
    pub fn work(&self) -> u64 {
        self.work
    }

    fn rows(&self) -> usize {
        self.instance.kinds.len() + self.instance.bins.len() + self.quota_rows.len()
    }

    fn cost(&self, role: &Role) -> f64 {
        match (self.aim, role) {
            (Aim::Feasibility, Role::Missing) => 1.0,
            (Aim::Feasibility, _) => 0.0,
            (Aim::Cost, Role::Missing) => self.scale.price_of_missing,
            (Aim::Cost, Role::Leave(kind)) => self.scale.cost(self.instance.kinds[*kind].penalty.unwrap_or(0)),
            (Aim::Cost, Role::Pattern(pattern)) => self.pattern_cost(pattern),
        }
    }

    /// Scaled piece by piece: a billion cheap copies must not count as one amount too dear to see.
    fn pattern_cost(&self, pattern: &Pattern) -> f64 {
        let placements =
            pattern.terms(self.instance).map(|(terms, copies)| self.scale.cost(terms.cost) * copies as f64);
        self.scale.cost(self.instance.bins[pattern.bin].cost) + placements.sum::<f64>()
    }

    fn upper(node: &Node, role: &Role) -> f64 {
        let most = match role {
            Role::Missing => None,
            Role::Leave(kind) => Some(node.spare(*kind)).filter(|&spare| spare < node.demand[*kind]),
            Role::Pattern(pattern) if !node.allows(pattern) => Some(0),
            Role::Pattern(pattern) => node.cap(pattern),
        };
        most.map_or(f64::INFINITY, |most| most as f64)
    }

    fn entries(&self, pattern: &Pattern) -> Vec<(usize, f64)> {
        let quota_row = |&(kind, copies): &(usize, u64)| Some((*self.quota_rows.get(&(kind, pattern.bin))?, copies));
        let stock_row = (self.instance.kinds.len() + pattern.bin, 1);
        let entries =
            pattern.items.iter().copied().chain([stock_row]).chain(pattern.items.iter().filter_map(quota_row));
        entries.map(|(row, copies)| (row, copies as f64)).collect()
    }

    fn push_columns(&mut self, node: Option<&Node>, new: Vec<(Role, Vec<(usize, f64)>)>) {
        let mut columns = Vec::with_capacity(new.len());
        for (role, entries) in new {
            let upper = node.map_or(f64::INFINITY, |node| Self::upper(node, &role));
            columns.push(Column { cost: self.cost(&role), upper, entries });
            self.roles.push(role);
        }
        self.lp.add_columns(&columns);
    }

    /// Adds the patterns that are new.
    pub fn add(&mut self, node: &Node, mut patterns: Vec<Pattern>) {
        patterns.retain(|pattern| !pattern.items.is_empty() && self.known.insert(pattern.clone()));
        let column = |pattern| {
            let entries = self.entries(&pattern);
            (Role::Pattern(pattern), entries)
        };
        self.push_columns(Some(node), patterns.into_iter().map(column).collect());
    }

    /// Only packings that cost less than `cutoff` are of interest there.
    pub fn enter(&mut self, node: &Node, cutoff: Money) {
        if self.scale.fit(cutoff - node.fixed_cost) {
            self.aim_at(Aim::Cost);
        }
        let mut quota_bounds = Vec::new();
        for (kind, quotas) in node.quotas.iter().enumerate() {
            let is_partial = |copies: u64| 0 < copies && copies < node.demand[kind];
            for &(bin, quota) in quotas.iter().filter(|(_, quota)| is_partial(quota.least) || is_partial(quota.most)) {
                quota_bounds.push((self.quota_row(kind, bin), row_bounds(quota, node.demand[kind])));
            }
        }
        let copies = node.demand.iter().sum();
        let mut bounds: Vec<_> =
            node.demand.iter().map(|&least| row_bounds(Range { least, ..Range::ANY }, copies)).collect();
        bounds.extend(node.usage.iter().map(|&usage| row_bounds(usage, copies)));
        bounds.resize(self.rows(), row_bounds(Range::ANY, 0));
        quota_bounds.into_iter().for_each(|(row, quota)| bounds[row] = quota);
        self.lp.set_row_bounds(&bounds);
        self.lp.set_column_uppers(&self.roles.iter().map(|role| Self::upper(node, role)).collect::<Vec<_>>());
        self.bounds_changed = true;
        self.work += 100 * self.roles.len() as u64;

        // What is left of the patterns in use is the nearest thing to a solution here.
        let remains = self.in_use.iter().filter(|pattern| !node.allows(pattern)).map(|pattern| node.trim(pattern));
        self.add(node, remains.collect());
    }

    fn quota_row(&mut self, kind: usize, bin: usize) -> usize {
        if let Some(&row) = self.quota_rows.get(&(kind, bin)) {
            return row;
        }
        let entry = |(column, role): (usize, &Role)| match role {
            Role::Pattern(pattern) if pattern.bin == bin && pattern.copies_of(kind) > 0 => {
                Some((column, pattern.copies_of(kind) as f64))
            }
            _ => None,
        };
        let row = self.rows();
        self.lp.add_row(&self.roles.iter().enumerate().filter_map(entry).collect::<Vec<_>>());
        self.quota_rows.insert((kind, bin), row);
        self.push_columns(None, vec![(Role::Missing, vec![(row, 1.0)])]);
        row
    }

    pub fn aim_at(&mut self, aim: Aim) {
        self.aim = aim;
        self.lp.set_costs(&self.roles.iter().map(|role| self.cost(role)).collect::<Vec<_>>());
    }

    /// Takes effect with the next [`Self::aim_at`]. False if it can rise no further.
    pub fn raise_price_of_missing(&mut self) -> bool {
        self.scale.raise_price_of_missing()
    }

    pub fn solve(&mut self, stop: &Stop) -> Option<Optimum> {
        let iterations = self.lp.iterations();
        let solution = self.lp.solve(std::mem::take(&mut self.bounds_changed), stop);
        let size = (40 * self.rows() + 5 * self.roles.len() + self.lp.entries() / 2) as u64;
        self.work += 100_000 + (self.lp.iterations() - iterations + 20) * size;
        let solution = solution?;

        let unit = if self.aim == Aim::Cost { self.scale.unit } else { 1.0 };
        let price = |row: usize| solution.duals[row] * unit;
        let kinds = self.instance.kinds.len();
        let threshold = |bin| self.cost(&Role::Pattern(Pattern::empty(bin))) * unit - price(kinds + bin);
        let prices = Prices {
            kinds: (0..kinds).map(price).collect(),
            quotas: self
                .quota_rows
                .iter()
                .map(|(&key, &row)| (key, price(row)))
                .filter(|&(_, price)| price != 0.0)
                .collect(),
            thresholds: (0..self.instance.bins.len()).map(threshold).collect(),
        };
        let is_feasible = self
            .roles
            .iter()
            .zip(&solution.values)
            .all(|(role, &value)| value < NOISE || !matches!(role, Role::Missing));
        Some(Optimum { objective: solution.objective * unit, is_feasible, prices, solution })
    }

    /// Whether `pattern` is new and has a negative reduced cost.
    pub fn would_improve(&self, pattern: &Pattern, optimum: &Optimum) -> bool {
        let cost = if self.aim == Aim::Cost { self.pattern_cost(pattern) } else { 0.0 };
        let gain: f64 = self.entries(pattern).iter().map(|&(row, copies)| optimum.solution.duals[row] * copies).sum();
        gain > cost + 1e-9 && !self.known.contains(pattern)
    }

    pub fn fractional(&mut self, optimum: &Optimum) -> Fractional {
        let mut fractional = Fractional { usage: vec![0.0; self.instance.bins.len()], ..Fractional::default() };
        for (role, &value) in self.roles.iter().zip(&optimum.solution.values).filter(|&(_, &value)| value > NOISE) {
            match role {
                Role::Missing => {}
                Role::Leave(kind) => fractional.left.push((*kind, value)),
                Role::Pattern(pattern) => {
                    fractional.usage[pattern.bin] += value;
                    fractional.patterns.extend((!pattern.items.is_empty()).then(|| (pattern.clone(), value)));
                }
            }
        }
        fractional.patterns.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.in_use = fractional.patterns.iter().map(|(pattern, _)| pattern.clone()).collect();
        fractional
    }

    /// Once there are many columns, drops the half that is furthest from being used.
    pub fn purge(&mut self, optimum: &Optimum) {
        if self.known.len() < 1000 + 10 * self.rows() {
            return;
        }
        // A negative reduced cost here means that the node forbids the column.
        let distance = |column: usize| match &self.roles[column] {
            Role::Pattern(pattern) if !pattern.items.is_empty() && optimum.solution.values[column] < NOISE => {
                let reduced_cost = optimum.solution.reduced_costs[column];
                if reduced_cost < -NOISE { f64::INFINITY } else { reduced_cost }
            }
            _ => 0.0,
        };
        let distances: Vec<f64> = (0..self.roles.len()).map(distance).collect();
        let middle = *distances.clone().select_nth_unstable_by(distances.len() / 2, f64::total_cmp).1;
        let doomed: Vec<bool> = distances.iter().map(|&distance| distance >= middle.max(NOISE)).collect();
        self.lp.delete_columns(&doomed);
        let mut doomed = doomed.into_iter();
        self.roles.retain(|role| match (doomed.next(), role) {
            (Some(true), Role::Pattern(pattern)) => !self.known.remove(pattern),
            _ => true,
        });
    }
}

/// A row's bounds, without those that cannot bind when the row cannot exceed `reach`.
fn row_bounds(range: Range, reach: u64) -> (f64, f64) {
    let lower = if range.least == 0 { f64::NEG_INFINITY } else { range.least as f64 };
    (lower, if range.most >= reach { f64::INFINITY } else { range.most as f64 })
}
