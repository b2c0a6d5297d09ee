//! What all pages share: their frame, their errors, and how times are put.

use std::time::Duration;

use askama::Template;
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Response};
use chrono::DateTime;
use packhorse_files::FILE_LABEL;
use packhorse_proto::v1;
use pbjson_types::Timestamp;
use tonic::{Code, Status};

use crate::access::Caller;
use crate::error;

pub(super) type Page = Result<Response, Refusal>;

pub(super) struct Frame {
    pub title: String,
    /// Of someone who has signed in.
    pub tenant: Option<String>,
}

impl Frame {
    pub fn new(title: &str, caller: Option<&Caller>) -> Self {
        let tenant = caller.filter(|caller| caller.has_token()).map(|caller| caller.tenant.name.clone());
        Self { title: title.to_owned(), tenant }
    }
}

pub(super) fn render(page: &impl Template) -> Page {
    Ok(Html(page.render().map_err(error::internal)?).into_response())
}

/// An error of the service, as a page.
pub(super) struct Refusal(Box<Status>);

impl From<Status> for Refusal {
    fn from(status: Status) -> Self {
        Self(Box::new(status))
    }
}

impl From<packhorse_queue::Error> for Refusal {
    fn from(error: packhorse_queue::Error) -> Self {
        error::from_queue(error).into()
    }
}

pub(super) fn http_status(status: &Status) -> StatusCode {
    match status.code() {
        Code::InvalidArgument => StatusCode::BAD_REQUEST,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        Code::NotFound => StatusCode::NOT_FOUND,
        Code::AlreadyExists | Code::FailedPrecondition => StatusCode::CONFLICT,
        Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

#[derive(Template)]
#[template(path = "refusal.html")]
struct Message<'a> {
    frame: Frame,
    error: &'a str,
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let code = http_status(&self.0);
        let page =
            Message { frame: Frame::new(code.canonical_reason().unwrap_or("Error"), None), error: self.0.message() };
        (code, Html(page.render().unwrap_or_default())).into_response()
    }
}

/// Its file's name, or else its id.
pub(super) fn job_name(job: &v1::Job) -> String {
    packhorse_files::printable(job.labels.get(FILE_LABEL).unwrap_or(&job.id))
}

pub(super) fn time(time: Option<Timestamp>) -> String {
    let time = time.and_then(|time| DateTime::from_timestamp(time.seconds, 0));
    time.map(|time| time.format("%Y-%m-%d %H:%M:%S UTC").to_string()).unwrap_or_default()
}

pub(super) fn seconds(time: Timestamp) -> f64 {
    time.seconds as f64 + f64::from(time.nanos) / 1e9
}

pub(super) fn duration(seconds: f64) -> String {
    humantime::format_duration(Duration::from_secs(seconds as u64)).to_string()
}
