//! Measures the service, on private clusters with fsync on. `make bench-service` runs it; the
//! arguments name the parts to run, and docs/benchmarks.md explains each.

mod earlier;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/e2e/harness/mod.rs"]
mod harness;
mod night;
mod scale;
mod speed;

use std::time::Instant;

use packhorse_proto::v1;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

const PARTS: [&str; 12] = [
    "drain",
    "latency",
    "submit",
    "earlier",
    "history",
    "watches",
    "workers",
    "queues",
    "cancel",
    "deadline",
    "switchover",
    "chaos",
];

#[tokio::main]
async fn main() {
    // Cargo adds --bench to a benchmark's run, and not when it only tests that this builds.
    let (flags, mut parts): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|arg| arg.starts_with("--"));
    if parts.is_empty() && flags.iter().any(|flag| flag == "--bench") {
        parts = PARTS.map(String::from).into();
    }
    for part in parts {
        println!("\n## {part}");
        match &*part {
            "drain" => speed::drain().await,
            "latency" => speed::latency().await,
            "submit" => speed::submit().await,
            "earlier" => earlier::compare().await,
            "history" => scale::history().await,
            "watches" => scale::watches().await,
            "workers" => scale::workers().await,
            "queues" => night::queues().await,
            "cancel" => night::cancel().await,
            "deadline" => night::deadline().await,
            "switchover" => night::switchover().await,
            "chaos" => chaos().await,
            _ => panic!("the parts are {PARTS:?}"),
        }
    }
}

async fn chaos() {
    let seed = std::env::var("SEED").map_or(1, |seed| seed.parse().expect("SEED is a number"));
    let started = Instant::now();
    let tally = harness::chaos::run(seed, 20_000, 15).await;
    println!("seed {seed}, {:.0?}, audit passed: {tally:?}", started.elapsed());
}

/// Cutting lists of three to six lengths, one to five pieces of each, all different.
fn tiny_problems(count: usize) -> Vec<v1::SubmitJobRequest> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut problem = || {
        let items: Vec<_> = (0..random.random_range(3..=6))
            .map(|_| json!({"size": random.random_range(300..3000), "count": random.random_range(1..=5)}))
            .collect();
        harness::problems::request(json!({"items": items, "bins": [{"capacity": 6000}], "kerf": 3}))
    };
    (0..count).map(|_| problem()).collect()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median, and the lowest and the highest.
fn spread(values: &[f64], decimals: usize) -> String {
    let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    format!("{:.decimals$} ({low:.decimals$} to {high:.decimals$})", median(values.to_vec()))
}
