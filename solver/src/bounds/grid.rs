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

use crate::context::{Context, DualCertificate};
use crate::instance::{BinType, Instance, ItemType, Limits, Money, Size, Terms};
use crate::params::bounds::grid::{
    BANDS_BY_PRICES, BANDS_BY_VOLUME, LEAST_ITEMS, MOST_BIN_TYPES, MOST_FAMILIES, STEPS,
};

/// The cells of the largest capacity. Every point of a grid is the lower edge of one.
const CELLS: usize = Certificate::GRID as usize;

/// Items that differ in little but size.
pub(crate) struct Family {
    classes: Box<[Class]>,
    /// Largest first.
    pub items: Vec<usize>,
    pub copies_by_cell: Vec<u64>,
    /// The sums of the penalties and of the sizes, if the copies are optional.
    optional: Option<(f64, f64)>,
}

pub(crate) struct Families {
    pub list: Vec<Family>,
    /// For each item: its family and its cell.
    pub places: Vec<(u16, u16)>,
    capacity: Size,
}

impl Families {
    /// With the penalties held against the price of volume. That is far off, so the bands are wide.
    pub fn by_volume(instance: &Instance, price_of_size: f64) -> Option<Self> {
        Self::new(instance, &BANDS_BY_VOLUME, |item| instance.items[item].density() / price_of_size)
    }

    /// With the penalties held against the items' prices in an LP.
    pub fn by_prices(instance: &Instance, prices: &[f64]) -> Option<Self> {
        Self::new(instance, &BANDS_BY_PRICES, |item| instance.items[item].penalty.unwrap_or(0) as f64 / prices[item])
    }

    /// Optional items are told apart by their `worth`, between the edges in `bands`. `None` if there would be
    /// too many families.
    fn new(instance: &Instance, bands: &[f64], worth: impl Fn(usize) -> f64) -> Option<Self> {
        let capacity = Some(instance.largest_capacity()).filter(|&capacity| capacity > 0)?;
        let (mut families, mut numbers) =
            (Self { list: Vec::new(), places: Vec::new(), capacity }, FxHashMap::default());
        for (index, item) in instance.items.iter().enumerate() {
            let band = item.penalty.map(|_| bands.partition_point(|&edge| edge <= worth(index)));
            let number = *numbers.entry((&item.terms.classes, band)).or_insert(families.list.len());
            if number == families.list.len() {
                families.list.push(Family {
                    classes: Some(item.terms.classes.clone()).filter(|_| number < MOST_FAMILIES)?,
                    items: Vec::new(),
                    copies_by_cell: vec![0; CELLS + 1],
                    optional: band.map(|_| (0.0, 0.0)),
                });
            }
            let cell = families.cell(item.terms.size);
            families.places.push((number as u16, cell as u16));
            let family = &mut families.list[number];
            family.items.push(index);
            family.copies_by_cell[cell] += item.count;
            if let Some(((penalties, sizes), penalty)) = family.optional.as_mut().zip(item.penalty) {
                *penalties += penalty as f64 * item.count as f64;
                *sizes += item.terms.size as f64 * item.count as f64;
            }
        }
        Some(families)
    }

    fn cell(&self, size: Size) -> usize {
        match size.checked_mul(CELLS as Size) {
            Some(product) => (product / self.capacity) as usize,
            None => (I256::from(size) * I256::from(CELLS as u64) / I256::from(self.capacity)).as_usize(),
        }
    }
}

pub(crate) struct Grid<'a> {
    pub families: &'a Families,
    pub step: usize,
    /// For each item of the coarse instance: its point and its family. Largest first. Point 0 has no item.
    pub points: Vec<(usize, usize)>,
    /// In shares of which a copy has `step`.
    counts: Vec<u64>,
    numbers: FxHashMap<(usize, usize), usize>,
}

impl<'a> Grid<'a> {
    pub fn suits(context: &Context<'_>) -> bool {
        (context.instance().items.len() >= LEAST_ITEMS || context.ignores_scale()) && Self::takes(context.instance())
    }

    /// The limit on money leaves room for the grid's larger counts.
    pub fn takes(instance: &Instance) -> bool {
        instance.bins.len() <= MOST_BIN_TYPES && instance.ceiling < 1 << 100
    }

    /// The finest with at most so many items.
    pub fn finest(families: &'a Families, most_points: usize) -> Option<Self> {
        STEPS
            .into_iter()
            .map(|step| Self::new(families, step))
            .find(|grid| (1..=most_points).contains(&grid.points.len()))
    }

    fn new(families: &'a Families, step: usize) -> Self {
        let mut found = Vec::new();
        for (number, family) in families.list.iter().enumerate() {
            let mut counts = vec![0; CELLS / step + 2];
            for (cell, &copies) in family.copies_by_cell.iter().enumerate().filter(|&(_, &copies)| copies > 0) {
                shares(cell, step).into_iter().for_each(|(point, share)| counts[point] += copies * share);
            }
            found.extend(
                (1..counts.len()).filter(|&point| counts[point] > 0).map(|point| ((point, number), counts[point])),
            );
        }
        found.sort_unstable_by_key(|&(point, _)| Reverse(point));
        // Each item must be able to stand in for all at its point that one bin can hold.
        for alike in found.chunk_by_mut(|a, b| a.0.0 == b.0.0) {
            let most = alike.iter().map(|&(_, count)| count).sum::<u64>().min((CELLS / step / alike[0].0.0) as u64);
            alike.iter_mut().for_each(|(_, count)| *count = most.max(*count));
        }
        let (points, counts): (Vec<_>, _) = found.into_iter().unzip();
        Self { numbers: points.iter().copied().zip(0..).collect(), families, step, points, counts }
    }

    /// The true size at a point, or between two.
    pub fn size_of(&self, point: f64) -> f64 {
        point * self.step as f64 / CELLS as f64 * self.families.capacity as f64
    }

    /// The coarse item nearest to a cell of a family.
    pub fn nearest(&self, family: usize, cell: usize) -> Option<usize> {
        self.numbers.get(&((cell + self.step / 2) / self.step, family)).copied()
    }

    /// The problem on the grid, `step` times over.
    pub fn instance(&self, instance: &Instance) -> Instance {
        let dearest = instance.items.iter().filter_map(|item| item.penalty).max().unwrap_or(0);
        let item = |(&(point, family), &count): (&(usize, usize), &u64)| {
            let family = &self.families.list[family];
            let penalty =
                |(penalties, sizes): (f64, f64)| (penalties / sizes.max(1.0) * self.size_of(point as f64)) as Money;
            ItemType {
                count,
                penalty: family.optional.map(|sums| penalty(sums).min(dearest)),
                terms: Terms { classes: family.classes.clone(), ..Terms::plain(point as Size) },
                placements: Box::default(),
            }
        };
        let bin = |bin: &BinType| BinType {
            limits: Limits {
                capacity: self.families.cell(bin.limits.capacity).div_ceil(self.step) as Size,
                ..bin.limits
            },
            stock: bin.stock * self.step as u64,
            ..bin.clone()
        };
        Instance::new(self.points.iter().zip(&self.counts).map(item).collect(), instance.bins.iter().map(bin).collect())
    }

    /// A certificate for the true sizes, from one for [`Self::instance`].
    pub fn interpolate(&self, coarse: &DualCertificate) -> DualCertificate {
        // Copies of one size and class can swap places, so each may have the highest of their prices.
        let (classes, mut highest) = (|family: usize| &self.families.list[family].classes, FxHashMap::default());
        for (&(point, family), &price) in self.points.iter().zip(&coarse.prices) {
            highest
                .entry((point, classes(family)))
                .and_modify(|highest| *highest = price.max(*highest))
                .or_insert(price);
        }
        let price = |(family, cell): (u16, u16)| -> I256 {
            let part = |(point, share)| Some(highest.get(&(point, classes(family.into())))? * I256::from(share));
            shares(cell.into(), self.step).into_iter().filter_map(part).sum()
        };
        let alike = self.families.places.chunk_by(|a, b| a == b);
        let step = I256::from(self.step as u64);
        DualCertificate {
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
