//! The configuration LP of many knapsacks, on cells of items and of bins.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ethnum::I256;
use packhorse_model::Class;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cells::Point;
use super::{Guide, Layers, cells};
use crate::colgen::{ColumnGeneration, Decision, LpSolution, Node, NodeBound, Termination};
use crate::context::{Context, DualCertificate};
use crate::instance::{BinType, Instance, Limits, Money, Size, saturating_total};
use crate::params::schemes::multiple::{
    CELL_GROWTH, DIVE_STEP_SHARE, FIRST_BIN_CELLS, FIRST_CLASS_ROWS, FIRST_ITEM_CELLS, FIRST_LP_WORK, FIRST_SHORTFALL,
    MOST_DOUBLINGS, MOST_EXACT_ROWS,
};
use crate::schemes::context::{SchemeContext, rounded_instance};
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items};
use crate::schemes::multiple::blocks::Block;
use crate::solution::{Batch, Packing};

/// One more knapsack for the items that it `takes`.
pub(in crate::schemes::multiple) struct Pool<'a> {
    pub capacity: Size,
    pub takes: &'a dyn Fn(usize) -> bool,
}

/// How a cell stands for its rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// By its largest item and its smallest bin: a solution is one of the true LP.
    Feasible,
    /// By the best of everything: the prices bound the true optimum.
    Optimistic,
    /// The same with no limit on classes, which is far quicker.
    Classless,
}

pub(super) struct Relaxation {
    /// The most profitable of each come first.
    pub groups: Vec<Group>,
    /// For each bin type of the LP, the real ones. The pool has none.
    pub bins: Vec<Group>,
    /// Whether every row has its own cell, so that both sides are the same.
    pub is_exact: bool,
    instance: Instance,
    termination: Termination,
    round: u32,
}

impl Relaxation {
    /// It is finer with each round of the `guide`, as far as memory allows. `None` if even the first is too large, or
    /// has too many classes for a bound.
    pub fn new(
        context: &SchemeContext<'_>,
        guide: &Guide,
        (items, block): (&Items, &Block),
        pool: Option<&Pool<'_>>,
        side: Side,
    ) -> Option<Self> {
        let items = items.iter().copied().filter(|&(item, copies)| copies > 0 && context.profit(item) > 0).collect();
        (0..=guide.round.min(MOST_DOUBLINGS))
            .rev()
            .take_while(|_| !context.stop.is_due())
            .find_map(|fineness| Self::on_cells(context, guide, (&items, block), pool, side, fineness))
    }

    fn on_cells(
        context: &SchemeContext<'_>,
        guide: &Guide,
        (items, block): (&Items, &Block),
        pool: Option<&Pool<'_>>,
        side: Side,
        fineness: u32,
    ) -> Option<Self> {
        let (real, is_optimistic) = (context.instance, side != Side::Feasible);
        let grown = |first: usize| (first as f64 * CELL_GROWTH.powi(fineness as i32)) as usize;
        let cells = |first: usize| if items.len() + block.len() <= MOST_EXACT_ROWS { usize::MAX } else { grown(first) };
        let classes = BTreeSet::from_iter(items.iter().map(|&(item, _)| context.class(item))).len();
        let (mut item_cells, mut keeps_classes, mut rows) = (cells(FIRST_ITEM_CELLS), true, items.clone());
        if side == Side::Classless {
            keeps_classes = false;
        } else if 2 * classes > item_cells {
            // Cells cannot join classes. But small classes make a sparse LP, which may have more rows. If even
            // those are too few, a suggestion by turns counts pieces for classes, and keeps only the best classes.
            item_cells = grown(FIRST_CLASS_ROWS);
            keeps_classes = rows.len() <= item_cells || (!is_optimistic && !fineness.is_multiple_of(2));
            if is_optimistic && !keeps_classes {
                return None;
            } else if keeps_classes {
                rows = guide.of_best_classes(context, rows, item_cells);
            } else {
                item_cells = cells(FIRST_ITEM_CELLS);
            }
        }
        // The pool opens no class, which keeps out the items that are given one.
        let class = |item: usize| -> Option<Class> {
            pool.map_or(context.class(item).filter(|_| keeps_classes), |pool| (!(pool.takes)(item)).then_some(0))
        };
        let members = |cell: Vec<Point>| Items::from_iter(cell.iter().map(|point| (point.row, point.copies)));

        let mut by_class = BTreeMap::<_, Vec<Point>>::new();
        for (row, copies) in rows {
            let at = [real.items[row].terms.size, context.profit(row) as u128];
            by_class.entry(class(row)).or_default().push(Point { row, copies, at, weight: guide.item_weights[row] });
        }
        let group = |mut members: Items| {
            let size = real.items[members[if is_optimistic { members.len() - 1 } else { 0 }].0].terms.size;
            members.sort_by_key(|&(item, _)| Reverse(context.profit(item)));
            Group { size, members: members.into() }
        };
        let of_items = cells::refine(by_class.into_values().collect(), item_cells);
        let mut groups: Vec<Group> = of_items.into_iter().map(members).map(group).collect();
        groups.sort_by_key(|group| Reverse(group.size));

        let point = |&(row, copies): &(usize, u64)| {
            let at = [real.bins[row].limits.capacity, real.bins[row].slots().min(classes as u64).into()];
            Point { row, copies, at, weight: guide.bin_weights[row] }
        };
        let of_bins = cells::refine(vec![block.iter().map(point).collect()], cells(FIRST_BIN_CELLS));
        let is_exact = keeps_classes && (groups.len(), of_bins.len()) == (items.len(), block.len());
        let bin_type = |members: Items| {
            let own = &real.bins[members[if is_optimistic { 0 } else { members.len() - 1 }].0];
            let slots = members.iter().map(|&(bin, _)| real.bins[bin].limits.max_classes);
            let mut limits = own.limits;
            limits.max_classes = if is_optimistic { slots.max() } else { slots.min() }.unwrap_or(usize::MAX);
            if !keeps_classes && limits.limits_classes() {
                // Either no piece opens a class, or each does.
                limits.max_items = if is_optimistic { u64::MAX } else { limits.max_classes as u64 };
                limits.max_classes = usize::MAX;
            }
            let most_pieces = if is_optimistic && !is_exact { real.copies } else { own.most_pieces };
            let group = Group { size: limits.capacity, members: members.into() };
            (BinType { limits, resources: Default::default(), stock: group.copies(), most_pieces, cost: 0 }, group)
        };
        let mut bins: Vec<_> = of_bins.into_iter().map(members).map(bin_type).collect();
        bins.extend(pool.map(|pool| {
            let limits = Limits { capacity: pool.capacity, max_items: u64::MAX, max_classes: 0, material: None };
            (
                BinType { limits, resources: Default::default(), cost: 0, stock: 1, most_pieces: real.copies },
                Group::default(),
            )
        }));
        bins.sort_by_key(|(bin, _)| Reverse(bin.limits));
        let (types, bins): (Vec<BinType>, _) = bins.into_iter().unzip();

        let class_of = |group: &Group| class(group.members[0].0);
        let fits = |group: &Group, limits: Limits| {
            group.size <= limits.capacity
                && limits.max_items > 0
                && (limits.max_classes > 0 || class_of(group).is_none())
        };
        groups.retain(|group| types.iter().any(|bin| fits(group, bin.limits)));
        let mut rounded = rounded_instance(groups.iter().map(|group| (group, class_of(group))), Vec::new()).items;
        for (item, group) in rounded.iter_mut().zip(&mut groups) {
            let mean = context.profit_of(group.members.make_contiguous()) / Money::from(item.count);
            item.penalty = Some(if is_optimistic { context.profit(group.members[0].0) } else { mean });
        }
        let total = saturating_total(rounded.iter().map(|item| (item.penalty.unwrap_or(0), item.count)));
        let instance = (total <= real.ceiling.max(1 << 120)).then(|| Instance::new(rounded, types))?;
        let round = guide.round.min(MOST_DOUBLINGS);
        let shortfall = FIRST_SHORTFALL * context.epsilon / f64::from(1 + round);
        let termination = Termination { work: FIRST_LP_WORK << round, shortfall };
        (instance.items.is_empty() || context.can_hold(&instance)).then_some(Self {
            groups,
            bins,
            is_exact,
            instance,
            termination,
            round: guide.round,
        })
    }

    /// Solves it, and hands the LP as it then stands to `then`. `None` if a limit came first.
    fn solved<T>(
        &self,
        context: &SchemeContext<'_>,
        then: impl FnOnce(&Context<'_>, &mut ColumnGeneration<'_>) -> T,
    ) -> Option<(LpSolution, Option<T>)> {
        if self.groups.is_empty() {
            return Some((LpSolution::default(), None));
        }
        context.nested(self.instance.clone(), |nested| {
            let mut colgen = ColumnGeneration::at_root(nested, context.price_of_size, context.bytes);
            let solution = colgen.relax_root(self.termination).solution?;
            Some((solution, Some(then(nested, &mut colgen))))
        })
    }

    /// A solution, and what the prices are on the true rows. On the feasible side they prove nothing.
    pub fn solve(&self, context: &SchemeContext<'_>) -> Option<(LpSolution, Option<DualCertificate>)> {
        let (solution, certificate) = self.solved(context, |nested, _| nested.take_certificate())?;
        let of_rows = |cells: &[Group], amounts: &[I256], rows: usize| {
            let mut of_rows = vec![I256::ZERO; rows];
            for (cell, &amount) in cells.iter().zip(amounts) {
                cell.members.iter().for_each(|&(row, _)| of_rows[row] = amount);
            }
            of_rows
        };
        let certificate = certificate.flatten().map(|coarse| DualCertificate {
            denominator: coarse.denominator,
            prices: of_rows(&self.groups, &coarse.prices, context.instance.items.len()),
            ceilings: of_rows(&self.bins, &coarse.ceilings, context.instance.bins.len()),
        });
        Some((solution, certificate))
    }

    /// A solution, and if `dives`, the best whole bins that were found from it.
    pub fn solve_and_dive(&self, context: &SchemeContext<'_>, dives: bool) -> Option<(LpSolution, Packing)> {
        let best_dive = |nested: &Context<'_>, colgen: &mut ColumnGeneration<'_>| {
            let mut rng = ChaCha8Rng::seed_from_u64(context.seed ^ u64::from(self.round));
            let (last_work, mut best) = (colgen.work() + self.termination.work, (0, Packing::default()));
            // On cells, finer ones promise more than another dive.
            let tries = u32::from(dives) << if self.is_exact { (2 * self.round).min(MOST_DOUBLINGS) } else { 0 };
            for attempt in 0..tries {
                let varies = self.is_exact && (attempt > 0 || self.round > 0);
                let sketch = self.in_real_bins(context, self.dive(nested, colgen, varies.then_some(&mut rng)));
                let worth = context.worth(&context.topped_up(sketch.clone()));
                best = if worth > best.0 { (worth, sketch) } else { best };
                let is_enough = context.is_near(worth, context.most_profit(), context.epsilon);
                if is_enough || colgen.work() > last_work || context.stop.is_due() {
                    break;
                }
            }
            best.1
        };
        self.solved(context, best_dive).map(|(solution, sketch)| (solution, sketch.unwrap_or_default()))
    }

    /// Fixes the LP's favourites, or by `rng` nearly those, and solves it again.
    fn dive(
        &self,
        nested: &Context<'_>,
        colgen: &mut ColumnGeneration<'_>,
        mut rng: Option<&mut ChaCha8Rng>,
    ) -> Packing {
        let (mut node, mut estimate) = (Node::root(nested.instance()), NodeBound::of(nested.bound()));
        let termination = Termination { work: self.termination.work / DIVE_STEP_SHARE, ..self.termination };
        loop {
            colgen.enter(&node);
            let relaxed = colgen.relax(&node, estimate, termination);
            estimate = relaxed.estimate;
            let mut patterns = relaxed.solution.unwrap_or_default().patterns;
            patterns.retain(|(pattern, _)| node.room_for(pattern) > 0);
            if patterns.is_empty() {
                return node.fixed;
            }
            let whole = patterns.iter().take_while(|(_, times)| *times > 1.0 - 1e-6).count();
            if let Some(rng) = rng.as_mut().filter(|_| whole == 0) {
                let other = rng.random_range(0..patterns.len().min(3));
                patterns.swap(0, other);
            }
            let open_bins: f64 = patterns.iter().map(|(_, times)| times).sum();
            patterns.truncate(whole.max(1 + (open_bins / DIVE_STEP_SHARE as f64) as usize));
            for (pattern, times) in patterns {
                let times = ((times + 1e-6) as u64).max(1).min(node.room_for(&pattern));
                let before = node.fixed.clone();
                if times > 0 && node.apply(nested.instance(), &Decision::Pack(Batch { pattern, times })).is_none() {
                    return before;
                }
            }
        }
    }

    fn in_real_bins(&self, context: &SchemeContext<'_>, packing: Packing) -> Packing {
        let (mut groups, mut bins, mut batches) = (self.groups.clone(), self.bins.clone(), Vec::new());
        for Batch { pattern, times } in packing.batches {
            for dealt in grouping::deal(&mut groups, &pattern, times) {
                let filled = |bin| context.bin_with(bin, dealt.pattern.items().iter().copied());
                let taken = bins[pattern.bin()].take(dealt.times);
                batches.extend(taken.into_iter().map(|(bin, times)| Batch { pattern: filled(bin), times }));
            }
        }
        Packing { batches }
    }

    pub fn layers(&self, solution: &LpSolution) -> Layers {
        let mut heights = vec![BTreeMap::<Size, f64>::new(); self.bins.len()];
        for (pattern, times) in &solution.patterns {
            for &(group, copies) in pattern.items() {
                *heights[pattern.bin()].entry(self.groups[group].size).or_default() += times * copies as f64;
            }
        }
        let mut layers = Layers::default();
        for (bins, heights) in self.bins.iter().zip(heights) {
            layers.add(bins.members.iter().copied(), heights.into_iter().collect());
        }
        layers
    }
}
