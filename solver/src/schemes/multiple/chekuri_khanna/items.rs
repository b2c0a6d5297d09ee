//! Guessing the items, and shifting: Section 2.2 of Chekuri and Khanna, and Sections 3.3 and 3.4 of Shachnai
//! and Tamir.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use packhorse_model::Class;

use crate::instance::Money;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items};
use crate::schemes::multiple::Accuracy;

/// The items of one class and one rounded profit.
pub(super) struct ProfitSet {
    pub class: Option<Class>,
    pub profit: Money,
    pub smallest_first: Items,
    /// The copies that one unit of its entry in the tuple stands for.
    pub step: u64,
}

/// Chosen copies of one set that count as one size.
pub(super) struct SizeClass {
    pub class: Option<Class>,
    pub profit: Money,
    pub group: Group,
}

/// Lemma 2.1, most profitable first. Any `estimate` up to the optimum will do, as a lower one only rounds more finely.
pub(super) fn profit_sets(context: &SchemeContext<'_>, accuracy: Accuracy, estimate: Money) -> Vec<ProfitSet> {
    context.count("profit-rounding", 1);
    let items = context.all_items();
    // Each item fits in some bin.
    let estimate = items.iter().map(|&(item, _)| context.profit(item)).fold(estimate, Money::max) as u128;
    let least = (accuracy.part(estimate) / u128::from(context.instance.copies)).max(1);
    let mut sets = BTreeMap::<_, Items>::new();
    for (item, copies) in items.into_iter().rev().filter(|&(item, _)| context.profit(item) as u128 >= least) {
        let profit = accuracy.round_down(context.profit(item) as u128, least);
        sets.entry((Reverse(profit), context.class(item))).or_default().push((item, copies));
    }
    let unit = accuracy.part(accuracy.part(estimate)) / sets.len().max(1) as u128;
    let set = |((Reverse(profit), class), smallest_first): ((Reverse<u128>, _), _)| ProfitSet {
        class,
        profit: profit as Money,
        smallest_first,
        step: u64::try_from(unit / profit).unwrap_or(u64::MAX).max(1),
    };
    sets.into_iter().map(set).collect()
}

impl ProfitSet {
    pub fn smallest(&self, count: u64) -> Items {
        Group { size: 0, members: self.smallest_first.iter().copied().collect() }.take(count)
    }

    /// The `count` smallest copies after shifting, smallest first, and whether that changed them. There are
    /// 1 + 1 / epsilon full groups. The last is discarded, and each other takes the least size of the next. A set of
    /// few sizes needs none of that.
    pub fn choose(&self, context: &SchemeContext<'_>, accuracy: Accuracy, count: u64) -> (Vec<SizeClass>, bool) {
        let size = |item: usize| context.instance.items[item].terms.size;
        let (mut rest, full_groups) = (self.smallest(count), accuracy.inverse.saturating_add(1));
        let is_shifted = rest.chunk_by(|a, b| size(a.0) == size(b.0)).count() as u64 / 2 > full_groups;
        let mut groups = Vec::new();
        if is_shifted {
            let (mut all, each) = (Group { size: 0, members: rest.into() }, count / full_groups);
            for _ in 1..full_groups {
                let members = all.take(each).into();
                groups.push(Group { size: size(all.members[0].0), members });
            }
            all.take(each);
            rest = all.members.into();
        }
        groups.extend(grouping::ungrouped(context.instance, &rest));
        (
            groups.into_iter().map(|group| SizeClass { class: self.class, profit: self.profit, group }).collect(),
            is_shifted,
        )
    }
}
