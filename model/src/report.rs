//! An outcome that has passed the checker.

use crate::{Audit, Finding, Goal, Item, Misfits, Outcome, Plan, Problem, Proof, Violation, check, quoted};

/// What is proven about a problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// The plan meets the bound.
    Optimal,
    /// There is a plan, and a better one may exist.
    Feasible,
    /// No plan exists.
    Infeasible,
    /// No plan was found, and one may exist.
    Unknown,
}

/// |objective - bound| over the larger of the two; 0 only when they are equal.
pub fn gap(objective: i128, bound: i128) -> f64 {
    if objective == bound { 0.0 } else { objective.abs_diff(bound) as f64 / objective.max(bound) as f64 }
}

/// An [`Outcome`] whose plan is valid and whose bound does not contradict that plan. The objective
/// and the status are the checker's, not the solver's.
#[derive(Debug, Clone)]
pub struct Report {
    outcome: Outcome,
    audit: Option<Audit>,
}

impl Report {
    /// Runs the checker on `outcome`.
    pub fn new(problem: &Problem, outcome: Outcome, allow_overfill: bool) -> Result<Self, Violation> {
        let Finding::Bounded { plan: Some(plan), bound } = &outcome.finding else {
            return Ok(Self { outcome, audit: None });
        };
        let audit = check(problem, plan, allow_overfill)?;
        let beats_bound = match problem.goal {
            Goal::MinCost => audit.objective < *bound,
            Goal::MaxValue => audit.objective > *bound,
        };
        // The bound speaks of the true capacities, so an overfull plan may beat it.
        if beats_bound && audit.overfill == 0 {
            let (bound, objective) = (problem.money.nearest(*bound), problem.money.nearest(audit.objective));
            return Err(Violation(format!("the bound {bound} is wrong: the plan's objective is {objective}")));
        }
        Ok(Self { outcome, audit: Some(audit) })
    }

    /// What the solver said.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The plan, and what the checker worked out about it.
    pub fn plan(&self) -> Option<(&Plan, &Audit)> {
        match &self.outcome.finding {
            Finding::Bounded { plan, .. } => plan.as_ref().zip(self.audit.as_ref()),
            Finding::Infeasible { .. } => None,
        }
    }

    /// The bound, unless the problem is infeasible.
    pub fn bound(&self) -> Option<i128> {
        match self.outcome.finding {
            Finding::Bounded { bound, .. } => Some(bound),
            Finding::Infeasible { .. } => None,
        }
    }

    /// The gap, if there is a plan within the capacities.
    pub fn gap(&self) -> Option<f64> {
        let audit = self.audit.as_ref().filter(|audit| audit.overfill == 0)?;
        Some(gap(audit.objective, self.bound()?))
    }

    /// Why a partial plan leaves out copies that must be placed, if it does.
    pub fn why_short(&self, problem: &Problem) -> Option<String> {
        const MOST_NAMED: usize = 10;
        let (audit, misfits) =
            self.audit.as_ref().filter(|audit| audit.is_short).map(|audit| (audit, Misfits::of(problem)))?;
        let short = audit.unpacked.iter().map(|&(item, copies)| (&problem.items[item], copies));
        let (unfit, crowded_out): (Vec<_>, Vec<_>) =
            short.filter(|(item, _)| item.penalty.is_none()).partition(|(item, _)| misfits.contains(item));
        let explain = |(item, _): &(&Item, u32)| {
            Some(format!("item {} is left out because {}", quoted(&item.id), misfits.why(item)?))
        };
        let mut causes: Vec<String> = unfit.iter().take(MOST_NAMED).filter_map(explain).collect();
        if unfit.len() > MOST_NAMED {
            causes.push(format!("{} more items fit in no bin", unfit.len() - MOST_NAMED));
        }
        if let Some((first, _)) = crowded_out.first() {
            let copies: u64 = crowded_out.iter().map(|&(_, copies)| u64::from(copies)).sum();
            let others = if crowded_out.len() > 1 { " and others" } else { "" };
            let verb = if self.status() == Status::Optimal {
                "the stock has no room"
            } else {
                "no room was found in the stock"
            };
            let noun = if copies == 1 { "copy" } else { "copies" };
            causes.push(format!("{verb} for {copies} {noun} of item {}{others}", quoted(&first.id)));
        }
        Some(causes.join("; "))
    }

    /// What the plan and the bound prove together.
    pub fn status(&self) -> Status {
        // The bound does not show that a partial plan places the most.
        let is_proven =
            |audit: &Audit| audit.overfill == 0 && (!audit.is_short || self.outcome.guarantee.proof != Proof::None);
        match (self.bound(), &self.audit) {
            (None, _) => Status::Infeasible,
            (Some(_), None) => Status::Unknown,
            (Some(bound), Some(audit)) if audit.objective == bound && is_proven(audit) => Status::Optimal,
            (Some(_), Some(_)) => Status::Feasible,
        }
    }
}
