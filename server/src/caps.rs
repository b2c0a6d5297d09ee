//! Holds a job's options to its tenant's caps.

use std::time::Duration;

use packhorse_model::Options;
use packhorse_proto::v1;
use packhorse_queue::Caps;
use tonic::Status;

use crate::error;

/// Refuses options that ask for more than a cap. Returns those that take the place of a default
/// which is over its cap. `within` is the path to the request, for the error.
pub(crate) fn apply(caps: Caps, asked: &v1::Options, settings: &Options, within: &str) -> Result<v1::Options, Status> {
    let lowered =
        |field: &str, cap: Option<f64>, amount: f64, was_asked_for: bool| match cap.filter(|&cap| amount > cap) {
            Some(cap) if was_asked_for => {
                let field = format!("{within}options.{field}");
                Err(error::over_cap(&field, format!("{field}: {amount} is over the tenant's cap of {cap}")))
            }
            cap => Ok(cap),
        };
    let whole = |cap: Option<i64>| cap.map(|cap| cap as f64);
    let seconds =
        lowered("time_limit", caps.max_seconds, settings.time_limit.as_secs_f64(), asked.time_limit.is_some())?;
    let threads = lowered("threads", whole(caps.max_threads), settings.threads.into(), asked.threads.is_some())?;
    let memory = settings.memory_limit_mb.into();
    let memory = lowered("memory_limit_mb", whole(caps.max_memory_mb), memory, asked.memory_limit_mb.is_some())?;
    Ok(v1::Options {
        time_limit: seconds.map(|seconds| Duration::from_secs_f64(seconds).into()),
        threads: threads.map(|threads| threads as u32),
        memory_limit_mb: memory.map(|memory| memory as u32),
        ..v1::Options::default()
    })
}
