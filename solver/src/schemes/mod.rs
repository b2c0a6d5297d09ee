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

use packhorse_model::{Goal, Options, Problem, Scheme};

use crate::context::Context;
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
        if context.incumbent().is_none() && context.bound() < context.cutoff() {
            context.give_up();
        }
    }
}
