//! The approximation schemes for many knapsacks. Each guesses facts about an optimal plan, and its steps turn
//! a guess into a plan. Here a guess is read off a sketch: a plan that stands in for the optimal one.

mod blocks;
mod chekuri_khanna;
mod enumeration;
mod jansen;
mod nested;
mod relaxation;
mod shifting;

use std::cell::LazyCell;

use super::context::SchemeContext;
use crate::params::schemes::multiple::{COARSEST_ENUMERATION, MOST_ROUNDS};
use crate::solution::Packing;

/// 1 / epsilon in a paper's terms, and how often the walk has made that finer.
#[derive(Debug, Clone, Copy)]
struct Accuracy {
    inverse: u64,
    round: u64,
}

/// A paper's steps. They ask for the sketch only if they guess anything. `None` if a limit came first.
type Steps = for<'s> fn(&SchemeContext<'_>, Accuracy, &dyn Fn() -> &'s Packing) -> Option<Packing>;

pub(super) fn chekuri_khanna(context: &SchemeContext<'_>) {
    coarse_to_fine(context, 4, chekuri_khanna::plain);
}

pub(super) fn class_ptas(context: &SchemeContext<'_>) {
    coarse_to_fine(context, 4, chekuri_khanna::with_classes);
}

pub(super) fn jansen(context: &SchemeContext<'_>) {
    coarse_to_fine(context, 2, jansen::steps);
}

/// Ends when the bound proves the promise. At each accuracy the LP's guess comes first, and then all others.
fn coarse_to_fine(context: &SchemeContext<'_>, coarsest: u64, steps: Steps) {
    let is_proven = || {
        context.proves(|_, _| context.is_near(context.best_profit(), context.most_profit(), context.epsilon))
            && context.claim_share()
    };
    for round in 0..MOST_ROUNDS {
        let accuracy = Accuracy { inverse: coarsest << round, round };
        let sketch = LazyCell::new(|| {
            relaxation::sketch(context, round).unwrap_or_else(|| context.topped_up(Packing::default()))
        });
        steps(context, accuracy, &|| &*sketch).into_iter().for_each(|packing| context.offer_topped_up(packing));
        if is_proven() || context.stop.is_due() {
            return;
        }
        if accuracy.inverse >= COARSEST_ENUMERATION {
            enumeration::all_guesses(context, accuracy, &|sketch| {
                steps(context, accuracy, &|| sketch).into_iter().for_each(|packing| context.offer_topped_up(packing));
            });
            if is_proven() {
                return;
            }
        }
    }
}
