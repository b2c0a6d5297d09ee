//! `RetryJob` and `RetryBatch`: new jobs from finished ones.

use packhorse_model::InputError;
use packhorse_proto::v1;
use packhorse_queue::{Caps, Job, Queue, State};
use pbjson_types::Timestamp;
use prost::{DecodeError, Message};
use tonic::Status;

use crate::access::Caller;
use crate::service::Service;
use crate::submit::{Prepared, batch_response, digest, earlier_job, prepare, request_key};
use crate::{batch, caps, error, job};

/// Of the problems and the plans that one call copies.
const MOST_BATCH_BYTES: usize = 512 << 20;

impl Service {
    pub async fn retry(&self, caller: &Caller, request: v1::RetryJobRequest) -> Result<v1::Job, Status> {
        let (id, changes) = (job::parse_id(&request.id)?, request.options.unwrap_or_default());
        // Without a deadline this is what earlier releases made a digest of.
        let asked = [
            changes.encode_to_vec(),
            v1::RetryJobRequest { deadline: request.deadline, ..Default::default() }.encode_to_vec(),
        ];
        let key = request_key(request.request_id, digest([id.as_bytes(), &asked.concat()])).map_err(error::invalid)?;
        // First, because the old job may have been deleted since.
        if let Some(earlier) = earlier_job(caller, key.as_ref()).await? {
            return job::fetch(&caller.queue, earlier).await;
        }
        let old = job::find(&caller.queue, id, 0).await?;
        if old.end_time.is_none() {
            return Err(error::not_final(id, "retried"));
        }
        let (queue, caps) = (caller.queue.clone(), caller.tenant.caps);
        let mut prepared = self
            .stored_problems
            .take(async move { successor(&queue, old, changes, request.deadline, caps).await })
            .await??;
        prepared.job.request = key;
        self.enqueue_one(caller, prepared, false).await
    }

    pub async fn retry_some(
        &self,
        caller: &Caller,
        mut request: v1::RetryBatchRequest,
    ) -> Result<v1::SubmitJobsResponse, Status> {
        let (id, request_id) = (batch::parse_id(&request.id)?, std::mem::take(&mut request.request_id));
        if request.gap_above.is_some_and(|gap| !(0.0..=1.0).contains(&gap)) {
            return Err(error::invalid(InputError::new("gap_above", "must be from 0 to 1")));
        }
        let key = request_key(request_id, digest([&request.encode_to_vec()])).map_err(error::invalid)?;
        if let Some(earlier) = earlier_job(caller, key.as_ref()).await? {
            let made = job::find(&caller.queue, earlier, 0)
                .await?
                .batch_id
                .ok_or_else(|| error::internal("a batch's job has no batch"))?;
            return batch::jobs(&caller.queue, made)
                .await?
                .into_iter()
                .map(job::to_wire)
                .collect::<Result<_, _>>()
                .map(batch_response);
        }
        let mut chosen = batch::jobs(&caller.queue, id).await?;
        chosen.retain(|job| deserves_a_retry(job, request.gap_above));
        if chosen.is_empty() {
            return Ok(v1::SubmitJobsResponse::default());
        }
        let (queue, caps, changes) = (caller.queue.clone(), caller.tenant.caps, request.options.unwrap_or_default());
        let preparing = async move {
            let (mut all, mut bytes) = (Vec::new(), 0);
            for old in chosen {
                let prepared = successor(&queue, old, changes.clone(), request.deadline, caps).await?;
                bytes += prepared.job.problem.len() + prepared.job.options.len();
                if bytes > MOST_BATCH_BYTES {
                    return Err(error::invalid(InputError::new(
                        "id",
                        "the jobs to retry are over 512 MiB with their plans; retry them one by one",
                    )));
                }
                all.push(prepared);
            }
            Ok(all)
        };
        let prepared = self.stored_problems.take(preparing).await??;
        self.enqueue_batch(caller, prepared, key, false).await
    }
}

fn deserves_a_retry(job: &Job, gap_above: Option<f64>) -> bool {
    let is_short_of = |most: f64| {
        let result = v1::Result::decode(job.summary.as_deref().unwrap_or_default()).unwrap_or_default();
        result.gap.map_or(result.objective.is_none() && result.status() != v1::Status::Infeasible, |gap| gap > most)
    };
    job.state == State::Failed || (job.end_time.is_some() && gap_above.is_some_and(is_short_of))
}

async fn successor(
    queue: &Queue,
    old: Job,
    changes: v1::Options,
    deadline: Option<Timestamp>,
    caps: Caps,
) -> Result<Prepared, Status> {
    let inputs = queue.inputs(old.id).await.map_err(error::from_queue)?.ok_or_else(|| error::not_found(old.id))?;
    let (problem, options) = (job::stored(&inputs.problem)?, job::stored(&inputs.options)?);
    let options = inherited(options, inputs.saved.as_deref(), changes, caps).map_err(error::internal)?;
    let (problem, options, Job { id, queue, priority, labels, .. }) = (Some(problem), Some(options), old);
    let mut prepared = prepare(
        v1::SubmitJobRequest { problem, options, queue, priority, labels, deadline, ..Default::default() },
        caps,
        None,
    )?;
    prepared.job.retry_of = Some(id);
    Ok(prepared)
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
