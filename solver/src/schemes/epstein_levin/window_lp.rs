//! The LP that chooses configurations of large items, and assigns small items to types of window.
//!
//! Its rows are the paper's constraints (1) to (4), or (7) to (9) with rejection. Configurations, windows
//! and assignments all come in by column generation. A configuration always has its main window, so every
//! window is in W'.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::Accuracy;
use super::rounding::Rounding;
use super::windows::{Window, Windows};
use crate::instance::{Limits, Size, copies_within};
use crate::knapsack::{BYTES_A_STEP, Candidate, Effort, Knapsack, Query, Rules, Workspace};
use crate::lp;
use crate::lp::{Column, Lp};
use crate::params::schemes::epstein_levin::NEAR_ENOUGH;
use crate::params::schemes::shared::COARSE_LP_SHARE;
use crate::schemes::configuration_lp::Unsolved;
use crate::schemes::context::SchemeContext;
use crate::solution::Pattern;

/// A basic solution.
#[derive(Debug, Default)]
pub(super) struct Solution {
    pub windows: Vec<Filled>,
    /// The copies of each large and then each small group.
    pub rejected: Vec<f64>,
    /// Whether the search for configurations failed to show that it is within 1 + epsilon of the optimum.
    pub is_rough: bool,
}

/// The bins that have one window, and the copies of small groups that go there.
#[derive(Debug, Default)]
pub(super) struct Filled {
    /// The most used first.
    pub configurations: Vec<(Pattern, f64)>,
    pub small: Vec<(usize, f64)>,
}

enum Variable {
    Configuration(Pattern, Window),
    Assignment(usize, Window),
    Rejection(usize),
}

/// Prices become integers in so many parts of a bin.
const PARTS: f64 = (1_u64 << 36) as f64;

/// Mostly much closer to the optimum than 1 + epsilon.
pub(super) fn solve(
    context: &SchemeContext<'_>,
    rounding: &Rounding,
    windows: &Windows,
    accuracy: Accuracy,
) -> Result<Solution, Unsolved> {
    if (rounding.large.len() + rounding.small.len()) * BYTES_A_STEP > context.bytes {
        return Err(Unsolved::TooLarge);
    }
    let (mut program, mut workspace) = (Program::new(context, rounding, windows), Workspace::new(context.bytes));
    let (allowed, mut effort) = (1.0 + 1.0 / accuracy.inverse as f64, Effort::Improve);
    let near_enough =
        if accuracy.is_the_papers { NEAR_ENOUGH } else { NEAR_ENOUGH.max(1.0 + COARSE_LP_SHARE * context.epsilon) };
    loop {
        let solution = program.solve().ok_or(Unsolved::Failed)?;
        let known = program.variables.len();
        program.price_assignments(&solution.duals);
        let richest = program.price_configurations(&solution.duals, effort, &mut workspace).ok_or(Unsolved::Failed)?;
        let is_stuck = program.variables.len() == known;
        if richest <= allowed.min(near_enough) || (is_stuck && richest <= allowed) {
            return Ok(program.describe(&solution));
        }
        if is_stuck && std::mem::replace(&mut effort, Effort::Prove) == Effort::Prove {
            return Ok(Solution { is_rough: true, ..program.describe(&solution) });
        }
    }
}

struct Program<'a> {
    context: &'a SchemeContext<'a>,
    rounding: &'a Rounding,
    windows: &'a Windows,
    lp: Lp,
    bounds: Vec<(f64, f64)>,
    /// For each window: the row of its size, which that of its items follows.
    rows: BTreeMap<Window, usize>,
    variables: Vec<Variable>,
    configurations: FxHashSet<Pattern>,
    assignments: BTreeSet<(usize, Window)>,
    /// For each small group, the copies that would fill a bin. The LP counts in those, to keep its numbers near 1.
    units: Vec<f64>,
}

impl<'a> Program<'a> {
    fn new(context: &'a SchemeContext<'a>, rounding: &'a Rounding, windows: &'a Windows) -> Self {
        let limits = context.instance.bins[0].limits;
        let unit = |size: Size| (limits.capacity as f64 / size as f64).min(limits.max_items as f64);
        let mut program = Self {
            context,
            rounding,
            windows,
            lp: Lp::new(context.bytes),
            bounds: Vec::new(),
            rows: BTreeMap::new(),
            variables: Vec::new(),
            configurations: FxHashSet::default(),
            assignments: BTreeSet::new(),
            units: rounding.small.iter().map(|group| unit(group.size)).collect(),
        };
        let penalties = rounding.large_penalties.iter().chain(&rounding.small_penalties);
        for (row, (group, penalties)) in rounding.large.iter().chain(&rounding.small).zip(penalties).enumerate() {
            let unit = program.unit(row);
            program.add_row(group.copies() as f64 / unit);
            // No unit needs more than one bin, so a dearer rejection is never chosen.
            for (position, &(penalty, copies)) in penalties.iter().enumerate() {
                let upper = if position == 0 { f64::INFINITY } else { copies as f64 / unit };
                program.add(
                    Variable::Rejection(row),
                    Column { cost: (penalty * unit).min(2.0), upper, entries: vec![(row, 1.0)] },
                );
            }
        }
        program.add_configuration(Pattern::empty(0));
        (0..rounding.small.len()).for_each(|group| program.add_assignment(group, windows.main(0, 0)));
        program
    }

    /// Of the group with this row.
    fn unit(&self, row: usize) -> f64 {
        row.checked_sub(self.rounding.large.len()).map_or(1.0, |small| self.units[small])
    }

    fn add_row(&mut self, least: f64) {
        self.lp.model().add_row(&[]);
        self.bounds.push((least.max(f64::MIN_POSITIVE), f64::INFINITY));
    }

    fn add(&mut self, variable: Variable, mut column: Column) {
        column.entries.retain(|&(_, coefficient)| coefficient != 0.0);
        self.lp.model().add_columns(&[column]);
        self.variables.push(variable);
    }

    /// The window's rows, each with the share of the window that so much `size` and so many `items` take.
    fn entries(&mut self, window: Window, size: f64, items: f64) -> Vec<(usize, f64)> {
        let (has_size, has_items) = (window.size > 0, window.items < u64::MAX);
        let first = *self.rows.entry(window).or_insert(self.bounds.len());
        if first == self.bounds.len() {
            (0..usize::from(has_size) + usize::from(has_items)).for_each(|_| self.add_row(0.0));
        }
        let shares = [has_size.then(|| size / window.size as f64), has_items.then(|| items / window.items as f64)];
        (first..).zip(shares.into_iter().flatten()).collect()
    }

    fn add_configuration(&mut self, pattern: Pattern) -> Window {
        let load =
            pattern.items().iter().map(|&(group, copies)| self.rounding.large[group].size * Size::from(copies)).sum();
        let window = self.windows.main(load, pattern.pieces());
        if self.configurations.insert(pattern.clone()) {
            let mut entries: Vec<_> = pattern.items().iter().map(|&(group, copies)| (group, copies as f64)).collect();
            entries.extend(self.entries(window, window.size as f64, window.items as f64));
            self.add(Variable::Configuration(pattern, window), Column { cost: 1.0, upper: f64::INFINITY, entries });
        }
        window
    }

    fn add_assignment(&mut self, group: usize, window: Window) {
        if self.assignments.insert((group, window)) {
            let (unit, size) = (self.units[group], self.rounding.small[group].size as f64);
            let mut entries = self.entries(window, -size * unit, -unit);
            entries.push((self.rounding.large.len() + group, 1.0));
            self.add(Variable::Assignment(group, window), Column { cost: 0.0, upper: f64::INFINITY, entries });
        }
    }

    fn solve(&mut self) -> Option<lp::Solution> {
        self.context.count("window-lp", 1);
        if self.bounds.is_empty() {
            let nothing = vec![0.0; self.variables.len()];
            return Some(lp::Solution {
                objective: 0.0,
                values: nothing.clone(),
                reduced_costs: nothing,
                duals: Vec::new(),
            });
        }
        self.lp.model().set_row_bounds(&self.bounds);
        self.lp.solve(f64::NEG_INFINITY, self.context.stop)
    }

    /// The most that small items are worth in a window, and the one or two groups that give it: where the
    /// upper hull of their sizes and prices meets the window's size for each item.
    fn best_filling(&self, window: Window, duals: &[f64]) -> (f64, [Option<usize>; 2]) {
        let mut hull: Vec<(f64, f64, Option<usize>)> = vec![(0.0, 0.0, None)];
        for (group, small) in self.rounding.small.iter().enumerate().take_while(|(_, small)| small.size <= window.size)
        {
            let (size, price) = (small.size as f64, duals[self.rounding.large.len() + group] / self.units[group]);
            if price <= hull[hull.len() - 1].1 {
                continue;
            }
            while let [.., before, last] = hull[..]
                && (last.1 - before.1) * (size - before.0) <= (price - before.1) * (last.0 - before.0)
            {
                hull.pop();
            }
            hull.push((size, price, Some(group)));
        }
        let (items, each) = (window.items as f64, window.size as f64 / window.items as f64);
        let above = hull.partition_point(|&(size, ..)| size <= each);
        let below = hull[above - 1];
        match hull.get(above) {
            Some(above) => {
                (items * (below.1 + (above.1 - below.1) * (each - below.0) / (above.0 - below.0)), [below.2, above.2])
            }
            None => (items * below.1, [below.2, None]),
        }
    }

    fn add_best_filling(&mut self, window: Window, duals: &[f64]) {
        self.best_filling(window, duals).1.into_iter().flatten().for_each(|group| self.add_assignment(group, window));
    }

    fn price_assignments(&mut self, duals: &[f64]) {
        let stop = self.context.stop;
        let windows = self.rows.clone().into_keys().take_while(|_| !stop.is_due());
        windows.for_each(|window| self.add_best_filling(window, duals));
    }

    /// A knapsack for each window. Returns a worth that no configuration with its window exceeds.
    fn price_configurations(&mut self, duals: &[f64], effort: Effort, workspace: &mut Workspace) -> Option<f64> {
        let (large, windows, stop) = (&self.rounding.large, self.windows, self.context.stop);
        let (capacity, rules) = (self.context.capacity(), Rules::default());
        let (mut richest, mut uses) = (self.best_filling(windows.main(0, 0), duals).0, vec![0; large.len()]);
        for &max_items in &windows.large_items {
            let candidate = |item: usize| {
                let (size, profit) = (large[item].size, (duals[item].min(2.0) * PARTS) as i64);
                let copies = large[item].copies().min(copies_within(capacity, size)).min(max_items);
                (profit > 0).then_some(Candidate { item, size, profit, pieces: 1, copies, classes: &[] })
            };
            let candidates: Vec<_> = (0..large.len()).filter_map(candidate).collect();
            // The most that can fit needs no limit of its own.
            let is_the_most = Some(&max_items) == windows.large_items.last();
            let max_items_that_bind = if is_the_most { u64::MAX } else { max_items };
            let limits = Limits { capacity, max_items: max_items_that_bind, max_classes: usize::MAX, material: None };
            let mut knapsack = Knapsack::new(&candidates, limits, &rules, workspace, stop);
            for &(size, least_room) in &windows.sizes {
                (!stop.is_due()).then_some(())?;
                let (filling, _) = self.best_filling(Window { size, items: windows.items_beside(max_items) }, duals);
                let floor = ((1.0 + 1e-9 - filling).max(0.0) * PARTS) as i64;
                let query = Query { capacity: capacity - least_room, floor, accepts: &|_| true };
                let best = knapsack.best(query, effort);
                richest = richest.max(filling + best.ceiling as f64 / PARTS);
                let Some(best) = best.filling else { continue };
                let others = knapsack.variations(query, 1 + large.len() / 2 / windows.sizes.len(), &mut uses);
                for found in others.into_iter().chain([best]) {
                    let window = self.add_configuration(Pattern::unchecked(0, found.items, Vec::new()));
                    self.add_best_filling(window, duals);
                }
            }
        }
        Some(richest)
    }

    fn describe(&self, solution: &lp::Solution) -> Solution {
        let mut rejected = vec![0.0; self.rounding.large.len() + self.rounding.small.len()];
        let mut windows = BTreeMap::<Window, Filled>::new();
        for (variable, &value) in self.variables.iter().zip(&solution.values).filter(|&(_, &value)| value > 0.0) {
            match variable {
                Variable::Configuration(pattern, window) => {
                    windows.entry(*window).or_default().configurations.push((pattern.clone(), value))
                }
                &Variable::Assignment(group, window) => {
                    windows.entry(window).or_default().small.push((group, value * self.units[group]))
                }
                &Variable::Rejection(row) => rejected[row] += value * self.unit(row),
            }
        }
        let mut windows: Vec<Filled> = windows.into_values().collect();
        windows.retain(|filled| filled.configurations.iter().any(|&(_, times)| round_up(times) > 0));
        windows.iter_mut().for_each(|filled| filled.configurations.sort_by(|a, b| b.1.total_cmp(&a.1)));
        Solution { windows, rejected, is_rough: false }
    }
}

pub(super) fn round_up(times: f64) -> u64 {
    (times - 1e-6).ceil() as u64
}
