//! What Sections 3.1, 3.2 and 4 guess about the largest bins.

use crate::instance::{Money, Size};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::schemes::multiple::blocks::{Block, capacity};
use crate::schemes::multiple::{Accuracy, blocks};
use crate::solution::{Batch, Packing, Pattern};

/// The paper's constant K.
const K: f64 = 56.0;

/// The least profits that are high, and medium.
#[derive(Debug, Clone, Copy)]
pub(super) struct Profits {
    pub high: Money,
    pub medium: Money,
}

impl Profits {
    /// For so many `bins`. The bound stands for twice the greedy profit: both are from OPT to about 2 OPT.
    pub fn new(context: &SchemeContext<'_>, accuracy: Accuracy, bins: u64) -> Self {
        let high = accuracy.part(context.most_profit() as u128) as Money + 1;
        Self { high, medium: (high - 1) / Money::from(bins) + 1 }
    }

    pub fn is_medium(self, profit: Money) -> bool {
        (self.medium..self.high).contains(&profit)
    }

    pub fn is_small(self, profit: Money) -> bool {
        (1..self.medium).contains(&profit)
    }
}

/// What the size of an item with a medium profit counts as. That depends on the area that the high profits leave.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sizes {
    group_area: f64,
    most_tiny: f64,
}

impl Sizes {
    pub fn new(accuracy: Accuracy, area: f64) -> Self {
        let (delta, log) = (accuracy.delta(), (accuracy.inverse as f64).log2());
        Self { group_area: delta * area / (K * log.powi(3)), most_tiny: delta.powi(6) * area }
    }

    pub fn is_large(self, size: Size) -> bool {
        size as f64 > self.group_area / 2.0
    }

    pub fn is_tiny(self, size: Size) -> bool {
        !self.is_large(size) && size as f64 <= self.most_tiny
    }

    pub fn is_medium(self, size: Size) -> bool {
        !self.is_large(size) && !self.is_tiny(size)
    }

    /// The copies in a group of the interval, between two powers of 2, that has `size`.
    pub fn group(self, size: Size) -> usize {
        ((self.group_area / f64::from(size.ilog2() + 1).exp2()).ceil() as usize).max(1)
    }
}

/// A group of medium sizes, by positions among the candidates.
#[derive(Debug, Clone, Copy)]
pub(super) struct Subinterval {
    /// The candidate whose size all are rounded to.
    pub first: usize,
    /// Lemma 4.1's index: the candidates from here to the next group are for the lower bins.
    pub end: usize,
    pub count: usize,
}

pub(super) struct Guess {
    pub profits: Profits,
    pub sizes: Sizes,
    /// All of the largest bins, with their items of high profit and those of medium profit and large size.
    pub bins: Vec<Batch>,
    /// An item for each copy of medium profit and medium size, largest first.
    pub candidates: Vec<usize>,
    pub subintervals: Vec<Subinterval>,
}

/// Those copies of `items`, which are largest first. `None` if they are too many to list.
pub(super) fn list_candidates(context: &SchemeContext<'_>, items: Items) -> Option<Vec<usize>> {
    const BYTES_A_COPY: u64 = 1000;
    let copies: u64 = items.iter().map(|&(_, copies)| copies).sum();
    (copies <= context.bytes as u64 / BYTES_A_COPY)
        .then(|| items.into_iter().flat_map(|(item, copies)| std::iter::repeat_n(item, copies as usize)).collect())
}

/// The bins of `sketch` that are in `top`, with the empty ones, and the others.
pub(super) fn split_sketch(context: &SchemeContext<'_>, sketch: &Packing, top: &Block) -> (Vec<Batch>, Vec<Batch>) {
    let (mut wanted, mut in_top, mut in_lower) = (vec![0; context.instance.bins.len()], Vec::new(), Vec::new());
    top.iter().for_each(|&(bin, count)| wanted[bin] = count);
    for Batch { pattern, times } in &sketch.batches {
        let taken = wanted[pattern.bin()].min(*times);
        wanted[pattern.bin()] -= taken;
        in_top.extend((taken > 0).then(|| Batch { pattern: pattern.clone(), times: taken }));
        in_lower.extend((taken < *times).then(|| Batch { pattern: pattern.clone(), times: times - taken }));
    }
    let unused = wanted.into_iter().enumerate().filter(|&(_, times)| times > 0);
    in_top.extend(unused.map(|(bin, times)| Batch { pattern: Pattern::empty(bin), times }));
    (in_top, in_lower)
}

impl Guess {
    /// The guess that would be right if these bins were optimal. `None` if its candidates are too many to list.
    pub fn read(
        context: &SchemeContext<'_>,
        accuracy: Accuracy,
        top: &[Batch],
        lower: &[Batch],
        has_lower_bins: bool,
    ) -> Option<Self> {
        let size = |item: usize| context.instance.items[item].terms.size;
        let profits = Profits::new(context, accuracy, top.iter().map(|batch| batch.times).sum());
        let only = |is_kept: &dyn Fn(usize) -> bool| {
            let trimmed = |pattern: &Pattern| pattern.trimmed(|item| if is_kept(item) { u64::MAX } else { 0 });
            Vec::from_iter(top.iter().map(|batch| Batch { pattern: trimmed(&batch.pattern), times: batch.times }))
        };
        let area = |Batch { pattern, times }: Batch| {
            (capacity(context, pattern.bin()) - pattern.load(context.instance)) as f64 * times as f64
        };
        let is_high = |item: usize| context.profit(item) >= profits.high;
        let sizes = Sizes::new(accuracy, only(&is_high).into_iter().map(area).sum());
        let has_medium_profit = |item: usize| profits.is_medium(context.profit(item));
        let bins = only(&|item| is_high(item) || (has_medium_profit(item) && sizes.is_large(size(item))));

        let mut items = context.all_items();
        items.retain(|&(item, _)| has_medium_profit(item) && sizes.is_medium(size(item)));
        items.iter_mut().for_each(|(item, copies)| *copies = most_copies(context, context.profit(*item)).min(*copies));
        let candidates = list_candidates(context, items)?;
        let positions = |used: Items| {
            let of_item = |(item, copies): (usize, u64)| {
                let own = candidates.partition_point(|&other| other < item)
                    ..candidates.partition_point(|&other| other <= item);
                own.take(copies as usize)
            };
            Vec::from_iter(used.into_iter().flat_map(of_item))
        };
        let (in_top, anywhere) =
            (positions(blocks::contents(top)), positions(blocks::contents(top.iter().chain(lower))));
        let interval = |position: usize| size(candidates[position]).ilog2();
        let groups = in_top.chunk_by(|&a, &b| interval(a) == interval(b));
        let groups = Vec::from_iter(groups.flat_map(|alike| alike.chunks(sizes.group(size(candidates[alike[0]])))));
        let subinterval = |(number, group): (usize, &&[usize])| {
            let (first, count) = (group[0], group.len());
            let end = if has_lower_bins {
                // Lemma 4.1's exchange: the largest that are used anywhere come to the top.
                anywhere[anywhere.partition_point(|&position| position < first) + count - 1] + 1
            } else {
                let of_interval = candidates.partition_point(|&item| size(item).ilog2() >= interval(first));
                groups.get(number + 1).map_or(of_interval, |next| next[0].min(of_interval))
            };
            Subinterval { first, end, count }
        };
        let subintervals = groups.iter().enumerate().map(subinterval).collect();
        Some(Self { profits, sizes, bins, candidates, subintervals })
    }
}

/// That a plan can hold of items with at least this `profit`.
pub(super) fn most_copies(context: &SchemeContext<'_>, profit: Money) -> u64 {
    (context.most_profit() / profit).try_into().unwrap_or(u64::MAX)
}
