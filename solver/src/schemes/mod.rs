//! The named schemes. Each returns the plan of its own steps and no other. docs/schemes.md describes them.

mod bin_search;
mod class_dual;
mod context;
mod epstein_levin;
mod fit_decreasing;
mod jansen_bin_packing;
mod karmarkar_karp;
mod level_dp;
mod near_identical;
#[cfg(test)]
mod testing;

use packhorse_model::{Options, Problem, Scheme};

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
    };
    let context = Context::new(run, problem, options);
    if run.instance().kinds.is_empty() {
        run.offer(Packing::default());
        context.claim_optimum();
    } else {
        scheme(&context);
    }
}
