//! Runs the jobs of one claim, in order, on one solver process.
//!
//! Short jobs need no heartbeat and no saved plan, and their results are stored together. The solver
//! gets them all at once, and starts none after half of the batch's time. When that time is up, the job
//! that is running goes on alone. Those that have not started go back to the queue.

use std::pin::pin;
use std::time::Duration;

use packhorse_queue::{Claim, Lease};
use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;

use crate::Worker;
use crate::attempt::Attempt;
use crate::deadline::Allowance;
use crate::process::SolverProcess;
use crate::protocol::{Order, clock};

/// The longest that a claimed job waits for its turn, or a result for its batch. Well within a lease.
pub(crate) const HOLD: Duration = Duration::from_millis(100);

/// What a batch's jobs were like.
#[derive(Clone, Copy)]
pub(crate) enum Pace {
    Short { jobs: u32, each: Duration },
    Long,
}

/// Returns the process if it can take another job.
pub(crate) async fn run(
    worker: &Worker,
    claims: Vec<Claim>,
    mut process: SolverProcess,
) -> (Option<SolverProcess>, Pace) {
    let claimed = Instant::now();
    let mut orders = claims
        .iter()
        .map_while(|claim| Some(Order::new(claim.inputs.clone()?, Allowance::of(claim), worker.config.memory_mb)));
    if let Some(first) = orders.next() {
        process.order(&Order {
            followers: orders.collect(),
            last_start: clock() + (HOLD / 2).as_micros() as u64,
            ..first
        });
    }
    let mut time_up = pin!(sleep_until(claimed + HOLD));
    let (mut waiting, mut finished, mut unfinished) = (claims.into_iter(), Vec::new(), None);
    for claim in waiting.by_ref() {
        let attempt = Attempt::start(worker, claim, claimed, &process);
        let answer = tokio::select! {
            biased;
            answer = attempt.plain_answer(&mut process) => answer,
            () = &mut time_up => None,
        };
        let Some(answer) = answer else {
            unfinished = Some(attempt);
            break;
        };
        let goes_on = answer.goes_on;
        finished.push(attempt.finished(answer));
        if !goes_on {
            break;
        }
    }

    let (jobs, solving) = (finished.len() as u32, claimed.elapsed());
    let unstarted: Vec<Lease> = waiting.map(|claim| claim.lease).collect();
    let uncancelled = CancellationToken::new();
    let going_on = async {
        let started = Instant::now();
        let process = match unfinished {
            Some(attempt) => attempt.run(process).await,
            None => Some(process),
        };
        // A short job may have been the one that was running when the batch's time was up.
        let is_short = jobs > 0 && started.elapsed() < HOLD / 2;
        (process, if is_short { Pace::Short { jobs, each: solving / jobs } } else { Pace::Long })
    };
    tokio::join!(going_on, worker.unclaim(&unstarted), worker.complete(&finished, &uncancelled)).0
}
