//! What earlier releases stored opens whole.

use packhorse_proto::v1;
use sqlx::{Connection, PgConnection};

use crate::harness::problems::{request, verified};
use crate::harness::{Database, Service, run};

#[tokio::test]
async fn jobs_results_and_request_ids_of_the_first_schema_survive_the_upgrade() {
    let database = Database::create().await;
    let mut migrator = sqlx::migrate!();
    migrator.dangerous_set_table_name("packhorse.migrations");
    migrator.create_schema("packhorse");
    migrator.run_to(1, &mut PgConnection::connect(&database.url).await.unwrap()).await.unwrap();
    database.execute(include_str!("../stored/schema-1.sql")).await.unwrap();

    let service = Service::on(database, &[]).await;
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
