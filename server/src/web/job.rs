//! One job: its page, its downloads, and cancelling and retrying it.

use std::time::UNIX_EPOCH;

use askama::Template;
use axum::extract::{Path, State};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Redirect, Response};
use axum::{Extension, Form};
use packhorse_files::{PlanReport, ReportFormat, WriteError, printable, standing, state_name};
use packhorse_model::{InputError, Problem};
use packhorse_proto::v1;
use prost::Message;
use serde::Deserialize;
use tonic::Status;
use uuid::Uuid;

use super::Web;
use super::chart::{Chart, Sample};
use super::page::{Frame, Page, job_name, render, seconds, time};
use crate::access::Caller;
use crate::{error, job};

const MOST_PATTERNS: usize = 200;
const MOST_SAMPLES: u32 = 400;
/// Of a problem with its plan, for it to be drawn on the page: once, or anew every second.
const MOST_BYTES_FINISHED: usize = 16 << 20;
const MOST_BYTES_RUNNING: usize = 1 << 20;

#[derive(Template)]
#[template(path = "job.html")]
struct JobPage<'a> {
    frame: Frame,
    job: &'a v1::Job,
    state: String,
    facts: Vec<(&'static str, String)>,
    /// How its table was read, right after an upload.
    notes: &'a [String],
    standing: String,
    chart: Option<Chart>,
    /// HTML already; `None` if it is too large.
    plan: Option<String>,
    has_result: bool,
    request_id: Uuid,
}

async fn find(caller: &Caller, id: &str) -> Result<(Uuid, v1::Job), Status> {
    let id = job::parse_id(id)?;
    Ok((id, job::to_wire(job::find(&caller.queue, id, 0).await?)?))
}

pub(super) async fn show(State(web): State<Web>, Extension(caller): Extension<Caller>, Path(id): Path<String>) -> Page {
    page(&web, &caller, &id, &[]).await
}

pub(super) async fn page(web: &Web, caller: &Caller, id: &str, notes: &[String]) -> Page {
    let (id, job) = find(caller, id).await?;
    let has_result = job.result.is_some() || job.objective.is_some();
    let most_bytes = if job.state().is_final() { MOST_BYTES_FINISHED } else { MOST_BYTES_RUNNING };
    let plan = match has_result && caller.queue.stored_bytes(id).await? <= Some(most_bytes) {
        true => Some(report(web, caller, id, &job, |report| report.html_fragment(MOST_PATTERNS)).await?),
        false => None,
    };
    render(&JobPage {
        frame: Frame::new(&job_name(&job), Some(caller)),
        state: state_name(&job),
        facts: facts(&job),
        standing: standing(job.objective, job.bound),
        chart: chart(caller, id, &job).await?,
        job: &job,
        notes,
        plan,
        has_result,
        request_id: Uuid::now_v7(),
    })
}

fn facts(job: &v1::Job) -> Vec<(&'static str, String)> {
    let labels: Vec<String> = job.labels.iter().map(|(key, value)| format!("{key}={value}")).collect();
    let facts = [
        ("Job", job.id.clone()),
        (
            "Queue",
            if job.priority == 0 { job.queue.clone() } else { format!("{}, priority {}", job.queue, job.priority) },
        ),
        ("Labels", labels.join(", ")),
        ("Submitted", time(job.create_time)),
        (
            "Starts after",
            time(job.run_after.filter(|_| job.state() == v1::State::Queued && job.run_after != job.create_time)),
        ),
        ("Deadline", time(job.deadline)),
        ("Ended", time(job.end_time)),
        (
            "Attempts",
            if job.attempts > 1 { format!("{} ({} failed)", job.attempts, job.failures) } else { String::new() },
        ),
        ("History", packhorse_files::attempts_text(job)),
        ("Waiting", job.wait_reason.clone()),
        ("Error", job.error.clone()),
    ];
    facts.into_iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| (name, printable(&value))).collect()
}

async fn chart(caller: &Caller, id: Uuid, job: &v1::Job) -> Result<Option<Chart>, Status> {
    let Some(start) = job.start_time.map(seconds) else { return Ok(None) };
    let saved = caller.queue.improvements(id, MOST_SAMPLES).await.map_err(error::from_queue)?;
    let sample = |time: f64, objective, bound| Sample { seconds: time - start, objective, bound };
    let mut samples: Vec<Sample> =
        saved.iter().map(|saved| sample(seconds(job::timestamp(saved.time)), saved.objective, saved.bound)).collect();
    let now = job.end_time.map_or_else(|| UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64(), seconds);
    // This machine's clock may be behind the database's.
    let latest = samples.last().map_or(now, |last| now.max(start + last.seconds));
    samples.push(sample(latest, job.objective, job.bound));
    Ok(Chart::new(&samples))
}

/// What `write` makes of the job's result, or of its best plan so far. The job must be the caller's.
pub(super) async fn report<T: Send + 'static>(
    web: &Web,
    caller: &Caller,
    id: Uuid,
    job: &v1::Job,
    write: impl FnOnce(&PlanReport<'_>) -> Result<T, WriteError> + Send + 'static,
) -> Result<T, Status> {
    let (queue, job) = (caller.queue.clone(), job.clone());
    let writing = async move {
        let inputs = queue.inputs(id).await.map_err(error::from_queue)?.ok_or_else(|| error::not_found(id))?;
        let mut result =
            v1::Result::decode(&inputs.saved.ok_or_else(|| error::no_plan(id))?[..]).map_err(error::internal)?;
        result.stop_reason = job.result.as_ref().map_or(result.stop_reason, |summary| summary.stop_reason);
        let problem = Problem::try_from(job::stored::<v1::Problem>(&inputs.problem)?).map_err(error::internal)?;
        let name = job_name(&job);
        let report = PlanReport::of_job(&name, &job.labels, &problem, &result).map_err(error::internal)?;
        write(&report).map_err(|error| Status::failed_precondition(error.to_string()))
    };
    web.service.stored_problems.take(writing).await?
}

pub(super) async fn download(
    State(web): State<Web>,
    Extension(caller): Extension<Caller>,
    Path((id, file)): Path<(String, String)>,
) -> Page {
    let (id, job) = find(&caller, &id).await?;
    let known = ReportFormat::ALL.iter().find(|(_, extension, _)| file.strip_prefix("plan.") == Some(extension));
    let (kind, bytes) = match known {
        Some(&(format, _, kind)) => (kind, report(&web, &caller, id, &job, move |report| report.write(format)).await?),
        None if file == "problem.json" => {
            let converting = async move {
                let problem =
                    caller.queue.problem(id).await.map_err(error::from_queue)?.ok_or_else(|| error::not_found(id))?;
                serde_json::to_vec(&job::stored::<v1::Problem>(&problem)?).map_err(error::internal)
            };
            ("application/json", web.service.stored_problems.take(converting).await??)
        }
        None => return Err(Status::not_found("there is no such download").into()),
    };
    Ok(attachment(kind, &format!("{}-{file}", file_stem(&job)), bytes))
}

/// Its name, as far as that is safe in a file's.
pub(super) fn file_stem(job: &v1::Job) -> String {
    job_name(job).split('.').next().unwrap_or_default().replace(|letter: char| !letter.is_ascii_alphanumeric(), "-")
}

pub(super) fn attachment(kind: &str, name: &str, bytes: Vec<u8>) -> Response {
    ([(CONTENT_TYPE, kind.to_owned()), (CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\""))], bytes)
        .into_response()
}

pub(super) async fn cancel(
    State(web): State<Web>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Page {
    Ok(Redirect::to(&format!("/jobs/{}", web.service.cancel(&caller, &id).await?.id)).into_response())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Retry {
    time_limit: String,
    /// Makes a second click harmless.
    request_id: String,
}

pub(super) async fn retry(
    State(web): State<Web>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    Form(form): Form<Retry>,
) -> Page {
    let options = Some(v1::Options { time_limit: time_limit(&form.time_limit)?, ..Default::default() });
    let job = web
        .service
        .retry(&caller, v1::RetryJobRequest { id, options, request_id: form.request_id, deadline: None })
        .await?;
    Ok(Redirect::to(&format!("/jobs/{}", job.id)).into_response())
}

pub(super) fn time_limit(text: &str) -> Result<Option<pbjson_types::Duration>, Status> {
    if text.trim().is_empty() {
        return Ok(None);
    }
    let limit =
        packhorse_files::parse_seconds(text).map_err(|cause| error::invalid(InputError::new("time limit", cause)))?;
    Ok(Some(limit.into()))
}
