//! The features that are left after presolve, which decide the methods that may run. Every row is taken apart
//! without `..`, so that a new field does not compile until it has been classified here.

use packhorse_model::{Feature, Features};

use super::bin_type::{BinType, Limits};
use super::extras::ExtraParts;
use super::item_type::{ItemType, Terms};

pub(super) fn of(items: &[ItemType], bins: &[BinType], copies: u64) -> Features {
    let (mut features, mut most_classes, mut needs_several) = (Features::NONE, 0, false);
    let mut is_used = vec![false; bins.iter().map(|bin| bin.resources.all().len()).max().unwrap_or(0)];
    for ItemType { count, penalty, terms, placements } in items {
        features.note(Feature::Counts, *count > 1);
        features.note(if penalty.is_some() { Feature::Penalties } else { Feature::Mandatory }, true);
        features.note(Feature::Placements, !placements.is_empty());
        for Terms { size: _, cost: _, classes, material, extras } in
            placements.iter().map(|(_, terms)| terms).chain([terms])
        {
            most_classes = most_classes.max(classes.len());
            features.note(Feature::Materials, *material > 0);
            let Some(ExtraParts { uses, sharing, more_classes }) = extras.parts() else { continue };
            uses.iter().for_each(|&(resource, _)| is_used.get_mut(resource).into_iter().for_each(|used| *used = true));
            needs_several |= !more_classes.is_empty();
            if let Some(sharing) = sharing {
                features.note(Feature::Apart, sharing.is_single);
                features.note(Feature::Conflicts, sharing.tags().count() < sharing.rivals.len());
            }
        }
    }
    for &BinType { limits, ref resources, cost, stock, most_pieces: _ } in bins {
        let Limits { capacity: _, max_items: _, max_classes: _, material } = limits;
        features.note(Feature::Materials, material.is_some());
        features.note(
            Feature::Resources,
            is_used.iter().enumerate().any(|(each, &used)| used && resources.get(each).is_some()),
        );
        // All else that a set asks has become its size and its uses.
        features.note(Feature::Together, limits.limits_classes() && needs_several);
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
