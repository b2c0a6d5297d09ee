//! Solves a job, with messages of progress before its result.

use std::io::{Read, stdin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use packhorse_proto::{Task, v1};
use prost::Message;

use super::{decode, frames};
use crate::exit::{Exit, Failure};
use crate::flags::cores;

static IS_CANCELLED: AtomicBool = AtomicBool::new(false);

/// Any more input stops the solve with its best plan. So does the end of the input, so that it never outlives its caller.
pub fn answer(job: &[u8]) -> Result<Exit, Failure> {
    let started = Instant::now();
    let job: v1::SubmitJobRequest = decode(job)?;
    let mut options = job.options.unwrap_or_default();
    options.threads.get_or_insert_with(cores);
    let task = Task::new(job.problem.unwrap_or_default(), &options).map_err(Failure::bad_input)?;
    std::thread::spawn(|| {
        let _ = stdin().read_exact(&mut [0]);
        IS_CANCELLED.store(true, Ordering::Relaxed);
    });
    let show = |best: v1::Result| {
        let figures = v1::Result { bins: Vec::new(), unpacked: Vec::new(), ..best };
        // If nobody listens, sending the result fails too.
        let _ = frames::send(&[b"progress", &figures.encode_to_vec()]);
    };
    let result = packhorse_worker::solve(&task, started, &IS_CANCELLED, Some(&show))
        .map_err(|violation| Failure::failed(violation).about("the checker refused the result"))?;
    frames::send(&[b"result", &result.encode_to_vec()])?;
    Ok(Exit::Success)
}
