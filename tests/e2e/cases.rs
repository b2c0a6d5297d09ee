//! The cases in tests/cases give the status and objective in their expected.csv.

use std::fs;

use packhorse_proto::v1;

use crate::harness::problems::{limited, request};
use crate::harness::{Service, run, run_with_input};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases");

/// The path, status and objective of each case.
fn cases() -> Vec<(String, String, Option<f64>)> {
    let mut expected = csv::Reader::from_path(format!("{FOLDER}/expected.csv")).unwrap();
    let rows = expected.records().map(Result::unwrap);
    let cases: Vec<_> =
        rows.map(|row| (format!("{FOLDER}/{}", &row[0]), row[1].to_owned(), row[2].parse().ok())).collect();
    assert_eq!(cases.len() + 1, fs::read_dir(FOLDER).unwrap().count(), "every case has a row");
    cases
}

#[test]
fn solve_gives_the_expected_results_and_verify_accepts_them() {
    for (path, status, objective) in cases() {
        let solved = run(&["solve", &path, "--json", "--time-limit", "2"]);
        let result: v1::Result = solved.json();
        assert_eq!((result.status().as_str_name(), result.objective), (&*status, objective), "{path}");
        assert_eq!((result.bound, result.gap), (objective, objective.map(|_| 0.0)), "{path}");
        assert_eq!(result.reason.is_empty(), objective.is_some(), "{path}");
        assert_eq!(result.reason.contains("\"beam\""), path.ends_with("oversize-item.json"));
        let code = if objective.is_some() { 0 } else { 3 };
        assert_eq!((solved.code, run_with_input(&["verify", &path, "-"], &solved.stdout).code), (code, code), "{path}");
    }
}

#[tokio::test]
async fn the_service_gives_the_expected_results() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    let read = |path| limited(request(serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()), 2.0);
    let batch = service.client.submit_all(cases().into_iter().map(|(path, ..)| read(path)).collect()).await;
    for (job, (path, status, objective)) in batch.jobs.iter().zip(cases()) {
        let job = service.client.finished(&job.id).await;
        assert_eq!((job.state(), job.objective, job.plan_omitted), (v1::State::Succeeded, objective, false), "{path}");
        assert_eq!(job.result.unwrap().status().as_str_name(), status, "{path}");
    }
}
