//! The schemes' names, and the problems each one takes.

use std::str::FromStr;

use crate::{Bin, Feature, Features, Goal, InputError, Problem, quoted};

/// A way to solve a problem.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Scheme {
    /// The default engine.
    #[default]
    Auto,
    /// Largest item first, into the first bin that takes it.
    FirstFitDecreasing,
    /// Largest item first, into the fullest bin that takes it.
    BestFitDecreasing,
    /// Rounds of the configuration LP and geometric grouping.
    KarmarkarKarp,
    /// One bin more than the optimum where that is small, and else Karmarkar and Karp's algorithm.
    JansenBinPacking,
    /// Linear grouping and windows, for item limits or rejection.
    EpsteinLevin,
    /// The optimal number of bins with a limit on classes, slightly overfull.
    ClassDualPtas,
    /// Many copies of the packing of one short segment.
    NearIdenticalPartition,
    /// A dynamic program on the levels that bins are filled to.
    LevelDp,
    /// A dynamic program on rounded profits, for one knapsack.
    KnapsackFptas,
    /// The same with a limit on classes.
    ClassKnapsack,
    /// Fills one knapsack after the other as well as it can.
    GreedyKnapsacks,
    /// Rounds the LP of generalized assignment.
    ShmoysTardos,
    /// Guesses the items, and packs them into blocks of similar bins.
    ChekuriKhanna,
    /// Selects items by the configuration LP and a flow, and guesses them for the largest bins.
    Jansen,
    /// Guesses the items and each bin's classes, and packs by block.
    ClassPtas,
}

impl Scheme {
    /// Every scheme, the default first.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::FirstFitDecreasing,
        Self::BestFitDecreasing,
        Self::KarmarkarKarp,
        Self::JansenBinPacking,
        Self::EpsteinLevin,
        Self::ClassDualPtas,
        Self::NearIdenticalPartition,
        Self::LevelDp,
        Self::KnapsackFptas,
        Self::ClassKnapsack,
        Self::GreedyKnapsacks,
        Self::ShmoysTardos,
        Self::ChekuriKhanna,
        Self::Jansen,
        Self::ClassPtas,
    ];

    /// The name by which a job asks for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::FirstFitDecreasing => "first-fit-decreasing",
            Self::BestFitDecreasing => "best-fit-decreasing",
            Self::KarmarkarKarp => "karmarkar-karp",
            Self::JansenBinPacking => "jansen-bin-packing",
            Self::EpsteinLevin => "epstein-levin",
            Self::ClassDualPtas => "class-dual-ptas",
            Self::NearIdenticalPartition => "near-identical-partition",
            Self::LevelDp => "level-dp",
            Self::KnapsackFptas => "knapsack-fptas",
            Self::ClassKnapsack => "class-knapsack",
            Self::GreedyKnapsacks => "greedy-knapsacks",
            Self::ShmoysTardos => "shmoys-tardos",
            Self::ChekuriKhanna => "chekuri-khanna",
            Self::Jansen => "jansen",
            Self::ClassPtas => "class-ptas",
        }
    }

    /// The problems it takes, in words.
    pub fn takes(self) -> &'static str {
        match self {
            Self::Auto => "any problem",
            Self::KnapsackFptas => "one knapsack, with max_items or without",
            Self::ClassKnapsack => "one knapsack with max_classes, and one class an item",
            Self::GreedyKnapsacks => "many knapsacks; max_classes, and placements that change only sizes",
            Self::ShmoysTardos => "generalized assignment; to minimise cost, free bins and allow_overfill",
            Self::ChekuriKhanna | Self::Jansen => "multiple knapsack",
            Self::ClassPtas => "multiple knapsack with max_classes, and one class an item",
            Self::FirstFitDecreasing | Self::BestFitDecreasing => "any problem without placements that minimises cost",
            Self::KarmarkarKarp | Self::JansenBinPacking | Self::LevelDp => {
                "bin packing with one unlimited bin type, plus smaller free bins"
            }
            Self::EpsteinLevin => "bin packing with one unlimited bin type, and either max_items or penalties",
            Self::ClassDualPtas => {
                "bin packing with one unlimited bin type, max_classes and one class an item; needs allow_overfill"
            }
            Self::NearIdenticalPartition => "plain bin packing, with an epsilon below 0.5",
        }
    }

    /// What it promises, in words.
    pub fn promise(self) -> &'static str {
        match self {
            Self::Auto => "gap <= epsilon, unless a limit comes first",
            Self::KnapsackFptas | Self::ChekuriKhanna | Self::Jansen | Self::ClassPtas => "at least (1 - epsilon) OPT",
            Self::ClassKnapsack => "at least (1 - epsilon) OPT; optimal at epsilon 0 and for equal values",
            Self::GreedyKnapsacks => "at least OPT / (2 + epsilon); (1 - 1/e - epsilon) OPT for equal bins",
            Self::ShmoysTardos => {
                "at least OPT / 2, and optimal for equal sizes; or a cost of at most OPT, each bin over by at most one item"
            }
            Self::FirstFitDecreasing => "on plain bin packing, at most 11/9 OPT + 6/9 bins; otherwise none",
            Self::BestFitDecreasing => "on plain bin packing, at most 11/9 OPT + 4 bins; otherwise none",
            Self::KarmarkarKarp => {
                "LP + O(log^2 d) bins for d sizes; above 400 sizes, (1 + epsilon) OPT if the bound shows it"
            }
            Self::JansenBinPacking => "at most max(OPT + 1, (1 + epsilon) OPT) bins",
            Self::EpsteinLevin => "(1 + epsilon) OPT, plus a term in the rounded sizes and windows of the input",
            Self::ClassDualPtas => "at most OPT bins, each over its capacity by at most epsilon of it",
            Self::NearIdenticalPartition => "(1 + epsilon) OPT if the bound shows it; otherwise none",
            Self::LevelDp => "optimal if the sizes are on a grid of at most 1 / epsilon^2 levels; otherwise none",
        }
    }

    /// The `epsilon` of a job that gives none.
    pub fn default_epsilon(self) -> f64 {
        if self == Self::Auto { 0.0 } else { 0.1 }
    }

    /// Whether it builds on a start plan. A named scheme returns only the plan its own steps make.
    pub fn uses_start_plan(self) -> bool {
        self == Self::Auto
    }

    /// Whether its plans for `problem` may be over the capacities.
    pub fn overfills(self, problem: &Problem) -> bool {
        self == Self::ClassDualPtas || (self == Self::ShmoysTardos && problem.goal == Goal::MinCost)
    }

    /// Refuses an accuracy that the scheme cannot work with.
    pub(crate) fn admit_epsilon(self, epsilon: f64) -> Result<(), InputError> {
        let takes_zero = matches!(
            self,
            Self::Auto
                | Self::FirstFitDecreasing
                | Self::BestFitDecreasing
                | Self::KarmarkarKarp
                | Self::ClassKnapsack
                | Self::ShmoysTardos
        );
        let limit = if self == Self::NearIdenticalPartition { 0.5 } else { 1.0 };
        if (0.0..limit).contains(&epsilon) && (takes_zero || epsilon > 0.0) {
            return Ok(());
        }
        let cause = if takes_zero {
            format!("must be at least 0 and below 1, but is {epsilon:?}")
        } else {
            format!("must be above 0 and below {limit} for {}, but is {epsilon:?}; auto takes 0", self.name())
        };
        Err(InputError::new("epsilon", cause))
    }

    /// Refuses a problem that the scheme does not take, naming the schemes that do.
    pub(crate) fn admit(self, problem: &Problem) -> Result<(), InputError> {
        if self == Self::Auto {
            return Ok(());
        }
        let features = features_by_material(problem);
        let Some(feature) = features.iter().find(|&feature| !self.features().contains(feature)) else { return Ok(()) };
        let takers = names(Self::ALL.iter().filter(|scheme| features.is_within(scheme.features())));
        Err(InputError::new(
            "scheme",
            format!("{} does not take {}; schemes that take this problem: {takers}", self.name(), feature.name()),
        ))
    }

    /// The features that it takes. It refuses any other.
    fn features(self) -> Features {
        use Feature::*;
        const PACKING: Features = Features::of(&[MinCost, Mandatory, Counts, Kerf, Trim, SeveralBins, BinCosts]);
        const KNAPSACK: Features = Features::of(&[MaxValue, Penalties, Counts, Kerf, Trim, LimitedStock]);
        const KNAPSACKS: Features = KNAPSACK.with(&[SeveralBins, SeveralBinTypes, DearOrLargerBins]);
        match self {
            // The solver does not compile with a feature that its presolve has not been taught.
            Self::Auto => Features::ALL,
            Self::FirstFitDecreasing | Self::BestFitDecreasing => PACKING
                .with(&[Penalties, ItemLimit, ItemLimitWithPenalties, ClassLimit, SeveralClasses])
                .with(&[LimitedStock, SeveralBinTypes, DearOrLargerBins]),
            Self::KarmarkarKarp | Self::JansenBinPacking | Self::LevelDp => PACKING.with(&[SeveralBinTypes]),
            Self::EpsteinLevin => PACKING.with(&[ItemLimit, Penalties]),
            Self::ClassDualPtas => PACKING.with(&[ClassLimit]),
            Self::NearIdenticalPartition => PACKING,
            Self::KnapsackFptas => KNAPSACK.with(&[ItemLimit, ItemLimitWithPenalties]),
            Self::ClassKnapsack => KNAPSACK.with(&[ClassLimit]),
            Self::GreedyKnapsacks => KNAPSACKS.with(&[Placements, ClassLimit]),
            Self::ShmoysTardos => KNAPSACKS.with(&[MinCost, Mandatory, Placements, PlacementValues]),
            Self::ChekuriKhanna | Self::Jansen => KNAPSACKS,
            Self::ClassPtas => KNAPSACKS.with(&[ClassLimit]),
        }
    }
}

/// A named scheme solves one material after the other, so it must take the features of each.
fn features_by_material(problem: &Problem) -> Features {
    let whole = problem.features();
    if !whole.contains(Feature::Materials) {
        return whole;
    }
    let mut features =
        Features::of(&[if problem.goal == Goal::MinCost { Feature::MinCost } else { Feature::MaxValue }]);
    [Feature::Partial, Feature::SharedStock, Feature::Balance, Feature::Resources]
        .into_iter()
        .chain([Feature::Apart, Feature::Conflicts, Feature::Together])
        .for_each(|feature| features.note(feature, whole.contains(feature)));
    // Presolve settles a material without stock.
    let stocked = problem.by_material().filter(|part| part.problem.bins.iter().any(Bin::is_usable));
    stocked.map(|part| part.problem.features()).fold(features, Features::union)
}

fn names<'a>(schemes: impl Iterator<Item = &'a Scheme>) -> String {
    schemes.map(|scheme| scheme.name()).collect::<Vec<_>>().join(", ")
}

impl FromStr for Scheme {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        Self::ALL.iter().copied().find(|scheme| scheme.name() == name).ok_or_else(|| {
            InputError::new(
                "scheme",
                format!("{} is not a scheme; the schemes are: {}", quoted(name), names(Self::ALL.iter())),
            )
        })
    }
}
