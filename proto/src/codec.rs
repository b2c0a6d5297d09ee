//! The gRPC codec: prost, after a count of a submission's rows.
//!
//! A row can take two bytes on the wire and well over a hundred in memory, so a request that is over
//! a limit must be refused before it is decoded.

use std::any::TypeId;
use std::marker::PhantomData;

use packhorse_model::InputError;
use packhorse_model::limits::{BATCH_JOBS, BIN_ROWS, ITEM_ROWS, PLACEMENTS};
use prost::Message;
use prost::bytes::Buf;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

use crate::v1;

// The numbers of the fields, as in the .proto files.
const BATCH_REQUESTS: u32 = 1;
const REQUEST_PROBLEM: u32 = 1;
const PROBLEM_ITEMS: u32 = 2;
const PROBLEM_BINS: u32 = 3;
const ITEM_PLACEMENTS: u32 = 8;

pub(crate) struct CountingCodec<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Default for CountingCodec<Sent, Received> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Sent: Message + 'static, Received: Message + Default + 'static> Codec for CountingCodec<Sent, Received> {
    type Encode = Sent;
    type Decode = Received;
    type Encoder = ProstEncoder<Sent>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(BufferSettings::default())
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<Sent, Received: Message + Default + 'static> Decoder for CountingCodec<Sent, Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        let bytes = buffer.copy_to_bytes(buffer.remaining());
        let counted = match TypeId::of::<Received>() {
            received if received == TypeId::of::<v1::SubmitJobRequest>() => admit_request(&bytes),
            received if received == TypeId::of::<v1::SubmitJobsRequest>() => admit_batch(&bytes),
            _ => Ok(()),
        };
        counted.map_err(|error| Status::invalid_argument(error.to_string()))?;
        Received::decode(bytes).map(Some).map_err(|error| Status::internal(error.to_string()))
    }
}

fn admit_batch(batch: &[u8]) -> Result<(), InputError> {
    BATCH_JOBS.admit(entries(batch, BATCH_REQUESTS).count(), "requests")?;
    entries(batch, BATCH_REQUESTS).enumerate().try_for_each(|(index, request)| {
        admit_request(request).map_err(|error| error.within(format_args!("requests[{index}]")))
    })
}

fn admit_request(request: &[u8]) -> Result<(), InputError> {
    // A message that stands twice is merged, so its rows add up.
    let rows = |field| entries(request, REQUEST_PROBLEM).flat_map(move |problem| entries(problem, field));
    ITEM_ROWS.admit(rows(PROBLEM_ITEMS).count(), "problem.items")?;
    BIN_ROWS.admit(rows(PROBLEM_BINS).count(), "problem.bins")?;
    PLACEMENTS.admit(rows(PROBLEM_ITEMS).flat_map(|item| entries(item, ITEM_PLACEMENTS)).count(), "problem.items")
}

/// The encoded messages in `field` of `message`, up to anything malformed: prost reports that.
fn entries(mut message: &[u8], field: u32) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        while !message.is_empty() {
            let (number, wire_type) = decode_key(&mut message).ok()?;
            if (number, wire_type) == (field, WireType::LengthDelimited) {
                let length = decode_varint(&mut message).ok()?.try_into().ok()?;
                return message.split_off(..length);
            }
            skip_field(wire_type, number, &mut message, DecodeContext::default()).ok()?;
        }
        None
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(problem: v1::Problem) -> v1::SubmitJobRequest {
        v1::SubmitJobRequest {
            problem: Some(problem),
            queue: "other fields are skipped".to_owned(),
            priority: 3,
            ..Default::default()
        }
    }

    #[test]
    fn rows_are_counted_on_the_wire() {
        let item = |placements| v1::Item {
            size: Some(1.0),
            placements: vec![Default::default(); placements],
            ..Default::default()
        };
        let tenths = [
            (v1::Problem { items: vec![item(0); 200_000], ..Default::default() }, ITEM_ROWS),
            (v1::Problem { bins: vec![Default::default(); 20_000], kerf: 1.0, ..Default::default() }, BIN_ROWS),
            (v1::Problem { items: vec![item(1000); 1000], ..Default::default() }, PLACEMENTS),
        ];
        for (tenth, limit) in tenths {
            let bytes = request(tenth).encode_to_vec();
            assert_eq!(admit_request(&bytes.repeat(10)), Ok(()));
            assert!(admit_request(&bytes.repeat(11)).unwrap_err().cause.ends_with(limit.name));
        }
    }

    #[test]
    fn a_batch_names_the_request_that_is_over_a_limit() {
        let over = request(v1::Problem { bins: vec![Default::default(); 200_001], ..Default::default() });
        let batch = |requests| v1::SubmitJobsRequest { requests, ..Default::default() }.encode_to_vec();
        assert_eq!(admit_batch(&batch(vec![Default::default(), over])).unwrap_err().field, "requests[1].problem.bins");
        assert_eq!(admit_batch(&batch(vec![Default::default(); 10_001])).unwrap_err().field, "requests");
    }
}
