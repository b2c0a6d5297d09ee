//! The configuration LP, in which a column is one bin's contents, solved by column generation.

mod lagrangian;
mod master;
mod node;
mod pricing;
mod scale;
#[cfg(test)]
mod tests;

pub(crate) use lagrangian::{Aim, Prices};
pub(crate) use master::Fractional;
pub(crate) use node::{Decision, Node, Range};
pub(crate) use pricing::Pricer;

use crate::instance::Money;
use crate::knapsack::Effort;
use crate::packing::Pattern;
use crate::run::Run;
use master::{Master, Optimum};

/// How far column generation got on a node.
pub(crate) struct Relaxation {
    /// Valid for every packing of the node that beats the cutoff.
    pub bound: Money,
    /// `None` if the node is settled by its bound, or the LP could not be solved.
    pub solution: Option<Fractional>,
    /// Whether more rounds could change anything.
    pub is_final: bool,
}

/// One LP and its columns, moved from node to node.
pub(crate) struct Generator<'a> {
    run: &'a Run<'a>,
    master: Master<'a>,
    pricer: Pricer<'a>,
    /// The prices with the best Lagrangian value on this node, and that value.
    centre: Option<(Prices, f64)>,
}

impl<'a> Generator<'a> {
    pub fn new(run: &'a Run<'a>, pricer: Pricer<'a>) -> Self {
        Self { run, master: Master::new(run.instance()), pricer, centre: None }
    }

    /// The work done so far, in about nanoseconds.
    pub fn work(&self) -> u64 {
        self.master.work() + self.pricer.work()
    }

    /// Moves the LP to `node`.
    pub fn enter(&mut self, node: &Node) {
        self.master.enter(node, self.run.cutoff());
        if let Some((_, value)) = &mut self.centre {
            *value = f64::NEG_INFINITY;
        }
    }

    /// Adds what the node allows of each pattern.
    pub fn add_patterns<'p>(&mut self, node: &Node, patterns: impl Iterator<Item = &'p Pattern>) {
        self.master.add(node, patterns.map(|pattern| node.trim(pattern)).collect());
    }

    /// Takes columns, a bound and a first centre from a guess at the prices.
    pub fn seed(&mut self, node: &Node, prices: Prices) -> Money {
        let priced = self.pricer.price(node, &prices, Aim::Cost, Effort::Improve);
        self.master.add(node, priced.patterns);
        self.centre = Some((priced.prices, priced.value));
        priced.bound
    }

    /// Generates columns for the node last entered, which has the known `bound`, until that bound
    /// cannot move or about `work` is done.
    pub fn relax(&mut self, node: &Node, mut bound: Money, work: u64) -> Relaxation {
        let last_work = self.work().saturating_add(work);
        let ended = |bound| Relaxation { bound, solution: None, is_final: true };
        loop {
            if bound >= self.run.cutoff() {
                return ended(bound);
            }
            let Some(optimum) = self.master.solve(self.run.stop) else { return ended(bound) };
            self.run.count("column-generation", 1);
            let cannot_move = |bound: Money| {
                let known = (bound - node.fixed_cost) as f64;
                optimum.is_feasible && optimum.objective <= known + 1e-6 + known * 1e-14
            };
            let mut columns = Vec::new();
            if !cannot_move(bound) {
                columns = self.improving_columns(node, &optimum, &mut bound);
            }
            if bound >= self.run.cutoff() || self.run.stop.is_due() {
                return ended(bound);
            }
            let is_final = columns.is_empty() || cannot_move(bound);
            if is_final && !optimum.is_feasible {
                match self.restore_feasibility(node) {
                    Feasibility::Restored => continue,
                    Feasibility::Refuted => return ended(Money::MAX),
                    // Branching on the solution, such as it is, will decide.
                    Feasibility::Undecided => {}
                }
            }
            let solution = (is_final || self.work() >= last_work).then(|| self.master.fractional(&optimum));
            self.master.purge(&optimum);
            self.master.add(node, columns);
            if solution.is_some() {
                return Relaxation { bound, solution, is_final };
            }
        }
    }

    /// Prices between the LP's duals and the centre, which damps their swings (Wentges, "Weighted
    /// Dantzig-Wolfe decomposition for linear mixed-integer programming"). Only the duals themselves
    /// can show that no column is left, so the weight of the centre falls to 0 while none is found.
    fn improving_columns(&mut self, node: &Node, optimum: &Optimum, bound: &mut Money) -> Vec<Pattern> {
        const CENTRE_WEIGHTS: [f64; 3] = [0.8, 0.4, 0.0];
        for weight in CENTRE_WEIGHTS {
            let prices = match &self.centre {
                Some((centre, _)) if weight > 0.0 => optimum.prices.towards(centre, weight),
                None if weight > 0.0 => continue,
                _ => optimum.prices.clone(),
            };
            let mut priced = self.pricer.price(node, &prices, Aim::Cost, Effort::Improve);
            *bound = priced.bound.max(*bound);
            if self.centre.as_ref().is_none_or(|&(_, value)| priced.value > value) {
                self.centre = Some((priced.prices, priced.value));
            }
            priced.patterns.retain(|pattern| self.master.would_improve(pattern, optimum));
            if !priced.patterns.is_empty() || *bound >= self.run.cutoff() || self.run.stop.is_due() {
                return priced.patterns;
            }
        }
        Vec::new()
    }

    /// The LP would rather pay for missing copies than place them. Either it cannot place them, which
    /// column generation without costs proves, or missing them was too cheap.
    fn restore_feasibility(&mut self, node: &Node) -> Feasibility {
        self.master.aim_at(Aim::Feasibility);
        let mut feasibility = Feasibility::Undecided;
        while let Some(optimum) = self.master.solve(self.run.stop) {
            self.run.count("feasibility", 1);
            if optimum.is_feasible {
                if self.master.raise_price_of_missing() {
                    feasibility = Feasibility::Restored;
                }
                break;
            }
            let mut priced = self.pricer.price(node, &optimum.prices, Aim::Feasibility, Effort::Improve);
            if priced.bound == Money::MAX {
                feasibility = Feasibility::Refuted;
                break;
            }
            priced.patterns.retain(|pattern| self.master.would_improve(pattern, &optimum));
            if priced.patterns.is_empty() || self.run.stop.is_due() {
                break;
            }
            self.master.add(node, priced.patterns);
        }
        self.master.aim_at(Aim::Cost);
        feasibility
    }
}

enum Feasibility {
    Restored,
    Refuted,
    Undecided,
}
