//! `auto` on a part of an instance, for a given amount of work.

use std::sync::Arc;

use packhorse_model::Options;

use crate::context::{Bound, Context, DualCertificate, Incumbent, Progress, Settings, Work};
use crate::instance::{Instance, Money, Objective};
use crate::params::{Method, Switches};
use crate::portfolio;
use crate::solution::Packing;

/// What a solve may use.
#[derive(Debug, Clone, Copy)]
pub(super) struct Resources {
    pub seed: u64,
    pub threads: u32,
    pub bytes: usize,
}

impl Resources {
    pub fn of(options: &Options) -> Self {
        Self { seed: options.seed.into(), threads: options.threads, bytes: (options.memory_limit_mb as usize) << 20 }
    }
}

/// `auto` itself, and the methods that it may use.
#[derive(Clone, Copy)]
pub(super) struct Engine {
    pub solve: fn(&Context<'_>, Resources),
    pub allowed: Switches,
    /// The gap that ends a solve.
    pub epsilon: f64,
}

/// What is known of a part, in its own money.
#[derive(Clone)]
pub(super) struct Findings {
    pub incumbent: Option<Incumbent>,
    /// Holds for all plans.
    pub bound: Money,
    pub certificate: Option<Arc<DualCertificate>>,
    /// That the last solve took.
    pub work: Work,
    /// More than any plan costs.
    no_plan: Money,
}

impl Findings {
    /// `packing` counts only if it is complete.
    pub fn of_plan(instance: &Instance, packing: Packing) -> Self {
        let incumbent = packing.cost(instance).map(|cost| Incumbent { packing: Arc::new(packing), cost });
        Self { incumbent, bound: 0, certificate: None, work: 0, no_plan: instance.ceiling + 1 }
    }

    pub fn gap(&self) -> Money {
        self.incumbent.as_ref().map_or(self.no_plan, |incumbent| incumbent.cost) - self.bound
    }

    pub fn follow(&mut self, progress: &Progress) {
        (self.incumbent, self.bound) = (progress.incumbent.clone(), progress.bound.max(self.bound));
    }
}

impl Engine {
    /// So that a method does not call itself.
    pub fn without(self, method: Method) -> Self {
        Self { allowed: Switches { methods: self.allowed.methods.without(method), ..self.allowed }, ..self }
    }

    /// Goes on from what is `known`.
    pub fn solve(
        self,
        context: &Context<'_>,
        part: &Instance,
        mut known: Findings,
        resources: Resources,
        work: Work,
        listener: &(dyn Fn(&Progress) + Sync),
    ) -> Findings {
        let allowed = self.allowed;
        let (switches, exact) = portfolio::select(part.features(), allowed);
        let settings = Settings { allowed, switches, exact, objective: Objective::COST, epsilon: Some(self.epsilon) };
        let stop = context.stop.after(work);
        let nested = Context::new(part, settings, &stop, listener);
        known.incumbent.iter().for_each(|incumbent| drop(nested.offer(Packing::clone(&incumbent.packing))));
        known.certificate.iter().for_each(|certificate| nested.certify(DualCertificate::clone(certificate)));
        nested.raise_bound(Bound::AllPlans(known.bound));
        if known.gap() > 0 {
            (self.solve)(&nested, resources);
        }
        known.follow(&context.absorb(&nested));
        Findings {
            certificate: nested.take_certificate().map(Arc::new),
            work: work.saturating_sub(stop.work_left()),
            ..known
        }
    }
}
