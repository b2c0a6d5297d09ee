//! A gRPC client with the default limits, and the calls that tests repeat.

use packhorse_proto::v1;
use packhorse_proto::v1::job_service_client::JobServiceClient;
use tokio_stream::StreamExt;
use tonic::codegen::{Service as _, http};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Status};
use tonic_types::StatusExt;

use super::{PATIENCE, Process, eventually};

#[derive(Clone)]
pub struct Client {
    pub channel: Channel,
    pub token: Option<String>,
}

impl Interceptor for Client {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.token {
            request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap());
        }
        Ok(request)
    }
}

impl Client {
    /// Connects when it is first used, and again whenever the server has been away.
    pub async fn connect(server: &Process) -> Self {
        Self { channel: Endpoint::from_shared(server.url.clone()).unwrap().connect_lazy(), token: None }
    }

    pub fn with_token(&self, token: &str) -> Self {
        Self { channel: self.channel.clone(), token: Some(token.to_owned()) }
    }

    pub fn rpc(&self) -> JobServiceClient<InterceptedService<Channel, Self>> {
        JobServiceClient::with_interceptor(self.channel.clone(), self.clone())
    }

    /// Sends an encoded message, which is gzip if it `is_compressed`, and returns the refusal.
    pub async fn refusal_of(&self, method: &str, message: &[u8], is_compressed: bool) -> Status {
        let body = [&[is_compressed.into()][..], &(message.len() as u32).to_be_bytes(), message].concat();
        let request = http::Request::post(format!("/packhorse.v1.JobService/{method}"))
            .header("content-type", "application/grpc")
            .header("grpc-encoding", "gzip")
            .body(tonic::body::Body::new(http_body_util::Full::new(prost::bytes::Bytes::from(body))));
        let mut channel = self.channel.clone();
        std::future::poll_fn(|context| channel.poll_ready(context)).await.unwrap();
        Status::from_header_map(channel.call(request.unwrap()).await.unwrap().headers()).expect("the call is refused")
    }

    pub async fn submit(&self, request: v1::SubmitJobRequest) -> v1::Job {
        self.rpc().submit_job(request).await.unwrap().into_inner()
    }

    pub async fn submit_all(&self, requests: Vec<v1::SubmitJobRequest>) -> v1::SubmitJobsResponse {
        self.rpc().submit_jobs(v1::SubmitJobsRequest { requests, ..Default::default() }).await.unwrap().into_inner()
    }

    pub async fn get(&self, id: &str) -> v1::Job {
        self.rpc().get_job(v1::GetJobRequest { id: id.to_owned() }).await.unwrap().into_inner()
    }

    pub async fn cancel(&self, id: &str) -> v1::Job {
        self.rpc().cancel_job(v1::CancelJobRequest { id: id.to_owned() }).await.unwrap().into_inner()
    }

    pub async fn list(&self, request: v1::ListJobsRequest) -> v1::ListJobsResponse {
        self.rpc().list_jobs(request).await.unwrap().into_inner()
    }

    /// Everything that a watch sends.
    pub async fn watch(&self, id: &str) -> Vec<v1::Job> {
        let updates = self.open_watch(id).await;
        tokio::time::timeout(PATIENCE, updates.collect::<Result<_, _>>()).await.expect("the watch ends").unwrap()
    }

    pub async fn open_watch(&self, id: &str) -> tonic::Streaming<v1::Job> {
        self.rpc().watch_job(v1::WatchJobRequest { id: id.to_owned() }).await.unwrap().into_inner()
    }

    pub async fn finished(&self, id: &str) -> v1::Job {
        self.watch(id).await.pop().unwrap()
    }

    pub async fn until(&self, id: &str, is_reached: impl Fn(&v1::Job) -> bool) -> v1::Job {
        eventually("the job gets there", async || Some(self.get(id).await).filter(&is_reached)).await
    }

    pub async fn with_a_plan(&self, id: &str) -> v1::Job {
        self.until(id, |job| job.objective.is_some()).await
    }

    /// Appends the pieces of `ReadPlan` to `result`, and counts them.
    pub async fn read_plan(&self, id: &str, result: &mut v1::Result) -> usize {
        let pieces = self.rpc().read_plan(v1::ReadPlanRequest { id: id.to_owned() }).await.unwrap().into_inner();
        let pieces: Vec<_> = pieces.collect::<Result<_, _>>().await.unwrap();
        pieces.into_iter().map(|piece| result.append(piece)).count()
    }
}

/// The field that an INVALID_ARGUMENT blames.
pub fn blamed(status: &Status) -> String {
    assert_eq!(status.code(), Code::InvalidArgument, "{status:?}");
    assert_eq!(status.get_details_error_info().unwrap().reason, "INVALID_INPUT");
    let field = status.get_details_bad_request().unwrap().field_violations.remove(0).field;
    assert!(status.message().starts_with(&field));
    field
}
