//! The items of which no bin can hold a single copy, the sets that no bin can hold, and why.

mod set;

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::{Amounts, Bin, Item, Material, Problem, Tag, Terms, quoted};
pub(crate) use set::{Demand, class_choices, pickiest};

/// Tells those items from the others, each in the time of its placements.
#[derive(Debug)]
pub struct Misfits<'a> {
    problem: &'a Problem,
    /// The largest usable bin, by the material that it is for and by whether it must be able to open a class.
    largest: HashMap<(Option<Material>, bool), &'a Bin>,
    /// With resources or sets, no one bin is the largest. The usable ones that differ, by their material, larger first.
    shapes: HashMap<Option<Material>, Vec<&'a Bin>>,
}

impl<'a> Misfits<'a> {
    /// Those of `problem`.
    pub fn of(problem: &'a Problem) -> Self {
        let mut largest = HashMap::new();
        for bin in problem.bins.iter().filter(|bin| bin.is_usable()) {
            for needs_class in [false, true].into_iter().filter(|&needs| !needs || bin.max_classes != Some(0)) {
                let known: &mut &Bin = largest.entry((bin.material, needs_class)).or_insert(bin);
                if bin.usable() > known.usable() {
                    *known = bin;
                }
            }
        }
        let mut shapes = HashMap::<_, Vec<&Bin>>::new();
        if !problem.resources.is_empty() || !problem.together.is_empty() {
            problem
                .bins
                .iter()
                .filter(|bin| bin.is_usable())
                .for_each(|bin| shapes.entry(bin.material).or_default().push(bin));
            let shape = |bin: &&'a Bin| Reverse((bin.usable(), &bin.limits, bin.max_items, bin.max_classes));
            for bins in shapes.values_mut() {
                bins.sort_by_key(shape);
                bins.dedup_by(|a, b| shape(a) == shape(b));
            }
        }
        Self { problem, largest, shapes }
    }

    fn shapes(&self, material: Material) -> impl Iterator<Item = &'a Bin> {
        [Some(material), None].into_iter().filter_map(|material| self.shapes.get(&material)).flatten().copied()
    }

    fn largest(&self, item: &Item, needs_class: bool) -> Option<&'a Bin> {
        let found = [None, Some(item.material)].map(|material| self.largest.get(&(material, needs_class)).copied());
        found.into_iter().flatten().max_by_key(|bin| bin.usable())
    }

    /// Whether `item` fits in no bin.
    pub fn contains(&self, item: &Item) -> bool {
        let holds = |bin: &Bin, terms: &Terms| {
            let has_slot = terms.classes.is_empty() || bin.max_classes != Some(0);
            bin.is_usable()
                && bin.takes(item.material)
                && terms.size <= bin.usable()
                && has_slot
                && terms.uses.are_within(&bin.limits)
        };
        match item.placements.is_empty() {
            true if !item.terms.uses.is_empty() => !self.shapes(item.material).any(|bin| holds(bin, &item.terms)),
            true => !self.largest(item, !item.terms.classes.is_empty()).is_some_and(|bin| holds(bin, &item.terms)),
            false => {
                !item.placements.iter().any(|placement| holds(&self.problem.bins[placement.bin], &placement.terms))
            }
        }
    }

    /// The cause, as a clause about "it". `None` if `item` fits somewhere.
    pub fn why(&self, item: &Item) -> Option<String> {
        let size = |steps| self.problem.sizes.nearest(steps);
        let material = || self.problem.material_in_words(item.material);
        self.contains(item).then(|| match self.largest(item, false) {
            None if self.problem.bins.iter().all(|bin| !bin.is_usable() && bin.material.is_none()) => {
                "no bin can hold anything".to_owned()
            }
            None if item.material == 0 => "it has no material, and every bin is for one".to_owned(),
            None => format!("there is no stock of {}", material()),
            Some(_) if item.material > 0 && !item.placements.is_empty() => {
                format!("no stock that takes {} and that it may go into holds it", material())
            }
            Some(_) if !item.placements.is_empty() => "it fits in none of the bins that its placements name".to_owned(),
            Some(largest) if item.terms.size > largest.usable() => format!(
                "it is too long: its size is {}, and the largest bin that can be used{} holds {}{}",
                size(item.terms.size),
                if item.material == 0 { String::new() } else { format!(" for {}", material()) },
                size(largest.usable()),
                if largest.trim > 0 { " after its trim" } else { "" }
            ),
            Some(_) if !item.terms.uses.is_empty() => self.excess_use(&item.terms.uses, item.material).map_or_else(
                || "each bin is too small for it in its size, a resource or its classes".to_owned(),
                |excess| format!("it uses {excess}"),
            ),
            Some(_) => "it needs a class, and every bin that is large enough has max_classes 0".to_owned(),
        })
    }

    /// The first of `uses` that is above the limit of every bin, in words.
    fn excess_use(&self, uses: &Amounts, material: Material) -> Option<String> {
        uses.iter().find_map(|(resource, amount)| {
            let limits = self.shapes(material).map(|bin| bin.limits.get(resource).unwrap_or(i128::MAX));
            let (most, resource) = (limits.max().filter(|&most| most < amount)?, &self.problem.resources[resource]);
            let [amount, most] = [amount, most].map(|steps| resource.scale.nearest(steps));
            Some(format!("{amount} of {}, and no bin allows more than {most}", quoted(&resource.name)))
        })
    }

    /// Why no bin holds all of a set of [`Problem::together`], as a clause about "its pieces". `None` if one does.
    pub fn why_set(&self, set: &Tag) -> Option<String> {
        let (problem, material) = (self.problem, self.problem.items[set.items[0]].material);
        if let Some(item) = pickiest(problem, set) {
            let holds = |row: usize| {
                let bin = &problem.bins[row];
                bin.is_usable() && bin.takes(material) && Demand::of(problem, set, row).is_some_and(|all| all.fits(bin))
            };
            let cause = "no bin that the placements of all its pieces allow holds them all";
            return (!item.placements.iter().any(|placement| holds(placement.bin))).then(|| cause.to_owned());
        }
        let (all, bins) = (Demand::of(problem, set, 0)?, || self.shapes(material));
        if bins().any(|bin| all.fits(bin)) {
            return None;
        }
        let size = |steps| problem.sizes.nearest(steps);
        Some(match (bins().map(Bin::usable).max(), self.excess_use(&all.uses, material)) {
            (None, _) => format!("no bin takes pieces of {}", problem.material_in_words(material)),
            (Some(most), _) if all.load > most => {
                format!("its pieces need {}, and the largest bin holds {}", size(all.load), size(most))
            }
            (_, Some(excess)) => format!("its pieces use {excess}"),
            _ if bins().all(|bin| bin.max_items.is_some_and(|most| all.pieces > most.into())) => {
                format!("its {} pieces are over every bin's max_items", all.pieces)
            }
            _ if !bins().any(|bin| all.has_classes_within(bin)) => {
                "its pieces need more classes than any bin's max_classes".to_owned()
            }
            _ => "its pieces break one limit or another of each bin".to_owned(),
        })
    }
}
