//! The solver process's side: take orders one at a time, and answer each.

use std::error::Error;
use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Instant;

use packhorse_proto::{Task, v1};
use prost::Message;

use crate::protocol::{Answer, Order, frame};
use crate::{memory, solve};

/// A process that holds more than this after a job is replaced, so that an idle worker stays small
/// and one job's memory does not count against the next one's limit.
const BLOATED_MB: u64 = 40;

/// Serves the worker that started this process, and exits the process when that worker is gone.
/// Returns only with an error, which the process should print to stderr before it fails.
pub fn serve_solves() -> Result<(), Box<dyn Error + Send + Sync>> {
    // The end of stdin does the same, but not for a process that has been paused.
    #[cfg(target_os = "linux")]
    nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?;

    let (orders, to_do) = mpsc::channel();
    std::thread::spawn(move || {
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
    for (order, cancelled) in to_do {
        let mut answer = Answer::new(carry_out(order, &cancelled)?);
        answer.is_bloated = memory::resident_mb() > BLOATED_MB;
        send(&answer)?;
        memory::cap(None)?;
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

fn send(answer: &Answer) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(&frame(answer))?;
    stdout.flush()
}

fn carry_out(order: Order, cancelled: &AtomicBool) -> Result<v1::Result, Box<dyn Error + Send + Sync>> {
    let started = Instant::now();
    let options = v1::Options::decode(&order.options[..])?;
    memory::cap(Some(options.settings()?.memory_limit_mb))?;
    let problem = v1::Problem::decode(&order.problem.unwrap_or_default()[..])?;
    let mut task = Task::new(problem, &options)?;
    if let Some(saved) = order.saved {
        task.resume(&v1::Result::decode(&saved[..])?)?;
    }
    // If the worker is gone, the thread that reads orders ends the process.
    let report = |best| drop(send(&Answer::new(best)));
    solve(&task, started, cancelled, Some(&report))
        .map_err(|violation| format!("the checker refused the result: {violation}").into())
}
