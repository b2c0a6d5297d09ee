//! Many processes at once, and processes that die, pause or hang.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use nix::sys::signal::{Signal, kill};
use packhorse_proto::v1;
use serde_json::json;
use tokio_stream::wrappers::ReceiverStream;
use tonic_prost::ProstCodec;

use crate::harness::problems::{easy, endless, limited, ran_step, request, verified};
use crate::harness::{Client, Process, Service, eventually, is_running};

/// Cancels a job on its second attempt, and checks that it ends no worse than `saved`.
async fn finish_second_attempt(client: &Client, saved: &v1::Job, failures: u32) -> v1::Job {
    client.until(&saved.id, |job| job.attempts == 2).await;
    client.cancel(&saved.id).await;
    let job = client.finished(&saved.id).await;
    let result = job.result.as_ref().unwrap();
    assert_eq!((job.attempts, job.failures, job.start_time), (2, failures, saved.start_time));
    assert!(verified(&endless(), result) <= saved.objective.unwrap() && job.bound >= saved.bound);
    job
}

#[tokio::test]
async fn two_hundred_jobs_over_two_servers_and_three_workers_each_finish_once() {
    let service = Service::start().await;
    let other_server = Process::server(&service.database, &[]);
    let clients = [service.client.clone(), Client::connect(&other_server).await];
    let workers = [(); 3].map(|()| service.worker(&[]));
    for worker in &workers {
        worker.await_log("worker started").await;
    }

    // Every twentieth job is slow, so that no one worker can take them all.
    let requests: Vec<_> =
        (1..=200).map(|bins| if bins % 20 == 0 { limited(endless(), 0.3) } else { easy(bins) }).collect();
    let mut jobs = Vec::new();
    for (index, request) in requests.iter().enumerate() {
        jobs.push(clients[index % 2].submit(request.clone()).await);
    }
    for (index, job) in jobs.iter().enumerate() {
        let job = clients[(index + 1) % 2].finished(&job.id).await;
        assert_eq!((job.state(), job.attempts, job.failures), (v1::State::Succeeded, 1, 0));
        if requests[index].options.is_none() {
            assert_eq!(verified(&requests[index], &job.result.unwrap()), (index + 1) as f64);
        }
    }

    let entries = |message| workers.iter().flat_map(|worker| worker.logged(message)).collect::<Vec<_>>();
    eventually("every finish is logged", async || (entries("job finished").len() >= 200).then_some(())).await;
    for message in ["attempt started", "job finished"] {
        let mut times = BTreeMap::new();
        entries(message)
            .iter()
            .for_each(|entry| *times.entry(entry["span"]["job_id"].as_str().unwrap().to_owned()).or_insert(0) += 1);
        assert_eq!(times, jobs.iter().map(|job| (job.id.clone(), 1)).collect(), "{message}");
    }
    assert!(workers.iter().all(|worker| !worker.logged("job finished").is_empty()));
}

#[tokio::test]
async fn a_worker_killed_in_mid_solve_loses_neither_the_job_nor_its_plan() {
    let service = Service::start().await;
    let mut first = service.worker(&["--lease", "2"]);
    let job = service.client.submit(limited(endless(), 4.0)).await;
    let saved = service.client.with_a_plan(&job.id).await;
    let (solver, second) = (first.solver().await, service.worker(&[]));
    second.await_log("worker started").await;
    let killed = SystemTime::now();
    first.stop(Signal::SIGKILL).await;
    eventually("the solver dies with its worker", async || (!is_running(solver)).then_some(())).await;

    let restarted = humantime::parse_rfc3339(second.await_log("attempt started").await["timestamp"].as_str().unwrap());
    assert!(restarted.unwrap() < killed + Duration::from_secs(2 + 2), "later than the lease and 2 s");
    let job = service.client.finished(&job.id).await;
    let result = job.result.as_ref().unwrap();
    assert_eq!((job.state(), job.attempts, job.failures, &*job.error), (v1::State::Succeeded, 2, 1, ""));
    assert!(ran_step(result, "start-plan") && result.stop_reason() == v1::StopReason::TimeLimit);
    assert!(verified(&endless(), result) <= saved.objective.unwrap() && job.bound >= saved.bound);
}

#[tokio::test]
async fn a_worker_that_wakes_after_its_lease_changes_nothing() {
    let service = Service::start().await;
    let sleeper = service.worker(&["--lease", "2"]);
    let saved = service.client.with_a_plan(&service.client.submit(endless()).await.id).await;
    sleeper.signal(Signal::SIGSTOP);
    let mut other = service.worker(&[]);
    let job = finish_second_attempt(&service.client, &saved, 1).await;
    other.stop(Signal::SIGTERM).await;

    sleeper.signal(Signal::SIGCONT);
    sleeper.await_log("the job is no longer this worker's").await;
    assert_eq!(service.client.get(&job.id).await, job);
    let next = service.client.submit(easy(2)).await;
    assert_eq!(service.client.finished(&next.id).await.objective, Some(2.0));
}

#[tokio::test]
async fn a_solve_of_ten_leases_with_all_cores_busy_is_one_attempt() {
    let service = Service::start().await;
    let _workers = [(); 2].map(|()| service.worker(&["--lease", "1"]));
    let mut request = limited(endless(), 10.0);
    request.options.as_mut().unwrap().threads = Some(2 * std::thread::available_parallelism().unwrap().get() as u32);
    let job = service.client.finished(&service.client.submit(request).await.id).await;
    assert!(job.result.as_ref().unwrap().seconds > 9.0);
    assert_eq!((job.state(), job.attempts), (v1::State::Succeeded, 1));
}

#[tokio::test]
async fn sigterm_hands_the_job_back_without_a_failure_and_ends_a_server_whatever_its_clients_do() {
    let mut service = Service::start().await;
    let mut first = service.worker(&["--lease", "600"]);
    let job = service.client.with_a_plan(&service.client.submit(endless()).await.id).await;
    assert_eq!(first.stop(Signal::SIGTERM).await, Some(0));
    let saved = service.client.get(&job.id).await;
    assert_eq!((saved.state(), saved.failures), (v1::State::Queued, 0));
    let mut second = service.worker(&[]);
    finish_second_attempt(&service.client, &saved, 0).await;
    second.stop(Signal::SIGTERM).await;

    let id = service.client.submit(easy(1)).await.id;
    let mut watch = service.client.rpc().watch_job(v1::WatchJobRequest { id }).await.unwrap().into_inner();
    watch.message().await.unwrap();
    let address = service.server.url.trim_start_matches("http://");
    let mut silent = [(); 2].map(|()| std::net::TcpStream::connect(address).unwrap());
    std::io::Write::write_all(&mut silent[0], b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").unwrap();
    let (_never_ends, body) = tokio::sync::mpsc::channel::<v1::GetJobRequest>(1);
    let mut half_sent = tonic::client::Grpc::new(service.client.channel.clone());
    half_sent.ready().await.unwrap();
    let (body, path) =
        (tonic::Request::new(ReceiverStream::new(body)), "/packhorse.v1.JobService/GetJob".parse().unwrap());
    tokio::spawn(
        async move { half_sent.client_streaming::<_, _, v1::Job, _>(body, path, ProstCodec::default()).await },
    );
    service.client.get(&job.id).await;
    assert_eq!(service.server.stop(Signal::SIGTERM).await, Some(0));
    assert_eq!(watch.message().await.unwrap_err().code(), tonic::Code::Unavailable);
}

#[tokio::test]
async fn a_job_whose_only_worker_died_can_be_cancelled_and_keeps_its_plan() {
    let service = Service::start().await;
    let mut worker = service.worker(&["--lease", "2"]);
    let job = service.client.with_a_plan(&service.client.submit(endless()).await.id).await;
    worker.stop(Signal::SIGKILL).await;
    service.client.cancel(&job.id).await;
    let ended = service.client.finished(&job.id).await;
    let result = ended.result.as_ref().unwrap();
    assert_eq!((ended.state(), result.stop_reason()), (v1::State::Cancelled, v1::StopReason::Cancelled));
    assert!(verified(&endless(), result) <= job.objective.unwrap());
}

#[tokio::test]
async fn a_solver_that_crashes_and_then_hangs_fails_its_job_but_not_its_worker() {
    let service = Service::start_with(&["--max-failures", "2"]).await;
    let worker = service.worker(&[]);
    let job = service.client.with_a_plan(&service.client.submit(limited(endless(), 4.0)).await.id).await;
    kill(worker.solver().await, Signal::SIGKILL).unwrap();
    let crashed = service.client.until(&job.id, |job| job.failures == 1).await;
    assert!(crashed.run_after.unwrap().seconds > job.run_after.unwrap().seconds, "it was not made to wait");
    assert!(crashed.error.contains("SIGKILL"), "{}", crashed.error);

    eventually("the second attempt starts", async || (worker.logged("attempt started").len() == 2).then_some(())).await;
    let hung = worker.solver().await;
    kill(hung, Signal::SIGSTOP).unwrap();
    let next = service.client.submit(easy(2)).await;
    let failed = service.client.finished(&job.id).await;
    assert_eq!((failed.state(), failed.attempts, failed.failures), (v1::State::Failed, 2, 2));
    assert!(failed.error.contains("hung"), "{}", failed.error);
    assert!(verified(&endless(), &failed.result.unwrap()) <= job.objective.unwrap());
    assert_eq!(service.client.finished(&next.id).await.objective, Some(2.0));
    assert!(!is_running(hung));
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_solve_stops_at_its_memory_limit_and_one_that_cannot_is_killed() {
    let service = Service::start_with(&["--max-failures", "1"]).await;
    let _worker = service.worker(&[]);
    let with_1_mb = async |mut request: v1::SubmitJobRequest| {
        request.options.get_or_insert_default().memory_limit_mb = Some(1);
        service.client.finished(&service.client.submit(request).await.id).await
    };
    assert_eq!(with_1_mb(endless()).await.result.unwrap().stop_reason(), v1::StopReason::MemoryLimit);

    let mut too_large_to_load = request(json!({"items": [{"size": 1}], "bins": [{"capacity": 2}]}));
    let items = &mut too_large_to_load.problem.as_mut().unwrap().items;
    *items = vec![items[0].clone(); 2_000_000];
    let failed = with_1_mb(too_large_to_load).await;
    assert!(failed.state() == v1::State::Failed && failed.error.contains("memory_limit_mb"), "{failed:?}");
    assert_eq!(service.client.finished(&service.client.submit(easy(2)).await.id).await.objective, Some(2.0));
}

#[tokio::test]
async fn a_seeded_mix_of_faults_over_two_thousand_jobs_passes_its_audit() {
    let tally = crate::harness::chaos::run(7, 2000, 1).await;
    assert_eq!((tally.succeeded + tally.cancelled, tally.faults.len()), (2000, 12));
    assert!(tally.jobs_with_several_attempts > 0, "no fault hit a job: {tally:?}");
}
