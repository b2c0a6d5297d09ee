//! What a problem asks of whoever solves it. Schemes and methods list the features that they take, so a
//! new one is refused until someone has thought about it.

mod survey;

/// Declares each feature once, with the words by which a refusal names it.
macro_rules! features {
    ($($(#[$doc:meta])* $feature:ident => $name:literal,)*) => {
        /// A rule or a shape that a problem may have. Rows with a count of 0 have none.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Feature {
            $($(#[$doc])* $feature,)*
        }

        impl Feature {
            const ALL: &[Self] = &[$(Self::$feature),*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$feature => $name,)*
                }
            }
        }
    };
}

// A refusal names the first that applies.
features! {
    /// The goal is the least largest load.
    Balance => "GOAL_BALANCE",
    /// Some item uses a further resource that some bin limits.
    Resources => "`uses` and `limits`",
    /// Several pieces carry a tag that keeps them apart.
    Apart => "`apart`",
    /// Some items may not share a bin.
    Conflicts => "`conflicts`",
    /// Several pieces must share a bin.
    Together => "`together`",
    /// The goal is the most value.
    MaxValue => "GOAL_MAX_VALUE",
    /// The goal is the least cost.
    MinCost => "GOAL_MIN_COST",
    /// Copies that must be placed may be left out if there is no room.
    Partial => "`partial`",
    /// Several materials could use a bin of which there is not one for every copy.
    SharedStock => "a limited stock that several materials share",
    /// There are several materials, or a bin is for another than the items have.
    Materials => "`material`",
    /// Size is lost from some bin before any piece.
    Trim => "`trim`",
    /// Some item must be placed although the goal is the most value.
    Required => "`required`",
    /// Some item must be placed.
    Mandatory => "items that must be placed",
    /// Some item has several copies.
    Counts => "`count`",
    /// Size is lost between pieces.
    Kerf => "`kerf`",
    /// Some item names the bins that it may go into.
    Placements => "placements",
    /// Some item's value or cost depends on the bin.
    PlacementValues => "values that depend on the bin",
    /// Classes are limited, and some item's classes depend on the bin.
    PlacementClasses => "classes that depend on the bin",
    /// There is more than one bin.
    SeveralBins => "more than one bin",
    /// Some bin costs anything.
    BinCosts => "bins that cost anything",
    /// Some item may be left out, at a price or without its value.
    Penalties => "`penalty`",
    /// Some bin limits its pieces.
    ItemLimit => "`max_items`",
    /// Both of those.
    ItemLimitWithPenalties => "`max_items` together with `penalty`",
    /// Some bin limits its classes, and some item needs one.
    ClassLimit => "`max_classes`",
    /// Classes are limited, and some item has a choice of them.
    SeveralClasses => "items with several classes",
    /// No bin type has a bin for every copy.
    LimitedStock => "a limited stock of bins",
    /// The bins are not all alike.
    SeveralBinTypes => "several bin types",
    /// Beside an unlimited bin type, there is one that is larger or not free.
    DearOrLargerBins => "further bin types, unless they are free and no larger than the unlimited one",
}

/// A set of features.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Features(u64);

impl Features {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// Every feature that this release knows.
    pub const ALL: Self = Self::of(Feature::ALL);

    /// The set of these.
    pub const fn of(features: &[Feature]) -> Self {
        match features {
            [] => Self::NONE,
            [first, rest @ ..] => Self(1 << *first as u32 | Self::of(rest).0),
        }
    }

    /// This set and `more`.
    #[must_use]
    pub const fn with(self, more: &[Feature]) -> Self {
        self.union(Self::of(more))
    }

    /// What either set has.
    #[must_use]
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Adds `feature` if `is_present`.
    pub fn note(&mut self, feature: Feature, is_present: bool) {
        self.0 |= u64::from(is_present) << feature as u32;
    }

    /// Whether `feature` is in the set.
    pub const fn contains(self, feature: Feature) -> bool {
        self.0 >> feature as u32 & 1 == 1
    }

    /// Whether `other` has all of these.
    pub const fn is_within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    /// In the order of [`Feature`].
    pub fn iter(self) -> impl Iterator<Item = Feature> {
        Feature::ALL.iter().copied().filter(move |&feature| self.contains(feature))
    }
}

impl std::fmt::Debug for Features {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}
