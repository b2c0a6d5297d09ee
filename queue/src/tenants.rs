//! Tenants and their caps.

use crate::{Error, Queue};

/// Owns the jobs that were submitted without a token.
pub const DEFAULT_TENANT: &str = "default";

/// What a tenant may ask for. A cap that is `None` does not apply.
#[derive(Debug, Clone, Copy, Default, PartialEq, sqlx::FromRow)]
#[non_exhaustive]
pub struct Caps {
    /// Its jobs in the state queued.
    pub max_queued: Option<i64>,
    /// The time limit of one job.
    pub max_seconds: Option<f64>,
    /// The threads of one job.
    pub max_threads: Option<i64>,
    /// The memory limit of one job, in MiB.
    pub max_memory_mb: Option<i64>,
    /// The slots that its running jobs take together.
    pub max_running: Option<i64>,
}

/// Someone whose jobs nobody else sees.
#[derive(Debug, Clone, sqlx::FromRow)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct Tenant {
    pub name: String,
    #[sqlx(flatten)]
    pub caps: Caps,
}

macro_rules! cap_columns {
    () => {
        "max_queued, max_seconds, max_threads, max_memory_mb, max_running"
    };
}

pub(crate) use cap_columns;

impl Queue {
    /// The tenants that have caps or have had a token, by name.
    pub async fn tenants(&self) -> Result<Vec<Tenant>, Error> {
        const TENANTS: &str = concat!("SELECT name, ", cap_columns!(), " FROM packhorse.tenants ORDER BY name");
        self.database.all(sqlx::query(TENANTS)).await
    }

    /// Replaces the tenant's caps. They apply to what it submits from now on.
    pub async fn set_caps(&self, tenant: &str, caps: Caps) -> Result<(), Error> {
        const SET: &str = concat!(
            "INSERT INTO packhorse.tenants (name, ",
            cap_columns!(),
            ") VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (name) DO UPDATE SET (",
            cap_columns!(),
            ") = ($2, $3, $4, $5, $6)"
        );
        let query = sqlx::query(SET).bind(tenant).bind(caps.max_queued).bind(caps.max_seconds);
        self.database.rows(query.bind(caps.max_threads).bind(caps.max_memory_mb).bind(caps.max_running)).await.map(drop)
    }
}
