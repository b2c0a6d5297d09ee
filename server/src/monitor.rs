//! Prometheus metrics and a health check over plain HTTP, on a port of their own: they name all
//! tenants and their queues, so they are for operators only.

use std::io;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use packhorse_queue::{DEFAULT_TENANT, Queue};
use tokio::net::TcpListener;
use tokio::sync::Mutex;
use tonic::Code;

use crate::depths::Depths;

const SECONDS_BUCKETS: [f64; 14] =
    [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0, 60.0, 300.0, 1800.0, 7200.0, 28800.0];
/// Recorded times pile up until they are sorted into their buckets.
const UPKEEP: Duration = Duration::from_secs(5);
/// Within a scraper's own timeout.
const WAIT_FOR_DEPTHS: Duration = Duration::from_secs(5);

/// Records this process's metrics. A process can have only one.
pub struct Monitor(PrometheusHandle);

struct Scraper {
    metrics: PrometheusHandle,
    queue: OnceLock<Queue>,
    /// If this process reports them.
    depths: Mutex<Option<Depths>>,
}

impl Monitor {
    /// Starts recording.
    pub fn install() -> io::Result<Self> {
        let builder = PrometheusBuilder::new().set_buckets(&SECONDS_BUCKETS);
        let metrics = builder.and_then(PrometheusBuilder::install_recorder).map_err(io::Error::other)?;
        describe();
        Ok(Self(metrics))
    }

    /// Answers `/metrics` and `/health` on `listener` until it is dropped. `with_depths` is for servers:
    /// it costs a query for each scrape, and gives the same figures in every process.
    pub async fn serve(self, listener: TcpListener, queue: Queue, with_depths: bool) -> io::Result<()> {
        self.serve_while_connecting(listener, async { queue }, with_depths).await
    }

    /// The same from before there is a `queue`. Until then the process is not healthy.
    pub async fn serve_while_connecting(
        self,
        listener: TcpListener,
        queue: impl Future<Output = Queue>,
        with_depths: bool,
    ) -> io::Result<()> {
        let depths = Mutex::new(with_depths.then(Depths::default));
        let scraper = Arc::new(Scraper { metrics: self.0.clone(), queue: OnceLock::new(), depths });
        for code in (0..=16).map(Code::from).filter(|_| with_depths) {
            counter!("packhorse_rpcs_total", "code" => format!("{code:?}")).increment(0);
        }
        let routes = Router::new().route("/metrics", get(scrape)).route("/health", get(health));
        let upkeep = async {
            let _ = scraper.queue.set(queue.await);
            loop {
                tokio::time::sleep(UPKEEP).await;
                self.0.run_upkeep();
            }
        };
        tokio::select! {
            outcome = axum::serve(listener, routes.with_state(Arc::clone(&scraper))).into_future() => outcome,
            never = upkeep => never,
        }
    }
}

fn describe() {
    describe_gauge!("packhorse_database_up", "Whether the database takes writes");
    describe_gauge!("packhorse_watched_jobs", "Jobs with an open watch on this server");
    describe_gauge!("packhorse_worker_slots", "This worker's slots");
    describe_gauge!("packhorse_worker_busy_slots", "This worker's slots that are in use");
    describe_histogram!("packhorse_wait_seconds", "From when a job was due to the start of an attempt");
    describe_histogram!("packhorse_run_seconds", "How long an attempt took");
    describe_counter!("packhorse_jobs_submitted_total", "Jobs that this server has queued");
    describe_counter!("packhorse_jobs_finished_total", "Jobs that this process has put in a final state");
    describe_counter!("packhorse_attempts_failed_total", "Attempts whose solver crashed, hung or was refused");
    describe_counter!("packhorse_rescues_total", "Jobs taken back from a worker whose lease ran out");
    describe_counter!("packhorse_rpcs_total", "Calls of the job service, by the code that their answer began with");
    describe_histogram!("packhorse_rpc_seconds", "How long a call took until its answer began");
    start_counters(DEFAULT_TENANT);
    counter!("packhorse_attempts_failed_total").increment(0);
    counter!("packhorse_rescues_total").increment(0);
}

/// An alert on a rate needs the counter to exist before its first event.
fn start_counters(tenant: &str) {
    counter!("packhorse_jobs_submitted_total", "tenant" => tenant.to_owned()).increment(0);
    for state in ["succeeded", "failed", "cancelled"] {
        counter!("packhorse_jobs_finished_total", "tenant" => tenant.to_owned(), "state" => state).increment(0);
    }
}

async fn health(State(scraper): State<Arc<Scraper>>) -> impl IntoResponse {
    match scraper.queue.get().map(Queue::is_reachable) {
        Some(true) => (StatusCode::OK, "ok\n"),
        Some(false) => (StatusCode::SERVICE_UNAVAILABLE, "the database is unavailable\n"),
        None => (StatusCode::SERVICE_UNAVAILABLE, "connecting to the database, or waiting to migrate it\n"),
    }
}

async fn scrape(State(scraper): State<Arc<Scraper>>) -> impl IntoResponse {
    let queue = scraper.queue.get().filter(|queue| queue.is_reachable());
    gauge!("packhorse_database_up").set(u8::from(queue.is_some()));
    let mut depths = scraper.depths.lock().await;
    let reading = async {
        queue?.tenants().await.ok()?.iter().for_each(|tenant| start_counters(&tenant.name));
        depths.as_mut()?.update(queue?.all_depths().await.ok()?);
        Some(())
    };
    let _ = tokio::time::timeout(WAIT_FOR_DEPTHS, reading).await;
    (
        [(CONTENT_TYPE, "text/plain; version=0.0.4")],
        scraper.metrics.render() + &depths.as_ref().map(Depths::text).unwrap_or_default(),
    )
}
