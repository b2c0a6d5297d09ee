//! The items of which no bin can hold a single copy, and why.

use std::collections::HashMap;

use crate::{Bin, Item, Material, Problem, Terms};

/// Tells those items from the others, each in the time of its placements.
#[derive(Debug)]
pub struct Misfits<'a> {
    problem: &'a Problem,
    /// The largest usable bin, by the material that it is for and by whether it must be able to open a class.
    largest: HashMap<(Option<Material>, bool), &'a Bin>,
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
        Self { problem, largest }
    }

    fn largest(&self, item: &Item, needs_class: bool) -> Option<&'a Bin> {
        let found = [None, Some(item.material)].map(|material| self.largest.get(&(material, needs_class)).copied());
        found.into_iter().flatten().max_by_key(|bin| bin.usable())
    }

    /// Whether `item` fits in no bin.
    pub fn contains(&self, item: &Item) -> bool {
        let holds = |bin: &Bin, terms: &Terms| {
            let has_slot = terms.classes.is_empty() || bin.max_classes != Some(0);
            bin.is_usable() && bin.takes(item.material) && terms.size <= bin.usable() && has_slot
        };
        match item.placements.is_empty() {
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
            Some(_) => "it needs a class, and every bin that is large enough has max_classes 0".to_owned(),
        })
    }
}
