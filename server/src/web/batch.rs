//! A batch: its progress, what can be done to all its jobs, and all its plans in one download.

use std::collections::HashSet;
use std::io::{Cursor, Write};

use askama::Template;
use axum::extract::{Path, State};
use axum::response::{IntoResponse, Redirect};
use axum::{Extension, Form};
use packhorse_files::{BatchEntry, ReportFormat, batch_counts, write_batch};
use packhorse_model::InputError;
use packhorse_proto::v1;
use serde::Deserialize;
use tonic::Status;
use uuid::Uuid;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::Web;
use super::job::{attachment, file_stem, report, time_limit};
use super::lists::{Row, row};
use super::page::{Frame, Page, job_name, render, time};
use crate::access::Caller;
use crate::{batch, error, job, list};

/// Of the download, compressed.
const MOST_BYTES: u64 = 256 << 20;

#[derive(Template)]
#[template(path = "batch-page.html")]
struct BatchPage {
    frame: Frame,
    batch: v1::Batch,
    facts: Vec<(&'static str, String)>,
    rows: Vec<Row>,
    request_id: Uuid,
}

pub(super) async fn show(Extension(caller): Extension<Caller>, Path(id): Path<String>) -> Page {
    let batch = batch::fetch(&caller.queue, batch::parse_id(&id)?).await?;
    let latest = list::list(&caller.queue, v1::ListJobsRequest { batch_id: id, ..Default::default() }).await?;
    let times = [("Submitted", batch.create_time), ("Deadline", batch.deadline), ("Ended", batch.end_time)];
    let facts = batch_counts(&batch).into_iter().chain(times.map(|(name, moment)| (name, time(moment))));
    render(&BatchPage {
        frame: Frame::new("Batch", Some(&caller)),
        facts: facts.filter(|(_, value)| !value.is_empty()).collect(),
        batch,
        rows: latest.jobs.iter().map(row).collect(),
        request_id: Uuid::now_v7(),
    })
}

pub(super) async fn cancel(Extension(caller): Extension<Caller>, Path(id): Path<String>) -> Page {
    Ok(Redirect::to(&format!("/batches/{}", batch::cancel(&caller.queue, batch::parse_id(&id)?).await?.id))
        .into_response())
}

pub(super) async fn delete(Extension(caller): Extension<Caller>, Path(id): Path<String>) -> Page {
    batch::delete(&caller.queue, batch::parse_id(&id)?).await?;
    Ok(Redirect::to("/jobs").into_response())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Retry {
    /// In percent.
    gap_above: String,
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
    let percent = Some(form.gap_above.trim()).filter(|text| !text.is_empty()).map(str::parse::<f64>).transpose();
    let gap_above =
        percent.map_err(|_| error::invalid(InputError::new("gap", "is not a number")))?.map(|percent| percent / 100.0);
    let options = Some(v1::Options { time_limit: time_limit(&form.time_limit)?, ..Default::default() });
    let request = v1::RetryBatchRequest { id, options, request_id: form.request_id, gap_above, deadline: None };
    match web.service.retry_some(&caller, request).await?.batch_id {
        made if made.is_empty() => Err(Status::failed_precondition("no job of this batch needs a retry").into()),
        made => Ok(Redirect::to(&format!("/batches/{made}")).into_response()),
    }
}

/// A page to print and a cut list for each job that has a plan so far, and one table of them all.
pub(super) async fn download(
    State(web): State<Web>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Page {
    let (mut archive, mut entries, mut stems) = (ZipWriter::new(Cursor::new(Vec::new())), Vec::new(), HashSet::new());
    let mut add = |name: String, bytes: &[u8]| {
        archive.start_file(name, SimpleFileOptions::default()).map_err(error::internal)?;
        archive.write_all(bytes).map_err(error::internal)?;
        match archive.get_ref().is_none_or(|written| written.position() <= MOST_BYTES) {
            true => Ok(()),
            false => Err(Status::failed_precondition(
                "the plans are too large for one download; `packhorse get --batch` writes them",
            )),
        }
    };
    for stored in batch::jobs(&caller.queue, batch::parse_id(&id)?).await? {
        let (id, job) = (stored.id, job::to_wire(stored)?);
        let (name, own) = (job_name(&job), job.clone());
        if job.objective.is_none() {
            entries.push(BatchEntry::new(&name, &job, None));
            continue;
        }
        let stem = Some(file_stem(&job))
            .filter(|stem| stems.insert(stem.to_lowercase()))
            .unwrap_or_else(|| format!("{}-{id}", file_stem(&job)));
        let (entry, page, cut_list) = report(&web, &caller, id, &job, move |report| {
            Ok((
                BatchEntry::new(&name, &own, Some(report)),
                report.write(ReportFormat::Html)?,
                report.write(ReportFormat::Csv)?,
            ))
        })
        .await?;
        add(format!("plans/{stem}.html"), &page)?;
        add(format!("plans/{stem}.csv"), &cut_list)?;
        entries.push(entry);
    }
    add("summary.xlsx".to_owned(), &write_batch(&entries, ReportFormat::Xlsx).map_err(error::internal)?)?;
    Ok(attachment("application/zip", "plans.zip", archive.finish().map_err(error::internal)?.into_inner()))
}
