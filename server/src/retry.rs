//! `RetryJob`: a new job from a finished one.

use packhorse_proto::v1;
use packhorse_queue::{Caps, Job};
use prost::{DecodeError, Message};
use tonic::Status;

use crate::access::Caller;
use crate::service::Service;
use crate::submit::{digest, prepare, request_key};
use crate::{caps, error, job};

impl Service {
    pub async fn retry(&self, caller: &Caller, request: v1::RetryJobRequest) -> Result<v1::Job, Status> {
        let id = job::parse_id(&request.id)?;
        let changes = request.options.unwrap_or_default();
        let key = request_key(request.request_id, digest([id.as_bytes(), &changes.encode_to_vec()]))
            .map_err(error::invalid)?;
        // First, because the old job may have been deleted since.
        if let Some(key) = &key
            && let Some(earlier) = caller.queue.job_of_request(key).await.map_err(error::from_queue)?
        {
            return job::fetch(&caller.queue, earlier).await;
        }
        let old = job::find(&caller.queue, id, 0).await?;
        if old.end_time.is_none() {
            return Err(error::not_final(id, "retried"));
        }
        let (queue, caps) = (caller.queue.clone(), caller.tenant.caps);
        let preparing = async move {
            let inputs = queue.inputs(id).await.map_err(error::from_queue)?.ok_or_else(|| error::not_found(id))?;
            let (problem, options) = (job::stored(&inputs.problem)?, job::stored(&inputs.options)?);
            let options = inherited(options, inputs.saved.as_deref(), changes, caps).map_err(error::internal)?;
            let (problem, options, Job { queue, priority, labels, .. }) = (Some(problem), Some(options), old);
            prepare(
                v1::SubmitJobRequest { problem, options, queue, priority, labels, ..Default::default() },
                caps,
                None,
            )
        };
        let mut prepared = self.stored_problems.take(preparing).await??;
        (prepared.job.request, prepared.job.retry_of) = (key, Some(id));
        self.enqueue_one(caller, prepared, false).await
    }
}

/// The old job's `options` with the `changes`, starting from the plan that it `saved`.
fn inherited(
    mut options: v1::Options,
    saved: Option<&[u8]>,
    changes: v1::Options,
    caps: Caps,
) -> Result<v1::Options, DecodeError> {
    let old_start = std::mem::take(&mut options.start_plan);
    overlay(&mut options, &changes)?;
    // A table's own preferences were not asked for, so they do not stand in the way of a named scheme.
    if changes.prefer.is_empty() && options.prefer_briefly() && !matches!(&*options.scheme, "" | "auto") {
        (options.prefer, options.prefer_briefly) = (Vec::new(), None);
    }
    // What is only inherited is lowered to a cap, as a default is. The rest is refused later.
    if let Some(lowered) = options.settings().ok().and_then(|settings| caps::apply(caps, &changes, &settings, "").ok())
    {
        overlay(&mut options, &lowered)?;
    }
    if options.start_plan.is_empty() && options.settings().is_ok_and(|settings| settings.scheme.uses_start_plan()) {
        let saved = v1::Result::decode(saved.unwrap_or_default())?;
        options.start_plan = if saved.objective.is_some() && saved.overfill == 0.0 { saved.bins } else { old_start };
    }
    Ok(options)
}

fn overlay(options: &mut v1::Options, changes: &v1::Options) -> Result<(), DecodeError> {
    // Merging would mix the parts of two durations.
    options.time_limit.take_if(|_| changes.time_limit.is_some());
    // And it would join two lists. An empty one is meant if it comes with `prefer_briefly` set to false.
    options.prefer.retain(|_| changes.prefer.is_empty() && changes.prefer_briefly != Some(false));
    options.prefer_briefly.take_if(|_| !changes.prefer.is_empty());
    options.merge(&changes.encode_to_vec()[..])
}
