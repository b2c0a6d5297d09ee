//! Section 2.1: a block's rectangles are rounded to few widths, and a flow selects the items for them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::instance::Size;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::schemes::multiple::lp::Rectangles;
use crate::schemes::multiple::nested::Thing;
use crate::schemes::multiple::{Accuracy, nested};

/// Widths, each with the number of items that it takes.
pub(super) type Slots = Vec<(Size, u64)>;

/// `width` is the block's largest capacity.
pub(super) fn slots(mut rectangles: Rectangles, width: Size, accuracy: Accuracy) -> Slots {
    let (inverse, most_narrow) = (accuracy.inverse as f64, accuracy.part(width));
    rectangles.sort_by_key(|&(size, _)| Reverse(size));
    let (wide, narrow) = rectangles.split_at(rectangles.partition_point(|&(size, _)| size > most_narrow));

    // The stack has 1 / delta^2 groups of a whole height, each as wide as its widest rectangle.
    let each = (wide.iter().map(|&(_, height)| height).sum::<f64>() / (inverse * inverse) - 1e-9).ceil().max(1.0);
    let (mut slots, mut stacked, mut groups) = (Slots::new(), 0.0, 0.0);
    for &(size, height) in wide {
        stacked += height;
        let begun = ((stacked - 1e-6) / each).ceil();
        slots.extend((begun > groups).then_some((size, ((begun - groups) * each) as u64)));
        groups = begun.max(groups);
    }

    // Narrow ones are counted in intervals of sizes within 1 + delta.
    let mut intervals = BTreeMap::<i64, (Size, f64)>::new();
    for &(size, height) in narrow {
        let interval = ((most_narrow as f64 / size as f64).ln() / inverse.recip().ln_1p()) as i64;
        intervals.entry(interval).or_insert((size, 0.0)).1 += height;
    }
    slots.extend(intervals.into_values().map(|(size, height)| (size, (height - 1e-6).ceil() as u64)));
    slots
}

/// The most profitable `items` for the slots of each block.
pub(super) fn select(context: &SchemeContext<'_>, items: &Items, slots: &[Slots]) -> Vec<Items> {
    context.count("flow", 1);
    let thing = |&(item, count): &(usize, u64)| Thing {
        size: context.instance.items[item].terms.size,
        profit: context.profit(item),
        count: if context.profit(item) > 0 { count } else { 0 },
    };
    let owners: Vec<usize> = slots.iter().enumerate().flat_map(|(block, slots)| vec![block; slots.len()]).collect();
    let mut selected = vec![Items::new(); slots.len()];
    for (thing, slot, copies) in
        nested::flow(&items.iter().map(thing).collect::<Vec<_>>(), slots.iter().flatten().copied())
    {
        selected[owners[slot]].push((items[thing].0, copies));
    }
    selected
}
