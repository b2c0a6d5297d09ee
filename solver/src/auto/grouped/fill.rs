//! Real copies for the patterns on a grid.
//!
//! Each slot gets a copy from near its point, and the last one the largest that still fits, which takes
//! up what the others were off by.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::columns::{Fractional, Node};
use crate::fit::{Line, OpenBin};
use crate::grouping::Grid;
use crate::instance::{Instance, Size};
use crate::packing::{Batch, Packing, Pattern};
use crate::stop::Stop;

pub(super) struct Filler<'a> {
    instance: &'a Instance,
    grid: &'a Grid<'a>,
    /// For each shelf: its kinds, and their sizes apart from them, so that searching stays in the cache.
    lines: Vec<(Line, Vec<Size>)>,
    demand: Vec<u64>,
    /// That demand by the nearest coarse kind.
    coarse_demand: Vec<u64>,
    stock: Vec<u64>,
    packing: Packing,
    rng: ChaCha8Rng,
}

impl<'a> Filler<'a> {
    pub fn new(instance: &'a Instance, grid: &'a Grid<'a>) -> Self {
        let mut coarse_demand = vec![0; grid.points.len()];
        let mut lines = Vec::new();
        for (number, shelf) in grid.shelves.list.iter().enumerate() {
            let mut line = Line::default();
            shelf.kinds.iter().for_each(|&kind| line.push(kind));
            lines.push((line, shelf.kinds.iter().map(|&kind| instance.kinds[kind].terms.size).collect()));
            for (cell, &copies) in shelf.copies_by_cell.iter().enumerate().filter(|&(_, &copies)| copies > 0) {
                grid.nearest(number, cell).into_iter().for_each(|coarse| coarse_demand[coarse] += copies);
            }
        }
        let (demand, stock) = (instance.counts(), instance.bins.iter().map(|bin| bin.stock).collect());
        let (packing, rng) = (Packing::default(), ChaCha8Rng::seed_from_u64(0));
        Self { instance, grid, lines, demand, coarse_demand, stock, packing, rng }
    }

    /// Sets a node of the coarse instance to the copies and bins that are left.
    pub fn describe_rest(&self, node: &mut Node) {
        node.demand.clone_from(&self.coarse_demand);
        node.usage.iter_mut().zip(&self.stock).for_each(|(usage, &stock)| usage.most = stock);
    }

    /// Fills half of each pattern's bins, or else one each of the most used. False if it filled none.
    pub fn fill_some(&mut self, solution: &Fractional, stop: &Stop) -> bool {
        let (before, mut ticker) = (self.packing.batches.len(), stop.ticker());
        for (rank, (pattern, times)) in solution.patterns.iter().enumerate() {
            let mut bins = ((times / 2.0) as u64).max((rank <= solution.patterns.len() / 16).into());
            while bins > 0 && !ticker.is_due_after(10 * pattern.items.len()) {
                bins -= self.fill(pattern, bins).unwrap_or(bins);
            }
        }
        self.packing.batches.len() > before
    }

    /// Packs up to `most` identical bins after `coarse`, and says how many.
    fn fill(&mut self, coarse: &Pattern, most: u64) -> Option<u64> {
        let most = Some(most.min(self.stock[coarse.bin])).filter(|&most| most > 0)?;
        let grid = self.grid;
        let edge = |slot: usize, offset: f64| grid.size_of(grid.points[slot].0 as f64 + offset);
        let mut reserved: f64 = coarse.items.iter().map(|&(slot, copies)| edge(slot, -0.5) * copies as f64).sum();
        let mut slots_left: u64 = coarse.items.iter().map(|&(_, copies)| copies).sum();
        let mut open = OpenBin::new(self.instance, coarse.bin);
        for &(slot, mut copies) in coarse.items.iter().rev() {
            let shelf = grid.points[slot].1;
            while copies > 0 {
                let room = open.room().min((open.room() as f64 - reserved + edge(slot, -0.5)) as Size);
                let found = if slots_left == 1 {
                    self.largest(shelf, open.room())
                } else {
                    let drawn = edge(slot, self.rng.random_range(-0.5..0.5)) as Size;
                    let is_near = |&kind: &usize| self.instance.kinds[kind].terms.size as f64 >= edge(slot, -0.5);
                    let near = self.largest(shelf, room.min(drawn)).filter(is_near);
                    near.or_else(|| self.largest(shelf, room.min(edge(slot, 0.5) as Size)))
                };
                let taken = found.map_or(0, |kind| self.add(&mut open, kind, copies.min(slots_left - 1).max(1)));
                let done = if taken == 0 { copies } else { taken };
                (copies, slots_left) = (copies - done, slots_left - done);
                reserved -= edge(slot, -0.5) * done as f64;
            }
        }

        let pattern = Some(open.close()).filter(|pattern| !pattern.items.is_empty())?;
        let more = pattern.times_within(&self.demand).min(most - 1);
        pattern.items.iter().for_each(|&(kind, copies)| self.take(kind, copies * more));
        self.stock[pattern.bin] -= 1 + more;
        self.packing.batches.push(Batch { pattern, times: 1 + more });
        Some(1 + more)
    }

    fn largest(&mut self, shelf: usize, size: Size) -> Option<usize> {
        let (line, sizes) = &mut self.lines[shelf];
        line.first_from(sizes.partition_point(|&other| other > size), &self.demand)
    }

    /// Adds up to `most` copies, and says how many.
    fn add(&mut self, open: &mut OpenBin, kind: usize, most: u64) -> u64 {
        let terms = &self.instance.kinds[kind].terms;
        let copies = open.takes(terms).min(self.demand[kind]).min(most);
        if copies > 0 {
            open.add(kind, terms, copies, 0);
            self.take(kind, copies);
        }
        copies
    }

    fn take(&mut self, kind: usize, copies: u64) {
        self.demand[kind] -= copies;
        let (shelf, cell) = self.grid.shelves.places[kind];
        if let Some(coarse) = self.grid.nearest(shelf.into(), cell.into()) {
            self.coarse_demand[coarse] -= copies;
        }
    }

    pub fn finish(self) -> Packing {
        self.packing
    }
}
