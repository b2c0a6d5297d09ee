//! Whether one bin holds all pieces of a `together` set.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Amounts, Bin, Class, Item, Problem, Tag, Terms};

/// What a set takes of a bin.
pub(crate) struct Demand<'a> {
    /// With kerf. This and the uses stop at the largest number.
    pub load: i128,
    pub pieces: u64,
    pub uses: Amounts,
    /// The classes that some piece cannot do without,
    forced: BTreeSet<Class>,
    /// and the choices of the pieces that those do not serve.
    choices: Vec<&'a [Class]>,
}

impl<'a> Demand<'a> {
    /// In `bin`, or in any if no item has placements. `None` if some item may not go there.
    pub fn of(problem: &'a Problem, set: &Tag, bin: usize) -> Option<Self> {
        let (mut load, mut pieces, mut uses) = (-problem.kerf, 0, BTreeMap::<usize, i128>::new());
        let mut needs = BTreeSet::<&[Class]>::new();
        for item in set.items.iter().map(|&row| &problem.items[row]) {
            let (Terms { size, money: _, classes, uses: own }, count) = (item.terms_in(bin)?, i128::from(item.count));
            load = load.saturating_add(size.saturating_add(problem.kerf).saturating_mul(count));
            pieces += u64::from(item.count);
            for (resource, amount) in own.iter() {
                let total = uses.entry(resource).or_default();
                *total = total.saturating_add(amount.saturating_mul(count));
            }
            needs.extend(Some(&**classes).filter(|classes| !classes.is_empty()));
        }
        let forced: BTreeSet<Class> = needs.iter().filter(|need| need.len() == 1).map(|need| need[0]).collect();
        let choices = needs.into_iter().filter(|need| !need.iter().any(|class| forced.contains(class))).collect();
        Some(Self { load, pieces, uses: Amounts::new(uses.into_iter().collect()), forced, choices })
    }

    pub fn has_classes_within(&self, bin: &Bin) -> bool {
        let slots = bin.max_classes.map_or(usize::MAX, |most| most as usize).checked_sub(self.forced.len());
        slots.is_some_and(|slots| can_serve(&self.choices, slots))
    }

    pub fn fits(&self, bin: &Bin) -> bool {
        self.load <= bin.usable()
            && bin.max_items.is_none_or(|most| self.pieces <= most.into())
            && self.uses.are_within(&bin.limits)
            && self.has_classes_within(bin)
    }
}

/// Whether so many classes can include one of each of the `choices`.
fn can_serve(choices: &[&[Class]], slots: usize) -> bool {
    let serves_with = |class: &Class| {
        let rest: Vec<&[Class]> = choices.iter().copied().filter(|need| need.binary_search(class).is_err()).collect();
        can_serve(&rest, slots - 1)
    };
    choices.len() <= slots || (slots > 0 && choices[0].iter().any(serves_with))
}

/// The member with the fewest placements, if any has some.
pub(crate) fn pickiest<'a>(problem: &'a Problem, set: &Tag) -> Option<&'a Item> {
    let members = set.items.iter().map(|&row| &problem.items[row]);
    members.filter(|item| !item.placements.is_empty()).min_by_key(|item| item.placements.len())
}

/// The most ways, in any bin, to choose among the classes of several pieces. It bounds the search for a choice that fits.
pub(crate) fn class_choices(problem: &Problem, set: &Tag) -> usize {
    let in_bin = |bin: usize| {
        let choices = Demand::of(problem, set, bin).map(|demand| demand.choices).filter(|choices| choices.len() > 1)?;
        Some(choices.iter().fold(1, |ways: usize, need| ways.saturating_mul(need.len())))
    };
    let most = match pickiest(problem, set) {
        Some(item) => item.placements.iter().filter_map(|placement| in_bin(placement.bin)).max(),
        None => in_bin(0),
    };
    most.unwrap_or(1)
}
