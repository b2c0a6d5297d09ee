//! What holds a job back or lets it finish: memory, pauses, caps and grace. And what is kept of its attempts.

use nix::sys::signal::{Signal, kill};
use packhorse_proto::v1;

use crate::harness::problems::{easy, endless, limited};
use crate::harness::{Client, Service};

fn with_memory(mut request: v1::SubmitJobRequest, mb: u32) -> v1::SubmitJobRequest {
    request.options.get_or_insert_default().memory_limit_mb = Some(mb);
    request
}

/// A worker with a free slot has passed over `waiting` by the time that it has done a later job of `other`.
async fn assert_passed_over(other: &Client, later: v1::SubmitJobRequest, client: &Client, waiting: &v1::Job) {
    other.finished(&other.submit(later).await.id).await;
    assert_eq!(client.get(&waiting.id).await.attempts, 0);
}

#[tokio::test]
async fn a_worker_admits_jobs_by_its_memory_and_says_when_one_ran_under_less() {
    let service = Service::start().await;
    let (client, small) = (&service.client, service.worker(&["--slots", "3", "--memory-budget-mb", "1000"]));
    let jobs = client.submit_all(vec![with_memory(endless(), 600), with_memory(easy(1), 600)]).await.jobs;
    client.with_a_plan(&jobs[0].id).await;
    assert_passed_over(client, with_memory(limited(easy(2), 1.0), 400), client, &jobs[1]).await;
    client.cancel(&jobs[0].id).await;
    client.finished(&jobs[1].id).await;

    let lowered = client.finished(&client.submit(with_memory(easy(1), 5000)).await.id).await;
    assert_eq!(lowered.result.unwrap().warnings, ["memory_limit_mb is 5000, but the job ran under its worker's 1000"]);
    let large = service.worker(&["--memory-budget-mb", "8000"]);
    crate::harness::eventually("both are listed", async || {
        (service.database.value::<i64>("SELECT count(*) FROM packhorse.workers").await == 2).then_some(())
    })
    .await;
    large.signal(Signal::SIGSTOP);
    let left = client.submit(with_memory(easy(1), 5000)).await;
    assert_passed_over(client, with_memory(easy(2), 400), client, &left).await;
    large.signal(Signal::SIGCONT);
    assert!(client.finished(&left.id).await.result.unwrap().warnings.is_empty());
    drop(small);
}

#[tokio::test]
async fn a_paused_queue_waits_and_says_so_while_the_others_go_on() {
    let service = Service::start().await;
    let (client, night) = (&service.client, v1::SubmitJobRequest { queue: "night".to_owned(), ..easy(1) });
    assert!(service.admin(&["queue", "pause", "night"]).stdout.contains("night"));
    let _workers = [service.worker(&[]), service.worker(&["--queue", "night"])];
    let job = client.submit(night).await;
    assert_eq!(job.wait_reason, "its queue is paused");
    assert_passed_over(client, easy(2), client, &job).await;
    assert_eq!(service.database.value::<i64>("SELECT count(*) FROM packhorse.backlog").await, 0);
    service.admin(&["queue", "resume", "night"]);
    assert_eq!(client.finished(&job.id).await.state(), v1::State::Succeeded);
}

#[tokio::test]
async fn a_tenant_runs_on_no_more_slots_than_its_cap_across_workers() {
    let service = Service::start().await;
    let (capped, other) = (service.tenant("capped"), service.tenant("other"));
    service.admin(&["tenant", "set", "capped", "--max-running", "1"]);
    let jobs = capped.submit_all(vec![endless(), easy(1)]).await.jobs;
    let _workers = [(); 2].map(|()| service.worker(&["--slots", "2"]));
    capped.with_a_plan(&jobs[0].id).await;
    assert_passed_over(&other, easy(2), &capped, &jobs[1]).await;
    capped.cancel(&jobs[0].id).await;
    assert_eq!(capped.finished(&jobs[1].id).await.state(), v1::State::Succeeded);
}

#[tokio::test]
async fn a_stopping_worker_finishes_its_jobs_within_its_grace_and_hands_back_the_rest() {
    let service = Service::start().await;
    for (seconds, grace, state) in [(3.0, "100", v1::State::Succeeded), (600.0, "1", v1::State::Queued)] {
        let jobs = service.client.submit_all(vec![limited(endless(), seconds), easy(1)]).await.jobs;
        let mut worker = service.worker(&["--grace", grace]);
        service.client.with_a_plan(&jobs[0].id).await;
        assert_eq!(worker.stop(Signal::SIGTERM).await, Some(0));
        let [first, second] = [service.client.get(&jobs[0].id).await, service.client.cancel(&jobs[1].id).await];
        assert_eq!((first.state(), first.failures, second.attempts), (state, 0, 0));
    }
}

#[tokio::test]
async fn a_job_keeps_each_attempts_worker_times_and_error_and_its_logs_have_the_clients_trace() {
    const TRACE: &str = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    let service = Service::start().await;
    let (worker, mut request) = (service.worker(&[]), tonic::Request::new(limited(endless(), 3.0)));
    request.metadata_mut().insert("traceparent", TRACE.parse().unwrap());
    let job = service.client.rpc().submit_job(request).await.unwrap().into_inner();
    kill(worker.solver().await, Signal::SIGKILL).unwrap();
    let history = service.client.finished(&job.id).await.history;
    assert_eq!(
        Vec::from_iter(history.iter().map(|attempt| (attempt.number, attempt.error.contains("died")))),
        [(1, true), (2, false)]
    );
    let times = history
        .iter()
        .flat_map(|attempt| [attempt.start_time, attempt.end_time])
        .map(|time| time.map(|time| (time.seconds, time.nanos)).unwrap());
    assert!(
        times.is_sorted() && history.iter().all(|attempt| attempt.worker.ends_with(&format!(":{}", worker.pid()))),
        "{history:?}"
    );
    assert!(worker.await_log("job finished").await.to_string().contains(TRACE));
    assert_eq!(service.client.finished(&service.client.submit(easy(1)).await.id).await.history.len(), 1);
}
