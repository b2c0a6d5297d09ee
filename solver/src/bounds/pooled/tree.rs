//! Branch and bound on the pooled LP's totals. It plunges from the node with the least bound, and branches on the
//! total that has raised the cost most so far (Bénichou et al., "Experiments in mixed-integer linear programming").

use rustc_hash::FxHashMap;

use super::allocation::Allocation;
use super::decomposition::{Node, PooledLp};
use super::master::Optimum;
use super::reserve::Reserve;
use super::totals::Total;
use crate::context::{Bound, Work};
use crate::instance::{Instance, Money, Range};
use crate::params::bounds::pooled::{FEW_LEFT, FIRST_PLUNGE, PLUNGE_SHARE, TREE_BYTES};

pub(crate) struct PooledTree {
    reserve: Reserve,
    open: Vec<Open>,
    /// The least bound of the nodes that have been set aside. `None` before the root.
    settled: Option<Money>,
    /// The cheapest solution in whole bins.
    best: Option<Optimum>,
    /// For each total and each side: the rises in cost for a unit of rounding, and how many there were.
    rises: FxHashMap<Total, ([f64; 2], f64)>,
}

struct Open {
    node: Node,
    cost: f64,
    fractions: Vec<(Total, f64)>,
}

impl PooledTree {
    pub fn new(reserve: Reserve) -> Self {
        Self { reserve, open: Vec::new(), settled: None, best: None, rises: FxHashMap::default() }
    }

    pub fn is_over(&self) -> bool {
        self.settled.is_some() && self.open.is_empty()
    }

    /// Branches for about `work`, or for longer on the way to a first solution.
    pub fn grow(&mut self, lp: &mut PooledLp<'_>, work: Work) {
        let (context, start) = (lp.context, lp.work());
        lp.hold_back(self.reserve);
        let mut plunge = None;
        if self.settled.is_none() {
            self.settled = Some(Money::MAX);
            plunge = self.visit(lp.root(), lp).1;
        }
        let most_open = TREE_BYTES / (200 + 64 * context.instance().bins.len());
        loop {
            let limit = if self.best.is_none() && plunge.is_some() { FIRST_PLUNGE * work } else { work };
            if lp.work() - start >= limit || context.stop.is_due() {
                break;
            }
            let Some(parent) = plunge.take().or_else(|| {
                let position = (0..self.open.len()).min_by_key(|&position| self.open[position].node.bound)?;
                Some(self.open.swap_remove(position))
            }) else {
                break;
            };
            let aim = self.best.as_ref().map_or(f64::INFINITY, |best| best.cost).min(context.cutoff() as f64);
            if parent.cost >= aim && (parent.node.bound as f64 >= aim || !self.reserve.is_none())
                || self.open.len() >= most_open
            {
                self.set_aside(parent.node.bound);
                continue;
            }
            context.count("pooled-branch", 1);
            let mut children = self.branch(&parent, lp);
            children.sort_by(|a, b| b.cost.total_cmp(&a.cost));
            let least = self.open.iter().map(|open| open.cost).fold(parent.cost, f64::min);
            plunge = children.pop_if(|child| self.best.is_none() || child.cost < least + PLUNGE_SHARE * (aim - least));
            self.open.extend(children);
            lp.charge(20 * self.open.len() as u64);
        }
        self.open.extend(plunge);
        if self.reserve.is_none() {
            let bounds = self.open.iter().map(|open| open.node.bound).chain(self.settled);
            bounds.min().into_iter().for_each(|bound| context.raise_bound(Bound::BetterPlans(bound)));
        }
    }

    fn branch(&mut self, parent: &Open, lp: &mut PooledLp<'_>) -> Vec<Open> {
        let cutoff = lp.context.cutoff() as f64;
        let ways = |value: f64| [value.fract(), 1.0 - value.fract()];
        let promise = |&(total, value): &(Total, f64)| {
            // A total that has not been tried goes first.
            let (rises, count) = self.rises.get(&total).copied().unwrap_or(([cutoff; 2], 1.0));
            let rise = |side: usize| (ways(value)[side] * rises[side] / count).max(1e-4 * (cutoff - parent.cost).abs());
            rise(0) * rise(1)
        };
        let Some(&(total, value)) = parent.fractions.iter().max_by(|a, b| promise(a).total_cmp(&promise(b))) else {
            return Vec::new();
        };
        let (mut children, mut rises) = (Vec::new(), [0.0; 2]);
        for (side, range) in [Range { least: 0, most: value as u64 }, Range { least: value as u64 + 1, most: u64::MAX }]
            .into_iter()
            .enumerate()
        {
            let (cost, child) = parent.node.with(total, range).map_or((cutoff, None), |node| self.visit(node, lp));
            rises[side] = (cost.min(cutoff) - parent.cost).max(0.0) / ways(value)[side].max(0.05);
            children.extend(child);
        }
        let known = self.rises.entry(total).or_default();
        *known = ([known.0[0] + rises[0], known.0[1] + rises[1]], known.1 + 1.0);
        children
    }

    /// The cost of the node, and the node if it has fractions to branch on.
    fn visit(&mut self, mut node: Node, lp: &mut PooledLp<'_>) -> (f64, Option<Open>) {
        let Some(optimum) = lp.solve(&mut node, false) else {
            self.set_aside(node.bound);
            return (f64::INFINITY, None);
        };
        let (cost, fractions) = (optimum.cost, fractions(lp.context.instance(), &optimum));
        if !fractions.is_empty() {
            return (cost, Some(Open { node, cost, fractions }));
        }
        self.set_aside(node.bound);
        self.best = self.best.take().filter(|best| best.cost <= cost).or(Some(optimum));
        (cost, None)
    }

    fn set_aside(&mut self, bound: Money) {
        self.settled = self.settled.map(|settled| settled.min(bound));
    }

    /// The best solution in whole bins if it would beat the incumbent. Without any yet: the last node's, rounded up.
    pub fn allocation(&self, lp: &mut PooledLp<'_>) -> Option<Allocation> {
        match &self.best {
            Some(best) => (best.cost < lp.context.cutoff() as f64 - 0.5).then(|| lp.allocate(best)),
            None => lp.solve(&mut self.open.last()?.node.clone(), false).map(|optimum| lp.allocate(&optimum)),
        }
    }
}

/// The totals that are not whole, where that matters.
fn fractions(instance: &Instance, optimum: &Optimum) -> Vec<(Total, f64)> {
    let priced = optimum.bins.iter().enumerate().filter(|&(bin, _)| instance.bins[bin].cost > 0);
    let mut totals: Vec<(Total, f64)> = priced.map(|(bin, &used)| (Total::Bins(bin), used)).collect();
    if totals.len() == instance.bins.len() && totals.len() > 1 {
        totals.push((Total::AllBins, optimum.bins.iter().sum()));
    }
    totals.retain(|&(_, value)| is_fraction(value));
    // Where penalties are alike, leaving out a part of a copy is far cheaper than leaving out all of it.
    if totals.is_empty() && optimum.left < FEW_LEFT && is_fraction(optimum.left) {
        totals.push((Total::Left, optimum.left));
    }
    totals
}

fn is_fraction(value: f64) -> bool {
    (value - value.round()).abs() > 1e-4 + 1e-9 * value
}
