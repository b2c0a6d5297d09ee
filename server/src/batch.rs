//! A batch as one thing: its counts, its jobs, and cancelling and deleting it.

use packhorse_model::InputError;
use packhorse_model::limits::BATCH_JOBS;
use packhorse_proto::v1;
use packhorse_queue::{Filter, Job, Queue, State, Tally};
use prost::Message;
use tonic::Status;
use uuid::Uuid;

use crate::error;
use crate::job::timestamp;

pub(crate) fn parse_id(id: &str) -> Result<Uuid, Status> {
    if id.is_empty() {
        return Err(error::invalid(InputError::new("id", "is missing")));
    }
    id.parse().map_err(|_| error::no_batch(id))
}

pub(crate) async fn fetch(queue: &Queue, id: Uuid) -> Result<v1::Batch, Status> {
    let tallies = queue.batch(id).await.map_err(error::from_queue)?;
    let count = |is_counted: &dyn Fn(&Tally) -> bool| {
        tallies.iter().filter(|tally| is_counted(tally)).map(|tally| tally.jobs as u32).sum()
    };
    // The status is a result's first field.
    let status = |tally: &Tally| Some(v1::Result::decode(tally.summary_start.as_deref()?).ok()?.status());
    let [queued, running, succeeded, failed, cancelled] =
        [State::Queued, State::Running, State::Succeeded, State::Failed, State::Cancelled]
            .map(|state| count(&|tally| tally.state == state));
    let [optimal, feasible, infeasible, unknown] =
        [v1::Status::Optimal, v1::Status::Feasible, v1::Status::Infeasible, v1::Status::Unknown]
            .map(|wanted| count(&|tally| status(tally) == Some(wanted)));
    Ok(v1::Batch {
        id: id.to_string(),
        jobs: count(&|_| true),
        queued,
        running,
        succeeded,
        failed,
        cancelled,
        optimal,
        feasible,
        infeasible,
        unknown,
        with_a_plan: tallies.iter().map(|tally| tally.with_a_plan as u32).sum(),
        create_time: Some(timestamp(
            tallies.iter().map(|tally| tally.create_time).min().ok_or_else(|| error::no_batch(id))?,
        )),
        end_time: tallies
            .iter()
            .filter_map(|tally| tally.end_time)
            .max()
            .filter(|_| queued + running == 0)
            .map(timestamp),
        deadline: tallies.iter().filter_map(|tally| tally.deadline).max().map(timestamp),
    })
}

/// In the order of their submission, and without their plans.
pub(crate) async fn jobs(queue: &Queue, id: Uuid) -> Result<Vec<Job>, Status> {
    let mut filter = Filter::default();
    filter.batch_id = Some(id);
    let mut jobs = queue.list(&filter, BATCH_JOBS.most as u32).await.map_err(error::from_queue)?;
    jobs.reverse();
    if jobs.is_empty() { Err(error::no_batch(id)) } else { Ok(jobs) }
}

pub(crate) async fn cancel(queue: &Queue, id: Uuid) -> Result<v1::Batch, Status> {
    queue.cancel_batch(id).await.map_err(error::from_queue)?;
    fetch(queue, id).await.inspect(|_| tracing::info!(batch_id = %id, "cancel requested"))
}

pub(crate) async fn delete(queue: &Queue, id: Uuid) -> Result<v1::DeleteBatchResponse, Status> {
    let jobs = queue.delete_batch(id).await.map_err(error::from_queue)? as u32;
    if jobs == 0 {
        fetch(queue, id).await?;
        return Err(error::batch_not_final(id));
    }
    tracing::info!(batch_id = %id, jobs, "batch deleted");
    Ok(v1::DeleteBatchResponse { jobs })
}
