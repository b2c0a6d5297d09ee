//! Real copies for the patterns on a grid.
//!
//! Each slot gets a copy from near its point, and the last one the largest that still fits, which takes
//! up what the others were off by.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::bounds::Grid;
use crate::colgen::{LpSolution, Node};
use crate::context::Stop;
use crate::feasibility::BinState;
use crate::heuristics::fit::OpenItems;
use crate::instance::{Instance, Size};
use crate::params::bounds::grid::FILLED_SHARE;
use crate::solution::{Batch, Packing, Pattern};

pub(super) struct Filler<'a> {
    instance: &'a Instance,
    grid: &'a Grid<'a>,
    /// For each family: its items, and their sizes apart from them, so that searching stays in the cache.
    lines: Vec<(OpenItems, Vec<Size>)>,
    demand: Vec<u64>,
    /// That demand by the nearest coarse item.
    coarse_demand: Vec<u64>,
    stock: Vec<u64>,
    packing: Packing,
    rng: ChaCha8Rng,
}

impl<'a> Filler<'a> {
    pub fn new(instance: &'a Instance, grid: &'a Grid<'a>) -> Self {
        let mut coarse_demand = vec![0; grid.points.len()];
        let mut lines = Vec::new();
        for (number, family) in grid.families.list.iter().enumerate() {
            let mut line = OpenItems::default();
            family.items.iter().for_each(|&item| line.push(item));
            lines.push((line, family.items.iter().map(|&item| instance.items[item].terms.size).collect()));
            for (cell, &copies) in family.copies_by_cell.iter().enumerate().filter(|&(_, &copies)| copies > 0) {
                grid.nearest(number, cell).into_iter().for_each(|coarse| coarse_demand[coarse] += copies);
            }
        }
        let (demand, stock) = (instance.counts(), instance.stocks());
        let (packing, rng) = (Packing::default(), ChaCha8Rng::seed_from_u64(0));
        Self { instance, grid, lines, demand, coarse_demand, stock, packing, rng }
    }

    /// Sets a node of the coarse instance to the copies and bins that are left.
    pub fn describe_rest(&self, node: &mut Node) {
        node.demand.clone_from(&self.coarse_demand);
        node.usage.iter_mut().zip(&self.stock).for_each(|(usage, &stock)| usage.most = stock);
    }

    /// Fills half of each pattern's bins, or else one each of the most used. False if it filled none.
    pub fn fill_some(&mut self, solution: &LpSolution, stop: &Stop) -> bool {
        let (before, mut ticker) = (self.packing.batches.len(), stop.ticker());
        for (rank, (pattern, times)) in solution.patterns.iter().enumerate() {
            let mut bins = ((times / 2.0) as u64).max((rank <= solution.patterns.len() / FILLED_SHARE).into());
            while bins > 0 && !ticker.is_due_after(10 * pattern.items().len()) {
                bins -= self.fill(pattern, bins).unwrap_or(bins);
            }
        }
        self.packing.batches.len() > before
    }

    /// Packs up to `most` identical bins after `coarse`, and says how many.
    fn fill(&mut self, coarse: &Pattern, most: u64) -> Option<u64> {
        let most = Some(most.min(self.stock[coarse.bin()])).filter(|&most| most > 0)?;
        let grid = self.grid;
        let edge = |slot: usize, offset: f64| grid.size_of(grid.points[slot].0 as f64 + offset);
        let mut reserved: f64 = coarse.items().iter().map(|&(slot, copies)| edge(slot, -0.5) * copies as f64).sum();
        let mut slots_left: u64 = coarse.items().iter().map(|&(_, copies)| copies).sum();
        let mut open = BinState::new(self.instance, coarse.bin());
        for &(slot, mut copies) in coarse.items().iter().rev() {
            let family = grid.points[slot].1;
            while copies > 0 {
                let room = open.room().min((open.room() as f64 - reserved + edge(slot, -0.5)) as Size);
                let found = if slots_left == 1 {
                    self.largest(family, open.room())
                } else {
                    let drawn = edge(slot, self.rng.random_range(-0.5..0.5)) as Size;
                    let is_near = |&item: &usize| self.instance.items[item].terms.size as f64 >= edge(slot, -0.5);
                    let near = self.largest(family, room.min(drawn)).filter(is_near);
                    near.or_else(|| self.largest(family, room.min(edge(slot, 0.5) as Size)))
                };
                let taken = found.map_or(0, |item| self.add(&mut open, item, copies.min(slots_left - 1).max(1)));
                let done = if taken == 0 { copies } else { taken };
                (copies, slots_left) = (copies - done, slots_left - done);
                reserved -= edge(slot, -0.5) * done as f64;
            }
        }

        let pattern = Some(open.finish()).filter(|pattern| !pattern.is_empty())?;
        let more = pattern.times_within(&self.demand).min(most - 1);
        pattern.items().iter().for_each(|&(item, copies)| self.take(item, copies * more));
        self.stock[pattern.bin()] -= 1 + more;
        self.packing.batches.push(Batch { pattern, times: 1 + more });
        Some(1 + more)
    }

    fn largest(&mut self, family: usize, size: Size) -> Option<usize> {
        let (line, sizes) = &mut self.lines[family];
        line.first_from(sizes.partition_point(|&other| other > size), &self.demand)
    }

    /// Adds up to `most` copies, and says how many.
    fn add(&mut self, open: &mut BinState, item: usize, most: u64) -> u64 {
        let copies = open.add_up_to(item, &self.instance.items[item].terms, most.min(self.demand[item]));
        self.take(item, copies);
        copies
    }

    fn take(&mut self, item: usize, copies: u64) {
        self.demand[item] -= copies;
        let (family, cell) = self.grid.families.places[item];
        if let Some(coarse) = self.grid.nearest(family.into(), cell.into()) {
            self.coarse_demand[coarse] -= copies;
        }
    }

    pub fn finish(self) -> Packing {
        self.packing
    }
}
