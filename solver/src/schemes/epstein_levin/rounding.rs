//! The rounded instance: few types of large items, and the small ones.

use std::collections::BTreeMap;

use super::Accuracy;
use crate::instance::Size;
use crate::params::schemes::epstein_levin::LEAST_GROUPS;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items, area};

/// Penalties are in bins, and at most 1. A mandatory item has 1: it is "rejected" into a bin of its own.
pub(super) struct Rounding {
    /// The types H, and the penalty of each.
    pub large: Vec<Group>,
    pub large_penalties: Vec<f64>,
    /// Smallest first. A group's size is the mean of its members.
    pub small: Vec<Group>,
    pub small_penalties: Vec<f64>,
    /// The first group of each linear grouping, and any items that take up nothing.
    pub set_aside: Items,
}

fn penalty(context: &SchemeContext<'_>, item: usize) -> f64 {
    let cost = context.instance.bins[0].cost;
    context.instance.items[item]
        .penalty
        .filter(|&penalty| penalty < cost)
        .map_or(1.0, |penalty| penalty as f64 / cost as f64)
}

fn is_large_in_size(context: &SchemeContext<'_>, item: usize, accuracy: Accuracy) -> bool {
    context.instance.items[item].terms.size >= context.capacity().div_ceil(accuracy.inverse.into()).max(1)
}

/// Whether an item is small only by its penalty, so that it is not worth room in a new bin.
pub(super) fn is_better_rejected(context: &SchemeContext<'_>, item: usize, accuracy: Accuracy) -> bool {
    is_large_in_size(context, item, accuracy) && penalty(context, item) < 1.0 / accuracy.inverse as f64
}

/// Linear grouping, unless there are no more sizes than `groups` as it is.
pub(super) fn group(context: &SchemeContext<'_>, items: &[(usize, u64)], groups: u64) -> (Items, Vec<Group>) {
    let sizes = grouping::ungrouped(context.instance, items);
    if sizes.len() as u64 <= groups {
        return (Vec::new(), sizes);
    }
    context.count("linear-grouping", 1);
    grouping::linear(context.instance, items, items.iter().map(|&(_, copies)| copies).sum::<u64>().div_ceil(groups))
}

impl Rounding {
    pub fn new(context: &SchemeContext<'_>, accuracy: Accuracy) -> Self {
        let instance = context.instance;
        let (mut by_penalty, mut small, mut set_aside) =
            (BTreeMap::<u64, Items>::new(), BTreeMap::<_, Items>::new(), Vec::new());
        for (item, copies) in context.all_items() {
            let (size, penalty) = (instance.items[item].terms.size, penalty(context, item));
            if size == 0 && !instance.bins[0].limits.limits_items() {
                set_aside.push((item, copies));
            } else if is_large_in_size(context, item, accuracy) && !is_better_rejected(context, item, accuracy) {
                by_penalty.entry((penalty * accuracy.penalty_steps as f64) as u64).or_default().push((item, copies));
            } else {
                small.entry(likeness(context, item, accuracy)).or_default().push((item, copies));
            }
        }
        let mut rounding = Self {
            large: Vec::new(),
            large_penalties: Vec::new(),
            small: Vec::new(),
            small_penalties: Vec::new(),
            set_aside,
        };
        let groups = if accuracy.is_the_papers {
            accuracy.groups
        } else {
            (accuracy.groups / by_penalty.len().max(1) as u64).max(LEAST_GROUPS)
        };
        for (steps, items) in by_penalty {
            let (first, groups) = group(context, &items, groups);
            rounding.set_aside.extend(first);
            rounding.large.extend(groups);
            rounding
                .large_penalties
                .resize(rounding.large.len(), (steps as f64 / accuracy.penalty_steps as f64).min(1.0));
        }
        let mut small: Vec<_> = small.into_values().map(|items| mean(context, items)).collect();
        small.sort_by_key(|(group, _)| group.size);
        (rounding.small, rounding.small_penalties) = small.into_iter().unzip();
        // The dearest of a type get its slots, and the rest are rejected.
        for group in rounding.large.iter_mut().chain(&mut rounding.small) {
            group.members.make_contiguous().sort_by(|a, b| penalty(context, b.0).total_cmp(&penalty(context, a.0)));
        }
        rounding
    }

    /// Of the copies still in the groups, those that are not among the whole ones that the LP `rejected` of
    /// each large and then each small group, and those for which a bin costs no more than their penalty.
    pub fn undecided(&mut self, context: &SchemeContext<'_>, rejected: &[f64]) -> Items {
        let mut undecided = Vec::new();
        for (group, rejected) in self.large.iter_mut().chain(&mut self.small).zip(rejected) {
            undecided.extend(group.take(group.copies().saturating_sub((rejected + 1e-6) as u64)));
            undecided.extend(group.members.iter().filter(|&&(item, _)| penalty(context, item) >= 1.0));
        }
        undecided
    }
}

/// What small items must agree in to count as one item in the LP.
fn likeness(context: &SchemeContext<'_>, item: usize, accuracy: Accuracy) -> (i64, i64) {
    if accuracy.is_the_papers {
        return (item as i64, 0);
    }
    let (size, penalty) = (area(context.instance, &[(item, 1)]), penalty(context, item));
    let steps_to_double = if context.instance.counts_bins_only() { accuracy.inverse as f64 / 2.0 } else { 1.0 };
    // An item that saves three times its size is always placed, and one that saves less than its size hardly ever.
    let worth = (penalty / size.max(1e-300)).clamp(0.9, 3.0).log2() * accuracy.penalty_steps as f64;
    ((size.max(1e-6).log2() * steps_to_double).floor() as i64, worth.floor() as i64)
}

/// The items as a group of their mean size, and their mean penalty.
fn mean(context: &SchemeContext<'_>, items: Items) -> (Group, f64) {
    let copies = items.iter().map(|&(_, copies)| copies as f64).sum::<f64>();
    let penalties: f64 = items.iter().map(|&(item, copies)| penalty(context, item) * copies as f64).sum();
    let size = match items[..] {
        [(item, _)] => context.instance.items[item].terms.size,
        _ => ((area(context.instance, &items) / copies * context.capacity() as f64).ceil() as Size)
            .min(context.capacity()),
    };
    (Group { size, members: items.into() }, penalties / copies)
}
