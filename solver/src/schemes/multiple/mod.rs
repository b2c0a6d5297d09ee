//! The approximation schemes for many knapsacks. Each paper guesses facts about an optimal plan, and its steps turn
//! a guess into a plan. The first guesses are read off an LP, and a search goes through all the others.

mod accuracy;
mod blocks;
mod chekuri_khanna;
mod jansen;
mod lp;
mod nested;
mod outlook;
mod search;
#[cfg(test)]
mod tests;
mod transport;
mod vectors;

use packhorse_model::StopReason;

use super::context::SchemeContext;
use crate::context::{Stop, Ticker};
use crate::params::schemes::multiple::{FIRST_SEARCH_WORK, GRACE, LOSSLESS_SHARE, MOST_DOUBLINGS};
use crate::solution::Packing;
use accuracy::Accuracy;
use chekuri_khanna::Variant;
use jansen::Jansen;
use lp::{Guide, Suggestion};

trait Paper {
    const COARSEST: Accuracy;

    /// The plan of the guess that an LP suggests. `None` if a limit came first.
    fn follow(&self, context: &SchemeContext<'_>, accuracy: Accuracy, suggestion: &Suggestion<'_>) -> Option<Packing>;

    /// Offers the plans of all guesses that no bound rules out. Returns the theorem that covers them, unless `stop`
    /// came first.
    fn search(&self, context: &SchemeContext<'_>, accuracy: Accuracy, guide: &Guide, stop: &Stop) -> Option<&str>;

    /// Whether a theorem needs only the LP for this input, and no guess.
    fn needs_no_guess(&self, _: &SchemeContext<'_>) -> bool {
        false
    }

    /// Runs that algorithm. Returns its theorem if the run met the conditions.
    fn without_guess(&self, _: &SchemeContext<'_>, _: &Suggestion<'_>) -> Option<&str> {
        None
    }
}

pub(super) fn chekuri_khanna(context: &SchemeContext<'_>) {
    coarse_to_fine(context, &Variant::Plain);
}

pub(super) fn class_ptas(context: &SchemeContext<'_>) {
    coarse_to_fine(context, &Variant::Classes);
}

pub(super) fn jansen(context: &SchemeContext<'_>) {
    coarse_to_fine(context, &Jansen);
}

/// Each round has a finer LP and a longer search. Only a proof or a limit ends them.
fn coarse_to_fine<P: Paper>(context: &SchemeContext<'_>, paper: &P) {
    let is_over = || context.claim_share() || context.stop.is_due();
    let claim = |theorem: &str| {
        context.claim_by_theorem(format!("the plan is worth at least (1 - {}) OPT, by {theorem}", context.epsilon));
    };
    let (mut guide, finest) = (Guide::new(context), Accuracy::finest(context.epsilon));
    if context.takes_shortcuts {
        follow(context, paper, &guide.first_suggestion(context));
    }
    if !paper.needs_no_guess(context) && is_over() {
        return;
    }
    for round in 0.. {
        let needs_no_guess = paper.needs_no_guess(context);
        guide.refine(context, round, || !needs_no_guess && context.has_its_share());
        let is_wanted = needs_no_guess || (context.takes_shortcuts && !context.has_its_share());
        let suggestion = is_wanted.then(|| guide.suggestion(context)).flatten();
        if let Some(suggestion) = &suggestion {
            if let Some(theorem) = paper.without_guess(context, suggestion) {
                return claim(theorem);
            }
            if context.takes_shortcuts && !context.has_its_share() {
                follow(context, paper, suggestion);
            }
        }
        // Beside the LP's guesses, the few that a coarse search could try would add nothing.
        let starts_coarse = round == 0 && (suggestion.is_none() || !context.takes_shortcuts);
        for coarse in P::COARSEST.and_finer().take_while(|&accuracy| starts_coarse && accuracy < finest) {
            if is_over() {
                return;
            }
            paper.search(context, coarse, &guide, &context.stop.after(FIRST_SEARCH_WORK / 4));
        }
        if is_over() {
            return;
        }
        let stop = context.stop.after(FIRST_SEARCH_WORK << round.min(MOST_DOUBLINGS));
        let theorem = paper.search(context, finest, &guide, &stop);
        if let Some(theorem) = theorem.filter(|_| transport::can_add_up(context)) {
            return claim(theorem);
        }
        if is_over() {
            return;
        }
        let has_other_guesses = || suggestion.is_some() || (context.takes_shortcuts && guide.fits_in_memory(context));
        if stop.reason() == Some(StopReason::MemoryLimit) && !has_other_guesses() {
            return context.stop.request(StopReason::MemoryLimit);
        }
    }
}

/// Tells a long step when to leave off. It looks at the clock so rarely that a stopped run still has a plan to show.
struct Patience<'a> {
    ticker: Ticker<'a>,
    pieces: usize,
}

impl<'a> Patience<'a> {
    fn new(context: &SchemeContext<'a>) -> Self {
        Self { ticker: context.stop.ticker(), pieces: 0 }
    }

    /// Asks before a bin or a block with so many different `pieces`.
    fn lasts_for(&mut self, pieces: usize) -> bool {
        let ticks = self.pieces / GRACE;
        self.pieces = self.pieces % GRACE + GRACE + pieces;
        !self.ticker.is_due_after(ticks)
    }
}

/// Takes the paper's steps on one suggestion, ever finer until they lose next to nothing of it.
fn follow<P: Paper>(context: &SchemeContext<'_>, paper: &P, suggestion: &Suggestion<'_>) {
    let worth = context.worth(&suggestion.sketch);
    if context.best_profit() > 0
        && context.worth(&context.topped_up(suggestion.sketch.clone())) <= context.best_profit()
    {
        return;
    }
    let rounding = P::COARSEST.and_finer().take_while(|&accuracy| accuracy < Accuracy::finest(context.epsilon));
    for accuracy in rounding.chain([Accuracy::EXACT]) {
        if let Some(mut packing) = paper.follow(context, accuracy, suggestion) {
            let own = context.worth(&packing);
            // Leftovers may finish a plan of the paper's, but not make up for a poor one, unless no other can come.
            let is_the_last = || context.best_profit() == 0 && (context.is_overdue || context.stop.is_due());
            if context.is_near(own, worth, context.epsilon) || is_the_last() {
                context.offer_topped_up(packing);
            } else {
                packing.batches.retain(|batch| !batch.pattern.is_empty());
                context.offer(packing);
            }
            if context.is_near(own, worth, context.epsilon * LOSSLESS_SHARE) {
                return;
            }
        }
        if context.has_its_share() || context.stop.is_due() {
            return;
        }
    }
}
