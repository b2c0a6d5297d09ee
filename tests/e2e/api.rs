//! Each RPC, used as intended.

use std::collections::BTreeMap;

use packhorse_proto::v1;
use serde_json::json;
use tokio_stream::StreamExt;
use tonic::Code;

use crate::harness::problems::{easy, endless, limited, ran_step, request, verified};
use crate::harness::{Service, blamed, eventually};

fn ids(jobs: &[v1::Job]) -> Vec<&str> {
    jobs.iter().map(|job| job.id.as_str()).collect()
}

fn named(request_id: &str, request: v1::SubmitJobRequest) -> v1::SubmitJobRequest {
    v1::SubmitJobRequest { request_id: request_id.to_owned(), ..request }
}

fn labels(pairs: &[(&str, &str)]) -> BTreeMap<String, String> {
    pairs.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())).collect()
}

#[tokio::test]
async fn a_watch_follows_a_job_from_the_queue_through_its_improvements() {
    let service = Service::start().await;
    let job = service.client.submit(endless()).await;
    let mut watch =
        service.client.rpc().watch_job(v1::WatchJobRequest { id: job.id.clone() }).await.unwrap().into_inner();
    assert_eq!(watch.next().await.unwrap().unwrap(), job);
    assert_eq!((job.state(), job.attempts, &*job.queue, &*job.scheme), (v1::State::Queued, 0, "default", "auto"));

    let worker = service.worker(&[]);
    let mut seen = Vec::new();
    while seen.len() < 3 {
        let update = watch.next().await.unwrap().unwrap();
        assert_eq!((update.state(), &update.result), (v1::State::Running, &None));
        seen.extend(update.objective.zip(update.bound));
    }
    assert!(seen.is_sorted_by(|a, b| a != b && a.0 >= b.0 && a.1 <= b.1), "{seen:?}");
    let mut so_far = v1::Result::default();
    service.client.read_plan(&job.id, &mut so_far).await;
    assert!(!so_far.bins.is_empty());

    assert!(service.client.cancel(&job.id).await.cancel_requested);
    let last = watch.collect::<Result<Vec<_>, _>>().await.unwrap().pop().unwrap();
    let result = last.result.as_ref().unwrap();
    assert_eq!((last.state(), last.attempts, last.failures), (v1::State::Cancelled, 1, 0));
    assert_eq!((result.status(), result.stop_reason()), (v1::Status::Feasible, v1::StopReason::Cancelled));
    assert!(verified(&endless(), result) <= seen[2].0);
    assert_eq!(service.client.cancel(&job.id).await, last);
    assert_eq!(worker.await_log("job finished").await["span"]["job_id"], job.id);
    assert_eq!(service.server.logged("job accepted")[0]["job_id"], job.id);
}

#[tokio::test]
async fn a_retry_is_a_new_job_that_starts_from_the_old_plan() {
    let service = Service::start().await;
    let (client, _worker) = (&service.client, service.worker(&[]));
    let first =
        client.submit(v1::SubmitJobRequest { priority: 4, labels: labels(&[("shift", "night")]), ..endless() }).await;
    let options = limited(easy(1), 0.0).options;
    let retry = v1::RetryJobRequest { id: first.id.clone(), options, request_id: "again".to_owned(), deadline: None };
    assert_eq!(client.rpc().retry_job(retry.clone()).await.unwrap_err().code(), Code::FailedPrecondition);
    client.with_a_plan(&first.id).await;
    client.cancel(&first.id).await;
    let first = client.finished(&first.id).await;

    let second = client.rpc().retry_job(retry.clone()).await.unwrap().into_inner();
    assert_eq!((&second.retry_of, second.priority, &second.labels), (&first.id, 4, &first.labels));
    let result = client.finished(&second.id).await.result.unwrap();
    assert_eq!(result.stop_reason(), v1::StopReason::TimeLimit);
    assert!(verified(&endless(), &result) <= first.objective.unwrap());
    assert_eq!(client.get(&first.id).await, first);

    client.rpc().delete_job(v1::DeleteJobRequest { id: first.id }).await.unwrap();
    assert_eq!(client.rpc().retry_job(retry).await.unwrap().into_inner().id, second.id);
}

#[tokio::test]
async fn a_start_plan_is_improved_on_by_auto_and_ignored_by_a_named_scheme() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    let alone = |item| json!({"bin": "1", "count": 3, "items": [{"item": item, "count": 1}]});
    for (scheme, is_used) in [("auto", true), ("best-fit-decreasing", false)] {
        let options = serde_json::from_value(json!({"scheme": scheme, "startPlan": [alone("1"), alone("2")]})).unwrap();
        let job = service.client.submit(v1::SubmitJobRequest { options, ..easy(3) }).await;
        let result = service.client.finished(&job.id).await.result.unwrap();
        assert_eq!((&*result.scheme, result.objective, ran_step(&result, "start-plan")), (scheme, Some(3.0), is_used));
        assert_eq!((job.warnings.is_empty(), &job.warnings), (is_used, &result.warnings));
    }
}

#[tokio::test]
async fn a_request_id_makes_one_job_however_often_and_from_wherever_it_comes() {
    let service = Service::start().await;
    let client = &service.client;
    let racers: Vec<_> = (0..20)
        .map(|_| client.clone())
        .map(|client| tokio::spawn(async move { client.submit(named("a", easy(2))).await }))
        .collect();
    let job = client.submit(named("a", easy(2))).await;
    for racer in racers {
        assert_eq!(racer.await.unwrap(), job);
    }
    let others = [
        easy(3),
        v1::SubmitJobRequest { priority: 1, ..easy(2) },
        v1::SubmitJobRequest { validate_only: true, ..easy(3) },
    ];
    for other in others {
        assert_eq!(client.rpc().submit_job(named("a", other)).await.unwrap_err().code(), Code::AlreadyExists);
    }
    assert_eq!(client.submit(v1::SubmitJobRequest { validate_only: true, ..easy(3) }).await.id, "");
    assert_eq!(ids(&client.list(Default::default()).await.jobs), [&job.id]);

    let delete = v1::DeleteJobRequest { id: job.id.clone() };
    assert_eq!(client.rpc().delete_job(delete.clone()).await.unwrap_err().code(), Code::FailedPrecondition);
    let cancelled = client.cancel(&job.id).await;
    assert_eq!((cancelled.state(), cancelled.attempts, cancelled.result), (v1::State::Cancelled, 0, None));
    client.rpc().delete_job(delete.clone()).await.unwrap();
    assert_eq!(client.rpc().delete_job(delete).await.unwrap_err().code(), Code::NotFound);
    assert_ne!(client.submit(named("a", easy(3))).await.id, job.id);
}

#[tokio::test]
async fn a_batch_goes_in_whole_or_not_at_all() {
    let service = Service::start().await;
    let client = &service.client;
    let submit = async |request_id: &str, requests| {
        let batch = v1::SubmitJobsRequest { requests, request_id: request_id.to_owned(), validate_only: false };
        client.rpc().submit_jobs(batch).await.map(tonic::Response::into_inner)
    };
    let batch = submit("night", vec![easy(1), named("own", easy(2)), easy(3)]).await.unwrap();
    assert!(!batch.batch_id.is_empty() && batch.jobs.iter().all(|job| job.batch_id == batch.batch_id));
    assert_eq!(submit("night", vec![easy(1), named("own", easy(2)), easy(3)]).await.unwrap(), batch);

    let refused = [
        ("night", vec![easy(1)], Code::AlreadyExists),
        ("own", vec![easy(2)], Code::AlreadyExists),
        ("", vec![named("night", easy(1))], Code::AlreadyExists),
        ("both", vec![named("both", easy(1))], Code::InvalidArgument),
        ("", vec![easy(1), named("own", easy(9))], Code::AlreadyExists),
        ("", vec![easy(1), request(json!({"kerf": -1}))], Code::InvalidArgument),
        ("", vec![named("twice", easy(1)), named("twice", easy(1))], Code::InvalidArgument),
        ("", vec![easy(1); 10_001], Code::InvalidArgument),
        ("", vec![], Code::InvalidArgument),
    ];
    for (request_id, requests, code) in refused {
        assert_eq!(submit(request_id, requests).await.unwrap_err().code(), code);
    }
    assert_eq!(client.list(Default::default()).await.jobs.len(), 3);

    let mixed = submit("", vec![easy(4), named("own", easy(2))]).await.unwrap();
    assert_eq!((&mixed.jobs[0].batch_id, &mixed.jobs[1]), (&mixed.batch_id, &batch.jobs[1]));
}

#[tokio::test]
async fn the_largest_batch_and_its_pages_fit_a_default_client() {
    let service = Service::start().await;
    let note = "x".repeat(1000);
    let labelled =
        v1::SubmitJobRequest { labels: (0..5).map(|key| (key.to_string(), note.clone())).collect(), ..easy(1) };
    let batch = service.client.submit_all(vec![labelled; 10_000]).await;
    let mut request = v1::ListJobsRequest { page_size: 5000, ..Default::default() };
    let mut listed = Vec::new();
    loop {
        let page = service.client.list(request.clone()).await;
        listed.extend(page.jobs);
        request.page_token = page.next_page_token;
        if request.page_token.is_empty() {
            break;
        }
    }
    listed.reverse();
    assert_eq!((listed.len(), ids(&listed)), (10_000, ids(&batch.jobs)));
}

#[tokio::test]
async fn jobs_are_listed_by_state_queue_label_and_batch() {
    let service = Service::start().await;
    let client = &service.client;
    let sql = "x'); DROP TABLE packhorse.jobs; --";
    let plain = client.submit(easy(1)).await;
    let tagged = client
        .submit(v1::SubmitJobRequest { queue: sql.to_owned(), labels: labels(&[("a", sql), ("b", "2")]), ..easy(1) })
        .await;
    let batch = client.submit_all(vec![easy(1), easy(2)]).await;
    client.cancel(&plain.id).await;

    let found = async |filter| client.list(serde_json::from_value(filter).unwrap()).await;
    assert_eq!(ids(&found(json!({"state": "STATE_CANCELLED"})).await.jobs), [&plain.id]);
    assert_eq!(found(json!({"queue": sql})).await.jobs, std::slice::from_ref(&tagged));
    assert_eq!(ids(&found(json!({"labels": {"a": sql}})).await.jobs), [&tagged.id]);
    assert_eq!(found(json!({"labels": {"a": sql, "b": "3"}})).await.jobs, []);
    let first = found(json!({"batchId": batch.batch_id, "pageSize": 1})).await;
    let second = found(json!({"batchId": batch.batch_id, "pageToken": first.next_page_token})).await;
    assert_eq!(([second.jobs, first.jobs].concat(), &*second.next_page_token), (batch.jobs, ""));

    let other_filter = v1::ListJobsRequest { page_token: first.next_page_token, ..Default::default() };
    assert_eq!(client.rpc().list_jobs(other_filter).await.unwrap_err().code(), Code::InvalidArgument);
}

#[tokio::test]
async fn jobs_run_by_priority_when_due_and_only_from_a_workers_queues() {
    let service = Service::start().await;
    let job = |queue: &str, priority, run_after: Option<&str>| v1::SubmitJobRequest {
        queue: queue.to_owned(),
        priority,
        run_after: run_after.map(|time| serde_json::from_value(json!(time)).unwrap()),
        ..easy(1)
    };
    let requests = vec![
        job("a", 0, None),
        job("a", 5, None),
        job("a", -1, None),
        job("a", 0, None),
        job("b", 9, None),
        job("a", 9, Some("2999-01-01T00:00:00Z")),
    ];
    let jobs = service.client.submit_all(requests).await.jobs;
    let worker = service.worker(&["--queue", "c,a"]);
    service.client.finished(&jobs[2].id).await;
    let started: Vec<_> =
        worker.logged("attempt started").iter().map(|entry| entry["span"]["job_id"].clone()).collect();
    assert_eq!(started, [1, 0, 3, 2].map(|index| jobs[index].id.as_str()));
    for waiting in &jobs[4..] {
        assert_eq!(service.client.get(&waiting.id).await.state(), v1::State::Queued);
    }
}

#[tokio::test]
async fn a_plan_too_large_for_one_message_comes_in_pieces() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    // One bin holds more than a message can, and as much again is left out.
    let item = |row: u32| json!({"id": format!("{row:0200}"), "size": 1, "value": 1 + row % 2});
    let large = request(json!({"items": (0..50_000).map(item).collect::<Vec<_>>(), "bins": [{"capacity": 25_000}]}));
    let job = service.client.finished(&service.client.submit(large.clone()).await.id).await;
    let mut result = job.result.unwrap();
    assert!(job.plan_omitted && result.bins.is_empty() && result.unpacked.is_empty());
    assert!(service.client.read_plan(&job.id, &mut result).await > 8);
    assert_eq!((verified(&large, &result), result.bins.len(), result.unpacked.len()), (50_000.0, 1, 25_000));

    let printed: v1::Job = crate::harness::run(&["get", &job.id, "--json", "--server", &service.server.url]).json();
    assert!(printed.result == Some(result) && !printed.plan_omitted);
}

#[tokio::test]
async fn the_largest_problems_result_reaches_a_default_client() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    let (rows, mut largest) = (packhorse_model::limits::ITEM_ROWS.most, request(json!({"bins": [{"capacity": 10}]})));
    // Each piece needs a bin of its own, and the ids bring the request close to its limit.
    let item = |row| v1::Item { id: format!("{row:050}"), size: Some(6.0), ..Default::default() };
    largest.problem.as_mut().unwrap().items = (0..rows).map(item).collect();
    assert!(prost::Message::encoded_len(&largest) > 120 << 20);
    let job = service.client.finished(&service.client.submit(largest.clone()).await.id).await;
    let mut result = job.result.unwrap();
    service.client.read_plan(&job.id, &mut result).await;
    assert_eq!((verified(&largest, &result), job.attempts), (rows as f64, 1));
}

#[tokio::test]
async fn schemes_health_and_both_versions_of_reflection_answer() {
    let service = Service::start().await;
    let schemes = service.client.rpc().list_schemes(v1::ListSchemesRequest {}).await.unwrap().into_inner().schemes;
    assert_eq!(
        schemes.iter().map(|scheme| &*scheme.name).collect::<Vec<_>>(),
        [
            "auto",
            "first-fit-decreasing",
            "best-fit-decreasing",
            "karmarkar-karp",
            "jansen-bin-packing",
            "epstein-levin",
            "class-dual-ptas",
            "near-identical-partition",
            "level-dp",
            "knapsack-fptas",
            "class-knapsack",
            "greedy-knapsacks",
            "shmoys-tardos",
            "chekuri-khanna",
            "jansen",
            "class-ptas"
        ]
    );

    let mut health = tonic_health::pb::health_client::HealthClient::new(service.client.channel.clone());
    for name in ["", "packhorse.v1.JobService"] {
        let answer = health.check(tonic_health::pb::HealthCheckRequest { service: name.to_owned() }).await.unwrap();
        assert_eq!(answer.get_ref().status().as_str_name(), "SERVING");
    }

    macro_rules! reflected {
        ($version:ident) => {{
            use tonic_reflection::pb::$version::{self as pb, server_reflection_request::MessageRequest};
            let message_request = Some(MessageRequest::ListServices(String::new()));
            let requests = tokio_stream::once(pb::ServerReflectionRequest { host: String::new(), message_request });
            let mut client = pb::server_reflection_client::ServerReflectionClient::new(service.client.channel.clone());
            let answer = client.server_reflection_info(requests).await.unwrap().into_inner().next().await;
            format!("{answer:?}")
        }};
    }
    for answer in [reflected!(v1), reflected!(v1alpha)] {
        assert!(answer.contains("packhorse.v1.JobService"), "{answer}");
    }
}

#[tokio::test]
async fn a_long_batch_keeps_its_order_and_is_refused_for_its_first_fault() {
    let service = Service::start().await;
    let numbered = |number: i32| v1::SubmitJobRequest {
        priority: number,
        labels: [("n".into(), number.to_string())].into(),
        ..easy(1)
    };
    let mut requests: Vec<_> = (0..500).map(numbered).collect();
    let jobs = service.client.submit_all(requests.clone()).await.jobs;
    assert!(jobs.iter().map(|job| job.priority).eq(0..500));
    assert_eq!(service.client.get(&jobs[499].id).await, jobs[499]);
    eventually("all are logged", async || (service.server.logged("job accepted").len() == 500).then_some(())).await;

    for faulty in [400, 100] {
        requests[faulty].problem = None;
        let batch = v1::SubmitJobsRequest { requests: requests.clone(), ..Default::default() };
        let refusal = service.client.rpc().submit_jobs(batch).await.unwrap_err();
        assert_eq!(blamed(&refusal), format!("requests[{faulty}].problem"));
    }
}
