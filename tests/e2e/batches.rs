//! A batch as one thing, and deadlines.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use nix::sys::signal::Signal;
use packhorse_proto::v1;
use serde_json::json;
use tokio_stream::StreamExt;
use tonic::Code;

use crate::harness::problems::{easy, endless, limited, request, verified};
use crate::harness::{Client, PATIENCE, Service, folder, http, run, status_and_text};

async fn finished(client: &Client, id: &str) -> v1::Batch {
    let updates = client.rpc().watch_batch(v1::WatchBatchRequest { id: id.to_owned() }).await.unwrap().into_inner();
    tokio::time::timeout(PATIENCE, updates.fold(v1::Batch::default(), |_, batch| batch.unwrap())).await.unwrap()
}

fn due_in(seconds: f64, request: v1::SubmitJobRequest) -> v1::SubmitJobRequest {
    let deadline = DateTime::<Utc>::from(SystemTime::now() + Duration::from_secs_f64(seconds));
    v1::SubmitJobRequest { deadline: Some(deadline.into()), ..request }
}

#[tokio::test]
async fn a_batch_is_counted_cancelled_retried_and_deleted_by_its_own_tenant_only() {
    let service = Service::start().await;
    let (own, stranger) = (service.tenant("own"), service.tenant("stranger"));
    let too_long = request(json!({"items": [{"size": 2}], "bins": [{"capacity": 1}]}));
    let made = own
        .submit_all(vec![easy(1), too_long, due_in(0.0, easy(3)), limited(endless(), 1.0), endless(), easy(2)])
        .await;
    let id = || made.batch_id.clone();
    own.finished(&made.jobs[2].id).await;
    let _worker = service.worker(&[]);
    own.with_a_plan(&made.jobs[4].id).await;

    assert_eq!(
        own.rpc().delete_batch(v1::DeleteBatchRequest { id: id() }).await.unwrap_err().code(),
        Code::FailedPrecondition
    );
    assert_eq!(
        stranger.rpc().cancel_batch(v1::CancelBatchRequest { id: id() }).await.unwrap_err().code(),
        Code::NotFound
    );
    let now = own.rpc().get_batch(v1::GetBatchRequest { id: id() }).await.unwrap().into_inner();
    assert_eq!((now.jobs, now.queued, now.running, now.succeeded, now.failed, now.end_time), (6, 1, 1, 3, 1, None));
    own.rpc().cancel_batch(v1::CancelBatchRequest { id: id() }).await.unwrap();
    let last = finished(&own, &id()).await;
    assert_eq!((last.cancelled, last.optimal, last.feasible, last.infeasible, last.with_a_plan), (2, 1, 2, 1, 3));

    let retried = async |gap_above, request_id: &str| {
        let options = limited(easy(1), 0.1).options;
        let request =
            v1::RetryBatchRequest { id: id(), options, request_id: request_id.to_owned(), gap_above, deadline: None };
        let new = own.rpc().retry_batch(request).await.unwrap().into_inner();
        (
            Vec::from_iter(new.jobs.iter().map(|job| made.jobs.iter().position(|old| old.id == job.retry_of).unwrap())),
            new.batch_id,
        )
    };
    let (failed, open) = (retried(None, "failed").await, retried(Some(0.0), "open").await);
    assert_eq!((&failed.0[..], &open.0[..]), (&[2][..], &[2, 3, 4, 5][..]));
    assert_eq!(finished(&own, &open.1).await.succeeded, 4);

    assert_eq!(
        stranger.rpc().delete_batch(v1::DeleteBatchRequest { id: id() }).await.unwrap_err().code(),
        Code::NotFound
    );
    assert_eq!(own.rpc().delete_batch(v1::DeleteBatchRequest { id: id() }).await.unwrap().get_ref().jobs, 6);
    assert_eq!(retried(Some(0.0), "open").await, open);
    assert_eq!(own.list(v1::ListJobsRequest::default()).await.jobs.len(), 5);
}

#[tokio::test]
async fn the_command_line_and_the_web_page_steer_a_batch() {
    let (service, (_dir, path)) = (Service::start().await, folder());
    let command = |args: &[&str]| run(&[args, &["--server", &service.server.url]].concat());
    let submitted = command(&[
        "submit",
        "examples/orders.csv",
        "examples/gate-parts.csv",
        "--capacity",
        "6000",
        "--deadline",
        "90m",
    ]);
    let id = submitted.stderr.split("batch ").nth(1).unwrap().split(':').next().unwrap();
    let (url, waiting) = (
        format!("{}/batches/{id}", service.server.url),
        command(&["get", "--batch", id, "--json"]).json::<v1::Batch>(),
    );
    assert!(waiting.queued == 2 && waiting.deadline.is_some());
    assert!(status_and_text(&url).1.contains("0 of 2 jobs have ended"));
    assert!(command(&["cancel", "--batch", id]).stdout.contains("2 cancelled"));

    let _worker = service.worker(&[]);
    let retried = command(&["retry", "--batch", id, "--gap-above", "0", "--wait"]);
    assert!(retried.code == 0 && retried.stdout.contains("2 jobs: 2 optimal."), "{retried:?}");
    let again = retried.stderr.split("batch ").nth(1).unwrap().split(':').next().unwrap();
    let watched =
        command(&["watch", "--batch", again, "--output", &path("summary.csv"), "--output", &path("plans/{name}.txt")]);
    assert!(watched.code == 0 && watched.stdout.contains("2 of 2"), "{watched:?}");
    assert!(std::fs::read_to_string(path("plans/gate-parts.txt")).unwrap().contains("Flat 30x5"));

    let archive = http()
        .get(format!("{}/batches/{again}/plans.zip", service.server.url))
        .call()
        .unwrap()
        .body_mut()
        .read_to_vec()
        .unwrap();
    let names = String::from_utf8_lossy(&archive);
    assert!(["plans/orders.html", "plans/gate-parts.csv", "summary.xlsx"].iter().all(|name| names.contains(name)));
    assert_eq!(command(&["delete", "--batch", id]).code, 0);
    assert_eq!((command(&["get", "--batch", id]).code, status_and_text(&url).0), (2, 404));
}

#[tokio::test]
async fn jobs_that_ask_for_more_time_than_their_deadline_leaves_share_it_and_all_get_plans() {
    let service = Service::start().await;
    let _worker = service.worker(&["--slots", "2"]);
    let template = due_in(15.0, easy(1));
    let requests: Vec<_> = (0..16)
        .map(|number| v1::SubmitJobRequest {
            deadline: template.deadline,
            ..if number < 4 { endless() } else { easy(number) }
        })
        .collect();
    let made = service.client.submit_all(requests.clone()).await;
    assert_eq!(finished(&service.client, &made.batch_id).await.succeeded, 16);
    let mut second_turns = 0;
    for (request, job) in requests.iter().zip(&made.jobs) {
        let job = service.client.get(&job.id).await;
        assert_eq!((Some(verified(request, job.result.as_ref().unwrap())), job.failures), (job.objective, 0));
        second_turns += job.attempts - 1;
    }
    assert!((1..=4).contains(&second_turns), "{second_turns}");
}

#[tokio::test]
async fn at_its_deadline_a_job_ends_with_its_saved_plan_or_its_reason_whatever_became_of_its_worker() {
    let service = Service::start().await;
    let worker = service.worker(&["--lease", "600"]);
    let running = service.client.submit(due_in(600.0, endless())).await;
    let waiting = service
        .client
        .submit(due_in(
            600.0,
            v1::SubmitJobRequest { queue: "other".to_owned(), run_after: due_in(500.0, easy(1)).deadline, ..easy(1) },
        ))
        .await;
    service.client.with_a_plan(&running.id).await;
    worker.signal(Signal::SIGSTOP);
    service.database.execute("UPDATE packhorse.jobs SET deadline = now()").await.unwrap();

    let ended = service.client.finished(&running.id).await;
    let result = ended.result.as_ref().unwrap();
    assert_eq!((ended.state(), result.stop_reason()), (v1::State::Succeeded, v1::StopReason::TimeLimit));
    verified(&endless(), result);
    let never = service.client.finished(&waiting.id).await;
    assert_eq!((never.state(), &*never.error), (v1::State::Failed, "the deadline passed before the job got to run"));
}
