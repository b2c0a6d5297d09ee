//! The named schemes. Each returns the plan of its own steps and no other. docs/schemes.md describes them.

mod assignment;
mod class_dual;
mod configuration_lp;
mod context;
mod epstein_levin;
mod fit_decreasing;
mod graph;
mod grouping;
mod jansen_bin_packing;
mod karmarkar_karp;
mod leftovers;
mod level_dp;
mod multiple;
mod near_identical;
mod shmoys_tardos;
mod single;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod value;

use std::time::Instant;

use packhorse_model::{Goal, Options, Problem, Scheme, StopReason};

use crate::context::{Context, Stop};
use crate::instance::Instance;
use crate::params::schemes::shared::{MOST_OVERTIME_ROWS, OVERTIME};
use crate::solution::Packing;
use context::SchemeContext;
use fit_decreasing::Rule;

pub(crate) fn solve(shared: &Context<'_>, problem: &Problem, options: &Options) {
    let scheme: fn(&SchemeContext<'_>) = match options.scheme {
        Scheme::Auto => unreachable!("auto is no named scheme"),
        Scheme::FirstFitDecreasing => return fit_decreasing::solve(shared, Rule::First),
        Scheme::BestFitDecreasing => return fit_decreasing::solve(shared, Rule::Best),
        Scheme::KarmarkarKarp => karmarkar_karp::solve,
        Scheme::JansenBinPacking => jansen_bin_packing::solve,
        Scheme::EpsteinLevin => epstein_levin::solve,
        Scheme::ClassDualPtas => class_dual::solve,
        Scheme::NearIdenticalPartition => near_identical::solve,
        Scheme::LevelDp => level_dp::solve,
        Scheme::KnapsackFptas => single::knapsack_fptas,
        Scheme::ClassKnapsack => single::class_knapsack,
        Scheme::GreedyKnapsacks => single::greedy_knapsacks,
        Scheme::ShmoysTardos => shmoys_tardos::solve,
        Scheme::ChekuriKhanna => multiple::chekuri_khanna,
        Scheme::Jansen => multiple::jansen,
        Scheme::ClassPtas => multiple::class_ptas,
    };
    let overtime = overtime(shared);
    let context = SchemeContext::new(shared, problem, options);
    if context.instance().items.is_empty() {
        context.offer(Packing::default());
        context.claim_optimum();
    } else {
        // Taking nothing is a plan, whatever limit comes.
        if problem.goal == Goal::MaxValue {
            context.offer(Packing::default());
        }
        scheme(&context);
        let is_cut_short = context.stop.reason() == Some(StopReason::TimeLimit) && context.bound() < context.cutoff();
        if let Some(stop) = overtime.filter(|_| is_cut_short && !context.has_a_plan()) {
            context.in_overtime(&stop, scheme);
        }
        if context.incumbent().is_none() && context.bound() < context.cutoff() {
            context.give_up();
        }
    }
}

/// A slightly late plan is better than none. A solve that starts too late gets no more time, or else the delays of many
/// materials would add up.
fn overtime(context: &Context<'_>) -> Option<Stop> {
    let (Instance { items, bins, .. }, left) = (context.instance(), context.stop.time_left());
    let rows = items.len() + bins.len() + items.iter().map(|item| item.placements.len()).sum::<usize>() / 4;
    let deadline = Instant::now().checked_add(left.saturating_add(OVERTIME))?;
    (!left.is_zero() && rows <= MOST_OVERTIME_ROWS).then(|| Stop::at(deadline))
}
