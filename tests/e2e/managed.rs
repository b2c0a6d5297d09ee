//! The habits of a managed Postgres: switchovers, locks, timeouts, standbys and TLS.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

use nix::sys::signal::Signal;
use packhorse_proto::v1;
use serde_json::json;
use tonic::Code;

use crate::harness::problems::{easy, endless};
use crate::harness::{Client, Database, Finished, Process, Service, eventually, folder, packhorse, status_and_text};
use crate::operations::{METRICS, fetch, metric};

async fn await_health(process: &Process, status: u16) {
    eventually("the health changes", async || (fetch(process, "/health").await.0 == status).then_some(())).await;
}

async fn assert_jobs_flow(client: &Client) {
    let job = eventually("a job is accepted", async || client.rpc().submit_job(easy(3)).await.ok()).await.into_inner();
    assert_eq!(client.finished(&job.id).await.objective, Some(3.0));
}

#[tokio::test(flavor = "multi_thread")]
async fn jobs_follow_the_primary_to_another_host_and_a_standby_is_not_healthy() {
    let mut first = Database::on_tcp(&[]);
    packhorse_queue::migrate(&first.url).await.unwrap();
    let second = first.standby();
    let [one, other] = [&first, &second].map(|database| database.port.unwrap());
    let url = format!(
        "postgres://packhorse@127.0.0.1:{other},127.0.0.1:{one}/postgres?sslmode=disable&target_session_attrs=read-write"
    );
    let (server, worker) = (Process::server_at(&url, &METRICS), Process::worker_at(&url, &METRICS));
    let client = Client::connect(&server).await;
    assert_jobs_flow(&client).await;

    first.demote();
    for process in [&server, &worker] {
        await_health(process, 503).await;
    }
    assert_eq!(client.rpc().submit_job(easy(1)).await.unwrap_err().code(), Code::Unavailable);
    assert_eq!(fetch(&server, "/health").await.0, 503);
    second.execute("SELECT pg_promote()").await.unwrap();
    assert_jobs_flow(&client).await;
    await_health(&server, 200).await;
    assert!(second.value::<i64>("SELECT count(*) FROM packhorse.jobs").await > 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn health_means_that_a_commit_goes_through_and_waiting_jobs_go_on_ageing() {
    const OLDEST: &str = r#"packhorse_oldest_job_seconds{tenant="default",queue="default"}"#;
    let service = Service::on(Database::on_tcp(&[]), &METRICS).await;
    assert_eq!(
        metric(&service.server, r#"packhorse_jobs_finished_total{tenant="default",state="failed"}"#).await,
        Some(0.0)
    );
    service.client.submit(easy(1)).await;
    for (name, value) in [("default_transaction_read_only", "on"), ("synchronous_standby_names", "gone")] {
        let before = metric(&service.server, OLDEST).await.unwrap();
        service.database.set(name, value).await;
        await_health(&service.server, 503).await;
        assert!(metric(&service.server, OLDEST).await > Some(before));
        service.database.set(name, "DEFAULT").await;
        await_health(&service.server, 200).await;
    }
    assert_eq!(metric(&service.server, r#"packhorse_rpc_seconds_count{method="SubmitJob"}"#).await, Some(1.0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_blocked_table_keeps_each_process_within_its_pool_and_costs_no_job_a_failure() {
    let service = Service::on(Database::on_tcp(&[]), &["--connections", "3"]).await;
    let worker = service.worker(&["--slots", "2", "--lease", "2", "--connections", "3"]);
    let long = service.client.with_a_plan(&service.client.submit(endless()).await.id).await;
    service.admin(&["queue", "pause", "default"]);
    let short = service.client.submit_all((1..=20).map(easy).collect()).await.jobs;
    let lock = service.database.lock("jobs", "ACCESS EXCLUSIVE").await;
    service.admin(&["queue", "resume", "default"]);
    // Longer than a process waits for an answer.
    for _ in 0..34 {
        tokio::time::sleep(std::time::Duration::from_secs(1)).await;
        assert!(service.database.connections("wait_event_type = 'Lock'").await <= 6);
    }
    assert!(!worker.logged("the database is unavailable").is_empty());
    drop(lock);
    for job in short {
        assert_eq!(
            (service.client.finished(&job.id).await.failures, service.client.get(&long.id).await.failures),
            (0, 0)
        );
    }
}

#[tokio::test]
async fn a_claim_whose_answer_was_lost_is_handed_back_without_an_attempt() {
    let service = Service::start().await;
    let jobs = service.client.submit_all(vec![easy(1), easy(2)]).await.jobs;
    let queue = packhorse_queue::Queue::connect(&service.database.url, 1).await.unwrap();
    let claim = async || queue.claim("worker", &[], crate::harness::PATIENCE).await.unwrap().unwrap();
    let (held, _lost) = (claim().await, claim().await);
    queue.unclaim_others("worker", &[held.job_id]).await.unwrap();
    let [first, second] = [service.client.get(&jobs[0].id).await, service.client.get(&jobs[1].id).await];
    assert_eq!(
        (first.state(), second.state(), second.attempts, second.history.len()),
        (v1::State::Running, v1::State::Queued, 0, 0)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_process_that_waits_to_migrate_says_so_answers_health_and_obeys_a_signal() {
    let service = Service::start().await;
    let lock = service.database.lock("migrations", "ACCESS EXCLUSIVE").await;
    let [mut stopped, patient] = [(); 2].map(|()| service.worker(&METRICS));
    for worker in [&stopped, &patient] {
        worker.await_log("waiting to migrate: another migration, a backup or a transaction holds a lock").await;
        let address = worker.await_log("answering health checks while connecting").await["address"].clone();
        assert_eq!(status_and_text(&format!("http://{}/health", address.as_str().unwrap())).0, 503);
    }
    assert_eq!(stopped.stop(Signal::SIGTERM).await, Some(0));
    drop(lock);
    assert_jobs_flow(&service.client).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_result_that_the_statement_timeout_never_lets_in_fails_its_job_with_that_cause() {
    const SLOW_RESULTS: &str = "
        CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(30); RETURN NEW; END';
        CREATE TRIGGER slow BEFORE INSERT ON packhorse.results FOR EACH ROW EXECUTE FUNCTION slow();
        ALTER ROLE CURRENT_USER SET statement_timeout = '1s'";
    let service = Service::on(Database::on_tcp(&[]), &["--max-failures", "1"]).await;
    service.database.execute(SLOW_RESULTS).await.unwrap();
    let worker = service.worker(&[]);
    let job = service.client.finished(&service.client.submit(easy(2)).await.id).await;
    assert!(job.state() == v1::State::Failed && job.error.contains("statement timeout"), "{job:?}");
    assert!(!worker.logged("a statement failed, and is tried again").is_empty());

    let long = service.client.submit(endless()).await;
    service.client.until(&long.id, |job| job.state() == v1::State::Running).await;
    service.client.cancel(&long.id).await;
    assert_eq!(service.client.finished(&long.id).await.state(), v1::State::Cancelled);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cap_holds_whatever_the_default_isolation() {
    let service =
        Service::on(Database::on_tcp(&["default_transaction_isolation=repeatable read".to_owned()]), &[]).await;
    service.admin(&["tenant", "set", "default", "--max-queued", "500"]);
    let mut calls = tokio::task::JoinSet::new();
    for mut rpc in std::iter::repeat_n(service.client.rpc(), 8) {
        calls.spawn(async move {
            rpc.submit_jobs(v1::SubmitJobsRequest { requests: vec![easy(1); 500], ..Default::default() }).await.is_ok()
        });
    }
    assert_eq!(calls.join_all().await.into_iter().filter(|&is_accepted| is_accepted).count(), 1);
}

#[tokio::test]
async fn only_the_named_root_is_trusted_and_a_restriction_that_we_lack_is_refused() {
    let (database, (_dir, path)) = (Database::on_tcp(&[]), folder());
    let [own, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    let owner = fs::metadata(database.data_dir()).unwrap().uid();
    for (name, text) in [("server.crt", own.cert.pem()), ("server.key", own.signing_key.serialize_pem())] {
        let file = database.data_dir().join(name);
        fs::write(&file, text).unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o600)).unwrap();
        chown(file, Some(owner), None).unwrap();
    }
    fs::write(path("own.pem"), own.cert.pem()).unwrap();
    fs::write(path("other.pem"), other.cert.pem()).unwrap();
    database.set("ssl", "on").await;
    // To the system, the server's certificate is a good one.
    let migrate = |query: &str| {
        let url = database.url.replace("sslmode=disable", query);
        Finished::of(packhorse(&["migrate", "--database-url", &url]).env("SSL_CERT_FILE", path("own.pem")), b"")
    };
    eventually("Postgres speaks TLS", async || (migrate("sslrootcert=system").code == 0).then_some(())).await;
    for mode in ["require", "verify-ca", "verify-full"] {
        let [right, wrong] =
            ["own.pem", "other.pem"].map(|root| migrate(&format!("sslmode={mode}&sslrootcert={}", path(root))));
        assert!(
            right.code == 0 && wrong.code == 1 && wrong.stderr.contains("certificate"),
            "{mode}: {right:?} {wrong:?}"
        );
    }
    let refused = migrate("sslmode=require&channel_binding=require");
    assert!(refused.code != 0 && refused.stderr.contains("channel_binding"), "{refused:?}");
}

#[tokio::test]
async fn many_queues_make_few_series_and_no_tenant_learns_of_anothers_jobs_or_queues() {
    let service = Service::start_with(&METRICS).await;
    let (busy, quiet) = (service.tenant("busy"), service.tenant("quiet"));
    let queued_in = |name: String| v1::SubmitJobRequest { queue: name, ..easy(1) };
    busy.submit_all((0..300).map(|number| queued_in(format!("secret \"{number}\""))).collect()).await;
    let metrics = fetch(&service.server, "/metrics").await.1;
    let due = metrics.lines().filter(|line| line.starts_with("packhorse_jobs{") && line.contains(r#"state="due""#));
    let counts: Vec<u32> = due.map(|line| line.rsplit(' ').next().unwrap().parse().unwrap()).collect();
    assert_eq!((counts.len(), counts.iter().sum()), (51, 300));

    quiet.submit_all(vec![queued_in("own".to_owned()); 2]).await;
    let token = quiet.list(serde_json::from_value(json!({"pageSize": 1})).unwrap()).await.next_page_token;
    assert!(u64::from_str_radix(&token[..16], 16).unwrap() > 1 << 20, "{token}");

    let _worker = service.worker(&["--queue", "secret \"1\",own"]);
    let queue = packhorse_queue::Queue::connect(&service.database.url, 1).await.unwrap().for_tenant("quiet");
    assert_eq!(eventually("the worker is listed", async || queue.workers().await.unwrap().pop()).await.queues, ["own"]);
}
