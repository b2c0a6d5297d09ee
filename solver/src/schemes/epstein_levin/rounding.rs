//! The rounded instance: few types of large items, and the small ones.

use std::collections::BTreeMap;

use super::Accuracy;
use crate::instance::Size;
use crate::params::schemes::epstein_levin::{PENALTY_STEPS, SMALLEST_TOLD_APART};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items, area};

/// Penalties are in bins, and at most 1. A mandatory item has 1: it is "rejected" into a bin of its own.
#[derive(Clone, Default)]
pub(super) struct Rounding {
    /// The types H. Each has its penalties with their copies: one at the paper's accuracy.
    pub large: Vec<Group>,
    pub large_penalties: Vec<Vec<(f64, u64)>>,
    /// Smallest first. A group's size is the mean of its members.
    pub small: Vec<Group>,
    pub small_penalties: Vec<Vec<(f64, u64)>>,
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

/// Linear grouping, unless there are few sizes as it is. A coarse run sets nothing aside, as its groups are large.
fn group(context: &SchemeContext<'_>, items: &[(usize, u64)], accuracy: Accuracy) -> (Items, Vec<Group>) {
    let sizes = grouping::ungrouped(context.instance, items);
    if sizes.len() as u64 <= accuracy.groups {
        return (Vec::new(), sizes);
    }
    context.count("linear-grouping", 1);
    let each = items.iter().map(|&(_, copies)| copies).sum::<u64>().div_ceil(accuracy.groups);
    let (first, mut groups) = grouping::linear(context.instance, items, each);
    if accuracy.is_the_papers {
        return (first, groups);
    }
    groups.insert(0, Group::of(context.instance, first));
    (Vec::new(), groups)
}

impl Rounding {
    /// Appendix A: all items count as large.
    pub fn of_all(context: &SchemeContext<'_>, accuracy: Accuracy, items: &Items) -> Self {
        let (set_aside, large) = group(context, items, accuracy);
        Self { large, set_aside, ..Self::default() }
    }

    pub fn new(context: &SchemeContext<'_>, accuracy: Accuracy, items: Items) -> Self {
        let (instance, mut rounding) = (context.instance, Self::default());
        let (mut by_penalty, mut small) = (BTreeMap::<u64, Items>::new(), BTreeMap::<_, Items>::new());
        let steps = if accuracy.is_the_papers { accuracy.inverse.saturating_pow(2) as f64 } else { 0.0 };
        for (item, copies) in items {
            let (size, penalty) = (instance.items[item].terms.size, penalty(context, item));
            if size == 0 && !instance.bins[0].limits.limits_items() {
                rounding.set_aside.push((item, copies));
            } else if is_large_in_size(context, item, accuracy) && !is_better_rejected(context, item, accuracy) {
                by_penalty.entry((penalty * steps) as u64).or_default().push((item, copies));
            } else {
                small.entry(likeness(context, item, accuracy)).or_default().push((item, copies));
            }
        }
        // The dearest of a type get its slots, and the rest are rejected.
        let dearest_first = |group: &mut Group| {
            group.members.make_contiguous().sort_by(|a, b| penalty(context, b.0).total_cmp(&penalty(context, a.0)));
        };
        for (step, items) in by_penalty {
            let (first, groups) = group(context, &items, accuracy);
            rounding.set_aside.extend(first);
            for mut group in groups {
                dearest_first(&mut group);
                rounding.large_penalties.push(if accuracy.is_the_papers {
                    vec![((step as f64 / steps).min(1.0), group.copies())]
                } else {
                    mean_penalties(context, &group)
                });
                rounding.large.push(group);
            }
        }
        rounding.small = small.into_values().map(|items| of_mean_size(context, items)).collect();
        rounding.small.sort_by_key(|group| group.size);
        rounding.small.iter_mut().for_each(dearest_first);
        rounding.small_penalties = rounding.small.iter().map(|group| mean_penalties(context, group)).collect();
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
    if !context.instance.has_optional_items() {
        return ((size.max(1e-6).log2() * accuracy.inverse.min(16) as f64 / 2.0).floor() as i64, 0);
    }
    // An item that saves three times its size is always placed, and one that saves less than its size hardly ever.
    let worth = (penalty / size.max(1e-300)).clamp(0.9, 3.0).log2() * accuracy.inverse.min(8) as f64;
    (size.max(SMALLEST_TOLD_APART / accuracy.inverse as f64).log2().floor() as i64, worth.floor() as i64)
}

fn of_mean_size(context: &SchemeContext<'_>, items: Items) -> Group {
    let copies = items.iter().map(|&(_, copies)| copies as f64).sum::<f64>();
    let size = match items[..] {
        [(item, _)] => context.instance.items[item].terms.size,
        _ => ((area(context.instance, &items) / copies * context.capacity() as f64).ceil() as Size)
            .min(context.capacity()),
    };
    Group { size, members: items.into() }
}

/// The members, which are in the order of their penalties, in a few parts. Each has its mean penalty and its copies.
fn mean_penalties(context: &SchemeContext<'_>, group: &Group) -> Vec<(f64, u64)> {
    let members: Vec<(f64, u64)> =
        group.members.iter().map(|&(item, copies)| (penalty(context, item), copies)).collect();
    let (highest, lowest) = (members[0].0, members[members.len() - 1].0);
    let part = |penalty: f64| ((highest - penalty) / (highest - lowest).max(1e-300) * PENALTY_STEPS) as u64;
    let mean = |alike: &[(f64, u64)]| {
        let copies: u64 = alike.iter().map(|&(_, copies)| copies).sum();
        (alike.iter().map(|&(penalty, copies)| penalty * copies as f64).sum::<f64>() / copies as f64, copies)
    };
    members.chunk_by(|a, b| part(a.0) == part(b.0)).map(mean).collect()
}
