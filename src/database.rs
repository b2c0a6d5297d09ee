//! The flags that name a database.

use std::os::unix::process::CommandExt;

use packhorse_queue::{Queue, Trust};

use crate::exit::Failure;

const NO_AUTHORITIES: &str = "/dev/null";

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
        self.trust_only_named_roots()?;
        let connections = self.connections.unwrap_or(default_connections);
        Ok(Queue::connect_with(&self.url()?, self.direct_url(), connections).await?)
    }

    pub async fn migrate(&self) -> Result<(), Failure> {
        self.trust_only_named_roots()?;
        let url = self.direct_url().map_or_else(|| self.url(), |url| Ok(url.to_owned()))?;
        Ok(packhorse_queue::migrate(&url).await?)
    }

    /// The driver adds the system's authorities to `sslrootcert`, and only the environment can empty that list. So this
    /// process is replaced by the same command with such an environment.
    pub fn trust_only_named_roots(&self) -> Result<(), Failure> {
        let urls = self.url().into_iter().chain(self.direct_url().map(str::to_owned));
        let trusts = urls.map(|url| Trust::of(&url)).collect::<Result<Vec<_>, _>>()?;
        if trusts.contains(&Trust::NamedRoot) && trusts.contains(&Trust::System) {
            return Err(Failure::bad_input("sslrootcert must name a file in both database URLs, or in neither"));
        }
        let is_done = std::env::var_os("SSL_CERT_FILE").is_some_and(|file| file == NO_AUTHORITIES)
            && std::env::var_os("SSL_CERT_DIR").is_none();
        if is_done || !trusts.contains(&Trust::NamedRoot) {
            return Ok(());
        }
        let mut command = std::process::Command::new(std::env::current_exe().map_err(Failure::failed)?);
        command.args(std::env::args_os().skip(1)).env("SSL_CERT_FILE", NO_AUTHORITIES).env_remove("SSL_CERT_DIR");
        Err(Failure::failed(command.exec()).about("sslrootcert"))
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
