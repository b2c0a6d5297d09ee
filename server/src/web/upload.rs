//! The routes of the form that makes a job from a table.

use askama::Template;
use axum::Extension;
use axum::extract::{Multipart, State};
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::IntoResponse;
use packhorse_files::{ColumnPreview, TablePreview};
use tonic::Status;
use uuid::Uuid;

use super::form::{Form, choice_field, refuse};
use super::page::{Frame, Page, http_status, render};
use super::preview::{self, Choice, Preview};
use super::{Web, job};
use crate::access::Caller;
use crate::submit::prepare;

/// Of the whole form. The command line takes larger files.
pub(super) const MOST_BYTES: usize = 32 << 20;

#[derive(Template)]
#[template(path = "new.html")]
struct NewJob<'a> {
    frame: Frame,
    form: &'a Form,
    preview: &'a Preview,
    error: &'a str,
    request_id: Uuid,
}

impl NewJob<'_> {
    fn field_of(&self, table: &TablePreview, column: &ColumnPreview) -> String {
        choice_field(table.is_of_bins, column.number)
    }

    fn choices(&self, table: &TablePreview, column: &ColumnPreview) -> Vec<Choice> {
        preview::choices(self.form, table, column)
    }
}

pub(super) async fn form(Extension(caller): Extension<Caller>) -> Page {
    filled_form(&caller, &Form::default(), &Preview::default(), "")
}

fn filled_form(caller: &Caller, form: &Form, preview: &Preview, error: &str) -> Page {
    render(&NewJob { frame: Frame::new("New job", Some(caller)), form, preview, error, request_id: Uuid::now_v7() })
}

async fn receive(form: &mut Form, parts: Multipart) -> Result<Form, Status> {
    form.receive(parts).await.map_err(|error| match error.status() {
        StatusCode::PAYLOAD_TOO_LARGE => {
            refuse("The upload", format_args!("it is over {} MiB; use `packhorse submit`", MOST_BYTES >> 20))
        }
        _ => refuse("The upload", error),
    })?;
    Ok(form.clone())
}

/// Answers with the form and how its tables are read. Nothing is queued.
pub(super) async fn check(State(web): State<Web>, Extension(caller): Extension<Caller>, parts: Multipart) -> Page {
    let (mut form, _held) = (Form::default(), caller.allowance.take(MOST_BYTES)?);
    let received = receive(&mut form, parts).await?;
    let preview = web.service.stored_problems.take(async move { Preview::of(&received) }).await?;
    filled_form(&caller, &form, &preview, "")
}

/// Answers with the new job's page and how the table was read, or with the form and what is wrong.
pub(super) async fn submit(State(web): State<Web>, Extension(caller): Extension<Caller>, parts: Multipart) -> Page {
    let (mut form, mut preview, _held) = (Form::default(), Preview::default(), caller.allowance.take(MOST_BYTES)?);
    let submitting = async {
        let (received, caps) = (receive(&mut form, parts).await?, caller.tenant.caps);
        let preparing = async move {
            let mut tables = Vec::new();
            let request = received.request(&mut tables);
            (request.and_then(|(request, notes)| Ok((prepare(request, caps, None)?, notes))), tables)
        };
        let (outcome, tables) = web.service.stored_problems.take(preparing).await?;
        preview.tables = tables;
        let (prepared, notes) = outcome?;
        Ok::<_, Status>((web.service.enqueue_one(&caller, prepared, false).await?, notes))
    };
    match submitting.await {
        Ok((new, notes)) => {
            let page = job::page(&web, &caller, &new.id, &[notes, new.warnings].concat()).await?;
            Ok((StatusCode::CREATED, [(LOCATION, format!("/jobs/{}", new.id))], page).into_response())
        }
        Err(status) => {
            Ok((http_status(&status), filled_form(&caller, &form, &preview, status.message())?).into_response())
        }
    }
}
