//! What a server does besides answering: rescues, its health, and deleting old jobs.

use std::time::{Duration, Instant};

use packhorse_proto::v1::job_service_server::SERVICE_NAME;
use packhorse_queue::{Queue, Rescuer};
use tokio::time::sleep;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

/// Few enough that a deletion holds its locks only briefly.
const DELETED_AT_ONCE: u32 = 500;
const LONGEST_RETENTION_PAUSE: Duration = Duration::from_secs(60);

/// Rescues jobs, so that one whose only worker died can still be cancelled, and lets the health
/// follow the database.
pub(crate) async fn rescue_forever(queue: Queue, health: &HealthReporter) {
    let (mut rescuer, mut was_healthy) = (Rescuer::new(queue), true);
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

pub(crate) async fn delete_old_jobs_forever(queue: &Queue, retention: Option<Duration>) {
    let Some(retention) = retention else { return std::future::pending().await };
    loop {
        let started = Instant::now();
        let deleted = queue.delete_older_than(retention, DELETED_AT_ONCE).await.unwrap_or_else(|error| {
            tracing::warn!(%error, "old jobs were not deleted");
            0
        });
        if deleted > 0 {
            tracing::info!(jobs = deleted, "old jobs deleted");
        }
        // A backlog is worked off in at most half of one database process's time.
        let has_more = deleted == DELETED_AT_ONCE as usize;
        sleep(if has_more {
            started.elapsed()
        } else {
            (retention / 2).clamp(Duration::from_secs(1), LONGEST_RETENTION_PAUSE)
        })
        .await;
    }
}
