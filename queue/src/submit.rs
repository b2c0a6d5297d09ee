//! Adding jobs: all or none, and once however often the request is repeated.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Duration;

use chrono::{DateTime, Utc};
use sqlx::types::Json;
use uuid::Uuid;

use crate::database::column;
use crate::job::reasons_to_wait;
use crate::{Error, Hint, Job, Queue, State};

/// A client's name for a request, and a digest of what the request asks for.
#[derive(Debug, Clone)]
#[allow(missing_docs)]
pub struct RequestKey {
    pub id: String,
    pub digest: Vec<u8>,
}

/// A job to add. The fields mean what those of `packhorse.v1.SubmitJobRequest` do.
#[derive(Debug, Clone, Default)]
#[allow(missing_docs)]
#[non_exhaustive]
pub struct NewJob {
    pub problem: Vec<u8>,
    pub options: Vec<u8>,
    pub scheme: String,
    /// What a worker must understand to take it. No name has a comma.
    pub features: Vec<String>,
    /// The slots that it takes on a worker; 0 counts as 1.
    pub threads: u32,
    /// With one, it can use slots that are being kept for a wider job.
    pub time_limit: Option<Duration>,
    pub request: Option<RequestKey>,
    pub queue: String,
    pub priority: i32,
    pub labels: BTreeMap<String, String>,
    pub run_after: Option<DateTime<Utc>>,
    pub retry_of: Option<Uuid>,
    pub deadline: Option<DateTime<Utc>>,
    /// Its memory limit, unless that is the default.
    pub memory_mb: Option<u32>,
    /// Of the call that submitted it, for its logs.
    pub traceparent: Option<String>,
}

/// Jobs to add together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Submission {
    /// No request id may stand twice among them and the submission itself.
    pub jobs: Vec<NewJob>,
    /// Given to each new job.
    pub batch_id: Option<Uuid>,
    /// Of the submission as a whole.
    pub request: Option<RequestKey>,
    /// A job fails for good when this many of its attempts have failed.
    pub max_failures: u16,
}

impl Submission {
    /// Jobs that are not a batch.
    pub fn new(jobs: Vec<NewJob>, max_failures: u16) -> Self {
        Self { jobs, batch_id: None, request: None, max_failures }
    }
}

/// What has become of a submission's request ids.
enum Earlier {
    /// The whole submission was made before, and these of its jobs still exist.
    Whole(Vec<Uuid>),
    /// For each job, the one that its own request id made.
    Each(Vec<Option<Uuid>>),
}

/// What only the database knows of a new job. Sending the rest back would slow a batch down.
#[derive(sqlx::FromRow)]
struct Inserted {
    id: Uuid,
    seq: i64,
    create_time: DateTime<Utc>,
    run_after: DateTime<Utc>,
    deadline: Option<DateTime<Utc>>,
    is_paused: bool,
    missing_features: Option<Vec<String>>,
}

impl Inserted {
    fn into_job(self, all: &HashMap<Uuid, &NewJob>, batch_id: Option<Uuid>) -> Job {
        let Self { id, seq, create_time, run_after, deadline, is_paused, missing_features } = self;
        let new = all[&id];
        Job {
            id,
            seq,
            state: State::Queued,
            queue: new.queue.clone(),
            priority: new.priority,
            labels: new.labels.clone(),
            scheme: new.scheme.clone(),
            request_id: new.request.as_ref().map(|key| key.id.clone()),
            batch_id,
            retry_of: new.retry_of,
            create_time,
            run_after,
            start_time: None,
            end_time: None,
            attempts: 0,
            failures: 0,
            cancel_requested: false,
            objective: None,
            bound: None,
            error: None,
            deadline,
            history: Vec::new(),
            is_paused,
            missing_features,
            summary: None,
            plan: None,
        }
    }
}

impl Queue {
    /// Adds the jobs and returns them in order. A request id that is known returns its earlier job.
    pub async fn submit(&self, submission: &Submission) -> Result<Vec<Job>, Error> {
        const RACES: u32 = 5;
        let mut races_left = RACES;
        loop {
            match self.try_submit(submission).await {
                // Another call took one of the request ids first, or deleted its job: look again.
                Err(Error::Database(sqlx::Error::Database(error)))
                    if races_left > 0 && (error.is_unique_violation() || error.is_foreign_key_violation()) =>
                {
                    races_left -= 1;
                }
                // The jobs that fill the tenant's queue may be those of this very request.
                Err(Error::TooManyQueued(_)) if races_left == RACES => races_left -= 1,
                outcome => return outcome,
            }
        }
    }

    /// Fails as [`Self::submit`] would if a request id is in use for other content.
    pub async fn check_request_ids(&self, submission: &Submission) -> Result<(), Error> {
        self.earlier(submission).await.map(drop)
    }

    /// Fails as [`Self::submit`] would, but adds nothing.
    pub async fn check(&self, submission: &Submission) -> Result<(), Error> {
        let new = match self.earlier(submission).await? {
            Earlier::Whole(_) => 0,
            Earlier::Each(earlier) => earlier.iter().filter(|earlier| earlier.is_none()).count(),
        };
        let query = sqlx::query("SELECT packhorse.admit($1, $2)").bind(&*self.tenant).bind(new as i64);
        self.database.rows(query).await.map(drop)
    }

    /// The job that this very request made, if it was made before.
    pub async fn job_of_request(&self, key: &RequestKey) -> Result<Option<Uuid>, Error> {
        Ok(self.jobs_of_requests(&[key]).await?.remove(&key.id).map(|jobs| jobs[0]))
    }

    async fn try_submit(&self, submission: &Submission) -> Result<Vec<Job>, Error> {
        let (ids, mut jobs) = match self.earlier(submission).await? {
            Earlier::Whole(ids) => {
                let jobs = self.jobs(&ids).await?;
                (ids, jobs)
            }
            Earlier::Each(earlier) => {
                let known: Vec<Uuid> = earlier.iter().flatten().copied().collect();
                let mut jobs = if known.is_empty() { Vec::new() } else { self.jobs(&known).await? };
                let found: HashSet<Uuid> = jobs.iter().map(|job| job.id).collect();
                let earlier: Vec<_> = earlier.into_iter().map(|id| id.filter(|id| found.contains(id))).collect();
                let ids: Vec<Uuid> = earlier.iter().map(|id| id.unwrap_or_else(Uuid::now_v7)).collect();
                jobs.extend(self.insert(submission, &ids, &earlier).await?);
                (ids, jobs)
            }
        };
        let positions: HashMap<Uuid, usize> = ids.into_iter().zip(0..).collect();
        jobs.sort_by_key(|job| positions[&job.id]);
        Ok(jobs)
    }

    async fn earlier(&self, submission: &Submission) -> Result<Earlier, Error> {
        let keys = submission.jobs.iter().map(|job| &job.request).chain([&submission.request]).flatten();
        let mut known = self.jobs_of_requests(&keys.collect::<Vec<_>>()).await?;
        let mut jobs_of = |key: &Option<RequestKey>| known.remove(&key.as_ref()?.id);
        Ok(match jobs_of(&submission.request) {
            Some(jobs) => Earlier::Whole(jobs),
            None => Earlier::Each(submission.jobs.iter().map(|job| Some(jobs_of(&job.request)?[0])).collect()),
        })
    }

    /// The jobs of each request id that is in use, which must be for the same content.
    async fn jobs_of_requests(&self, keys: &[&RequestKey]) -> Result<HashMap<String, Vec<Uuid>>, Error> {
        const REQUESTS: &str = "
            SELECT request_id, digest, job_id FROM packhorse.requests
            WHERE request_id = ANY($1) AND tenant = $2 ORDER BY position";
        let mut known = HashMap::<String, Vec<Uuid>>::new();
        if keys.is_empty() {
            return Ok(known);
        }
        let digests: HashMap<&str, &[u8]> = keys.iter().map(|key| (&*key.id, &*key.digest)).collect();
        let query = sqlx::query(REQUESTS).bind(column(keys, |key| &*key.id)).bind(&*self.tenant);
        for (id, digest, job) in self.database.all::<(String, Vec<u8>, Uuid)>(query).await? {
            if digests[&*id] != digest {
                return Err(Error::RequestConflict(id));
            }
            known.entry(id).or_default().push(job);
        }
        Ok(known)
    }

    /// Inserts the jobs that have no `earlier` one, and the request ids.
    async fn insert(&self, submission: &Submission, ids: &[Uuid], earlier: &[Option<Uuid>]) -> Result<Vec<Job>, Error> {
        // Request ids go in in one order everywhere, so that overlapping batches cannot deadlock.
        const INSERT: &str = concat!(
            "WITH problems AS (
                 INSERT INTO packhorse.problems (job_id, problem, options)
                 SELECT * FROM unnest($1::uuid[], $2::bytea[], $3::bytea[])
             ), requests AS (
                 INSERT INTO packhorse.requests (request_id, position, digest, job_id, tenant)
                 SELECT *, $18 FROM unnest($4::text[], $5::integer[], $6::bytea[], $7::uuid[]) ORDER BY 1, 2
             )
             INSERT INTO packhorse.jobs (
                 id, scheme, request_id, queue, priority, labels, run_after, retry_of, threads, seconds,
                 features, batch_id, max_failures, tenant, deadline, memory_mb, traceparent
             )
             SELECT id, scheme, request_id, queue, priority, labels, greatest(run_after, now()), retry_of, threads, seconds,
                 string_to_array(features, ','), $16, $17, $18, deadline, coalesce(memory_mb, 2048), traceparent
             FROM unnest(
                 $1, $8::text[], $9::text[], $10::text[], $11::integer[], $12::jsonb[], $13::timestamptz[], $14::uuid[],
                 $15::integer[], $19::float8[], $20::text[], $21::timestamptz[], $22::bigint[], $23::text[]
             ) WITH ORDINALITY AS new (
                 id, scheme, request_id, queue, priority, labels, run_after, retry_of, threads, seconds, features,
                 deadline, memory_mb, traceparent, position
             )
             WHERE (SELECT packhorse.admit($18, cardinality($1)))
             ORDER BY position
             RETURNING id, seq, create_time, run_after, deadline, ",
            reasons_to_wait!()
        );

        let all = submission.jobs.iter().zip(ids).zip(earlier);
        let new: Vec<(&NewJob, Uuid)> =
            all.filter(|(_, earlier)| earlier.is_none()).map(|((job, &id), _)| (job, id)).collect();
        let own = new.iter().filter_map(|&(job, id)| Some((job.request.as_ref()?, 0, id)));
        let shared =
            submission.request.iter().flat_map(|key| (0..).zip(ids).map(move |(position, &id)| (key, position, id)));
        let keys: Vec<(&RequestKey, i32, Uuid)> = own.chain(shared).collect();

        let query = sqlx::query(INSERT)
            .bind(column(&new, |(_, id)| *id))
            .bind(column(&new, |(job, _)| &job.problem[..]))
            .bind(column(&new, |(job, _)| &job.options[..]))
            .bind(column(&keys, |(key, ..)| key.id.as_str()))
            .bind(column(&keys, |(_, position, _)| *position))
            .bind(column(&keys, |(key, ..)| &key.digest[..]))
            .bind(column(&keys, |(.., id)| *id))
            .bind(column(&new, |(job, _)| job.scheme.as_str()))
            .bind(column(&new, |(job, _)| job.request.as_ref().map(|key| key.id.as_str())))
            .bind(column(&new, |(job, _)| job.queue.as_str()))
            .bind(column(&new, |(job, _)| job.priority))
            .bind(column(&new, |(job, _)| Json(&job.labels)))
            .bind(column(&new, |(job, _)| job.run_after))
            .bind(column(&new, |(job, _)| job.retry_of))
            .bind(column(&new, |(job, _)| job.threads.max(1).cast_signed()))
            .bind(submission.batch_id)
            .bind(i32::from(submission.max_failures))
            .bind(&*self.tenant)
            .bind(column(&new, |(job, _)| job.time_limit.map(|limit| limit.as_secs_f64())))
            .bind(column(&new, |(job, _)| job.features.join(",")))
            .bind(column(&new, |(job, _)| job.deadline))
            .bind(column(&new, |(job, _)| job.memory_mb.map(i64::from)))
            .bind(column(&new, |(job, _)| job.traceparent.as_deref()));
        let bytes = new.iter().map(|(job, _)| job.problem.len() + job.options.len()).sum();
        let rows: Vec<Inserted> = self.database.moving(bytes).all(query).await?;
        self.hints.send(Hint::Work);
        metrics::counter!("packhorse_jobs_submitted_total", "tenant" => self.tenant.to_string())
            .increment(new.len() as u64);
        let new: HashMap<Uuid, &NewJob> = new.into_iter().map(|(job, id)| (id, job)).collect();
        Ok(rows.into_iter().map(|row| row.into_job(&new, submission.batch_id)).collect())
    }
}
