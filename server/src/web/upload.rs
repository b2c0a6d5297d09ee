//! The form that makes a job from a table.

use std::collections::HashMap;
use std::fmt::Display;

use askama::Template;
use axum::Extension;
use axum::body::Bytes;
use axum::extract::multipart::MultipartError;
use axum::extract::{Multipart, State};
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::IntoResponse;
use packhorse_files::{ReadError, ReadOptions, Source, parse_goal, parse_size};
use packhorse_proto::v1;
use tonic::Status;
use uuid::Uuid;

use super::page::{Frame, Page, http_status, render};
use super::{Web, job};
use crate::access::Caller;
use crate::submit::prepare;

/// Of the whole form. The command line takes larger files.
pub(super) const MOST_BYTES: usize = 32 << 20;

const MOST_BYTES_A_SETTING: usize = 2000;

#[derive(Default, Clone)]
struct Upload {
    texts: HashMap<String, String>,
    /// By field: the name and the contents.
    files: HashMap<String, (String, Bytes)>,
}

#[derive(Template)]
#[template(path = "new.html")]
struct NewJob<'a> {
    frame: Frame,
    upload: &'a Upload,
    error: &'a str,
    request_id: Uuid,
}

pub(super) async fn form(Extension(caller): Extension<Caller>) -> Page {
    filled_form(&caller, &Upload::default(), "")
}

fn filled_form(caller: &Caller, upload: &Upload, error: &str) -> Page {
    render(&NewJob { frame: Frame::new("New job", Some(caller)), upload, error, request_id: Uuid::now_v7() })
}

/// Answers with the new job's page and how the table was read, or with the form and what is wrong.
pub(super) async fn submit(State(web): State<Web>, Extension(caller): Extension<Caller>, parts: Multipart) -> Page {
    let (mut upload, _held) = (Upload::default(), caller.allowance.take(MOST_BYTES)?);
    let submitting = async {
        upload.receive(parts).await.map_err(|error| match error.status() {
            StatusCode::PAYLOAD_TOO_LARGE => {
                refuse("The upload", format_args!("it is over {} MiB; use `packhorse submit`", MOST_BYTES >> 20))
            }
            _ => refuse("The upload", error),
        })?;
        let (upload, caps) = (upload.clone(), caller.tenant.caps);
        let preparing =
            async move { upload.request().and_then(|(request, notes)| Ok((prepare(request, caps, None)?, notes))) };
        let (prepared, notes) = web.service.stored_problems.take(preparing).await??;
        Ok::<_, Status>((web.service.enqueue_one(&caller, prepared, false).await?, notes))
    };
    match submitting.await {
        Ok((new, notes)) => {
            let page = job::page(&web, &caller, &new.id, &[notes, new.warnings].concat()).await?;
            Ok((StatusCode::CREATED, [(LOCATION, format!("/jobs/{}", new.id))], page).into_response())
        }
        Err(status) => Ok((http_status(&status), filled_form(&caller, &upload, status.message())?).into_response()),
    }
}

fn refuse(subject: &str, cause: impl Display) -> Status {
    Status::invalid_argument(format!("{}: {cause}", packhorse_files::printable(subject)))
}

impl Upload {
    async fn receive(&mut self, mut parts: Multipart) -> Result<(), MultipartError> {
        while let Some(part) = parts.next_field().await? {
            let field = part.name().unwrap_or_default().to_owned();
            match part.file_name().map(str::to_owned) {
                Some(name) if name.is_empty() => {}
                Some(name) => drop(self.files.insert(field, (name, part.bytes().await?))),
                None => drop(self.texts.insert(field, part.text().await?)),
            }
        }
        Ok(())
    }

    fn text(&self, field: &str) -> &str {
        self.texts.get(field).map_or("", |text| text.trim())
    }

    /// A field is named after its flag. Several values have `between` between them.
    fn all<T, E: Display>(
        &self,
        field: &str,
        between: char,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Vec<T>, Status> {
        if self.text(field).len() > MOST_BYTES_A_SETTING {
            return Err(refuse(&format!("--{field}"), "it is too long"));
        }
        let values = self.text(field).split(between).map(str::trim).filter(|value| !value.is_empty());
        values.map(|value| parse(value).map_err(|error| refuse(&format!("--{field}"), error))).collect()
    }

    fn one<T, E: Display>(&self, field: &str, parse: impl Fn(&str) -> Result<T, E>) -> Result<Option<T>, Status> {
        Ok(self.all(field, '\n', parse)?.pop())
    }

    fn options(&self) -> Result<ReadOptions, Status> {
        let mut options = ReadOptions::default();
        (options.capacity, options.kerf) = (self.one("capacity", parse_size)?, self.one("kerf", parse_size)?);
        (options.goal, options.bin_count) = (self.one("goal", parse_goal)?, self.one("bin-count", str::parse)?);
        (options.max_items, options.max_classes) =
            (self.one("max-items", str::parse)?, self.one("max-classes", str::parse)?);
        (options.columns, options.decimal) = (self.all("column", ';', str::parse)?, self.one("decimal", str::parse)?);
        (options.skipped_rows, options.kept_rows) =
            (self.all("skip-row", ',', str::parse)?, self.all("keep-row", ',', str::parse)?);
        (options.sheet, options.bins_sheet) = (self.one("sheet", str::parse)?, self.one("bins-sheet", str::parse)?);
        options.encoding = self.one("encoding", str::parse)?;
        Ok(options)
    }

    /// With the notes on how the files were read.
    fn request(&self) -> Result<(v1::SubmitJobRequest, Vec<String>), Status> {
        let open =
            |(name, bytes): &(String, Bytes)| Source::read(name, &bytes[..]).map_err(|error| refuse(name, error));
        let (items, bins) =
            (self.files.get("items").ok_or_else(|| refuse("Items", "choose a file"))?, self.files.get("bins"));
        let reading = packhorse_files::read(open(items)?, bins.map(open).transpose()?, &self.options()?);
        let reading = reading.map_err(|error| match (error, bins) {
            (ReadError::Bins(error), Some((name, _))) => refuse(name, error),
            (error, _) => refuse(&items.0, error),
        })?;
        let request = v1::SubmitJobRequest {
            labels: reading.labels(&items.0),
            problem: Some(reading.problem),
            options: Some(v1::Options { time_limit: job::time_limit(self.text("time-limit"))?, ..Default::default() }),
            queue: self.text("queue").to_owned(),
            request_id: self.text("request-id").to_owned(),
            ..Default::default()
        };
        Ok((request, reading.notes))
    }
}
