//! The gRPC server. It validates and stores jobs and reads them back; it never solves one.

mod error;
mod job;
mod list;
mod retry;
mod service;
mod submit;
mod watch;

use std::time::Duration;

use packhorse_model::limits::INPUT_BYTES;
use packhorse_proto::FILE_DESCRIPTOR_SET;
use packhorse_proto::v1::job_service_server::{JobServiceServer, SERVICE_NAME};
use packhorse_queue::{Queue, Rescuer};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tonic::codec::CompressionEncoding;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use tower::util::MapResponseLayer;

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
}

impl Config {
    /// The connections that a server's [`Queue`] should have.
    pub const CONNECTIONS: u32 = 10;
}

impl Default for Config {
    fn default() -> Self {
        Self { max_failures: 5 }
    }
}

/// Serves the job service, health and reflection on `listener` until `shutdown`.
pub async fn serve(
    queue: Queue,
    listener: TcpListener,
    config: Config,
    shutdown: CancellationToken,
) -> Result<(), tonic::transport::Error> {
    let watches = Watches::new(queue.clone(), shutdown.clone());
    let jobs = JobServiceServer::new(Service { queue: queue.clone(), watches: watches.clone(), config })
        .max_decoding_message_size(INPUT_BYTES.most)
        .accept_compressed(CompressionEncoding::Gzip);
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_service_status(SERVICE_NAME, ServingStatus::Serving).await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let serving = Server::builder()
        // A watch can be silent for hours; pings find the ones whose client is gone.
        .http2_keepalive_interval(Some(Duration::from_secs(60)))
        .layer(MapResponseLayer::new(error::explain_undecodable))
        .add_service(jobs)
        .add_service(health_service)
        .add_service(reflection().build_v1().expect("the descriptors are compiled in"))
        .add_service(reflection().build_v1alpha().expect("the descriptors are compiled in"))
        .serve_with_incoming_shutdown(TcpIncoming::from(listener).with_nodelay(Some(true)), shutdown.cancelled());
    let overdue = async {
        shutdown.cancelled().await;
        tokio::time::sleep(SHUTDOWN_GRACE).await;
    };
    tokio::select! {
        outcome = serving => outcome,
        () = overdue => Ok(()),
        () = watches.follow() => Ok(()),
        () = keep_up(Rescuer::new(queue), &health) => Ok(()),
    }
}

/// Rescues jobs, so that one whose only worker died can still be cancelled, and lets the health
/// follow the database.
async fn keep_up(mut rescuer: Rescuer, health: &HealthReporter) {
    let mut was_healthy = true;
    loop {
        let is_healthy = rescuer.round().await;
        if std::mem::replace(&mut was_healthy, is_healthy) != is_healthy {
            let status = if is_healthy { ServingStatus::Serving } else { ServingStatus::NotServing };
            for service in ["", SERVICE_NAME] {
                health.set_service_status(service, status).await;
            }
        }
    }
}
