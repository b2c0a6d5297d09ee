//! How long a job with a deadline may solve, and whether it then makes way for the others.
//!
//! At first each job gets an even share of the time that is left. One that is still unproven after it goes to the back of
//! the queue, and so gets a second share of what the easy ones have left.

use std::time::Duration;

use packhorse_queue::Claim;

/// For storing a result before the deadline.
const MARGIN: Duration = Duration::from_millis(150);
/// For claiming, starting and storing each job.
const OVERHEAD: Duration = Duration::from_millis(20);
/// Enough for a first plan of most problems.
const LEAST_SHARE: Duration = Duration::from_millis(20);
/// A second turn is not worth it for less.
const LEAST_LEFT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub time: Duration,
    /// Whether it should get a second turn if that time runs out.
    pub may_defer: bool,
}

impl Allowance {
    /// `None` without a deadline.
    pub fn of(claim: &Claim) -> Option<Self> {
        let (deadline, limit) = (claim.deadline?, claim.time_limit.unwrap_or(Duration::MAX));
        let usable = deadline.left.saturating_sub(MARGIN);
        let time = deadline.share.saturating_sub(OVERHEAD).min(usable).max(LEAST_SHARE).min(limit);
        Some(Self { time, may_defer: !deadline.was_deferred && time < limit / 2 && usable > 2 * time + LEAST_LEFT })
    }
}
