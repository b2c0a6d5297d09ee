//! What earlier releases stored opens whole.

use packhorse_proto::v1;
use sqlx::{Connection, PgConnection};
use tonic::Code;

use crate::harness::problems::{ran_step, request, verified};
use crate::harness::{Database, Service, run};

/// A server on a database that the first so many migrations made, and in which `stored` was then stored.
async fn upgraded(migrations: i64, stored: &str) -> Service {
    let database = Database::create().await;
    let mut migrator = sqlx::migrate!();
    migrator.dangerous_set_table_name("packhorse.migrations");
    migrator.create_schema("packhorse");
    migrator.run_to(migrations, &mut PgConnection::connect(&database.url).await.unwrap()).await.unwrap();
    database.execute(stored).await.unwrap();
    Service::on(database, &[]).await
}

#[tokio::test]
async fn jobs_results_and_request_ids_of_the_first_schema_survive_the_upgrade() {
    let service = upgraded(1, include_str!("../stored/schema-1.sql")).await;
    let jobs = service.client.list(Default::default()).await.jobs;
    let [cancelled, queued, running, succeeded] = &jobs[..] else { panic!("{jobs:?}") };
    assert_eq!((cancelled.state(), queued.state(), queued.priority), (v1::State::Cancelled, v1::State::Queued, 3));
    let problem = request(serde_json::from_str(include_str!("../../examples/cutting-stock.json")).unwrap());
    assert_eq!(verified(&problem, &service.client.get(&succeeded.id).await.result.unwrap()), 6.0);
    let repeat = ["submit", "examples/cutting-stock.json", "--request-id", "kept", "--label", "shift=night"];
    assert_eq!(run(&[&repeat[..], &["--server", &service.server.url]].concat()).stdout.trim(), succeeded.id);

    let _worker = service.worker(&["--queue", "night"]);
    for (job, attempts) in [(queued, 1), (running, 2)] {
        let job = service.client.finished(&job.id).await;
        assert_eq!((job.state(), job.attempts), (v1::State::Succeeded, attempts));
    }
}

#[tokio::test]
async fn tenants_tokens_saved_plans_and_retries_of_the_second_schema_survive_the_upgrade() {
    const TOKEN: &str = "ph_6b0c5f9fc5e5_22e4e031f0831eb524f74222f5b35395b5fd4ea022d4f377144f9f2eb153352b";
    const REVOKED: &str = "ph_9844af6ff4af_2b41df2eb95da07b92657725f4c1ffe6bf0fa823b05453c20ac6d7eadb3312c8";
    let service = upgraded(2, include_str!("../stored/schema-2.sql")).await;
    let client = service.client.with_token(TOKEN);
    let command = |args: &[&str]| run(&[args, &["--server", &service.server.url, "--token", TOKEN]].concat());
    let refusal = service.client.with_token(REVOKED).rpc().list_jobs(v1::ListJobsRequest::default()).await.unwrap_err();
    assert_eq!(refusal.code(), Code::Unauthenticated);
    assert!(command(&["submit", "tests/cases/kerf-whole-bar.json", "--threads", "3"]).stderr.contains("cap"));

    let jobs = client.list(Default::default()).await.jobs;
    let [cancelled, second, first, retry, running, retried, table] = &jobs[..] else { panic!("{jobs:?}") };
    assert_eq!((cancelled.state(), &*cancelled.scheme), (v1::State::Cancelled, "karmarkar-karp"));
    assert_eq!((&retry.retry_of, running.objective), (&retried.id, Some(42_933.0)));
    assert!(command(&["get", &table.id]).stdout.contains("Cost 735 with 19 bars: the best possible."));
    assert_eq!(command(&["retry", &retried.id, "--request-id", "again"]).stdout.trim(), retry.id);
    let batch = ["tests/cases/assignment.json", "tests/cases/item-limit.json", "--request-id", "batch"];
    let repeated = command(&[&["submit", "--queue", "night", "--priority", "3"], &batch[..]].concat());
    assert_eq!(repeated.stdout, format!("{}\n{}\n", first.id, second.id));
    assert_eq!(service.database.value::<i64>("SELECT count(*) FROM packhorse.progress").await, 4);

    // The lease may end in the future of a machine whose clock is behind.
    service.database.execute("UPDATE packhorse.jobs SET lease_end = now() WHERE state = 'running'").await.unwrap();
    service.database.execute("UPDATE packhorse.jobs SET run_after = now() WHERE end_time IS NULL").await.unwrap();
    let _worker = service.worker(&[]);
    for (job, objective) in [(first, 21.0), (second, 5.0), (retry, 15.0)] {
        assert_eq!(client.finished(&job.id).await.result.unwrap().objective, Some(objective));
    }
    let resumed = client.finished(&running.id).await.result.unwrap();
    assert!(ran_step(&resumed, "start-plan") && ran_step(&resumed, "start-bound"), "{resumed:?}");
    assert!(resumed.objective <= running.objective && resumed.bound >= running.bound);
}
