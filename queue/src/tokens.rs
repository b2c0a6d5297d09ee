//! Bearer tokens. Only a secret's digest is stored, or sent to the database at all.

use std::io;

use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};

use crate::tenants::cap_columns;
use crate::{DEFAULT_TENANT, Error, Queue, Tenant};

/// What is known about a token, which is everything but its secret.
#[derive(Debug, Clone, sqlx::FromRow)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct Token {
    /// Also stands in the secret, so that a token that has leaked can be told from the others.
    pub id: String,
    pub tenant: String,
    pub note: String,
    pub create_time: DateTime<Utc>,
    pub revoke_time: Option<DateTime<Utc>>,
}

impl Token {
    /// How every secret starts.
    pub const PREFIX: &str = "ph_";
}

macro_rules! token_columns {
    () => {
        "id, tenant, note, create_time, revoke_time"
    };
}

impl Queue {
    /// Makes a token for `tenant`, and returns it with its secret, which cannot be had again.
    pub async fn create_token(&self, tenant: &str, note: &str) -> Result<(Token, String), Error> {
        const CREATE: &str = concat!(
            "WITH tenant AS (INSERT INTO packhorse.tenants (name) VALUES ($3) ON CONFLICT DO NOTHING)
             INSERT INTO packhorse.tokens (id, digest, tenant, note) VALUES ($1, $2, $3, $4) RETURNING ",
            token_columns!()
        );
        let mut random = [0; 6 + 32];
        getrandom::fill(&mut random).map_err(|error| sqlx::Error::Io(io::Error::other(error.to_string())))?;
        let id = hex::encode(&random[..6]);
        let secret = format!("{}{id}_{}", Token::PREFIX, hex::encode(&random[6..]));
        let query = sqlx::query(CREATE).bind(id).bind(Sha256::digest(&secret).to_vec()).bind(tenant).bind(note);
        Ok((self.database.one(query).await?.ok_or(sqlx::Error::RowNotFound)?, secret))
    }

    /// All tokens, oldest first, with the revoked ones.
    pub async fn tokens(&self) -> Result<Vec<Token>, Error> {
        const TOKENS: &str = concat!("SELECT ", token_columns!(), " FROM packhorse.tokens ORDER BY create_time");
        self.database.all(sqlx::query(TOKENS)).await
    }

    /// Revokes the token with this id or this secret, if there is one, and returns it.
    pub async fn revoke_token(&self, id_or_secret: &str) -> Result<Option<Token>, Error> {
        const REVOKE: &str = concat!(
            "UPDATE packhorse.tokens SET revoke_time = coalesce(revoke_time, now()) WHERE id = $1 RETURNING ",
            token_columns!()
        );
        let id = id_or_secret.split('_').nth(1).unwrap_or(id_or_secret);
        self.database.one(sqlx::query(REVOKE).bind(id)).await
    }

    /// The tenant of the token with this secret, unless it is unknown or revoked.
    pub async fn tenant_of(&self, secret: &str) -> Result<Option<Tenant>, Error> {
        const TENANT: &str = concat!(
            "SELECT name, ",
            cap_columns!(),
            " FROM packhorse.tokens JOIN packhorse.tenants ON name = tenant WHERE digest = $1 AND revoke_time IS NULL"
        );
        self.database.one(sqlx::query(TENANT).bind(Sha256::digest(secret).to_vec())).await
    }

    /// The default tenant, as long as no token has ever been made.
    pub async fn tenant_without_token(&self) -> Result<Option<Tenant>, Error> {
        const TENANT: &str = concat!(
            "SELECT name, ",
            cap_columns!(),
            " FROM (SELECT $1 AS name) AS anyone LEFT JOIN packhorse.tenants USING (name)
              WHERE NOT EXISTS (SELECT FROM packhorse.tokens)"
        );
        self.database.one(sqlx::query(TENANT).bind(DEFAULT_TENANT)).await
    }
}
