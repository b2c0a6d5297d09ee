//! Each named scheme through `solve` and through the service.

use packhorse_proto::v1;
use serde_json::{Value, json};

use crate::harness::problems::{ran_step, request};
use crate::harness::{Service, run_with_input};

/// Each scheme with a problem of its own kind, the optimum, and a step that only that scheme takes.
fn cases() -> Vec<(&'static str, Value, f64, &'static str)> {
    let items = json!([{"size": 52, "count": 60}, {"size": 29, "count": 60}, {"size": 27, "count": 60}, {"size": 21, "count": 120}]);
    let plain = json!({"items": items, "bins": [{"capacity": 100}]});
    let offcuts =
        json!({"items": items, "bins": [{"capacity": 100, "cost": 1}, {"capacity": 50, "cost": 0, "count": 20}]});
    let limited = json!({"items": items, "bins": [{"capacity": 100, "max_items": 3}]});
    let classes = json!({
        "items": [{"size": 60, "count": 5, "classes": ["a"]}, {"size": 1, "count": 30, "classes": ["b"]}, {"size": 40, "count": 5, "classes": ["c"]}],
        "bins": [{"capacity": 100, "max_classes": 2}],
    });
    let orders = json!([{"size": 6, "value": 9, "count": 4, "classes": ["a"]}, {"size": 5, "value": 6, "count": 4, "classes": ["b"]}, {"size": 4, "value": 7, "classes": ["c"]}]);
    let one_bin = json!({"items": orders, "bins": [{"capacity": 16}]});
    let many_bins = json!({"items": orders, "bins": [{"capacity": 16}, {"capacity": 11, "count": 2}]});
    let set_ups = |count: u32| json!({"items": orders, "bins": [{"capacity": 16, "count": count, "max_classes": 1}]});
    vec![
        ("knapsack-fptas", one_bin, 25.0, "profit-table"),
        ("class-knapsack", set_ups(1), 18.0, "class-values"),
        ("greedy-knapsacks", many_bins.clone(), 55.0, "greedy-bin"),
        ("shmoys-tardos", many_bins.clone(), 55.0, "assignment-lp"),
        ("chekuri-khanna", many_bins.clone(), 55.0, "small-block"),
        ("jansen", many_bins, 55.0, "flow"),
        ("class-ptas", set_ups(3), 54.0, "colour-sets"),
        ("karmarkar-karp", offcuts.clone(), 80.0, "configuration-lp"),
        ("jansen-bin-packing", offcuts.clone(), 80.0, "pre-assignment"),
        ("level-dp", offcuts, 80.0, "level-state"),
        ("epstein-levin", limited, 100.0, "small-k"),
        ("class-dual-ptas", classes, 6.0, "small-item-elimination"),
        ("near-identical-partition", plain, 90.0, "identical-segments"),
    ]
}

fn with_options(problem: Value, options: Value) -> v1::SubmitJobRequest {
    v1::SubmitJobRequest { options: Some(serde_json::from_value(options).unwrap()), ..request(problem) }
}

#[tokio::test]
async fn the_service_and_solve_give_the_same_proven_result() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    for (scheme, problem, optimum, step) in cases() {
        let job = service
            .client
            .submit(with_options(problem.clone(), json!({"scheme": scheme, "allow_overfill": true})))
            .await;
        let result = service.client.finished(&job.id).await.result.unwrap();
        assert!(result.scheme == scheme && ran_step(&result, step), "{result:?}");
        let (objective, bound) = (result.objective.unwrap(), result.bound.unwrap());
        let is_near = match result.goal() {
            v1::Goal::MaxValue => {
                bound >= optimum && objective >= if scheme == "shmoys-tardos" { 0.5 } else { 0.9 } * optimum
            }
            _ => bound <= optimum && objective <= 1.1 * optimum,
        };
        assert!(is_near, "{result:?}");
        assert_ne!(result.guarantee.as_ref().unwrap().proof(), v1::Proof::None, "{result:?}");

        let solved =
            run_with_input(&["solve", "-", "--json", "--scheme", scheme, "--allow-overfill"], problem.to_string());
        let local: v1::Result = solved.json();
        assert_eq!((solved.code, local.bins, local.guarantee), (0, result.bins, result.guarantee));
    }
}

#[test]
fn an_overfull_plan_says_so_and_verify_wants_to_be_told() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("problem.json");
    std::fs::write(
        &path,
        json!({"items": [{"size": 501, "count": 10}, {"size": 499}], "bins": [{"capacity": 1000}]}).to_string(),
    )
    .unwrap();
    let path = path.to_str().unwrap();
    let solved = run_with_input(&["solve", path, "--json", "--scheme", "class-dual-ptas", "--allow-overfill"], "");
    let result: v1::Result = solved.json();
    assert_eq!(
        (result.status(), result.objective, result.bound, result.gap),
        (v1::Status::Feasible, Some(6.0), Some(10.0), None)
    );
    assert_eq!(result.overfill, 2.0);
    assert_eq!(run_with_input(&["verify", path, "-", "--allow-overfill"], &solved.stdout).code, 0);
    assert_ne!(run_with_input(&["verify", path, "-"], &solved.stdout).code, 0);
}

#[tokio::test]
async fn a_wrong_pairing_is_refused_at_submit_with_the_way_out() {
    let service = Service::start().await;
    let problem = json!({"items": [{"size": 1, "count": 9}], "bins": [{"capacity": 5}]});
    let with_penalty = json!({"items": [{"size": 1, "penalty": 2}], "bins": [{"capacity": 5}]});
    for (problem, options, expected) in [
        (
            &with_penalty,
            json!({"scheme": "level-dp"}),
            "does not take `penalty`; schemes that take this problem: auto, first-fit-decreasing, best-fit-decreasing, epstein-levin",
        ),
        (&problem, json!({"scheme": "near-identical-partition", "epsilon": 0.5}), "must be above 0 and below 0.5"),
        (&problem, json!({"scheme": "epstein-levin", "epsilon": 0}), "auto takes 0"),
        (&problem, json!({"scheme": "class-dual-ptas"}), "allow_overfill: must be set"),
        (&problem, json!({"scheme": "jansen"}), "jansen does not take GOAL_MIN_COST"),
    ] {
        let refusal = service.client.rpc().submit_job(with_options(problem.clone(), options)).await.unwrap_err();
        assert!(refusal.code() == tonic::Code::InvalidArgument && refusal.message().contains(expected), "{refusal:?}");
    }
}
