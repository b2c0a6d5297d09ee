//! Requests that are refused before anything is queued, and what the refusals say.

use std::io::Write;

use packhorse_proto::v1;
use prost::Message;
use serde_json::{Value, json};
use tonic::Code;
use tonic::codec::CompressionEncoding;
use tonic_types::StatusExt;

use crate::harness::problems::{easy, request};
use crate::harness::{Service, blamed, memory_mb};

#[tokio::test]
async fn bad_input_is_refused_with_its_field() {
    let service = Service::start().await;
    let with =
        |fields: Value| v1::SubmitJobRequest { problem: easy(1).problem, ..serde_json::from_value(fields).unwrap() };
    let unknown_goal = v1::Problem { goal: 7, ..Default::default() };
    let cases = [
        (v1::SubmitJobRequest::default(), "problem"),
        (v1::SubmitJobRequest { problem: Some(unknown_goal), ..Default::default() }, "problem.goal"),
        (request(json!({"items": [{"size": 1}, {"size": "NaN"}]})), "problem.items[1].size"),
        (
            request(json!({"items": [{"size": 1, "placements": [{"bin": "x".repeat(100_000)}]}]})),
            "problem.items[0].placements[0].bin",
        ),
        (request(json!({"bins": vec![json!({}); 200_001]})), "problem.bins"),
        (with(json!({"queue": "a,b"})), "queue"),
        (with(json!({"options": {"scheme": "magic"}})), "options.scheme"),
        (with(json!({"options": {"epsilon": -0.1}})), "options.epsilon"),
        (with(json!({"options": {"epsilon": "NaN"}})), "options.epsilon"),
        (with(json!({"options": {"timeLimit": "-1s"}})), "options.time_limit"),
        (with(json!({"options": {"timeLimit": "9000000000000000000s"}})), "options.time_limit"),
        (with(json!({"options": {"threads": 0}})), "options.threads"),
        (with(json!({"options": {"startPlan": [{"bin": "9"}]}})), "options.start_plan[0].bin"),
        (with(json!({"options": {"startPlan": [{"bin": "1", "count": 1}]}})), "options.start_plan"),
        (with(json!({"requestId": "a\0b"})), "request_id"),
        (with(json!({"queue": "q".repeat(129)})), "queue"),
        (with(json!({"labels": {"key": "\0"}})), "labels[\"key\"]"),
        (
            v1::SubmitJobRequest {
                run_after: Some(pbjson_types::Timestamp { seconds: i64::MAX, nanos: 0 }),
                ..easy(1)
            },
            "run_after",
        ),
    ];
    for (request, field) in cases {
        assert_eq!(blamed(&service.client.rpc().submit_job(request.clone()).await.unwrap_err()), field);
        let batch = v1::SubmitJobsRequest { requests: vec![easy(1), request], ..Default::default() };
        assert_eq!(blamed(&service.client.rpc().submit_jobs(batch).await.unwrap_err()), format!("requests[1].{field}"));
    }
    for (filter, field) in [
        (json!({"pageSize": -1}), "page_size"),
        (json!({"pageToken": "é".repeat(20)}), "page_token"),
        (json!({"queue": "\0"}), "queue"),
    ] {
        let filter: v1::ListJobsRequest = serde_json::from_value(filter).unwrap();
        assert_eq!(blamed(&service.client.rpc().list_jobs(filter).await.unwrap_err()), field);
    }
    assert_eq!(service.client.list(Default::default()).await.jobs, []);
}

#[tokio::test]
async fn a_request_over_the_size_limit_is_refused_by_name_compressed_or_not() {
    let service = Service::start().await;
    let huge = v1::SubmitJobRequest { queue: "q".repeat(129 << 20), ..easy(1) };
    for mut rpc in [service.client.rpc(), service.client.rpc().send_compressed(CompressionEncoding::Gzip)] {
        let status = rpc.submit_job(huge.clone()).await.unwrap_err();
        assert_eq!(blamed(&status), "request");
        assert!(status.message().contains("128 MiB"));
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn requests_that_would_grow_to_gigabytes_are_refused_in_little_memory() {
    let service = Service::start().await;
    let compressed = |message: &[u8]| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        gzip.write_all(message).unwrap();
        gzip.finish().unwrap()
    };
    let empty_rows = v1::Problem { items: vec![Default::default(); 2_000_000], ..Default::default() };
    let one = v1::SubmitJobsRequest {
        requests: vec![v1::SubmitJobRequest { problem: Some(empty_rows), ..Default::default() }],
        ..Default::default()
    };
    let bombs =
        [(compressed(&vec![0; 1 << 30]), "128 MiB"), (compressed(&one.encode_to_vec().repeat(30)), "empty rows")];

    let mut calls = tokio::task::JoinSet::new();
    for (body, cause) in bombs.iter().cycle().take(16).cloned() {
        let client = service.client.clone();
        calls.spawn(async move {
            let status = client.refusal_of("SubmitJobs", &body, true).await;
            assert!(blamed(&status) == "request" && status.message().contains(cause), "{status:?}");
        });
    }
    service.client.submit(easy(1)).await;
    calls.join_all().await;
    let peak = memory_mb(service.server.pid(), "VmHWM");
    assert!(peak < 640, "{peak} MiB");
}

#[tokio::test]
async fn sql_and_nul_in_names_stay_text() {
    const SQL: &str = "'); DROP TABLE packhorse.jobs; -- $1 \\ %_ \"{}";
    let service = Service::start().await;
    let (_worker, id) = (service.worker(&["--queue", SQL]), format!("{SQL}\0"));
    let request = v1::SubmitJobRequest {
        request_id: SQL.to_owned(),
        queue: SQL.to_owned(),
        labels: [(SQL.to_owned(), SQL.to_owned())].into(),
        ..request(json!({"items": [{"id": id, "size": 1}], "bins": [{"id": id, "capacity": 1}]}))
    };
    let job = service.client.finished(&service.client.submit(request.clone()).await.id).await;
    assert_eq!((&*job.request_id, &*job.queue, &job.labels), (SQL, SQL, &request.labels));
    let bin = &job.result.as_ref().unwrap().bins[0];
    assert_eq!((&bin.bin, &bin.items[0].item), (&id, &id));
    let filter = v1::ListJobsRequest { queue: request.queue, labels: request.labels, ..Default::default() };
    assert_eq!(service.client.list(filter).await.jobs[0].id, job.id);
}

#[tokio::test]
async fn a_job_that_does_not_exist_is_not_found() {
    let service = Service::start().await;
    let mut rpc = service.client.rpc();
    for id in ["00000000-0000-7000-8000-000000000000", "no\0such"] {
        let id = || id.to_owned();
        let statuses = [
            rpc.get_job(v1::GetJobRequest { id: id() }).await.unwrap_err(),
            rpc.watch_job(v1::WatchJobRequest { id: id() }).await.unwrap_err(),
            rpc.read_plan(v1::ReadPlanRequest { id: id() }).await.unwrap_err(),
            rpc.cancel_job(v1::CancelJobRequest { id: id() }).await.unwrap_err(),
            rpc.retry_job(v1::RetryJobRequest { id: id(), ..Default::default() }).await.unwrap_err(),
            rpc.delete_job(v1::DeleteJobRequest { id: id() }).await.unwrap_err(),
        ];
        for status in statuses {
            assert_eq!(
                (status.code(), &*status.get_details_error_info().unwrap().reason),
                (Code::NotFound, "JOB_NOT_FOUND")
            );
        }
    }
    assert_eq!(blamed(&rpc.get_job(v1::GetJobRequest::default()).await.unwrap_err()), "id");
    let queued = service.client.submit(easy(1)).await;
    assert_eq!(
        rpc.read_plan(v1::ReadPlanRequest { id: queued.id }).await.unwrap_err().code(),
        Code::FailedPrecondition
    );
}
