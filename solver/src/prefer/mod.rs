//! Among the plans that cost no more than the best, looks for the one that the preferences ask for.

mod exact;
mod exchange;
mod filler;
mod market;
mod offers;
mod rows;
mod score;
mod search;

use packhorse_model::{Options, Plan, Problem};

use crate::context::{Context, Stop};
use crate::instance::Size;
use crate::params::prefer::{TIME_SHARE, brief};
use crate::presolve::Presolved;
use rows::Rows;
use search::Search;

pub(crate) fn applies(problem: &Problem, options: &Options) -> bool {
    // Whoever asks for a balance and nothing else wants even loads, which long offcuts are the opposite of.
    !options.prefer.is_empty()
        && (!options.prefer_briefly || (problem.items.len() <= brief::MOST_ROWS && !problem.balance))
}

/// The share of the time left that the search for the objective may take.
pub(crate) fn share_for_objective(options: &Options, stop: &Stop) -> f64 {
    let brief_share = brief::TIME_SHARE.min(brief::MOST_TIME.as_secs_f64() / stop.time_left().as_secs_f64());
    1.0 - if options.prefer_briefly { brief_share } else { TIME_SHARE }
}

/// Starts from the incumbent, if there is one. The plan that it returns, like each that it publishes on the way, costs
/// what the incumbent then does.
pub(crate) fn improve(
    context: &Context<'_>,
    problem: &Problem,
    presolved: &Presolved,
    options: &Options,
    publish: &dyn Fn(Plan),
) -> Option<Plan> {
    let best = context.incumbent().filter(|_| !context.stop.is_due())?;
    let capped = problem.balance.then(|| presolved.capped(best.packing.cost_of_bins(&presolved.instance) as Size));
    let rows = Rows::new(problem, capped.as_ref().unwrap_or(presolved), &options.prefer);
    // The incumbent has forgotten which of several equal rows went where.
    let starts = [Some(presolved.plan(problem, &best.packing)), options.start_plan.clone()];
    let tidied = |mut plan: Plan| {
        for packed in &mut plan.bins {
            packed.open_needed_classes(problem);
            packed.items = presolved.sets.collapse(problem, &packed.items);
        }
        rows::merge_twins(&mut plan.bins);
        (presolved.packing(problem, &plan).cost(&presolved.instance) == Some(best.cost)).then_some(plan.bins)
    };
    let start = starts.into_iter().flatten().filter_map(tidied).min_by_key(|bins| rows.score(bins))?;

    let stop = context.stop.after(if options.prefer_briefly { brief::WORK } else { u64::MAX });
    let mut options = options.clone();
    // Threads that share a budget would not repeat exactly.
    options.threads = if options.prefer_briefly { 1 } else { options.threads };
    let mut search = Search::new(context, &stop, &rows, &options, start);
    let settle = |plan: Plan| {
        context.offer(presolved.packing(problem, &plan));
        plan
    };
    while let Some(has_improved) = search.round() {
        if has_improved && !options.prefer_briefly {
            publish(settle(search.plan()));
        }
    }
    Some(settle(search.plan()))
}
