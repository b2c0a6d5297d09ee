//! The schemes' names, and the problems each one takes.

use std::str::FromStr;

use crate::{Goal, InputError, Problem, quoted};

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
}

impl Scheme {
    /// Every scheme, the default first.
    pub const ALL: &[Self] = &[Self::Auto, Self::FirstFitDecreasing, Self::BestFitDecreasing];

    /// The name by which a job asks for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::FirstFitDecreasing => "first-fit-decreasing",
            Self::BestFitDecreasing => "best-fit-decreasing",
        }
    }

    /// The problems it takes, in words.
    pub fn takes(self) -> &'static str {
        match self {
            Self::Auto => "any problem",
            Self::FirstFitDecreasing | Self::BestFitDecreasing => "any problem without placements that minimises cost",
        }
    }

    /// What it promises, in words.
    pub fn promise(self) -> &'static str {
        match self {
            Self::Auto => "gap <= epsilon, unless a limit comes first",
            Self::FirstFitDecreasing => "on plain bin packing, at most 11/9 OPT + 6/9 bins; otherwise none",
            Self::BestFitDecreasing => "on plain bin packing, at most 11/9 OPT + 4 bins; otherwise none",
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

    /// Refuses a problem that the scheme does not take, naming the schemes that do.
    pub(crate) fn admit(self, problem: &Problem) -> Result<(), InputError> {
        let Some(feature) = self.obstacle(problem) else { return Ok(()) };
        let takers = names(Self::ALL.iter().filter(|scheme| scheme.obstacle(problem).is_none()));
        Err(InputError::new(
            "scheme",
            format!("{} does not take {feature}; schemes that take this problem: {takers}", self.name()),
        ))
    }

    fn obstacle(self, problem: &Problem) -> Option<&'static str> {
        match self {
            Self::Auto => None,
            Self::FirstFitDecreasing | Self::BestFitDecreasing => {
                if problem.goal == Goal::MaxValue {
                    return Some("GOAL_MAX_VALUE");
                }
                problem.items.iter().any(|item| !item.placements.is_empty()).then_some("placements")
            }
        }
    }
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
