//! The gRPC server and the web page. It validates and stores jobs and reads them back; it never solves one.

mod access;
mod batch;
mod caps;
mod depths;
mod error;
mod intake;
mod job;
mod list;
mod memory;
mod monitor;
mod retry;
mod service;
mod submit;
mod tls;
mod upkeep;
mod watch;
mod web;

use std::sync::Arc;
use std::time::Duration;

use axum::middleware::from_fn_with_state;
use packhorse_model::limits::INPUT_BYTES;
use packhorse_proto::FILE_DESCRIPTOR_SET;
use packhorse_proto::v1::job_service_server::{JobServiceServer, SERVICE_NAME};
use packhorse_queue::Queue;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tonic::codec::CompressionEncoding;
use tonic::service::Routes;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;

pub use monitor::Monitor;
pub use tls::Tls;

use access::Gate;
use memory::Turns;
use service::Service;
use watch::Watches;

/// How long calls in progress may go on once the server has been told to stop.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(5);

/// A server's settings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// A job submitted here fails for good when this many of its attempts have failed.
    pub max_failures: u16,
    /// Refuse calls without a token even if no token has been made. Once one has, they always are.
    pub needs_token: bool,
    /// Speak TLS, and nothing else.
    pub tls: Option<Tls>,
    /// Delete each job this long after it has ended.
    pub retention: Option<Duration>,
    /// After this a client is asked to make its next calls on a new connection, so that new servers get their share.
    pub max_connection_age: Duration,
}

impl Config {
    /// The connections that a server's [`Queue`] should have.
    pub const CONNECTIONS: u32 = 10;
}

impl Default for Config {
    fn default() -> Self {
        Self {
            max_failures: 5,
            needs_token: false,
            tls: None,
            retention: None,
            max_connection_age: Duration::from_secs(1800),
        }
    }
}

/// Serves the job service, health, reflection and the web page on `listener` until `shutdown`.
pub async fn serve(
    queue: Queue,
    listener: TcpListener,
    config: Config,
    shutdown: CancellationToken,
) -> Result<(), tonic::transport::Error> {
    let watches = Watches::new(queue.clone(), shutdown.clone());
    let gate = Gate::new(queue.clone(), config.needs_token);
    let service = Arc::new(Service { watches: watches.clone(), config: config.clone(), stored_problems: Turns::new() });
    let jobs = JobServiceServer::from_arc(Arc::clone(&service))
        .max_decoding_message_size(INPUT_BYTES.most)
        .accept_compressed(CompressionEncoding::Gzip);
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_service_status(SERVICE_NAME, ServingStatus::Serving).await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let guarded = Routes::new(jobs)
        .into_axum_router()
        .route_layer(from_fn_with_state((gate.clone(), Turns::new()), intake::intake));
    let is_on_loopback = listener.local_addr().is_ok_and(|address| address.ip().to_canonical().is_loopback());
    let routes = web::add_to(guarded, web::Web { service, gate, is_on_loopback });
    let server = Server::builder()
        .max_connection_age(config.max_connection_age)
        // Pings find the watches whose client is gone.
        .http2_keepalive_interval(Some(Duration::from_secs(60)))
        .accept_http1(true)
        .add_routes(routes.into())
        .add_service(health_service)
        .add_service(reflection().build_v1().expect("the descriptors are compiled in"))
        .add_service(reflection().build_v1alpha().expect("the descriptors are compiled in"));
    let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
    let serving = async {
        match &config.tls {
            Some(tls) => server.serve_with_incoming_shutdown(tls.accept(incoming), shutdown.cancelled()).await,
            None => server.serve_with_incoming_shutdown(incoming, shutdown.cancelled()).await,
        }
    };
    let overdue = async {
        shutdown.cancelled().await;
        tokio::time::sleep(SHUTDOWN_GRACE).await;
    };
    tokio::select! {
        outcome = serving => outcome,
        () = overdue => Ok(()),
        () = watches.follow() => Ok(()),
        () = upkeep::rescue_forever(queue.clone(), &health) => Ok(()),
        () = upkeep::delete_old_jobs_forever(&queue, config.retention) => Ok(()),
    }
}
