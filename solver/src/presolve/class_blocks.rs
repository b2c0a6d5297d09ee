//! An instance whose pieces are whole classes, and whose limits on pieces are those on classes.

use std::collections::BTreeMap;

use packhorse_model::Class;

use super::part::{Part, Share, rebuilt};
use crate::instance::{BinType, Instance, ItemType, Limits, Size};
use crate::solution::Packing;

/// Items, each with its copies.
type Block = Vec<(usize, u64)>;

pub(crate) struct ClassBlocks {
    part: Part,
    /// For each size.
    blocks: Vec<Vec<Block>>,
}

impl ClassBlocks {
    /// The `whole` has nothing but sizes, a stock and single classes. A class is split where it passes the size `most`.
    pub fn new(whole: &Instance, most: Size) -> Option<Self> {
        let mut classes = BTreeMap::<Option<Class>, Vec<usize>>::new();
        for (index, item) in whole.items.iter().enumerate() {
            classes.entry(item.terms.classes.first().copied()).or_default().push(index);
        }
        let mut by_size = BTreeMap::<Size, Vec<Block>>::new();
        for members in classes.into_values() {
            let (mut block, mut volume) = (Block::new(), 0);
            for index in members {
                let item = &whole.items[index];
                for _ in 0..item.count {
                    if volume + item.terms.size > most && !block.is_empty() {
                        by_size.entry(std::mem::take(&mut volume)).or_default().push(std::mem::take(&mut block));
                    }
                    block.push((index, 1));
                    volume += item.terms.size;
                }
            }
            by_size.entry(volume).or_default().push(block);
        }
        let items = by_size.iter().rev().map(|(&size, blocks)| ItemType::plain(size, blocks.len() as u64));
        let bin = |bin: &BinType| {
            let max_items = if bin.limits.limits_classes() { bin.limits.max_classes as u64 } else { u64::MAX };
            let limits = Limits { max_items, max_classes: usize::MAX, ..bin.limits };
            BinType { limits, most_pieces: bin.slots(), ..bin.clone() }
        };
        let plain = Instance::new(items.collect(), whole.bins.iter().map(bin).collect());
        let part = Part::new(&plain, &Vec::from_iter(plain.counts().into_iter().enumerate()), &Share::all_of(&plain))?;
        Some(Self { part, blocks: by_size.into_values().rev().collect() })
    }

    pub fn instance(&self) -> &Instance {
        &self.part.instance
    }

    /// Its bins as bins of the whole.
    pub fn lift(mut self, whole: &Instance, packing: &Packing) -> Packing {
        let bins = packing.batches.iter().flat_map(|batch| std::iter::repeat_n(&batch.pattern, batch.times as usize));
        Packing::of_single_bins(bins.map(|pattern| {
            let mut contents = Block::new();
            for &(item, copies) in pattern.items() {
                let blocks = &mut self.blocks[self.part.items[item]];
                contents.extend(blocks.drain(blocks.len() - copies as usize..).flatten());
            }
            rebuilt(whole, self.part.bins[pattern.bin()], contents.into_iter(), &[])
        }))
    }
}
