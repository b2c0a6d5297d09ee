//! Depth-first branch and bound below one node.

use super::goods::Goods;
use super::node::{Node, Workspace};
use super::tableau::Variable;
use crate::context::Context;

/// A node as so many of the small steps between two looks at the clock.
const NODE_TICKS: usize = 128;

#[derive(Default)]
pub(super) struct Tree {
    /// The first `open` are still to be searched, the last first. The others are kept for their memory.
    nodes: Vec<Node>,
    open: usize,
    /// The goods with copies that the nodes have no column for.
    fixed: Vec<(usize, i64)>,
    pub workspace: Workspace,
    pub visited: u64,
}

/// The least profit of a better plan.
pub(super) fn wanted(context: &Context<'_>, goods: &Goods) -> i64 {
    (goods.at_no_profit - context.cutoff() + 1).clamp(0, 1 << (55 - goods.bits)) as i64
}

impl Tree {
    /// Starts again from a copy of `root`, which has all its columns, and returns that.
    pub fn restart(&mut self, root: &Node) -> &mut Node {
        self.nodes.resize_with(self.nodes.len().max(1), Node::default);
        self.nodes[0].copy_from(root);
        self.workspace.work += root.tableau.cells() as u64;
        (self.open, self.visited) = (1, 0);
        &mut self.nodes[0]
    }

    /// Gives up the search, and its memory.
    pub fn release(&mut self) {
        (self.nodes, self.open) = (Vec::new(), 0);
    }

    pub fn is_over(&self) -> bool {
        self.open == 0
    }

    /// About what its nodes take.
    pub fn bytes(&self) -> usize {
        self.nodes.iter().map(|node| 16 * node.tableau.cells()).sum()
    }

    pub fn run_for(&mut self, context: &Context<'_>, goods: &Goods, work: u64) {
        let (last_work, mut wanted) = (self.workspace.work + work, wanted(context, goods));
        let mut ticker = context.stop.ticker();
        while self.open > 0 && self.workspace.work < last_work && !ticker.is_due_after(NODE_TICKS) {
            self.visited += 1;
            self.nodes.resize_with(self.nodes.len().max(self.open + 1), Node::default);
            let [node, child] = &mut self.nodes[self.open - 1..=self.open] else { return };
            self.fixed.truncate(node.fixed);
            let Some(bound) = node.bound(goods, wanted, &mut self.workspace) else {
                self.open -= 1;
                continue;
            };
            node.compact(goods, &mut self.fixed);
            if node.profit_of_rounded(goods) >= wanted
                && let Some(packing) =
                    goods.packing(context.instance(), self.fixed.iter().copied().chain(node.rounded(goods)))
            {
                context.offer(packing);
                wanted = self::wanted(context, goods);
            }
            let Some(split) = choose(node, goods).filter(|_| bound >= wanted) else {
                self.open -= 1;
                continue;
            };
            let Variable { number, least, most, value, .. } = split;
            let below = value.floor().clamp(least, most - 1.0);
            let (down, up) = ((least, below), (below + 1.0, most));
            let (first, second) = if value - below > 0.5 { (up, down) } else { (down, up) };
            child.copy_from(node);
            child.tableau.restrict(|variable| (variable.number == number).then_some(first));
            node.tableau.restrict(|variable| (variable.number == number).then_some(second));
            self.open += 1;
        }
    }
}

/// The good to split on: a large one far from a whole number, or else any that is not fixed.
fn choose(node: &Node, goods: &Goods) -> Option<Variable> {
    let is_open = |variable: &&Variable| variable.number < goods.list.len() && variable.least < variable.most;
    let merit = |variable: &Variable| {
        let fraction = variable.value - variable.value as i64 as f64;
        (fraction.min(1.0 - fraction).max(0.0) * goods.list[variable.number].profit as f64).to_bits()
    };
    let basic = node.tableau.basic.iter().filter(is_open).max_by_key(|variable| merit(variable));
    basic.or_else(|| node.tableau.nonbasic.iter().find(is_open)).copied()
}
