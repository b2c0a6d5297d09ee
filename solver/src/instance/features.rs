//! The features that are left after presolve, which decide the methods that may run. Every row is taken apart
//! without `..`, so that a new field does not compile until it has been classified here.

use packhorse_model::{Feature, Features};

use super::bin_type::{BinType, Limits};
use super::item_type::{ItemType, Terms};

pub(super) fn of(items: &[ItemType], bins: &[BinType], copies: u64) -> Features {
    let (mut features, mut most_classes) = (Features::NONE, 0);
    for ItemType { count, penalty, terms, placements } in items {
        features.note(Feature::Counts, *count > 1);
        features.note(if penalty.is_some() { Feature::Penalties } else { Feature::Mandatory }, true);
        features.note(Feature::Placements, !placements.is_empty());
        for Terms { size: _, cost: _, classes, material } in placements.iter().map(|(_, terms)| terms).chain([terms]) {
            most_classes = most_classes.max(classes.len());
            features.note(Feature::Materials, *material > 0);
        }
    }
    for &BinType { limits, cost, stock, most_pieces: _ } in bins {
        let Limits { capacity: _, max_items: _, max_classes: _, material } = limits;
        features.note(Feature::Materials, material.is_some());
        features.note(Feature::ItemLimit, limits.limits_items());
        features.note(Feature::ClassLimit, limits.limits_classes());
        features.note(Feature::SeveralClasses, limits.limits_classes() && most_classes > 1);
        features.note(Feature::BinCosts, cost > 0);
        features.note(Feature::SeveralBins, stock > 1 || bins.len() > 1);
    }
    features.note(Feature::SeveralBinTypes, bins.len() > 1);
    features.note(Feature::LimitedStock, copies > 0 && bins.iter().all(|bin| bin.stock < copies));
    features
}
