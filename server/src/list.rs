//! `ListJobs` and its page tokens.

use packhorse_model::{InputError, quoted};
use packhorse_proto::v1;
use packhorse_queue::{Filter, Queue};
use prost::Message;
use tonic::Status;

use crate::job::{self, RESPONSE_BYTES, STATES};
use crate::{error, submit};

const DEFAULT_PAGE_SIZE: u32 = 50;
const LARGEST_PAGE_SIZE: u32 = 1000;

pub(crate) async fn list(queue: &Queue, request: v1::ListJobsRequest) -> Result<v1::ListJobsResponse, Status> {
    let page_size = match u32::try_from(request.page_size) {
        Ok(0) => DEFAULT_PAGE_SIZE,
        Ok(size) => size.min(LARGEST_PAGE_SIZE),
        Err(_) => return Err(error::invalid(InputError::new("page_size", "must not be negative"))),
    };
    let key = queue.page_key().await.map_err(error::from_queue)?;
    let filter = filter(&request, key).map_err(error::invalid)?;

    // One more than fits shows whether another page follows.
    let found = queue.list(&filter, page_size + 1).await.map_err(error::from_queue)?;
    let (mut response, mut bytes, mut last_seq) = (v1::ListJobsResponse::default(), 0, 0);
    for job in found {
        if response.jobs.len() == page_size as usize || bytes > RESPONSE_BYTES {
            response.next_page_token = page_token(&request, last_seq, key);
            break;
        }
        last_seq = job.seq;
        let job = job::to_wire(job)?;
        bytes += job.encoded_len();
        response.jobs.push(job);
    }
    Ok(response)
}

fn filter(request: &v1::ListJobsRequest, key: &[u8]) -> Result<Filter, InputError> {
    submit::check_queue_and_labels(&request.queue, &request.labels)?;
    let mut filter = Filter::default();
    filter.queue = Some(request.queue.clone()).filter(|queue| !queue.is_empty());
    filter.labels.clone_from(&request.labels);
    if request.state != 0 {
        let state = STATES.iter().find(|&&(_, state)| i32::from(state) == request.state);
        filter.state =
            Some(state.ok_or_else(|| InputError::new("state", format!("{} is not a state", request.state)))?.0);
    }
    if !request.batch_id.is_empty() {
        let not_an_id =
            |_| InputError::new("batch_id", format!("{} is not the id of a batch", quoted(&request.batch_id)));
        filter.batch_id = Some(request.batch_id.parse().map_err(not_an_id)?);
    }
    if !request.page_token.is_empty() {
        let token = u128::from_str_radix(&request.page_token, 16).ok();
        let seq = token.map(|token| ((token >> 64) as u64 ^ keyed(key, &(token as u64).to_be_bytes())).cast_signed());
        let seq = seq.filter(|&seq| page_token(request, seq, key) == request.page_token);
        filter.before =
            Some(seq.ok_or_else(|| InputError::new("page_token", "is not from a page with these filters"))?);
    }
    Ok(filter)
}

/// Where the page ended, masked because that counts the jobs of all tenants, and a checksum that ties it to the filters.
fn page_token(request: &v1::ListJobsRequest, last_seq: i64, key: &[u8]) -> String {
    let filters = v1::ListJobsRequest { page_size: 0, page_token: last_seq.to_string(), ..request.clone() };
    let checksum = keyed(key, &[b"filters: ", &filters.encode_to_vec()[..]].concat());
    format!("{:016x}{checksum:016x}", last_seq.cast_unsigned() ^ keyed(key, &checksum.to_be_bytes()))
}

fn keyed(key: &[u8], bytes: &[u8]) -> u64 {
    submit::digest([key, bytes]).iter().take(8).fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}
