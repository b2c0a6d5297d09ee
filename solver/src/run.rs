//! What the steps and threads of one solve share: the best packing, the bound and the step counts.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use packhorse_model::{Certificate, Guarantee, Options, Outcome, Problem, Scheme, Step, StopReason, gap};

use crate::instance::{Instance, Money};
use crate::packing::Packing;
use crate::reduce::Reduced;
use crate::snapshot::Snapshot;
use crate::stop::Stop;
use crate::witness::Witness;

pub(crate) struct Run<'a> {
    pub stop: &'a Stop,
    reduced: Arc<Reduced>,
    /// The gap that ends the run, for a scheme that stops on one.
    epsilon: Option<f64>,
    state: Mutex<Snapshot>,
    /// The best so far, and its bound.
    witness: Mutex<Option<(Witness, Money)>>,
    listener: &'a (dyn Fn(Snapshot) + Sync),
}

impl<'a> Run<'a> {
    pub fn new(reduced: Reduced, options: &Options, stop: &'a Stop, listener: &'a (dyn Fn(Snapshot) + Sync)) -> Self {
        let reduced = Arc::new(reduced);
        let state = Snapshot {
            reduced: Arc::clone(&reduced),
            best: None,
            bound: 0,
            obstacle: None,
            guarantee: None,
            steps: vec![Step { name: "reduce", count: 1 }],
        };
        let epsilon = (options.scheme == Scheme::Auto).then_some(options.epsilon);
        Self { stop, reduced, epsilon, state: Mutex::new(state), witness: Mutex::new(None), listener }
    }

    /// Lets `solve` work on another instance, under this run's stop signal and step counts.
    pub fn aside<T>(&self, instance: Instance, solve: impl FnOnce(&Run<'_>) -> T) -> T {
        let aside =
            Run { epsilon: None, ..Run::new(Reduced::bare(instance), &Options::new(Scheme::Auto), self.stop, &|_| ()) };
        let result = solve(&aside);
        aside.steps().iter().skip(1).for_each(|step| self.count(step.name, step.count));
        result
    }

    pub fn instance(&self) -> &Instance {
        &self.reduced.instance
    }

    pub fn reduced(&self) -> &Reduced {
        &self.reduced
    }

    fn state(&self) -> MutexGuard<'_, Snapshot> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The best packing so far, and its cost.
    pub fn best(&self) -> Option<(Arc<Packing>, Money)> {
        self.state().best.clone()
    }

    /// Only a packing that costs less than this is of interest.
    pub fn cutoff(&self) -> Money {
        self.state().cutoff()
    }

    pub fn bound(&self) -> Money {
        self.state().bound
    }

    /// Keeps `packing` if it is complete and the best so far. Otherwise it is handed back.
    pub fn offer(&self, packing: Packing) -> Option<Packing> {
        let cost = packing.cost(self.instance());
        let mut state = self.state();
        let Some(cost) = cost.filter(|&cost| cost < state.cutoff()) else { return Some(packing) };
        state.best = Some((Arc::new(packing), cost));
        self.announce(&state);
        None
    }

    /// Records that every packing cheaper than the cutoff costs at least `bound`.
    pub fn raise_bound(&self, bound: Money) {
        let mut state = self.state();
        let bound = bound.min(state.cutoff());
        if bound > state.bound {
            state.bound = bound;
            self.announce(&state);
        }
    }

    /// Raises the bound to that of `witness`, and keeps the best one for the certificate.
    pub fn witness(&self, witness: Witness) {
        let bound = witness.bound(self.instance());
        let mut best = self.witness.lock().unwrap_or_else(PoisonError::into_inner);
        if best.as_ref().is_none_or(|&(_, best)| bound > best) {
            *best = Some((witness, bound));
            self.raise_bound(bound);
        }
    }

    pub fn take_witness(&self) -> Option<Witness> {
        self.witness.lock().unwrap_or_else(PoisonError::into_inner).take().map(|(witness, _)| witness)
    }

    /// Records a proof that there is no plan.
    pub fn refute(&self, obstacle: &'static str) {
        self.state().obstacle = Some(obstacle);
        self.raise_bound(Money::MAX);
    }

    /// Replaces the guarantee that the bound alone gives.
    pub fn promise(&self, guarantee: Guarantee) {
        self.state().guarantee = Some(guarantee);
    }

    pub fn count(&self, name: &'static str, count: u64) {
        let steps = &mut self.state().steps;
        match steps.iter_mut().find(|step| step.name == name) {
            Some(step) => step.count += count,
            None if count > 0 => steps.push(Step { name, count }),
            None => {}
        }
    }

    pub fn steps(&self) -> Vec<Step> {
        self.state().steps.clone()
    }

    fn announce(&self, state: &Snapshot) {
        (self.listener)(state.clone());
        if let Some(reason) = self.reason_reached(state) {
            self.stop.request(reason);
        }
    }

    /// Whether the plan and the bound are close enough to end the run.
    fn reason_reached(&self, state: &Snapshot) -> Option<StopReason> {
        let epsilon = self.epsilon?;
        if state.bound >= state.cutoff() {
            return Some(StopReason::Finished);
        }
        let (_, cost) = state.best.as_ref()?;
        (gap(self.reduced.objective(*cost), self.reduced.objective(state.bound)) <= epsilon).then_some(StopReason::Gap)
    }

    pub fn finish(self, problem: &Problem) -> (Outcome, Option<Certificate>) {
        let certificate = self.take_witness().and_then(|witness| witness.certificate(&self.reduced, problem));
        let state = self.state();
        let reached = self.reason_reached(&state);
        let reason = reached.or(self.stop.reason()).unwrap_or(StopReason::Finished);
        (state.conclude(problem, Some(reason), reached.is_some()), certificate.filter(|_| state.best.is_some()))
    }
}
