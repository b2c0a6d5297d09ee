//! What a solver says about a problem, before anything has been checked.

use crate::Plan;

/// A solver's answer, final or so far.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Outcome {
    /// What is known about the problem.
    pub finding: Finding,
    /// Why the run ended; `None` while it goes on.
    pub stop_reason: Option<StopReason>,
    /// What is promised about the plan.
    pub guarantee: Guarantee,
    /// Which steps of the algorithm ran.
    pub steps: Vec<Step>,
}

/// What is known about a problem.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Finding {
    /// No plan's objective is better than `bound`.
    Bounded {
        /// The best plan found, if any.
        plan: Option<Plan>,
        /// In steps of [`crate::Problem::money`].
        bound: i128,
    },
    /// No plan exists.
    Infeasible {
        /// Why not.
        reason: String,
    },
}

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StopReason {
    /// The algorithm ran to its end.
    Finished,
    /// The gap reached `epsilon`.
    Gap,
    /// The time ran out.
    TimeLimit,
    /// The memory ran out.
    MemoryLimit,
    /// The user stopped it.
    Cancelled,
}

/// A promise about a plan, and what it rests on.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Guarantee {
    /// In words and numbers.
    pub statement: String,
    /// What proves the scheme's promise.
    pub proof: Proof,
}

/// What proves a scheme's promise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    /// The whole algorithm ran, and its theorem covers this input.
    Theorem,
    /// The bound proves it for this input.
    Bound,
    /// A limit came first, or the scheme promises nothing.
    None,
}

/// A step of an algorithm, and how often it ran.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    /// As docs/engine.md or docs/schemes.md lists it.
    pub name: &'static str,
    /// How often it ran.
    pub count: u64,
}
