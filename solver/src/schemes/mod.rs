//! The named schemes. Each returns the plan of its own steps and no other. docs/schemes.md describes them.

mod assignment;
mod bin_search;
mod class_dual;
mod context;
mod epstein_levin;
mod fit_decreasing;
mod jansen_bin_packing;
mod karmarkar_karp;
mod level_dp;
mod multiple;
mod near_identical;
mod shmoys_tardos;
mod single;
#[cfg(test)]
mod testing;
mod value;

use packhorse_model::{Goal, Options, Problem, Scheme};

use crate::auto;
use crate::packing::Packing;
use crate::run::Run;
use context::Context;
use fit_decreasing::Rule;

pub(crate) fn solve(run: &Run<'_>, problem: &Problem, options: &Options) {
    let scheme: fn(&Context<'_>) = match options.scheme {
        Scheme::Auto => return auto::solve(run, problem, options),
        Scheme::FirstFitDecreasing => return fit_decreasing::solve(run, Rule::First),
        Scheme::BestFitDecreasing => return fit_decreasing::solve(run, Rule::Best),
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
    let context = Context::new(run, problem, options);
    if run.instance().kinds.is_empty() {
        run.offer(Packing::default());
        context.claim_optimum();
    } else {
        // Taking nothing is a plan, whatever limit comes.
        if problem.goal == Goal::MaxValue {
            run.offer(Packing::default());
        }
        scheme(&context);
        if run.best().is_none() && run.bound() < run.cutoff() {
            context.give_up();
        }
    }
}
