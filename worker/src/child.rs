//! The solver process's side: carry out orders one at a time, and answer each.

use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use packhorse_proto::{Task, decode_whole, v1};
use prost::Message;

use crate::memory::{self, Cap};
use crate::protocol::{Answer, Order, clock, frame};
use crate::solve::{Solve, lock};

/// A process that holds more than this after a job is replaced, so that an idle worker stays small
/// and one job's memory does not count against the next one's limit.
const BLOATED_MB: u64 = 40;

/// How long a solve may go without supervision. Starting that takes longer than a tiny solve does.
const UNSUPERVISED: Duration = Duration::from_millis(5);

type OwnedSolve = Solve<Task, Arc<AtomicBool>>;

/// A thread that looks in on whatever solve is going on.
struct Supervisor {
    current: Arc<Mutex<Option<Arc<OwnedSolve>>>>,
    thread: Thread,
}

impl Supervisor {
    fn start(answers: Arc<File>) -> Self {
        let current = Arc::<Mutex<Option<Arc<OwnedSolve>>>>::default();
        let shared = Arc::clone(&current);
        // If the worker is gone, the thread that reads orders ends the process.
        let report = move |best| drop((&*answers).write_all(&frame(&Answer::new(best))));
        let thread = thread::spawn(move || {
            loop {
                thread::park();
                thread::sleep(UNSUPERVISED);
                let solve = lock(&shared).take();
                let supervise = || solve.inspect(|solve| solve.supervise(Some(&report)));
                // Without this thread, no later solve would obey a cancel.
                if catch_unwind(AssertUnwindSafe(supervise)).is_err() {
                    std::process::abort();
                }
            }
        });
        Self { current, thread: thread.thread().clone() }
    }

    fn run(&self, solve: OwnedSolve) -> Result<v1::Result, Box<dyn Error + Send + Sync>> {
        let solve = Arc::new(solve);
        *lock(&self.current) = Some(Arc::clone(&solve));
        self.thread.unpark();
        let result = solve.run();
        *lock(&self.current) = None;
        result.map_err(|violation| format!("the checker refused the result: {violation}").into())
    }
}

/// Serves the worker that started this process, and exits the process when that worker is gone.
/// Returns only with an error, which the process should print to stderr before it fails.
pub fn serve_solves() -> Result<(), Box<dyn Error + Send + Sync>> {
    // The end of stdin does the same, but not for a process that has been paused.
    #[cfg(target_os = "linux")]
    nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?;

    memory::offer_for_killing();

    let (orders, to_do) = mpsc::channel();
    thread::spawn(move || {
        let mut cancelled = Arc::new(AtomicBool::new(false));
        while let Ok(order) = read_order() {
            if order.problem.is_none() {
                cancelled.store(true, Ordering::Relaxed);
                continue;
            }
            cancelled = Arc::default();
            let _ = orders.send((order, Arc::clone(&cancelled)));
        }
        // Not `exit`: that would run HiGHS's destructors under a solve that is still going.
        let _ = nix::sys::signal::raise(nix::sys::signal::Signal::SIGKILL);
    });
    // Not `stdout` itself, which would cut each answer at its newline bytes.
    let answers = Arc::new(File::from(io::stdout().as_fd().try_clone_to_owned()?));
    let supervisor = Supervisor::start(Arc::clone(&answers));
    let mut cap = Cap::default();
    for (mut first, cancelled) in to_do {
        let (last_start, followers) = (first.last_start, std::mem::take(&mut first.followers));
        let mut orders = std::iter::once(first).chain(followers).peekable();
        while let Some(order) = orders.next() {
            let mut answer = Answer::new(supervisor.run(prepare(order, Arc::clone(&cancelled), &mut cap)?)?);
            answer.is_bloated = memory::holds_more_than(BLOATED_MB);
            answer.goes_on = orders.peek().is_some() && !answer.is_bloated && clock() < last_start;
            if !answer.goes_on {
                // First, or the cap would count against reading the next order.
                cap.set(None);
            }
            (&*answers).write_all(&frame(&answer))?;
            if !answer.goes_on {
                break;
            }
        }
    }
    Ok(())
}

fn read_order() -> io::Result<Order> {
    let (mut stdin, mut length) = (io::stdin().lock(), [0; 4]);
    stdin.read_exact(&mut length)?;
    let mut bytes = vec![0; u32::from_be_bytes(length) as usize];
    stdin.read_exact(&mut bytes)?;
    Ok(Order::decode(&bytes[..])?)
}

fn prepare(
    order: Order,
    cancelled: Arc<AtomicBool>,
    cap: &mut Cap,
) -> Result<OwnedSolve, Box<dyn Error + Send + Sync>> {
    let started = Instant::now();
    let options: v1::Options = decode_whole(&order.options)?;
    let asked_mb = options.settings()?.memory_limit_mb;
    let memory_mb = asked_mb.min(order.most_memory_mb.unwrap_or(u32::MAX));
    cap.set(Some(memory_mb));
    let problem = decode_whole(&order.problem.unwrap_or_default())?;
    let mut task = Task::new(problem, &options)?;
    task.options.memory_limit_mb = memory_mb;
    if memory_mb < asked_mb && options.memory_limit_mb.is_some() {
        task.problem
            .warnings
            .push(format!("memory_limit_mb is {asked_mb}, but the job ran under its worker's {memory_mb}"));
    }
    task.options.time_limit =
        task.options.time_limit.min(order.most_microseconds.map_or(Duration::MAX, Duration::from_micros));
    if let Some(saved) = order.saved {
        task.resume(&v1::Result::decode(&saved[..])?)?;
    }
    Ok(Solve::new(task, cancelled, started))
}
