//! The configuration LP, in which a column is one bin's contents, solved by column generation.

mod classes;
mod cuts;
mod lagrangian;
mod master;
mod node;
mod pool;
mod pricing;
mod rows;
mod scale;
mod side;
#[cfg(test)]
mod tests;
mod ties;
mod trail;

pub(crate) use classes::Classes;
pub(crate) use lagrangian::{Aim, Prices};
pub(crate) use master::Fractional;
pub(crate) use node::{Decision, Node, Range};
pub(crate) use pricing::Pricer;
pub(crate) use trail::Trail;

use crate::instance::Money;
use crate::knapsack::Effort;
use crate::packing::Pattern;
use crate::run::Run;
use master::{Master, Optimum};

/// What is known of the cost of a node.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    /// Valid for every packing of the node that beats the cutoff.
    pub bound: Money,
    /// About that bound before it was rounded up. It only steers.
    pub value: f64,
}

impl Estimate {
    pub const SETTLED: Self = Self::of(Money::MAX);

    pub const fn of(bound: Money) -> Self {
        Self { bound, value: bound as f64 - 1.0 }
    }
}

/// When column generation may stop before the LP is solved.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Patience {
    pub work: u64,
    /// The LP may cost more than the estimate by this share of the way to the cutoff.
    pub shortfall: f64,
}

impl Patience {
    /// Until the bound cannot move.
    pub const FULL: Self = Self { work: u64::MAX, shortfall: 0.0 };
}

/// How far column generation got on a node.
pub(crate) struct Relaxation {
    pub estimate: Estimate,
    /// `None` if the node is settled by its bound, or the LP could not be solved.
    pub solution: Option<Fractional>,
    /// False if the work ran out first.
    pub is_final: bool,
}

/// What column generation starts from.
#[derive(Clone)]
pub(crate) struct Guess {
    pub prices: Prices,
    pub patterns: Vec<Pattern>,
}

/// One LP and its columns, moved from node to node.
pub(crate) struct Generator<'a> {
    run: &'a Run<'a>,
    master: Master<'a>,
    pricer: Pricer<'a>,
    /// The prices with the best Lagrangian value on this node, and that value.
    centre: Option<(Prices, f64)>,
    work: u64,
}

impl<'a> Generator<'a> {
    /// With more rows than this, the LP would not be solved in any time worth waiting for.
    pub const MOST_ROWS: usize = 6000;

    /// The LP and the pricing take about `bytes` each at most.
    pub fn new(run: &'a Run<'a>, bytes: usize) -> Self {
        Self { run, master: Master::new(run.instance(), bytes), pricer: Pricer::new(run, bytes), centre: None, work: 0 }
    }

    /// One that has been started on the whole instance, from a price for each unit of size.
    pub fn at_root(run: &'a Run<'a>, price_of_size: f64, bytes: usize) -> Self {
        let (mut generator, prices) = (Self::new(run, bytes), Prices::by_size(run.instance(), price_of_size));
        run.raise_bound(generator.start(&Node::root(run.instance()), &Guess { prices, patterns: Vec::new() }));
        generator
    }

    /// The work done so far, in about nanoseconds.
    pub fn work(&self) -> u64 {
        self.work + self.master.work() + self.pricer.work()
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

    /// Enters `node`, and takes columns, a bound and a first centre from `guess`.
    pub fn start(&mut self, node: &Node, guess: &Guess) -> Money {
        self.enter(node);
        self.add_patterns(node, guess.patterns.iter());
        let priced = self.pricer.price(node, &guess.prices, Aim::Cost, Effort::Improve);
        self.master.add(node, priced.patterns);
        self.centre = Some((priced.prices, priced.value));
        priced.bound
    }

    /// The best prices of the last node, once it has been started.
    pub fn prices(&self) -> Prices {
        self.centre.as_ref().map(|(prices, _)| prices.clone()).unwrap_or_default()
    }

    /// What another LP needs to get where this one is.
    pub fn guess(&self) -> Guess {
        Guess { prices: self.prices(), patterns: self.master.patterns().cloned().collect() }
    }

    /// Adds cuts that `solution` violates, and says whether there were any.
    pub fn cut(&mut self, node: &Node, solution: &Fractional) -> bool {
        /// Each slows the pricing down.
        const MOST_CUTS: usize = 100;
        let kinds = node.demand.iter().filter(|&&demand| demand > 0).count();
        let room = MOST_CUTS.saturating_sub(self.master.cuts());
        let (cuts, work) = cuts::separate(node, solution, room.min(5 + kinds / 10));
        self.work += work;
        let added = self.master.add_cuts(node, cuts);
        self.run.count("cut", added as u64);
        added > 0
    }

    /// Generates columns for the node last entered, of which `estimate` is known.
    pub fn relax(&mut self, node: &Node, mut estimate: Estimate, patience: Patience) -> Relaxation {
        let last_work = self.work().saturating_add(patience.work);
        let ended = |estimate| Relaxation { estimate, solution: None, is_final: true };
        let mut pool_helps = true;
        loop {
            if estimate.bound >= self.run.cutoff() {
                return ended(estimate);
            }
            let Some(optimum) = self.master.solve(self.enough(node, estimate, patience), self.run.stop) else {
                return ended(estimate);
            };
            self.run.count("column-generation", 1);
            let is_enough = |this: &Self, estimate| {
                optimum.is_feasible && optimum.objective <= this.enough(node, estimate, patience)
            };
            let mut columns = Vec::new();
            if !is_enough(self, estimate) {
                if pool_helps {
                    columns = self.master.recall(node, &optimum);
                    pool_helps = columns.len() > 10;
                }
                if !pool_helps {
                    columns.extend(self.improving_columns(node, &optimum, &mut estimate));
                }
            }
            if estimate.bound >= self.run.cutoff() || self.run.stop.is_due() {
                return ended(estimate);
            }
            let is_final = columns.is_empty() || is_enough(self, estimate);
            if is_final && !optimum.is_feasible {
                match self.restore_feasibility(node) {
                    Feasibility::Restored => continue,
                    Feasibility::Refuted => return ended(Estimate::SETTLED),
                    // Branching on the solution, such as it is, will decide.
                    Feasibility::Undecided => {}
                }
            }
            let solution = (is_final || self.work() >= last_work).then(|| self.master.fractional(node, &optimum));
            self.master.purge(&optimum);
            self.master.add(node, columns);
            if solution.is_some() {
                return Relaxation { estimate, solution, is_final };
            }
        }
    }

    /// The cost of what is open in `node` at which `patience` ends.
    fn enough(&self, node: &Node, estimate: Estimate, patience: Patience) -> f64 {
        let open = |money: Money| (money - node.fixed_cost) as f64;
        let bound = open(estimate.bound);
        let value = (estimate.value - node.fixed_cost as f64).clamp(bound - 1.0, bound);
        bound.max(value + patience.shortfall * (open(self.run.cutoff() - 1) - value)) + 1e-6 + bound.abs() * 1e-14
    }

    /// Prices between the LP's duals and the centre, which damps their swings (Wentges, "Weighted
    /// Dantzig-Wolfe decomposition for linear mixed-integer programming"). Only the duals themselves
    /// can show that no column is left, and only to a search that runs to its end.
    fn improving_columns(&mut self, node: &Node, optimum: &Optimum, estimate: &mut Estimate) -> Vec<Pattern> {
        const TRIES: [(f64, Effort); 3] = [(0.6, Effort::Improve), (0.0, Effort::Improve), (0.0, Effort::Prove)];
        for (weight, effort) in TRIES {
            let prices = match &self.centre {
                Some((centre, _)) if weight > 0.0 => optimum.prices.towards(centre, weight),
                None if weight > 0.0 => continue,
                _ => optimum.prices.clone(),
            };
            let mut priced = self.pricer.price(node, &prices, Aim::Cost, effort);
            estimate.bound = priced.bound.max(estimate.bound);
            estimate.value = estimate.value.max(node.fixed_cost as f64 + priced.value);
            if self.centre.as_ref().is_none_or(|&(_, value)| priced.value > value) {
                self.centre = Some((priced.prices, priced.value));
            }
            priced.patterns.retain(|pattern| self.master.would_improve(pattern, optimum));
            let is_over = !priced.patterns.is_empty() || (weight == 0.0 && priced.is_exact);
            if is_over || estimate.bound >= self.run.cutoff() || self.run.stop.is_due() {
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
        while let Some(optimum) = self.master.solve(f64::NEG_INFINITY, self.run.stop) {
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
