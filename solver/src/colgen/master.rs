//! The LP over the columns found so far.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cuts::Cut;
use super::lagrangian::{Aim, Prices};
use super::lp_solution::LpSolution;
use super::node::Node;
use super::pool::Pool;
use super::rows::Rows;
use super::scale::Scale;
use super::side_row::SideRow;
use crate::context::Stop;
use crate::instance::{Instance, Money};
use crate::lp::{Column, Lp, Solution};
use crate::params::colgen::cuts::MOST_IDLE;
use crate::params::colgen::generation::{PURGE_COLUMNS, PURGE_COLUMNS_A_ROW};
use crate::solution::Pattern;

pub(super) struct Optimum {
    /// In money, without the node's fixed cost.
    pub objective: f64,
    /// Whether no copy is missing.
    pub is_feasible: bool,
    pub prices: Prices,
    /// Whether any side row adds to the gain of a column.
    has_bonus: bool,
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
    rows: Rows<'a>,
    roles: Vec<Role>,
    known: FxHashSet<Pattern>,
    pool: Pool,
    /// For each cut, the solutions in a row that have not needed it.
    idle_cuts: FxHashMap<SideRow, u32>,
    scale: Scale,
    aim: Aim,
    in_use: Vec<Pattern>,
    work: u64,
}

/// A value below this is rounding noise.
const NOISE: f64 = 1e-7;

impl<'a> Master<'a> {
    /// The LP takes about `bytes` at most.
    pub fn new(instance: &'a Instance, bytes: usize) -> Self {
        let rows = Rows::new(instance);
        let mut master = Self {
            instance,
            lp: Lp::new(bytes),
            pool: Pool::new(rows.len()),
            rows,
            roles: Vec::new(),
            known: FxHashSet::default(),
            idle_cuts: FxHashMap::default(),
            scale: Scale::new(instance),
            aim: Aim::Cost,
            in_use: Vec::new(),
            work: 0,
        };
        (0..master.rows.len()).for_each(|_| master.lp.model().add_row(&[]));
        let mut columns = Vec::new();
        for (row, item) in instance.items.iter().enumerate() {
            columns.push((Role::Missing, vec![(row, 1.0)]));
            columns.extend(item.penalty.map(|_| (Role::Leave(row), vec![(row, 1.0)])));
        }
        for pattern in (0..instance.bins.len()).map(Pattern::empty) {
            let entries = master.rows.entries(&pattern);
            columns.push((Role::Pattern(pattern), entries));
        }
        master.push_columns(None, columns);
        master
    }

    /// The work done so far, in about nanoseconds.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.known.iter()
    }

    pub fn cuts(&self) -> usize {
        self.idle_cuts.len()
    }

    fn cost(&self, role: &Role) -> f64 {
        match (self.aim, role) {
            (_, Role::Pattern(pattern)) => self.pattern_cost(pattern),
            (Aim::Feasibility, Role::Missing) => 1.0,
            (Aim::Feasibility, Role::Leave(_)) => 0.0,
            (Aim::Cost, Role::Missing) => self.scale.price_of_missing,
            (Aim::Cost, Role::Leave(item)) => self.scale.cost(self.instance.items[*item].penalty.unwrap_or(0)),
        }
    }

    /// Scaled piece by piece: a billion cheap copies must not count as one amount too dear to see.
    fn pattern_cost(&self, pattern: &Pattern) -> f64 {
        if self.aim == Aim::Feasibility {
            return 0.0;
        }
        let of_bin = self.scale.cost(self.instance.bins[pattern.bin()].cost);
        if !self.instance.has_placements() {
            return of_bin;
        }
        pattern
            .terms(self.instance)
            .fold(of_bin, |sum, (terms, copies)| sum + self.scale.cost(terms.cost) * copies as f64)
    }

    fn upper(node: &Node, role: &Role) -> f64 {
        let most = match role {
            Role::Missing => None,
            Role::Leave(item) => Some(node.spare(*item)).filter(|&spare| spare < node.demand[*item]),
            Role::Pattern(pattern) if !node.allows(pattern) => Some(0),
            Role::Pattern(pattern) => node.cap(pattern),
        };
        most.map_or(f64::INFINITY, |most| most as f64)
    }

    fn push_columns(&mut self, node: Option<&Node>, new: Vec<(Role, Vec<(usize, f64)>)>) {
        let mut columns = Vec::with_capacity(new.len());
        for (role, entries) in new {
            let upper = node.map_or(f64::INFINITY, |node| Self::upper(node, &role));
            self.work += 300 + 20 * entries.len() as u64;
            columns.push(Column { cost: self.cost(&role), upper, entries });
            self.roles.push(role);
        }
        self.lp.model().add_columns(&columns);
    }

    /// Adds the patterns that are new and allowed.
    pub fn add(&mut self, node: &Node, mut patterns: Vec<Pattern>) {
        patterns.retain(|pattern| !pattern.is_empty() && node.allows(pattern) && self.known.insert(pattern.clone()));
        let column = |pattern| {
            let entries = self.rows.entries(&pattern);
            (Role::Pattern(pattern), entries)
        };
        self.push_columns(Some(node), patterns.into_iter().map(column).collect());
    }

    /// Only packings that cost less than `cutoff` are of interest there.
    pub fn enter(&mut self, node: &Node, cutoff: Money) {
        if self.scale.fit(cutoff - node.fixed_cost) {
            self.aim_at(Aim::Cost);
        }
        for side in SideRow::all_of(node) {
            if self.add_row(side) {
                self.push_columns(None, vec![(Role::Missing, vec![(self.rows.len() - 1, 1.0)])]);
            }
        }
        self.lp.model().set_row_bounds(&self.rows.bounds(node));
        let uppers: Vec<f64> = self.roles.iter().map(|role| Self::upper(node, role)).collect();
        self.lp.model().set_column_uppers(&uppers);
        self.retire(|column| uppers[column] == 0.0);

        // What is left of the patterns in use is the nearest thing to a solution here.
        let remains = self.in_use.iter().filter(|pattern| !node.allows(pattern)).map(|pattern| node.trim(pattern));
        // Pricing never yields a pattern with a cap, and the node may have no solution without it.
        let capped = node.caps.iter().filter(|cap| cap.times > 0).map(|cap| cap.pattern.clone());
        self.add(node, remains.chain(capped).collect());
    }

    /// False if the row is there already.
    fn add_row(&mut self, side: SideRow) -> bool {
        if self.rows.has(&side) {
            return false;
        }
        let count = |role: &Role| match role {
            Role::Pattern(pattern) => side.count_in(self.instance, pattern) as f64,
            Role::Leave(_) if side == SideRow::Left => 1.0,
            _ => 0.0,
        };
        let entries: Vec<_> = self.roles.iter().map(count).enumerate().filter(|&(_, count)| count > 0.0).collect();
        self.lp.model().add_row(&entries);
        self.work += 20 * self.roles.len() as u64;
        self.rows.push(side);
        true
    }

    /// Adds `cuts`, and drops those that have long been idle. Returns how many were new.
    pub fn add_cuts(&mut self, node: &Node, cuts: Vec<Cut>) -> usize {
        let mut doomed = vec![false; self.rows.len()];
        for (row, side) in self.rows.sides() {
            doomed[row] = self.idle_cuts.get(side).is_some_and(|&idle| idle > MOST_IDLE);
        }
        if doomed.contains(&true) {
            self.lp.model().delete_rows(&mut doomed);
            self.rows.delete(&doomed);
            self.idle_cuts.retain(|cut, _| self.rows.has(cut));
        }
        let before = self.cuts();
        for cut in cuts.into_iter().map(SideRow::Pairs) {
            self.add_row(cut.clone());
            self.idle_cuts.insert(cut, 0);
        }
        self.lp.model().set_row_bounds(&self.rows.bounds(node));
        self.cuts() - before
    }

    pub fn aim_at(&mut self, aim: Aim) {
        self.aim = aim;
        let costs: Vec<f64> = self.roles.iter().map(|role| self.cost(role)).collect();
        self.lp.model().set_costs(&costs);
    }

    /// Takes effect with the next [`Self::aim_at`]. False if it can rise no further.
    pub fn raise_price_of_missing(&mut self) -> bool {
        self.scale.raise_price_of_missing()
    }

    /// May stop short of the optimum at a solution that misses no copy and costs at most `enough`.
    pub fn solve(&mut self, enough: f64, stop: &Stop) -> Option<Optimum> {
        let unit = if self.aim == Aim::Cost { self.scale.unit } else { 1.0 };
        let before = self.lp.model().work();
        let solution = self.lp.solve(enough / unit, stop);
        self.work += self.lp.model().work() - before + 30 * self.roles.len() as u64;
        let solution = solution?;
        let mut values = self.roles.iter().zip(&solution.values);
        let is_feasible = values.all(|(role, &value)| value < NOISE || !matches!(role, Role::Missing));
        if !is_feasible && solution.objective <= enough / unit {
            return self.solve(f64::NEG_INFINITY, stop);
        }

        let price = |row: usize| solution.duals[row] * unit;
        let threshold = |bin| self.pattern_cost(&Pattern::empty(bin)) * unit - price(self.rows.of_bin(bin));
        let binding = self.rows.sides().filter(|&(row, _)| solution.duals[row].abs() > 1e-12);
        let prices = Prices {
            items: (0..self.instance.items.len()).map(price).collect(),
            sides: binding.map(|(row, side)| (side.clone(), price(row))).collect(),
            thresholds: (0..self.instance.bins.len()).map(threshold).collect(),
        };
        let has_bonus = prices.sides.values().any(|&price| price > 0.0);
        Some(Optimum { objective: solution.objective * unit, is_feasible, prices, has_bonus, solution })
    }

    /// By how much the pattern's reduced cost is below 0, if it is.
    fn gain(&self, pattern: &Pattern, optimum: &Optimum) -> Option<f64> {
        let worth = |(row, coefficient): (usize, f64)| optimum.solution.duals[row] * coefficient;
        let plain = self.rows.plain_entries(pattern).map(worth).sum::<f64>() - self.pattern_cost(pattern);
        if plain <= 0.0 && !optimum.has_bonus {
            return None;
        }
        Some(plain + self.rows.side_entries(pattern).map(worth).sum::<f64>()).filter(|&gain| gain > 1e-9)
    }

    /// Whether `pattern` is new and has a negative reduced cost.
    pub fn would_improve(&self, pattern: &Pattern, optimum: &Optimum) -> bool {
        self.gain(pattern, optimum).is_some() && !self.known.contains(pattern)
    }

    /// Takes the most improving patterns out of the pool.
    pub fn recall(&mut self, node: &Node, optimum: &Optimum) -> Vec<Pattern> {
        let mut pool = std::mem::replace(&mut self.pool, Pool::new(0));
        let merit = |pattern: &Pattern| {
            self.gain(pattern, optimum).filter(|_| node.allows(pattern) && !self.known.contains(pattern))
        };
        let patterns = pool.take_best(self.rows.len(), merit);
        self.work += 25 * pool.len() as u64;
        self.pool = pool;
        patterns
    }

    pub fn fractional(&mut self, node: &Node, optimum: &Optimum) -> LpSolution {
        let (usage, cost) = (vec![0.0; self.instance.bins.len()], node.fixed_cost as f64 + optimum.objective);
        let mut fractional = LpSolution { usage, cost, ..LpSolution::default() };
        for (role, &value) in self.roles.iter().zip(&optimum.solution.values).filter(|&(_, &value)| value > NOISE) {
            match role {
                Role::Missing => {}
                Role::Leave(item) => fractional.left.push((*item, value)),
                Role::Pattern(pattern) => {
                    fractional.usage[pattern.bin()] += value;
                    fractional.patterns.extend((!pattern.is_empty()).then(|| (pattern.clone(), value)));
                }
            }
        }
        fractional.patterns.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.in_use = fractional.patterns.iter().map(|(pattern, _)| pattern.clone()).collect();
        for (cut, idle) in &mut self.idle_cuts {
            *idle = if optimum.prices.sides.contains_key(cut) { 0 } else { *idle + 1 };
        }
        fractional
    }

    /// Once there are many columns, retires the half that is furthest from being used.
    pub fn purge(&mut self, optimum: &Optimum) {
        if self.known.len() < PURGE_COLUMNS + PURGE_COLUMNS_A_ROW * self.rows.len() {
            return;
        }
        let reduced_costs = &optimum.solution.reduced_costs;
        let of_patterns = self.roles.iter().zip(reduced_costs).filter(|(role, _)| matches!(role, Role::Pattern(_)));
        let mut sorted: Vec<f64> = of_patterns.map(|(_, &reduced_cost)| reduced_cost).collect();
        let middle = sorted.len() / 2;
        let median = *sorted.select_nth_unstable_by(middle, f64::total_cmp).1;
        // Columns may have been added since.
        self.retire(|column| reduced_costs.get(column).is_some_and(|&reduced_cost| reduced_cost >= median));
    }

    /// Moves the patterns in these columns to the pool, as far as the basis can do without them.
    fn retire(&mut self, is_doomed: impl Fn(usize) -> bool) {
        let can_go = |role: &Role| matches!(role, Role::Pattern(pattern) if !pattern.is_empty());
        let mut doomed: Vec<bool> =
            self.roles.iter().enumerate().map(|(column, role)| can_go(role) && is_doomed(column)).collect();
        self.lp.model().delete_columns(&mut doomed);
        self.work += 60 * doomed.len() as u64;
        let mut doomed = doomed.into_iter();
        for role in self.roles.extract_if(.., |_| doomed.next() == Some(true)) {
            if let Role::Pattern(pattern) = role {
                self.known.remove(&pattern);
                self.pool.insert(pattern);
                self.work += 100;
            }
        }
    }
}
