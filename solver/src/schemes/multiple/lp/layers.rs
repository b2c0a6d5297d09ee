//! A solution of the configuration LP, seen as rectangles: a size wide, and as high as the copies that it uses.

use std::collections::BTreeMap;

use crate::instance::Size;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::schemes::multiple::blocks;
use crate::schemes::multiple::blocks::Block;
use crate::solution::{Batch, merged};

/// Widths and heights.
pub(in crate::schemes::multiple) type Rectangles = Vec<(Size, f64)>;

/// The bins of a layer share its rectangles evenly.
#[derive(Default)]
pub(in crate::schemes::multiple) struct Layers {
    of_bin: BTreeMap<usize, usize>,
    layers: Vec<(u64, Rectangles)>,
    pub pool: Rectangles,
}

impl Layers {
    /// Whole bins are a solution too. `pooled` is what the pool gets.
    pub fn of_batches(context: &SchemeContext<'_>, batches: &[Batch], block: &Block, pooled: Items) -> Self {
        let rectangles = |items: Items| {
            items.into_iter().map(|(item, copies)| (context.instance.items[item].terms.size, copies as f64)).collect()
        };
        let mut by_bin = vec![Vec::new(); context.instance.bins.len()];
        batches.iter().for_each(|batch| by_bin[batch.pattern.bin()].push(batch));
        let mut layers = Self { pool: rectangles(pooled), ..Self::default() };
        for &(bin, count) in block {
            layers.add([(bin, count)].into_iter(), rectangles(blocks::contents(by_bin[bin].iter().copied())));
        }
        layers
    }

    /// Without `bins`, it is the pool's.
    pub(super) fn add(&mut self, bins: impl Iterator<Item = (usize, u64)>, rectangles: Rectangles) {
        let mut total = 0;
        for (bin, count) in bins {
            self.of_bin.insert(bin, self.layers.len());
            total += count;
        }
        if total == 0 { self.pool = rectangles } else { self.layers.push((total, rectangles)) }
    }

    pub fn of_block(&self, block: &Block) -> Rectangles {
        let shares = merged(block.iter().filter_map(|&(bin, count)| Some((*self.of_bin.get(&bin)?, count))).collect());
        let scaled = |(layer, count): (usize, u64)| {
            let (total, rectangles) = &self.layers[layer];
            rectangles.iter().map(move |&(width, height)| (width, height * (count as f64 / *total as f64)))
        };
        shares.into_iter().flat_map(scaled).filter(|&(_, height)| height > 1e-9).collect()
    }
}
