//! Section 3.3: the largest bins, from a guess to their contents.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::guess::{Guess, Profits, Subinterval};
use crate::context::Stop;
use crate::feasibility::BinState;
use crate::instance::Size;
use crate::knapsack::FractionalKnapsack;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::{Group, Items};
use crate::schemes::multiple::{blocks, vectors};
use crate::solution::{Batch, Pattern, merged};

pub(super) struct TopBlock<'a> {
    context: &'a SchemeContext<'a>,
    profits: Profits,
    /// Each with the number of bins that are like it.
    bins: Vec<(BinState, u64)>,
    /// The most room in one bin beside the guessed items.
    widest: Size,
    /// The additional bin, of items with a medium profit and hardly any size.
    additional: Items,
    /// What the lower bins and the small profits may still take.
    left: Vec<u64>,
}

impl<'a> TopBlock<'a> {
    /// With all its items of high and medium profit. `stop` is for the program on vectors.
    pub fn new(context: &'a SchemeContext<'a>, guess: Guess, stop: &Stop) -> Self {
        let (instance, profits) = (context.instance, guess.profits);
        let mut left = instance.counts();
        for (item, copies) in blocks::contents(&guess.bins) {
            let is_high = context.profit(item) >= profits.high;
            context.count(if is_high { "high-profit-guess" } else { "medium-profit-guess" }, copies);
            left[item] -= copies;
        }
        let is_tiny = |item: usize| {
            profits.is_medium(context.profit(item)) && guess.sizes.is_tiny(instance.items[item].terms.size)
        };
        let additional =
            (0..left.len()).filter(|&item| is_tiny(item)).map(|item| (item, std::mem::take(&mut left[item])));
        let additional = additional.collect();
        let bins = Vec::from_iter(guess.bins.into_iter().map(|batch| (batch.pattern.reopen(instance), batch.times)));
        let widest = bins.iter().map(|(open, _)| open.room()).max().unwrap_or(0);
        let mut top = Self { context, profits, bins, widest, additional, left };
        top.add_medium_sizes(&guess.candidates, &guess.subintervals, stop);
        top
    }

    pub fn room(&self) -> Size {
        self.bins.iter().map(|(open, times)| open.room().saturating_mul((*times).into())).fold(0, Size::saturating_add)
    }

    pub fn left(&self) -> Items {
        self.left.iter().copied().enumerate().filter(|&(_, copies)| copies > 0).collect()
    }

    /// Each subinterval takes its most profitable candidates. The first of each interval goes to the additional bin, and
    /// the program of Lemma 3.3 packs the others by their rounded sizes.
    fn add_medium_sizes(&mut self, candidates: &[usize], subintervals: &[Subinterval], stop: &Stop) {
        let (context, instance) = (self.context, self.context.instance);
        context.count("medium-size-rounding", subintervals.len() as u64);
        let (mut groups, mut last_interval) = (Vec::new(), None);
        for &Subinterval { first, end, count } in subintervals {
            let (mut range, size) = (candidates[first..end].to_vec(), instance.items[candidates[first]].terms.size);
            range.iter().for_each(|&item| self.left[item] -= 1);
            range.sort_by_key(|&item| Reverse(context.profit(item)));
            let selected = merged(range[..count].iter().map(|&item| (item, 1)).collect());
            if last_interval.replace(size.ilog2()) == Some(size.ilog2()) {
                groups.push(Group { size, members: selected.into() });
            } else {
                self.additional.extend(selected);
            }
        }
        let pieces = Vec::from_iter(groups.iter().map(|group| (group.size, group.copies())));
        let rooms = Vec::from_iter(self.bins.iter().map(|(open, times)| (open.room(), *times)));
        for (bin, contents) in vectors::pack(context, &pieces, &rooms, stop).unwrap_or_default() {
            let mut open = self.bins[bin].0.clone();
            for (item, copies) in contents.into_iter().flat_map(|(group, copies)| groups[group].take(copies)) {
                open.add(item, &instance.items[item].terms, copies);
            }
            self.bins[bin].1 -= 1;
            self.bins.push((open, 1));
        }
        self.bins.retain(|&(_, times)| times > 0);
    }

    /// The whole copies in the fractional knapsack of `items` for the room that is left, densest first, and whether
    /// that is not all of them.
    pub fn densest_within_room(&self, mut items: Items) -> (Items, bool) {
        let (context, room) = (self.context, self.room());
        items.retain(|&(item, _)| context.profit(item) > 0 && context.instance.items[item].terms.size <= self.widest);
        context.instance.sort_densest_first(&mut items, |&(item, _)| item);
        let (.., copies) =
            FractionalKnapsack::new(items.iter().map(|&(item, copies)| context.lot(item, copies)), room).split(room);
        let mut all = Group { size: 0, members: items.into() };
        (all.take(copies), !all.members.is_empty())
    }

    /// Into one bin after the other. A copy that the end of a bin would split is dropped.
    pub fn pour(&mut self, items: Items) {
        let (instance, mut queue, mut split) = (self.context.instance, VecDeque::from(items), 0);
        for (start, mut times) in std::mem::take(&mut self.bins) {
            while times > 0 {
                let (mut open, mut alike) = (start.clone(), if queue.is_empty() { times } else { 1 });
                let mut is_first = true;
                while let Some((item, copies)) = queue.pop_front() {
                    let added = open.add_up_to(item, &instance.items[item].terms, copies);
                    if added < copies {
                        alike = if is_first { times.min(copies / (added + 1)) } else { 1 };
                        split += alike;
                        if let rest @ 1.. = copies - alike * (added + 1) {
                            queue.push_front((item, rest));
                        }
                        break;
                    }
                    is_first = false;
                }
                self.bins.push((open, alike));
                times -= alike;
            }
        }
        self.context.count("split-items", split);
    }

    /// Lemma 3.6's shifting: the additional bin takes the place of the least dense items of one bin, those of high profit
    /// aside.
    pub fn without_additional_bin(mut self) -> Vec<Batch> {
        let (context, instance) = (self.context, self.context.instance);
        let mut bins =
            Vec::from_iter(self.bins.into_iter().map(|(open, times)| Batch { pattern: open.finish(), times }));
        instance.sort_densest_first(&mut self.additional, |&(item, _)| item);
        let exchanged = |pattern: &Pattern| {
            let (high, mut others): (Items, Items) =
                pattern.items().iter().partition(|&&(item, _)| context.profit(item) >= self.profits.high);
            instance.sort_densest_first(&mut others, |&(item, _)| item);
            context.bin_with(pattern.bin(), high.into_iter().chain(self.additional.iter().copied()).chain(others))
        };
        let gain =
            |pattern: &Pattern| context.profit_of(exchanged(pattern).items()) - context.profit_of(pattern.items());
        let mut ticker = context.stop.ticker();
        let tried =
            bins.iter_mut().take_while(|_| !self.additional.is_empty() && !ticker.is_due_after(self.additional.len()));
        if let Some(batch) = tried.max_by_key(|batch| gain(&batch.pattern)).filter(|batch| gain(&batch.pattern) > 0) {
            context.count("additional-bin", 1);
            batch.times -= 1;
            let pattern = exchanged(&batch.pattern);
            bins.push(Batch { pattern, times: 1 });
        }
        bins
    }
}
