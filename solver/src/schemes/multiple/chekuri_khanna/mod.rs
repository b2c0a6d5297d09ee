//! `chekuri-khanna`: Section 2 of Chekuri and Khanna, "A PTAS for the multiple knapsack problem".
//! `class-ptas`: Section 3 of Shachnai and Tamir, "Polynomial time approximation schemes for class-constrained
//! packing problems", which guesses items by class too, and packs in the same way once each bin has its colours.

mod bins;
mod colourings;
mod guesses;
mod items;
mod packing;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use super::lp::{Guide, Suggestion};
use super::search::Guesses;
use super::{Accuracy, Paper, Patience, blocks};
use crate::context::Stop;
use crate::params::schemes::multiple::QUICK_PROGRAM_WORK;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Batch, Packing, Pattern};
use bins::{BinBlock, Bins, Kind};
use guesses::AllGuesses;
use items::SizeClass;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Variant {
    Plain,
    Classes,
}

/// All that the papers guess. Its items are size classes, by their position.
struct Guess {
    /// The items to pack, which a tuple or a matrix stands for.
    sizes: Vec<SizeClass>,
    /// The sets that lost a group by shifting.
    shifted: u64,
    blocks: Vec<BinBlock>,
    /// For each block. A small one has the most profitable items of each bin,
    bins: Vec<Vec<Batch>>,
    /// a large one its large items, and one of identical bins all its items.
    items: Vec<Items>,
}

impl Paper for Variant {
    const COARSEST: Accuracy = Accuracy::of(4);

    fn follow(&self, context: &SchemeContext<'_>, accuracy: Accuracy, suggestion: &Suggestion<'_>) -> Option<Packing> {
        context.count("lp-guess", 1);
        let guess = self.read_guess(context, accuracy, &suggestion.sketch);
        Some(self.pack(context, accuracy, guess, &|| context.stop.after(QUICK_PROGRAM_WORK)).0)
    }

    fn search(&self, context: &SchemeContext<'_>, accuracy: Accuracy, guide: &Guide, stop: &Stop) -> Option<&str> {
        let space = AllGuesses::new(context, *self, accuracy, guide, stop);
        let steps = |guess| {
            let (packing, is_complete) = self.pack(context, accuracy, guess, &|| stop.after(stop.work_left()));
            is_complete.then_some(packing)
        };
        Guesses::new(context, &space, space.root(), accuracy, stop).try_all(steps).then_some(match self {
            Self::Plain => "Theorem 1 of Chekuri and Khanna",
            Self::Classes => "Theorems 3.8 and 3.11 of Shachnai and Tamir",
        })
    }
}

impl Variant {
    /// The guess that would be right if `sketch` were optimal. If it is stopped, it has only some of the blocks.
    fn read_guess(self, context: &SchemeContext<'_>, accuracy: Accuracy, sketch: &Packing) -> Guess {
        let (instance, left) = (context.instance, sketch.left(context.instance));
        // For each item of the sketch, the size classes that get its places.
        let (mut heirs, mut sizes, mut shifted) = (vec![Group::default(); instance.items.len()], Vec::new(), 0);
        for set in items::profit_sets(context, accuracy, context.worth(sketch)) {
            let places = || set.smallest_first.iter().map(|&(item, count)| (item, count - left[item]));
            let used: u64 = places().map(|(_, copies)| copies).sum();
            let (own, is_shifted) = set.choose(context, accuracy, used - used % set.step);
            let numbered = (sizes.len()..).zip(&own).map(|(number, size)| (number, size.group.copies()));
            let mut kept = Group { size: 0, members: numbered.collect() };
            let mut vacant = used - kept.copies();
            for (item, copies) in places() {
                let skipped = vacant.min(copies);
                vacant -= skipped;
                heirs[item].members = kept.take(copies - skipped).into();
            }
            sizes.extend(own);
            shifted += u64::from(is_shifted);
        }

        let coloured = |Batch { pattern, times }: &Batch| Bins {
            bin: pattern.bin(),
            count: *times,
            colours: pattern.classes().to_vec(),
        };
        let mut blocks = self.structure(context, accuracy, &Vec::from_iter(sketch.batches.iter().map(coloured)));
        let (mut bins, mut items, mut patience) = (Vec::new(), Vec::new(), Patience::new(context));
        let pieces = |block: &BinBlock| block.members.iter().map(|&at| sketch.batches[at].pattern.items().len()).sum();
        for block in blocks.iter().take_while(|block| patience.lasts_for(pieces(block))) {
            let mut dealt = Vec::new();
            for Batch { pattern, times } in block.members.iter().map(|&member| &sketch.batches[member]) {
                dealt.extend(grouping::deal(&mut heirs, pattern, *times));
            }
            let most_profitable = |Batch { pattern, times }: &Batch| {
                let mut items = pattern.items().to_vec();
                items.sort_by_key(|&(size, _)| Reverse(sizes[size].profit));
                let best = Group { size: 0, members: items.into() }.take(accuracy.inverse);
                Batch { pattern: Pattern::unchecked(pattern.bin(), best, Vec::new()), times: *times }
            };
            let is_small = block.kind == Kind::Small;
            bins.push(dealt.iter().filter(|_| is_small).map(most_profitable).collect());
            let mut guessed = blocks::contents(dealt.iter().filter(|_| !is_small));
            guessed.retain(|&(size, _)| !block.leaves_to_lp(sizes[size].group.size));
            items.push(guessed);
        }
        blocks.truncate(bins.len());
        Guess { sizes, shifted, blocks, bins, items }
    }
}
