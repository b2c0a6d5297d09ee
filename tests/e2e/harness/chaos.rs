//! Submits, watches and cancels jobs while faults strike, and then audits what is stored.
//!
//! The seed fixes the jobs and the order of the faults. Where each fault lands is up to the machine.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use packhorse_proto::v1;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_stream::StreamExt;
use tonic::{Code, Status};

use super::problems::{easy, endless, limited, verified};
use super::{Client, Database, PgBouncer, Process, children, eventually, free_port};

/// Notes every write that leaves a job final, and every write of a result after that.
const AUDIT_TRAIL: &str = "
    CREATE TABLE public.final_writes (job_id uuid);
    CREATE FUNCTION note_job() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN INSERT INTO public.final_writes VALUES (NEW.id); RETURN NULL; END';
    CREATE TRIGGER note AFTER UPDATE ON packhorse.jobs FOR EACH ROW WHEN (NEW.end_time IS NOT NULL) EXECUTE FUNCTION note_job();
    CREATE FUNCTION note_result() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN INSERT INTO public.final_writes SELECT id FROM packhorse.jobs
               WHERE id = NEW.job_id AND end_time < transaction_timestamp(); RETURN NULL; END';
    CREATE TRIGGER note AFTER INSERT OR UPDATE ON packhorse.results FOR EACH ROW EXECUTE FUNCTION note_result();";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    KillWorker,
    PauseWorker,
    StopWorker,
    KillSolvers,
    KillServer,
    StopServer,
    RestartPostgres,
    CrashPostgres,
    CutConnections,
    BlockTable,
    TurnReadOnly,
    LoseStandby,
}

const FAULTS: [Fault; 12] = {
    use Fault::*;
    [
        KillWorker,
        PauseWorker,
        StopWorker,
        KillSolvers,
        KillServer,
        StopServer,
        RestartPostgres,
        CrashPostgres,
        CutConnections,
        BlockTable,
        TurnReadOnly,
        LoseStandby,
    ]
};

/// What a run went through.
#[derive(Debug, Default)]
pub struct Tally {
    pub faults: BTreeMap<Fault, u32>,
    pub succeeded: usize,
    pub cancelled: usize,
    pub jobs_with_several_attempts: usize,
    pub repeated_calls: usize,
}

/// Two servers and three workers. The last of each goes through PgBouncer. Fields drop in this order.
struct Fleet {
    servers: Vec<Process>,
    workers: Vec<Process>,
    addresses: [String; 2],
    bouncer: PgBouncer,
    database: Database,
}

impl Fleet {
    async fn start() -> Self {
        let database = Database::on_tcp(&[]);
        let (bouncer, addresses) =
            (PgBouncer::start(&database).await, [(); 2].map(|()| format!("127.0.0.1:{}", free_port())));
        let mut fleet = Self { servers: Vec::new(), workers: Vec::new(), addresses, bouncer, database };
        fleet.servers = (0..2).map(|index| fleet.server(index)).collect();
        fleet.database.execute(AUDIT_TRAIL).await.unwrap();
        for index in 0..3 {
            fleet.workers.push(fleet.worker(index).await);
        }
        fleet
    }

    fn server(&self, index: usize) -> Process {
        let url = if index == 1 { &self.bouncer.url } else { &self.database.url };
        Process::server_at(url, &["--listen", &self.addresses[index], "--max-failures", "1000"])
    }

    async fn worker(&self, index: usize) -> Process {
        let url = if index == 2 { &self.bouncer.url } else { &self.database.url };
        let worker = Process::worker_at(url, &["--slots", "2", "--lease", "1"]);
        worker.await_log("worker started").await;
        worker
    }

    async fn suffer(&mut self, fault: Fault, random: &mut ChaCha8Rng) {
        let (server, worker) = (random.random_range(0..2), random.random_range(0..3));
        match fault {
            Fault::KillWorker | Fault::StopWorker => {
                let signal = if fault == Fault::KillWorker { Signal::SIGKILL } else { Signal::SIGTERM };
                self.workers[worker].stop(signal).await;
                self.workers[worker] = self.worker(worker).await;
            }
            Fault::PauseWorker => {
                self.workers[worker].signal(Signal::SIGSTOP);
                sleep(Duration::from_secs(2)).await;
                self.workers[worker].signal(Signal::SIGCONT);
            }
            Fault::KillSolvers => {
                for solver in self.workers.iter().flat_map(|worker| children(worker.pid())) {
                    let _ = kill(solver, Signal::SIGKILL);
                }
            }
            Fault::KillServer | Fault::StopServer => {
                let signal = if fault == Fault::KillServer { Signal::SIGKILL } else { Signal::SIGTERM };
                self.servers[server].stop(signal).await;
                self.servers[server] = self.server(server);
            }
            Fault::RestartPostgres | Fault::CrashPostgres => {
                if fault == Fault::CrashPostgres {
                    self.database.crash().await
                } else {
                    self.database.stop()
                }
                self.database.start();
                // PgBouncer turns newcomers away until it has found Postgres again.
                let migrate = async || packhorse_queue::migrate(&self.bouncer.url).await.ok();
                eventually("PgBouncer is back", migrate).await;
            }
            Fault::CutConnections => drop(self.database.cut("true").await),
            Fault::BlockTable => {
                let _lock = self.database.lock(["jobs", "results"][server], "ACCESS EXCLUSIVE").await;
                sleep(Duration::from_secs(2)).await;
            }
            Fault::TurnReadOnly | Fault::LoseStandby => {
                let (name, value) = if fault == Fault::TurnReadOnly {
                    ("default_transaction_read_only", "on")
                } else {
                    ("synchronous_standby_names", "gone")
                };
                self.database.set(name, value).await;
                sleep(Duration::from_secs(2)).await;
                self.database.set(name, "DEFAULT").await;
                // A process that starts now must find a primary.
                eventually("the database can write", async || packhorse_queue::migrate(&self.database.url).await.ok())
                    .await;
            }
        }
        assert!(!self.servers.iter_mut().chain(&mut self.workers).any(Process::has_exited), "a process gave up");
    }
}

/// A job that a server has acknowledged.
struct Accepted {
    id: String,
    request: v1::SubmitJobRequest,
    /// `None` for a job that runs to its time limit.
    optimum: Option<u32>,
    was_cancelled: bool,
}

/// Repeats `call` on one server after the other until it works, and counts the repeats.
async fn insist<T>(clients: &[Client; 2], repeats: &mut usize, call: impl AsyncFn(&Client) -> Result<T, Status>) -> T {
    let attempt = async || {
        let outcome = call(&clients[*repeats % 2]).await;
        // The last three are tonic's words for a connection that broke.
        let may_pass = |status: &Status| {
            status.code() == Code::Unavailable
                || (status.details().is_empty()
                    && matches!(status.code(), Code::Unknown | Code::Cancelled | Code::Internal))
        };
        assert!(outcome.as_ref().err().is_none_or(may_pass), "{:?}", outcome.err());
        *repeats += usize::from(outcome.is_err());
        outcome.ok()
    };
    eventually("a server takes the call", attempt).await
}

/// Submits `jobs` in step with the faults' `progress`, from 0 to 1. Returns them, the final states
/// that watches showed meanwhile, and how many calls had to be repeated.
async fn load(
    clients: [Client; 2],
    jobs: usize,
    mut random: ChaCha8Rng,
    mut progress: watch::Receiver<f64>,
) -> (Vec<Accepted>, Vec<v1::Job>, usize) {
    let (mut accepted, mut watches, mut repeats) = (Vec::<Accepted>::new(), tokio::task::JoinSet::new(), 0);
    let slow = limited(endless(), 0.4);
    while accepted.len() < jobs {
        progress.wait_for(|&share| accepted.len() as f64 <= share * jobs as f64).await.unwrap();
        let size = random.random_range(1..=40).min(jobs - accepted.len());
        let optima: Vec<Option<u32>> =
            (0..size).map(|_| (!random.random_ratio(1, 30)).then(|| random.random_range(1..1000))).collect();
        let requests: Vec<_> = optima.iter().map(|optimum| optimum.map_or_else(|| slow.clone(), easy)).collect();
        let batch =
            v1::SubmitJobsRequest { requests, request_id: format!("from {}", accepted.len()), validate_only: false };
        // A first try that is dropped half way may or may not have taken effect.
        let _ =
            timeout(Duration::from_micros(random.random_range(0..4000)), clients[0].rpc().submit_jobs(batch.clone()))
                .await;
        let answer = insist(&clients, &mut repeats, async |client| client.rpc().submit_jobs(batch.clone()).await).await;
        for ((job, request), optimum) in answer.into_inner().jobs.into_iter().zip(batch.requests).zip(optima) {
            let (id, was_cancelled) = (job.id, random.random_ratio(1, 50));
            if was_cancelled {
                let cancel = v1::CancelJobRequest { id: id.clone() };
                insist(&clients, &mut repeats, async |client| client.rpc().cancel_job(cancel.clone()).await).await;
            }
            if random.random_ratio(1, 5) {
                let (mut rpc, request) = (clients[accepted.len() % 2].rpc(), v1::WatchJobRequest { id: id.clone() });
                watches.spawn(async move {
                    rpc.watch_job(request).await.ok()?.into_inner().fold(None, |_, job| job.ok()).await
                });
            }
            accepted.push(Accepted { id, request, optimum, was_cancelled });
        }
    }
    let seen = timeout(super::PATIENCE, watches.join_all()).await.expect("the watches end");
    (accepted, seen.into_iter().flatten().filter(|job| job.state().is_final()).collect(), repeats)
}

/// Each round has every kind of fault once. Panics if the audit finds anything wrong.
pub async fn run(seed: u64, jobs: usize, rounds: usize) -> Tally {
    let (mut fleet, mut random, mut tally) = (Fleet::start().await, ChaCha8Rng::seed_from_u64(seed), Tally::default());
    let clients = [Client::connect(&fleet.servers[0]).await, Client::connect(&fleet.servers[1]).await];
    let (progress, for_load) = (watch::Sender::new(0.0), ChaCha8Rng::from_rng(&mut random));
    // On a thread of its own, since starting and stopping Postgres blocks this one.
    let (runtime, submitting) = (tokio::runtime::Handle::current(), (clients.clone(), progress.subscribe()));
    let loading =
        tokio::task::spawn_blocking(move || runtime.block_on(load(submitting.0, jobs, for_load, submitting.1)));
    let steps = rounds * FAULTS.len();
    for round in 0..rounds {
        let mut faults = FAULTS;
        faults.shuffle(&mut random);
        for (index, fault) in faults.into_iter().enumerate() {
            progress.send_replace((round * FAULTS.len() + index + 1) as f64 / steps as f64);
            sleep(Duration::from_millis(random.random_range(10..300))).await;
            fleet.suffer(fault, &mut random).await;
            *tally.faults.entry(fault).or_default() += 1;
            sleep(Duration::from_millis(random.random_range(0..1000))).await;
        }
    }
    let (accepted, seen, repeats) = loading.await.unwrap();
    tally.repeated_calls = repeats;
    audit(&fleet.database, &clients[0], &accepted, &seen, &mut tally).await;
    tally
}

async fn audit(database: &Database, client: &Client, accepted: &[Accepted], seen: &[v1::Job], tally: &mut Tally) {
    for Accepted { id, request, optimum, was_cancelled } in accepted {
        let job = client.until(id, |job| job.state().is_final()).await;
        assert!(
            job.state() == v1::State::Succeeded || (job.state() == v1::State::Cancelled && *was_cancelled),
            "{job:?}"
        );
        tally.jobs_with_several_attempts += usize::from(job.attempts > 1);
        if job.state() == v1::State::Cancelled {
            tally.cancelled += 1;
            continue;
        }
        tally.succeeded += 1;
        let result = job.result.as_ref().unwrap();
        assert_eq!(result.objective, job.objective);
        if optimum.is_some() || result.objective.is_some() {
            let objective = verified(request, result);
            assert!(optimum.is_none_or(|optimum| objective == f64::from(optimum)), "{job:?}");
        }
    }
    assert!(!seen.is_empty());
    for job in seen {
        assert_eq!(&client.get(&job.id).await, job, "a final state has changed");
    }
    let count = async |query: &str| database.value::<i64>(query).await as usize;
    assert_eq!(accepted.iter().map(|job| &job.id).collect::<HashSet<_>>().len(), accepted.len());
    assert_eq!(count("SELECT count(*) FROM packhorse.jobs").await, accepted.len(), "a request made its jobs twice");
    assert_eq!(count("SELECT count(DISTINCT job_id) FROM final_writes").await, accepted.len());
    assert_eq!(count("SELECT count(*) FROM final_writes").await, accepted.len(), "a job was written after its end");
    assert_eq!(database.connections("state <> 'idle' AND xact_start < now() - interval '15 s'").await, 0);
}
