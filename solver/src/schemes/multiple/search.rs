//! A paper's guesses as an iterator: best first, and without those that a bound rules out.

use std::collections::BTreeMap;

use packhorse_model::StopReason;

use super::Accuracy;
use crate::context::{Stop, Work};
use crate::instance::Money;
use crate::params::schemes::multiple::{GUESS_WORK, GUESS_WORK_A_ROW, NODE_WORK_A_ROW};
use crate::schemes::context::SchemeContext;
use crate::solution::Packing;

/// In deltas: what the right guess may lack of the optimum before anything is packed. Small profits, their
/// rounding, the tuple, shifting and the discarded blocks cost at most one each, and one is spare for rounding errors.
const LOSS_OF_GUESSING: f64 = 6.0;

/// A tree of decisions, whose leaves are the guesses.
pub(super) trait Space {
    type Node;
    type Guess;

    /// No guess below `node` that has a packing is worth more.
    fn bound(&self, node: &Self::Node) -> Money;

    fn bytes(&self, node: &Self::Node) -> usize;

    fn branch(&self, node: Self::Node) -> Branch<Self::Node, Self::Guess>;
}

pub(super) enum Branch<N, G> {
    /// The more promising one comes first.
    Children([Option<N>; 2]),
    Leaf(G),
}

/// Plunges from the node with the highest bound to a leaf. Where memory is short, it goes on depth first.
pub(super) struct Guesses<'a, S: Space> {
    context: &'a SchemeContext<'a>,
    space: &'a S,
    stop: &'a Stop,
    /// A node is ruled out if the best plan has all but this share of its bound.
    loss: f64,
    plunge: Vec<(Money, S::Node)>,
    /// By bound, and then by age.
    waiting: BTreeMap<(Money, u64), S::Node>,
    made: u64,
    bytes: usize,
}

impl<'a, S: Space> Guesses<'a, S> {
    pub fn new(
        context: &'a SchemeContext<'a>,
        space: &'a S,
        root: Option<S::Node>,
        accuracy: Accuracy,
        stop: &'a Stop,
    ) -> Self {
        Self {
            context,
            space,
            stop,
            loss: (context.epsilon - LOSS_OF_GUESSING * accuracy.delta()).max(0.0),
            bytes: root.iter().map(|root| space.bytes(root)).sum(),
            plunge: root.into_iter().map(|root| (context.most_profit(), root)).collect(),
            waiting: BTreeMap::new(),
            made: 0,
        }
    }

    /// Offers what `steps` make of each guess. Says whether none was missed.
    pub fn try_all(mut self, steps: impl Fn(S::Guess) -> Option<Packing>) -> bool {
        let (context, stop) = (self.context, self.stop);
        let all_ran = self.all(|guess| {
            context.count("enumerated-guess", 1);
            stop.spend(GUESS_WORK + GUESS_WORK_A_ROW * rows(context));
            steps(guess).map(|packing| context.offer_topped_up(packing)).is_some() && !context.has_its_share()
        });
        all_ran && !stop.is_due()
    }

    fn is_ruled_out(&self, bound: Money) -> bool {
        self.context.is_near(self.context.best_profit(), bound, self.loss)
    }
}

fn rows(context: &SchemeContext<'_>) -> Work {
    (context.instance.items.len() + context.instance.bins.len()) as Work
}

impl<S: Space> Iterator for Guesses<'_, S> {
    type Item = S::Guess;

    fn next(&mut self) -> Option<S::Guess> {
        while !self.stop.is_due() {
            let best_waiting = || self.waiting.pop_last().map(|((bound, _), node)| (bound, node));
            let (bound, node) = self.plunge.pop().or_else(best_waiting)?;
            let bytes = self.space.bytes(&node);
            self.bytes -= bytes;
            if self.is_ruled_out(bound) {
                continue;
            }
            self.stop.spend(bytes as Work + NODE_WORK_A_ROW * rows(self.context));
            let children = match self.space.branch(node) {
                Branch::Children(children) => children,
                Branch::Leaf(guess) => return Some(guess),
            };
            let mut next = None;
            for child in children.into_iter().flatten() {
                let bound = self.space.bound(&child).min(bound);
                if self.is_ruled_out(bound) {
                    continue;
                }
                (self.bytes, self.made) = (self.bytes + self.space.bytes(&child), self.made + 1);
                if next.is_none() {
                    next = Some((bound, child));
                } else if self.bytes < self.context.bytes / 4 {
                    self.waiting.insert((bound, self.made), child);
                } else {
                    self.plunge.push((bound, child));
                }
            }
            self.plunge.extend(next);
            if self.bytes > self.context.bytes {
                self.stop.request(StopReason::MemoryLimit);
            }
        }
        None
    }
}

/// Whether a search can hold nodes that list so many `bins`. If not, `stop` says so.
pub(super) fn can_list(context: &SchemeContext<'_>, bins: u64, stop: &Stop) -> bool {
    const BYTES_A_BIN: u64 = 1000;
    let fits = bins <= context.bytes as u64 / BYTES_A_BIN;
    if !fits {
        stop.request(StopReason::MemoryLimit);
    }
    fits
}
