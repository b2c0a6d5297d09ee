//! Metrics, health, retention, connections, and what the deployment files rely on.

use packhorse_proto::v1;
use serde_json::json;

use crate::harness::problems::{easy, endless};
use crate::harness::{Database, Process, Service, eventually, status_and_text};

pub const METRICS: [&str; 2] = ["--metrics-listen", "127.0.0.1:0"];

pub async fn fetch(process: &Process, path: &str) -> (u16, String) {
    let address = process.await_log("serving metrics").await["address"].as_str().unwrap().to_owned();
    status_and_text(&format!("http://{address}{path}"))
}

pub async fn metric(process: &Process, series: &str) -> Option<f64> {
    fetch(process, "/metrics").await.1.lines().find_map(|line| line.strip_prefix(series)?.trim().parse().ok())
}

async fn await_metric(process: &Process, series: &str, value: f64) {
    eventually(series, async || (metric(process, series).await == Some(value)).then_some(())).await;
}

#[tokio::test]
async fn metrics_show_depth_age_times_outcomes_and_rescues_and_health_follows_the_database() {
    const DUE: &str = r#"packhorse_jobs{tenant="default",queue="default",state="due"}"#;
    let mut service = Service::on(Database::on_tcp(&[]), &METRICS).await;
    let later =
        v1::SubmitJobRequest { run_after: serde_json::from_value(json!("2999-01-01T00:00:00Z")).unwrap(), ..easy(1) };
    service.client.submit_all(vec![easy(1), easy(2), easy(3), later]).await;
    service.database.execute("UPDATE packhorse.jobs SET run_after = run_after - interval '1 hour'").await.unwrap();
    let server = &service.server;
    assert_eq!(metric(server, DUE).await, Some(3.0));
    assert_eq!(metric(server, &DUE.replace("due", "scheduled")).await, Some(1.0));
    assert!(metric(server, r#"packhorse_oldest_job_seconds{tenant="default",queue="default"}"#).await >= Some(3600.0));
    assert_eq!(metric(server, r#"packhorse_jobs_submitted_total{tenant="default"}"#).await, Some(4.0));

    let worker = service.worker(&[&METRICS[..], &["--lease", "1"]].concat());
    await_metric(&worker, r#"packhorse_jobs_finished_total{tenant="default",state="succeeded"}"#, 3.0).await;
    assert!(metric(&worker, r#"packhorse_wait_seconds_sum{tenant="default"}"#).await >= Some(3.0 * 3600.0));
    assert_eq!(metric(&worker, r#"packhorse_run_seconds_bucket{tenant="default",le="+Inf"}"#).await, Some(3.0));
    assert_eq!(metric(server, DUE).await, Some(0.0));
    service.client.submit(endless()).await;
    await_metric(&worker, "packhorse_worker_busy_slots", 1.0).await;
    drop(worker);
    await_metric(server, "packhorse_rescues_total", 1.0).await;

    let worker = service.worker(&[&METRICS[..], &["--queue", "none"]].concat());
    assert_eq!(fetch(&worker, "/health").await.0, 200);
    for status in [503, 200] {
        if status == 503 {
            service.database.stop()
        } else {
            service.database.start()
        }
        for process in [&service.server, &worker] {
            eventually("the health changes", async || (fetch(process, "/health").await.0 == status).then_some(()))
                .await;
        }
    }
}

#[tokio::test]
async fn retention_deletes_old_finished_jobs_in_small_batches_and_nothing_else() {
    let service = Service::start().await;
    let (_worker, client) = (service.worker(&["--queue", "default"]), &service.client);
    let waiting = client.submit(v1::SubmitJobRequest { queue: "unserved".to_owned(), ..easy(1) }).await;
    let old = client.submit_all(vec![easy(1); 1200]).await.jobs;
    client.finished(&old[1199].id).await;
    let back_date = "UPDATE packhorse.jobs SET create_time = create_time - interval '8 days', end_time = end_time - interval '8 days'";
    service.database.execute(back_date).await.unwrap();
    let recent = client.finished(&client.submit(easy(2)).await.id).await;

    let tidy = Process::server(&service.database, &["--retention", "7d"]);
    eventually("three batches are deleted", async || (tidy.logged("old jobs deleted").len() == 3).then_some(())).await;
    let sizes: Vec<_> = tidy.logged("old jobs deleted").iter().map(|entry| entry["jobs"].clone()).collect();
    assert_eq!(sizes, [500, 500, 200]);
    let left: Vec<_> = client.list(Default::default()).await.jobs.into_iter().map(|job| job.id).collect();
    assert_eq!(left, [recent.id, waiting.id]);
    let rows = "SELECT (SELECT count(*) FROM packhorse.problems) + (SELECT count(*) FROM packhorse.results)";
    assert_eq!(service.database.value::<i64>(rows).await, 3);
}

#[tokio::test]
async fn a_thousand_watches_share_the_servers_connections() {
    let service = Service::start_with(&["--connections", "3"]).await;
    let mut watches = Vec::new();
    for job in service.client.submit_all((1..=1000).map(easy).collect()).await.jobs {
        watches.push(service.client.open_watch(&job.id).await);
    }
    assert!(service.database.connections("true").await <= 3 + 1);
    let worker = service.worker(&[]);
    for (bins, mut watch) in (1..).zip(watches) {
        while watch.message().await.unwrap().unwrap().objective != Some(f64::from(bins)) {}
    }
    drop(worker);
    eventually("only the server is connected", async || {
        (service.database.connections("true").await <= 4).then_some(())
    })
    .await;
}

#[tokio::test]
async fn the_autoscalers_query_counts_the_slots_that_are_wanted_now() {
    let service = Service::start().await;
    let manifest = std::fs::read_to_string("deploy/kubernetes/scaling.yaml").unwrap();
    let query = manifest.lines().find_map(|line| line.trim().strip_prefix("query: ")).unwrap();
    assert_eq!(service.database.value::<i64>(query).await, 0);
    let with = |fields| v1::SubmitJobRequest { problem: easy(1).problem, ..serde_json::from_value(fields).unwrap() };
    let requests =
        [json!({"options": {"threads": 3}}), json!({}), json!({"runAfter": "2999-01-01T00:00:00Z"})].map(with);
    let running = service.client.submit(endless()).await;
    let _worker = service.worker(&[]);
    service.client.with_a_plan(&running.id).await;
    service.client.submit_all(requests.into()).await;
    assert_eq!(service.database.value::<i64>(query).await, 1 + 3 + 1);
}
