//! What the papers' schemes share: the bound, the claims that rest on it, and rounded instances.

use std::cell::Cell;
use std::ops::Deref;

use ethnum::I256;
use packhorse_model::{Class, Goal, Guarantee, Options, Problem, Proof, StopReason};

use super::grouping::{Group, Items};
use crate::bounds::cheap_bounds;
use crate::context::{Bound, Context, Stop};
use crate::instance::{BinType, Instance, ItemType, Money, Size};
use crate::params::schemes::shared::MEMORY_SHARE;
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
    /// Whether the time is up, so that the first plan ends the run.
    pub is_overdue: bool,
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
            is_overdue: false,
            has_lp_bound: Cell::new(false),
            counts_bins: false,
        }
    }

    /// Lets `solve` work on another instance, on which it can claim nothing.
    pub fn nested_scheme<T>(&self, instance: Instance, solve: impl FnOnce(&SchemeContext<'_>) -> T) -> T {
        self.nested(instance, |shared| {
            let (instance, has_lp_bound) = (shared.instance(), Cell::new(true));
            solve(&SchemeContext { shared, instance, has_lp_bound, is_overdue: false, ..*self })
        })
    }

    /// Runs `scheme` once more, until its first plan or until `stop`.
    pub fn in_overtime(&self, stop: &Stop, scheme: impl FnOnce(&SchemeContext<'_>)) {
        let (before, shared) = (self.progress().statistics, self.resumed(stop));
        scheme(&SchemeContext { shared: &shared, has_lp_bound: Cell::new(true), is_overdue: true, ..*self });
        let progress = shared.progress();
        let Some(best) = progress.incumbent else { return };
        for (position, step) in progress.statistics.steps().iter().enumerate() {
            self.count(step.name, step.count - before.steps().get(position).map_or(0, |step| step.count));
        }
        self.offer(Packing::clone(&best.packing));
        shared.take_certificate().into_iter().for_each(|certificate| self.certify(certificate));
        self.raise_bound(Bound::AllPlans(progress.bound));
        progress.guarantee.into_iter().for_each(|guarantee| self.promise(guarantee));
    }

    /// Whether there is a plan that packs anything.
    pub fn has_a_plan(&self) -> bool {
        self.incumbent().is_some_and(|best| !best.packing.batches.is_empty())
    }

    /// As [`Context::offer`].
    pub fn offer(&self, packing: Packing) -> Option<Packing> {
        let refused = self.shared.offer(packing);
        if self.is_overdue && self.has_a_plan() {
            self.stop.request(StopReason::TimeLimit);
        }
        refused
    }

    /// For a `scheme` whose promise speaks of bins. If they are free, money cannot tell its plans apart or bound
    /// them, so it runs on bins that cost 1.
    pub fn in_bins(&self, scheme: impl FnOnce(&SchemeContext<'_>)) {
        if self.cost_of(1) > 0 || self.instance.has_optional_items() {
            return scheme(self);
        }
        let progress = self.nested(Instance::new(self.instance.items.clone(), self.bins_costing(1)), |shared| {
            let (instance, price_of_size, has_lp_bound) =
                (shared.instance(), cheap_bounds(shared), Cell::new(self.is_overdue));
            scheme(&SchemeContext { shared, instance, price_of_size, has_lp_bound, counts_bins: true, ..*self });
            shared.progress()
        });
        let Some(best) = progress.incumbent else { return };
        self.offer(Packing::clone(&best.packing));
        let unproven =
            || Guarantee { statement: self.bins_beside_bound(best.cost, progress.bound), proof: Proof::None };
        self.promise(progress.guarantee.unwrap_or_else(unproven));
    }

    fn bins_beside_bound(&self, bins: Money, bound: Money) -> String {
        let kind = if self.instance.bins.len() > 1 { " of the largest type" } else { "" };
        format!("the plan has {bins} bins{kind} and none has fewer than {bound}")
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
            format!("{}, so {promise}", self.bins_beside_bound(cost, bound))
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
}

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
