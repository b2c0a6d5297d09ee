//! One bin with further resources: the multidimensional knapsack.
//!
//! Each number of copies near the LP's is a range of its own, whose bound is much tighter (Vimont, Boussier and Vasquez,
//! "Reduced costs propagation in an efficient implicit enumeration for the 01 multidimensional knapsack problem").
//! A range is searched on a growing core of the goods with the least reduced cost, until that has all that are not
//! fixed. Other searches free a part of the best plan.

mod goods;
mod node;
mod tableau;
mod tree;

use std::sync::Mutex;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::context::{Bound, Context, Work, lock};
use crate::instance::Money;
use crate::params::knapsack::several_limits::*;
use crate::solution::Packing;
use goods::Goods;
use node::{Node, Workspace};
use tableau::Variable;
use tree::{Tree, wanted};

/// Some numbers of copies.
struct Range {
    root: Node,
    /// Of the profit.
    bound: i64,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// The nonbasic goods in its last core, and the work that all its cores have taken.
    core: usize,
    work: Work,
    is_taken: bool,
    is_closed: bool,
}

/// What all threads share.
pub(crate) struct SeveralLimits {
    goods: Goods,
    ranges: Vec<Range>,
    progress: Mutex<Vec<Progress>>,
}

impl SeveralLimits {
    /// Solves the LPs of the ranges. `None` if the numbers or the instance are too large for `bytes`.
    pub fn new(context: &Context<'_>, bytes: usize) -> Option<Self> {
        let instance = context.instance();
        let cells = instance.items.len() * (instance.bulk.resources.len() + 2);
        let goods = (instance.has_resources() && cells <= MOST_CELLS.min(bytes / BYTES_A_CELL))
            .then(|| Goods::new(instance))??;
        context.offer(Packing::default());
        let (mut whole, mut workspace) = (Node::root(&goods), Workspace::default());
        let (count, pieces) = (goods.list.len() + goods.limits.len() - 1, goods.limits[goods.limits.len() - 1]);
        let is_open = whole.bound(&goods, wanted(context, &goods), &mut workspace).is_some();
        // The variable counts the copies that the bin could still take.
        let spare = whole.tableau.variables().find(|variable| variable.number == count)?.value as i64;
        let near = (spare - NEAR_COUNTS + 1).clamp(0, pieces)..=(spare + NEAR_COUNTS).clamp(0, pieces);
        let ends = [(0, near.start() - 1), (near.end() + 1, pieces)];
        let mut ranges = Vec::new();
        for (least, most) in
            near.map(|spare| (spare, spare)).chain(ends).filter(|&(least, most)| is_open && least <= most)
        {
            let mut root = Node::default();
            root.copy_from(&whole);
            root.tableau.restrict(|variable| (variable.number == count).then_some((least as f64, most as f64)));
            ranges
                .extend(root.bound(&goods, wanted(context, &goods), &mut workspace).map(|bound| Range { root, bound }));
            (!context.stop.is_due()).then_some(())?;
        }
        ranges.sort_by_key(|range| -range.bound);
        context.count("several-limits", 1);
        context.stop.spend(workspace.work);
        let all = Self { goods, progress: Mutex::new(vec![Progress::default(); ranges.len()]), ranges };
        all.raise_bound(context);
        Some(all)
    }

    fn raise_bound(&self, context: &Context<'_>) {
        let progress = lock(&self.progress);
        let open = self.ranges.iter().zip(&*progress).filter(|(_, progress)| !progress.is_closed);
        let most = open.map(|(range, _)| Money::from(range.bound)).max();
        context
            .raise_bound(most.map_or(Bound::NO_BETTER_PLAN, |most| Bound::BetterPlans(self.goods.at_no_profit - most)));
    }

    /// The range that has had the least work for what it promises, with its next core.
    fn take(&self, wanted: i64) -> Option<(usize, usize)> {
        let mut all = lock(&self.progress);
        let need =
            |&range: &usize| (all[range].work as f64 + 1.0) / ((self.ranges[range].bound - wanted + 1) as f64).powi(2);
        let open = (0..all.len())
            .filter(|&range| !all[range].is_taken && !all[range].is_closed && self.ranges[range].bound >= wanted);
        let range = open.min_by(|a, b| need(a).total_cmp(&need(b)))?;
        let progress = &mut all[range];
        (progress.core, progress.is_taken) = ((progress.core as f64 * CORE_GROWTH) as usize + CORE_STEP, true);
        Some((range, progress.core))
    }
}

/// One thread's search.
pub(crate) struct SeveralLimitsSearch<'a> {
    all: &'a SeveralLimits,
    cores: Tree,
    /// The range that `cores` is on, and whether its core has all goods.
    range: Option<(usize, bool)>,
    neighbourhoods: Tree,
    /// The goods that the next neighbourhood frees.
    freed: f64,
    rng: ChaCha8Rng,
    bytes: usize,
}

impl<'a> SeveralLimitsSearch<'a> {
    pub fn new(all: &'a SeveralLimits, seed: u64, thread: u64, bytes: usize) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(thread + (1 << 34));
        Self {
            all,
            cores: Tree::default(),
            range: None,
            neighbourhoods: Tree::default(),
            freed: FIRST_FREED,
            rng,
            bytes,
        }
    }

    pub fn run_for(&mut self, context: &Context<'_>, work: Work) {
        let spent = |this: &Self| this.cores.workspace.work + this.neighbourhoods.workspace.work;
        let last_work = spent(self) + work;
        while spent(self) < last_work && !context.stop.is_due() {
            let is_behind = (self.neighbourhoods.workspace.work as f64) < NEIGHBOURHOOD_SHARE * spent(self) as f64;
            if is_behind || !self.search_a_core(context) {
                self.search_a_neighbourhood(context);
            }
        }
    }

    /// False if no range is left for this thread.
    fn search_a_core(&mut self, context: &Context<'_>) -> bool {
        let (goods, before) = (&self.all.goods, self.cores.workspace.work);
        if self.range.is_none() {
            let Some((range, core)) = self.all.take(wanted(context, goods)) else { return false };
            let (mut workspace, node) = (Workspace::default(), self.cores.restart(&self.all.ranges[range].root));
            node.bound(goods, wanted(context, goods), &mut workspace);
            let is_free = |variable: &Variable| variable.number < goods.list.len() && variable.least < variable.most;
            let mut free: Vec<&Variable> = node.tableau.nonbasic.iter().filter(|variable| is_free(variable)).collect();
            free.sort_by(|a, b| a.gain.abs().total_cmp(&b.gain.abs()));
            let mut is_outside = vec![false; goods.list.len() + goods.limits.len()];
            let is_whole = free.len() as f64 <= core as f64 * LAST_CORE_REACH;
            free.iter().skip(core).filter(|_| !is_whole).for_each(|variable| is_outside[variable.number] = true);
            node.tableau.restrict(|variable| is_outside[variable.number].then_some((variable.value, variable.value)));
            self.cores.workspace.work += workspace.work;
            self.range = Some((range, is_whole));
        }
        let Some((range, is_whole)) = self.range else { return false };
        let visited = self.cores.visited;
        self.cores.run_for(context, goods, TURN);
        context.count("several-limits", self.cores.visited - visited);
        let is_too_large = self.cores.bytes() > self.bytes;
        let mut all = lock(&self.all.progress);
        all[range].work += self.cores.workspace.work - before;
        if self.cores.is_over() || is_too_large {
            // A range whose core outgrows the memory stays taken.
            (all[range].is_taken, all[range].is_closed, self.range) =
                (is_too_large, is_whole && self.cores.is_over(), None);
            drop(all);
            self.all.raise_bound(context);
        }
        if is_too_large {
            self.cores.release();
        }
        true
    }

    /// Keeps the best plan's copies of all goods but some, mostly of a low reduced cost or against the LP.
    fn search_a_neighbourhood(&mut self, context: &Context<'_>) {
        let (goods, wanted) = (&self.all.goods, wanted(context, &self.all.goods));
        self.neighbourhoods.workspace.work += 10_000 + 100 * goods.list.len() as Work;
        let open = self.all.ranges.iter().take_while(|range| range.bound >= wanted).count();
        let Some(best) = context.incumbent().filter(|_| open > 0) else { return };
        let copies = |good: usize| {
            best.packing.batches.first().map_or(0, |batch| batch.pattern.copies_of(goods.list[good].item)) as f64
        };
        let root = &self.all.ranges[self.rng.random_range(0..open).min(self.rng.random_range(0..open))].root;
        let own = || root.tableau.variables().filter(|variable| variable.number < goods.list.len());
        let mut gains: Vec<f64> = own().map(|variable| variable.gain.abs()).collect();
        let typical = match gains.len().checked_sub(1) {
            Some(last) => *gains.select_nth_unstable_by(last.min(self.freed as usize), f64::total_cmp).1,
            None => return,
        };
        let mut rank = |variable: &Variable| {
            let is_against = (variable.value - copies(variable.number)).abs() > 0.5;
            (if is_against { 0.0 } else { variable.gain.abs() } + NOISE * typical) * self.rng.random::<f64>()
        };
        let mut order: Vec<(f64, usize)> = own().map(|variable| (rank(variable), variable.number)).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut is_kept = vec![false; goods.list.len() + goods.limits.len()];
        order.iter().skip(self.freed as usize).for_each(|&(_, good)| is_kept[good] = true);
        self.neighbourhoods.restart(root).tableau.restrict(|&Variable { number, least, most, .. }| {
            is_kept[number].then(|| copies(number).clamp(least, most)).map(|copies| (copies, copies))
        });
        self.neighbourhoods.run_for(context, goods, NEIGHBOURHOOD_WORK);
        let growth = if self.neighbourhoods.is_over() { FREED_GROWTH } else { FREED_GROWTH.powi(-3) };
        self.freed = (self.freed * growth).clamp(2.0, MOST_FREED);
    }
}
