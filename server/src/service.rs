//! The RPCs of `packhorse.v1.JobService`.

use packhorse_proto::v1::job_service_server::JobService;
use packhorse_proto::{split_plan, v1};
use packhorse_queue::Queue;
use prost::Message;
use tokio_stream::wrappers::ReceiverStream;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};

use crate::watch::Watches;
use crate::{Config, error, job, list};

/// The size at which a piece of `ReadPlan` ends.
const PIECE_BYTES: usize = 1 << 20;

type Reply<T> = Result<Response<T>, Status>;

pub(crate) struct Service {
    pub queue: Queue,
    pub watches: Watches,
    pub config: Config,
}

/// Runs work that can take seconds on a large problem, away from the threads that answer calls.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    tokio::task::spawn_blocking(work).await.map_err(error::internal)?
}

#[tonic::async_trait]
impl JobService for Service {
    type WatchJobStream = ReceiverStream<Result<v1::Job, Status>>;
    type ReadPlanStream = BoxStream<v1::ReadPlanResponse>;

    async fn submit_job(&self, request: Request<v1::SubmitJobRequest>) -> Reply<v1::Job> {
        self.submit_one(request.into_inner()).await.map(Response::new)
    }

    async fn submit_jobs(&self, request: Request<v1::SubmitJobsRequest>) -> Reply<v1::SubmitJobsResponse> {
        self.submit_batch(request.into_inner()).await.map(Response::new)
    }

    async fn get_job(&self, request: Request<v1::GetJobRequest>) -> Reply<v1::Job> {
        job::fetch(&self.queue, job::parse_id(&request.get_ref().id)?).await.map(Response::new)
    }

    async fn watch_job(&self, request: Request<v1::WatchJobRequest>) -> Reply<Self::WatchJobStream> {
        self.watches.watch(job::parse_id(&request.get_ref().id)?).await.map(Response::new)
    }

    async fn read_plan(&self, request: Request<v1::ReadPlanRequest>) -> Reply<Self::ReadPlanStream> {
        let id = job::parse_id(&request.get_ref().id)?;
        let Some(plan) = self.queue.plan(id).await.map_err(error::from_queue)? else {
            job::find(&self.queue, id, 0).await?;
            return Err(error::no_plan(id));
        };
        let pieces =
            blocking(move || Ok(split_plan(v1::Result::decode(&plan[..]).map_err(error::internal)?, PIECE_BYTES)));
        Ok(Response::new(Box::pin(tokio_stream::iter(pieces.await?.into_iter().map(Ok)))))
    }

    async fn list_jobs(&self, request: Request<v1::ListJobsRequest>) -> Reply<v1::ListJobsResponse> {
        list::list(&self.queue, request.into_inner()).await.map(Response::new)
    }

    async fn cancel_job(&self, request: Request<v1::CancelJobRequest>) -> Reply<v1::Job> {
        let id = job::parse_id(&request.get_ref().id)?;
        self.queue.cancel(id).await.map_err(error::from_queue)?;
        let job = job::fetch(&self.queue, id).await?;
        tracing::info!(job_id = %id, "cancel requested");
        Ok(Response::new(job))
    }

    async fn retry_job(&self, request: Request<v1::RetryJobRequest>) -> Reply<v1::Job> {
        self.retry(request.into_inner()).await.map(Response::new)
    }

    async fn delete_job(&self, request: Request<v1::DeleteJobRequest>) -> Reply<v1::DeleteJobResponse> {
        let id = job::parse_id(&request.get_ref().id)?;
        if !self.queue.delete(id).await.map_err(error::from_queue)? {
            job::find(&self.queue, id, 0).await?;
            return Err(error::not_final(id, "deleted"));
        }
        tracing::info!(job_id = %id, "job deleted");
        Ok(Response::new(v1::DeleteJobResponse {}))
    }

    async fn list_schemes(&self, _: Request<v1::ListSchemesRequest>) -> Reply<v1::ListSchemesResponse> {
        Ok(Response::new(packhorse_proto::schemes()))
    }
}
