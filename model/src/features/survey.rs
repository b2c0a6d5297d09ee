//! Finds a problem's features. Every row is taken apart without `..`, so that a new field does not compile
//! until it has been classified here.

use std::collections::HashMap;

use super::{Feature, Features};
use crate::{Bin, Goal, Item, Material, Placement, Problem, Tag, Terms};

impl Problem {
    /// What the problem asks of whoever solves it.
    pub fn features(&self) -> Features {
        #[rustfmt::skip]
        let Self {
            goal, items, bins, kerf, partial, balance, apart, conflicts, together,
            // These rule out no plan, and change no objective.
            class_names: _, material_names: _, sizes: _, money: _, warnings: _, min_offcut: _, item_notes: _, bin_notes: _,
            resources: _,
        } = self;
        let mut survey = Survey { has_materials: self.material_names.len() > 1, ..Survey::default() };
        survey.features.note(
            match goal {
                _ if *balance => Feature::Balance,
                Goal::MinCost => Feature::MinCost,
                Goal::MaxValue => Feature::MaxValue,
            },
            true,
        );
        survey.features.note(Feature::Kerf, *kerf > 0);
        let joins_pieces = |tag: &Tag| tag.items.len() > 1 || items[tag.items[0]].count > 1;
        survey.features.note(Feature::Apart, apart.iter().any(joins_pieces));
        survey.features.note(Feature::Conflicts, !conflicts.is_empty());
        survey.features.note(Feature::Together, together.iter().any(joins_pieces));
        items.iter().for_each(|item| survey.add_item(item));
        survey.features.note(Feature::Partial, *partial && survey.features.contains(Feature::Mandatory));
        survey.add_bins(bins);
        survey.with_combinations()
    }
}

/// The materials of some items.
#[derive(Default, Clone, Copy, PartialEq)]
enum Users {
    #[default]
    None,
    One(Material),
    Several,
}

impl Users {
    fn add(&mut self, other: Self) {
        *self = match (*self, other) {
            (Self::None, only) | (only, Self::None) => only,
            (own, other) if own == other => own,
            _ => Self::Several,
        };
    }
}

#[derive(Default)]
struct Survey {
    features: Features,
    copies: u64,
    /// Of any one item in any one bin.
    most_classes: usize,
    classes_depend_on_bin: bool,
    /// A bit for each resource that some item uses.
    used: u64,
    has_materials: bool,
    /// The materials of all items; of those without placements; and of those that name each bin.
    materials: Users,
    of_any_bin: Users,
    of_bin: HashMap<usize, Users>,
}

impl Survey {
    fn add_item(&mut self, item: &Item) {
        let Item { id: _, count, penalty, terms, placements, material } = item;
        if *count == 0 {
            return;
        }
        self.copies += u64::from(*count);
        self.features.note(Feature::Counts, *count > 1);
        self.features.note(if penalty.is_some() { Feature::Penalties } else { Feature::Mandatory }, true);
        self.features.note(Feature::Placements, !placements.is_empty());
        self.materials.add(Users::One(*material));
        if placements.is_empty() {
            self.of_any_bin.add(Users::One(*material));
        }
        for placement in placements.iter().filter(|_| self.has_materials) {
            self.of_bin.entry(placement.bin).or_default().add(Users::One(*material));
        }

        let first = placements.first().map_or(terms, |placement| &placement.terms);
        let others = placements.iter().map(|Placement { bin: _, terms }| terms);
        for Terms { size: _, money, classes, uses } in others.chain([first]) {
            uses.iter().for_each(|(resource, _)| self.used |= 1 << resource);
            self.features.note(Feature::PlacementValues, *money != first.money);
            self.classes_depend_on_bin |= *classes != first.classes;
            self.most_classes = self.most_classes.max(classes.len());
        }
    }

    /// After the items.
    fn add_bins(&mut self, bins: &[Bin]) {
        let (mut types, mut stock) = (Vec::with_capacity(bins.len()), 0);
        let mut unlimited = None;
        for (
            row,
            &Bin { id: _, capacity, count, cost, max_items, max_classes, material, trim, ref limits, has_capacity: _ },
        ) in bins.iter().enumerate()
        {
            if count == Some(0) {
                continue;
            }
            self.features.note(Feature::Resources, limits.iter().any(|(resource, _)| self.used >> resource & 1 == 1));
            self.features.note(Feature::BinCosts, cost > 0);
            self.features.note(Feature::ItemLimit, max_items.is_some());
            self.features.note(Feature::ClassLimit, max_classes.is_some() && self.most_classes > 0);
            stock += count.map_or(2, u64::from);
            self.features.note(Feature::Trim, trim > 0);
            let bin_type = (capacity - trim, cost, max_items, max_classes);
            types.push(bin_type);
            // A bin for every copy is as good as no limit.
            if count.is_none_or(|count| u64::from(count) >= self.copies) {
                unlimited = unlimited.max(Some(bin_type));
            } else if material.is_none() {
                let mut users = self.of_any_bin;
                users.add(self.of_bin.get(&row).copied().unwrap_or_default());
                self.features.note(Feature::SharedStock, users == Users::Several);
            }
            let mut materials = self.materials;
            materials.add(material.map_or(Users::None, Users::One));
            self.features.note(Feature::Materials, materials == Users::Several);
        }
        self.features.note(Feature::Materials, self.materials == Users::Several);
        self.features.note(Feature::SeveralBins, stock > 1);
        self.features.note(Feature::LimitedStock, unlimited.is_none());
        self.features.note(Feature::SeveralBinTypes, types.windows(2).any(|pair| pair[0] != pair[1]));
        let has_rival = |main: (i128, _, _, _)| types.iter().any(|&bin| bin != main && (bin.1 > 0 || bin.0 > main.0));
        self.features.note(Feature::DearOrLargerBins, unlimited.is_some_and(has_rival));
    }

    fn with_combinations(self) -> Features {
        let (has, mut features) = (|feature| self.features.contains(feature), self.features);
        features.note(Feature::Required, has(Feature::MaxValue) && has(Feature::Mandatory));
        features.note(Feature::ItemLimitWithPenalties, has(Feature::ItemLimit) && has(Feature::Penalties));
        features.note(Feature::PlacementClasses, has(Feature::ClassLimit) && self.classes_depend_on_bin);
        features.note(Feature::SeveralClasses, has(Feature::ClassLimit) && self.most_classes > 1);
        features
    }
}
