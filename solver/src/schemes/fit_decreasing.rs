//! `first-fit-decreasing` and `best-fit-decreasing`.
//!
//! The promises are those of Dósa, "The tight bound of first fit decreasing bin-packing algorithm
//! is FFD(I) <= 11/9 OPT(I) + 6/9", and of Johnson, "Near-optimal bin packing algorithms".

use packhorse_model::{Guarantee, Proof};

use crate::bounds::cheap_bounds;
use crate::context::Context;
use crate::heuristics::{Policy, best_fit, first_fit_decreasing, tidy};
use crate::instance::{ItemType, PLAIN_BIN_PACKING};
use crate::solution::Packing;

/// Which of the bins that take an item gets it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Rule {
    First,
    Best,
}

pub(super) fn solve(context: &Context<'_>, rule: Rule) {
    let packing = plan(context, rule);
    let bins: u64 = packing.batches.iter().map(|batch| batch.times).sum();
    let is_complete = context.offer(packing).is_none();
    cheap_bounds(context);
    if is_complete && context.instance().features().is_within(PLAIN_BIN_PACKING) {
        let constant = match rule {
            Rule::First => "6/9",
            Rule::Best => "4",
        };
        context.promise(Guarantee {
            statement: format!("bins used: {bins}, at most 11/9 OPT + {constant}"),
            proof: Proof::Theorem,
        });
    }
}

fn plan(context: &Context<'_>, rule: Rule) -> Packing {
    let instance = context.instance();
    let mut packing = pack(context, rule, |_| true);
    // Optional items may have used up a limited stock that the others need.
    if instance.has_optional_items() && packing.cost(instance).is_none() && !context.stop.is_due() {
        let mandatory = pack(context, rule, ItemType::is_mandatory);
        let policy = Policy { no_new_bins: true, ..Policy::default() };
        packing = best_fit(instance, mandatory, 0..instance.items.len(), policy, context.stop);
        context.count("leftovers", 1);
    }
    let changes = tidy(instance, &mut packing);
    context.count("downsize", changes.downsized);
    context.count("reject", changes.dropped);
    packing
}

fn pack(context: &Context<'_>, rule: Rule, wanted: fn(&ItemType) -> bool) -> Packing {
    let (instance, items) = (context.instance(), &context.instance().items);
    match rule {
        Rule::First => {
            context.count("first-fit", 1);
            let demand = items.iter().map(|item| if wanted(item) { item.count } else { 0 }).collect();
            first_fit_decreasing(instance, demand, context.stop)
        }
        Rule::Best => {
            context.count("best-fit", 1);
            let order = (0..items.len()).filter(|&item| wanted(&items[item]));
            best_fit(instance, Packing::default(), order, Policy::default(), context.stop)
        }
    }
}
