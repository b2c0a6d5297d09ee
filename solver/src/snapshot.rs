//! The state of a solve at one moment, and the outcome that it amounts to.

use std::sync::Arc;

use packhorse_model::{Finding, Goal, Guarantee, Options, Outcome, Plan, Problem, Proof, Step, StopReason, check};

use crate::context::Progress;
use crate::presolve::{Halt, Presolved, cost_of_room};

/// The best plan and bound at one moment. Cheap to make and to keep: the plan is written out only
/// by [`Snapshot::outcome`].
#[derive(Debug, Clone)]
pub struct Snapshot {
    presolved: Arc<Presolved>,
    progress: Progress,
    /// The incumbent as the preferences would have it.
    preferred: Option<Arc<Plan>>,
}

impl Snapshot {
    pub(crate) fn new(presolved: Arc<Presolved>, progress: Progress) -> Self {
        Self { presolved, progress, preferred: None }
    }

    /// With another plan of the incumbent's cost.
    pub(crate) fn preferring(self, preferred: Option<Plan>) -> Self {
        Self { preferred: preferred.map(Arc::new), ..self }
    }

    /// The outcome so far, for the problem that is being solved.
    pub fn outcome(&self, problem: &Problem) -> Outcome {
        self.conclude(problem, None, false)
    }

    /// Whether that outcome has a plan.
    pub fn has_plan(&self) -> bool {
        self.progress.incumbent.is_some()
    }

    /// `promise_kept` says that the gap is as small as the scheme promises.
    pub(crate) fn conclude(&self, problem: &Problem, stop_reason: Option<StopReason>, promise_kept: bool) -> Outcome {
        let Self { presolved, progress, preferred } = self;
        let steps = progress.statistics.steps().to_vec();
        if progress.is_infeasible() {
            let obstacle = progress
                .obstacle
                .unwrap_or("every way to place the items that must be placed breaks a limit of the bins");
            return infeasible(obstacle.to_owned(), stop_reason, steps);
        }
        let cost = progress.incumbent.as_ref().map(|incumbent| incumbent.cost);
        let own_plan = || progress.incumbent.as_ref().map(|incumbent| presolved.plan(problem, &incumbent.packing));
        let plan = preferred.as_deref().cloned().or_else(own_plan);
        let may_place_more = cost.is_some_and(|cost| presolved.objective.may_place_more(cost, progress.bound));
        let bound = match plan.as_ref().filter(|_| may_place_more && problem.goal == Goal::MinCost) {
            Some(plan) => presolved.objective.bound_beside(progress.bound, cost).max(cost_of_room(problem, plan)),
            None => presolved.objective.bound_beside(progress.bound, cost),
        };
        let guarantee = progress.guarantee.clone().unwrap_or_else(|| {
            let statement = statement(problem, cost.map(|cost| presolved.objective.of(cost)), bound);
            if may_place_more {
                let statement =
                    format!("a plan that places more may exist; among those that place the same, {statement}");
                return Guarantee { statement, proof: Proof::None };
            }
            Guarantee { statement, proof: if promise_kept { Proof::Bound } else { Proof::None } }
        });
        Outcome { finding: Finding::Bounded { plan, bound }, stop_reason, guarantee, steps }
    }
}

/// What the bound says about the plan.
pub(crate) fn statement(problem: &Problem, objective: Option<i128>, bound: i128) -> String {
    let Some(objective) = objective else { return "no plan was found, and one may exist".to_owned() };
    let loss = problem.money.at_least((objective - bound).abs());
    match problem.goal {
        _ if objective == bound => "no plan is better".to_owned(),
        _ if problem.balance => format!("the largest load is at most {loss} above the least possible"),
        Goal::MinCost => format!("the plan costs at most {loss} more than the best possible"),
        Goal::MaxValue => format!("the plan is worth at most {loss} less than the best possible"),
    }
}

fn infeasible(reason: String, stop_reason: Option<StopReason>, steps: Vec<Step>) -> Outcome {
    let guarantee = Guarantee { statement: "no plan exists".to_owned(), proof: Proof::Bound };
    Outcome { finding: Finding::Infeasible { reason }, stop_reason, guarantee, steps }
}

/// The outcome of a solve that ended during presolve.
pub(crate) fn halted(problem: &Problem, options: &Options, halt: Halt) -> Outcome {
    let steps = vec![Step { name: "reduce", count: 1 }];
    let reason = match halt {
        Halt::Infeasible(reason) => return infeasible(reason, Some(StopReason::Finished), steps),
        Halt::Stopped(reason) => reason,
    };
    let best_value = |item: &packhorse_model::Item| {
        let value = item.placements.iter().map(|placement| placement.terms.money).max().unwrap_or(item.terms.money);
        value * i128::from(item.count)
    };
    let bound = options.start_bound.filter(|_| !problem.partial).unwrap_or_else(|| match problem.goal {
        Goal::MinCost => 0,
        Goal::MaxValue => problem.items.iter().map(best_value).sum(),
    });
    let mut plan = options.start_plan.clone().filter(|_| options.scheme.uses_start_plan());
    let objective = plan.as_mut().and_then(|plan| {
        plan.bins.retain(|packed| !packed.items.is_empty());
        Some(check(problem, plan, false).ok()?.objective)
    });
    let guarantee = Guarantee { statement: statement(problem, objective, bound), proof: Proof::None };
    Outcome { finding: Finding::Bounded { plan, bound }, stop_reason: Some(reason), guarantee, steps }
}
