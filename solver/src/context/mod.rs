//! What the methods and threads of one solve share.

mod bound;
mod certificate;
mod incumbent;
mod progress;
mod statistics;
mod stop;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use bound::Bound;
pub(crate) use incumbent::Incumbent;
pub(crate) use progress::Progress;
pub(crate) use statistics::Statistics;
pub(crate) use work::{Budget, Interleave, Work};

pub(crate) use certificate::{DualCertificate, round_up};
pub use stop::Stop;
pub(crate) use stop::Ticker;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use packhorse_model::{Guarantee, StopReason};

use crate::instance::{Instance, Money, Objective};
use crate::params::{Method, Methods, Switches};
use crate::solution::Packing;

/// What a solve may use, and when it is done.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    /// Those that are switched on.
    pub allowed: Switches,
    /// Those among them that are valid for the instance.
    pub switches: Switches,
    /// Those among them that relax none of its features.
    pub exact: Methods,
    pub objective: Objective,
    /// The gap that ends the solve, if any does.
    pub epsilon: Option<f64>,
}

pub(crate) struct Context<'a> {
    pub stop: &'a Stop,
    instance: &'a Instance,
    settings: Settings,
    progress: Mutex<Progress>,
    /// The best so far, and its bound.
    certificate: Mutex<Option<(DualCertificate, Money)>>,
    listener: &'a (dyn Fn(&Progress) + Sync),
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Context<'a> {
    /// `listener` hears of each better packing or bound.
    pub fn new(
        instance: &'a Instance,
        settings: Settings,
        stop: &'a Stop,
        listener: &'a (dyn Fn(&Progress) + Sync),
    ) -> Self {
        let progress = Mutex::new(Progress::new(instance));
        Self { stop, instance, settings, progress, certificate: Mutex::new(None), listener }
    }

    /// Lets `solve` work on a rounded form of the instance, under the same stop signal and step counts.
    pub fn nested<T>(&self, instance: Instance, solve: impl FnOnce(&Context<'_>) -> T) -> T {
        let settings = Settings { objective: Objective::COST, epsilon: None, ..self.settings };
        let nested = Context::new(&instance, settings, self.stop, &|_| ());
        let result = solve(&nested);
        self.absorb(&nested);
        result
    }

    /// Goes on from where this solve stands, until `stop` and whatever the gap. Nobody listens.
    pub fn resumed<'b>(&self, stop: &'b Stop) -> Context<'b>
    where
        'a: 'b,
    {
        Context { progress: Mutex::new(self.progress()), ..self.apart(stop) }
    }

    /// One that knows nothing yet and has a `stop` of its own.
    pub fn apart<'b>(&self, stop: &'b Stop) -> Context<'b>
    where
        'a: 'b,
    {
        Context::new(self.instance, Settings { epsilon: None, ..self.settings }, stop, &|_| ())
    }

    /// Takes over the step counts of a solve within this one, and returns how far it got.
    pub fn absorb(&self, nested: &Context<'_>) -> Progress {
        let progress = nested.progress();
        // No checker sees this bound, and the solve's own may rest on it.
        let is_overfull = || progress.incumbent.as_ref().is_some_and(|best| best.packing.overfills(nested.instance));
        assert!(
            progress.bound <= progress.cutoff() || is_overfull(),
            "a bound of a nested solve is above the cost of a packing"
        );
        progress.statistics.steps().iter().for_each(|step| self.count(step.name, step.count));
        progress
    }

    pub fn instance(&self) -> &'a Instance {
        self.instance
    }

    pub fn objective(&self) -> Objective {
        self.settings.objective
    }

    /// The methods that are switched on, whether or not they are valid for this instance.
    pub fn allowed(&self) -> Switches {
        self.settings.allowed
    }

    /// Whether `method` may run.
    pub fn uses(&self, method: Method) -> bool {
        self.settings.switches.methods.contains(method)
    }

    /// Whether it may, and relaxes nothing.
    pub fn is_exact(&self, method: Method) -> bool {
        self.settings.exact.contains(method)
    }

    /// Whether methods for large instances run on any.
    pub fn ignores_scale(&self) -> bool {
        self.settings.switches.ignores_scale
    }

    pub fn progress(&self) -> Progress {
        lock(&self.progress).clone()
    }

    pub fn incumbent(&self) -> Option<Incumbent> {
        lock(&self.progress).incumbent.clone()
    }

    /// Only a packing that costs less than this is of interest.
    pub fn cutoff(&self) -> Money {
        lock(&self.progress).cutoff()
    }

    /// No plan costs less.
    pub fn bound(&self) -> Money {
        lock(&self.progress).bound
    }

    /// As a result states it. 1 without a plan.
    pub fn gap(&self) -> f64 {
        self.gap_of(&lock(&self.progress)).unwrap_or(1.0)
    }

    fn gap_of(&self, progress: &Progress) -> Option<f64> {
        Some(self.settings.objective.gap(progress.incumbent.as_ref()?.cost, progress.bound))
    }

    /// The logarithm of the gap, in which each halving counts the same.
    pub fn log_gap(&self) -> f64 {
        let progress = lock(&self.progress);
        ((progress.cutoff() - progress.bound).max(1) as f64).ln()
    }

    /// Keeps `packing` if it is complete and the best so far. Otherwise it is handed back.
    pub fn offer(&self, packing: Packing) -> Option<Packing> {
        let cost = packing.cost(self.instance);
        let mut progress = lock(&self.progress);
        let Some(cost) = cost.filter(|&cost| cost < progress.cutoff()) else { return Some(packing) };
        progress.incumbent = Some(Incumbent { packing: Arc::new(packing), cost });
        self.announce(&progress);
        None
    }

    pub fn raise_bound(&self, bound: Bound) {
        let mut progress = lock(&self.progress);
        if progress.raise_bound(self.instance, bound) {
            self.announce(&progress);
        }
    }

    /// Raises the bound to that of `certificate`, and keeps the best one.
    pub fn certify(&self, certificate: DualCertificate) {
        let bound = certificate.bound(self.instance);
        let mut best = lock(&self.certificate);
        if best.as_ref().is_none_or(|&(_, best)| bound > best) {
            *best = Some((certificate, bound));
            self.raise_bound(Bound::AllPlans(bound));
        }
    }

    pub fn take_certificate(&self) -> Option<DualCertificate> {
        lock(&self.certificate).take().map(|(certificate, _)| certificate)
    }

    /// Records a proof that there is no plan.
    pub fn refute(&self, obstacle: &'static str) {
        lock(&self.progress).obstacle = Some(obstacle);
        self.raise_bound(Bound::AllPlans(Money::MAX));
    }

    /// Replaces the guarantee that the bound alone gives.
    pub fn promise(&self, guarantee: Guarantee) {
        lock(&self.progress).guarantee = Some(guarantee);
    }

    pub fn count(&self, step: &'static str, count: u64) {
        lock(&self.progress).statistics.count(step, count);
    }

    fn announce(&self, progress: &Progress) {
        (self.listener)(progress);
        if let Some(reason) = self.reason_reached(progress) {
            self.stop.request(reason);
        }
    }

    /// Whether the incumbent and the bound are close enough to end the solve.
    pub fn reason_reached(&self, progress: &Progress) -> Option<StopReason> {
        let epsilon = self.settings.epsilon?;
        if progress.bound >= progress.cutoff() {
            return Some(StopReason::Finished);
        }
        (self.gap_of(progress)? <= epsilon).then_some(StopReason::Gap)
    }
}
