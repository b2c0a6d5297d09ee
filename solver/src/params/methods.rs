//! A switch for each of `auto`'s methods. portfolio.rs has their order and what each is valid for.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Method {
    Balance,
    FirstFit,
    BestFit,
    CheapBounds,
    Split,
    Shortfall,
    Shapes,
    WholeClasses,
    Surrogate,
    ClassChoice,
    LimitedCore,
    Spread,
    Grouping,
    PooledLp,
    ExplicitLp,
    Annealing,
    ToScale,
    EjectionChains,
    Regroup,
    LagrangianBranch,
    BinElimination,
    EjectionPool,
    RuinRecreate,
    Neighbourhoods,
    ByType,
    ByGroup,
    Overdraft,
    SeveralLimits,
    SingleBin,
    Subgradient,
    Dominance,
    ColumnGeneration,
    Rounding,
    ClassCounts,
    Diving,
    Cuts,
    Branching,
}

/// A set of methods.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Methods(u64);

impl Methods {
    pub fn contains(self, method: Method) -> bool {
        self.0 >> method as u32 & 1 == 1
    }

    pub fn without(self, method: Method) -> Self {
        Self(self.0 & !(1 << method as u32))
    }
}

impl FromIterator<Method> for Methods {
    fn from_iter<I: IntoIterator<Item = Method>>(methods: I) -> Self {
        Self(methods.into_iter().fold(0, |set, method| set | 1 << method as u32))
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Switches {
    /// Those that are on.
    pub methods: Methods,
    /// Runs the methods for large instances on any, which lets brute force check them.
    pub ignores_scale: bool,
}

impl Switches {
    pub const DEFAULT: Self = Self { methods: Methods(u64::MAX), ignores_scale: false };
}
