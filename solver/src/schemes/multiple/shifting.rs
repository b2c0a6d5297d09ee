//! Guessing the items, and shifting: Section 2.2 of Chekuri and Khanna, and Sections 3.3 and 3.4 of Shachnai
//! and Tamir.

use std::collections::BTreeMap;

use super::Accuracy;
use crate::instance::Money;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Batch, Packing, merged};

/// The items that the guess of each set's share in `sketch` stands for, each in the place of one that is no
/// smaller. A set has the items of one class and one rounded profit.
pub(super) fn guessed_items(context: &SchemeContext<'_>, accuracy: Accuracy, sketch: &Packing) -> Vec<Batch> {
    let (instance, inverse) = (context.instance, accuracy.inverse as f64);
    let left = sketch.left(instance);
    let estimate: Money =
        sketch.batches.iter().map(|batch| context.profit_of(batch.pattern.items()) * Money::from(batch.times)).sum();
    let least = (estimate as f64 / inverse / instance.copies as f64).max(1.0);
    context.count("profit-rounding", 1);
    let mut sets = BTreeMap::<_, Vec<usize>>::new();
    for item in (0..instance.items.len()).rev().filter(|&item| context.profit(item) as f64 >= least) {
        let power = ((context.profit(item) as f64 / least).ln() / inverse.recip().ln_1p()) as u64;
        sets.entry((instance.items[item].terms.classes.first(), power)).or_default().push(item);
    }

    // For each item of the sketch, the copies that get its places.
    let mut heirs = vec![Group::default(); instance.items.len()];
    for smallest_first in sets.into_values() {
        let places = || smallest_first.iter().map(|&item| (item, instance.items[item].count - left[item]));
        let mut all =
            Group { size: 0, members: smallest_first.iter().map(|&item| (item, instance.items[item].count)).collect() };
        let (chosen, mut vacant) = shift(context, all.take(places().map(|(_, copies)| copies).sum()), accuracy);
        let mut chosen = Group { size: 0, members: chosen.into() };
        for (item, copies) in places() {
            let skipped = vacant.min(copies);
            vacant -= skipped;
            heirs[item].members = chosen.take(copies - skipped).into();
        }
    }
    let mut batches = Vec::new();
    for Batch { pattern, times } in &sketch.batches {
        let filled = grouping::deal(&mut heirs, pattern, *times);
        let empty = times - filled.iter().map(|batch| batch.times).sum::<u64>();
        batches.extend(filled);
        batches.extend((empty > 0).then(|| Batch { pattern: pattern.trimmed(|_| 0), times: empty }));
    }
    batches
}

/// Makes 1 + 1 / epsilon full groups of `chosen`, smallest first, and discards the last. The others move up by
/// one group. Returns what is kept, and the copies in a group. A set of few sizes needs none of that.
fn shift(context: &SchemeContext<'_>, chosen: Items, accuracy: Accuracy) -> (Items, u64) {
    let (groups, chosen) = (accuracy.inverse + 1, merged(chosen).into_iter().rev());
    let mut all = Group { size: 0, members: chosen.collect() };
    let each = if all.members.len() as u64 > 2 * groups { all.copies() / groups } else { 0 };
    context.count("shifting", (each > 0).into());
    let mut kept = all.take(each * (groups - 1));
    all.take(each);
    kept.extend(all.members);
    (kept, each)
}
