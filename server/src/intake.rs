//! What a call to the job service passes before it is decoded: the token, and a turn if it is large.

use std::time::Instant;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode, Version};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;
use packhorse_model::limits::INPUT_BYTES;
use tokio::sync::OwnedSemaphorePermit;
use tonic::{Code, Status};

use crate::access::{Gate, bearer};
use crate::error;
use crate::memory::{Allowance, Turns};

/// A flag for compression, and the length.
const PREFIX_BYTES: usize = 5;
const MOST_GZIP_RATIO: usize = 1032;
const LARGE_BYTES: usize = 4 << 20;

#[rustfmt::skip]
const METHODS: [&str; 16] = [
    "SubmitJob", "SubmitJobs", "GetJob", "WatchJob", "ReadPlan", "ReadProblem", "ListJobs", "CancelJob", "RetryJob",
    "DeleteJob", "GetBatch", "WatchBatch", "CancelBatch", "RetryBatch", "DeleteBatch", "ListSchemes",
];

/// As W3C Trace Context has it: a version, a trace, a parent and flags, in hexadecimal.
fn traceparent(headers: &HeaderMap) -> Option<String> {
    let text = headers.get("traceparent")?.to_str().ok()?;
    let is_valid = text.split('-').map(str::len).eq([2, 32, 16, 2])
        && text.bytes().all(|byte| byte == b'-' || byte.is_ascii_hexdigit());
    is_valid.then(|| text.to_owned())
}

pub(crate) fn is_grpc(headers: &HeaderMap) -> bool {
    headers.get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

pub(crate) async fn intake(State((gate, turns)): State<(Gate, Turns)>, request: Request, next: Next) -> Response {
    // A page on another site can make a browser send any body. But a browser speaks HTTP/2 only over TLS,
    // where that site cannot pose as this one, and then it refuses to send this type.
    if !is_grpc(request.headers()) || request.version() != Version::HTTP_2 {
        return StatusCode::UNSUPPORTED_MEDIA_TYPE.into_response();
    }
    let (started, path) = (Instant::now(), request.uri().path().to_owned());
    let response = admit(&gate, &turns, request, next).await.unwrap_or_else(Status::into_http);
    let status = Status::from_header_map(response.headers());
    let explained = status.as_ref().and_then(error::explain_undecodable);
    let code = explained.as_ref().or(status.as_ref()).map_or(Code::Ok, Status::code);
    metrics::counter!("packhorse_rpcs_total", "code" => format!("{code:?}")).increment(1);
    // A caller must not be able to make up labels.
    if let Some(method) = METHODS.into_iter().find(|method| path.rsplit('/').next() == Some(method)) {
        metrics::histogram!("packhorse_rpc_seconds", "method" => method).record(started.elapsed());
    }
    explained.map_or(response, Status::into_http)
}

async fn admit(gate: &Gate, turns: &Turns, request: Request, next: Next) -> Result<Response, Status> {
    let (mut parts, body) = request.into_parts();
    let mut caller = gate.admit(bearer(&parts.headers)).await?;
    caller.traceparent = traceparent(&parts.headers);
    // Read first: a slow upload must not hold a turn.
    let (message, _held) = read(body, &caller.allowance).await?;
    parts.extensions.insert(caller);
    let is_large = message.len() * if message.first() == Some(&0) { 1 } else { MOST_GZIP_RATIO } > LARGE_BYTES;
    let call = next.run(Request::from_parts(parts, Body::from(message)));
    if is_large { turns.take(call).await } else { Ok(call.await) }
}

async fn read(mut body: Body, allowance: &Allowance) -> Result<(Vec<u8>, OwnedSemaphorePermit), Status> {
    let (mut message, mut held) = (Vec::new(), allowance.take(0)?);
    while let Some(frame) = body.frame().await {
        let frame = frame.map_err(|_| Status::cancelled("the request broke off"))?;
        message.extend_from_slice(frame.data_ref().map_or(&[][..], |data| data));
        held.merge(allowance.take(message.len().saturating_sub(held.num_permits() << 20))?);
        let Some(&[_, ref length @ ..]) = message.first_chunk::<PREFIX_BYTES>() else { continue };
        if (u32::from_be_bytes(*length) as usize).max(message.len() - PREFIX_BYTES) > INPUT_BYTES.most {
            return Err(error::oversize());
        }
    }
    Ok((message, held))
}
