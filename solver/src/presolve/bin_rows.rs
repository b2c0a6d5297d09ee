//! The limits of the problem's bin rows, arranged to say quickly where an item fits.

use std::cmp::Reverse;

use packhorse_model::{self as model, Bin, Material, Problem};

use super::extras::RowExtras;
use crate::instance::{ItemType, Limits, ResourceLimits, Size, Terms};

/// Of some rows: the largest, and the largest that can open a class.
type Largest = [Option<Limits>; 2];

/// The rows that are for one material, or for any.
#[derive(Clone, Default)]
struct Shelf {
    /// Largest first.
    rows: Vec<u32>,
    largest: Largest,
    /// Among those that never run out.
    largest_unlimited: Largest,
}

pub(super) struct BinRows<'a> {
    problem: &'a Problem,
    /// `None` for a row that can hold nothing.
    pub limits: Vec<Option<Limits>>,
    pub resources: Vec<ResourceLimits>,
    extras: RowExtras,
    for_any: Shelf,
    /// Empty unless the items have several materials.
    by_material: Vec<Shelf>,
    classes_matter: bool,
    copies: u64,
}

impl<'a> BinRows<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (mut is_used, mut copies) = (vec![false; problem.material_names.len()], 0);
        for item in problem.items.iter().filter(|item| item.count > 0) {
            is_used[item.material as usize] = true;
            copies += u64::from(item.count);
        }
        let has_materials = is_used.iter().filter(|&&is_used| is_used).count() > 1;
        let limits = |bin: &Bin| {
            let max_items = bin.max_items.map_or(u64::MAX, u64::from);
            // A piece opens at most one class.
            let binds = |&most: &u32| (most as usize) < problem.class_names.len() && u64::from(most) < max_items;
            (bin.is_usable() && bin.material.is_none_or(|material| is_used[material as usize])).then(|| Limits {
                // The last piece needs no cut, so one kerf is given back.
                capacity: bin.usable() as Size + problem.kerf as Size,
                max_items,
                max_classes: bin.max_classes.filter(binds).map_or(usize::MAX, |most| most as usize),
                material: bin.material.filter(|_| has_materials),
            })
        };
        let limits: Vec<Option<Limits>> = problem.bins.iter().map(limits).collect();
        let mut usable: Vec<_> = limits.iter().zip(0..).filter_map(|(limits, row)| Some((row, (*limits)?))).collect();
        usable.sort_by_key(|(_, limits)| Reverse(limits.capacity));
        let extras = RowExtras::new(problem);
        let mut rows = Self {
            problem,
            limits,
            resources: problem.bins.iter().map(|bin| extras.limits(bin)).collect(),
            extras,
            for_any: Shelf::default(),
            by_material: vec![Shelf::default(); if has_materials { is_used.len() } else { 0 }],
            classes_matter: usable.iter().any(|(_, limits)| limits.limits_classes()),
            copies,
        };
        usable.into_iter().for_each(|(row, limits)| rows.shelve(row, limits));
        rows
    }

    /// The largest come first.
    fn shelve(&mut self, row: u32, limits: Limits) {
        let is_unlimited = self.is_unlimited(row as usize);
        let shelf = limits.material.map_or(&mut self.for_any, |material| &mut self.by_material[material as usize]);
        shelf.rows.push(row);
        for [any, with_classes] in
            [&mut shelf.largest].into_iter().chain(is_unlimited.then_some(&mut shelf.largest_unlimited))
        {
            *any = any.or(Some(limits));
            *with_classes = with_classes.or(Some(limits).filter(|limits| limits.max_classes > 0));
        }
    }

    fn is_unlimited(&self, row: usize) -> bool {
        self.problem.bins[row].count.is_none_or(|count| u64::from(count) >= self.copies)
    }

    pub fn can_run_out(&self) -> bool {
        (0..self.limits.len()).any(|row| self.limits[row].is_some() && !self.is_unlimited(row))
    }

    fn shelves(&self, material: Material) -> impl Iterator<Item = &Shelf> {
        self.by_material.get(material as usize).into_iter().chain([&self.for_any])
    }

    /// With `cost` still the problem's cost or value.
    fn terms(&self, row: usize, terms: &model::Terms) -> Terms {
        Terms {
            size: terms.size as Size + self.problem.kerf as Size,
            cost: terms.money,
            classes: if self.classes_matter { terms.classes.clone() } else { Box::default() },
            material: if self.by_material.is_empty() { 0 } else { self.problem.items[row].material },
            extras: self.extras.of(row, terms),
        }
    }

    /// An item row with the problem's own money. Its placements name bin rows.
    pub fn item_type(&self, row: usize) -> ItemType {
        let item = &self.problem.items[row];
        ItemType {
            count: item.count.into(),
            penalty: item.penalty,
            terms: self.terms(row, &item.terms),
            placements: item
                .placements
                .iter()
                .map(|placement| (placement.bin, self.terms(row, &placement.terms)))
                .collect(),
        }
    }

    /// With only the placements that it fits in. `None` if it fits nowhere.
    pub fn fitted(&self, item: ItemType) -> Option<ItemType> {
        if item.placements.is_empty() {
            return self.fits_anywhere(&item.terms, false).then_some(item);
        }
        let placements = item.placements.into_iter().filter(|(row, terms)| self.fits(*row, terms)).collect();
        Some(ItemType { placements, ..item }).filter(|item| !item.placements.is_empty())
    }

    fn fits(&self, row: usize, terms: &Terms) -> bool {
        self.limits[row].is_some_and(|limits| limits.holds(&self.resources[row], terms) > 0)
    }

    fn fits_anywhere(&self, terms: &Terms, without_end: bool) -> bool {
        let fits_on = |shelf: &Shelf| {
            // With these, a smaller bin may hold what the largest does not.
            if !terms.extras.uses().is_empty() || !terms.extras.more_classes().is_empty() {
                let mut rows = shelf.rows.iter().map(|&row| row as usize);
                return rows.any(|row| (!without_end || self.is_unlimited(row)) && self.fits(row, terms));
            }
            let largest = if without_end { &shelf.largest_unlimited } else { &shelf.largest };
            largest[usize::from(!terms.classes.is_empty())]
                .is_some_and(|limits| limits.holds(&ResourceLimits::NONE, terms) > 0)
        };
        self.shelves(terms.material).any(fits_on)
    }

    /// Whether a fitted item goes into a bin that never runs out.
    pub fn always_has_room(&self, item: &ItemType) -> bool {
        match item.placements.is_empty() {
            true => self.fits_anywhere(&item.terms, true),
            false => item.placements.iter().any(|&(row, _)| self.is_unlimited(row)),
        }
    }

    /// How many copies of a fitted, mandatory item all the bins hold, if that is too few. This only finds a
    /// better reason for what a bound would prove anyway, so it gives up when `budget` is spent.
    pub fn too_little_room(&self, item: &ItemType, budget: &mut usize) -> Option<u64> {
        if !item.is_mandatory() || item.count == 1 {
            return None;
        }
        let named = item.placements.iter().map(|(row, terms)| (*row, terms));
        let is_large_enough =
            |&&row: &&u32| self.limits[row as usize].is_some_and(|limits| item.terms.size <= limits.capacity);
        let shelves = self.shelves(item.terms.material).filter(|_| item.placements.is_empty());
        let any = shelves.flat_map(|shelf| shelf.rows.iter().take_while(is_large_enough));
        let mut room = 0_u64;
        for (row, terms) in named.chain(any.map(|&row| (row as usize, &item.terms))) {
            *budget = budget.checked_sub(1)?;
            let stock = self.problem.bins[row].count.map_or(u64::MAX, u64::from);
            room = room.saturating_add(stock.saturating_mul(self.limits[row]?.holds(&self.resources[row], terms)));
            if room >= item.count {
                return None;
            }
        }
        Some(room)
    }
}
