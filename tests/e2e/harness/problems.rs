//! Requests whose answers are known, and one that never finishes.

use std::time::Duration;

use packhorse_model::Problem;
use packhorse_proto::v1;
use serde_json::{Value, json};

pub fn request(problem: Value) -> v1::SubmitJobRequest {
    v1::SubmitJobRequest { problem: Some(serde_json::from_value(problem).unwrap()), ..Default::default() }
}

/// Needs exactly `bins` bins.
pub fn easy(bins: u32) -> v1::SubmitJobRequest {
    request(json!({"items": [{"size": 6, "count": bins}, {"size": 4, "count": bins}], "bins": [{"capacity": 10}]}))
}

/// An assignment in which the cheap placements are the large ones. Plans come at once and keep
/// improving, and a proof is out of any solver's reach.
pub fn endless() -> v1::SubmitJobRequest {
    let mut state = 1_u64;
    let mut draw = |below: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % below
    };
    let mut placement = |bin: u32| {
        let size = 1 + draw(1000);
        json!({"bin": bin.to_string(), "size": size, "cost": 1200 - size - draw(200)})
    };
    let items: Vec<Value> =
        (0..300).map(|_| json!({"placements": (1..=30).map(&mut placement).collect::<Vec<_>>()})).collect();
    let bins = vec![json!({"capacity": 4000, "count": 1, "cost": 0}); 30];
    limited(request(json!({"items": items, "bins": bins})), 600.0)
}

pub fn limited(mut request: v1::SubmitJobRequest, seconds: f64) -> v1::SubmitJobRequest {
    request.options.get_or_insert_default().time_limit = Some(Duration::from_secs_f64(seconds).into());
    request
}

/// Runs the checker on a result of `request`, and returns its objective.
pub fn verified(request: &v1::SubmitJobRequest, result: &v1::Result) -> f64 {
    let problem = Problem::try_from(request.problem.clone().unwrap()).unwrap();
    packhorse_proto::verify(&problem, result, false).unwrap();
    result.objective.unwrap()
}

pub fn ran_step(result: &v1::Result, name: &str) -> bool {
    result.steps.iter().any(|step| step.name == name)
}
