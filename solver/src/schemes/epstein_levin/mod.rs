//! `epstein-levin`: Epstein and Levin, "AFPTAS results for common variants of bin packing". Section 3.1 is
//! for a large limit on the items in a bin, Appendix A for a small one, and Appendix B for rejection.

mod bound;
mod relaxed;
mod rounding;
mod small_items;
#[cfg(test)]
mod tests;
mod window_lp;
mod windows;

use super::configuration_lp::Unsolved;
use super::context::SchemeContext;
use crate::params::schemes::epstein_levin::{COARSE, FINEST, RESIDUE_ACCURACY, SHARE_WORTH_A_ROUND};
use crate::solution::Packing;
use relaxed::Relaxed;

/// How finely one run works.
#[derive(Debug, Clone, Copy)]
struct Accuracy {
    /// 1 / epsilon, in the paper's terms.
    inverse: u64,
    /// Into which the large items are grouped: the paper has 1 / epsilon^3.
    groups: u64,
    /// Otherwise, similar small items are taken as one item, there are fewer windows, and large items are grouped
    /// whatever their penalties.
    is_the_papers: bool,
}

impl Accuracy {
    fn coarse((inverse, groups): (u64, u64)) -> Self {
        Self { inverse, groups, is_the_papers: false }
    }

    fn of_the_paper(inverse: u64) -> Self {
        Self { inverse, groups: inverse.saturating_pow(3), is_the_papers: true }
    }
}

pub(super) fn solve(context: &SchemeContext<'_>) {
    context.in_bins(|context| {
        let (items, mut groups_before) = (context.instance.items.len() as u64, 0);
        for accuracy in COARSE.map(Accuracy::coarse) {
            let _ = run(context, accuracy);
            if groups_before > 0 && !context.proves_epsilon() {
                context.bound_by_grouping(accuracy.groups as usize);
                bound::with_penalties(context, accuracy.groups as usize / 2);
            }
            if context.claim_epsilon() || context.stop.is_due() {
                return;
            }
            // Two runs without grouping leave little to a third.
            if std::mem::replace(&mut groups_before, accuracy.groups) >= items {
                break;
            }
        }
        run_the_papers(context);
    });
}

/// The paper ends with 1 + 10 epsilon.
fn run_the_papers(context: &SchemeContext<'_>) {
    let inverse = (10.0 / context.epsilon).ceil();
    let accuracy = Accuracy::of_the_paper(inverse.min(FINEST) as u64);
    if context.takes_shortcuts && !proves_anything(context, relaxed::least_term(context, accuracy)) {
        return;
    }
    match run(context, accuracy) {
        _ if context.claim_epsilon() || context.stop.is_due() => {}
        Ok(Some(term)) if inverse <= FINEST && proves_anything(context, term.bins()) => {
            context.claim_by_theorem(format!("the plan costs at most (1 + {}) OPT + {term}", context.epsilon));
        }
        Err(Unsolved::TooLarge) => context.give_up(),
        _ => {}
    }
}

/// Whether an additive term of so many bins rules out any plan: it must be below the bound, as first fit is within
/// twice the optimum, and the promise must be below a bin or a penalty for each copy.
fn proves_anything(context: &SchemeContext<'_>, bins: usize) -> bool {
    let (bin, bound) = (context.cost_of(1), context.bound() as f64);
    let dearest =
        context.instance.items.iter().map(|item| item.penalty.unwrap_or(bin).min(bin) as f64 * item.count as f64);
    let term = bin as f64 * bins as f64;
    term < bound && (1.0 + context.epsilon) * bound + term < dearest.sum()
}

/// Offers the paper's plan, and returns its additive term if the LP was solved closely enough for that.
fn run(context: &SchemeContext<'_>, accuracy: Accuracy) -> Result<Option<relaxed::Term>, Unsolved> {
    let relaxed = Relaxed::new(context, accuracy, context.all_items())?;
    context.offer(relaxed.rounded_up(Packing::default()));
    let term = relaxed.term();
    if context.takes_shortcuts {
        round_down(context, relaxed, accuracy);
    }
    Ok(term)
}

/// Rounding up wastes part of a bin for each type. So this keeps the whole bins, and runs the scheme on the residue.
fn round_down<'a>(context: &'a SchemeContext<'a>, mut relaxed: Relaxed<'a>, accuracy: Accuracy) {
    let residue_accuracy =
        if accuracy.groups > RESIDUE_ACCURACY.1 { Accuracy::coarse(RESIDUE_ACCURACY) } else { accuracy };
    let mut kept = Packing::default();
    loop {
        if context.proves_epsilon()
            || relaxed.waste() <= SHARE_WORTH_A_ROUND * context.spare_bins()
            || context.stop.is_due()
        {
            return;
        }
        let before = context.left_by(&kept);
        kept = relaxed.rounded_down(kept);
        let residue = context.left_by(&kept);
        if residue == before {
            return;
        }
        context.count("residue", 1);
        let Ok(next) = Relaxed::new(context, residue_accuracy, residue) else { return };
        context.offer(next.rounded_up(kept.clone()));
        relaxed = next;
    }
}
