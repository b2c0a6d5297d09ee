//! The one table of `auto`'s methods, in the order in which they start, and the features that each is valid for.
//!
//! A method is *exact* for a feature that it honours in full. It *relaxes* one that it leaves out in a way that
//! keeps its bounds valid: it may then raise the bound, but not fix, prune by dominance, or offer a bin that no
//! `BinState` has built. With any other feature it does not run.

use packhorse_model::Feature::*;
use packhorse_model::Features;

use crate::instance::PLAIN_BIN_PACKING;
use crate::params::{Method, Methods, Switches};

pub(crate) struct Entry {
    pub method: Method,
    pub exact: Features,
    pub relaxes: Features,
}

const fn exact(method: Method, exact: Features) -> Entry {
    Entry { method, exact, relaxes: Features::NONE }
}

// A new rule goes into the entries that have been checked for it, not into these sets.
const BINS_WITHOUT_COST: Features = Features::of(&[Mandatory, Counts, SeveralBins, LimitedStock, SeveralBinTypes]);
/// Any stock of bins, with no rule but their capacities.
const SIZES: Features = BINS_WITHOUT_COST.with(&[BinCosts, Penalties]);
const LIMITS: Features = Features::of(&[ItemLimit, ClassLimit, SeveralClasses]);
const ASSIGNMENT: Features = BINS_WITHOUT_COST.with(&[Penalties, Placements]);
const ONE_BIN: Features = Features::of(&[Penalties, Counts, LimitedStock]);
/// What only some copies have: see `Extras`.
const EXTRAS: Features = Features::of(&[Resources, Apart, Conflicts, Together]);
/// What best fit's index of open bins follows.
const BEST_FIT: Features = SIZES.union(LIMITS).union(EXTRAS).with(&[Placements, Materials]);
/// What a `Part` carries over.
const PARTS: Features = SIZES.union(LIMITS).union(EXTRAS).with(&[Placements, Materials]);
/// What the pricing knapsack follows.
const PRICING: Features = SIZES.union(LIMITS).union(EXTRAS).with(&[Placements, Materials]);

pub(crate) const PORTFOLIO: &[Entry] = &[
    exact(
        Method::Balance,
        BINS_WITHOUT_COST.union(LIMITS).union(EXTRAS).with(&[Balance, Penalties, Placements, Materials]),
    ),
    exact(Method::FirstFit, BINS_WITHOUT_COST.with(&[BinCosts]).union(LIMITS)),
    exact(Method::BestFit, BEST_FIT),
    Entry { method: Method::CheapBounds, exact: SIZES, relaxes: LIMITS.union(EXTRAS).with(&[Placements, Materials]) },
    exact(Method::Split, PARTS),
    exact(Method::Shortfall, PARTS),
    exact(Method::Shapes, PARTS),
    exact(Method::WholeClasses, BINS_WITHOUT_COST.with(&[BinCosts, ClassLimit])),
    Entry { method: Method::Surrogate, exact: SIZES, relaxes: Features::of(&[ItemLimit]) },
    exact(Method::ClassChoice, ONE_BIN.with(&[ClassLimit])),
    exact(Method::LimitedCore, ONE_BIN.with(&[Mandatory, BinCosts, ItemLimit])),
    exact(Method::Spread, PLAIN_BIN_PACKING.with(&[LimitedStock]).union(LIMITS)),
    exact(Method::Grouping, SIZES.union(LIMITS)),
    Entry {
        method: Method::PooledLp,
        exact: SIZES.with(&[Placements]),
        relaxes: LIMITS.union(EXTRAS).with(&[Materials]),
    },
    Entry {
        method: Method::ExplicitLp,
        exact: SIZES.with(&[Placements]),
        relaxes: LIMITS.union(EXTRAS).with(&[Materials]),
    },
    exact(Method::Annealing, SIZES.union(LIMITS).union(EXTRAS).with(&[Placements])),
    exact(Method::ToScale, SIZES.union(LIMITS).union(EXTRAS).with(&[Placements])),
    exact(Method::EjectionChains, ASSIGNMENT),
    exact(Method::Regroup, ASSIGNMENT),
    exact(Method::LagrangianBranch, ASSIGNMENT),
    exact(Method::BinElimination, SIZES.with(&[ItemLimit])),
    exact(
        Method::EjectionPool,
        PLAIN_BIN_PACKING.with(&[LimitedStock, ItemLimit, ClassLimit, Resources, Apart, Conflicts]),
    ),
    exact(Method::RuinRecreate, SIZES.union(LIMITS).union(EXTRAS).with(&[Placements, Materials])),
    exact(Method::Neighbourhoods, PARTS),
    exact(Method::ByType, SIZES.with(&[ItemLimit, Placements])),
    exact(Method::ByGroup, PARTS),
    exact(Method::Overdraft, PARTS),
    exact(Method::SeveralLimits, ONE_BIN.with(&[Mandatory, BinCosts, Placements, ItemLimit, Resources])),
    exact(Method::SingleBin, ONE_BIN.with(&[Mandatory, BinCosts, Placements]).union(LIMITS)),
    exact(Method::Subgradient, SIZES.union(LIMITS).with(&[Placements])),
    exact(Method::Dominance, PLAIN_BIN_PACKING),
    exact(Method::ColumnGeneration, PRICING),
    exact(Method::Rounding, BEST_FIT),
    exact(Method::ClassCounts, SIZES.with(&[ItemLimit, ClassLimit])),
    exact(Method::Diving, PRICING),
    exact(Method::Cuts, PRICING),
    exact(Method::Branching, PRICING),
];

/// Of the methods that are switched on: those that may run with `features`, and those that are exact for them.
pub(crate) fn select(features: Features, switches: Switches) -> (Switches, Methods) {
    let taking = |taken: fn(&Entry) -> Features| {
        let entries = PORTFOLIO
            .iter()
            .filter(|entry| switches.methods.contains(entry.method) && features.is_within(taken(entry)));
        entries.map(|entry| entry.method).collect()
    };
    (Switches { methods: taking(|entry| entry.exact.union(entry.relaxes)), ..switches }, taking(|entry| entry.exact))
}
