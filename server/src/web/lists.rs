//! The overview of queues and workers, and the list of jobs.

use askama::Template;
use axum::Extension;
use axum::extract::Query;
use packhorse_files::{FILE_LABEL, STYLE_LABEL, UNIT_LABEL, percent, printable, state_name, status_name};
use packhorse_model::InputError;
use packhorse_proto::v1;
use packhorse_queue::{Depth, WorkerEntry};
use serde::{Deserialize, Serialize};
use tonic::Status;

use super::page::{Frame, Page, duration, job_name, render, time};
use crate::access::Caller;
use crate::job::{STATES, timestamp};
use crate::{error, list};

/// A job in a table.
pub(super) struct Row {
    pub id: String,
    pub name: String,
    pub state: String,
    pub cells: [String; 7],
}

pub(super) fn row(job: &v1::Job) -> Row {
    let shown = |number: Option<f64>| number.map(|number| number.to_string()).unwrap_or_default();
    let labels = job.labels.iter().filter(|(key, _)| ![FILE_LABEL, UNIT_LABEL, STYLE_LABEL].contains(&key.as_str()));
    let cells = [
        job.result.as_ref().map(status_name).unwrap_or_default(),
        shown(job.objective),
        shown(job.bound),
        job.result.as_ref().and_then(|result| result.gap).map(percent).unwrap_or_default(),
        printable(&job.queue),
        printable(&labels.map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ")),
        time(job.create_time),
    ];
    // Ids start with their time, so it is their ends that differ.
    let name = Some(job_name(job))
        .filter(|name| *name != job.id)
        .unwrap_or_else(|| format!("…{}", &job.id[job.id.len() - 12..]));
    Row { id: job.id.clone(), name, state: state_name(job), cells }
}

#[derive(Template)]
#[template(path = "overview.html")]
struct Overview {
    frame: Frame,
    /// Each with the wait of its oldest job.
    queues: Vec<(Depth, String)>,
    /// Each with the time of its start.
    workers: Vec<(WorkerEntry, String)>,
    rows: Vec<Row>,
}

pub(super) async fn overview(Extension(caller): Extension<Caller>) -> Page {
    let latest = list::list(&caller.queue, v1::ListJobsRequest { page_size: 10, ..Default::default() }).await?;
    let with_wait =
        |depth: Depth| (depth.clone(), if depth.due > 0 { duration(depth.oldest_seconds) } else { String::new() });
    let with_start = |worker: WorkerEntry| (worker.clone(), time(Some(timestamp(worker.start_time))));
    render(&Overview {
        frame: Frame::new("Overview", Some(&caller)),
        queues: caller.queue.depths().await?.into_iter().map(with_wait).collect(),
        workers: caller.queue.workers().await?.into_iter().map(with_start).collect(),
        rows: latest.jobs.iter().map(row).collect(),
    })
}

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub(super) struct Filters {
    state: String,
    queue: String,
    label: String,
    batch: String,
    page: String,
}

impl Filters {
    fn request(&self) -> Result<v1::ListJobsRequest, Status> {
        let refuse = |field, cause: &str| error::invalid(InputError::new(field, cause));
        let state = match &*self.state {
            "" => v1::State::Unspecified,
            name => {
                STATES
                    .iter()
                    .find(|(state, _)| state.name() == name)
                    .ok_or_else(|| refuse("state", "is not a state"))?
                    .1
            }
        };
        let label = Some(self.label.trim()).filter(|label| !label.is_empty());
        let label = label
            .map(|label| label.split_once('=').ok_or_else(|| refuse("label", "expected KEY=VALUE")))
            .transpose()?;
        Ok(v1::ListJobsRequest {
            state: state.into(),
            queue: self.queue.clone(),
            labels: label.map(|(key, value)| (key.to_owned(), value.to_owned())).into_iter().collect(),
            batch_id: self.batch.trim().to_owned(),
            page_token: self.page.clone(),
            ..Default::default()
        })
    }

    fn url(&self) -> String {
        format!("/jobs?{}", serde_urlencoded::to_string(self).unwrap_or_default())
    }
}

#[derive(Template)]
#[template(path = "jobs.html")]
struct Jobs {
    frame: Frame,
    chosen: Filters,
    states: [&'static str; 5],
    rows: Vec<Row>,
    older: Option<String>,
}

pub(super) async fn jobs(Extension(caller): Extension<Caller>, Query(chosen): Query<Filters>) -> Page {
    let found = list::list(&caller.queue, chosen.request()?).await?;
    render(&Jobs {
        frame: Frame::new("Jobs", Some(&caller)),
        states: STATES.map(|(state, _)| state.name()),
        rows: found.jobs.iter().map(row).collect(),
        older: Some(found.next_page_token)
            .filter(|page| !page.is_empty())
            .map(|page| Filters { page, ..chosen.clone() }.url()),
        chosen,
    })
}
