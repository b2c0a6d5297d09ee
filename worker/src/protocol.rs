//! What a worker and its solver process say to each other, over the child's stdin and stdout.
//! Each message is protobuf after a four-byte length.

use std::time::UNIX_EPOCH;

use packhorse_proto::v1;
use packhorse_queue::{Inputs, Saved};
use prost::Message;

use crate::deadline::Allowance;

/// To the child: solve this, or with no problem, stop the current solve.
#[derive(Clone, Message)]
pub(crate) struct Order {
    #[prost(bytes, optional, tag = 1)]
    pub problem: Option<Vec<u8>>,
    #[prost(bytes, tag = 2)]
    pub options: Vec<u8>,
    /// The result that an earlier attempt saved.
    #[prost(bytes, optional, tag = 3)]
    pub saved: Option<Vec<u8>>,
    /// More to solve afterwards, without waiting to be asked.
    #[prost(message, repeated, tag = 4)]
    pub followers: Vec<Order>,
    /// No follower starts once [`clock`] has reached this.
    #[prost(uint64, tag = 5)]
    pub last_start: u64,
    /// Lower than the options' own limits, by a deadline or by the worker's budget.
    #[prost(uint64, optional, tag = 6)]
    pub most_microseconds: Option<u64>,
    #[prost(uint32, optional, tag = 7)]
    pub most_memory_mb: Option<u32>,
}

impl Order {
    pub fn new(inputs: Inputs, allowance: Option<Allowance>, most_memory_mb: Option<u32>) -> Self {
        let most_microseconds = allowance.map(|allowance| allowance.time.as_micros() as u64);
        let (problem, options, saved) = (Some(inputs.problem), inputs.options, inputs.saved);
        Self { problem, options, saved, most_microseconds, most_memory_mb, ..Self::default() }
    }
}

/// In microseconds, and the same in both processes.
pub(crate) fn clock() -> u64 {
    UNIX_EPOCH.elapsed().map_or(0, |time| time.as_micros() as u64)
}

/// From the child: a checked result. It is the last for its order if it has a stop reason.
#[derive(Clone, Message)]
pub(crate) struct Answer {
    #[prost(message, required, tag = 1)]
    pub summary: v1::Result,
    /// The long lists, which the worker stores without decoding.
    #[prost(bytes, tag = 2)]
    pub plan: Vec<u8>,
    /// The child now holds so much memory that it should not be kept.
    #[prost(bool, tag = 3)]
    pub is_bloated: bool,
    /// The child goes on to the next follower.
    #[prost(bool, tag = 4)]
    pub goes_on: bool,
}

impl Answer {
    pub fn new(mut result: v1::Result) -> Self {
        Self { plan: result.take_plan().encode_to_vec(), summary: result, is_bloated: false, goes_on: false }
    }

    /// `summary` is this answer's, encoded.
    pub fn as_saved<'a>(&'a self, summary: &'a [u8]) -> Saved<'a> {
        Saved { objective: self.summary.objective, bound: self.summary.bound, summary, plan: &self.plan }
    }

    pub fn is_last(&self) -> bool {
        self.summary.stop_reason() != v1::StopReason::Unspecified
    }
}

pub(crate) fn frame(message: &impl Message) -> Vec<u8> {
    let length = message.encoded_len();
    let mut frame = Vec::with_capacity(4 + length);
    frame.extend(u32::try_from(length).expect("a message is smaller than 4 GiB").to_be_bytes());
    message.encode(&mut frame).expect("a vector has room");
    frame
}
