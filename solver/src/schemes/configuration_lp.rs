//! The configuration LP as the schemes use it: for their bound, and on rounded sizes.

use super::context::{SchemeContext, rounded_instance};
use super::grouping;
use super::grouping::Group;
use crate::bounds::{Families, Grid};
use crate::colgen::{ClassCounts, ColumnGeneration, LpSolution, Node, NodeBound, Pricer, Termination, relax_on_grid};
use crate::context::Bound;
use crate::instance::{BinType, Instance, Money, Size};
use crate::params::Method;
use crate::params::bounds::grid::MOST_POINTS;
use crate::params::colgen::generation::MOST_ROWS;
use crate::params::schemes::shared::{COARSE_LP_SHARE, LP_BOUND_WORK, LP_TOLERANCE, MOST_BOUND_ROWS, QUICK_BOUND_ROWS};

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

impl SchemeContext<'_> {
    /// Each bin type is a knapsack of all sizes in each round.
    pub fn has_a_quick_lp(&self) -> bool {
        self.instance.items.len() * self.instance.bins.len() <= QUICK_BOUND_ROWS
    }

    pub fn bound_by_lp(&self) {
        let (instance, termination) = (self.instance, Termination::after(LP_BOUND_WORK));
        self.count("lp-bound", 1);
        let is_wide_packing = self.cost_of(1) > 0 && !instance.has_optional_items() && !self.has_a_quick_lp();
        if self.uses(Method::Grouping) && (Grid::suits(self) || (is_wide_packing && Grid::takes(instance))) {
            let families = Families::by_volume(instance, self.price_of_size);
            if let Some(grid) = families.as_ref().and_then(|families| {
                MOST_POINTS[..=usize::from(is_wide_packing)].iter().find_map(|&most| Grid::finest(families, most))
            }) {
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

    /// A grid cannot tell nearly equal sizes apart. So many geometric groups can, and fit wherever the items do. The
    /// free bins are joined into as many.
    pub fn bound_by_grouping(&self, groups: usize) {
        let (instance, items) = (self.instance, self.all_items());
        if instance.has_optional_items() || self.has_a_quick_lp() || self.stop.is_due() {
            return;
        }
        let [large, _] = grouping::split_at_size(instance, &items, self.capacity() / groups as Size);
        let (bins, _) = self.joined_bins(groups, true);
        let groups = if large.len() <= groups {
            grouping::ungrouped(instance, large)
        } else {
            grouping::geometric(instance, large, grouping::area(instance, large) / groups as f64).1
        };
        self.count("lp-bound", 1);
        if let Ok((_, bins)) = self.configuration_lp(&groups, bins, false) {
            self.raise_bound_to_bins(bins);
        }
    }

    /// The bin types, with the smaller free ones joined so that about `wanted` remain. Each comes with its members, and
    /// has the least of their capacities, or the most if it `rounds_up`. The main one costs [`FINE_COST`].
    pub fn joined_bins(&self, wanted: usize, rounds_up: bool) -> (Vec<BinType>, Vec<Group>) {
        let bins = Vec::from_iter(self.bins_costing(FINE_COST).into_iter().enumerate());
        let (kept, smaller) = bins.split_at(self.main_bin() + 1);
        let join = |alike: &[(usize, BinType)]| {
            let limits = alike[if rounds_up { 0 } else { alike.len() - 1 }].1.limits;
            let group = Group {
                size: limits.capacity,
                members: alike.iter().map(|(index, bin)| (*index, bin.stock)).collect(),
            };
            (BinType { limits, stock: group.copies(), ..alike[0].1.clone() }, group)
        };
        kept.chunks(1).chain(smaller.chunks(bins.len().div_ceil(wanted))).map(join).unzip()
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
