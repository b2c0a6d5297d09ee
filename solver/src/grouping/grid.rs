//! Sizes on a grid, and the way back to a bound on the true ones.
//!
//! A size between two points is shared between them so that its mean is kept. The sizes in one bin can
//! always be rounded together, each up or down with just those chances, so that they still fit. Prices
//! that no bin beats on the grid are therefore safe to interpolate, and the bound loses only what the
//! prices bend between two points, far less than by rounding down.

use std::cmp::Reverse;

use ethnum::I256;
use packhorse_model::{Certificate, Class};
use rustc_hash::FxHashMap;

use crate::columns::{Estimate, Generator, Node, Patience};
use crate::instance::{BinType, Instance, Kind, Limits, Money, Size, Terms};
use crate::run::Run;
use crate::witness::Witness;

/// The cells of the largest capacity. Every point of a grid is the lower edge of one.
const CELLS: usize = Certificate::GRID as usize;
/// The cells between two points. The coarsest grid still has points at 1/2, 1/3 ... 1/7 of a bin, where
/// prices jump.
const STEPS: [usize; 9] = [1, 2, 4, 6, 12, 24, 48, 96, 168];

/// Kinds that differ in little but size.
pub(crate) struct Shelf {
    classes: Box<[Class]>,
    /// Largest first.
    pub kinds: Vec<usize>,
    pub copies_by_cell: Vec<u64>,
    /// The sums of the penalties and of the sizes, if the copies are optional.
    optional: Option<(f64, f64)>,
}

pub(crate) struct Shelves {
    pub list: Vec<Shelf>,
    /// For each kind: its shelf and its cell.
    pub places: Vec<(u16, u16)>,
    capacity: Size,
}

impl Shelves {
    /// With the penalties held against the price of volume. That is far off, so the bands are wide.
    pub fn by_volume(instance: &Instance, price_of_size: f64) -> Option<Self> {
        Self::new(instance, &[0.9, 1.0, 1.05, 1.12, 1.25, 1.5, 2.0], |kind| {
            instance.kinds[kind].density() / price_of_size
        })
    }

    /// With the penalties held against the kinds' prices in an LP.
    pub fn by_prices(instance: &Instance, prices: &[f64]) -> Option<Self> {
        Self::new(instance, &[0.97, 1.0, 1.03], |kind| instance.kinds[kind].penalty.unwrap_or(0) as f64 / prices[kind])
    }

    /// Optional kinds are told apart by their `worth`, between the edges in `bands`. `None` if there would be
    /// too many shelves.
    fn new(instance: &Instance, bands: &[f64], worth: impl Fn(usize) -> f64) -> Option<Self> {
        const MOST: usize = 64;
        let capacity = Some(instance.largest_capacity()).filter(|&capacity| capacity > 0)?;
        let (mut shelves, mut numbers) =
            (Self { list: Vec::new(), places: Vec::new(), capacity }, FxHashMap::default());
        for (index, kind) in instance.kinds.iter().enumerate() {
            let band = kind.penalty.map(|_| bands.partition_point(|&edge| edge <= worth(index)));
            let number = *numbers.entry((&kind.terms.classes, band)).or_insert(shelves.list.len());
            if number == shelves.list.len() {
                shelves.list.push(Shelf {
                    classes: Some(kind.terms.classes.clone()).filter(|_| number < MOST)?,
                    kinds: Vec::new(),
                    copies_by_cell: vec![0; CELLS + 1],
                    optional: band.map(|_| (0.0, 0.0)),
                });
            }
            let cell = shelves.cell(kind.terms.size);
            shelves.places.push((number as u16, cell as u16));
            let shelf = &mut shelves.list[number];
            shelf.kinds.push(index);
            shelf.copies_by_cell[cell] += kind.count;
            if let Some(((penalties, sizes), penalty)) = shelf.optional.as_mut().zip(kind.penalty) {
                *penalties += penalty as f64 * kind.count as f64;
                *sizes += kind.terms.size as f64 * kind.count as f64;
            }
        }
        Some(shelves)
    }

    fn cell(&self, size: Size) -> usize {
        match size.checked_mul(CELLS as Size) {
            Some(product) => (product / self.capacity) as usize,
            None => (I256::from(size) * I256::from(CELLS as u64) / I256::from(self.capacity)).as_usize(),
        }
    }
}

pub(crate) struct Grid<'a> {
    pub shelves: &'a Shelves,
    pub step: usize,
    /// For each kind of the coarse instance: its point and its shelf. Largest first. Point 0 has no kind.
    pub points: Vec<(usize, usize)>,
    /// In shares of which a copy has `step`.
    counts: Vec<u64>,
    numbers: FxHashMap<(usize, usize), usize>,
}

impl<'a> Grid<'a> {
    /// The kinds on the grid, from the first try to the last.
    pub const MOST_POINTS: [usize; 3] = [260, 520, 1040];
    /// About 5 s; a harder LP is used as far as it got.
    pub const PATIENCE: Patience = Patience { work: 5_000_000_000, ..Patience::FULL };

    /// With fewer kinds, their own LP is quick. The limit on money leaves room for the grid's larger counts.
    pub fn suits(instance: &Instance) -> bool {
        instance.kinds.len() >= 700
            && instance.bins.len() <= 300
            && !instance.has_placements
            && instance.ceiling < 1 << 100
    }

    /// The finest with at most so many kinds.
    pub fn finest(shelves: &'a Shelves, most_points: usize) -> Option<Self> {
        STEPS
            .into_iter()
            .map(|step| Self::new(shelves, step))
            .find(|grid| (1..=most_points).contains(&grid.points.len()))
    }

    fn new(shelves: &'a Shelves, step: usize) -> Self {
        let mut found = Vec::new();
        for (number, shelf) in shelves.list.iter().enumerate() {
            let mut counts = vec![0; CELLS / step + 2];
            for (cell, &copies) in shelf.copies_by_cell.iter().enumerate().filter(|&(_, &copies)| copies > 0) {
                shares(cell, step).into_iter().for_each(|(point, share)| counts[point] += copies * share);
            }
            found.extend(
                (1..counts.len()).filter(|&point| counts[point] > 0).map(|point| ((point, number), counts[point])),
            );
        }
        found.sort_unstable_by_key(|&(point, _)| Reverse(point));
        // Each kind must be able to stand in for all at its point that one bin can hold.
        for alike in found.chunk_by_mut(|a, b| a.0.0 == b.0.0) {
            let most = alike.iter().map(|&(_, count)| count).sum::<u64>().min((CELLS / step / alike[0].0.0) as u64);
            alike.iter_mut().for_each(|(_, count)| *count = most.max(*count));
        }
        let (points, counts): (Vec<_>, _) = found.into_iter().unzip();
        Self { numbers: points.iter().copied().zip(0..).collect(), shelves, step, points, counts }
    }

    /// The true size at a point, or between two.
    pub fn size_of(&self, point: f64) -> f64 {
        point * self.step as f64 / CELLS as f64 * self.shelves.capacity as f64
    }

    /// The coarse kind nearest to a cell of a shelf.
    pub fn nearest(&self, shelf: usize, cell: usize) -> Option<usize> {
        self.numbers.get(&((cell + self.step / 2) / self.step, shelf)).copied()
    }

    /// The problem on the grid, `step` times over.
    pub fn instance(&self, instance: &Instance) -> Instance {
        let dearest = instance.kinds.iter().filter_map(|kind| kind.penalty).max().unwrap_or(0);
        let kind = |(&(point, shelf), &count): (&(usize, usize), &u64)| {
            let shelf = &self.shelves.list[shelf];
            let penalty =
                |(penalties, sizes): (f64, f64)| (penalties / sizes.max(1.0) * self.size_of(point as f64)) as Money;
            Kind {
                count,
                penalty: shelf.optional.map(|sums| penalty(sums).min(dearest)),
                terms: Terms { size: point as Size, cost: 0, classes: shelf.classes.clone() },
                placements: Box::default(),
            }
        };
        let bin = |bin: &BinType| BinType {
            limits: Limits {
                capacity: self.shelves.cell(bin.limits.capacity).div_ceil(self.step) as Size,
                ..bin.limits
            },
            stock: bin.stock * self.step as u64,
            ..*bin
        };
        Instance::new(self.points.iter().zip(&self.counts).map(kind).collect(), instance.bins.iter().map(bin).collect())
    }

    /// Solves the LP of `coarse`, which is [`Self::instance`], and raises the bound of `run`. Returns the LP, and
    /// the prices of the true kinds if any are optional.
    pub fn relax<'c>(
        &self,
        run: &Run<'_>,
        coarse: &'c Run<'c>,
        price_of_size: f64,
        bytes: usize,
    ) -> (Generator<'c>, Vec<f64>) {
        let mut generator = Generator::at_root(coarse, price_of_size * self.size_of(1.0), bytes);
        generator.relax(&Node::root(coarse.instance()), Estimate::of(coarse.bound()), Self::PATIENCE);
        let mut prices = Vec::new();
        if let Some(witness) = coarse.take_witness().map(|witness| self.interpolate(&witness)) {
            if !run.instance().kinds.iter().all(Kind::is_mandatory) {
                prices.extend(witness.prices.iter().map(|price| price.as_f64() / witness.denominator.as_f64()));
            }
            run.witness(witness);
        }
        (generator, prices)
    }

    /// A witness for the true sizes, from one for [`Self::instance`].
    fn interpolate(&self, coarse: &Witness) -> Witness {
        // Copies of one size and class can swap places, so each may have the highest of their prices.
        let (classes, mut highest) = (|shelf: usize| &self.shelves.list[shelf].classes, FxHashMap::default());
        for (&(point, shelf), &price) in self.points.iter().zip(&coarse.prices) {
            highest
                .entry((point, classes(shelf)))
                .and_modify(|highest| *highest = price.max(*highest))
                .or_insert(price);
        }
        let price = |(shelf, cell): (u16, u16)| -> I256 {
            let part = |(point, share)| Some(highest.get(&(point, classes(shelf.into())))? * I256::from(share));
            shares(cell.into(), self.step).into_iter().filter_map(part).sum()
        };
        let alike = self.shelves.places.chunk_by(|a, b| a == b);
        let step = I256::from(self.step as u64);
        Witness {
            denominator: coarse.denominator * step,
            prices: alike.flat_map(|places| std::iter::repeat_n(price(places[0]), places.len())).collect(),
            ceilings: coarse.ceilings.iter().map(|ceiling| ceiling * step).collect(),
        }
    }
}

/// The points on either side of a cell, and how many of its `step` shares each gets.
fn shares(cell: usize, step: usize) -> [(usize, u64); 2] {
    [(cell / step, (step - cell % step) as u64), (cell / step + 1, (cell % step) as u64)]
}
