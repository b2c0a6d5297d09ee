//! Which job runs when and where: fairness, slots and batches.

use nix::sys::signal::Signal;
use packhorse_proto::v1;

use crate::harness::problems::{easy, endless, limited};
use crate::harness::{Service, eventually};

fn with_threads(threads: u32) -> v1::SubmitJobRequest {
    let mut request = endless();
    request.options.as_mut().unwrap().threads = Some(threads);
    request
}

#[tokio::test]
async fn a_hundred_thousand_urgent_jobs_do_not_starve_another_tenants_one() {
    let service = Service::start().await;
    let (many, one) = (service.tenant("many"), service.tenant("one"));
    for _ in 0..10 {
        many.submit_all(vec![v1::SubmitJobRequest { priority: 100, ..easy(1) }; 10_000]).await;
    }
    let job = one.submit(easy(2)).await;
    let worker = service.worker(&[]);
    assert_eq!(one.finished(&job.id).await.objective, Some(2.0));
    let place = worker.logged("attempt started").iter().position(|entry| entry["span"]["job_id"] == *job.id);
    assert_eq!(place, Some(1));
}

#[tokio::test]
async fn a_free_slot_goes_to_the_tenant_that_has_fewest() {
    let service = Service::start().await;
    let (early, late) = (service.tenant("early"), service.tenant("late"));
    let jobs = early.submit_all(vec![endless(); 4]).await.jobs;
    let _worker = service.worker(&["--slots", "2"]);
    early.until(&jobs[1].id, |job| job.attempts == 1).await;
    let short = late.submit_all(vec![limited(endless(), 0.2); 3]).await.jobs;
    early.cancel(&jobs[0].id).await;
    let last = late.finished(&short[2].id).await;
    let third = early.until(&jobs[2].id, |job| job.attempts == 1).await;
    let time = |time: Option<pbjson_types::Timestamp>| time.map(|time| (time.seconds, time.nanos));
    assert!(time(third.start_time) >= time(last.end_time));
}

#[tokio::test]
async fn a_job_takes_a_slot_for_each_thread_and_is_not_overtaken_by_one_that_could_delay_it() {
    let service = Service::start().await;
    let client = &service.client;
    let jobs = client.submit_all([2, 1, 3, 1, 9, 1].map(with_threads).into()).await.jobs;
    let worker = service.worker(&["--slots", "3"]);
    // Each step: the jobs that must be the running ones, and the one to cancel then.
    for (running, cancelled) in [(&[0, 1][..], 0), (&[1], 1), (&[2], 2), (&[3], 3), (&[4], 4), (&[5], 5)] {
        client.with_a_plan(&jobs[running[running.len() - 1]].id).await;
        // Time for a poll that could claim too much.
        tokio::time::sleep(std::time::Duration::from_millis(600)).await;
        assert_eq!(worker.logged("attempt started").len(), running[running.len() - 1] + 1);
        client.cancel(&jobs[cancelled].id).await;
        client.finished(&jobs[cancelled].id).await;
    }
}

#[tokio::test]
async fn jobs_that_must_end_in_time_use_the_slots_that_a_wide_job_waits_for() {
    let service = Service::start().await;
    let (own, other, _worker) = (service.tenant("wide"), service.tenant("other"), service.worker(&["--slots", "2"]));
    let long = other.with_a_plan(&other.submit(endless()).await.id).await;
    let wide = own.submit(with_threads(2)).await;
    for client in [&own, &other] {
        assert_eq!(client.finished(&client.submit(easy(2)).await.id).await.objective, Some(2.0));
    }
    assert_eq!(own.get(&wide.id).await.attempts, 0);
    other.cancel(&long.id).await;
    own.with_a_plan(&wide.id).await;
}

#[tokio::test]
async fn short_jobs_go_in_batches_but_never_wait_behind_a_long_one() {
    let service = Service::start().await;
    let requests = [vec![easy(1); 1000], vec![endless()], vec![easy(2); 200]].concat();
    let jobs = service.client.submit_all(requests).await.jobs;
    let mut first = service.worker(&["--log", "packhorse_worker=debug"]);
    service.client.with_a_plan(&jobs[1000].id).await;
    first.await_log("handing back jobs that have not started").await;
    let held = "SELECT count(*) FROM packhorse.jobs WHERE state = 'running'";
    eventually("only the long job is held", async || (service.database.value::<i64>(held).await == 1).then_some(()))
        .await;
    let waiting = service.client.get(&jobs[1001].id).await;
    assert_eq!((waiting.state(), waiting.attempts, waiting.start_time), (v1::State::Queued, 0, None));

    let _second = service.worker(&[]);
    for job in &jobs[1001..] {
        let job = service.client.finished(&job.id).await;
        assert_eq!((job.objective, job.attempts, job.failures), (Some(2.0), 1, 0));
    }
    assert_eq!(service.client.get(&jobs[1000].id).await.state(), v1::State::Running);
    let commits: i64 = service.database.value("SELECT count(DISTINCT xmin::text) FROM packhorse.results").await;
    assert!(commits < 600, "{commits} commits for 1,201 results");
    first.stop(Signal::SIGTERM).await;
}
