//! Errors as clients see them: a canonical code, `ErrorInfo`, and `BadRequest` for bad input.

use std::collections::HashMap;
use std::fmt::Display;

use packhorse_model::limits::INPUT_BYTES;
use packhorse_model::{InputError, quoted};
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

const DOMAIN: &str = "packhorse";

fn details(reason: &str, metadata: Option<(&str, String)>) -> ErrorDetails {
    let metadata: HashMap<_, _> = metadata.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
    ErrorDetails::with_error_info(reason, DOMAIN, metadata)
}

pub(crate) fn invalid(error: InputError) -> Status {
    let mut details = details("INVALID_INPUT", Some(("field", error.field.clone())));
    details.add_bad_request_violation(&error.field, &error.cause);
    Status::with_error_details(Code::InvalidArgument, error.to_string(), details)
}

pub(crate) fn not_found(id: impl Display) -> Status {
    let message = format!("there is no job {}", quoted(&id.to_string()));
    Status::with_error_details(Code::NotFound, message, details("JOB_NOT_FOUND", None))
}

pub(crate) fn no_batch(id: impl Display) -> Status {
    let message = format!("there is no batch {}", quoted(&id.to_string()));
    Status::with_error_details(Code::NotFound, message, details("BATCH_NOT_FOUND", None))
}

pub(crate) fn batch_not_final(id: impl Display) -> Status {
    let message =
        format!("batch {id} has jobs that are not in a final state, so nothing was deleted; wait for it, or cancel it");
    Status::with_error_details(
        Code::FailedPrecondition,
        message,
        details("BATCH_NOT_FINAL", Some(("id", id.to_string()))),
    )
}

/// `action` is what cannot be done yet, such as "deleted".
pub(crate) fn not_final(id: impl Display, action: &str) -> Status {
    let message = format!("job {id} is not in a final state, so it cannot be {action}; wait for it, or cancel it");
    Status::with_error_details(
        Code::FailedPrecondition,
        message,
        details("JOB_NOT_FINAL", Some(("id", id.to_string()))),
    )
}

pub(crate) fn no_plan(id: impl Display) -> Status {
    let message = format!("job {id} has no result and no plan so far");
    Status::with_error_details(Code::FailedPrecondition, message, details("NO_PLAN", Some(("id", id.to_string()))))
}

pub(crate) fn too_old(error: InputError) -> Status {
    let message = format!("this server cannot read all of the stored job: {error}");
    Status::with_error_details(Code::FailedPrecondition, message, details("SERVER_TOO_OLD", None))
}

pub(crate) fn oversize() -> Status {
    invalid(InputError::new("request", format!("is over the limit of {}", INPUT_BYTES.name)))
}

pub(crate) fn unauthenticated(has_token: bool) -> Status {
    let (message, reason) = match has_token {
        true => ("the token is unknown or was revoked", "TOKEN_INVALID"),
        false => ("this server needs a token; `packhorse token create` makes one", "TOKEN_MISSING"),
    };
    Status::with_error_details(Code::Unauthenticated, message, details(reason, None))
}

/// `subject` is what the cap is on.
pub(crate) fn over_cap(subject: &str, message: String) -> Status {
    let mut details = details("OVER_CAP", Some(("subject", subject.to_owned())));
    details.add_quota_failure_violation(subject, &message);
    Status::with_error_details(Code::ResourceExhausted, message, details)
}

pub(crate) fn busy() -> Status {
    let message = "the tenant has too many large calls under way on this server; try again";
    Status::with_error_details(Code::Unavailable, message, details("BUSY", None))
}

pub(crate) fn shutting_down() -> Status {
    Status::with_error_details(Code::Unavailable, "the server is shutting down", details("SHUTTING_DOWN", None))
}

/// The cause goes to the log, not to the client.
pub(crate) fn internal(error: impl Display) -> Status {
    tracing::error!(%error, "a call failed");
    Status::with_error_details(
        Code::Internal,
        "internal error; the server's log has the cause",
        details("INTERNAL", None),
    )
}

pub(crate) fn from_queue(error: packhorse_queue::Error) -> Status {
    match &error {
        packhorse_queue::Error::RequestConflict(id) => {
            let details = details("REQUEST_ID_REUSED", Some(("requestId", id.clone())));
            Status::with_error_details(Code::AlreadyExists, error.to_string(), details)
        }
        packhorse_queue::Error::TooManyQueued(_) => over_cap("queued_jobs", error.to_string()),
        _ if error.is_transient() => {
            tracing::warn!(%error, "a call could not reach the database");
            let message = "the database is unavailable; try again";
            Status::with_error_details(Code::Unavailable, message, details("DATABASE_UNAVAILABLE", None))
        }
        _ => internal(error),
    }
}

/// A request that is too large or malformed is refused before the service sees it, without details
/// and mostly with other codes. This makes those refusals bad input like any other.
pub(crate) fn explain_undecodable(status: &Status) -> Option<Status> {
    match (status.code(), status.message().split_once(": ")) {
        _ if !status.details().is_empty() => None,
        (Code::OutOfRange | Code::ResourceExhausted, _) => Some(oversize()),
        (Code::InvalidArgument, Some((field, cause))) => Some(invalid(InputError::new(field, cause))),
        (Code::Internal, Some(("failed to decode Protobuf message", _))) => {
            Some(invalid(InputError::new("request", status.message())))
        }
        _ => None,
    }
}
