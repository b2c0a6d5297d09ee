//! Signing in. The cookie holds the token itself, so servers share no state and a revocation ends it.

use askama::Template;
use axum::Form;
use axum::extract::{Request, State};
use axum::http::header::{COOKIE, ORIGIN, SET_COOKIE};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use cookie::{Cookie, SameSite};
use serde::Deserialize;
use tonic::{Code, Status};

use super::Web;
use super::guard::is_addressed_locally;
use super::page::{Frame, Page, render};
use crate::access::bearer;

const NAME: &str = "packhorse_token";

#[derive(Template)]
#[template(path = "sign-in.html")]
struct SignIn<'a> {
    frame: Frame,
    next: &'a str,
    error: &'a str,
}

#[derive(Deserialize)]
pub(super) struct Credentials {
    token: String,
    #[serde(default)]
    next: String,
}

/// Hands the caller on to the page, or else shows the form in its place.
pub(super) async fn require(State(web): State<Web>, mut request: Request, next: Next) -> Page {
    match web.gate.admit(bearer(request.headers()).or_else(|| from_cookie(request.headers()))).await {
        Ok(caller) if !caller.has_token() && web.is_on_loopback && !is_addressed_locally(&request) => {
            Err(Status::permission_denied("without tokens, this page opens only as localhost or by its address").into())
        }
        Ok(caller) => {
            request.extensions_mut().insert(caller);
            Ok(next.run(request).await)
        }
        Err(status) if status.code() == Code::Unauthenticated => {
            let wanted = request.uri().path_and_query().filter(|_| request.method().is_safe());
            form(wanted.map_or("/", |wanted| wanted.as_str()), "")
        }
        Err(status) => Err(status.into()),
    }
}

pub(super) async fn sign_in(State(web): State<Web>, headers: HeaderMap, Form(credentials): Form<Credentials>) -> Page {
    let is_own_path = |next: &&str| {
        next.starts_with('/')
            && !next.starts_with("//")
            && next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
    };
    let (token, next) = (credentials.token.trim(), Some(&*credentials.next).filter(is_own_path).unwrap_or("/"));
    match web.gate.admit(Some(token.to_owned())).await {
        Ok(caller) if caller.has_token() => {
            // The origin also shows TLS that ends at a proxy.
            let has_tls = web.service.config.tls.is_some()
                || headers.get(ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
            Ok(with_cookie(Cookie::build((NAME, token)).secure(has_tls), next))
        }
        Ok(_) => Ok(Redirect::to(next).into_response()),
        Err(status) if status.code() == Code::Unauthenticated => form(next, "That token is unknown or was revoked."),
        Err(status) => Err(status.into()),
    }
}

pub(super) async fn sign_out() -> Response {
    with_cookie(Cookie::build(NAME).removal(), "/")
}

fn form(next: &str, error: &str) -> Page {
    Ok((StatusCode::UNAUTHORIZED, render(&SignIn { frame: Frame::new("Sign in", None), next, error })?).into_response())
}

fn with_cookie(cookie: cookie::CookieBuilder<'_>, next: &str) -> Response {
    ([(SET_COOKIE, cookie.path("/").http_only(true).same_site(SameSite::Lax).to_string())], Redirect::to(next))
        .into_response()
}

fn from_cookie(headers: &HeaderMap) -> Option<String> {
    let all = headers.get_all(COOKIE).iter().filter_map(|line| line.to_str().ok()).flat_map(Cookie::split_parse);
    all.flatten().find(|cookie| cookie.name() == NAME).map(|cookie| cookie.value().to_owned())
}
