//! The web page, on the same port and under the same tokens as gRPC.
//!
//! Pages are rendered here, from templates that escape every value, and work without scripts. The one
//! script refreshes the parts that are marked live, shows how a table is read as it is entered, and keeps a
//! chosen file when its upload is refused.

mod batch;
mod chart;
mod form;
mod guard;
mod job;
mod lists;
mod page;
mod preview;
mod session;
mod upload;

use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request};
use axum::http::header::CONTENT_TYPE;
use axum::middleware::{from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use tonic::Status;

use crate::access::Gate;
use crate::intake::is_grpc;
use crate::service::Service;
use page::Refusal;

#[derive(Clone)]
pub(crate) struct Web {
    pub service: Arc<Service>,
    pub gate: Gate,
    pub is_on_loopback: bool,
}

/// Adds the pages to the gRPC `routes`.
pub(crate) fn add_to(routes: Router, web: Web) -> Router {
    let asset = |kind: &'static str, text: String| get(move || async move { ([(CONTENT_TYPE, kind)], text) });
    let pages = Router::new()
        .route("/", get(lists::overview))
        .route("/jobs", get(lists::jobs).post(upload::submit).layer(DefaultBodyLimit::max(upload::MOST_BYTES)))
        .route("/new", get(upload::form).post(upload::check).layer(DefaultBodyLimit::max(upload::MOST_BYTES)))
        .route("/jobs/{id}", get(job::show))
        .route("/jobs/{id}/cancel", post(job::cancel))
        .route("/jobs/{id}/retry", post(job::retry))
        .route("/jobs/{id}/{file}", get(job::download))
        .route("/batches/{id}", get(batch::show))
        .route("/batches/{id}/cancel", post(batch::cancel))
        .route("/batches/{id}/retry", post(batch::retry))
        .route("/batches/{id}/delete", post(batch::delete))
        .route("/batches/{id}/plans.zip", get(batch::download))
        .route_layer(from_fn_with_state(web.clone(), session::require))
        .route("/sign-in", post(session::sign_in))
        .route("/sign-out", post(session::sign_out))
        .route(
            "/assets/style.css",
            asset("text/css", [packhorse_files::STYLE, include_str!("../../assets/style.css")].concat()),
        )
        .route("/assets/script.js", asset("text/javascript", include_str!("../../assets/script.js").to_owned()))
        .route("/assets/icon.svg", asset("image/svg+xml", include_str!("../../assets/icon.svg").to_owned()))
        .route_layer(from_fn(guard::guard))
        .with_state(web);
    routes.merge(pages).fallback(unknown)
}

async fn unknown(request: Request) -> Response {
    match is_grpc(request.headers()) {
        true => Status::unimplemented("").into_http(),
        false => guard::with_policies(Refusal::from(Status::not_found("there is no such page")).into_response()),
    }
}
