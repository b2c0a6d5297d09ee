//! An empty database that lasts as long as its test.

use std::fs;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use packhorse_queue::LocalCluster;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Postgres, Row};
use tempfile::TempDir;

use super::{eventually, free_port, is_running};

pub struct Database {
    pub url: String,
    cluster: Option<LocalCluster>,
    /// Of a cluster that the test asked to have for itself.
    settings: Vec<String>,
    pub port: Option<u16>,
    /// The cluster's directory, whose name also names a database on a shared server.
    dir: TempDir,
}

const OUR_CONNECTIONS: &str =
    "FROM pg_stat_activity WHERE application_name = 'packhorse' AND datname = current_database()";

/// A private cluster, or something in front of it, on this port.
pub fn url_at(port: u16) -> String {
    format!("postgres://packhorse@127.0.0.1:{port}/postgres?sslmode=disable")
}

/// The first process of the private cluster in `dir`.
pub fn postmaster(dir: &std::path::Path) -> Pid {
    let pid_file = fs::read_to_string(dir.join("postgres/data/postmaster.pid")).unwrap();
    Pid::from_raw(pid_file.lines().next().unwrap().parse().unwrap())
}

fn shared_server() -> Option<String> {
    std::env::var("DATABASE_URL").ok().filter(|url| !url.is_empty())
}

async fn execute(url: &str, statement: &str) -> sqlx::Result<u64> {
    let mut connection = PgConnection::connect(url).await?;
    Ok(sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut connection).await?.rows_affected())
}

impl Database {
    pub async fn create() -> Self {
        let Some(server) = shared_server() else { return Self::on_socket() };
        let dir = TempDir::with_prefix("packhorse_test_").unwrap();
        let mut database = Self { url: String::new(), cluster: None, settings: Vec::new(), port: None, dir };
        execute(&server, &format!("CREATE DATABASE \"{}\"", database.name())).await.unwrap();
        database.url = format!("{server}{}dbname={}", if server.contains('?') { '&' } else { '?' }, database.name());
        database
    }

    /// A cluster that is this test's alone, whatever `DATABASE_URL` says.
    pub fn on_socket() -> Self {
        let dir = TempDir::with_prefix("packhorse_test_").unwrap();
        let cluster = LocalCluster::start(dir.path()).unwrap();
        Self { url: cluster.url().to_owned(), cluster: Some(cluster), settings: Vec::new(), port: None, dir }
    }

    /// The same, on a TCP port of loopback.
    pub fn on_tcp(settings: &[String]) -> Self {
        let (dir, port) = (TempDir::with_prefix("packhorse_test_").unwrap(), free_port());
        let settings = [settings, &["listen_addresses=127.0.0.1".to_owned(), format!("port={port}")]].concat();
        let mut database = Self { url: url_at(port), cluster: None, settings, port: Some(port), dir };
        database.start();
        database
    }

    pub fn start(&mut self) {
        self.cluster = Some(LocalCluster::start_with(self.dir.path(), &self.settings).unwrap());
    }

    pub fn data_dir(&self) -> std::path::PathBuf {
        self.dir.path().join("postgres/data")
    }

    /// Restarts it read-only, as an old primary comes back.
    pub fn demote(&mut self) {
        self.stop();
        fs::write(self.data_dir().join("standby.signal"), "").unwrap();
        self.start();
    }

    /// A read-only copy of its present state, on another port.
    pub fn standby(&mut self) -> Self {
        let mut copy = Self::on_tcp(&[]);
        [&mut *self, &mut copy].into_iter().for_each(Self::stop);
        fs::remove_dir_all(copy.data_dir()).unwrap();
        assert!(
            std::process::Command::new("cp")
                .arg("-a")
                .args([self.data_dir(), copy.data_dir()])
                .status()
                .unwrap()
                .success()
        );
        self.start();
        copy.demote();
        copy
    }

    /// For the whole cluster, also for its open connections. `value` is SQL.
    pub async fn set(&self, name: &str, value: &str) {
        self.execute(&format!("ALTER SYSTEM SET {name} = {value}")).await.unwrap();
        self.execute("SELECT pg_reload_conf()").await.unwrap();
    }

    /// Until the connection is dropped.
    pub async fn lock(&self, table: &str, mode: &str) -> PgConnection {
        let mut connection = PgConnection::connect(&self.url).await.unwrap();
        let statement = format!("BEGIN; LOCK packhorse.{table} IN {mode} MODE");
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut connection).await.unwrap();
        connection
    }

    pub fn stop(&mut self) {
        self.cluster = None;
    }

    pub fn postmaster(&self) -> Pid {
        postmaster(self.dir.path())
    }

    /// Kills every process of the cluster, so that the next start has to replay the log.
    pub async fn crash(&mut self) {
        let postmaster = self.postmaster();
        // Paused first, or it would notice its children dying and recover by itself.
        kill(postmaster, Signal::SIGSTOP).unwrap();
        for process in super::children(postmaster).into_iter().chain([postmaster]) {
            let _ = kill(process, Signal::SIGKILL);
        }
        eventually("Postgres is gone", async || (!is_running(postmaster)).then_some(())).await;
        self.stop();
    }

    /// The first column of the first row.
    pub async fn value<T: for<'r> sqlx::Decode<'r, Postgres> + sqlx::Type<Postgres>>(&self, query: &str) -> T {
        let mut connection = PgConnection::connect(&self.url).await.unwrap();
        sqlx::query(AssertSqlSafe(query)).fetch_one(&mut connection).await.unwrap().get(0)
    }

    /// How many of the service's connections meet `condition` in `pg_stat_activity`.
    pub async fn connections(&self, condition: &str) -> i64 {
        self.value(&format!("SELECT count(*) {OUR_CONNECTIONS} AND {condition}")).await
    }

    /// Ends those connections, and counts them.
    pub async fn cut(&self, condition: &str) -> u64 {
        self.execute(&format!("SELECT pg_terminate_backend(pid) {OUR_CONNECTIONS} AND {condition}")).await.unwrap()
    }

    fn name(&self) -> &str {
        self.dir.path().file_name().unwrap().to_str().unwrap()
    }

    /// The rows that `statement` changed or returned.
    pub async fn execute(&self, statement: &str) -> sqlx::Result<u64> {
        execute(&self.url, statement).await
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        let Some(server) = shared_server().filter(|_| self.port.is_none() && self.cluster.is_none()) else { return };
        let statement = format!("DROP DATABASE \"{}\" WITH (FORCE)", self.name());
        // The test's own runtime cannot be blocked on from inside.
        let cleaner =
            std::thread::spawn(move || tokio::runtime::Runtime::new().unwrap().block_on(execute(&server, &statement)));
        cleaner.join().unwrap().unwrap();
    }
}
