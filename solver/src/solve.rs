//! One solve: presolve, then `auto` or a named scheme on the instance, then the way back.

use std::sync::Arc;

use packhorse_model::{Certificate, Options, Outcome, Problem, Scheme, StopReason};

use crate::context::{Bound, Context, Progress, Settings, Stop};
use crate::heuristics::greedy;
use crate::params::Switches;
use crate::presolve::{Presolved, presolve};
use crate::snapshot::{Snapshot, halted};
use crate::{auto, portfolio, prefer, schemes};

pub(crate) fn solve(
    problem: &Problem,
    options: &Options,
    switches: Switches,
    stop: &Stop,
    listener: &(dyn Fn(Snapshot) + Sync),
) -> (Outcome, Option<Certificate>) {
    let presolved = match presolve(problem, stop) {
        Ok(presolved) => Arc::new(presolved),
        Err(halt) => return (halted(problem, options, halt), None),
    };
    let snapshot = |progress| Snapshot::new(Arc::clone(&presolved), progress);
    let announce = |progress: &Progress| listener(snapshot(progress.clone()));
    let earlier_stop =
        prefer::applies(problem, options).then(|| stop.after_share(prefer::share_for_objective(options, stop)));
    let objective_stop = earlier_stop.as_ref().unwrap_or(stop);
    let context = Context::new(&presolved.instance, settings(&presolved, options, switches), objective_stop, &announce);
    context.count("reduce", 1);

    if options.scheme == Scheme::Auto {
        resume(&context, &presolved, problem, options);
        auto::solve(&context, options);
    } else {
        schemes::solve(&context, problem, options);
    }

    let (mut progress, mut preferred) = (context.progress(), None);
    if earlier_stop.is_some() {
        let context = context.resumed(stop);
        let publish = |plan| listener(snapshot(context.progress()).preferring(Some(plan)));
        preferred = prefer::improve(&context, problem, &presolved, options, &publish);
        progress = context.progress();
    }
    // Prices bound the plans that place everything.
    let places_all = |cost| presolved.instance.shortfall_unit.is_none_or(|unit| unit.steps_in(cost) == 0);
    let certificate =
        context.take_certificate().filter(|_| progress.incumbent.as_ref().is_some_and(|best| places_all(best.cost)));
    let reached = context.reason_reached(&progress);
    let reason = reached.or(stop.reason()).or(objective_stop.reason()).unwrap_or(StopReason::Finished);
    let outcome = snapshot(progress).preferring(preferred).conclude(problem, Some(reason), reached.is_some());
    (outcome, certificate.and_then(|certificate| presolved.certificate(problem, &certificate)))
}

pub(crate) fn settings(presolved: &Presolved, options: &Options, allowed: Switches) -> Settings {
    let (switches, exact) = portfolio::select(presolved.instance.features(), allowed);
    // A named scheme stops on its own promise.
    let epsilon = (options.scheme == Scheme::Auto).then_some(options.epsilon);
    Settings { allowed, switches, exact, objective: presolved.objective, epsilon }
}

/// Takes over the user's plan, or an earlier attempt's plan and bound.
fn resume(context: &Context<'_>, presolved: &Presolved, problem: &Problem, options: &Options) {
    if let Some(plan) = &options.start_plan {
        context.count("start-plan", 1);
        let packing = presolved.packing(problem, plan);
        // A partial plan may leave out copies that always have room.
        if let Some(packing) = context.offer(packing).filter(|_| problem.partial && !problem.balance) {
            greedy::complete(context, packing, &presolved.instance.densest_first());
        }
    }
    // A partial plan's bound says nothing of the plans that place less.
    if let Some(bound) = options.start_bound.filter(|_| presolved.instance.shortfall_unit.is_none()) {
        context.count("start-bound", 1);
        context.raise_bound(Bound::AllPlans(presolved.objective.cost_bound(bound)));
    }
}
