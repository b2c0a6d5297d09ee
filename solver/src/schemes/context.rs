//! What the papers' schemes share: the bound, the claims that rest on it, and LPs on rounded sizes.

use std::cell::Cell;

use ethnum::I256;
use packhorse_model::{Class, Goal, Guarantee, Options, Problem, Proof, StopReason};

use crate::bounds;
use crate::columns::{Classes, Estimate, Fractional, Generator, Node, Patience, Pricer};
use crate::fit::{Policy, best_fit_of};
use crate::grouping::{Grid, Group, Items, Shelves};
use crate::instance::{BinType, Instance, Kind, Money, Size, Terms};
use crate::packing::Packing;
use crate::run::Run;

pub(super) struct Context<'a> {
    pub run: &'a Run<'a>,
    pub instance: &'a Instance,
    pub problem: &'a Problem,
    pub epsilon: f64,
    /// For each LP and each table.
    pub bytes: usize,
    pub seed: u64,
    pub price_of_size: f64,
    has_lp_bound: Cell<bool>,
}

impl<'a> Context<'a> {
    pub fn new(run: &'a Run<'a>, problem: &'a Problem, options: &Options) -> Self {
        let (bytes, price_of_size) = (((options.memory_limit_mb as usize) << 20) / 8, bounds::apply(run));
        Self {
            run,
            instance: run.instance(),
            problem,
            epsilon: options.epsilon,
            seed: options.seed.into(),
            bytes,
            price_of_size,
            has_lp_bound: Cell::new(false),
        }
    }

    /// Lets `solve` work on another instance, on which it can claim nothing.
    pub fn aside<T>(&self, instance: Instance, solve: impl FnOnce(&Context<'_>) -> T) -> T {
        self.run.aside(instance, |run| {
            solve(&Context { run, instance: run.instance(), has_lp_bound: Cell::new(true), ..*self })
        })
    }

    /// The unlimited bin type. Any other is free and no larger.
    pub fn main_bin(&self) -> usize {
        let is_main = |bin: &BinType| bin.stock == self.instance.copies;
        let bins = &self.instance.bins;
        bins.iter().position(|bin| bin.cost > 0).or_else(|| bins.iter().position(is_main)).unwrap_or(0)
    }

    pub fn capacity(&self) -> Size {
        self.instance.largest_capacity()
    }

    pub fn all_items(&self) -> Items {
        self.instance.counts().into_iter().enumerate().collect()
    }

    /// What so many bins of the main type cost.
    pub fn cost_of(&self, bins: Money) -> Money {
        bins.saturating_mul(self.instance.bins[self.main_bin()].cost)
    }

    /// The bins of the main type in the best plan.
    pub fn bins_used(&self) -> u64 {
        self.run.best().map_or(0, |(best, _)| self.main_bins(&best))
    }

    pub fn main_bins(&self, packing: &Packing) -> u64 {
        let main = self.main_bin();
        packing.batches.iter().filter(|batch| batch.pattern.bin == main).map(|batch| batch.times).sum()
    }

    /// Adds `items` to `packing`, each where it fits best, and to a new bin only if it fits nowhere.
    pub fn with_leftovers(&self, packing: Packing, items: Items) -> Packing {
        self.run.count("leftovers", items.iter().map(|&(_, copies)| copies).sum());
        best_fit_of(self.instance, packing, items, Policy::default(), self.run.stop)
    }

    /// Adds all that `packing` leaves out in that way.
    pub fn with_the_rest(&self, packing: Packing) -> Packing {
        let left = packing.left(self.instance).into_iter().enumerate().filter(|&(_, copies)| copies > 0).collect();
        self.with_leftovers(packing, left)
    }

    pub fn offer_with_the_rest(&self, packing: Packing) {
        self.run.offer(self.with_the_rest(packing));
    }

    /// Whether `promise` holds for the best plan's cost and the bound. If the cheap bounds do not show that,
    /// an LP is tried once.
    pub fn proves(&self, promise: impl Fn(Money, Money) -> bool) -> bool {
        let holds = || self.run.best().is_some_and(|(_, cost)| promise(cost, self.run.bound()));
        if !holds() && self.run.best().is_some() && !self.has_lp_bound.replace(true) {
            self.bound_by_lp();
        }
        holds()
    }

    /// Whether `cost` is at most 1 + epsilon times `bound`, in the problem's own terms.
    pub fn is_within_epsilon(&self, cost: Money, bound: Money) -> bool {
        const ONE: i64 = 1_000_000_000_000;
        let [cost, bound] = [cost, bound].map(|money| I256::from(self.run.reduced().objective(money)));
        cost * I256::from(ONE) <= bound * I256::from(ONE + (self.epsilon * ONE as f64 + 1e-3) as i64)
    }

    pub fn bound_by_lp(&self) {
        /// About two seconds.
        const PATIENCE: Patience = Patience { work: 2_000_000_000, shortfall: 0.0 };
        let (run, instance) = (self.run, self.instance);
        run.count("lp-bound", 1);
        if Grid::suits(instance) {
            let shelves = Shelves::by_volume(instance, self.price_of_size);
            if let Some(grid) = shelves.as_ref().and_then(|shelves| Grid::finest(shelves, Grid::MOST_POINTS[0])) {
                run.aside(grid.instance(instance), |coarse| {
                    drop(grid.relax(run, coarse, self.price_of_size, self.bytes))
                });
            }
        } else if instance.kinds.len() + instance.bins.len() <= 1500 && Pricer::is_affordable(instance, self.bytes) {
            let (mut generator, mut root) =
                (Generator::at_root(run, self.price_of_size, self.bytes), Node::root(instance));
            run.raise_bound(generator.relax(&root, Estimate::of(run.bound()), PATIENCE).estimate.bound);
            root.classes = Classes::new(instance);
            if root.classes.counted().next().is_some() {
                generator.enter(&root);
                run.raise_bound(generator.relax(&root, Estimate::of(run.bound()), PATIENCE).estimate.bound);
            }
        }
    }

    /// Ends the run on a promise that the bound proves. It stands after the plan's cost and the bound.
    pub fn claim_by_bound(&self, promise: &str) {
        let [cost, bound] = [self.run.cutoff(), self.run.bound()].map(|money| self.run.reduced().objective(money));
        let (cost_text, bound_text) = (self.problem.money.nearest(cost), self.problem.bound_as_double(bound));
        let verb = if self.problem.goal == Goal::MinCost { "costs" } else { "is worth" };
        let statement = format!("the plan {verb} {cost_text} and the bound is {bound_text}, so {promise}");
        self.run.promise(Guarantee { statement, proof: Proof::Bound });
        self.run.stop.request(if self.run.cutoff() <= self.run.bound() {
            StopReason::Finished
        } else {
            StopReason::Gap
        });
    }

    /// Does that if the plan meets the bound, and says so.
    pub fn claim_optimum(&self) -> bool {
        let is_proven = self.proves(|cost, bound| cost <= bound);
        if is_proven {
            self.claim_by_bound("no plan is better");
        }
        is_proven
    }

    /// The same for 1 + epsilon times the bound.
    pub fn claim_epsilon(&self) -> bool {
        let is_proven = self.proves(|cost, bound| self.is_within_epsilon(cost, bound));
        if is_proven {
            self.claim_by_bound(&format!("it costs at most (1 + {}) OPT", self.epsilon));
        }
        is_proven
    }

    /// Ends a run whose step was cut short. Unless it was stopped, a table or an LP would have been too large.
    pub fn give_up(&self) {
        if !self.run.stop.is_due() {
            self.run.stop.request(StopReason::MemoryLimit);
        }
    }

    pub fn claim_by_theorem(&self, statement: String) {
        self.run.promise(Guarantee { statement, proof: Proof::Theorem });
    }

    /// The instance's bin types, with the main one at `cost`.
    pub fn bins_costing(&self, cost: Money) -> Vec<BinType> {
        let mut bins = self.instance.bins.clone();
        bins[self.main_bin()].cost = cost;
        bins
    }

    /// Whether an LP on `rounded` can be built.
    pub fn can_hold(&self, rounded: &Instance) -> bool {
        rounded.kinds.len() + rounded.bins.len() <= Generator::MOST_ROWS && Pricer::is_affordable(rounded, self.bytes)
    }

    /// A basic solution of the configuration LP on `groups`, within a thousandth of a bin of its optimum.
    /// `bins` is from [`Self::bins_costing`] with [`FINE_COST`]. `None` if a limit came first.
    pub fn configuration_lp(&self, groups: &[Group], bins: Vec<BinType>) -> Option<Fractional> {
        let rounded = Some(rounded_instance(groups.iter().map(|group| (group, None)), bins))
            .filter(|rounded| self.can_hold(rounded))?;
        self.run.count("configuration-lp", 1);
        self.run.aside(rounded, |aside| {
            let price_of_size = FINE_COST as f64 / (self.capacity() as f64).max(1.0);
            let mut generator = Generator::at_root(aside, price_of_size, self.bytes);
            generator.relax(&Node::root(aside.instance()), Estimate::of(aside.bound()), Patience::FULL).solution
        })
    }
}

/// What the main bin costs in an LP whose optimum should not be rounded to whole bins.
pub(super) const FINE_COST: Money = 1000;

/// An instance whose kinds are groups, each with its class if it needs one.
pub(super) fn rounded_instance<'g>(
    groups: impl Iterator<Item = (&'g Group, Option<Class>)>,
    bins: Vec<BinType>,
) -> Instance {
    let kind = |(group, class): (&Group, Option<Class>)| Kind {
        count: group.copies(),
        penalty: None,
        terms: Terms { size: group.size, cost: 0, classes: class.into_iter().collect() },
        placements: Box::default(),
    };
    Instance::new(groups.map(kind).collect(), bins)
}

/// 1 / `epsilon` to the power `exponent`, rounded down, but not for the sake of a double's last digit.
pub(super) fn inverse_power(epsilon: f64, exponent: i32) -> u64 {
    (epsilon.powi(-exponent) * (1.0 + 1e-12)) as u64
}

/// `size` on a grid of so many `levels` to the `capacity`, rounded up or down.
pub(super) fn level(size: Size, capacity: Size, levels: u64, rounds_up: bool) -> Size {
    let (product, capacity) = (I256::from(size) * I256::from(levels), I256::from(capacity.max(1)));
    ((if rounds_up { product + capacity - 1 } else { product }) / capacity).as_u128()
}
