//! What a night's batch meets: many queues, a cancel, a deadline and a switchover.

use std::time::{Duration, Instant, SystemTime};

use chrono::{DateTime, Utc};
use packhorse_proto::v1;
use packhorse_queue::Queue;

use crate::harness::problems::{easy, endless, limited};
use crate::harness::{Client, Database, Process, eventually};
use crate::speed::{seconds_to_drain, service};
use crate::{median, spread, tiny_problems};

pub async fn queues() {
    const JOBS: usize = 10_000;
    for queues in [1, 5000] {
        let service = service().await;
        let named = |(number, request)| v1::SubmitJobRequest { queue: format!("queue {}", number % queues), ..request };
        service.client.submit_all(tiny_problems(JOBS).into_iter().enumerate().map(named).collect()).await;
        let queue = Queue::connect(&service.database.url, 1).await.unwrap();
        let mut times = [Vec::new(), Vec::new()];
        for served in [0, 1].repeat(200) {
            let started = Instant::now();
            let lease = queue.claim("bench", &["queue 0".to_owned()][..served], Duration::from_secs(60)).await.unwrap();
            times[served].push(started.elapsed().as_secs_f64() * 1000.0);
            queue.unclaim(&[lease.unwrap()]).await.unwrap();
        }
        let ([any, one], _worker) = (times.map(median), service.worker(&["--slots", "2", "--log", "warn"]));
        let rate = JOBS as f64 / seconds_to_drain(&service.database).await;
        println!("{queues} queues: a claim from any {any:.2} ms, from one {one:.2} ms; {rate:.0} jobs a second");
    }
}

pub async fn cancel() {
    let (service, mut seconds) = (service().await, Vec::new());
    for _ in 0..3 {
        let (id, started) = (service.client.submit_all(tiny_problems(10_000)).await.batch_id, Instant::now());
        assert_eq!(
            service.client.rpc().cancel_batch(v1::CancelBatchRequest { id }).await.unwrap().get_ref().cancelled,
            10_000
        );
        seconds.push(started.elapsed().as_secs_f64());
    }
    println!("cancelling 10,000 jobs: {} s", spread(&seconds, 2));
}

/// Every fourth job would use any time limit.
pub async fn deadline() {
    const LATENESS: &str = "SELECT date_part('epoch', max(end_time - deadline)) FROM packhorse.jobs";
    const USED: &str = "SELECT sum(spent_seconds + date_part('epoch', end_time - attempt_time)) FROM packhorse.jobs WHERE attempts > 1";
    let service = service().await;
    let _worker = service.worker(&["--slots", "2", "--log", "warn"]);
    let deadline = Some(DateTime::<Utc>::from(SystemTime::now() + Duration::from_secs(60)).into());
    let mixed = |(number, tiny)| v1::SubmitJobRequest {
        deadline,
        ..limited(if number % 4 == 0 { endless() } else { tiny }, 30.0)
    };
    let id = service.client.submit_all(tiny_problems(200).into_iter().enumerate().map(mixed).collect()).await.batch_id;
    let ended = async || {
        tokio::time::sleep(Duration::from_millis(500)).await;
        Some(service.client.rpc().get_batch(v1::GetBatchRequest { id: id.clone() }).await.ok()?.into_inner())
            .filter(|batch| batch.end_time.is_some())
    };
    let batch = eventually("the batch ends", ended).await;
    let (late, used) = (service.database.value::<f64>(LATENESS).await, service.database.value::<f64>(USED).await);
    println!(
        "{} of {} have plans, {} are optimal; the last ended {late:+.2} s from the deadline",
        batch.with_a_plan, batch.jobs, batch.optimal
    );
    println!("the jobs with a second turn had {used:.0} s of the slots' 120");
}

pub async fn switchover() {
    let mut first = Database::on_tcp(&[]);
    packhorse_queue::migrate(&first.url).await.unwrap();
    let second = first.standby();
    let [one, other] = [&first, &second].map(|database| database.port.unwrap());
    let url = format!("postgres://packhorse@127.0.0.1:{one},127.0.0.1:{other}/postgres?sslmode=disable");
    let (server, _worker) = (Process::server_at(&url, &[]), Process::worker_at(&url, &[]));
    let client = Client::connect(&server).await;
    client.finished(&client.submit(easy(1)).await.id).await;
    first.demote();
    second.execute("SELECT pg_promote()").await.unwrap();
    let promoted = Instant::now();
    let job = eventually("a job is accepted", async || client.rpc().submit_job(easy(2)).await.ok()).await.into_inner();
    client.finished(&job.id).await;
    println!("a job was submitted and solved {:.1} s after the promotion", promoted.elapsed().as_secs_f64());
}
