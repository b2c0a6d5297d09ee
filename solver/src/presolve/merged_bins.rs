//! An instance in which the bins of each type are a single large one, and the problems of sharing its contents out again.

use std::cmp::Reverse;

use super::part::{Part, Share, rebuilt};
use crate::instance::{BinType, Instance, ItemType, Size};
use crate::solution::{Batch, Packing, merged};

/// It leaves room for the sums that the methods make.
const LARGEST_CAPACITY: Size = 1 << 96;

pub(crate) struct MergedBins {
    part: Part,
    /// For each large bin: the whole's type, and how many bins it is made of.
    sources: Vec<(usize, u64)>,
    /// The plan that it was made for.
    pub start: Packing,
}

impl MergedBins {
    /// Of the bins of `plan`, and of all that cost nothing. The `whole` has no rule but sizes, a limit on pieces and placements.
    pub fn new(whole: &Instance, plan: &Packing) -> Option<Self> {
        let count = |(index, (bin, unused)): (usize, (&BinType, u64))| {
            (index, bin.stock - if bin.cost == 0 { 0 } else { unused })
        };
        let mut sources: Vec<(usize, u64)> = whole.bins.iter().zip(plan.unused(whole)).enumerate().map(count).collect();
        let capacity = |&(bin, count): &(usize, u64)| whole.bins[bin].limits.capacity.checked_mul(Size::from(count));
        sources.iter().try_for_each(|source| capacity(source).filter(|&sum| sum < LARGEST_CAPACITY).map(drop))?;
        sources.sort_by_key(|source| Reverse(capacity(source)));
        let mut numbers = vec![0; sources.len()];
        sources.iter().enumerate().for_each(|(number, &(bin, _))| numbers[bin] = number);

        let large = |source @ &(bin, count): &(usize, u64)| {
            let mut bin = BinType { cost: 0, stock: 1, ..whole.bins[bin].clone() };
            (bin.limits.capacity, bin.limits.max_items) =
                (capacity(source).unwrap_or(0), bin.limits.max_items.saturating_mul(count));
            BinType { most_pieces: bin.most_pieces.saturating_mul(count), ..bin }
        };
        let mut items = whole.items.clone();
        for item in &mut items {
            item.placements.iter_mut().for_each(|(bin, _)| *bin = numbers[*bin]);
            item.placements.sort_by_key(|&(bin, _)| bin);
        }
        let all = Instance::new(items, sources.iter().map(large).collect()).with_shortfall_unit(whole.shortfall_unit);
        let shares = (0..sources.len()).filter(|&bin| sources[bin].1 > 0).map(|bin| Share { bin, stock: 1, cost: 0 });
        let part = Part::new(&all, &Vec::from_iter(all.counts().into_iter().enumerate()), &Vec::from_iter(shares))?;

        let mut contents = vec![Vec::new(); sources.len()];
        for Batch { pattern, times } in &plan.batches {
            contents[numbers[pattern.bin()]]
                .extend(pattern.items().iter().map(|&(item, copies)| (item, copies * times)));
        }
        let fill = |(bin, contents)| rebuilt(&all, bin, merged(contents).into_iter(), &[]);
        let start = part.lower(Packing::of_single_bins(contents.into_iter().enumerate().map(fill)).batches.iter());
        Some(Self { part, sources, start })
    }

    pub fn instance(&self) -> &Instance {
        &self.part.instance
    }

    /// The contents of each large bin in the bins that it is made of, where `pack` finds a plan for them.
    pub fn lift(
        &self,
        whole: &Instance,
        packing: &Packing,
        mut pack: impl FnMut(&Instance) -> Option<Packing>,
    ) -> Option<Packing> {
        let mut lifted = Packing::default();
        for Batch { pattern, .. } in &packing.batches {
            let (bin, stock) = self.sources[self.part.bins[pattern.bin()]];
            let contents: Vec<_> =
                pattern.items().iter().map(|&(item, copies)| (self.part.items[item], copies)).collect();
            let piece =
                |&(item, copies): &(usize, u64)| Some(ItemType::plain(whole.items[item].terms_in(bin)?.size, copies));
            let plain =
                Instance::new(contents.iter().map(piece).collect::<Option<_>>()?, vec![whole.bins[bin].clone()]);
            let copies = Vec::from_iter(plain.counts().into_iter().enumerate());
            // Without a limit on the stock it is plain bin packing, which has the best methods.
            let part = Part::new(&plain, &copies, &[Share { bin: 0, stock: plain.copies, cost: 1 }])?;
            let packing =
                pack(&part.instance).filter(|own| own.batches.iter().map(|batch| batch.times).sum::<u64>() <= stock)?;
            for Batch { pattern, times } in packing.batches {
                let items = pattern.items().iter().map(|&(item, copies)| (contents[part.items[item]].0, copies));
                lifted.batches.push(Batch { pattern: rebuilt(whole, bin, items, &[]), times });
            }
        }
        Some(lifted)
    }
}
