//! How the service bears a long history, many watches and more workers.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use packhorse_proto::v1;
use packhorse_queue::Queue;
use serde_json::json;
use tokio::time::sleep;

use crate::harness::problems::endless;
use crate::harness::{Process, Service, children, memory_mb, run_with_input};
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
    // Or autovacuum would count.
    empty(&service.database).await;
    let before = spent(&service.database).await;
    sleep(Duration::from_secs(30)).await;
    report_cost("an idle server and worker, taking each second as a job", &service.database, before, 30).await;
    let job = service.client.submit(endless()).await;
    sleep(Duration::from_secs(1)).await;
    let before = spent(&service.database).await;
    sleep(Duration::from_secs(30)).await;
    report_cost("the same with a long solve", &service.database, before, 30).await;
    println!(
        "it saved {} improvements",
        service.database.value::<i64>("SELECT count(*) FROM packhorse.progress").await
    );
    service.client.cancel(&job.id).await;
}

/// Takes a fixed amount of work: with one thread and one seed, the same steps reach the same gap.
fn cpu_bound() -> v1::SubmitJobRequest {
    let mut request = endless();
    request.options.get_or_insert_default().epsilon = Some(0.01);
    request
}

/// The same solves with no service, which shows what the machine's second core is worth.
fn seconds_without_service(jobs: usize, at_once: usize) -> f64 {
    let (problem, started) = (serde_json::to_string(&cpu_bound().problem).unwrap(), Instant::now());
    let solve = || assert_eq!(run_with_input(&["solve", "-", "--threads", "1", "--epsilon", "0.01"], &problem).code, 0);
    std::thread::scope(|scope| {
        for _ in 0..at_once {
            scope.spawn(|| (0..jobs / at_once).for_each(|_| solve()));
        }
    });
    started.elapsed().as_secs_f64()
}

pub async fn workers() {
    const JOBS: usize = 48;
    let (service, requests) = (service().await, vec![cpu_bound(); JOBS]);
    let (mut served, mut alone) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    for count in [1, 2].repeat(5) {
        empty(&service.database).await;
        submit_all(&service, &requests).await;
        let workers: Vec<_> = (0..count).map(|_| service.worker(&[])).collect();
        let seconds = seconds_to_drain(&service.database).await;
        let results = workers.iter().flat_map(|worker| worker.logged("job finished"));
        let solving: f64 = results.map(|entry| entry["result.seconds"].as_f64().unwrap()).sum();
        println!("{count}: the slots spent {:.1} % of the time solving", 100.0 * solving / seconds / count as f64);
        served[count - 1].push(seconds);
        drop(workers);
        alone[count - 1].push(seconds_without_service(JOBS, count));
    }
    for (name, seconds) in [("workers", served), ("processes of `solve`", alone)] {
        print!("one and two {name}: {} s and {} s: ", spread(&seconds[0], 2), spread(&seconds[1], 2));
        let [one, two] = seconds.map(median);
        println!("{:.2} times as fast", one / two);
    }
}
