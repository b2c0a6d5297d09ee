//! Runs the solver under a task's limits, and checks whatever comes out.

use std::borrow::Borrow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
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
    let solve = Solve::new(task, cancelled, started);
    std::thread::scope(|scope| {
        scope.spawn(|| solve.supervise(progress));
        solve.run()
    })
}

/// One solve. [`Self::run`] does it, while another thread calls [`Self::supervise`]. A solve that is
/// over in moments can do without that.
pub(crate) struct Solve<T, C> {
    task: T,
    cancelled: C,
    started: Instant,
    finishing: Duration,
    /// For a solve that has a plan.
    deadline: Instant,
    stop: Stop,
    has_plan: AtomicBool,
    unreported: Mutex<Option<Snapshot>>,
    /// Locked during a report, so that none comes after the result.
    reports: Mutex<Result<(), Violation>>,
    is_over: Mutex<bool>,
    over: Condvar,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the supervision when it is dropped, also by a panic.
struct Running<'a>(&'a Mutex<bool>, &'a Condvar);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        *lock(self.0) = true;
        self.1.notify_all();
    }
}

impl<T: Borrow<Task> + Sync, C: Borrow<AtomicBool> + Sync> Solve<T, C> {
    pub fn new(task: T, cancelled: C, started: Instant) -> Self {
        let limit = task.borrow().options.time_limit;
        let finishing = full_finishing(task.borrow()).min(limit / 2);
        let deadline = started + limit - finishing;
        Self {
            task,
            cancelled,
            started,
            finishing,
            deadline,
            stop: Stop::at(deadline + finishing / 2),
            has_plan: AtomicBool::new(false),
            unreported: Mutex::new(None),
            reports: Mutex::new(Ok(())),
            is_over: Mutex::new(false),
            over: Condvar::new(),
        }
    }

    pub fn run(&self) -> Result<v1::Result, Violation> {
        let (task, running) = (self.task.borrow(), Running(&self.is_over, &self.over));
        let (outcome, certificate) =
            packhorse_solver::solve_with_certificate(&task.problem, &task.options, &self.stop, &|snapshot| {
                self.has_plan.fetch_or(snapshot.has_plan(), Ordering::Relaxed);
                // Freed after the lock has been given up.
                let _older = lock(&self.unreported).replace(snapshot);
            });
        drop(running);
        let certificate = certificate
            .filter(|_| self.has_time_to_certify())
            .map(|certificate| v1::Certificate::new(&task.problem, &certificate));
        let result = self.checked(outcome).map(|result| v1::Result { certificate, ..result });
        // A report that panicked has poisoned the lock.
        self.reports.lock().expect("no report panicked").clone().and(result)
    }

    /// Enforces the limits and reports progress, until the solver is done.
    pub fn supervise(&self, progress: Option<&(dyn Fn(v1::Result) + Sync)>) {
        std::thread::scope(|scope| {
            if let Some(progress) = progress {
                scope.spawn(|| self.report(progress));
            }
            self.watch();
        });
    }

    fn watch(&self) {
        while self.is_still_on(WATCH_INTERVAL) {
            if self.is_cancelled() {
                self.stop.request(StopReason::Cancelled);
            } else if self.has_plan.load(Ordering::Relaxed) && Instant::now() >= self.deadline {
                self.stop.request(StopReason::TimeLimit);
            } else if memory::resident_mb() > self.task.borrow().options.memory_limit_mb.into() {
                self.stop.request(StopReason::MemoryLimit);
            }
        }
    }

    fn report(&self, progress: &(dyn Fn(v1::Result) + Sync)) {
        let mut pause = REPORT_INTERVAL;
        while self.is_still_on(pause) {
            let (begun, mut reports) = (Instant::now(), lock(&self.reports));
            if *lock(&self.is_over) || reports.is_err() || begun + self.finishing >= self.deadline {
                return;
            }
            let Some(snapshot) = lock(&self.unreported).take() else { continue };
            *reports = self.checked(snapshot.outcome(&self.task.borrow().problem)).map(progress);
            // Reporting a huge plan must not take most of the machine.
            pause = REPORT_INTERVAL.max(4 * begun.elapsed());
        }
    }

    fn checked(&self, outcome: Outcome) -> Result<v1::Result, Violation> {
        let task = self.task.borrow();
        // Only a scheme that says so may overfill a bin, whatever the options allow.
        Report::new(&task.problem, outcome, task.options.scheme.overfills(&task.problem))
            .map(|report| v1::Result::new(task, &report, self.started.elapsed()))
    }

    /// A certificate is a third of the finishing, which a huge problem cannot spare in a hurry.
    fn has_time_to_certify(&self) -> bool {
        let (task, finishing) = (self.task.borrow(), full_finishing(self.task.borrow()));
        finishing < UNNOTICED || (2 * finishing <= task.options.time_limit && !self.is_cancelled())
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.borrow().load(Ordering::Relaxed)
    }

    fn is_still_on(&self, pause: Duration) -> bool {
        let waited = self.over.wait_timeout_while(lock(&self.is_over), pause, |is_over| !*is_over);
        !*waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

fn full_finishing(task: &Task) -> Duration {
    FINISHING_A_ROW * task.problem.items.len() as u32
}
