//! What the papers' schemes share: the bound, the claims that rest on it, and LPs on rounded sizes.

use std::cell::Cell;
use std::ops::Deref;

use ethnum::I256;
use packhorse_model::{Class, Goal, Guarantee, Options, Problem, Proof, StopReason};

use super::grouping;
use super::grouping::{Group, Items};
use crate::bounds::{Families, Grid, cheap_bounds};
use crate::colgen::{ClassCounts, ColumnGeneration, LpSolution, Node, NodeBound, Pricer, Termination, relax_on_grid};
use crate::context::{Bound, Context};
use crate::instance::{BinType, Instance, ItemType, Money, Size};
use crate::params::Method;
use crate::params::bounds::grid::MOST_POINTS;
use crate::params::colgen::generation::MOST_ROWS;
use crate::params::schemes::shared::{
    COARSE_LP_SHARE, LP_BOUND_WORK, LP_TOLERANCE, MEMORY_SHARE, MOST_BOUND_ROWS, QUICK_BOUND_ROWS,
};
use crate::solution::Packing;

pub(super) struct SchemeContext<'a> {
    shared: &'a Context<'a>,
    pub instance: &'a Instance,
    pub problem: &'a Problem,
    pub epsilon: f64,
    /// For each LP and each table.
    pub bytes: usize,
    pub seed: u64,
    pub price_of_size: f64,
    /// Whether the LP's guess and `leftovers` may help. Tests switch them off to see the paper's own steps.
    pub takes_shortcuts: bool,
    has_lp_bound: Cell<bool>,
    /// Whether the cost stands for the number of bins that are free in truth.
    counts_bins: bool,
}

impl<'a> Deref for SchemeContext<'a> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        self.shared
    }
}

impl<'a> SchemeContext<'a> {
    pub fn new(shared: &'a Context<'a>, problem: &'a Problem, options: &Options) -> Self {
        let (bytes, price_of_size) = (((options.memory_limit_mb as usize) << 20) / MEMORY_SHARE, cheap_bounds(shared));
        Self {
            shared,
            instance: shared.instance(),
            problem,
            epsilon: options.epsilon,
            seed: options.seed.into(),
            bytes,
            price_of_size,
            takes_shortcuts: true,
            has_lp_bound: Cell::new(false),
            counts_bins: false,
        }
    }

    /// Lets `solve` work on another instance, on which it can claim nothing.
    pub fn nested_scheme<T>(&self, instance: Instance, solve: impl FnOnce(&SchemeContext<'_>) -> T) -> T {
        self.nested(instance, |shared| {
            solve(&SchemeContext { shared, instance: shared.instance(), has_lp_bound: Cell::new(true), ..*self })
        })
    }

    /// For a `scheme` whose promise speaks of bins. If they are free, money cannot tell its plans apart or bound
    /// them, so it runs on bins that cost 1.
    pub fn in_bins(&self, scheme: impl FnOnce(&SchemeContext<'_>)) {
        if self.cost_of(1) > 0 || self.instance.has_optional_items() {
            return scheme(self);
        }
        let progress = self.nested(Instance::new(self.instance.items.clone(), self.bins_costing(1)), |shared| {
            let (instance, price_of_size, has_lp_bound) = (shared.instance(), cheap_bounds(shared), Cell::new(false));
            scheme(&SchemeContext { shared, instance, price_of_size, has_lp_bound, counts_bins: true, ..*self });
            shared.progress()
        });
        progress.incumbent.into_iter().for_each(|best| drop(self.offer(Packing::clone(&best.packing))));
        progress.guarantee.into_iter().for_each(|guarantee| self.promise(guarantee));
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
        self.incumbent().map_or(0, |best| self.main_bins(&best.packing))
    }

    pub fn main_bins(&self, packing: &Packing) -> u64 {
        let main = self.main_bin();
        packing.batches.iter().filter(|batch| batch.pattern.bin() == main).map(|batch| batch.times).sum()
    }

    /// No plan has fewer bins of the main type.
    pub fn raise_bound_to_bins(&self, bins: u64) {
        self.raise_bound(Bound::AllPlans(self.cost_of(bins.into())));
    }

    /// Whether `promise` holds for the best plan's cost and the bound. If the cheap bounds do not show that,
    /// an LP is tried once.
    pub fn proves(&self, promise: impl Fn(Money, Money) -> bool) -> bool {
        let holds = || self.incumbent().is_some_and(|best| promise(best.cost, self.bound()));
        if !holds() && self.incumbent().is_some() && !self.has_lp_bound.replace(true) {
            self.bound_by_lp();
        }
        holds()
    }

    /// Whether `cost` is at most 1 + epsilon times `bound`, in the problem's own terms.
    pub fn is_within_epsilon(&self, cost: Money, bound: Money) -> bool {
        const ONE: i64 = 1_000_000_000_000;
        let [cost, bound] = [cost, bound].map(|money| I256::from(self.objective().of(money)));
        cost * I256::from(ONE) <= bound * I256::from(ONE + (self.epsilon * ONE as f64 + 1e-3) as i64)
    }

    pub fn bound_by_lp(&self) {
        let (instance, termination) = (self.instance, Termination::after(LP_BOUND_WORK));
        self.count("lp-bound", 1);
        let is_slow = self.cost_of(1) > 0 && !instance.has_optional_items() && instance.items.len() > QUICK_BOUND_ROWS;
        if self.uses(Method::Grouping) && (Grid::suits(self) || (is_slow && Grid::takes(instance))) {
            let families = Families::by_volume(instance, self.price_of_size);
            if let Some(grid) = families.as_ref().and_then(|families| Grid::finest(families, MOST_POINTS[0])) {
                self.nested(grid.instance(instance), |coarse| {
                    drop(relax_on_grid(self, &grid, coarse, self.price_of_size, self.bytes, &mut |_| ()))
                });
            }
        } else if instance.items.len() + instance.bins.len() <= MOST_BOUND_ROWS
            && Pricer::is_affordable(instance, self.bytes)
        {
            let (mut colgen, mut root) =
                (ColumnGeneration::at_root(self, self.price_of_size, self.bytes), Node::root(instance));
            let relax = |colgen: &mut ColumnGeneration<'_>, root: &Node| {
                let relaxed = colgen.relax(root, NodeBound::of(self.bound()), termination);
                self.raise_bound(Bound::BetterPlans(relaxed.estimate.bound));
            };
            relax(&mut colgen, &root);
            root.classes = ClassCounts::new(self);
            if root.classes.counted().next().is_some() {
                colgen.enter(&root);
                relax(&mut colgen, &root);
            }
        }
    }

    /// A grid cannot tell nearly equal sizes apart. So many geometric groups can, and fit wherever the items do.
    pub fn bound_by_grouping(&self, groups: usize) {
        let (instance, items) = (self.instance, self.all_items());
        if instance.has_optional_items() || instance.items.len() <= QUICK_BOUND_ROWS || self.stop.is_due() {
            return;
        }
        let [large, _] = grouping::split_at_size(instance, &items, self.capacity() / groups as Size);
        let groups = if large.len() <= groups {
            grouping::ungrouped(instance, large)
        } else {
            grouping::geometric(instance, large, grouping::area(instance, large) / groups as f64).1
        };
        self.count("lp-bound", 1);
        if let Ok((_, bins)) = self.configuration_lp(&groups, self.bins_costing(FINE_COST), false) {
            self.raise_bound_to_bins(bins);
        }
    }

    /// Epsilon times the bound, in bins of the main type.
    pub fn spare_bins(&self) -> f64 {
        self.epsilon * self.bound() as f64 / self.cost_of(1).max(1) as f64
    }

    /// Ends the run on a promise that the bound proves. It stands after the plan's cost and the bound.
    pub fn claim_by_bound(&self, promise: &str) {
        let [cost, bound] = [self.cutoff(), self.bound()].map(|money| self.objective().of(money));
        let (cost_text, bound_text) = (self.problem.money.nearest(cost), self.problem.bound_as_double(bound));
        let verb = if self.problem.goal == Goal::MinCost { "costs" } else { "is worth" };
        let statement = if self.counts_bins {
            format!("the plan has {cost} bins and none has fewer than {bound}, so {promise}")
        } else {
            format!("the plan {verb} {cost_text} and the bound is {bound_text}, so {promise}")
        };
        self.promise(Guarantee { statement, proof: Proof::Bound });
        self.stop.request(if self.cutoff() <= self.bound() { StopReason::Finished } else { StopReason::Gap });
    }

    /// Does that if the plan meets the bound, and says so.
    pub fn claim_optimum(&self) -> bool {
        let is_proven = self.proves(|cost, bound| cost <= bound);
        if is_proven {
            self.claim_by_bound("no plan is better");
        }
        is_proven
    }

    pub fn proves_epsilon(&self) -> bool {
        self.proves(|cost, bound| self.is_within_epsilon(cost, bound))
    }

    /// Ends the run if the plan is within 1 + epsilon times the bound, and says so.
    pub fn claim_epsilon(&self) -> bool {
        let is_proven = self.proves_epsilon();
        if is_proven {
            self.claim_by_bound(&format!("it costs at most (1 + {}) OPT", self.epsilon));
        }
        is_proven
    }

    /// Ends a run in which a table or an LP would not fit into memory, unless it has been stopped already.
    pub fn give_up(&self) {
        if !self.stop.is_due() {
            self.stop.request(StopReason::MemoryLimit);
        }
    }

    pub fn claim_by_theorem(&self, statement: String) {
        self.promise(Guarantee { statement, proof: Proof::Theorem });
    }

    /// The instance's bin types, with the main one at `cost`.
    pub fn bins_costing(&self, cost: Money) -> Vec<BinType> {
        let mut bins = self.instance.bins.clone();
        bins[self.main_bin()].cost = cost;
        bins
    }

    /// Whether an LP on `rounded` can be built.
    pub fn can_hold(&self, rounded: &Instance) -> bool {
        rounded.items.len() + rounded.bins.len() <= MOST_ROWS && Pricer::is_affordable(rounded, self.bytes)
    }

    /// A basic solution of the configuration LP on `groups`, near its optimum, and the main bins that
    /// the groups are proven to need. `bins` is from [`Self::bins_costing`] with [`FINE_COST`].
    pub fn configuration_lp(
        &self,
        groups: &[Group],
        bins: Vec<BinType>,
        is_the_papers: bool,
    ) -> Result<(LpSolution, u64), Unsolved> {
        if groups.is_empty() {
            return Ok((LpSolution::default(), 0));
        }
        let rounded = rounded_instance(groups.iter().map(|group| (group, None)), bins);
        if !Pricer::is_affordable(&rounded, self.bytes) {
            return Err(Unsolved::TooLarge);
        }
        let tolerance = LP_TOLERANCE.max(if is_the_papers { 0.0 } else { COARSE_LP_SHARE * self.spare_bins() });
        let shortfall = tolerance * FINE_COST as f64 / rounded.ceiling.max(1) as f64;
        self.nested(rounded, |nested| {
            let price_of_size = FINE_COST as f64 / (self.capacity() as f64).max(1.0);
            let relaxed = ColumnGeneration::at_root(nested, price_of_size, self.bytes)
                .relax_root(Termination { shortfall, ..Termination::FULL });
            let solution = relaxed.solution.ok_or(Unsolved::Failed)?;
            Ok((solution, relaxed.estimate.bound.unsigned_abs().div_ceil(FINE_COST.unsigned_abs()) as u64))
        })
    }
}

/// Why an LP has no solution.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unsolved {
    /// For the memory.
    TooLarge,
    /// It was stopped, or its numbers are too wide.
    Failed,
}

/// What the main bin costs in an LP whose optimum should not be rounded to whole bins.
pub(super) const FINE_COST: Money = 1000;

/// An instance whose items are groups, each with its class if it needs one.
pub(super) fn rounded_instance<'g>(
    groups: impl Iterator<Item = (&'g Group, Option<Class>)>,
    bins: Vec<BinType>,
) -> Instance {
    let item = |(group, class): (&Group, Option<Class>)| {
        let mut item = ItemType::plain(group.size, group.copies());
        item.terms.classes = class.into_iter().collect();
        item
    };
    Instance::new(groups.map(item).collect(), bins)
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
