//! Who is calling: the tenant of a bearer token, or the default one while there are no tokens.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use packhorse_queue::{ACCESS_LIFETIME, Queue, Tenant, Token};
use tonic::Status;

use crate::error;
use crate::memory::Allowance;

/// For each secret that was valid, and for none: its tenant, and when that was asked for.
type Admitted = HashMap<Option<String>, (Tenant, Instant)>;

#[derive(Clone)]
pub(crate) struct Gate {
    queue: Queue,
    needs_token: bool,
    admitted: Arc<Mutex<Admitted>>,
    /// By tenant.
    allowances: Arc<Mutex<HashMap<String, Allowance>>>,
}

/// Someone who has passed the [`Gate`].
#[derive(Clone)]
pub(crate) struct Caller {
    /// Has only this tenant's jobs.
    pub queue: Queue,
    pub tenant: Tenant,
    pub allowance: Allowance,
    /// Of the call, if it has a valid one.
    pub traceparent: Option<String>,
    secret: Option<String>,
    gate: Gate,
}

impl Gate {
    pub fn new(queue: Queue, needs_token: bool) -> Self {
        Self { queue, needs_token, admitted: Arc::default(), allowances: Arc::default() }
    }

    pub async fn admit(&self, secret: Option<String>) -> Result<Caller, Status> {
        let known = self.admitted().get(&secret).filter(|(_, asked)| asked.elapsed() < ACCESS_LIFETIME).cloned();
        let tenant = match known {
            Some((tenant, _)) => tenant,
            None => self.look_up(&secret).await?,
        };
        let allowance = self
            .allowances
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(tenant.name.clone())
            .or_default()
            .clone();
        Ok(Caller {
            queue: self.queue.for_tenant(&tenant.name),
            tenant,
            allowance,
            traceparent: None,
            secret,
            gate: self.clone(),
        })
    }

    async fn look_up(&self, secret: &Option<String>) -> Result<Tenant, Status> {
        let asked = Instant::now();
        // Someone else's token, such as a proxy's, counts as none.
        let found = match secret.as_deref().filter(|secret| secret.starts_with(Token::PREFIX)) {
            Some(secret) => self.queue.tenant_of(secret).await,
            None if self.needs_token => Ok(None),
            None => self.queue.tenant_without_token().await,
        };
        let tenant = found.map_err(error::from_queue)?.ok_or_else(|| error::unauthenticated(secret.is_some()))?;
        let mut admitted = self.admitted();
        admitted.retain(|_, (_, asked)| asked.elapsed() < ACCESS_LIFETIME);
        admitted.insert(secret.clone(), (tenant.clone(), asked));
        Ok(tenant)
    }

    fn admitted(&self) -> MutexGuard<'_, Admitted> {
        self.admitted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Caller {
    pub fn has_token(&self) -> bool {
        self.secret.as_deref().is_some_and(|secret| secret.starts_with(Token::PREFIX))
    }

    /// For a call that lasts: fails once the token has been revoked.
    pub async fn confirm(&self) -> Result<(), Status> {
        self.gate.admit(self.secret.clone()).await.map(drop)
    }
}

pub(crate) fn bearer(headers: &HeaderMap) -> Option<String> {
    let (scheme, secret) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim().to_owned())
}
