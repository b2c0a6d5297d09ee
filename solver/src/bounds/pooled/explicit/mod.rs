//! The pooled LP written out, with a variable for each item, group and class, and solved by a first-order method.
//!
//! Its effort does not grow with the number of groups, and it sees that a class takes a slot even if its copies could
//! have used another, or that a copy needs all of its bin. The `layout` has its rows, and `sifting` keeps them few.
//! `proof` makes its prices exact, and `rounding` its solution whole.

mod layout;
mod proof;
mod rounding;
mod sifting;

use rand::Rng;

use super::allocation::Allocation;
use super::blocks::only_class;
use super::groups::{Group, Groups};
use super::prices::{Multipliers, Prices, Valuation, typical_and_dearest};
use super::reserve::Reserve;
use super::separation::{SEPARATION_WORK, add_broken_rows};
use super::totals::Totals;
use crate::context::{Bound, Context, Work};
use crate::instance::{BinType, Instance, ItemType, Money};
use crate::lp::{FirstOrder, Point};
use crate::params::bounds::explicit::*;
use crate::params::bounds::pooled::{
    MOST_BIN_TYPES, MOST_OPTIONS, PRICE_OF_MISSING, QUICK_CLASS_OPTIONS, QUICK_OPTIONS,
};
use layout::Layout;
use sifting::Sieve;

/// Of pricing a route in integers, in about nanoseconds.
const ROUTE_WORK: Work = 40;

#[derive(Clone, Copy)]
struct Sifting {
    kept: usize,
    blur: f64,
    /// Of all the items, kept or not.
    options: usize,
}

pub(crate) struct ExplicitLp<'a> {
    context: &'a Context<'a>,
    groups: Groups,
    layout: Layout<'a>,
    has_many_groups: bool,
    sifting: Option<Sifting>,
    typical: f64,
    dearest: f64,
    root: FirstOrder,
    /// Those that gave the best bound on the routes, for the groups' rows and for a copy of each item, and that bound.
    prices: Prices,
    item_prices: Vec<f64>,
    value: f64,
    /// How far the root's cost may be from that.
    doubt: f64,
    /// The best bound on all options.
    proven: f64,
    checks: u32,
    cut_rounds: usize,
    work: Work,
}

impl<'a> ExplicitLp<'a> {
    /// `None` if it would be too large, or if the decomposition does as well.
    pub fn new(context: &'a Context<'a>, price_of_size: f64, bytes: usize) -> Option<Self> {
        let instance = context.instance();
        let mut groups = Groups::new(instance, QUICK_CLASS_OPTIONS / instance.items.len().max(1));
        let options: usize = instance.items.iter().map(|item| groups.option_count(item)).sum();
        let is_dense = options > OPTIONS_AN_ITEM * instance.items.len();
        let has_many_groups = groups.list.len() >= MANY_GROUPS && (!is_dense || options > QUICK_OPTIONS);
        let has_sites = open_whole_bins(instance, &mut groups) >= MANY_SITES;
        let is_wanted = has_many_groups || has_sites || has_choices(instance) || context.ignores_scale();
        if !is_wanted || options == 0 || options > MOST_OPTIONS || instance.bins.len() > MOST_BIN_TYPES {
            return None;
        }
        let kept = match () {
            () if context.ignores_scale() && instance.copies.is_multiple_of(2) => 1,
            () if is_dense => SIFTED_OPTIONS,
            () => usize::MAX,
        };
        let routes = |item: &ItemType| groups.option_count(item).min(kept) * item.most_classes().max(1);
        if instance.items.iter().map(routes).sum::<usize>() > MOST_ROUTES.min(bytes / BYTES_A_ROUTE) {
            return None;
        }
        let ((typical, dearest), prices) = (typical_and_dearest(instance), Prices::by_size(&groups, price_of_size));
        let blur = BLUR * typical / instance.pieces_a_bin();
        let layout = Sieve { kept, prices: &prices, blur }.layout(instance, &groups, |_, _| false);
        let mut lp = Self {
            context,
            prices,
            has_many_groups,
            sifting: (kept < usize::MAX).then_some(Sifting { kept, blur, options }),
            item_prices: vec![0.0; instance.items.len()],
            groups,
            layout,
            typical,
            dearest,
            root: FirstOrder::new(Default::default(), Point::default()),
            value: f64::NEG_INFINITY,
            doubt: f64::INFINITY,
            proven: f64::NEG_INFINITY,
            checks: 0,
            cut_rounds: 0,
            work: 0,
        };
        lp.root = lp.solver(Reserve::NONE);
        Some(lp)
    }

    /// Whether it is far quicker than the decomposition.
    pub fn has_many_groups(&self) -> bool {
        self.has_many_groups
    }

    pub fn work(&self) -> Work {
        self.work
    }

    /// It starts from the root's solution.
    fn solver(&mut self, reserve: Reserve) -> FirstOrder {
        let lp =
            self.layout.build(&self.groups, &self.totals(), reserve, self.typical, PRICE_OF_MISSING * self.dearest);
        self.work += BUILDING_ITERATIONS * lp.iteration_work();
        FirstOrder::new(lp, self.root.point.clone())
    }

    fn totals(&self) -> Totals {
        Totals::root(self.context.instance(), self.context.cutoff())
    }

    /// Raises the bound to near the LP's.
    pub fn solve_root(&mut self) -> Valuation {
        let is_early =
            |checks: u32, work: Work| checks < FIRST_CHECKS.0 || (checks < FIRST_CHECKS.1 && work < FIRST_WORK);
        while is_early(self.checks, self.work) && !self.is_within(FIRST_TOLERANCE) && self.advance() {}
        self.prices.valuation(&self.groups, self.item_prices.clone())
    }

    /// Whether the bound could still rise.
    pub fn is_open(&self) -> bool {
        (self.checks < MOST_CHECKS && !self.is_within(LAST_TOLERANCE)) || self.cut_rounds < CUT_ROUNDS
    }

    /// Goes on for about `work`, and adds cuts whenever the solution is close enough to show them.
    pub fn refine(&mut self, work: Work) {
        let end = self.work + work;
        while self.work < end && self.is_open() && self.advance() {
            if self.cut_rounds < CUT_ROUNDS && (self.is_within(FIRST_TOLERANCE) || self.checks >= MOST_CHECKS) {
                self.cut();
            }
        }
    }

    fn is_within(&self, tolerance: (f64, f64)) -> bool {
        self.is_close(self.doubt, tolerance)
    }

    /// Whether a `difference` is within a share of the objective or a share of the gap.
    fn is_close(&self, difference: f64, (of_size, of_gap): (f64, f64)) -> bool {
        let (objective, cutoff) = (self.context.objective(), self.context.cutoff());
        let size = (objective.of(self.context.bound().min(cutoff)) / objective.step).abs() as f64;
        let gap = if self.context.incumbent().is_some() { (cutoff - self.context.bound()) as f64 } else { 0.0 };
        difference <= (of_size * size).max(of_gap * gap)
    }

    fn cut(&mut self) {
        let (instance, values) = (self.context.instance(), &self.root.point.values);
        let allocation = rounding::allocation(instance, &self.groups, &self.layout, values);
        let added = add_broken_rows(instance, &mut self.groups, &allocation, &values[self.layout.bins_variable(0)..]);
        let of_groups =
            allocation.pools.iter().map(|pool| (SEPARATION_WORK / 400 * pool.lots.len() as u64).min(SEPARATION_WORK));
        self.work += of_groups.sum::<Work>();
        self.cut_rounds = if added == 0 { CUT_ROUNDS } else { self.cut_rounds + 1 };
        if added > 0 {
            self.context.count("pooled-cut", added as u64);
            self.prices.resources.resize(self.groups.rows, 0.0);
            (self.root, self.doubt) = (self.solver(Reserve::NONE), f64::INFINITY);
        }
    }

    /// Makes some iterations at the root, and raises the bound. False if it was stopped.
    fn advance(&mut self) -> bool {
        let (context, instance) = (self.context, self.context.instance());
        for _ in 0..ADVANCES_A_CHECK {
            if context.stop.is_due() {
                return false;
            }
            self.work += self.root.advance();
        }
        context.count("explicit-lp", 1);
        let prices = proof::group_prices(instance, &self.groups, &self.layout, &self.root);
        let multipliers = Multipliers::new(&self.groups, &prices, self.dearest);
        let mut each = proof::item_prices(instance, &self.groups, &self.layout, &multipliers, &self.root.point.prices);
        let value = self.bound_at(&multipliers, &each).1;
        if value > self.value {
            (self.value, self.prices) = (value, prices.clone());
            self.item_prices = each.iter().map(|&price| multipliers.scale.money(price as f64)).collect();
        }
        let (cost, excess) = self.root.lp.assess(&self.root.point);
        (self.doubt, self.checks) = ((cost + excess - self.value).abs(), self.checks + 1);
        self.work += ROUTE_WORK * self.layout.routes.len() as u64;

        // A look at all options takes long, so the pauses between two grow.
        if let Some(sifting) = self.sifting {
            if !self.checks.is_power_of_two() && !self.is_within(LAST_TOLERANCE) {
                return true;
            }
            proof::heed_all_options(instance, &self.groups, &self.layout, &multipliers, &mut each);
            self.work += ROUTE_WORK * sifting.options as u64;
        }
        let (bound, proven) = self.bound_at(&multipliers, &each);
        if proven > self.proven {
            self.proven = proven;
            multipliers.certificate(instance, &self.groups, &each).into_iter().for_each(|proof| context.certify(proof));
            context.raise_bound(Bound::BetterPlans(bound));
        }
        if !self.is_close(value - proven, LAST_TOLERANCE) {
            self.sift_again(&prices);
        }
        true
    }

    /// If a copy of `each` item pays so much: the bound, and its value before rounding.
    fn bound_at(&self, multipliers: &Multipliers, each: &[u64]) -> (Money, f64) {
        let instance = self.context.instance();
        let paid = each.iter().zip(&instance.items).map(|(&price, item)| u128::from(price) * u128::from(item.count));
        multipliers.bound(instance, &self.groups, &self.totals(), paid.sum())
    }

    fn sift_again(&mut self, prices: &Prices) {
        let Some(Sifting { kept, blur, options }) = self.sifting.filter(|_| self.layout.openings.is_empty()) else {
            return;
        };
        let sieve = Sieve { kept, prices, blur };
        self.layout = sieve.again(self.context.instance(), &self.groups, &self.layout, &mut self.root.point);
        self.root = self.solver(Reserve::NONE);
        (self.value, self.work) = (self.proven, self.work + 2 * ROUTE_WORK * options as u64);
    }

    /// Whole bins and copies with the `reserve`, from a dive of about `work`. `None` if the reserve leaves too little room.
    pub fn allocation(&mut self, reserve: Reserve, work: Work, rng: &mut impl Rng) -> Option<Allocation> {
        let (instance, mut solver) = (self.context.instance(), self.solver(reserve));
        // More work goes into longer steps, and as much into more of them.
        let affordable = (work / solver.lp.iteration_work().max(1)) as f64;
        let steps = (affordable / STEP_SHAPE).sqrt().clamp(DIVE_STEPS.0, DIVE_STEPS.1);
        let of_a_step = (affordable / steps).min(MOST_STEP_ITERATIONS) as Work * solver.lp.iteration_work();
        let (share, mut is_changed) = (FIXINGS / steps, !reserve.is_none());
        for step in 0..2 * steps as u32 {
            let end = self.work + of_a_step;
            while is_changed && self.work <= end && !self.context.stop.is_due() {
                self.work += solver.advance();
            }
            let has_time = f64::from(step) < 1.5 * steps;
            is_changed = has_time && rounding::fix_slots(instance, &self.groups, &self.layout, &mut solver, share, rng)
                || rounding::fix_bins(instance, &self.layout, &mut solver, share.max(LEAST_BINS_SHARE), rng);
            self.work += solver.lp.iteration_work();
            if !is_changed || self.context.stop.is_due() {
                break;
            }
            solver.resume();
        }
        let values = &solver.point.values;
        let mandatory = instance.items.iter().zip(&self.layout.spans).filter(|(item, _)| item.is_mandatory());
        let missing = mandatory.map(|(item, span)| item.count as f64 - values[span.clone()].iter().sum::<f64>());
        let has_room = reserve.is_none() || missing.sum::<f64>() < MOST_MISSING * instance.copies as f64;
        has_room.then(|| rounding::allocation(instance, &self.groups, &self.layout, values))
    }
}

/// Where placements cost money, the LP would open just a sliver of many a bin for the few copies that it suits. So each
/// copy needs a whole one of the types that have few bins and no class limit. Returns how many these are.
fn open_whole_bins(instance: &Instance, groups: &mut Groups) -> usize {
    let has_costs = instance.items.iter().flat_map(|item| &item.placements).any(|(_, terms)| terms.cost > 0);
    let bins_a_group = instance.copies as f64 / instance.pieces_a_bin() / groups.list.len() as f64;
    let is_site = |group: &&mut Group| {
        let is_few = |bin: &BinType| bin.cost > 0 && (bin.stock as f64).min(bins_a_group) < LINKED_VOLUME;
        has_costs && group.slots.is_none() && matches!(group.bins[..], [bin] if is_few(&instance.bins[bin]))
    };
    groups.list.iter_mut().filter(is_site).map(|group| (group.slots, group.opens_whole) = (Some(1), true)).count()
}

/// Whether the decomposition would leave out the classes of many items.
fn has_choices(instance: &Instance) -> bool {
    let has_a_choice = |item: &&ItemType| item.most_classes() > 0 && only_class(item).is_none();
    instance.limits_classes()
        && instance.items.iter().filter(has_a_choice).count() * RARE_CHOICES > instance.items.len()
}
