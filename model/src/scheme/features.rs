//! The features of a problem that a scheme may not take.

use crate::{Bin, Goal, Item, Problem};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Feature {
    MaxValue,
    MinCost,
    Required,
    PlacementValues,
    PlacementClasses,
    SeveralBins,
    BinCosts,
    Placements,
    Penalties,
    ItemLimit,
    ItemLimitWithPenalties,
    ClassLimit,
    SeveralClasses,
    /// No bin type is unlimited.
    LimitedStock,
    SeveralBinTypes,
    /// Beside an unlimited type, there is one that is larger or not free.
    DearOrLargerBins,
}

impl Feature {
    pub fn name(self) -> &'static str {
        match self {
            Self::MaxValue => "GOAL_MAX_VALUE",
            Self::MinCost => "GOAL_MIN_COST",
            Self::Required => "`required`",
            Self::PlacementValues => "values that depend on the bin",
            Self::PlacementClasses => "classes that depend on the bin",
            Self::SeveralBins => "more than one bin",
            Self::BinCosts => "bins that cost anything",
            Self::Placements => "placements",
            Self::Penalties => "`penalty`",
            Self::ItemLimit => "`max_items`",
            Self::ItemLimitWithPenalties => "`max_items` together with `penalty`",
            Self::ClassLimit => "`max_classes`",
            Self::SeveralClasses => "items with several classes",
            Self::LimitedStock => "a limited stock of bins",
            Self::SeveralBinTypes => "several bin types",
            Self::DearOrLargerBins => "further bin types, unless they are free and no larger than the unlimited one",
        }
    }

    /// Rows with a count of 0 have no features.
    pub fn is_in(self, problem: &Problem) -> bool {
        let items = || problem.items.iter().filter(|item| item.count > 0);
        let bins = || problem.bins.iter().filter(|bin| bin.count != Some(0));
        let placements = || items().flat_map(|item| item.placements.windows(2));
        let most_classes = || {
            let of_item = |item: &Item| {
                item.placements
                    .iter()
                    .map(|placement| placement.terms.classes.len())
                    .max()
                    .unwrap_or(item.terms.classes.len())
            };
            items().map(of_item).max().unwrap_or(0)
        };
        let terms = |bin: &Bin| (bin.capacity, bin.cost, bin.max_items, bin.max_classes);
        let main = || {
            // A bin for every copy is as good as no limit.
            let copies: u64 = items().map(|item| u64::from(item.count)).sum();
            bins().filter(|bin| bin.count.is_none_or(|count| u64::from(count) >= copies)).map(terms).max()
        };
        match self {
            Self::MaxValue => problem.goal == Goal::MaxValue,
            Self::MinCost => problem.goal == Goal::MinCost,
            Self::Required => problem.goal == Goal::MaxValue && items().any(|item| item.penalty.is_none()),
            Self::PlacementValues => placements().any(|pair| pair[0].terms.money != pair[1].terms.money),
            Self::PlacementClasses => {
                Self::ClassLimit.is_in(problem)
                    && placements().any(|pair| pair[0].terms.classes != pair[1].terms.classes)
            }
            Self::SeveralBins => bins().map(|bin| bin.count.map_or(2, u64::from)).sum::<u64>() > 1,
            Self::BinCosts => bins().any(|bin| bin.cost > 0),
            Self::Placements => problem.items.iter().any(|item| !item.placements.is_empty()),
            Self::Penalties => items().any(|item| item.penalty.is_some()),
            Self::ItemLimit => bins().any(|bin| bin.max_items.is_some()),
            Self::ItemLimitWithPenalties => Self::ItemLimit.is_in(problem) && Self::Penalties.is_in(problem),
            Self::ClassLimit => bins().any(|bin| bin.max_classes.is_some()) && most_classes() > 0,
            Self::SeveralClasses => Self::ClassLimit.is_in(problem) && most_classes() > 1,
            Self::LimitedStock => main().is_none(),
            Self::SeveralBinTypes => main().is_some_and(|main| bins().any(|bin| terms(bin) != main)),
            Self::DearOrLargerBins => main()
                .is_some_and(|main| bins().any(|bin| terms(bin) != main && (bin.cost > 0 || bin.capacity > main.0))),
        }
    }
}
