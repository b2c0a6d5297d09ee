//! Prometheus metrics and a health check over plain HTTP, on a port of their own: they name all
//! tenants and their queues, so they are for operators only.

use std::collections::HashSet;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use packhorse_queue::{Depth, Queue};
use tokio::net::TcpListener;
use tokio::sync::Mutex;

const SECONDS_BUCKETS: [f64; 14] =
    [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0, 60.0, 300.0, 1800.0, 7200.0, 28800.0];
/// Recorded times pile up until they are sorted into their buckets.
const UPKEEP: Duration = Duration::from_secs(5);

/// Records this process's metrics. A process can have only one.
pub struct Monitor(PrometheusHandle);

struct Scraper {
    metrics: PrometheusHandle,
    queue: Queue,
    /// The tenants and queues of the latest scrape, if this process reports depths.
    reported: Option<Mutex<HashSet<(String, String)>>>,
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
        let scraper = Scraper { metrics: self.0.clone(), queue, reported: with_depths.then(Mutex::default) };
        let routes = Router::new().route("/metrics", get(scrape)).route("/health", get(health));
        let upkeep = async {
            loop {
                tokio::time::sleep(UPKEEP).await;
                self.0.run_upkeep();
            }
        };
        tokio::select! {
            outcome = axum::serve(listener, routes.with_state(Arc::new(scraper))).into_future() => outcome,
            never = upkeep => never,
        }
    }
}

fn describe() {
    describe_gauge!("packhorse_jobs", "Unfinished jobs that are due, scheduled for later, or running");
    describe_gauge!("packhorse_oldest_job_seconds", "The longest that a waiting job has been due");
    describe_gauge!("packhorse_database_up", "Whether the database answers");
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
    // An alert on a rate needs the counter to exist before its first event.
    counter!("packhorse_attempts_failed_total").increment(0);
    counter!("packhorse_rescues_total").increment(0);
}

async fn health(State(scraper): State<Arc<Scraper>>) -> impl IntoResponse {
    match scraper.queue.is_reachable() {
        true => (StatusCode::OK, "ok\n"),
        false => (StatusCode::SERVICE_UNAVAILABLE, "the database is unavailable\n"),
    }
}

async fn scrape(State(scraper): State<Arc<Scraper>>) -> impl IntoResponse {
    let is_up = scraper.queue.is_reachable();
    gauge!("packhorse_database_up").set(u8::from(is_up));
    if let Some(reported) = scraper.reported.as_ref().filter(|_| is_up)
        && let Ok(depths) = scraper.queue.all_depths().await
    {
        let mut reported = reported.lock().await;
        let now = depths.iter().map(|depth| (depth.tenant.clone(), depth.queue.clone())).collect();
        reported.difference(&now).for_each(|(tenant, queue)| set_depth(tenant, queue, None));
        depths.iter().for_each(|depth| set_depth(&depth.tenant, &depth.queue, Some(depth)));
        *reported = now;
    }
    ([(CONTENT_TYPE, "text/plain; version=0.0.4")], scraper.metrics.render())
}

/// `None` for a queue that has become empty.
fn set_depth(tenant: &str, queue: &str, depth: Option<&Depth>) {
    let labels = [("tenant", tenant.to_owned()), ("queue", queue.to_owned())];
    let counts = depth.map_or([0; 3], |depth| [depth.due, depth.scheduled, depth.running]);
    for (state, count) in std::iter::zip(["due", "scheduled", "running"], counts) {
        let [tenant, queue] = labels.clone();
        gauge!("packhorse_jobs", &[tenant, queue, ("state", state.to_owned())]).set(count as f64);
    }
    gauge!("packhorse_oldest_job_seconds", &labels).set(depth.map_or(0.0, |depth| depth.oldest_seconds));
}
