//! One run for each material: a named scheme, whose plans, bounds and promises add up, and the search for the materials
//! that have too little stock.

use std::time::{Duration, Instant};

use num_integer::Integer;
use packhorse_model::{
    Certificate, Feature, Finding, Guarantee, MaterialPart, Options, Outcome, Plan, Problem, Proof, Scheme, StopReason,
};

use crate::context::{Statistics, Stop};
use crate::params::Switches;
use crate::presolve::presolve;
use crate::snapshot::{halted, statement};
use crate::solve::solve as solve_part;

/// Statements of further materials are only counted.
const MOST_STATEMENTS: usize = 5;

/// For a better reason why there is no plan.
const SHORTAGE_TIME: Duration = Duration::from_millis(300);

type Run = (Outcome, Option<Certificate>);

pub(crate) fn applies(problem: &Problem, options: &Options) -> bool {
    options.scheme != Scheme::Auto && problem.features().contains(Feature::Materials)
}

pub(crate) fn solve(problem: &Problem, options: &Options, stop: &Stop) -> Run {
    // The whole knows the names of the materials, so its reasons are the better ones.
    if let Err(halt) = presolve(problem, stop) {
        return (halted(problem, options, halt), None);
    }
    let mut parts: Vec<MaterialPart> = problem.by_material().collect();
    // What the small ones leave of their time goes to the large.
    parts.sort_by_key(|part| part.items.len());
    let mut options = options.clone();
    (options.start_plan, options.start_bound) = (None, None);
    let run = |part: &MaterialPart, share: f64| {
        solve_part(&part.problem, &options, Switches::DEFAULT, &stop.after_share(share), &|_| ())
    };
    let shares = (1..=parts.len()).rev().map(|left| 1.0 / left as f64);
    let mut runs: Vec<Run> = parts.iter().zip(shares).map(|(part, share)| run(part, share)).collect();
    // Only the last part has had all the time that was left.
    for (part, first) in parts.iter().zip(&mut runs).rev().skip(1) {
        if first.0.stop_reason == Some(StopReason::TimeLimit) && !stop.is_due() {
            let second = run(part, 1.0);
            if second.0.stop_reason != Some(StopReason::TimeLimit) {
                *first = second;
            }
        }
    }
    let outcome = joined(problem, &parts, &runs, stop);
    (outcome, joined_certificate(problem, &parts, &runs))
}

/// Why an infeasible problem is so, if presolve does not say and some materials have no plan even with all the stock.
pub(crate) fn shortage(problem: &Problem) -> Option<String> {
    let stop = Stop::at(Instant::now() + SHORTAGE_TIME);
    if problem.material_names.len() == 1 || presolve(problem, &stop).is_err() {
        return None;
    }
    let mut any_plan = Options::new(Scheme::Auto);
    any_plan.epsilon = 1.0;
    let reason = |part: MaterialPart| match solve_part(
        &part.problem,
        &any_plan,
        Switches::DEFAULT,
        &stop.after_share(0.3),
        &|_| (),
    )
    .0
    .finding
    {
        Finding::Infeasible { reason } => Some(about(problem, &part, &reason)),
        Finding::Bounded { .. } => None,
    };
    let parts = problem.by_material().take_while(|_| !stop.is_due());
    let reasons: Vec<String> = parts.filter_map(reason).take(MOST_STATEMENTS).collect();
    (!reasons.is_empty()).then(|| reasons.join("; "))
}

fn about(problem: &Problem, part: &MaterialPart, statement: &str) -> String {
    format!("for {}, {statement}", problem.material_in_words(part.material))
}

fn joined(problem: &Problem, parts: &[MaterialPart], runs: &[Run], stop: &Stop) -> Outcome {
    let (mut plan, mut bound, mut statistics) = (Some(Plan::default()), 0, Statistics::default());
    for (part, (outcome, _)) in parts.iter().zip(runs) {
        outcome.steps.iter().for_each(|step| statistics.count(step.name, step.count));
        match &outcome.finding {
            Finding::Infeasible { reason } => {
                let reason = about(problem, part, reason);
                return Outcome { finding: Finding::Infeasible { reason }, ..outcome.clone() };
            }
            Finding::Bounded { plan: own, bound: own_bound } => {
                bound += own_bound;
                plan = plan.zip(own.as_ref()).map(|(mut plan, own)| {
                    plan.bins.extend(own.bins.iter().map(|packed| part.lift(packed)));
                    plan
                });
            }
        }
    }
    let any = |reason: &StopReason| runs.iter().any(|(outcome, _)| outcome.stop_reason == Some(*reason));
    let stop_reason = match [StopReason::TimeLimit, StopReason::MemoryLimit, StopReason::Gap].into_iter().find(any) {
        Some(StopReason::TimeLimit) => stop.reason().or(Some(StopReason::TimeLimit)),
        reason => reason.or(Some(StopReason::Finished)),
    };
    let guarantee = match plan {
        Some(_) => joined_guarantee(problem, parts, runs),
        None => Guarantee { statement: statement(problem, None, bound), proof: Proof::None },
    };
    Outcome { finding: Finding::Bounded { plan, bound }, stop_reason, guarantee, steps: statistics.steps().to_vec() }
}

fn joined_guarantee(problem: &Problem, parts: &[MaterialPart], runs: &[Run]) -> Guarantee {
    let guarantees = || runs.iter().map(|(outcome, _)| &outcome.guarantee);
    let any = |proof: &Proof| guarantees().any(|guarantee| guarantee.proof == *proof);
    let own = |(part, guarantee): (&MaterialPart, &Guarantee)| about(problem, part, &guarantee.statement);
    let mut statements: Vec<String> = parts.iter().zip(guarantees()).rev().take(MOST_STATEMENTS).map(own).collect();
    if parts.len() > MOST_STATEMENTS {
        statements.push(format!("{} more materials were solved in the same way", parts.len() - MOST_STATEMENTS));
    }
    let proof = [Proof::None, Proof::Bound].into_iter().find(any).unwrap_or(Proof::Theorem);
    Guarantee { statement: statements.join("; "), proof }
}

fn joined_certificate(problem: &Problem, parts: &[MaterialPart], runs: &[Run]) -> Option<Certificate> {
    let certificates = runs.iter().map(|(_, certificate)| certificate.as_ref()).collect::<Option<Vec<_>>>()?;
    let with =
        |common: i128, own: &&Certificate| (common / common.gcd(&own.denominator())).checked_mul(own.denominator());
    let denominator = certificates.iter().try_fold(1, with)?;
    let mut numerators = vec![0; problem.items.len()];
    for (part, own) in parts.iter().zip(certificates) {
        for (&row, numerator) in part.items.iter().zip(own.numerators()) {
            numerators[row] = numerator.checked_mul(denominator / own.denominator())?;
        }
    }
    Certificate::new(denominator, numerators)
}
