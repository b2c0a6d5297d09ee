//! Rates and latency, in short turns with an earlier release. Each has a cluster of its own, as their schemas may differ.

use std::time::Instant;

use packhorse_proto::v1;

use crate::harness::{BINARY, Client, Database, Process, Service};
use crate::speed::{drain_rate, empty, median_latency, submit_all};
use crate::{median, spread, tiny_problems};

const TURNS: usize = 15;
const DRAINED: usize = 20_000;
const ONE_AT_A_TIME: usize = 200;
const MEASURES: [(&str, usize); 3] = [("submit, jobs/s", 0), ("drain, jobs/s", 0), ("latency, ms", 2)];

async fn service_of(binary: &str) -> Service {
    let database = Database::on_socket();
    let server = Process::server_of(binary, &database.url, &[]);
    Service { client: Client::connect(&server).await, server, database }
}

/// One figure for each of the `MEASURES`.
async fn measure(service: &Service, binary: &str, requests: &[v1::SubmitJobRequest]) -> [f64; 3] {
    let started = Instant::now();
    submit_all(service, requests).await;
    let submitted = requests.len() as f64 / started.elapsed().as_secs_f64();
    let drained = drain_rate(&service.database, binary, requests.len()).await;
    empty(&service.database).await;
    let latency = median_latency(service, binary, &requests[..ONE_AT_A_TIME]).await;
    empty(&service.database).await;
    [submitted, drained, latency]
}

pub async fn compare() {
    let Ok(earlier) = std::env::var("EARLIER") else { return println!("skipped: EARLIER names no binary") };
    let (theirs, ours, requests) = (service_of(&earlier).await, service_of(BINARY).await, tiny_problems(DRAINED));
    let mut turns = Vec::new();
    for _ in 0..TURNS {
        turns.push([measure(&theirs, &earlier, &requests).await, measure(&ours, BINARY, &requests).await]);
    }
    for (index, (name, decimals)) in MEASURES.into_iter().enumerate() {
        let of = |release: usize| spread(&Vec::from_iter(turns.iter().map(|turn| turn[release][index])), decimals);
        let ratio = median(turns.iter().map(|[earlier, now]| now[index] / earlier[index]).collect());
        println!("{name}: earlier {}, now {}, median ratio {ratio:.3}", of(0), of(1));
    }
}
