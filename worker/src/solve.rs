//! Runs the solver under a task's limits, and checks whatever comes out.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use packhorse_model::{Outcome, Report, StopReason, Violation};
use packhorse_proto::{Task, v1};
use packhorse_solver::{Snapshot, Stop};

use crate::memory;

const WATCH_INTERVAL: Duration = Duration::from_millis(10);
/// The shortest time between two reports of progress. A shorter solve makes none.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// What writing out and checking a plan takes for each item row. The solver stops that much early, or
/// half as much while it has no plan: a slightly late plan is better than none.
const FINISHING_A_ROW: Duration = Duration::from_nanos(1600);
const UNNOTICED: Duration = Duration::from_millis(100);

/// Solves `task`, whose time runs from `started`, until it is done, a limit is hit or `cancelled`
/// is set. `progress` gets the best so far now and then; like the result, it has passed the checker.
///
/// An error means that the solver made a plan or a bound that the checker refused.
pub fn solve(
    task: &Task,
    started: Instant,
    cancelled: &AtomicBool,
    progress: Option<&(dyn Fn(v1::Result) + Sync)>,
) -> Result<v1::Result, Violation> {
    let limit = task.options.time_limit;
    let full_finishing = FINISHING_A_ROW * task.problem.items.len() as u32;
    let finishing = full_finishing.min(limit / 2);
    // A certificate is a third of that, which a huge problem cannot spare in a hurry.
    let has_time_to_certify =
        || full_finishing < UNNOTICED || (2 * full_finishing <= limit && !cancelled.load(Ordering::Relaxed));
    let deadline = started + limit - finishing;
    let (stop, latest) = (Stop::at(deadline + finishing / 2), Mutex::new(None));
    let has_plan = AtomicBool::new(false);
    let is_time = || has_plan.load(Ordering::Relaxed) && Instant::now() >= deadline;
    let swap = |snapshot| std::mem::replace(&mut *latest.lock().unwrap_or_else(PoisonError::into_inner), snapshot);
    let checked = |outcome: Outcome| {
        // Only a scheme that says so may overfill a bin, whatever the options allow.
        Report::new(&task.problem, outcome, task.options.scheme.overfills(&task.problem))
            .map(|report| v1::Result::new(task, &report, started.elapsed()))
    };

    std::thread::scope(|scope| {
        // Each thread ends when its sender is dropped, also by a panic.
        let ((watching, watch_over), (reporting, reports_over)) = (channel(), channel());
        let (stop, swap, checked) = (&stop, &swap, &checked);
        scope.spawn(move || watch(task, cancelled, is_time, stop, &watch_over));
        let reporter = progress.map(|progress| {
            scope.spawn(move || {
                let mut pause = REPORT_INTERVAL;
                while is_still_on(&reports_over, pause) {
                    let begun = Instant::now();
                    let Some(snapshot): Option<Snapshot> = swap(None).filter(|_| begun + finishing < deadline) else {
                        continue;
                    };
                    progress(checked(snapshot.outcome(&task.problem))?);
                    // Reporting a huge plan must not take most of the machine.
                    pause = REPORT_INTERVAL.max(4 * begun.elapsed());
                }
                Ok(())
            })
        });

        let (outcome, certificate) =
            packhorse_solver::solve_with_certificate(&task.problem, &task.options, stop, &|snapshot| {
                has_plan.fetch_or(snapshot.has_plan(), Ordering::Relaxed);
                if progress.is_some() {
                    swap(Some(snapshot));
                }
            });
        drop((watching, reporting));
        let certificate = certificate
            .filter(|_| has_time_to_certify())
            .map(|certificate| v1::Certificate::new(&task.problem, &certificate));
        let result = checked(outcome).map(|result| v1::Result { certificate, ..result });
        reporter.map_or(Ok(()), |reporter| reporter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))?;
        result
    })
}

fn is_still_on(over: &Receiver<()>, pause: Duration) -> bool {
    over.recv_timeout(pause) == Err(RecvTimeoutError::Timeout)
}

fn watch(task: &Task, cancelled: &AtomicBool, is_time: impl Fn() -> bool, stop: &Stop, over: &Receiver<()>) {
    while is_still_on(over, WATCH_INTERVAL) {
        if cancelled.load(Ordering::Relaxed) {
            stop.request(StopReason::Cancelled);
        } else if is_time() {
            stop.request(StopReason::TimeLimit);
        } else if memory::resident_mb() > task.options.memory_limit_mb.into() {
            stop.request(StopReason::MemoryLimit);
        }
    }
}
