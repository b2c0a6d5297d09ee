//! Packing the items of a guess: Sections 2.1 and 2.3.2 to 2.3.4 of Chekuri and Khanna.

use std::collections::BTreeSet;

use super::bins::{BinBlock, Kind};
use super::items::SizeClass;
use super::{Guess, Variant};
use crate::context::Stop;
use crate::instance::Size;
use crate::knapsack::Lot;
use crate::schemes::assignment::{Pair, Rooms, Source};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::{Group, Items};
use crate::schemes::multiple::blocks::{BinPacking, Further, capacity};
use crate::schemes::multiple::transport::{Admits, Sink};
use crate::schemes::multiple::{Accuracy, Patience, blocks, transport};
use crate::schemes::{assignment, grouping};
use crate::solution::{Batch, Packing, Pattern, merged};

/// Bins with real items, before the LP adds to them.
struct Started {
    block: usize,
    batch: Batch,
    admits: Option<Admits>,
}

impl Variant {
    /// The plan, and whether every step ran to its end. Each program on vectors gets a `budget`.
    pub(super) fn pack(
        self,
        context: &SchemeContext<'_>,
        accuracy: Accuracy,
        guess: Guess,
        budget: &dyn Fn() -> Stop,
    ) -> (Packing, bool) {
        self.count_structure(context, accuracy, &guess);
        let mut groups: Vec<Group> = guess.sizes.iter().map(|size| size.group.clone()).collect();
        let (mut started, mut is_complete) = (Vec::new(), true);
        let mut patience = Patience::new(context);
        for (index, block) in guess.blocks.iter().enumerate() {
            if !patience.lasts_for(4 * (block.members.len() + guess.items[index].len())) {
                started.retain(|_| context.best_profit() == 0);
                break;
            }
            let bins = if block.kind == Kind::Small {
                most_profitable_items(accuracy, &guess.sizes, &guess.bins[index])
            } else {
                let stop = budget();
                let bins = large_items(context, accuracy, &guess.sizes, block, guess.items[index].clone(), &stop);
                is_complete &= stop.reason().is_none();
                bins
            };
            for (Batch { pattern, times }, admits) in bins {
                let dealt = deal_all(&mut groups, &pattern, times);
                started.extend(dealt.into_iter().map(|batch| Started { block: index, batch, admits }));
            }
        }
        let added = remaining_items(context, &guess, &mut groups, &started);
        is_complete &= added.is_some();
        let packing = without_violations(context, &guess.blocks, started, added.unwrap_or_default());
        (packing, is_complete)
    }

    fn count_structure(self, context: &SchemeContext<'_>, accuracy: Accuracy, guess: &Guess) {
        context.count("guessed-items", guess.sizes.iter().map(|size| size.group.copies()).sum());
        context.count("shifting", guess.shifted);
        let colour_sets = BTreeSet::from_iter(guess.blocks.iter().filter_map(|block| block.colours.as_ref()));
        context.count("colour-sets", colour_sets.len() as u64);
        match (self.keeps_types_apart(context, accuracy), self) {
            (true, Self::Plain) => context.count("equal-bins", 1),
            (true, Self::Classes) => context.count("few-bin-types", 1),
            (false, _) => context.count("bin-blocks", guess.blocks.len() as u64),
        }
        for block in &guess.blocks {
            context.count(if block.kind == Kind::Small { "small-block" } else { "large-block" }, 1);
        }
    }
}

/// Real items for the size classes of `pattern`, in all `times` bins even if some stay empty.
fn deal_all(groups: &mut [Group], pattern: &Pattern, times: u64) -> Vec<Batch> {
    let mut batches = grouping::deal(groups, pattern, times);
    let empty = times - batches.iter().map(|batch| batch.times).sum::<u64>();
    batches.extend((empty > 0).then(|| Batch { pattern: Pattern::empty(pattern.bin()), times: empty }));
    batches
}

/// Section 2.3.2. A bin with 1 / epsilon items may get more, each with at most epsilon of their profit.
fn most_profitable_items(accuracy: Accuracy, sizes: &[SizeClass], bins: &[Batch]) -> Vec<(Batch, Option<Admits>)> {
    let admits = |pattern: &Pattern| {
        let profit = pattern.items().iter().map(|&(size, copies)| sizes[size].profit as u128 * u128::from(copies));
        (pattern.pieces() == accuracy.inverse).then(|| Admits::ProfitUpTo(accuracy.part(profit.sum())))
    };
    bins.iter().map(|batch| (batch.clone(), admits(&batch.pattern))).collect()
}

/// Section 2.3.3, or for identical bins 2.1: all bins of the block, and a few more like its smallest.
fn large_items(
    context: &SchemeContext<'_>,
    accuracy: Accuracy,
    sizes: &[SizeClass],
    block: &BinBlock,
    items: Items,
    stop: &Stop,
) -> Vec<(Batch, Option<Admits>)> {
    let mut bins = BinPacking::new(context, items, |size| sizes[size].group.size, &block.bins, Further::Smallest)
        .by_karmarkar_karp(accuracy)
        .by_linear_grouping(accuracy, stop)
        .finish();
    let used = merged(bins.iter().map(|batch| (batch.pattern.bin(), batch.times)).collect());
    for &(bin, count) in &block.bins {
        let used = used.binary_search_by_key(&bin, |&(bin, _)| bin).map_or(0, |position| used[position].1);
        bins.extend((used < count).then(|| Batch { pattern: Pattern::empty(bin), times: count - used }));
    }
    let admits = if let Kind::Large(size) = block.kind { Some(Admits::SizeUpTo(size)) } else { None };
    bins.into_iter().map(|batch| (batch, admits)).collect()
}

/// Section 2.3.4: the LP assigns what is left in `groups`, and is rounded so that a bin is over by at most one item.
/// Returns what each of the `started` bins gets. `None` if a limit came first.
fn remaining_items(
    context: &SchemeContext<'_>,
    guess: &Guess,
    groups: &mut [Group],
    started: &[Started],
) -> Option<Vec<(usize, Batch)>> {
    let sizes: Vec<usize> = (0..groups.len()).filter(|&size| !groups[size].members.is_empty()).collect();
    let open: Vec<(usize, Admits)> =
        started.iter().enumerate().filter_map(|(at, bins)| Some((at, bins.admits?))).collect();
    if sizes.is_empty() || open.is_empty() {
        return Some(Vec::new());
    }
    context.count("assignment-lp", 1);
    let source = |&size: &usize| {
        let SizeClass { class, profit, .. } = guess.sizes[size];
        (Lot { size: groups[size].size, profit, copies: groups[size].copies() }, class)
    };
    let rooms = |&(at, _): &(usize, Admits)| {
        let Batch { pattern, times } = &started[at].batch;
        Rooms { capacity: capacity(context, pattern.bin()) - pattern.load(context.instance), count: *times }
    };
    let (sources, rooms) = (Vec::from_iter(sizes.iter().map(source)), Vec::from_iter(open.iter().map(rooms)));
    let sink = |(&(at, admits), rooms): (&(usize, Admits), &Rooms)| Sink {
        volume: rooms.capacity.saturating_mul(rooms.count.into()),
        admits,
        colours: guess.blocks[started[at].block].colours.as_deref(),
    };
    let flow = transport::solve(&sources, &Vec::from_iter(open.iter().zip(&rooms).map(sink)), context.stop)?;

    let pair = |(source, rooms, volume): (usize, usize, Size)| {
        let Lot { size, profit, copies } = sources[source].0;
        let copies =
            volume.checked_div(size).map_or(copies as f64, |whole| whole as f64 + (volume % size) as f64 / size as f64);
        (Pair { source, rooms, size, cost: -profit }, copies)
    };
    let shares = Vec::from_iter(flow.into_iter().map(pair));
    let sources = Vec::from_iter(sources.iter().map(|(lot, _)| Source { copies: lot.copies, is_mandatory: false }));
    let mut added = Vec::new();
    for filled in assignment::round(context, &sources, &rooms, &shares)? {
        let contents = filled.others.into_iter().chain(filled.largest.map(|source| (source, 1)));
        let pattern =
            Pattern::unchecked(0, contents.map(|(source, copies)| (sizes[source], copies)).collect(), Vec::new());
        added.extend(
            grouping::deal(groups, &pattern, filled.times).into_iter().map(|batch| (open[filled.rooms].0, batch)),
        );
    }
    Some(added)
}

/// The end of Section 2.3.4. A small block drops its violating items. A large one packs them into further bins, and
/// keeps its most profitable bins.
fn without_violations(
    context: &SchemeContext<'_>,
    blocks: &[BinBlock],
    mut started: Vec<Started>,
    added: Vec<(usize, Batch)>,
) -> Packing {
    let mut of_blocks = vec![(Vec::new(), Items::new()); blocks.len()];
    for (at, Batch { pattern: more, times }) in added {
        let Started { block, batch, .. } = &mut started[at];
        let smallest_first = more.items().iter().rev();
        let pattern =
            context.bin_with(batch.pattern.bin(), batch.pattern.items().iter().chain(smallest_first).copied());
        let missing = |&(item, copies): &(usize, u64)| {
            (item, (copies + batch.pattern.copies_of(item) - pattern.copies_of(item)) * times)
        };
        of_blocks[*block].1.extend(more.items().iter().map(missing).filter(|&(_, copies)| copies > 0));
        of_blocks[*block].0.push(Batch { pattern, times });
        batch.times -= times;
    }
    for Started { block, batch: Batch { pattern, times }, .. } in
        started.into_iter().filter(|bins| bins.batch.times > 0)
    {
        of_blocks[block]
            .0
            .push(Batch { pattern: context.bin_with(pattern.bin(), pattern.items().iter().copied()), times });
    }
    let mut packing = Packing::default();
    for (block, (mut bins, violating)) in blocks.iter().zip(of_blocks) {
        context.count("violating-items", violating.iter().map(|&(_, copies)| copies).sum());
        // Further bins are like the smallest.
        let (smallest, count) = block.bins[block.bins.len() - 1];
        let used: u64 = bins.iter().filter(|batch| batch.pattern.bin() == smallest).map(|batch| batch.times).sum();
        if block.kind != Kind::Small && (!violating.is_empty() || used > count) {
            let size = |item: usize| context.instance.items[item].terms.size;
            bins.extend(BinPacking::new(context, violating, size, &vec![(smallest, 1)], Further::Smallest).finish());
            bins = blocks::keep_the_best(context, &bins, &block.bins);
        }
        packing.batches.extend(bins);
    }
    packing
}
