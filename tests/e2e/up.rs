//! `packhorse up` and its private cluster.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use nix::sys::signal::{Signal, kill};
use packhorse_proto::v1;
use tempfile::TempDir;

use crate::harness::problems::{easy, endless, limited};
use crate::harness::{BINARY, Client, Finished, Process, eventually, is_running, postmaster, run};

async fn connect(up: &Process) -> sqlx::PgPool {
    sqlx::PgPool::connect(up.logged("Postgres started")[0]["database_url"].as_str().unwrap()).await.unwrap()
}

#[tokio::test]
async fn results_and_unfinished_jobs_survive_a_stop_and_a_kill() {
    let dir = TempDir::new().unwrap();
    let mut up = Process::up(dir.path());
    let client = Client::connect(&up).await;
    let done = client.finished(&client.submit(easy(3)).await.id).await;
    assert_eq!(done.objective, Some(3.0));
    let second = run(&["up", "--data-dir", dir.path().to_str().unwrap(), "--listen", "127.0.0.1:0"]);
    assert!(second.code == 1 && second.stderr.contains("in use by another packhorse"), "{second:?}");

    for (signal, kill_postgres) in [(Signal::SIGTERM, false), (Signal::SIGKILL, false), (Signal::SIGKILL, true)] {
        let client = Client::connect(&up).await;
        let running = client.with_a_plan(&client.submit(limited(endless(), 2.0)).await.id).await;
        let (queued, postgres) = (client.submit(easy(4)).await, postmaster(dir.path()));
        if kill_postgres {
            up.signal(Signal::SIGSTOP);
            kill(postgres, Signal::SIGKILL).unwrap();
        }
        assert_eq!(up.stop(signal).await, (signal == Signal::SIGTERM).then_some(0));
        assert!(signal != Signal::SIGTERM || !is_running(postgres));

        up = Process::up(dir.path());
        let client = Client::connect(&up).await;
        assert!(!is_running(postgres));
        assert_eq!(client.get(&done.id).await, done);
        assert_eq!(client.finished(&queued.id).await.objective, Some(4.0));
        let resumed = client.finished(&running.id).await;
        assert!(resumed.state() == v1::State::Succeeded && resumed.objective <= running.objective);
    }
    up.stop(Signal::SIGTERM).await;
}

#[tokio::test]
async fn the_cluster_is_private_and_works_in_a_closed_folder_with_a_long_name() {
    let parent = TempDir::new().unwrap();
    fs::set_permissions(parent.path(), fs::Permissions::from_mode(0o700)).unwrap();
    let dir = parent.path().join("a long name, with spaces ".repeat(6));
    let mut up = Process::up(&dir);
    let client = Client::connect(&up).await;
    assert_eq!(client.finished(&client.submit(easy(2)).await.id).await.objective, Some(2.0));

    let pool = connect(&up).await;
    let settings = "SELECT current_setting('fsync'), current_setting('listen_addresses'), current_setting('unix_socket_directories')";
    let (fsync, addresses, socket_dir): (String, String, String) =
        sqlx::query_as(settings).fetch_one(&pool).await.unwrap();
    assert_eq!((&*fsync, &*addresses), ("on", ""));
    assert_eq!(fs::metadata(&socket_dir).unwrap().permissions().mode() & 0o777, 0o700);
    assert_eq!(up.stop(Signal::SIGINT).await, Some(0));
    assert!(!fs::exists(socket_dir).unwrap());
}

#[tokio::test]
async fn the_demo_prints_a_plan_and_leaves_nothing_behind() {
    let scratch = TempDir::new().unwrap();
    let demo = |file: &str| {
        let mut command = std::process::Command::new("scripts/demo");
        command.current_dir(env!("CARGO_MANIFEST_DIR")).env("TMPDIR", scratch.path());
        Finished::of(command.args([BINARY, file]), b"")
    };
    let shown = demo("examples/production-plan.json");
    assert!(
        shown.code == 0 && ["Objective", "Bound", "Gap", "press-1"].iter().all(|word| shown.stdout.contains(word)),
        "{shown:?}"
    );
    assert_eq!(demo("tests/cases/oversize-item.json").code, 3);
    eventually("the data is removed", async || fs::read_dir(scratch.path()).unwrap().next().is_none().then_some(()))
        .await;
}

#[tokio::test]
async fn a_pause_of_the_whole_service_costs_no_attempt() {
    let dir = TempDir::new().unwrap();
    let mut up = Process::up(dir.path());
    let client = Client::connect(&up).await;
    let job = client.with_a_plan(&client.submit(endless()).await.id).await;
    up.signal(Signal::SIGSTOP);
    let pool = connect(&up).await;
    let lease_is = async |comparison: &'static str| {
        sqlx::query_scalar(comparison).fetch_one(&pool).await.unwrap_or(false).then_some(())
    };
    eventually("the lease runs out", async || lease_is("SELECT lease_end < now() FROM packhorse.jobs").await).await;
    up.signal(Signal::SIGCONT);
    eventually("there is a lease again", async || lease_is("SELECT lease_end > now() FROM packhorse.jobs").await).await;
    let job = client.get(&job.id).await;
    assert_eq!((job.attempts, job.failures), (1, 0));
    up.stop(Signal::SIGTERM).await;
}
