//! The signal that ends a solve early.

use std::sync::OnceLock;
use std::time::Instant;

use packhorse_model::StopReason;

/// A deadline, and a way for other threads to stop a solve before it.
#[derive(Debug)]
pub struct Stop {
    deadline: Instant,
    reason: OnceLock<StopReason>,
    /// The looks at the clock that are left. Tests count these instead of seconds.
    #[cfg(test)]
    looks: std::sync::atomic::AtomicI64,
}

impl Stop {
    /// A signal that goes off by itself at `deadline`.
    pub fn at(deadline: Instant) -> Self {
        Self {
            deadline,
            reason: OnceLock::new(),
            #[cfg(test)]
            looks: i64::MAX.into(),
        }
    }

    /// Stops the solve. The first reason stands.
    pub fn request(&self, reason: StopReason) {
        self.reason.get_or_init(|| reason);
    }

    pub(crate) fn is_due(&self) -> bool {
        #[cfg(test)]
        if self.looks.fetch_sub(1, std::sync::atomic::Ordering::Relaxed) <= 0 {
            self.request(StopReason::TimeLimit);
        }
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
        Self::at(Instant::now() + std::time::Duration::from_secs(1 << 30))
    }

    pub(crate) fn after_looks(looks: i64) -> Self {
        Self { looks: looks.into(), ..Self::never() }
    }
}
