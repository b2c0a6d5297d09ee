//! The flags that name a database.

use packhorse_queue::Queue;

use crate::exit::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Database")]
pub struct DatabaseFlags {
    /// A postgres:// URL, of Postgres or of a pooler such as PgBouncer; without one, DATABASE_URL is used
    #[arg(long, env = "PACKHORSE_DATABASE_URL", value_name = "URL", hide_env_values = true)]
    database_url: Option<String>,
    /// The same database without the pooler, for listening and migrating
    #[arg(long, env = "PACKHORSE_DIRECT_DATABASE_URL", value_name = "URL", hide_env_values = true)]
    direct_database_url: Option<String>,
    /// The most connections for statements [default: 10 for a server; 4 or more for a worker, by its slots]
    #[arg(long, env = "PACKHORSE_CONNECTIONS", value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    connections: Option<u32>,
}

impl DatabaseFlags {
    pub async fn connect(&self, default_connections: u32) -> Result<Queue, Failure> {
        let connections = self.connections.unwrap_or(default_connections);
        Ok(Queue::connect_with(&self.url()?, self.direct_url(), connections).await?)
    }

    pub async fn migrate(&self) -> Result<(), Failure> {
        let url = self.direct_url().map_or_else(|| self.url(), |url| Ok(url.to_owned()))?;
        Ok(packhorse_queue::migrate(&url).await?)
    }

    fn direct_url(&self) -> Option<&str> {
        self.direct_database_url.as_deref().filter(|url| !url.is_empty())
    }

    pub fn url(&self) -> Result<String, Failure> {
        let url =
            self.database_url.clone().into_iter().chain(std::env::var("DATABASE_URL")).find(|url| !url.is_empty());
        url.ok_or_else(|| {
            Failure::bad_input(
                "no database: give --database-url or set DATABASE_URL, or use `packhorse up` for a private one",
            )
        })
    }
}
