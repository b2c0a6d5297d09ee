//! Section 3: the largest bins, for which the items of high and medium profit are guessed.

use std::cmp::Reverse;

use crate::feasibility::BinState;
use crate::instance::{Money, Size};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::schemes::multiple::blocks::{Block, bin_count};
use crate::schemes::multiple::nested::Thing;
use crate::schemes::multiple::{Accuracy, nested};
use crate::solution::{Batch, Packing, Pattern};

/// The paper's constant K.
const K: f64 = 56.0;

pub(super) struct TopBlock<'a> {
    context: &'a SchemeContext<'a>,
    bins: Vec<BinState>,
    /// The additional bin, of items with a medium profit and hardly any size.
    additional: Items,
    left: Vec<u64>,
    /// The least profits that are medium, and high.
    medium: Money,
    high: Money,
}

impl<'a> TopBlock<'a> {
    /// Sections 3.1 and 3.2, for the guess that `sketch` gives. `None` if the bins are too many to list.
    pub fn guess(context: &'a SchemeContext<'a>, accuracy: Accuracy, block: &Block, sketch: &Packing) -> Option<Self> {
        let (instance, count) = (context.instance, bin_count(block));
        let high = (context.most_profit() / Money::from(accuracy.inverse)).max(1);
        let medium = (high / Money::from(count)).max(1);
        let mut top = Self { context, bins: Vec::new(), additional: Vec::new(), left: instance.counts(), medium, high };
        let (mut wanted, mut budget) = (vec![0; instance.bins.len()], context.bytes as u64 / 200);
        block.iter().for_each(|&(bin, count)| wanted[bin] = count);
        let unused = block.iter().map(|&(bin, times)| Batch { pattern: Pattern::empty(bin), times });
        // The guessed items and copies of each bin.
        let mut guessed = Vec::new();
        for Batch { pattern, times } in sketch.batches.iter().cloned().chain(unused) {
            let (times, pattern) = (
                times.min(wanted[pattern.bin()]),
                pattern.trimmed(|item| if top.has_small_profit(item) { 0 } else { u64::MAX }),
            );
            wanted[pattern.bin()] -= times;
            budget = budget.checked_sub(times.checked_mul(1 + pattern.pieces())?)?;
            for _ in 0..times {
                guessed.extend(pattern.items().iter().map(|&(item, copies)| (item, copies, top.bins.len())));
                top.bins.push(BinState::new(instance, pattern.bin()));
            }
        }
        let (of_high, of_medium): (Vec<_>, Vec<_>) =
            guessed.into_iter().partition(|&(item, ..)| context.profit(item) >= high);
        context.count("high-profit-guess", of_high.len() as u64);
        for (item, copies, bin) in of_high {
            top.put(bin, item, copies);
        }
        top.add_medium_profits(accuracy, of_medium);
        Some(top)
    }

    pub fn has_small_profit(&self, item: usize) -> bool {
        self.context.profit(item) < self.medium
    }

    pub fn room(&self) -> Size {
        self.bins.iter().fold(0, |room: Size, bin| room.saturating_add(bin.room()))
    }

    /// What is not in this block.
    pub fn left(&self) -> Items {
        self.left.iter().copied().enumerate().filter(|&(_, copies)| copies > 0).collect()
    }

    fn size(&self, item: usize) -> Size {
        self.context.instance.items[item].terms.size
    }

    /// Returns how many of the copies went in.
    fn put(&mut self, bin: usize, item: usize, copies: u64) -> u64 {
        let terms = &self.context.instance.items[item].terms;
        let copies = self.bins[bin].add_up_to(item, terms, copies.min(self.left[item]));
        self.left[item] -= copies;
        copies
    }

    /// Large ones stay as guessed. Of medium sizes only the rounded sizes and their numbers are guessed, and
    /// the most profitable items are selected for those. Each group takes the places of the one before it.
    fn add_medium_profits(&mut self, accuracy: Accuracy, guessed: Vec<(usize, u64, usize)>) {
        let (inverse, area) = (accuracy.inverse as f64, self.room() as f64);
        let group_area = area / inverse / (K * inverse.log2().powi(3));
        let (mut pieces, mut slots) = (Vec::new(), Vec::<(Size, Option<usize>)>::new());
        for (item, copies, bin) in guessed {
            let size = self.size(item);
            if size as f64 > group_area / 2.0 {
                self.context.count("medium-profit-guess", 1);
                self.put(bin, item, copies);
            } else if size as f64 > area / inverse.powi(6) {
                pieces.extend(std::iter::repeat_n((size, bin), copies as usize));
            } else {
                slots.extend(std::iter::repeat_n((size, None), copies as usize));
            }
        }
        pieces.sort_by_key(|&piece| Reverse(piece));
        for alike in pieces.chunk_by(|a, b| a.0.ilog2() == b.0.ilog2()) {
            self.context.count("medium-size-rounding", 1);
            let each = ((group_area / f64::from(alike[0].0.ilog2() + 1).exp2()).ceil() as usize).max(1);
            slots.extend(
                (0..alike.len())
                    .map(|rank| (alike[rank - rank % each].0, rank.checked_sub(each).map(|place| alike[place].1))),
            );
        }
        let is_medium = |&(item, _): &(usize, u64)| (self.medium..self.high).contains(&self.context.profit(item));
        let items: Items = self.left().into_iter().filter(is_medium).collect();
        let things: Vec<_> = items
            .iter()
            .map(|&(item, count)| Thing { size: self.size(item), profit: self.context.profit(item), count })
            .collect();
        for (thing, slot, _) in nested::flow(&things, slots.iter().map(|&(width, _)| (width, 1))) {
            let item = items[thing].0;
            if slots[slot].1.is_none_or(|bin| self.put(bin, item, 1) == 0) {
                self.left[item] -= 1;
                self.additional.push((item, 1));
            }
        }
    }

    /// Section 3.3: a fractional knapsack of the `items` that have a small profit is poured into one bin after
    /// the other. An item that a bin's end would split is dropped.
    pub fn add_small_profits(&mut self, mut items: Items) {
        items.retain(|&(item, _)| self.has_small_profit(item) && self.context.profit(item) > 0);
        self.context.instance.sort_densest_first(&mut items, |&(item, _)| item);
        self.context.count("fractional-knapsack", (!items.is_empty()).into());
        let mut bin = 0;
        for (item, mut copies) in items {
            while copies > 0 && bin < self.bins.len() {
                copies -= self.put(bin, item, copies);
                if copies > 0 {
                    (copies, bin) = (copies - 1, bin + 1);
                }
            }
        }
    }

    /// The last shifting: the additional bin takes the place of the least profitable stretch of some bin.
    pub fn finish(self) -> Vec<Batch> {
        let context = self.context;
        let mut bins: Vec<Pattern> = self.bins.into_iter().map(BinState::finish).collect();
        let exchanged = |pattern: &Pattern| {
            let mut items = pattern.items().to_vec();
            context.instance.sort_densest_first(&mut items, |&(item, _)| item);
            context.bin_with(pattern.bin(), self.additional.iter().copied().chain(items))
        };
        let gain =
            |pattern: &Pattern| context.profit_of(exchanged(pattern).items()) - context.profit_of(pattern.items());
        let candidates = bins.iter_mut().take_while(|_| !self.additional.is_empty() && !context.stop.is_due());
        if let Some(pattern) = candidates.max_by_key(|pattern| gain(pattern)).filter(|pattern| gain(pattern) > 0) {
            context.count("additional-bin", 1);
            *pattern = exchanged(pattern);
        }
        Packing::of_single_bins(bins).batches
    }
}
