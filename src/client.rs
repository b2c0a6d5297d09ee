//! The connection to a server, and the calls that take more than one RPC.

use std::error::Error;
use std::time::Duration;

use packhorse_proto::v1;
use packhorse_proto::v1::job_service_client::JobServiceClient;
use tokio::time::{Instant, sleep};
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Status};

use crate::exit::{Exit, Failure};
use crate::output::{self, Output};

/// How long a wait outlasts a server or a database that has gone away.
const LONGEST_OUTAGE: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct ServerFlag {
    /// The server's address
    #[arg(long, env = "PACKHORSE_SERVER", value_name = "URL", default_value = "http://127.0.0.1:50051")]
    server: String,
}

impl ServerFlag {
    pub async fn connect(&self) -> Result<Client, Failure> {
        Client::connect(&self.server).await
    }
}

pub struct Client {
    pub rpc: JobServiceClient<Channel>,
}

impl Client {
    pub async fn connect(server: &str) -> Result<Self, Failure> {
        let url = if server.contains("://") { server.to_owned() } else { format!("http://{server}") };
        let endpoint = Endpoint::from_shared(url.clone()).ok().filter(|_| url.starts_with("http://"));
        let endpoint =
            endpoint.ok_or_else(|| Failure::bad_input(format_args!("--server: {server:?} is not an http:// URL")))?;
        let endpoint =
            endpoint.connect_timeout(Duration::from_secs(10)).http2_keep_alive_interval(Duration::from_secs(30));
        let channel = endpoint.connect().await.map_err(|error| {
            let cause = std::iter::successors(Some(&error as &dyn Error), |&error| error.source()).last();
            let cause = cause.map(ToString::to_string).unwrap_or_default();
            Failure::failed(format_args!("cannot reach a server at {url}: {cause}; `packhorse up` starts one"))
        })?;
        Ok(Self { rpc: JobServiceClient::new(channel) })
    }

    /// Fetches the plan of a job that came without it.
    pub async fn with_plan(&mut self, mut job: v1::Job) -> Result<v1::Job, Status> {
        if let Some(result) = job.result.as_mut().filter(|_| job.plan_omitted) {
            let mut pieces = self.rpc.read_plan(v1::ReadPlanRequest { id: job.id.clone() }).await?.into_inner();
            while let Some(piece) = pieces.message().await? {
                result.append(piece);
            }
            job.plan_omitted = false;
        }
        Ok(job)
    }

    /// Follows a job to its final state, with a line on stderr for each change.
    pub async fn wait(&mut self, id: &str) -> Result<v1::Job, Status> {
        let mut lost_since = None;
        loop {
            let status = match self.watch(id, &mut lost_since).await {
                Ok(job) => return Ok(job),
                Err(status) => status,
            };
            let may_pass = matches!(status.code(), Code::Unavailable | Code::Unknown | Code::Cancelled);
            if !may_pass || lost_since.get_or_insert_with(Instant::now).elapsed() > LONGEST_OUTAGE {
                return Err(status);
            }
            sleep(Duration::from_millis(500)).await;
        }
    }

    async fn watch(&mut self, id: &str, lost_since: &mut Option<Instant>) -> Result<v1::Job, Status> {
        let mut updates = self.rpc.watch_job(v1::WatchJobRequest { id: id.to_owned() }).await?.into_inner();
        while let Some(job) = updates.message().await? {
            *lost_since = None;
            if job.state().is_final() {
                return self.with_plan(job).await;
            }
            output::note(packhorse_files::progress_line(&job));
        }
        Err(Status::unavailable("the watch ended early"))
    }

    /// Prints a job that was just submitted, at once or when it has finished.
    pub async fn follow_up(&mut self, job: v1::Job, wait: bool, output: Output) -> Result<Exit, Failure> {
        output::warn(&job.warnings);
        if !wait {
            output.print(&job, |job| format!("{}\n", job.id))?;
            return Ok(Exit::Success);
        }
        let job = self.wait(&job.id).await?;
        output.print_job(&job)?;
        Ok(Exit::of_job(&job))
    }
}
