//! One row of a dynamic program on profits: the least size for each profit, without the entries that
//! another beats in both.

use std::rc::Rc;

use crate::context::Ticker;
use crate::instance::{Money, Size};
use crate::schemes::context::SchemeContext;

#[derive(Clone, Default)]
pub(super) struct State {
    pub profit: Money,
    pub size: Size,
    last: Option<Rc<Link>>,
}

/// What the caller calls a step, and the steps before it.
struct Link {
    label: (usize, u64),
    before: Option<Rc<Link>>,
}

impl Drop for Link {
    /// Without recursion, as a chain can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut before = self.before.take();
        while let Some(mut link) = before.and_then(Rc::into_inner) {
            before = link.before.take();
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub profit: Money,
    pub size: Size,
    pub label: (usize, u64),
}

impl State {
    pub fn then(&self, step: Step) -> Self {
        let last = Some(Rc::new(Link { label: step.label, before: self.last.clone() }));
        Self { profit: self.profit + step.profit, size: self.size + step.size, last }
    }

    pub fn labels(&self) -> impl Iterator<Item = (usize, u64)> {
        std::iter::successors(self.last.as_deref(), |link| link.before.as_deref()).map(|link| link.label)
    }
}

/// Rising in size and in profit.
pub(super) type Front = Vec<State>;

/// Merges fronts within one capacity, and within the limits on time and memory.
pub(super) struct Merger<'a> {
    capacity: Size,
    ticker: Ticker<'a>,
    pub most_states: usize,
}

impl<'a> Merger<'a> {
    /// For a table of so many `rows`.
    pub fn new(context: &SchemeContext<'a>, capacity: Size, rows: usize) -> Self {
        Self { capacity, ticker: context.stop.ticker(), most_states: context.bytes / 32 / rows.max(1) }
    }

    /// The best of `front`, and of `from` with `step` added. `None` at a limit.
    pub fn merge(&mut self, front: &[State], from: &[State], step: Step) -> Option<Front> {
        if self.ticker.is_due_after(1 + front.len() + from.len()) || front.len() > self.most_states {
            return None;
        }
        let from = &from[..from.partition_point(|state| step.size <= self.capacity - state.size)];
        let (mut merged, mut old, mut new) =
            (Front::with_capacity(front.len() + 8), front.iter().peekable(), from.iter().peekable());
        loop {
            let best = merged.last().map_or(-1, |state| state.profit);
            let takes_new = match (old.peek(), new.peek()) {
                (Some(old), Some(new)) => (new.size + step.size, old.profit) < (old.size, new.profit + step.profit),
                (None, None) => return Some(merged),
                (old, _) => old.is_none(),
            };
            if takes_new {
                merged
                    .extend(new.next().filter(|state| state.profit + step.profit > best).map(|state| state.then(step)));
            } else {
                merged.extend(old.next().filter(|state| state.profit > best).cloned());
            }
        }
    }
}
