//! What a call to the job service passes before it is decoded: the token, and a turn if it is large.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode, Version};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;
use packhorse_model::limits::INPUT_BYTES;
use tokio::sync::Semaphore;
use tonic::{Code, Status};

use crate::access::{Gate, bearer};
use crate::error;

/// A flag for compression, and the length.
const PREFIX_BYTES: usize = 5;
const MOST_GZIP_RATIO: usize = 1032;
const LARGE_BYTES: usize = 4 << 20;

/// Large requests take turns, which bounds the server's memory however many arrive at once.
#[derive(Clone)]
pub(crate) struct Turns(Arc<Semaphore>);

impl Turns {
    pub fn new() -> Self {
        Self(Arc::new(Semaphore::new(2)))
    }

    /// Runs `work` when it is its turn, and away from the threads that answer calls. Work that has
    /// begun keeps its turn to the end, even if its client leaves.
    pub async fn take<T: Send + 'static>(&self, work: impl Future<Output = T> + Send + 'static) -> Result<T, Status> {
        let turn = Arc::clone(&self.0).acquire_owned().await.map_err(error::internal)?;
        let runtime = tokio::runtime::Handle::current();
        let done = tokio::task::spawn_blocking(move || (runtime.block_on(work), turn));
        Ok(done.await.map_err(error::internal)?.0)
    }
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
    let response = admit(&gate, &turns, request, next).await.unwrap_or_else(Status::into_http);
    let status = Status::from_header_map(response.headers());
    let explained = status.as_ref().and_then(error::explain_undecodable);
    let code = explained.as_ref().or(status.as_ref()).map_or(Code::Ok, Status::code);
    metrics::counter!("packhorse_rpcs_total", "code" => format!("{code:?}")).increment(1);
    explained.map_or(response, Status::into_http)
}

async fn admit(gate: &Gate, turns: &Turns, request: Request, next: Next) -> Result<Response, Status> {
    let (mut parts, body) = request.into_parts();
    parts.extensions.insert(gate.admit(bearer(&parts.headers)).await?);
    // Read first: a slow upload must not hold a turn.
    let message = read(body).await?;
    let is_large = message.len() * if message.first() == Some(&0) { 1 } else { MOST_GZIP_RATIO } > LARGE_BYTES;
    let call = next.run(Request::from_parts(parts, Body::from(message)));
    if is_large { turns.take(call).await } else { Ok(call.await) }
}

async fn read(mut body: Body) -> Result<Vec<u8>, Status> {
    let mut message = Vec::new();
    while let Some(frame) = body.frame().await {
        let frame = frame.map_err(|_| Status::cancelled("the request broke off"))?;
        message.extend_from_slice(frame.data_ref().map_or(&[][..], |data| data));
        let Some(&[_, ref length @ ..]) = message.first_chunk::<PREFIX_BYTES>() else { continue };
        if (u32::from_be_bytes(*length) as usize).max(message.len() - PREFIX_BYTES) > INPUT_BYTES.most {
            return Err(error::oversize());
        }
    }
    Ok(message)
}
