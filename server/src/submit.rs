//! Validates requests for new jobs, and queues them.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};
use packhorse_model::limits::Limit;
use packhorse_model::{InputError, Options, quoted};
use packhorse_proto::{Task, features, v1};
use packhorse_queue::{Caps, NewJob, RequestKey, Submission};
use pbjson_types::Timestamp;
use prost::Message;
use sha2::{Digest, Sha256};
use tonic::Status;
use uuid::Uuid;

use crate::access::Caller;
use crate::job::{self, RESPONSE_BYTES};
use crate::service::{Service, blocking};
use crate::{caps, error};

const LONG_BATCH: usize = 200;
const DEFAULT_QUEUE: &str = "default";
const REQUEST_ID: Limit = Limit { most: 256, name: "256 bytes a request_id" };
const QUEUE: Limit = Limit { most: 128, name: "128 bytes a queue name" };
const LABELS: Limit = Limit { most: 64, name: "64 labels a job" };
const LABEL_KEY: Limit = Limit { most: 128, name: "128 bytes a label key" };
const LABEL_VALUE: Limit = Limit { most: 1024, name: "1,024 bytes a label value" };

/// A valid job, and what its submitter should know.
pub(crate) struct Prepared {
    pub job: NewJob,
    warnings: Vec<String>,
    /// Of everything that the request asks for.
    digest: Vec<u8>,
    /// The refusal, unless the request turns out to be a repeat of one that was accepted.
    over_cap: Option<Status>,
}

impl Service {
    pub async fn submit_one(&self, caller: &Caller, request: v1::SubmitJobRequest) -> Result<v1::Job, Status> {
        let (validate_only, caps) = (request.validate_only, caller.tenant.caps);
        let prepared = match request.encoded_len() {
            // Handing it to another thread would take longer than doing it.
            ..4096 => prepare(request, caps, None)?,
            _ => blocking(move || prepare(request, caps, None)).await?,
        };
        self.enqueue_one(caller, prepared, validate_only).await
    }

    pub async fn enqueue_one(
        &self,
        caller: &Caller,
        prepared: Prepared,
        validate_only: bool,
    ) -> Result<v1::Job, Status> {
        refuse_over_cap(caller, std::slice::from_ref(&prepared), None).await?;
        let submission = Submission::new(vec![prepared.job], self.config.max_failures);
        let job = enqueue(caller, submission, validate_only)
            .await?
            .pop()
            .ok_or_else(|| error::internal("no job came back"))?;
        // A repeated request may meet a job that has its plan by now.
        let job = if job.plan_omitted { job::fetch(&caller.queue, job::parse_id(&job.id)?).await? } else { job };
        Ok(v1::Job { warnings: prepared.warnings, ..job })
    }

    pub async fn submit_batch(
        &self,
        caller: &Caller,
        request: v1::SubmitJobsRequest,
    ) -> Result<v1::SubmitJobsResponse, Status> {
        let (validate_only, caps) = (request.validate_only, caller.tenant.caps);
        let (prepared, key) = blocking(move || prepare_batch(request, caps)).await?;
        self.enqueue_batch(caller, prepared, key, validate_only).await
    }

    pub async fn enqueue_batch(
        &self,
        caller: &Caller,
        prepared: Vec<Prepared>,
        key: Option<RequestKey>,
        validate_only: bool,
    ) -> Result<v1::SubmitJobsResponse, Status> {
        refuse_over_cap(caller, &prepared, key.as_ref()).await?;
        let (jobs, warnings): (Vec<_>, Vec<_>) = prepared.into_iter().map(|one| (one.job, one.warnings)).unzip();
        let mut submission = Submission::new(jobs, self.config.max_failures);
        (submission.batch_id, submission.request) = (Some(Uuid::now_v7()), key);

        let mut jobs = enqueue(caller, submission, validate_only).await?;
        // A repeated batch lacks the jobs that were deleted since, and its warnings would not line up.
        if jobs.len() == warnings.len() {
            jobs.iter_mut().zip(warnings).for_each(|(job, warnings)| job.warnings = warnings);
        }
        Ok(batch_response(jobs))
    }
}

pub(crate) fn batch_response(mut jobs: Vec<v1::Job>) -> v1::SubmitJobsResponse {
    if jobs.iter().map(Message::encoded_len).sum::<usize>() > RESPONSE_BYTES {
        let brief =
            |job: v1::Job| v1::Job { id: job.id, state: job.state, batch_id: job.batch_id, ..v1::Job::default() };
        jobs = jobs.into_iter().map(brief).collect();
    }
    // Batch ids sort by time, so this is the new one unless every job is an earlier one.
    let batch_id = jobs.iter().map(|job| &job.batch_id).max().cloned().unwrap_or_default();
    v1::SubmitJobsResponse { jobs, batch_id }
}

/// A cap that was lowered after a request was accepted must not make its repeat look refused.
async fn refuse_over_cap(caller: &Caller, all: &[Prepared], batch: Option<&RequestKey>) -> Result<(), Status> {
    let over: Vec<_> = all.iter().filter_map(|one| Some((one.job.request.as_ref(), one.over_cap.as_ref()?))).collect();
    if over.is_empty() || earlier_job(caller, batch).await?.is_some() {
        return Ok(());
    }
    for (key, status) in over {
        if earlier_job(caller, key).await?.is_none() {
            return Err(status.clone());
        }
    }
    Ok(())
}

/// The first job that this very request made, if it was made before.
pub(crate) async fn earlier_job(caller: &Caller, key: Option<&RequestKey>) -> Result<Option<Uuid>, Status> {
    let Some(key) = key else { return Ok(None) };
    caller.queue.job_of_request(key).await.map_err(error::from_queue)
}

async fn enqueue(caller: &Caller, mut submission: Submission, validate_only: bool) -> Result<Vec<v1::Job>, Status> {
    submission.jobs.iter_mut().for_each(|job| job.traceparent.clone_from(&caller.traceparent));
    if validate_only {
        caller.queue.check(&submission).await.map_err(error::from_queue)?;
        return Ok(submission.jobs.iter().map(preview).collect());
    }
    let jobs = caller.queue.submit(&submission).await.map_err(error::from_queue)?;
    let accepted: Vec<_> = jobs.iter().map(|job| (job.id, job.queue.clone(), job.scheme.clone())).collect();
    let (tenant, traceparent) = (caller.tenant.name.clone(), caller.traceparent.clone());
    let log = move || {
        for (id, queue, scheme) in accepted {
            tracing::info!(job_id = %id, tenant, queue, scheme, traceparent, "job accepted");
        }
    };
    // The answer need not wait for thousands of lines.
    if jobs.len() < LONG_BATCH {
        log()
    } else {
        drop(tokio::task::spawn_blocking(log))
    }
    jobs.into_iter().map(job::to_wire).collect()
}

fn preview(job: &NewJob) -> v1::Job {
    v1::Job {
        request_id: job.request.as_ref().map(|key| key.id.clone()).unwrap_or_default(),
        queue: job.queue.clone(),
        priority: job.priority,
        labels: job.labels.clone(),
        run_after: job.run_after.map(job::timestamp),
        scheme: job.scheme.clone(),
        deadline: job.deadline.map(job::timestamp),
        ..v1::Job::default()
    }
}

fn prepare_batch(batch: v1::SubmitJobsRequest, caps: Caps) -> Result<(Vec<Prepared>, Option<RequestKey>), Status> {
    let refuse = |field: &str, cause: String| Err(error::invalid(InputError::new(field, cause)));
    let repeats = |id: &str, index| format!("{} repeats that of requests[{index}]", quoted(id));
    if batch.requests.is_empty() {
        return refuse("requests", "is empty".to_owned());
    }
    let (mut all, mut digest, mut users) = (Vec::new(), Sha256::new(), HashMap::new());
    let asked: Vec<_> =
        batch.requests.iter().map(|request| (request.request_id.clone(), request.validate_only)).collect();
    for (index, ((id, validate_only), prepared)) in
        asked.into_iter().zip(prepare_each(batch.requests, caps)).enumerate()
    {
        if validate_only && !batch.validate_only {
            return refuse(&format!("requests[{index}].validate_only"), "is set, but the batch's is not".to_owned());
        }
        let prepared = prepared?;
        digest.update(Sha256::digest(&id));
        digest.update(&prepared.digest);
        if let Some(first) = users.insert(id.clone(), index).filter(|_| !id.is_empty()) {
            return refuse(&format!("requests[{index}].request_id"), repeats(&id, first));
        }
        all.push(prepared);
    }
    if let Some(&index) = users.get(&batch.request_id).filter(|_| !batch.request_id.is_empty()) {
        return refuse("request_id", repeats(&batch.request_id, index));
    }
    Ok((all, request_key(batch.request_id, digest.finalize().to_vec()).map_err(error::invalid)?))
}

/// In order, and complete up to the first error. A second thread takes half of a long batch.
fn prepare_each(mut requests: Vec<v1::SubmitJobRequest>, caps: Caps) -> Vec<Result<Prepared, Status>> {
    let prepare_from = |first: usize, requests: Vec<v1::SubmitJobRequest>| {
        let mut has_failed = false;
        let each = (first..).zip(requests).map(|(index, request)| prepare(request, caps, Some(index)));
        Vec::from_iter(each.take_while(|prepared| !std::mem::replace(&mut has_failed, prepared.is_err())))
    };
    if requests.len() < LONG_BATCH {
        return prepare_from(0, requests);
    }
    let half = requests.len() / 2;
    let later = requests.split_off(half);
    std::thread::scope(|scope| {
        let later = scope.spawn(|| prepare_from(half, later));
        let mut all = prepare_from(0, requests);
        all.extend(later.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        all
    })
}

/// `index` is the request's place in its batch.
pub(crate) fn prepare(mut request: v1::SubmitJobRequest, caps: Caps, index: Option<usize>) -> Result<Prepared, Status> {
    let within = index.map(|index| format!("requests[{index}].")).unwrap_or_default();
    let options = request.options.take().unwrap_or_default();
    let (mut prepared, settings) = validate(request, &options)
        .map_err(|error| error::invalid(InputError { field: format!("{within}{}", error.field), ..error }))?;
    match caps::apply(caps, &options, &settings, &within) {
        Ok(lowered) => {
            // Encoded messages merge when they are joined. The digest stays that of what was asked for.
            prepared.job.options.extend(lowered.encode_to_vec());
            let limit = lowered.time_limit.and_then(|limit| limit.try_into().ok());
            prepared.job.time_limit = limit.or(Some(settings.time_limit));
            prepared.job.memory_mb = lowered.memory_limit_mb.or(Some(settings.memory_limit_mb));
        }
        Err(status) => prepared.over_cap = Some(status),
    }
    Ok(prepared)
}

fn validate(mut request: v1::SubmitJobRequest, options: &v1::Options) -> Result<(Prepared, Options), InputError> {
    check_queue_and_labels(&request.queue, &request.labels)?;
    let problem = request.problem.take().ok_or_else(|| InputError::new("problem", "is missing"))?;
    let request_id = std::mem::take(&mut request.request_id);
    request.validate_only = false;
    if request.queue.is_empty() {
        request.queue = DEFAULT_QUEUE.to_owned();
    }

    let mut job = NewJob::default();
    (job.problem, job.options) = (problem.encode_to_vec(), options.encode_to_vec());
    let task = Task::new(problem, options)?;
    let digest = digest([&job.problem, &job.options, &request.encode_to_vec()]);
    (job.scheme, job.threads) = (task.options.scheme.name().to_owned(), task.options.threads);
    job.features = features::of_job(&job.problem, &job.options)?.into_iter().map(str::to_owned).collect();
    job.request = request_key(request_id, digest.clone())?;
    job.run_after = request.run_after.map(|given| time(given, "run_after")).transpose()?;
    job.deadline = request.deadline.map(|given| time(given, "deadline")).transpose()?;
    if job.run_after.zip(job.deadline).is_some_and(|(start, end)| end <= start) {
        return Err(InputError::new("deadline", "must be later than run_after"));
    }
    job.features.extend(job.deadline.map(|_| features::DEADLINE.to_owned()));
    (job.queue, job.priority, job.labels) = (request.queue, request.priority, request.labels);
    Ok((Prepared { job, warnings: task.problem.warnings, digest, over_cap: None }, task.options))
}

/// Digests are stored, so what goes into one must stay the same in every release.
pub(crate) fn digest<const N: usize>(parts: [&[u8]; N]) -> Vec<u8> {
    let mut digest = Sha256::new();
    for part in parts {
        digest.update((part.len() as u64).to_le_bytes());
        digest.update(part);
    }
    digest.finalize().to_vec()
}

pub(crate) fn request_key(id: String, digest: Vec<u8>) -> Result<Option<RequestKey>, InputError> {
    check_text(&id, REQUEST_ID, "request_id")?;
    Ok((!id.is_empty()).then_some(RequestKey { id, digest }))
}

pub(crate) fn check_queue_and_labels(queue: &str, labels: &BTreeMap<String, String>) -> Result<(), InputError> {
    check_text(queue, QUEUE, "queue")?;
    if queue.contains(',') {
        return Err(InputError::new("queue", "must not hold a comma, which separates the queues of a worker"));
    }
    LABELS.admit(labels.len(), "labels")?;
    for (key, value) in labels {
        let field = format!("labels[{}]", quoted(key));
        if key.is_empty() {
            return Err(InputError::new(field, "a label's key must not be empty"));
        }
        check_text(key, LABEL_KEY, &field)?;
        check_text(value, LABEL_VALUE, &field)?;
    }
    Ok(())
}

fn check_text(text: &str, limit: Limit, field: &str) -> Result<(), InputError> {
    limit.admit(text.len(), field)?;
    // Postgres cannot store one in text.
    if text.contains('\0') { Err(InputError::new(field, "must not hold a NUL character")) } else { Ok(()) }
}

fn time(time: Timestamp, field: &str) -> Result<DateTime<Utc>, InputError> {
    const YEARS_1_TO_9999: std::ops::Range<i64> = -62_135_596_800..253_402_300_800;
    let is_valid = YEARS_1_TO_9999.contains(&time.seconds) && (0..1_000_000_000).contains(&time.nanos);
    let converted = DateTime::from_timestamp(time.seconds, time.nanos.cast_unsigned()).filter(|_| is_valid);
    converted.ok_or_else(|| InputError::new(field, "is not a time in the years 1 to 9999"))
}
