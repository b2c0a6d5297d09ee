//! Rates and latency, in turns with an earlier release. Each run has a new cluster, as their schemas may differ.

use std::time::Instant;

use crate::harness::{BINARY, Client, Database, Process, Service};
use crate::speed::{DRAINED, ONE_AT_A_TIME, drain_rate, empty, median_latency, submit_all};
use crate::{median, spread, tiny_problems};

const RUNS: usize = 7;
const MEASURES: [(&str, usize); 3] = [("submit, jobs/s", 0), ("drain, jobs/s", 0), ("latency, ms", 2)];

/// One figure for each of the `MEASURES`.
async fn measure(binary: &str) -> [f64; 3] {
    let (database, requests) = (Database::on_socket(), tiny_problems(DRAINED));
    let server = Process::server_of(binary, &database.url, &[]);
    let service = Service { client: Client::connect(&server).await, server, database };
    let started = Instant::now();
    submit_all(&service, &requests).await;
    let submitted = DRAINED as f64 / started.elapsed().as_secs_f64();
    let drained = drain_rate(&service.database, binary, DRAINED).await;
    empty(&service.database).await;
    [submitted, drained, median_latency(&service, binary, &requests[..ONE_AT_A_TIME]).await]
}

pub async fn compare() {
    let Ok(earlier) = std::env::var("EARLIER") else { return println!("skipped: EARLIER names no binary") };
    let mut runs = Vec::new();
    for _ in 0..RUNS {
        runs.push([measure(&earlier).await, measure(BINARY).await]);
    }
    for (index, (name, decimals)) in MEASURES.into_iter().enumerate() {
        let of = |release: usize| spread(&Vec::from_iter(runs.iter().map(|run| run[release][index])), decimals);
        let ratio = median(runs.iter().map(|[earlier, now]| now[index] / earlier[index]).collect());
        println!("{name}: earlier {}, now {}, median ratio {ratio:.3}", of(0), of(1));
    }
}
