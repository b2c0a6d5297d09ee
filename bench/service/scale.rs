//! How the service bears a long history, many watches and more workers.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use packhorse_proto::v1;
use packhorse_queue::Queue;
use serde_json::json;
use tokio::time::sleep;

use crate::harness::problems::{endless, request};
use crate::harness::{Process, Service, children, memory_mb};
use crate::speed::{empty, report_cost, seconds_to_drain, service, spent, submit_all};
use crate::{median, spread, tiny_problems};

/// Jobs with a rare label and a rare queue come first, where a scan from the newest finds them last.
async fn with_history(finished: usize, queued: usize) -> (Service, Vec<String>) {
    let (service, requests) = (service().await, tiny_problems(10_000));
    let rare = |request: &v1::SubmitJobRequest| v1::SubmitJobRequest {
        queue: "rare".to_owned(),
        labels: [("shift".to_owned(), "rare".to_owned())].into(),
        ..request.clone()
    };
    let (mut worker, mut ids) = (service.worker(&["--slots", "2", "--log", "warn"]), Vec::new());
    service.client.submit_all(requests[..100].iter().map(rare).collect()).await;
    for _ in 0..finished / requests.len() {
        ids.extend(service.client.submit_all(requests.clone()).await.jobs.into_iter().step_by(97).map(|job| job.id));
    }
    seconds_to_drain(&service.database).await;
    worker.stop(Signal::SIGTERM).await;
    for _ in 0..queued / requests.len() {
        submit_all(&service, &requests).await;
    }
    (service, ids)
}

pub async fn history() {
    const CALLS: usize = 500;
    let sizes = [with_history(100_000, 10_000).await, with_history(1_000_000, 100_000).await];
    // No VACUUM by hand: this is the time that autovacuum takes to come round.
    sleep(Duration::from_secs(75)).await;
    let mut times = BTreeMap::<&str, [Vec<f64>; 2]>::new();
    let mut queues = Vec::new();
    for (service, _) in &sizes {
        queues.push(Queue::connect(&service.database.url, 1).await.unwrap());
    }
    for (call, size) in (0..CALLS).flat_map(|call| [(call, 0), (call, 1)]) {
        let (Service { client, .. }, ids) = &sizes[size];
        let mut note =
            |name, since: Instant| times.entry(name).or_default()[size].push(since.elapsed().as_secs_f64() * 1000.0);
        let started = Instant::now();
        queues[size].claim("bench", &[], Duration::from_secs(3600)).await.unwrap().unwrap();
        note("claim", started);
        let started = Instant::now();
        client.get(&ids[call * 7919 % ids.len()]).await;
        note("GetJob", started);
        for (name, filter) in [
            ("ListJobs", json!({})),
            ("ListJobs, succeeded", json!({"state": "STATE_SUCCEEDED"})),
            ("ListJobs, failed (none)", json!({"state": "STATE_FAILED"})),
            ("ListJobs, a rare queue", json!({"queue": "rare"})),
            ("ListJobs, a rare label", json!({"labels": {"shift": "rare"}})),
        ] {
            let (filter, started) = (serde_json::from_value(filter).unwrap(), Instant::now());
            client.list(filter).await;
            note(name, started);
        }
    }
    for (name, times) in times {
        let [small, large] = times.map(median);
        println!("{name}: {small:.2} ms, and with ten times the jobs {large:.2} ms: {:.2} times", large / small);
    }
}

fn report_memory(name: &str, process: &Process) {
    let solvers: Vec<u64> = children(process.pid()).into_iter().map(|solver| memory_mb(solver, "VmRSS")).collect();
    println!("{name}: {} MiB resident; solver processes {solvers:?}", memory_mb(process.pid(), "VmRSS"));
}

pub async fn watches() {
    let service = service().await;
    sleep(Duration::from_secs(2)).await;
    report_memory("an idle server", &service.server);
    let mut watches = Vec::new();
    for job in service.client.submit_all(tiny_problems(1000)).await.jobs {
        watches.push(service.client.open_watch(&job.id).await);
    }
    println!("1,000 open watches: {} connections", service.database.connections("true").await);
    report_memory("that server", &service.server);
    let (worker, started) = (service.worker(&["--slots", "2"]), Instant::now());
    for mut watch in watches {
        while !watch.message().await.unwrap().unwrap().state().is_final() {}
    }
    println!("all saw their results {:.2?} after a worker was started", started.elapsed());

    empty(&service.database).await;
    submit_all(&service, &tiny_problems(50_000)).await;
    seconds_to_drain(&service.database).await;
    sleep(Duration::from_secs(15)).await;
    report_memory("an idle server after 50,000 jobs", &service.server);
    report_memory("an idle worker after 50,000 jobs", &worker);
    let before = spent(&service.database).await;
    sleep(Duration::from_secs(30)).await;
    report_cost("an idle server and worker, taking each second as a job", &service.database, before, 30).await;
    let job = service.client.submit(endless()).await;
    sleep(Duration::from_secs(1)).await;
    let before = spent(&service.database).await;
    sleep(Duration::from_secs(30)).await;
    report_cost("the same with a long solve", &service.database, before, 30).await;
    service.client.cancel(&job.id).await;
}

/// Takes a fixed amount of work: a scheme's table for a knapsack, with no limit in sight.
fn cpu_bound(seed: usize) -> v1::SubmitJobRequest {
    let size = |row: usize| 100_000 + (row * 7919 + seed * 104_729) % 900_000;
    let items: Vec<_> = (0..2000).map(|row| json!({"size": size(row), "value": size(row) + 100_000})).collect();
    let options = serde_json::from_value(json!({"scheme": "knapsack-fptas", "epsilon": 0.004})).unwrap();
    v1::SubmitJobRequest { options, ..request(json!({"items": items, "bins": [{"capacity": 5_000_050}]})) }
}

pub async fn workers() {
    let (service, requests) = (service().await, (0..40).map(cpu_bound).collect::<Vec<_>>());
    let mut seconds = [Vec::new(), Vec::new()];
    for count in [1, 2].repeat(3) {
        empty(&service.database).await;
        submit_all(&service, &requests).await;
        let _workers: Vec<_> = (0..count).map(|_| service.worker(&[])).collect();
        seconds[count - 1].push(seconds_to_drain(&service.database).await);
    }
    println!("one worker: {} s; two: {} s", spread(&seconds[0], 2), spread(&seconds[1], 2));
    let [one, two] = seconds.map(median);
    println!("{:.2} times as fast", one / two);
}
