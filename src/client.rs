//! The connection to a server, and the calls that take more than one RPC.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use packhorse_proto::v1::job_service_client::JobServiceClient;
use packhorse_proto::{decode_whole, features, v1};
use prost::Message;
use tokio::time::{Instant, sleep};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Request, Response, Status, Streaming};

use crate::exit::{Failure, root_cause};
use crate::flags::read_file;
use crate::output;
use crate::progress::Progress;

/// How long a wait outlasts a server or a database that has gone away.
const LONGEST_OUTAGE: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct ServerFlags {
    /// The server's address; https:// for TLS
    #[arg(long, env = "PACKHORSE_SERVER", value_name = "URL", default_value = "http://127.0.0.1:50051")]
    server: String,
    #[command(flatten)]
    credentials: Credentials,
}

#[derive(clap::Args)]
pub struct Credentials {
    /// The token to call with; its variable keeps it out of the list of processes
    #[arg(long, env = "PACKHORSE_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// Trust this certificate authority, in PEM, instead of the system's
    #[arg(long, env = "PACKHORSE_CA_CERT", value_name = "FILE")]
    ca_cert: Option<PathBuf>,
}

impl ServerFlags {
    pub async fn connect(&self) -> Result<Client, Failure> {
        Client::connect(&self.server, &self.credentials).await
    }
}

/// Adds the token to each call.
#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Bearer {
    fn new(token: Option<&str>) -> Result<Self, Failure> {
        let Some(token) = token.map(str::trim).filter(|token| !token.is_empty()) else { return Ok(Self(None)) };
        let mut value: AsciiMetadataValue =
            format!("Bearer {token}").parse().map_err(|_| Failure::bad_input("--token: that is not a token"))?;
        value.set_sensitive(true);
        Ok(Self(Some(value)))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request.metadata_mut().insert("authorization", value.clone());
        }
        Ok(request)
    }
}

#[derive(Clone)]
pub struct Client {
    pub rpc: JobServiceClient<InterceptedService<Channel, Bearer>>,
}

impl Client {
    pub async fn connect(server: &str, credentials: &Credentials) -> Result<Self, Failure> {
        let url = if server.contains("://") { server.to_owned() } else { format!("http://{server}") };
        let has_tls = url.starts_with("https://");
        let mut endpoint = Endpoint::from_shared(url.clone())
            .ok()
            .filter(|_| has_tls || url.starts_with("http://"))
            .ok_or_else(|| Failure::bad_input(format_args!("--server: {server:?} is not an http:// or https:// URL")))?
            .connect_timeout(Duration::from_secs(10))
            .http2_keep_alive_interval(Duration::from_secs(30));
        if has_tls {
            let trust = match &credentials.ca_cert {
                Some(path) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(read_file(path)?)),
                None => ClientTlsConfig::new().with_native_roots(),
            };
            endpoint =
                endpoint.tls_config(trust).map_err(|error| Failure::bad_input(root_cause(&error)).about("TLS"))?;
        } else if credentials.ca_cert.is_some() {
            // Whoever gives it expects the token to travel encrypted.
            return Err(Failure::bad_input("--ca-cert needs a --server that starts with https://"));
        }
        let bearer = Bearer::new(credentials.token.as_deref())?;
        let channel = endpoint.connect().await.map_err(|error| {
            let cause = root_cause(&error);
            let hint = if cause.contains("certificate") {
                "--ca-cert names whom to trust"
            } else {
                "`packhorse up` starts one"
            };
            Failure::failed(format_args!("cannot reach a server at {url}: {cause}; {hint}"))
        })?;
        Ok(Self { rpc: JobServiceClient::with_interceptor(channel, bearer) })
    }

    /// Fails if the server is too old for any of the jobs. One of the first release would not say so itself, but
    /// drop the fields that it does not know.
    pub async fn require_features_of<'a>(
        &mut self,
        jobs: impl IntoIterator<Item = (Option<&'a v1::Problem>, Option<&'a v1::Options>)>,
        has_deadline: bool,
    ) -> Result<(), Failure> {
        let mut used = BTreeSet::from_iter(has_deadline.then_some(features::DEADLINE));
        for (problem, options) in jobs {
            let (problem, options) = (problem.map(Message::encode_to_vec), options.map(Message::encode_to_vec));
            used.extend(
                features::of_job(&problem.unwrap_or_default(), &options.unwrap_or_default())
                    .map_err(Failure::bad_input)?,
            );
        }
        if used.is_empty() {
            return Ok(());
        }
        let server = self.rpc.list_schemes(v1::ListSchemesRequest {}).await?.into_inner();
        let unknown: Vec<&str> = used.into_iter().filter(|feature| !server.knows(feature)).collect();
        match unknown.is_empty() {
            true => Ok(()),
            false => Err(Failure::failed(format_args!(
                "the server is too old for {}, so nothing was queued; upgrade it",
                unknown.join(", ")
            ))),
        }
    }

    /// Fetches the plan of a job that came without it.
    pub async fn with_plan(&mut self, mut job: v1::Job) -> Result<v1::Job, Status> {
        if let Some(result) = job.result.as_mut().filter(|_| job.plan_omitted) {
            let mut pieces =
                reconnecting(|| async { self.rpc.clone().read_plan(v1::ReadPlanRequest { id: job.id.clone() }).await })
                    .await?
                    .into_inner();
            while let Some(piece) = pieces.message().await? {
                result.append(piece);
            }
            job.plan_omitted = false;
        }
        Ok(job)
    }

    pub async fn problem(&mut self, id: &str) -> Result<v1::Problem, Status> {
        let mut pieces = reconnecting(|| async {
            self.rpc.clone().read_problem(v1::ReadProblemRequest { id: id.to_owned() }).await
        })
        .await?
        .into_inner();
        let mut bytes = Vec::new();
        while let Some(piece) = pieces.message().await? {
            bytes.extend(piece.data);
        }
        decode_whole(&bytes).map_err(|error| Status::internal(error.to_string()))
    }

    /// In the order of their submission, without their plans.
    pub async fn jobs_of_batch(&mut self, id: &str) -> Result<Vec<v1::Job>, Status> {
        let (mut request, mut jobs) =
            (v1::ListJobsRequest { batch_id: id.to_owned(), page_size: 1000, ..Default::default() }, Vec::new());
        loop {
            let page = reconnecting(|| async { self.rpc.clone().list_jobs(request.clone()).await }).await?.into_inner();
            jobs.extend(page.jobs);
            if page.next_page_token.is_empty() {
                return Ok(jobs.into_iter().rev().collect());
            }
            request.page_token = page.next_page_token;
        }
    }

    /// Follows a job to its final state. Without `progress`, each change is a line on stderr.
    pub async fn wait(&mut self, id: &str, progress: Option<Progress>) -> Result<v1::Job, Status> {
        let open = async || self.rpc.clone().watch_job(v1::WatchJobRequest { id: id.to_owned() }).await;
        let show = |job: v1::Job| match &progress {
            Some(progress) if !job.wait_reason.is_empty() => progress.show(job.wait_reason),
            Some(progress) if job.state() == v1::State::Queued => progress.show("queued".to_owned()),
            Some(progress) => progress.show(packhorse_files::standing(job.objective, job.bound)),
            None => output::note(packhorse_files::progress_line(&job)),
        };
        let last = async |job: &v1::Job| match job.state().is_final() {
            true => self.clone().with_plan(job.clone()).await.map(Some),
            false => Ok(None),
        };
        follow(open, last, show).await
    }

    /// The same for all the jobs of a batch.
    pub async fn wait_for_batch(&mut self, id: &str, progress: Option<Progress>) -> Result<v1::Batch, Status> {
        let open = async || self.rpc.clone().watch_batch(v1::WatchBatchRequest { id: id.to_owned() }).await;
        let show = |batch: v1::Batch| {
            let line = format!("{} of {} jobs have ended", batch.jobs - batch.queued - batch.running, batch.jobs);
            progress.as_ref().map_or_else(|| output::note(&line), |progress| progress.show(line.clone()));
        };
        follow(open, async |batch: &v1::Batch| Ok(batch.end_time.map(|_| batch.clone())), show).await
    }
}

/// For a call that may come after a long wait. The first one on a connection that its server has retired is not sent.
pub async fn reconnecting<T, F: Future<Output = Result<T, Status>>>(call: impl Fn() -> F) -> Result<T, Status> {
    match call().await {
        Err(status) if status.details().is_empty() => call().await,
        outcome => outcome,
    }
}

/// Shows each change until one is the `last`, and opens the stream again whenever it breaks.
async fn follow<T: Clone + PartialEq>(
    open: impl AsyncFn() -> Result<Response<Streaming<T>>, Status>,
    last: impl AsyncFn(&T) -> Result<Option<T>, Status>,
    show: impl Fn(T),
) -> Result<T, Status> {
    let (mut lost_since, mut shown) = (None, None);
    loop {
        let watching = async {
            let mut updates = open().await?.into_inner();
            while let Some(update) = updates.message().await? {
                if let Some(last) = last(&update).await? {
                    return Ok(last);
                }
                lost_since = None;
                if shown.replace(update.clone()).as_ref() != Some(&update) {
                    show(update);
                }
            }
            Err(Status::unavailable("the watch ended early"))
        };
        let status = match watching.await {
            Ok(last) => return Ok(last),
            Err(status) => status,
        };
        // A proxy's reset comes under any of these codes, and only the service's own errors have details.
        let is_broken =
            matches!(status.code(), Code::Unknown | Code::Cancelled | Code::Internal | Code::DeadlineExceeded);
        let may_pass = status.code() == Code::Unavailable || (is_broken && status.details().is_empty());
        if !may_pass || lost_since.get_or_insert_with(Instant::now).elapsed() > LONGEST_OUTAGE {
            return Err(status);
        }
        sleep(Duration::from_millis(500)).await;
    }
}
