//! How a problem is to be solved.

use std::time::Duration;

use crate::{InputError, Plan, Problem, Scheme, check, limits};

/// What makes one of two plans with the same objective the better.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preference {
    /// The fewest entries in [`Plan::bins`].
    FewPatterns,
    /// The least waste, and then the largest sum of squared remainders.
    LongOffcuts,
}

/// The settings of one solve, with every default filled in.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub scheme: Scheme,
    /// The accuracy asked for; `auto` stops once the gap is at most this.
    pub epsilon: f64,
    /// How long the solve may take.
    pub time_limit: Duration,
    /// How many threads it may use.
    pub threads: u32,
    /// The seed of its random choices.
    pub seed: u32,
    /// How much memory it may use, in MiB.
    pub memory_limit_mb: u32,
    /// Whether a scheme that overfills bins may be used.
    pub allow_overfill: bool,
    /// A valid plan to improve on.
    pub start_plan: Option<Plan>,
    /// A bound that an earlier attempt at the same job proved.
    pub start_bound: Option<i128>,
    /// Breaks ties in this order.
    pub prefer: Vec<Preference>,
    /// Whether that gets a small, fixed amount of work, instead of up to the time limit.
    pub prefer_briefly: bool,
}

impl Options {
    /// The defaults for `scheme`.
    pub fn new(scheme: Scheme) -> Self {
        Self {
            scheme,
            epsilon: scheme.default_epsilon(),
            time_limit: Duration::from_secs(30),
            threads: 1,
            seed: 0,
            memory_limit_mb: 2048,
            allow_overfill: false,
            start_plan: None,
            start_bound: None,
            prefer: Vec::new(),
            prefer_briefly: false,
        }
    }

    /// Refuses settings that are out of range or do not suit `problem`.
    pub fn validate(&self, problem: &Problem) -> Result<(), InputError> {
        self.scheme.admit_epsilon(self.epsilon)?;
        limits::SECONDS.admit(self.time_limit.as_secs() as usize, "time_limit")?;
        limits::THREADS.admit(self.threads as usize, "threads")?;
        for (field, amount) in [("threads", self.threads), ("memory_limit_mb", self.memory_limit_mb)] {
            if amount == 0 {
                return Err(InputError::new(field, "must be at least 1"));
            }
        }
        self.scheme.admit(problem)?;
        if let Some(again) = (1..self.prefer.len()).find(|&later| self.prefer[..later].contains(&self.prefer[later])) {
            return Err(InputError::new(format_args!("prefer[{again}]"), "repeats an earlier preference"));
        }
        if !self.prefer.is_empty() && self.scheme != Scheme::Auto {
            let cause = format!(
                "{} does not take `prefer`, as it returns the plan of its own steps; auto does",
                self.scheme.name()
            );
            return Err(InputError::new("prefer", cause));
        }
        if self.scheme.overfills(problem) && !self.allow_overfill {
            let cause =
                format!("must be set for {}, which overfills bins; auto keeps to the capacities", self.scheme.name());
            return Err(InputError::new("allow_overfill", cause));
        }
        if let Some(plan) = &self.start_plan {
            check(problem, plan, false).map_err(|violation| InputError::new("start_plan", violation.0))?;
        }
        Ok(())
    }
}
