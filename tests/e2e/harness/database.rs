//! An empty database that lasts as long as its test.

use packhorse_queue::LocalCluster;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;

pub struct Database {
    pub url: String,
    _cluster: Option<LocalCluster>,
    /// The cluster's directory, whose name also names a database on a shared server.
    dir: TempDir,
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
        let dir = TempDir::with_prefix("packhorse_test_").unwrap();
        let Some(server) = shared_server() else {
            let cluster = LocalCluster::start(dir.path()).unwrap();
            return Self { url: cluster.url().to_owned(), _cluster: Some(cluster), dir };
        };
        let mut database = Self { url: String::new(), _cluster: None, dir };
        execute(&server, &format!("CREATE DATABASE \"{}\"", database.name())).await.unwrap();
        database.url = format!("{server}{}dbname={}", if server.contains('?') { '&' } else { '?' }, database.name());
        database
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
        let Some(server) = shared_server() else { return };
        let statement = format!("DROP DATABASE \"{}\" WITH (FORCE)", self.name());
        // The test's own runtime cannot be blocked on from inside.
        let cleaner =
            std::thread::spawn(move || tokio::runtime::Runtime::new().unwrap().block_on(execute(&server, &statement)));
        cleaner.join().unwrap().unwrap();
    }
}
