//! What a result means, in a sentence. It claims no more than the status and the bound prove.

use packhorse_model::Goal;
use packhorse_proto::v1::{Proof, Status};

use super::PlanReport;
use super::layout::Piece;
use crate::words::{bins_used, counted};

/// Ids that can be counted by adding an s.
#[rustfmt::skip]
const NOUNS: [&str; 14] = [
    "bar", "beam", "board", "container", "disk", "host", "machine", "pallet", "pipe", "plank", "roll", "runner",
    "sheet", "truck",
];

impl PlanReport<'_> {
    /// Such as "49 bars: at most 1 bar more than the best possible."
    pub fn summary(&self) -> String {
        match self.warnings().count() {
            0 => self.finding(),
            1 => format!("{} Read the warning first.", self.finding()),
            count => format!("{} Read the {count} warnings first.", self.finding()),
        }
    }

    fn finding(&self) -> String {
        let Some(objective) = self.result.objective else {
            return match self.result.status() {
                Status::Infeasible => format!("No plan exists: {}.", self.result.reason.trim_end_matches('.')),
                _ => "No plan was found so far, and one may exist; give it more time.".to_owned(),
            };
        };
        let (used, price) = (counted(bins_used(self.result), self.noun()), self.price_of_a_bin());
        let figure = match (self.problem.goal, price) {
            _ if self.problem.balance => format!("Largest load {} with {used}", self.measure(self.largest_load())),
            (Goal::MaxValue, _) => format!("Value {objective} in {used}"),
            (Goal::MinCost, None) => format!("Cost {objective} with {used}"),
            (Goal::MinCost, Some(_)) => used,
        };
        let left_out = match self.layout.left_out.iter().map(|piece| i128::from(piece.count)).sum() {
            0 => String::new(),
            pieces => format!(" {} {} left out.", counted(pieces, "piece"), if pieces == 1 { "is" } else { "are" }),
        };
        format!("{figure}: {}.{left_out}", self.verdict(objective, price))
    }

    fn verdict(&self, objective: f64, price: Option<i128>) -> String {
        if self.result.overfill > 0.0 {
            return format!("some are over their capacity, by up to {}", self.result.overfill);
        }
        if self.result.status() == Status::Optimal {
            return "the best possible".to_owned();
        }
        let is_short = |piece: &Piece<'_>| self.problem.items[piece.row].penalty.is_none();
        if self.layout.left_out.iter().any(is_short)
            && self.result.guarantee.as_ref().is_none_or(|guarantee| guarantee.proof() == Proof::None)
        {
            return "a better plan may exist".to_owned();
        }
        let (money, bound) =
            (self.problem.money, self.result.bound.and_then(|bound| self.problem.bound_from_double(bound)));
        // A double beyond 15 digits may hide a few steps, which are counted against the plan.
        let is_exact = money.floor(objective).is_some_and(|steps| steps < 1_000_000_000_000_000);
        let [low, high] = if is_exact { [objective; 2] } else { [objective.next_down(), objective.next_up()] };
        match (self.problem.goal, bound, price, money.floor(low).zip(money.ceil(high))) {
            (_, Some(bound), ..) if self.problem.balance => {
                // Bytes are written rounded, which could claim too much.
                let excess = money.at_least((self.largest_load() - bound).max(0));
                let plain = || format!("{excess}{}", self.unit.map(|unit| format!(" {unit}")).unwrap_or_default());
                format!(
                    "at most {} more than the best possible",
                    self.style.write_exactly(excess).unwrap_or_else(plain)
                )
            }
            (Goal::MinCost, Some(bound), Some(price), _) => {
                let fewest = bound / price + i128::from(bound % price > 0);
                format!(
                    "at most {} more than the best possible",
                    counted(i128::from(bins_used(self.result)) - fewest, self.noun())
                )
            }
            (Goal::MinCost, Some(bound), None, Some((_, high))) => {
                format!("at most {} more than the best possible", money.at_least((high - bound).max(0)))
            }
            (Goal::MaxValue, Some(bound), _, Some((low, _))) => {
                format!("at most {} less than the best possible", money.at_least((bound - low).max(0)))
            }
            _ => "a better plan may exist".to_owned(),
        }
    }

    /// If the objective does nothing but count bins.
    fn price_of_a_bin(&self) -> Option<i128> {
        let price = self.problem.bins.first()?.cost;
        let is_free = |item: &packhorse_model::Item| {
            item.penalty.is_none() && item.placements.iter().all(|placement| placement.terms.money == 0)
        };
        (price > 0 && self.problem.bins.iter().all(|bin| bin.cost == price) && self.problem.items.iter().all(is_free))
            .then_some(price)
    }

    pub(super) fn noun(&self) -> &'static str {
        let is_shared = |noun: &&str| {
            self.problem.bins.iter().all(|bin| {
                bin.id.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(|word| word == *noun)
            })
        };
        NOUNS.into_iter().find(is_shared).filter(|_| !self.problem.bins.is_empty()).unwrap_or("bin")
    }
}
