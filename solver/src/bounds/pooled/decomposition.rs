//! Solves the pooled LP within some totals: the master and the oracle take turns until cost and bound meet.

use std::rc::Rc;

use super::allocation::Allocation;
use super::blocks::{Block, Blocks};
use super::groups::{Groups, RESOURCES};
use super::master::{Answer, Master, Optimum, Units};
use super::oracle::Oracle;
use super::prices::{Multipliers, Prices, Valuation, typical_and_dearest};
use super::reserve::Reserve;
use super::separation::{SEPARATION_WORK, add_broken_rows};
use super::totals::{Total, Totals};
use crate::context::{Bound, Context, DualCertificate, Work};
use crate::instance::{Money, Range};
use crate::params::bounds::pooled::*;

pub(crate) struct PooledLp<'a> {
    pub context: &'a Context<'a>,
    groups: Groups,
    blocks: Blocks,
    /// The blocks in a cluster.
    cluster: usize,
    units: Units,
    /// The largest amount that matters.
    dearest: f64,
    bytes: usize,
    master: Master,
    /// The best at the root, and its solution until that has been cut.
    prices: Prices,
    optimum: Option<Optimum>,
    cut_rounds: usize,
    /// Outside the master at hand.
    work: Work,
}

#[derive(Clone)]
pub(super) struct Node {
    totals: Totals,
    /// Valid for the plans that beat the cutoff.
    pub bound: Money,
    /// Those that gave the best bound.
    prices: Prices,
}

impl Node {
    /// `None` if nothing is left.
    pub fn with(&self, total: Total, range: Range) -> Option<Self> {
        Some(Self { totals: self.totals.with(total, range)?, bound: self.bound, prices: self.prices.clone() })
    }
}

impl<'a> PooledLp<'a> {
    /// `None` if it would be too large.
    pub fn new(context: &'a Context<'a>, price_of_size: f64, bytes: usize) -> Option<Self> {
        let with_classes = (CLASS_GROUPS * context.instance().items.len()).clamp(QUICK_CLASS_OPTIONS, QUICK_OPTIONS);
        let options = if context.instance().limits_classes() { with_classes } else { QUICK_OPTIONS };
        Self::with_options(context, price_of_size, bytes, options)
    }

    /// With as many groups as give the items about so many `options` in all.
    pub fn with_options(context: &'a Context<'a>, price_of_size: f64, bytes: usize, options: usize) -> Option<Self> {
        let instance = context.instance();
        let groups = Groups::new(instance, options / instance.items.len().max(1));
        let options = instance.items.iter().map(|item| groups.option_count(item));
        let is_small = options.sum::<usize>() <= MOST_OPTIONS
            && groups.rows <= RESOURCES * MOST_GROUPS
            && instance.bins.len() <= MOST_BIN_TYPES;
        if !is_small || instance.items.is_empty() || instance.items.len() * BYTES_AN_ITEM > bytes {
            return None;
        }
        let blocks = Blocks::new(instance);
        let cluster = blocks.list.len().div_ceil(LEAST_CLUSTERS + CLUSTERS_A_GROUP * groups.list.len());

        let (pieces, (typical, dearest)) = (instance.pieces_a_bin(), typical_and_dearest(instance));
        let bins = (instance.copies as f64 / pieces / LEAST_CLUSTERS as f64).max(1.0);
        let price_of_missing = (PRICE_OF_MISSING * dearest / typical).min(DEAREST_COLUMN);
        let units = Units { bins, copies: bins * pieces, money: typical * bins, price_of_missing };

        let master = Master::new(instance, &groups, blocks.list.len().div_ceil(cluster), units, Reserve::NONE, bytes);
        let prices = Prices::by_size(&groups, price_of_size);
        Some(Self {
            context,
            groups,
            blocks,
            cluster,
            units,
            dearest,
            bytes,
            master,
            prices,
            optimum: None,
            cut_rounds: 0,
            work: 0,
        })
    }

    pub fn work(&mut self) -> Work {
        self.work + self.master.work()
    }

    /// Raises the bound to the LP's, with a certificate.
    pub fn solve_root(&mut self) -> Valuation {
        let (context, instance) = (self.context, self.context.instance());
        let mut root = self.root();
        self.hold_back(Reserve::NONE);
        self.optimum = self.solve(&mut root, true);
        self.prices = Prices { bin: 0.0, leaving: 0.0, ..root.prices };
        let multipliers = Multipliers::new(&self.groups, &self.prices, self.dearest);
        let mut oracle = Oracle::new(instance, &self.groups, &self.blocks);
        let is_late = instance.items.len() > QUICK_ITEMS && context.stop.is_due();
        let certificate = (!is_late).then(|| oracle.certificate(&multipliers)).flatten();
        self.work += 3 * oracle.work;
        let prices = certificate.as_ref().map(DualCertificate::approximate_prices);
        certificate.into_iter().for_each(|certificate| context.certify(certificate));
        context.raise_bound(Bound::BetterPlans(root.bound));
        self.prices.valuation(&self.groups, prices.unwrap_or_else(|| vec![0.0; instance.items.len()]))
    }

    /// Adds cuts that the root's solution breaks, and solves it again. False if there are none, or no more may come.
    pub fn cut(&mut self) -> bool {
        let instance = self.context.instance();
        let Some(optimum) =
            self.optimum.take().filter(|_| self.cut_rounds < CUT_ROUNDS && self.groups.rows < MOST_ROWS_TO_CUT)
        else {
            return false;
        };
        let allocation = self.allocate(&optimum);
        let added = add_broken_rows(instance, &mut self.groups, &allocation, &optimum.bins);
        self.work += SEPARATION_WORK * self.groups.list.len() as u64;
        if added > 0 {
            self.context.count("pooled-cut", added as u64);
            self.cut_rounds += 1;
            self.prices.resources.resize(self.groups.rows, 0.0);
            let mut oracle = Oracle::new(instance, &self.groups, &self.blocks);
            let clusters: Vec<&[Block]> = self.blocks.list.chunks(self.cluster).collect();
            let again = |(answer, _): &(Rc<Answer>, f64)| {
                let usage = oracle.column(clusters[answer.cluster], &answer.multipliers).1;
                Rc::new(Answer { cluster: answer.cluster, multipliers: Rc::clone(&answer.multipliers), usage })
            };
            let answers = optimum.mix.iter().map(again).collect();
            self.work += oracle.work;
            self.replace_master(Reserve::NONE);
            self.master.add(answers);
            self.solve_root();
        }
        added > 0
    }

    pub(super) fn root(&self) -> Node {
        let totals = Totals::root(self.context.instance(), self.context.cutoff());
        Node { totals, bound: self.context.bound(), prices: self.prices.clone() }
    }

    pub(super) fn charge(&mut self, work: Work) {
        self.work += work;
    }

    pub(super) fn allocate(&mut self, optimum: &Optimum) -> Allocation {
        let mut oracle = Oracle::new(self.context.instance(), &self.groups, &self.blocks);
        let clusters: Vec<&[Block]> = self.blocks.list.chunks(self.cluster).collect();
        let allocation = Allocation::round(&mut oracle, &clusters, optimum);
        self.work += 3 * oracle.work;
        allocation
    }

    pub(super) fn hold_back(&mut self, reserve: Reserve) {
        if reserve != self.master.reserve {
            let answers = self.replace_master(reserve).answers;
            self.master.add(answers);
        }
    }

    fn replace_master(&mut self, reserve: Reserve) -> Master {
        let clusters = self.blocks.list.len().div_ceil(self.cluster);
        let fresh = Master::new(self.context.instance(), &self.groups, clusters, self.units, reserve, self.bytes);
        self.work += self.master.work();
        std::mem::replace(&mut self.master, fresh)
    }

    /// Raises the node's bound. `None` if that reaches the cutoff, or if the LP was stopped or failed.
    pub(super) fn solve(&mut self, node: &mut Node, is_root: bool) -> Option<Optimum> {
        let (context, mut value, mut last) = (self.context, f64::NEG_INFINITY, None);
        self.ask(node.prices.clone(), None, node, &mut value);
        for _ in 0..MOST_ROUNDS {
            if self.is_settled(node, value) || context.stop.is_due() {
                return None;
            }
            let optimum = last.insert(self.master.solve(&node.totals, context.stop)?);
            context.count("pooled-lp", 1);
            let (objective, cutoff) = (context.objective(), context.cutoff() as f64);
            let size = (objective.of(optimum.cost.clamp(0.0, cutoff) as Money) / objective.step).abs() as f64;
            let (of_size, of_gap) = if is_root { ROOT_TOLERANCE } else { NODE_TOLERANCE };
            let tolerance = (of_size * size).min(of_gap * (cutoff - context.bound() as f64)).max(1e-3);
            let mut improves = |weight: f64| {
                optimum.cost - value > tolerance
                    && self.ask(optimum.prices.towards(&node.prices, weight), Some(optimum), node, &mut value)
            };
            if !improves(SMOOTHING) && !improves(0.0) {
                break;
            }
        }
        last.filter(|_| !self.is_settled(node, value))
    }

    fn is_settled(&self, node: &Node, value: f64) -> bool {
        node.bound >= self.context.cutoff() || (!self.master.reserve.is_none() && value >= self.context.cutoff() as f64)
    }

    /// Asks every cluster, and keeps the prices if their `value` is the best. Says whether the master got any answer.
    fn ask(&mut self, prices: Prices, optimum: Option<&Optimum>, node: &mut Node, value: &mut f64) -> bool {
        let instance = self.context.instance();
        let multipliers = Rc::new(Multipliers::new(&self.groups, &prices, self.dearest));
        let (mut oracle, mut paid, mut answers) = (Oracle::new(instance, &self.groups, &self.blocks), 0, Vec::new());
        let mut ticker = self.context.stop.ticker();
        for (cluster, blocks) in self.blocks.list.chunks(self.cluster).enumerate() {
            let before = oracle.work;
            let (least, usage) = oracle.column(blocks, &multipliers);
            if ticker.is_due_after(((oracle.work - before) / 100) as usize) {
                return false;
            }
            paid += least;
            let is_useful = self.master.answers.is_empty()
                || optimum.is_some_and(|Optimum { prices, thresholds, .. }| {
                    let of_rows: f64 = usage.rows.iter().map(|&(row, used)| prices.resources[row] * used).sum();
                    usage.cost + of_rows + prices.leaving * usage.left < thresholds[cluster] - 1e-7 * self.units.money
                });
            answers.extend(is_useful.then(|| Rc::new(Answer { cluster, multipliers: Rc::clone(&multipliers), usage })));
        }
        self.work += oracle.work + 200 * instance.bins.len() as u64 + 2000 * answers.len() as u64;
        let (bound, mut found) = multipliers.bound(instance, &self.groups, &node.totals, paid);
        node.bound = node.bound.max(bound);
        found += optimum
            .filter(|_| !self.master.reserve.is_none())
            .map_or(0.0, |optimum| self.master.forgone(&prices, &optimum.bins, &self.groups));
        if found > *value {
            (*value, node.prices) = (found, prices);
        }
        let has_any = !answers.is_empty();
        self.master.add(answers);
        has_any
    }
}
