//! A checked report becomes a wire result.

use std::mem::take;
use std::time::Duration;

use packhorse_model::{Finding, Proof, Report, Status, Step, StopReason};

use crate::{Task, plan, v1};

impl v1::Result {
    /// The result of `task`, after it has run for `elapsed`.
    pub fn new(task: &Task, report: &Report, elapsed: Duration) -> Self {
        let (problem, outcome) = (&task.problem, report.outcome());
        let mut result = Self {
            status: status(report.status()).into(),
            stop_reason: stop_reason(outcome.stop_reason).into(),
            goal: v1::Goal::of(problem).into(),
            bound: report.bound().map(|bound| problem.bound_as_double(bound)),
            gap: report.gap(),
            scheme: task.options.scheme.name().to_owned(),
            guarantee: Some(v1::Guarantee {
                statement: outcome.guarantee.statement.clone(),
                proof: proof(outcome.guarantee.proof).into(),
            }),
            steps: outcome.steps.iter().map(step).collect(),
            warnings: problem.warnings.clone(),
            seconds: elapsed.as_secs_f64(),
            ..Self::default()
        };
        if let Some((plan, audit)) = report.plan() {
            result.objective = Some(problem.money.nearest(audit.objective));
            result.bins = plan::to_wire(problem, plan, audit);
            result.unpacked = plan::item_counts(problem, &audit.unpacked);
            result.overfill = problem.sizes.nearest(audit.overfill);
            result.reason = report.why_short(problem).unwrap_or_default();
        }
        if let Finding::Infeasible { reason } = &outcome.finding {
            result.reason.clone_from(reason);
        }
        result
    }

    /// Moves the long lists into a result of their own. The two encodings, one after the other,
    /// decode as the whole.
    #[must_use]
    pub fn take_plan(&mut self) -> Self {
        Self {
            bins: take(&mut self.bins),
            unpacked: take(&mut self.unpacked),
            certificate: self.certificate.take(),
            ..Self::default()
        }
    }
}

fn status(status: Status) -> v1::Status {
    match status {
        Status::Optimal => v1::Status::Optimal,
        Status::Feasible => v1::Status::Feasible,
        Status::Infeasible => v1::Status::Infeasible,
        Status::Unknown => v1::Status::Unknown,
    }
}

fn stop_reason(reason: Option<StopReason>) -> v1::StopReason {
    reason.map_or(v1::StopReason::Unspecified, |reason| match reason {
        StopReason::Finished => v1::StopReason::Finished,
        StopReason::Gap => v1::StopReason::Gap,
        StopReason::TimeLimit => v1::StopReason::TimeLimit,
        StopReason::MemoryLimit => v1::StopReason::MemoryLimit,
        StopReason::Cancelled => v1::StopReason::Cancelled,
    })
}

fn proof(proof: Proof) -> v1::Proof {
    match proof {
        Proof::Theorem => v1::Proof::Theorem,
        Proof::Bound => v1::Proof::Bound,
        Proof::None => v1::Proof::None,
    }
}

fn step(step: &Step) -> v1::Step {
    v1::Step { name: step.name.to_owned(), count: u32::try_from(step.count).unwrap_or(u32::MAX) }
}
