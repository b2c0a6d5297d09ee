//! Keeps other sites from acting through a visitor's browser.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::header::{self, HeaderName, HeaderValue};
use axum::http::uri::Authority;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tonic::Status;

use super::page::Refusal;

const POLICIES: [(HeaderName, &str); 5] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

pub(super) async fn guard(request: Request, next: Next) -> Response {
    if !request.method().is_safe() && is_from_another_site(&request) {
        return with_policies(
            Refusal::from(Status::permission_denied("the request came from another site")).into_response(),
        );
    }
    with_policies(next.run(request).await)
}

pub(super) fn with_policies(mut response: Response) -> Response {
    response.headers_mut().extend(POLICIES.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

/// A browser sends at least one of the two headers with a POST, and a page can set neither.
fn is_from_another_site(request: &Request) -> bool {
    if let Some(site) = request.headers().get("sec-fetch-site") {
        return site != "same-origin" && site != "none";
    }
    request.headers().get(header::ORIGIN).is_some_and(|origin| {
        let named = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
        named.zip(authority(request)).is_none_or(|((_, named), own)| own != named)
    })
}

/// Whether the request names this machine. Another site can make its own name lead to loopback, and
/// is then the same origin; without tokens, only the name tells it apart.
pub(super) fn is_addressed_locally(request: &Request) -> bool {
    authority(request).is_some_and(|authority| {
        let host = authority.host().trim_matches(['[', ']']).to_lowercase();
        host == "localhost" || host.ends_with(".localhost") || host.parse::<IpAddr>().is_ok()
    })
}

fn authority(request: &Request) -> Option<Authority> {
    request.uri().authority().cloned().or_else(|| request.headers().get(header::HOST)?.to_str().ok()?.parse().ok())
}
