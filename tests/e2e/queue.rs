//! The queue's own guarantees, with leases back-dated instead of waited for.

use std::process::Stdio;
use std::time::Duration;

use packhorse_queue::{Beat, Claimant, DEFAULT_TENANT, Lease, NewJob, Queue, Room, Saved, State, Submission, Turn};

use crate::harness::{Database, Finished, packhorse, run};

const EXPIRE_LEASES: &str = "UPDATE packhorse.jobs SET lease_end = now() - interval '1 s' WHERE state = 'running'";

async fn queue_with(jobs: usize, max_failures: u16) -> (Queue, Database) {
    let database = Database::create().await;
    let queue = Queue::connect(&database.url, 4).await.unwrap();
    queue.submit(&Submission::new(vec![NewJob::default(); jobs], max_failures)).await.unwrap();
    (queue, database)
}

async fn claim(queue: &Queue) -> Option<Lease> {
    queue.claim("test", &[], Duration::from_secs(600)).await.unwrap()
}

fn plan(objective: f64, bytes: &[u8]) -> Saved<'_> {
    Saved { objective: Some(objective), bound: Some(0.0), summary: bytes, plan: bytes }
}

async fn assert_is_fenced_off(queue: &Queue, lease: &Lease) {
    assert_eq!(queue.heartbeat(lease).await.unwrap(), Beat::Lost);
    assert!(!queue.save(lease, plan(0.0, b"stale")).await.unwrap());
    assert!(!queue.complete(lease, plan(0.0, b"stale"), false).await.unwrap());
    assert!(!queue.fail(lease, "stale").await.unwrap());
    assert!(!queue.release(lease).await.unwrap());
}

#[tokio::test]
async fn every_write_under_an_old_lease_is_refused() {
    let (queue, database) = queue_with(1, 5).await;
    let old = claim(&queue).await.unwrap();
    assert!(queue.save(&old, plan(9.0, b"a")).await.unwrap());
    assert!(!queue.save(&old, Saved { objective: None, ..plan(0.0, b"") }).await.unwrap());
    assert!(claim(&queue).await.is_none() && queue.rescue().await.unwrap().is_empty());

    database.execute(EXPIRE_LEASES).await.unwrap();
    assert_eq!(queue.rescue().await.unwrap(), [old.job_id]);
    assert_is_fenced_off(&queue, &old).await;
    let new = claim(&queue).await.unwrap();
    assert_is_fenced_off(&queue, &old).await;
    assert_eq!(queue.inputs(new.job_id).await.unwrap().unwrap().saved.unwrap(), b"aa");

    assert!(queue.complete(&new, plan(7.0, b"b"), false).await.unwrap());
    assert_is_fenced_off(&queue, &new).await;
    let job = queue.job(new.job_id, 10).await.unwrap().unwrap();
    assert_eq!((job.state, job.attempts, job.failures, job.objective), (State::Succeeded, 2, 1, Some(7.0)));
    assert_eq!(job.plan.unwrap(), b"b");
    let by_hand = database.execute("UPDATE packhorse.jobs SET state = 'queued', end_time = NULL").await;
    assert!(by_hand.unwrap_err().to_string().contains("which is final"));
}

async fn claim_batch(queue: &Queue, batch_size: u32) -> Vec<Lease> {
    let claimant = Claimant { name: "test", queues: &[], lease: Duration::from_secs(600), slots: 1 };
    let claims = queue
        .claim_batch(
            claimant,
            Room { free: 1, horizon: Duration::ZERO },
            &[Turn { tenant: DEFAULT_TENANT, batch_size }],
        )
        .await
        .unwrap();
    claims.into_iter().map(|claim| claim.lease).collect()
}

#[tokio::test]
async fn a_claim_that_was_handed_back_is_no_attempt_and_its_lease_is_void() {
    let (queue, _database) = queue_with(3, 5).await;
    let old = claim_batch(&queue, 5).await;
    queue.cancel(old[2].job_id).await.unwrap();
    queue.unclaim(&old).await.unwrap();
    let new = claim_batch(&queue, 5).await;
    assert_eq!(
        new.iter().map(|lease| (lease.job_id, lease.attempt)).collect::<Vec<_>>(),
        [(old[0].job_id, 1), (old[1].job_id, 1)]
    );
    assert_eq!(queue.job(old[2].job_id, 0).await.unwrap().unwrap().state, State::Cancelled);
    queue.unclaim(&old).await.unwrap();
    assert_is_fenced_off(&queue, &old[0]).await;
    assert_eq!(queue.heartbeat(&new[0]).await.unwrap(), Beat::Held);
}

#[tokio::test]
async fn a_due_job_is_found_behind_any_number_of_priorities_that_are_not_due() {
    let (queue, database) = queue_with(500, 5).await;
    let schedule =
        "UPDATE packhorse.jobs SET priority = seq, run_after = now() + interval '1 day' WHERE seq NOT IN (7, 450);
                    UPDATE packhorse.jobs SET priority = seq";
    database.execute(schedule).await.unwrap();
    for priority in [450, 7] {
        assert_eq!(queue.job(claim(&queue).await.unwrap().job_id, 0).await.unwrap().unwrap().priority, priority);
    }
    assert!(claim(&queue).await.is_none());
}

#[tokio::test]
async fn a_job_on_its_last_chance_does_not_wait_in_a_batch() {
    let (queue, _database) = queue_with(3, 1).await;
    assert_eq!(claim_batch(&queue, 5).await.len(), 1);
}

#[tokio::test]
async fn a_failed_attempt_waits_longer_each_time_and_the_last_is_final() {
    let (queue, database) = queue_with(1, 8).await;
    for failures in 1..=8 {
        let lease = claim(&queue).await.unwrap();
        assert!(queue.fail(&lease, "broken").await.unwrap());
        let job = queue.job(lease.job_id, 0).await.unwrap().unwrap();
        assert_eq!((job.state, job.failures), (if failures < 8 { State::Queued } else { State::Failed }, failures));
        assert!((job.run_after - job.create_time).num_seconds() >= 1 << (failures - 1).min(6));
        database.execute("UPDATE packhorse.jobs SET run_after = now()").await.unwrap();
    }
    assert!(claim(&queue).await.is_none());
}

#[tokio::test]
async fn a_rescue_that_races_a_completion_either_wins_or_loses() {
    let (queue, database) = queue_with(60, 5).await;
    for _ in 0..60 {
        let lease = claim(&queue).await.unwrap();
        database.execute(EXPIRE_LEASES).await.unwrap();
        let (completed, rescued) = tokio::join!(queue.complete(&lease, plan(1.0, b"a"), false), queue.rescue());
        let (completed, job) = (completed.unwrap(), queue.job(lease.job_id, 10).await.unwrap().unwrap());
        assert_eq!(rescued.unwrap().is_empty(), completed);
        assert_eq!((job.state == State::Succeeded, job.plan.is_some()), (completed, completed));
        queue.cancel(job.id).await.unwrap();
    }
}

#[tokio::test]
async fn many_processes_migrate_at_once_and_an_older_release_refuses_a_newer_schema() {
    let database = Database::create().await;
    let start = |_| packhorse(&["migrate", "--database-url", &database.url]).stdout(Stdio::null()).spawn().unwrap();
    for mut migration in (0..10).map(start).collect::<Vec<_>>() {
        assert!(migration.wait().unwrap().success());
    }
    assert_eq!(Finished::of(packhorse(&["migrate"]).env("DATABASE_URL", &database.url), b"").code, 0);

    let later = "INSERT INTO packhorse.migrations (version, description, success, checksum, execution_time) VALUES (9999, '', true, '', 0)";
    database.execute(later).await.unwrap();
    let refused = run(&["worker", "--database-url", &database.url]);
    assert!(
        refused.code == 1 && refused.stderr.contains("migration 9999, which this release does not know"),
        "{refused:?}"
    );
}

#[tokio::test]
async fn a_service_needs_no_right_to_change_a_schema_that_is_current() {
    let (_, database) = queue_with(1, 5).await;
    // This built-in role may read everything and create nothing.
    let restricted = format!("{}&options=-c%20role%3Dpg_read_all_data", database.url);
    let queue = Queue::connect(&restricted, 1).await.unwrap();
    assert_eq!(queue.list(&Default::default(), 5).await.unwrap().len(), 1);
    assert!(queue.rescue().await.unwrap_err().to_string().contains("permission denied"));
}
