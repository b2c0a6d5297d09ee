//! `first-fit-decreasing` and `best-fit-decreasing`.
//!
//! The promises are those of Dósa, "The tight bound of first fit decreasing bin-packing algorithm
//! is FFD(I) <= 11/9 OPT(I) + 6/9", and of Johnson, "Near-optimal bin packing algorithms".

use packhorse_model::{Guarantee, Proof};

use crate::bounds;
use crate::fit::{Policy, best_fit, first_fit_decreasing, tidy};
use crate::instance::Kind;
use crate::packing::Packing;
use crate::run::Run;

/// Which of the bins that take an item gets it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Rule {
    First,
    Best,
}

pub(super) fn solve(run: &Run<'_>, rule: Rule) {
    let packing = plan(run, rule);
    let bins: u64 = packing.batches.iter().map(|batch| batch.times).sum();
    let is_complete = run.offer(packing).is_none();
    bounds::apply(run);
    if is_complete && (run.instance().is_plain_bin_packing() || run.instance().kinds.is_empty()) {
        let constant = match rule {
            Rule::First => "6/9",
            Rule::Best => "4",
        };
        run.promise(Guarantee {
            statement: format!("bins used: {bins}, at most 11/9 OPT + {constant}"),
            proof: Proof::Theorem,
        });
    }
}

fn plan(run: &Run<'_>, rule: Rule) -> Packing {
    let instance = run.instance();
    let mut packing = pack(run, rule, |_| true);
    // Optional items may have used up a limited stock that the others need.
    if !instance.kinds.iter().all(Kind::is_mandatory) && packing.cost(instance).is_none() && !run.stop.is_due() {
        let mandatory = pack(run, rule, Kind::is_mandatory);
        let policy = Policy { no_new_bins: true, ..Policy::default() };
        packing = best_fit(instance, mandatory, 0..instance.kinds.len(), policy, run.stop);
        run.count("leftovers", 1);
    }
    let changes = tidy(instance, &mut packing);
    run.count("downsize", changes.downsized);
    run.count("reject", changes.dropped);
    packing
}

fn pack(run: &Run<'_>, rule: Rule, wanted: fn(&Kind) -> bool) -> Packing {
    let (instance, kinds) = (run.instance(), &run.instance().kinds);
    match rule {
        Rule::First => {
            run.count("first-fit", 1);
            let demand = kinds.iter().map(|kind| if wanted(kind) { kind.count } else { 0 }).collect();
            first_fit_decreasing(instance, demand, run.stop)
        }
        Rule::Best => {
            run.count("best-fit", 1);
            let order = (0..kinds.len()).filter(|&kind| wanted(&kinds[kind]));
            best_fit(instance, Packing::default(), order, Policy::default(), run.stop)
        }
    }
}
