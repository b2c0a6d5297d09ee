//! Packing chosen items into a block of bins and a few more, and getting rid of those again.

use std::cmp::Reverse;

use super::nested::Thing;
use super::{Accuracy, nested, vectors};
use crate::context::Stop;
use crate::heuristics::{Policy, best_fit};
use crate::instance::{BinType, Instance, ItemType, Limits, Size};
use crate::params::schemes::multiple::{MOST_TYPES_TO_ROUND, TOLERATED_SHARE};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::schemes::{grouping, karmarkar_karp};
use crate::solution::{Batch, Packing, Pattern, merged};

/// Bin types in ascending order, and so largest first, each with a number of bins.
pub(super) type Block = Vec<(usize, u64)>;

pub(super) fn all(context: &SchemeContext<'_>) -> Block {
    context.instance.bins.iter().map(|bin| bin.stock).enumerate().collect()
}

pub(super) fn capacity(context: &SchemeContext<'_>, bin: usize) -> Size {
    context.instance.bins[bin].limits.capacity
}

pub(super) fn bin_count(block: &Block) -> u64 {
    block.iter().map(|&(_, count)| count).sum()
}

/// All that is in `batches`.
pub(super) fn contents<'b>(batches: impl IntoIterator<Item = &'b Batch>) -> Items {
    let of_batch = |batch: &'b Batch| batch.pattern.items().iter().map(|&(item, copies)| (item, copies * batch.times));
    merged(batches.into_iter().flat_map(of_batch).collect())
}

/// The bin of a block that the further ones are like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Further {
    Largest,
    Smallest,
}

/// Bin packing with different bin sizes: into a block, and as few further bins as may be. Classes are not looked at.
pub(super) struct BinPacking<'a> {
    context: &'a SchemeContext<'a>,
    /// The block's bins are free.
    instance: Instance,
    /// What the caller calls the instance's items and bin types.
    items: Vec<usize>,
    bins: Vec<usize>,
    further: usize,
    best: Packing,
}

impl<'a> BinPacking<'a> {
    /// Starts from best fit decreasing.
    pub fn new(
        context: &'a SchemeContext<'a>,
        items: Items,
        size: impl Fn(usize) -> Size,
        block: &Block,
        further: Further,
    ) -> Self {
        let mut items = merged(items);
        items.sort_by_key(|&(item, _)| Reverse(size(item)));
        context.count("bin-packing", (!items.is_empty()).into());
        let copies: u64 = items.iter().map(|&(_, copies)| copies).sum();
        let further = if further == Further::Largest || block.len() == 1 { 0 } else { block.len() };
        let mut bins = block.clone();
        bins.insert(further, (block[further.saturating_sub(1)].0, copies.max(1)));
        let bin = |(position, &(bin, stock)): (usize, &(usize, u64))| BinType {
            limits: Limits { max_classes: usize::MAX, ..context.instance.bins[bin].limits },
            cost: (position == further).into(),
            stock,
            ..context.instance.bins[bin].clone()
        };
        let instance = Instance::new(
            items.iter().map(|&(item, count)| ItemType::plain(size(item), count)).collect(),
            bins.iter().enumerate().map(bin).collect(),
        );
        let [items, bins] = [items, bins].map(|list| list.into_iter().map(|(name, _)| name).collect());
        let mut packing = Self { context, instance, items, bins, further, best: Packing::default() };
        packing.best = packing.completed(Packing::default());
        packing
    }

    /// A copy that has no bin counts as one.
    pub fn further_bins(&self) -> u64 {
        self.excess(&self.best)
    }

    fn excess(&self, packing: &Packing) -> u64 {
        let further = packing.batches.iter().filter(|batch| batch.pattern.bin() == self.further);
        further.map(|batch| batch.times).chain(packing.left(&self.instance)).sum()
    }

    fn block(&self) -> Block {
        self.instance.stocks().into_iter().enumerate().filter(|&(bin, _)| bin != self.further).collect()
    }

    fn completed(&self, mut start: Packing) -> Packing {
        let unused = start.unused(&self.instance).into_iter().enumerate();
        let unused = unused.filter(|&(bin, times)| bin != self.further && times > 0);
        start.batches.extend(unused.map(|(bin, times)| Batch { pattern: Pattern::empty(bin), times }));
        best_fit(&self.instance, start, 0..self.items.len(), Policy::default(), self.context.stop)
    }

    fn keep_if_better(&mut self, packing: Option<Packing>) {
        let packing = packing.map(|start| self.completed(start));
        if let Some(packing) = packing.filter(|packing| self.excess(packing) < self.further_bins()) {
            self.best = packing;
        }
    }

    /// Jansen's Theorem 2.1, where the further bins are a share of the block that matters.
    pub fn by_karmarkar_karp(mut self, accuracy: Accuracy) -> Self {
        let (bins, tolerated) =
            (bin_count(&self.block()), accuracy.delta().min(TOLERATED_SHARE * self.context.epsilon));
        // At the coarsest accuracies, shifting loses more than an LP could gain.
        let is_worth_it = accuracy.delta() <= self.context.epsilon
            && self.further_bins() as f64 > (tolerated * bins as f64).max(1.0)
            && self.bins.len() <= MOST_TYPES_TO_ROUND;
        if self.further == 0 && is_worth_it && !self.context.stop.is_due() {
            self.keep_if_better(self.context.nested_scheme(self.instance.clone(), karmarkar_karp::pack));
        }
        self
    }

    /// Lemma 2.6 of Chekuri and Khanna, unless its conclusion holds already: if the large items fit into the block, they
    /// get at most delta times as many further bins. The small ones follow by best fit.
    pub fn by_linear_grouping(mut self, accuracy: Accuracy, stop: &Stop) -> Self {
        if u128::from(self.further_bins()) > accuracy.part(bin_count(&self.block()).into()) {
            self.keep_if_better(self.large_items(accuracy, stop));
        }
        self
    }

    fn large_items(&self, accuracy: Accuracy, stop: &Stop) -> Option<Packing> {
        let (instance, mut block) = (&self.instance, self.block());
        let (size, room) =
            (|item: usize| instance.items[item].terms.size, |bin: usize| instance.bins[bin].limits.capacity);
        let single = |bin, item, times| Batch { pattern: Pattern::unchecked(bin, vec![(item, 1)], Vec::new()), times };
        let mut items: Items = instance.counts().into_iter().enumerate().collect();
        items.retain(|&(item, _)| size(item) > accuracy.part(room(self.further)));
        let (oversized, others) = items.split_at(items.partition_point(|&(item, _)| size(item) > room(self.further)));

        // Lemma 2.5: what the smallest bin cannot hold gets the tightest bin to itself.
        let things =
            Vec::from_iter(oversized.iter().map(|&(item, count)| Thing { size: size(item), profit: 0, count }));
        let mut batches = Vec::new();
        for (thing, slot, times) in nested::flow(&things, block.iter().map(|&(bin, count)| (room(bin), count))) {
            self.context.count("oversized-items", times);
            batches.push(single(block[slot].0, oversized[thing].0, times));
            block[slot].1 -= times;
        }

        let copies: u64 = others.iter().map(|&(_, copies)| copies).sum();
        let (first, mut groups) = match (accuracy.part(accuracy.part(copies.into())) / 2) as u64 {
            0 => (Items::new(), grouping::ungrouped(instance, others)),
            each => grouping::linear(instance, others, each),
        };
        self.context.count("linear-grouping", (!first.is_empty()).into());
        batches.extend(first.into_iter().map(|(item, times)| single(self.further, item, times)));
        let pieces = Vec::from_iter(groups.iter().map(|group| (group.size, group.copies())));
        let rooms = Vec::from_iter(block.iter().map(|&(bin, count)| (room(bin), count)));
        for (slot, contents) in vectors::pack(self.context, &pieces, &rooms, stop)? {
            batches.extend(grouping::deal(&mut groups, &Pattern::unchecked(block[slot].0, contents, Vec::new()), 1));
        }
        Some(Packing { batches })
    }

    /// In the caller's items and bin types. There may be more of a type than the block has.
    pub fn finish(self) -> Vec<Batch> {
        let named = |Batch { pattern, times }| {
            let contents = pattern.items().iter().map(|&(item, copies)| (self.items[item], copies)).collect();
            Batch { pattern: Pattern::unchecked(self.bins[pattern.bin()], contents, Vec::new()), times }
        };
        self.best.batches.into_iter().map(named).collect()
    }
}

/// Shifting: the most profitable of `batches` that the bins of `block` can hold.
pub(super) fn keep_the_best(context: &SchemeContext<'_>, batches: &[Batch], block: &Block) -> Vec<Batch> {
    let thing = |batch: &Batch| Thing {
        size: batch.pattern.load(context.instance),
        profit: context.profit_of(batch.pattern.items()),
        count: if batch.pattern.is_empty() { 0 } else { batch.times },
    };
    let things: Vec<Thing> = batches.iter().map(thing).collect();
    let flow = nested::flow(&things, block.iter().map(|&(bin, count)| (capacity(context, bin), count)));
    let kept: u64 = flow.iter().map(|&(.., times)| times).sum();
    context.count("dropped-bins", things.iter().map(|thing| thing.count).sum::<u64>() - kept);
    let batch = |(batch, slot, times): (usize, usize, u64)| Batch {
        pattern: context.bin_with(block[slot].0, batches[batch].pattern.items().iter().copied()),
        times,
    };
    flow.into_iter().map(batch).collect()
}
