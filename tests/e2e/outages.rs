//! A database that restarts, crashes, drops connections or stands behind PgBouncer.

use std::process::Stdio;
use std::time::Duration;

use packhorse_proto::v1;
use serde_json::json;
use tokio::time::timeout;
use tokio_stream::StreamExt;
use tonic::{Code, Streaming};
use tonic_health::pb::health_client::HealthClient;
use tonic_health::pb::{HealthCheckRequest, health_check_response::ServingStatus};

use crate::harness::problems::{easy, endless, limited, request};
use crate::harness::{Client, Database, PATIENCE, PgBouncer, Process, Relay, Service, eventually, packhorse, run};

const LISTENING: &str = "query LIKE 'LISTEN%'";

async fn last_of(watch: Streaming<v1::Job>) -> v1::Job {
    timeout(PATIENCE, watch.fold(v1::Job::default(), |_, job| job.unwrap())).await.expect("the watch ends")
}

/// A job starts, its watch goes on and its cancel arrives, with `fault` before each of these.
async fn assert_all_goes_on(client: &Client, mut fault: impl AsyncFnMut()) {
    fault().await;
    let job = client.submit(endless()).await;
    let mut watch = client.open_watch(&job.id).await;
    fault().await;
    while timeout(PATIENCE, watch.message()).await.unwrap().unwrap().unwrap().objective.is_none() {}
    fault().await;
    client.cancel(&job.id).await;
    let job = last_of(watch).await;
    assert_eq!((job.state(), job.attempts, job.objective.is_some()), (v1::State::Cancelled, 1, true));
}

async fn await_health(client: &Client, wanted: ServingStatus) {
    let check = async || HealthClient::new(client.channel.clone()).check(HealthCheckRequest::default()).await;
    eventually("the health changes", async || (check().await.unwrap().get_ref().status() == wanted).then_some(()))
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restart_or_a_crash_of_postgres_under_load_loses_and_doubles_nothing() {
    let mut service = Service::on(Database::on_tcp(&[]), &[]).await;
    let (_worker, client) = (service.worker(&["--slots", "2", "--lease", "3"]), service.client.clone());
    let long = client.with_a_plan(&client.submit(endless()).await.id).await;
    let watch = client.open_watch(&long.id).await;
    let numbered = |number: u32| v1::SubmitJobRequest { request_id: number.to_string(), ..easy(number) };
    let (stop, mut rpc) = (tokio_util::sync::CancellationToken::new(), client.rpc());
    let stopped = stop.clone();
    let submitter = tokio::spawn(async move {
        let (mut ids, mut refusals) = (Vec::new(), 0);
        while !stopped.is_cancelled() {
            match rpc.submit_job(numbered(ids.len() as u32 + 1)).await {
                Ok(job) => ids.push(job.into_inner().id),
                Err(status) if status.code() == Code::Unavailable => refusals += 1,
                Err(status) => panic!("{status:?}"),
            }
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        (ids, refusals)
    });

    for is_crash in [false, true, false] {
        await_health(&client, ServingStatus::Serving).await;
        let count = async || service.database.value::<i64>("SELECT count(*) FROM packhorse.jobs").await;
        let before = count().await;
        eventually("jobs come in", async || (count().await > before + 50).then_some(())).await;
        if before > 100 && !is_crash {
            break;
        }
        if is_crash {
            service.database.crash().await
        } else {
            service.database.stop()
        }
        await_health(&client, ServingStatus::NotServing).await;
        let refused = client.rpc().get_job(v1::GetJobRequest { id: long.id.clone() }).await.unwrap_err();
        assert_eq!(refused.code(), Code::Unavailable);
        service.database.start();
    }
    stop.cancel();
    let (ids, refusals) = submitter.await.unwrap();
    assert!(refusals >= 2);
    for (number, id) in (1..).zip(&ids) {
        assert_eq!(client.finished(id).await.objective, Some(number.into()));
        assert_eq!(&client.submit(numbered(number)).await.id, id);
    }
    assert_eq!(service.database.value::<i64>("SELECT count(*) FROM packhorse.jobs").await, ids.len() as i64 + 1);
    client.cancel(&long.id).await;
    let long = last_of(watch).await;
    assert_eq!((long.state(), long.attempts), (v1::State::Cancelled, 1));
}

#[tokio::test]
async fn a_job_and_its_watch_go_on_when_all_database_connections_are_cut() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    let job = service.client.with_a_plan(&service.client.submit(limited(endless(), 3.0)).await.id).await;
    let watch = service.client.open_watch(&job.id).await;
    assert!(service.database.cut("true").await >= 4);
    let last = last_of(watch).await;
    assert_eq!((last.state(), last.attempts), (v1::State::Succeeded, 1));
}

#[tokio::test]
async fn all_goes_on_when_the_listening_connections_are_closed_reset_or_fall_silent() {
    let database = Database::on_tcp(&[]);
    let relay = Relay::start(&database).await;
    // The relay runs on this thread, which must not wait for the server to start.
    let url = relay.url.clone();
    let server = tokio::task::spawn_blocking(move || Process::server_at(&url, &[])).await.unwrap();
    let (client, _worker, mut listens) = (Client::connect(&server).await, Process::worker_at(&relay.url, &[]), 0);
    let mut both_listen_again = async || {
        listens += 2;
        relay.await_listens(listens).await;
    };
    assert_all_goes_on(&client, async || {
        both_listen_again().await;
        eventually("Postgres has both", async || (database.connections(LISTENING).await == 2).then_some(())).await;
        assert_eq!(database.cut(LISTENING).await, 2);
    })
    .await;
    assert_all_goes_on(&client, async || {
        both_listen_again().await;
        relay.reset_listening();
    })
    .await;
    both_listen_again().await;
    assert_all_goes_on(&client, async || relay.silence_listening()).await;
    both_listen_again().await;
}

#[tokio::test]
async fn a_worker_whose_connections_all_fall_silent_keeps_its_lease() {
    let service = Service::on(Database::on_tcp(&[]), &[]).await;
    let relay = Relay::start(&service.database).await;
    let _worker = Process::worker_at(&relay.url, &["--lease", "10"]);
    let job = service.client.with_a_plan(&service.client.submit(endless()).await.id).await;
    relay.silence_all();
    let lease_end = "SELECT date_part('epoch', lease_end) FROM packhorse.jobs";
    let before: f64 = service.database.value(lease_end).await;
    eventually("the lease is renewed after its old end", async || {
        (service.database.value::<f64>(lease_end).await > before + 10.0).then_some(())
    })
    .await;
    service.client.cancel(&job.id).await;
    let job = service.client.finished(&job.id).await;
    assert_eq!((job.state(), job.attempts, job.failures), (v1::State::Cancelled, 1, 0));
}

#[tokio::test]
async fn calls_dropped_half_way_leave_a_pool_of_one_clean() {
    let database = Database::on_tcp(&[]);
    let bouncer = PgBouncer::start(&database).await;
    for (round, url) in [&database.url, &bouncer.url].into_iter().enumerate() {
        let server = Process::server_at(url, &["--connections", "1"]);
        let (client, mut dropped) = (Client::connect(&server).await, 0);
        let id = client.submit(easy(1)).await.id;
        for step in 0..300 {
            let batch = v1::SubmitJobsRequest {
                requests: vec![easy(1); 20],
                request_id: format!("{round} {step}"),
                validate_only: false,
            };
            let calls = async {
                client.rpc().submit_jobs(batch).await.unwrap();
                client.cancel(&id).await;
                client.list(Default::default()).await
            };
            dropped += u32::from(timeout(Duration::from_millis(step % 6), calls).await.is_err());
        }
        assert!(dropped > 0);
        let after = client.submit(easy(2)).await;
        // Another connection sees it, so it was committed.
        assert_eq!(
            database.execute(&format!("SELECT FROM packhorse.jobs WHERE id = '{}'", after.id)).await.unwrap(),
            1
        );
        assert_eq!(
            database.connections("state LIKE 'idle in transaction%' AND state_change < now() - interval '1 s'").await,
            0
        );
        let partial = "SELECT FROM packhorse.jobs WHERE batch_id IS NOT NULL GROUP BY batch_id HAVING count(*) <> 20";
        assert_eq!(database.execute(partial).await.unwrap(), 0);
    }
}

#[tokio::test]
async fn watchers_that_never_read_hold_up_nobody() {
    let service = Service::start_with(&["--connections", "1"]).await;
    // The final message of each is more than HTTP/2 lets the server send unread.
    let item = |row: u32| json!({"id": format!("{row:0200}"), "size": 1});
    let large = request(json!({"items": (0..6000).map(item).collect::<Vec<_>>(), "bins": [{"capacity": 10}]}));
    let (id, mut stalled) = (service.client.submit(large).await.id, Vec::new());
    let idler = Client::connect(&service.server).await;
    for _ in 0..20 {
        stalled.push(idler.open_watch(&id).await);
    }
    let _worker = service.worker(&[]);
    assert_eq!(service.client.finished(&id).await.objective, Some(600.0));
    assert_all_goes_on(&service.client, async || ()).await;
    let woken: Vec<_> = stalled.into_iter().map(|watch| tokio::spawn(last_of(watch))).collect();
    for watch in woken {
        assert_eq!(watch.await.unwrap().objective, Some(600.0));
    }
}

#[tokio::test]
async fn it_all_works_through_pgbouncer_by_polling_or_with_a_direct_url() {
    let database = Database::on_tcp(&[]);
    let bouncer = PgBouncer::start(&database).await;
    let start = |_| packhorse(&["migrate", "--database-url", &bouncer.url]).stdout(Stdio::null()).spawn().unwrap();
    for mut migration in (0..10).map(start).collect::<Vec<_>>() {
        assert!(migration.wait().unwrap().success());
    }
    let token = run(&["token", "create", "--tenant", "plant", "--database-url", &bouncer.url]).stdout;

    for (flags, listeners) in [(&[][..], 0), (&["--direct-database-url", &database.url], 2)] {
        let (server, _worker) = (Process::server_at(&bouncer.url, flags), Process::worker_at(&bouncer.url, flags));
        let client = Client::connect(&server).await.with_token(token.trim());
        assert_all_goes_on(&client, async || ()).await;
        let batch = client.submit_all((1..=200).map(easy).collect()).await;
        for (bins, job) in (1..).zip(&batch.jobs) {
            assert_eq!(client.finished(&job.id).await.objective, Some(f64::from(bins)));
        }
        let filter = json!({"batchId": batch.batch_id, "state": "STATE_SUCCEEDED", "pageSize": 1000});
        assert_eq!(client.list(serde_json::from_value(filter).unwrap()).await.jobs.len(), 200);
        let retry = v1::RetryJobRequest { id: batch.jobs[0].id.clone(), ..Default::default() };
        let again = client.finished(&client.rpc().retry_job(retry).await.unwrap().get_ref().id).await;
        assert_eq!(client.read_plan(&again.id, &mut v1::Result::default()).await, 1);
        client.rpc().delete_job(v1::DeleteJobRequest { id: again.id }).await.unwrap();
        assert_eq!(database.connections(LISTENING).await, listeners);
    }
}
