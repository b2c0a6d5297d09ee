//! The signal that ends a solve early.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use packhorse_model::StopReason;

use super::work::Work;

/// What a look at the clock counts for, so that even a step that reports no work comes to an end.
const LOOK_WORK: Work = 2000;

/// A deadline, and a way for other threads to stop a solve before it.
#[derive(Debug)]
pub struct Stop {
    deadline: Instant,
    reason: Arc<OnceLock<StopReason>>,
    /// For a solve within another: the reasons of those around it, and the work that is left.
    outer: Vec<Arc<OnceLock<StopReason>>>,
    work_left: AtomicI64,
    /// The looks at the clock that are left. Tests count these instead of seconds.
    #[cfg(test)]
    looks: Arc<AtomicI64>,
}

impl Stop {
    /// A signal that goes off by itself at `deadline`.
    pub fn at(deadline: Instant) -> Self {
        Self {
            deadline,
            reason: Arc::default(),
            outer: Vec::new(),
            work_left: i64::MAX.into(),
            #[cfg(test)]
            looks: Arc::new(i64::MAX.into()),
        }
    }

    /// A signal that goes off with this one, or once `work` has been spent.
    pub(crate) fn after(&self, work: Work) -> Self {
        Self {
            outer: self.outer.iter().chain([&self.reason]).cloned().collect(),
            work_left: i64::try_from(work).unwrap_or(i64::MAX).into(),
            #[cfg(test)]
            looks: Arc::clone(&self.looks),
            ..Self::at(self.deadline)
        }
    }

    /// A signal that goes off with this one, or once `share` of its time from now is over.
    pub(crate) fn after_share(&self, share: f64) -> Self {
        let deadline = Instant::now() + self.time_left().mul_f64(share.clamp(0.0, 1.0));
        Self { deadline: self.deadline.min(deadline), ..self.after(Work::MAX) }
    }

    pub(crate) fn time_left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    /// Stops the solve. The first reason stands.
    pub fn request(&self, reason: StopReason) {
        self.reason.get_or_init(|| reason);
    }

    /// Reports work that has been done.
    pub(crate) fn spend(&self, work: Work) {
        let is_spent = || self.work_left.fetch_sub(work as i64, Ordering::Relaxed) <= work as i64;
        if !self.outer.is_empty() && (is_spent() || self.outer.iter().any(|reason| reason.get().is_some())) {
            self.request(StopReason::TimeLimit);
        }
    }

    pub(crate) fn work_left(&self) -> Work {
        self.work_left.load(Ordering::Relaxed).max(0) as Work
    }

    pub(crate) fn is_due(&self) -> bool {
        #[cfg(test)]
        if self.looks.fetch_sub(1, Ordering::Relaxed) <= 0 {
            self.request(StopReason::TimeLimit);
        }
        self.spend(LOOK_WORK);
        if self.reason.get().is_none() && Instant::now() >= self.deadline {
            self.request(StopReason::TimeLimit);
        }
        self.reason.get().is_some()
    }

    /// Why the signal went off, if it has.
    pub(crate) fn reason(&self) -> Option<StopReason> {
        self.reason.get().copied()
    }

    pub(crate) fn ticker(&self) -> Ticker<'_> {
        Ticker { stop: self, ticks: 0 }
    }
}

/// Reads the clock only once in many small steps. A small problem therefore gets its first plan
/// even when no time is left.
pub(crate) struct Ticker<'a> {
    stop: &'a Stop,
    ticks: usize,
}

impl Ticker<'_> {
    pub fn is_due_after(&mut self, steps: usize) -> bool {
        self.ticks += steps;
        if self.ticks < 8192 {
            return false;
        }
        self.ticks = 0;
        self.stop.is_due()
    }
}

#[cfg(test)]
impl Stop {
    pub(crate) fn never() -> Self {
        Self::at(Instant::now() + Duration::from_secs(1 << 30))
    }

    pub(crate) fn after_looks(looks: i64) -> Self {
        Self { looks: Arc::new(looks.into()), ..Self::never() }
    }
}
