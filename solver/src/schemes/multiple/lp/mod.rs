//! The LPs that bound the optimum and suggest the first guesses. They get finer with each round.

mod cells;
mod compartments;
mod first_sketch;
mod layers;
mod relaxation;

use ethnum::I256;

use super::blocks::Block;
use super::outlook::profit_in;
use super::transport::{Admits, Sink};
use super::{blocks, transport};
use crate::bounds::pooled::PooledLp;
use crate::colgen::LpSolution;
use crate::context::{Bound, Work};
use crate::instance::{Money, Size};
use crate::params::schemes::multiple::{
    FIRST_LP_WORK, GRID_ROUND, GUESS_WORK, MOST_DOUBLINGS, MOST_EXACT_ROWS, POOLED_CUT_ROUNDS, POOLED_OPTIONS,
    POOLED_ROUND, WEIGHT_OF_UNUSED,
};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Packing, merged};
use compartments::Compartments;
pub(super) use layers::{Layers, Rectangles};
pub(super) use relaxation::Pool;
use relaxation::{Relaxation, Side};

/// What the LPs so far have shown.
pub(super) struct Guide {
    /// For a copy of each item, from 0 to its profit.
    pub prices: Vec<Money>,
    round: u32,
    /// The whole copies in the assignment LP, largest first.
    chosen: Items,
    /// The profit that depends on each row, which decides where cells are fine.
    item_weights: Vec<f64>,
    bin_weights: Vec<f64>,
    /// The price of a unit of size where compartments count too, and what each item's class gains at it.
    class_price: f64,
    class_gains: Vec<f64>,
}

pub(super) struct Suggestion<'a> {
    /// Whole bins that stand in for the optimal ones. Only a guess is read off them.
    pub sketch: Packing,
    /// A solution of the configuration LP.
    pub layers: Layers,
    /// `None` before any configuration LP may be solved.
    pub guide: Option<&'a Guide>,
}

impl Guide {
    /// Bounds the optimum by the assignment LP, which is at most twice that without classes.
    pub fn new(context: &SchemeContext<'_>) -> Self {
        let instance = context.instance;
        let items: Items = context.all_items().into_iter().filter(|&(item, _)| context.profit(item) > 0).collect();
        let sources = Vec::from_iter(items.iter().map(|&(item, copies)| (context.lot(item, copies), None)));
        let sink = |(bin, count): (usize, u64)| Sink {
            volume: blocks::capacity(context, bin).saturating_mul(count.into()),
            admits: Admits::SizeUpTo(blocks::capacity(context, bin)),
            colours: None,
        };
        let flow =
            transport::solve(&sources, &Vec::from_iter(blocks::all(context).into_iter().map(sink)), context.stop);
        let (mut volumes, mut bin_weights) = (vec![0 as Size; items.len()], vec![1.0; instance.bins.len()]);
        for &(source, bin, volume) in flow.iter().flatten() {
            volumes[source] += volume;
            bin_weights[bin] += volume as f64 * instance.items[items[source].0].density();
        }
        let profits = Vec::from_iter(sources.iter().zip(&volumes).map(|((lot, _), &volume)| profit_in(*lot, volume)));
        let total: Money = profits.iter().sum();
        if flow.is_some() && transport::can_add_up(context) {
            context.count("lp-bound", 1);
            context.raise_bound(Bound::AllPlans(instance.ceiling - total));
        }

        // What this LP leaves out may matter to a better one, the more the denser it is.
        let promise = |item: usize| {
            context.profit(item) as f64 * (instance.items[item].density() / context.price_of_size).min(1.0).powi(4)
        };
        let scale =
            WEIGHT_OF_UNUSED * total as f64 / items.iter().map(|&(item, _)| promise(item)).sum::<f64>().max(1.0);
        let (mut item_weights, mut chosen) = (vec![0.0; instance.items.len()], Items::new());
        for ((&(item, copies), profit), volume) in items.iter().zip(profits).zip(volumes) {
            item_weights[item] = profit as f64 + scale * promise(item);
            chosen
                .push((item, volume.checked_div(instance.items[item].terms.size).map_or(copies, |whole| whole as u64)));
        }
        let prices = (0..instance.items.len()).map(|item| context.profit(item)).collect();
        let compartments = instance.limits_classes().then(|| Compartments::new(context));
        let class_price = compartments.as_ref().map_or(0.0, |lp| lp.bound(context));
        let class_gains = compartments.map(|lp| lp.gains(class_price, instance.items.len())).unwrap_or_default();
        Self { prices, round: 0, chosen, item_weights, bin_weights, class_price, class_gains }
    }

    pub fn first_suggestion(&self, context: &SchemeContext<'_>) -> Suggestion<'_> {
        let sketch = first_sketch::best(context, &self.chosen, self.class_price);
        let layers = Layers::of_batches(context, &sketch.batches, &blocks::all(context), Items::new());
        Suggestion { sketch, layers, guide: None }
    }

    /// Goes on to `round`, and lowers the bound on the optimum by its LPs, until that `is_enough`.
    pub fn refine(&mut self, context: &SchemeContext<'_>, round: u32, is_enough: impl Fn() -> bool) {
        self.round = round;
        let is_open = || !is_enough() && !context.stop.is_due();
        if round == POOLED_ROUND && context.instance.limits_classes() && is_open() {
            // This one tells bins apart and counts compartments, however many classes there are.
            if let Some(mut lp) = PooledLp::with_options(context, self.class_price, context.bytes, POOLED_OPTIONS) {
                context.count("lp-bound", 1);
                lp.solve_root();
                for _ in 0..POOLED_CUT_ROUNDS {
                    if !is_open() || !lp.cut() {
                        break;
                    }
                }
            }
            if !is_open() {
                return;
            }
        }
        let (instance, mut is_exact) = (context.instance, false);
        let is_large = instance.items.len() + instance.bins.len() > MOST_EXACT_ROWS;
        let classless = (instance.limits_classes() && is_large && round.is_multiple_of(2)).then_some(Side::Classless);
        for side in classless.into_iter().chain([Side::Optimistic]) {
            if let Some(relaxation) = self.whole(context, side).filter(|_| is_open()) {
                is_exact = relaxation.is_exact;
                self.bound_by(context, &relaxation);
            }
        }
        if round == GRID_ROUND && !is_exact && !instance.limits_classes() && is_open() {
            context.bound_by_lp();
        }
    }

    fn bound_by(&mut self, context: &SchemeContext<'_>, relaxation: &Relaxation) {
        let Some((solution, certificate)) = relaxation.solve(context) else { return };
        context.count("lp-bound", 1);
        self.weigh(context, relaxation, &solution);
        if let Some(certificate) = certificate {
            let price = |(item, price): (usize, &I256)| {
                (price / certificate.denominator).clamp(I256::ZERO, context.profit(item).into()).as_i128()
            };
            self.prices = certificate.prices.iter().enumerate().map(price).collect();
            context.certify(certificate);
        }
    }

    /// `None` if a limit came first.
    pub fn suggestion(&self, context: &SchemeContext<'_>) -> Option<Suggestion<'_>> {
        let relaxation = self.whole(context, Side::Feasible)?;
        let (solution, sketch) = relaxation.solve_and_dive(context, context.takes_shortcuts)?;
        context.count("configuration-lp", 1);
        Some(Suggestion { sketch, layers: relaxation.layers(&solution), guide: Some(self) })
    }

    /// A solution of the configuration LP on some `items` and bins. `None` if a limit came first.
    pub fn layers(
        &self,
        context: &SchemeContext<'_>,
        items: &Items,
        block: &Block,
        pool: Option<&Pool<'_>>,
    ) -> Option<Layers> {
        let relaxation = Relaxation::new(context, self, (items, block), pool, Side::Feasible)?;
        let (solution, _) = relaxation.solve(context)?;
        context.count("configuration-lp", 1);
        Some(relaxation.layers(&solution))
    }

    pub fn fits_in_memory(&self, context: &SchemeContext<'_>) -> bool {
        self.whole(context, Side::Feasible).is_some()
    }

    /// About what an LP takes.
    pub fn work_of_lp(&self, context: &SchemeContext<'_>) -> Work {
        (GUESS_WORK * context.instance.items.len() as Work).min(FIRST_LP_WORK << self.round.min(MOST_DOUBLINGS))
    }

    /// The `most` items whose classes gain most, of those that are dense enough to matter. Largest first.
    fn of_best_classes(&self, context: &SchemeContext<'_>, mut items: Items, most: usize) -> Items {
        let merit = |item: usize| {
            let is_dense = context.instance.items[item].density() >= self.class_price / 2.0;
            self.class_gains.get(item).filter(|_| is_dense).map_or(-1.0, |&gain| gain)
        };
        items.sort_by(|a, b| merit(b.0).total_cmp(&merit(a.0)));
        items.truncate(most);
        merged(items)
    }

    fn whole(&self, context: &SchemeContext<'_>, side: Side) -> Option<Relaxation> {
        Relaxation::new(context, self, (&context.all_items(), &blocks::all(context)), None, side)
    }

    /// Moves half of the weight to the cells that `solution` uses.
    fn weigh(&mut self, context: &SchemeContext<'_>, relaxation: &Relaxation, solution: &LpSolution) {
        let (mut of_items, mut of_bins) = (vec![0.0; relaxation.groups.len()], vec![0.0; relaxation.bins.len()]);
        for (pattern, times) in &solution.patterns {
            for &(group, copies) in pattern.items() {
                let profit = times * copies as f64 * context.profit(relaxation.groups[group].members[0].0) as f64;
                of_items[group] += profit;
                of_bins[pattern.bin()] += profit;
            }
        }
        let spread = |weights: &mut [f64], cells: &[Group], profits: Vec<f64>| {
            for (cell, profit) in cells.iter().zip(profits) {
                let each = profit / cell.copies() as f64;
                cell.members
                    .iter()
                    .for_each(|&(row, copies)| weights[row] = weights[row].midpoint(each * copies as f64));
            }
        };
        spread(&mut self.item_weights, &relaxation.groups, of_items);
        spread(&mut self.bin_weights, &relaxation.bins, of_bins);
    }
}
