//! Solves of smaller models in turns that grow. A turn is begun once the work for it has been saved up.

use super::nested::{Engine, Findings, Resources};
use crate::context::{Context, Progress, Stop, Work};
use crate::instance::Instance;
use crate::params::auto::TURN_GROWTH;

pub(super) struct Savings<'a> {
    context: &'a Context<'a>,
    engine: Engine,
    resources: Resources,
    /// The work of the next turn.
    pub price: Work,
    /// What may still be spent.
    credit: i64,
}

impl<'a> Savings<'a> {
    pub fn new(context: &'a Context<'a>, engine: Engine, resources: Resources, price: Work) -> Self {
        Self { context, engine, resources, price, credit: 0 }
    }

    /// Adds `work`, and says whether that pays for a turn.
    pub fn add(&mut self, work: Work) -> bool {
        self.credit += work as i64;
        self.credit >= self.price as i64 && !self.context.stop.is_due()
    }

    /// For work on each item of the whole instance.
    pub fn charge(&mut self, for_an_item: Work) {
        self.credit -= (for_an_item * self.context.instance().items.len() as u64) as i64;
    }

    pub fn solve(&mut self, model: &Instance, known: Findings, work: Work) -> Findings {
        self.solve_until(self.context.stop, model, known, work, &|_| ())
    }

    /// The `listener` may end it early by the `stop`.
    pub fn solve_until(
        &mut self,
        stop: &Stop,
        model: &Instance,
        known: Findings,
        work: Work,
        listener: &(dyn Fn(&Progress) + Sync),
    ) -> Findings {
        let apart = self.context.apart(stop);
        let found = self.engine.solve(&apart, model, known, self.resources, work, listener);
        self.context.absorb(&apart);
        self.credit -= found.work as i64;
        found
    }

    pub fn end_a_turn(&mut self) {
        (self.price, self.resources.seed) = (self.price.saturating_mul(TURN_GROWTH), self.resources.seed + 1000);
    }
}
