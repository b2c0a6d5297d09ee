//! The RPCs of `packhorse.v1.JobService`.

use packhorse_proto::v1::job_service_server::JobService;
use packhorse_proto::{split_encoded_plan, v1};
use tokio::sync::OwnedSemaphorePermit;
use tokio_stream::wrappers::ReceiverStream;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};
use uuid::Uuid;

use crate::access::Caller;
use crate::memory::Turns;
use crate::watch::Watches;
use crate::{Config, batch, error, job, list};

/// The size at which a piece of `ReadPlan` or `ReadProblem` ends.
const PIECE_BYTES: usize = 1 << 20;

type Reply<T> = Result<Response<T>, Status>;

pub(crate) struct Service {
    pub watches: Watches,
    pub config: Config,
    /// For work on a stored or uploaded problem, which a small request can ask for and which may be huge.
    pub stored_problems: Turns,
}

impl Service {
    pub async fn cancel(&self, caller: &Caller, id: &str) -> Result<v1::Job, Status> {
        let id = job::parse_id(id)?;
        caller.queue.cancel(id).await.map_err(error::from_queue)?;
        let job = job::fetch(&caller.queue, id).await?;
        tracing::info!(job_id = %id, "cancel requested");
        Ok(job)
    }
}

/// Covers what a stream of the job's problem or plan holds.
async fn allowance_for(caller: &Caller, id: Uuid) -> Result<OwnedSemaphorePermit, Status> {
    caller
        .allowance
        .take(caller.queue.stored_bytes(id).await.map_err(error::from_queue)?.ok_or_else(|| error::not_found(id))?)
}

/// `held` lasts as long as the stream.
fn stream<T>(
    pieces: impl Iterator<Item = Result<T, Status>> + Send + 'static,
    held: OwnedSemaphorePermit,
) -> Reply<BoxStream<T>> {
    let pieces = pieces.inspect(move |_| {
        let _held = &held;
    });
    Ok(Response::new(Box::pin(tokio_stream::iter(pieces))))
}

/// The message, and the caller whom the intake has admitted.
fn open<T>(request: Request<T>) -> Result<(Caller, T), Status> {
    let (_, mut extensions, message) = request.into_parts();
    Ok((extensions.remove().ok_or_else(|| error::internal("a call went round the intake"))?, message))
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
    type WatchBatchStream = ReceiverStream<Result<v1::Batch, Status>>;
    type ReadPlanStream = BoxStream<v1::ReadPlanResponse>;
    type ReadProblemStream = BoxStream<v1::ReadProblemResponse>;

    async fn submit_job(&self, request: Request<v1::SubmitJobRequest>) -> Reply<v1::Job> {
        let (caller, request) = open(request)?;
        self.submit_one(&caller, request).await.map(Response::new)
    }

    async fn submit_jobs(&self, request: Request<v1::SubmitJobsRequest>) -> Reply<v1::SubmitJobsResponse> {
        let (caller, request) = open(request)?;
        self.submit_batch(&caller, request).await.map(Response::new)
    }

    async fn get_job(&self, request: Request<v1::GetJobRequest>) -> Reply<v1::Job> {
        let (caller, request) = open(request)?;
        job::fetch(&caller.queue, job::parse_id(&request.id)?).await.map(Response::new)
    }

    async fn watch_job(&self, request: Request<v1::WatchJobRequest>) -> Reply<Self::WatchJobStream> {
        let (caller, request) = open(request)?;
        self.watches.watch(caller, job::parse_id(&request.id)?).await.map(Response::new)
    }

    async fn read_plan(&self, request: Request<v1::ReadPlanRequest>) -> Reply<Self::ReadPlanStream> {
        let (caller, request) = open(request)?;
        let id = job::parse_id(&request.id)?;
        let held = allowance_for(&caller, id).await?;
        let plan = caller.queue.plan(id).await.map_err(error::from_queue)?.ok_or_else(|| error::no_plan(id))?;
        stream(split_encoded_plan(plan, PIECE_BYTES).map(|piece| piece.map_err(error::internal)), held)
    }

    async fn read_problem(&self, request: Request<v1::ReadProblemRequest>) -> Reply<Self::ReadProblemStream> {
        let (caller, request) = open(request)?;
        let id = job::parse_id(&request.id)?;
        let held = allowance_for(&caller, id).await?;
        let problem = caller.queue.problem(id).await.map_err(error::from_queue)?.ok_or_else(|| error::not_found(id))?;
        let pieces = (0..problem.len()).step_by(PIECE_BYTES).map(move |start| {
            Ok(v1::ReadProblemResponse { data: problem[start..problem.len().min(start + PIECE_BYTES)].to_vec() })
        });
        stream(pieces, held)
    }

    async fn list_jobs(&self, request: Request<v1::ListJobsRequest>) -> Reply<v1::ListJobsResponse> {
        let (caller, request) = open(request)?;
        list::list(&caller.queue, request).await.map(Response::new)
    }

    async fn cancel_job(&self, request: Request<v1::CancelJobRequest>) -> Reply<v1::Job> {
        let (caller, request) = open(request)?;
        self.cancel(&caller, &request.id).await.map(Response::new)
    }

    async fn retry_job(&self, request: Request<v1::RetryJobRequest>) -> Reply<v1::Job> {
        let (caller, request) = open(request)?;
        self.retry(&caller, request).await.map(Response::new)
    }

    async fn delete_job(&self, request: Request<v1::DeleteJobRequest>) -> Reply<v1::DeleteJobResponse> {
        let (caller, request) = open(request)?;
        let id = job::parse_id(&request.id)?;
        if !caller.queue.delete(id).await.map_err(error::from_queue)? {
            job::find(&caller.queue, id, 0).await?;
            return Err(error::not_final(id, "deleted"));
        }
        tracing::info!(job_id = %id, "job deleted");
        Ok(Response::new(v1::DeleteJobResponse {}))
    }

    async fn get_batch(&self, request: Request<v1::GetBatchRequest>) -> Reply<v1::Batch> {
        let (caller, request) = open(request)?;
        batch::fetch(&caller.queue, batch::parse_id(&request.id)?).await.map(Response::new)
    }

    async fn watch_batch(&self, request: Request<v1::WatchBatchRequest>) -> Reply<Self::WatchBatchStream> {
        let (caller, request) = open(request)?;
        self.watches.watch_batch(caller, batch::parse_id(&request.id)?).await.map(Response::new)
    }

    async fn cancel_batch(&self, request: Request<v1::CancelBatchRequest>) -> Reply<v1::Batch> {
        let (caller, request) = open(request)?;
        batch::cancel(&caller.queue, batch::parse_id(&request.id)?).await.map(Response::new)
    }

    async fn retry_batch(&self, request: Request<v1::RetryBatchRequest>) -> Reply<v1::SubmitJobsResponse> {
        let (caller, request) = open(request)?;
        self.retry_some(&caller, request).await.map(Response::new)
    }

    async fn delete_batch(&self, request: Request<v1::DeleteBatchRequest>) -> Reply<v1::DeleteBatchResponse> {
        let (caller, request) = open(request)?;
        batch::delete(&caller.queue, batch::parse_id(&request.id)?).await.map(Response::new)
    }

    async fn list_schemes(&self, _: Request<v1::ListSchemesRequest>) -> Reply<v1::ListSchemesResponse> {
        Ok(Response::new(packhorse_proto::schemes()))
    }
}
