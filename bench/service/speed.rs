//! Rates and latency, in turns with graphile-worker on the same cluster.

use std::collections::{BTreeMap, HashMap};
use std::process::Command;
use std::time::{Duration, Instant, SystemTime};

use nix::sys::signal::Signal;
use nix::unistd::Pid;
use packhorse_proto::v1;
use sqlx::{Connection, PgConnection};
use tokio::time::sleep;

use crate::harness::{BINARY, Database, Finished, Process, Service, children};
use crate::{median, spread, tiny_problems};

const RUNS: usize = 3;
const DRAINED: usize = 50_000;
const ONE_AT_A_TIME: usize = 500;

pub async fn service() -> Service {
    Service::on(Database::on_socket(), &[]).await
}

fn peer(database: &Database, args: &[&str]) -> f64 {
    let mut node = Command::new(std::env::var("NODE").unwrap_or("node".to_owned()));
    node.arg("bench/service/graphile.js").args(args).env("DATABASE_URL", &database.url);
    let finished = Finished::of(&mut node, b"");
    finished.stdout.trim().parse().unwrap_or_else(|_| panic!("{finished:?}"))
}

pub async fn submit_all(service: &Service, requests: &[v1::SubmitJobRequest]) {
    for batch in requests.chunks(10_000) {
        service.client.submit_all(batch.to_vec()).await;
    }
}

/// Waits until no job is left, and returns the seconds from the first start to the last end.
pub async fn seconds_to_drain(database: &Database) -> f64 {
    // One connection: starting one for each look would take a share of the cores.
    let mut connection = PgConnection::connect(&database.url).await.unwrap();
    while sqlx::query_scalar("SELECT EXISTS (SELECT FROM packhorse.backlog)").fetch_one(&mut connection).await.unwrap()
    {
        sleep(Duration::from_millis(500)).await;
    }
    assert!(database.value::<bool>("SELECT bool_and(state = 'succeeded' AND attempts = 1) FROM packhorse.jobs").await);
    database.value("SELECT date_part('epoch', max(end_time) - min(start_time)) FROM packhorse.jobs").await
}

pub async fn empty(database: &Database) {
    database.execute("TRUNCATE packhorse.jobs CASCADE").await.unwrap();
    database.execute("CHECKPOINT").await.unwrap();
}

/// The processor time of a process with all its children, also those that have ended.
fn cpu_seconds(pid: Pid) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
    let ticks: u64 =
        stat.rsplit(')').next().unwrap().split_whitespace().skip(11).take(4).map(|n| n.parse::<u64>().unwrap()).sum();
    ticks as f64 / 100.0 + children(pid).into_iter().map(cpu_seconds).sum::<f64>()
}

/// What Postgres has spent so far: seconds of processor time, and bytes of log.
pub async fn spent(database: &Database) -> [f64; 2] {
    // A process that is just ending would be counted neither as a child nor as an ended one.
    sleep(Duration::from_millis(200)).await;
    [cpu_seconds(database.postmaster()), database.value("SELECT (pg_current_wal_lsn() - '0/0')::float8").await]
}

pub async fn report_cost(what: &str, database: &Database, before: [f64; 2], jobs: usize) {
    let ([cpu, log], jobs) = (spent(database).await, jobs as f64);
    println!(
        "{what}: Postgres spent {:.0} us and {:.0} bytes of WAL a job",
        (cpu - before[0]) * 1e6 / jobs,
        (log - before[1]) / jobs
    );
}

/// The jobs a second that a worker with two slots finishes of those that are queued.
pub async fn drain_rate(database: &Database, binary: &str, jobs: usize) -> f64 {
    database.execute("VACUUM ANALYZE").await.unwrap();
    let before = spent(database).await;
    let mut worker = Process::worker_of(binary, &database.url, &["--slots", "2"]);
    let rate = jobs as f64 / seconds_to_drain(database).await;
    println!("the worker spent {:.0} us a job", cpu_seconds(worker.pid()) * 1e6 / jobs as f64);
    worker.stop(Signal::SIGTERM).await;
    report_cost("claim and complete", database, before, jobs).await;
    rate
}

pub async fn drain() {
    let (service, requests) = (service().await, tiny_problems(DRAINED));
    let (database, mut rates) = (&service.database, BTreeMap::<&str, Vec<f64>>::new());
    for _ in 0..RUNS {
        submit_all(&service, &requests).await;
        rates.entry("packhorse, 2 slots").or_default().push(drain_rate(database, BINARY, DRAINED).await);
        let bytes: i64 = database.value("SELECT sum(pg_total_relation_size(relid))::bigint FROM pg_stat_user_tables WHERE schemaname = 'packhorse'").await;
        println!("stored: {} bytes a job", bytes / DRAINED as i64);
        empty(database).await;
        for (name, args) in [
            ("graphile-worker, 2 slots", &["2"][..]),
            ("graphile-worker, 24 slots", &["24"]),
            ("graphile-worker, 24 slots, batching", &["24", "batching"]),
        ] {
            rates.entry(name).or_default().push(peer(database, &[&["drain", &DRAINED.to_string()], args].concat()));
        }
    }
    rates.iter().for_each(|(name, rates)| println!("{name}: {} jobs/s", spread(rates, 0)));
}

/// The median milliseconds from before a submit to the start of its job, with one job at a time.
pub async fn median_latency(service: &Service, binary: &str, requests: &[v1::SubmitJobRequest]) -> f64 {
    let mut worker = Process::worker_of(binary, &service.database.url, &["--slots", "2"]);
    worker.await_log("worker started").await;
    let (before, mut sent) = (spent(&service.database).await, HashMap::new());
    for request in requests.iter().cloned() {
        sleep(Duration::from_millis(10)).await;
        let time = SystemTime::now();
        sent.insert(service.client.submit(request).await.id, time);
    }
    seconds_to_drain(&service.database).await;
    worker.stop(Signal::SIGTERM).await;
    report_cost("one at a time, from submit to result", &service.database, before, requests.len()).await;
    let milliseconds = |entry: &serde_json::Value| {
        let started = humantime::parse_rfc3339(entry["timestamp"].as_str().unwrap()).unwrap();
        started.duration_since(sent[entry["span"]["job_id"].as_str().unwrap()]).unwrap().as_secs_f64() * 1000.0
    };
    median(worker.logged("attempt started").iter().map(milliseconds).collect())
}

pub async fn latency() {
    let (service, requests) = (service().await, tiny_problems(ONE_AT_A_TIME));
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..RUNS {
        ours.push(median_latency(&service, BINARY, &requests).await);
        theirs.push(peer(&service.database, &["latency", &ONE_AT_A_TIME.to_string()]));
    }
    println!("packhorse: {} ms\ngraphile-worker: {} ms", spread(&ours, 2), spread(&theirs, 2));
}

pub async fn submit() {
    const JOBS: usize = 100_000;
    let (service, requests) = (service().await, tiny_problems(JOBS));
    for (size, has_ids) in [(10_000, false), (1000, false), (1000, true)] {
        let mut rates = Vec::new();
        for _ in 0..RUNS {
            empty(&service.database).await;
            let batch = |(index, requests): (usize, &[v1::SubmitJobRequest])| v1::SubmitJobsRequest {
                requests: requests.to_vec(),
                request_id: if has_ids { index.to_string() } else { String::new() },
                validate_only: false,
            };
            let batches: Vec<_> = requests.chunks(size).enumerate().map(batch).collect();
            let (before, started) = (spent(&service.database).await, Instant::now());
            for batch in batches {
                service.client.rpc().submit_jobs(batch).await.unwrap();
            }
            rates.push(JOBS as f64 / started.elapsed().as_secs_f64());
            report_cost("submit", &service.database, before, JOBS).await;
        }
        println!("batches of {size}{}: {} jobs/s", if has_ids { " with request ids" } else { "" }, spread(&rates, 0));
    }
}
