//! The loop of column generation: solve the master, price, and add columns until the bound cannot move.

use super::cuts;
use super::lagrangian::{Aim, Prices};
use super::lp_solution::LpSolution;
use super::master::{Master, Optimum};
use super::node::Node;
use super::pricing::Pricer;
use crate::context::{Bound, Context, Work};
use crate::instance::Money;
use crate::knapsack::Effort;
use crate::params::colgen::cuts::{CUTS_A_ROUND, ITEMS_A_CUT, MOST_CUTS};
use crate::params::colgen::generation::{LEAST_RECALLED, SMOOTHING};
use crate::solution::Pattern;

/// What is known of the cost of a node.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NodeBound {
    /// Valid for every packing of the node that beats the cutoff.
    pub bound: Money,
    /// About that bound before it was rounded up. It only steers.
    pub value: f64,
}

impl NodeBound {
    pub const SETTLED: Self = Self::of(Money::MAX);

    pub const fn of(bound: Money) -> Self {
        Self { bound, value: bound as f64 - 1.0 }
    }
}

/// When column generation may stop before the LP is solved.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Termination {
    pub work: u64,
    /// The LP may cost more than the estimate by this share of the way to the cutoff.
    pub shortfall: f64,
}

impl Termination {
    /// Until the bound cannot move.
    pub const FULL: Self = Self { work: u64::MAX, shortfall: 0.0 };

    pub const fn after(work: Work) -> Self {
        Self { work, ..Self::FULL }
    }
}

/// How far column generation got on a node.
pub(crate) struct Relaxation {
    pub estimate: NodeBound,
    /// `None` if the node is settled by its bound, or the LP could not be solved.
    pub solution: Option<LpSolution>,
    /// False if the work ran out first.
    pub is_final: bool,
}

/// What column generation starts from.
#[derive(Clone)]
pub(crate) struct WarmStart {
    pub prices: Prices,
    pub patterns: Vec<Pattern>,
}

impl From<Prices> for WarmStart {
    fn from(prices: Prices) -> Self {
        Self { prices, patterns: Vec::new() }
    }
}

/// One LP and its columns, moved from node to node.
pub(crate) struct ColumnGeneration<'a> {
    context: &'a Context<'a>,
    master: Master<'a>,
    pricer: Pricer<'a>,
    /// The prices with the best Lagrangian value on this node, and that value.
    centre: Option<(Prices, f64)>,
    work: u64,
}

impl<'a> ColumnGeneration<'a> {
    /// The LP and the pricing take about `bytes` each at most.
    pub fn new(context: &'a Context<'a>, bytes: usize) -> Self {
        Self {
            context,
            master: Master::new(context.instance(), bytes),
            pricer: Pricer::new(context, bytes),
            centre: None,
            work: 0,
        }
    }

    /// One that has been started on the whole instance, from a price for each unit of size.
    pub fn at_root(context: &'a Context<'a>, price_of_size: f64, bytes: usize) -> Self {
        let (mut colgen, prices) = (Self::new(context, bytes), Prices::by_size(context.instance(), price_of_size));
        let bound = colgen.start(&Node::root(context.instance()), &prices.into());
        context.raise_bound(Bound::BetterPlans(bound));
        colgen
    }

    /// The work done so far, in about nanoseconds.
    pub fn work(&self) -> u64 {
        self.work + self.master.work() + self.pricer.work()
    }

    /// Moves the LP to `node`.
    pub fn enter(&mut self, node: &Node) {
        self.master.enter(node, self.context.cutoff());
        if let Some((_, value)) = &mut self.centre {
            *value = f64::NEG_INFINITY;
        }
    }

    /// Adds what the node allows of each pattern.
    pub fn add_patterns<'p>(&mut self, node: &Node, patterns: impl Iterator<Item = &'p Pattern>) {
        self.master.add(node, patterns.map(|pattern| node.trim(pattern)).collect());
    }

    /// Enters `node`, and takes columns, a bound and a first centre from `warm_start`.
    pub fn start(&mut self, node: &Node, warm_start: &WarmStart) -> Money {
        self.enter(node);
        self.add_patterns(node, warm_start.patterns.iter());
        let priced = self.pricer.price(node, &warm_start.prices, Aim::Cost, Effort::Improve);
        self.master.add(node, priced.patterns);
        self.centre = Some((priced.prices, priced.value));
        priced.bound
    }

    /// The best prices of the last node, once it has been started.
    pub fn prices(&self) -> Prices {
        self.centre.as_ref().map(|(prices, _)| prices.clone()).unwrap_or_default()
    }

    /// What another LP needs to get where this one is.
    pub fn warm_start(&self) -> WarmStart {
        WarmStart { prices: self.prices(), patterns: self.master.patterns().cloned().collect() }
    }

    /// Adds cuts that `solution` violates, and says whether there were any.
    pub fn cut(&mut self, node: &Node, solution: &LpSolution) -> bool {
        let items = node.demand.iter().filter(|&&demand| demand > 0).count();
        let room = MOST_CUTS.saturating_sub(self.master.cuts());
        let (cuts, work) = cuts::separate(node, solution, room.min(CUTS_A_ROUND + items / ITEMS_A_CUT));
        self.work += work;
        let added = self.master.add_cuts(node, cuts);
        self.context.count("cut", added as u64);
        added > 0
    }

    /// [`Self::relax`] on the whole instance, for an LP from [`Self::at_root`].
    pub fn relax_root(&mut self, termination: Termination) -> Relaxation {
        self.relax(&Node::root(self.context.instance()), NodeBound::of(self.context.bound()), termination)
    }

    /// Generates columns for the node last entered, of which `estimate` is known.
    pub fn relax(&mut self, node: &Node, mut estimate: NodeBound, termination: Termination) -> Relaxation {
        let last_work = self.work().saturating_add(termination.work);
        let ended = |estimate| Relaxation { estimate, solution: None, is_final: true };
        let (mut pool_helps, mut reported) = (true, self.work());
        loop {
            if estimate.bound >= self.context.cutoff() {
                return ended(estimate);
            }
            let Some(optimum) = self.master.solve(self.enough(node, estimate, termination), self.context.stop) else {
                return ended(estimate);
            };
            self.context.count("column-generation", 1);
            let is_enough = |this: &Self, estimate| {
                optimum.is_feasible && optimum.objective <= this.enough(node, estimate, termination)
            };
            let mut columns = Vec::new();
            if !is_enough(self, estimate) {
                if pool_helps {
                    columns = self.master.recall(node, &optimum);
                    pool_helps = columns.len() > LEAST_RECALLED;
                }
                if !pool_helps {
                    columns.extend(self.improving_columns(node, &optimum, &mut estimate));
                }
            }
            if estimate.bound >= self.context.cutoff() || self.context.stop.is_due() {
                return ended(estimate);
            }
            let is_final = columns.is_empty() || is_enough(self, estimate);
            if is_final && !optimum.is_feasible {
                match self.restore_feasibility(node) {
                    Feasibility::Restored => continue,
                    Feasibility::Refuted => return ended(NodeBound::SETTLED),
                    // Branching on the solution, such as it is, will decide.
                    Feasibility::Undecided => {}
                }
            }
            self.context.stop.spend(self.work() - std::mem::replace(&mut reported, self.work()));
            let solution = (is_final || self.work() >= last_work).then(|| self.master.fractional(node, &optimum));
            self.master.purge(&optimum);
            self.master.add(node, columns);
            if solution.is_some() {
                return Relaxation { estimate, solution, is_final };
            }
        }
    }

    /// The cost of what is open in `node` at which `termination` ends.
    fn enough(&self, node: &Node, estimate: NodeBound, termination: Termination) -> f64 {
        let open = |money: Money| (money - node.fixed_cost) as f64;
        let bound = open(estimate.bound);
        let value = (estimate.value - node.fixed_cost as f64).clamp(bound - 1.0, bound);
        bound.max(value + termination.shortfall * (open(self.context.cutoff() - 1) - value))
            + 1e-6
            + bound.abs() * 1e-14
    }

    /// Prices between the LP's duals and the centre, which damps their swings (Wentges, "Weighted
    /// Dantzig-Wolfe decomposition for linear mixed-integer programming"). Only the duals themselves
    /// can show that no column is left, and only to a search that runs to its end.
    fn improving_columns(&mut self, node: &Node, optimum: &Optimum, estimate: &mut NodeBound) -> Vec<Pattern> {
        const TRIES: [(f64, Effort); 3] = [(SMOOTHING, Effort::Improve), (0.0, Effort::Improve), (0.0, Effort::Prove)];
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
            if is_over || estimate.bound >= self.context.cutoff() || self.context.stop.is_due() {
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
        while let Some(optimum) = self.master.solve(f64::NEG_INFINITY, self.context.stop) {
            self.context.count("feasibility", 1);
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
            if priced.patterns.is_empty() || self.context.stop.is_due() {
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
