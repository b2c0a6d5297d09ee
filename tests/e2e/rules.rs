//! Resources, the rules about what shares a bin, and balances: all at once, through the service and the command line.

use std::fs;

use packhorse_proto::v1;
use serde_json::json;

use crate::harness::problems::{limited, ran_step, request, verified};
use crate::harness::{Service, blamed, folder, run};

/// Each batch job needs a host to itself, and so does the store. One copy of "web" fits beside "render".
fn mixture(goal: &str) -> v1::SubmitJobRequest {
    request(json!({
        "goal": goal,
        "items": [
            {"id": "web", "size": 2, "count": 3, "uses": {"cpu": 1}, "apart": ["web"], "classes": ["linux"]},
            {"id": "db", "size": 3, "uses": {"cpu": 2}, "together": "store", "conflicts": ["web"]},
            {"id": "cache", "size": 1, "count": 2, "uses": {"cpu": 0.5}, "together": "store"},
            {"id": "batch", "size": 1, "count": 2, "uses": {"cpu": 3.5}},
            {"id": "render", "size": 1, "uses": {"cpu": 9}, "placements": [{"bin": "gpu", "uses": {"cpu": 0.1, "gpu": 1}}]},
        ],
        "bins": [
            {"id": "host", "capacity": 10, "count": 5, "limits": {"cpu": 4}, "maxClasses": 1},
            {"id": "gpu", "capacity": 10, "count": 1, "limits": {"cpu": 1.1, "gpu": 1}},
        ],
    }))
}

#[tokio::test]
async fn a_mixture_of_all_rules_is_solved_streamed_and_retried_under_each_goal() {
    let service = Service::start().await;
    let (client, _worker) = (&service.client, service.worker(&[]));
    for (goal, best) in [("GOAL_MIN_COST", 6.0), ("GOAL_MAX_VALUE", 14.0), ("GOAL_BALANCE", 5.0)] {
        let job = client.finished(&client.submit(mixture(goal)).await.id).await;
        let result = job.result.clone().unwrap_or_else(|| panic!("{job:?}"));
        assert_eq!((result.status(), verified(&mixture(goal), &result)), (v1::Status::Optimal, best), "{goal}");
        assert_eq!(result.goal().as_str_name(), goal);
        assert_eq!(result.bins.iter().find(|bin| bin.bin == "gpu").unwrap().uses["gpu"], 1.0);

        let mut streamed = v1::Result::default();
        client.read_plan(&job.id, &mut streamed).await;
        assert_eq!(streamed.bins, result.bins);

        let options = limited(mixture(goal), 0.0).options;
        let retry =
            client.rpc().retry_job(v1::RetryJobRequest { id: job.id.clone(), options, ..Default::default() }).await;
        let again = client.finished(&retry.unwrap().into_inner().id).await.result.unwrap();
        assert!(verified(&mixture(goal), &again) == best && ran_step(&again, "start-plan"), "{again:?}");

        let shown = run(&["get", &job.id, "--server", &service.server.url]).stdout;
        assert!(shown.contains("3 of 4") && shown.contains("(largest load)") == (goal == "GOAL_BALANCE"), "{shown}");
    }
}

#[tokio::test]
async fn a_start_plan_or_a_scheme_that_would_break_a_rule_is_refused() {
    let service = Service::start().await;
    let problem = json!({"items": [{"size": 1, "count": 2, "apart": ["a"]}], "bins": [{"capacity": 5}]});
    let start = json!({"startPlan": [{"bin": "1", "count": 1, "items": [{"item": "1", "count": 2}]}]});
    for (options, field) in
        [(start, "options.start_plan"), (json!({"scheme": "first-fit-decreasing"}), "options.scheme")]
    {
        let request =
            v1::SubmitJobRequest { options: serde_json::from_value(options).unwrap(), ..request(problem.clone()) };
        let refusal = service.client.rpc().submit_job(request).await.unwrap_err();
        assert!(blamed(&refusal) == field && refusal.message().contains("apart"), "{refusal:?}");
    }
}

#[test]
fn verify_proves_a_bound_that_rests_on_the_rules_and_says_that_a_balance_has_no_certificate() {
    let (_dir, path) = folder();
    for (goal, verdict) in
        [("GOAL_MIN_COST", "so the plan is optimal"), ("GOAL_BALANCE", "A balance has no certificate")]
    {
        fs::write(path("problem.json"), serde_json::to_vec(&mixture(goal).problem).unwrap()).unwrap();
        assert_eq!(run(&["solve", &path("problem.json"), "--output", &path("plan.json")]).code, 0);
        let verified = run(&["verify", &path("problem.json"), &path("plan.json")]);
        assert!(verified.code == 0 && verified.stdout.contains(verdict), "{verified:?}");
    }
}
