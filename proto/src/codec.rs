//! The gRPC codec: prost, after a count of a submission's rows and a look for fields that prost would drop.
//!
//! A row can take two bytes on the wire and well over a hundred in memory, so a request that is over
//! a limit, or is made of empty rows, must be refused before it is decoded.

use std::any::TypeId;
use std::marker::PhantomData;

use packhorse_model::InputError;
use packhorse_model::limits::{APART_TAGS, BATCH_JOBS, BIN_ROWS, CONFLICTS, ITEM_ROWS, PLACEMENTS};
use prost::bytes::Buf;
use prost::{Message, Name};
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

use crate::wire::delimited;
use crate::{schema, v1};

// The numbers of the fields, as in the .proto files.
const BATCH_REQUESTS: u32 = 1;
const REQUEST_PROBLEM: u32 = 1;
const PROBLEM_ITEMS: u32 = 2;
const PROBLEM_BINS: u32 = 3;
const ITEM_PLACEMENTS: u32 = 8;
const ITEM_APART: u32 = 11;
const ITEM_CONFLICTS: u32 = 12;

/// What a message takes in memory, and its fields that hold lists or more messages.
struct Shape(usize, &'static [(u32, &'static Shape)]);

const NAME: Shape = Shape(size_of::<String>(), &[]);
/// An entry of a map, with a part of the node of 11 that the first entry allocates.
const AMOUNT: Shape = Shape(3 * size_of::<(String, f64)>(), &[]);
const PLACEMENT: Shape = Shape(size_of::<v1::Placement>(), &[(5, &NAME), (6, &AMOUNT)]);
const ITEM: Shape = Shape(
    size_of::<v1::Item>(),
    &[(7, &NAME), (ITEM_PLACEMENTS, &PLACEMENT), (10, &AMOUNT), (ITEM_APART, &NAME), (ITEM_CONFLICTS, &NAME)],
);
const BIN: Shape = Shape(size_of::<v1::Bin>(), &[(9, &AMOUNT)]);
const NOTES: Shape = Shape(size_of::<v1::NoteColumn>(), &[(2, &NAME)]);
const PROBLEM: Shape = Shape(0, &[(PROBLEM_ITEMS, &ITEM), (PROBLEM_BINS, &BIN), (7, &NAME), (8, &NOTES), (9, &NOTES)]);
const PACKED_BIN: Shape =
    Shape(size_of::<v1::PackedBin>(), &[(3, &Shape(size_of::<v1::ItemCount>(), &[])), (4, &NAME), (7, &AMOUNT)]);
const OPTIONS: Shape = Shape(0, &[(8, &PACKED_BIN)]);
const REQUEST: Shape = Shape(0, &[(REQUEST_PROBLEM, &PROBLEM), (2, &OPTIONS)]);
const BATCH: Shape = Shape(0, &[(BATCH_REQUESTS, &REQUEST)]);
const RETRY: Shape = Shape(0, &[(2, &OPTIONS)]);

/// No valid row grows more by being decoded: the densest is a placement with a one-letter bin.
const MOST_GROWTH: usize = size_of::<v1::Placement>() / 5 + 1;
/// Up to this much memory, validation can name the first bad row instead.
const HARMLESS_BYTES: usize = 64 << 20;

pub(crate) struct CountingCodec<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Default for CountingCodec<Sent, Received> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Sent: Message + 'static, Received: Name + Default + 'static> Codec for CountingCodec<Sent, Received> {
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

impl<Sent, Received: Name + Default + 'static> Decoder for CountingCodec<Sent, Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        let bytes = buffer.copy_to_bytes(buffer.remaining());
        let counted = match TypeId::of::<Received>() {
            received if received == TypeId::of::<v1::SubmitJobRequest>() => {
                admit_request(&bytes).and_then(|()| admit_growth(&bytes, &REQUEST))
            }
            received if received == TypeId::of::<v1::SubmitJobsRequest>() => {
                admit_batch(&bytes).and_then(|()| admit_growth(&bytes, &BATCH))
            }
            received if received == TypeId::of::<v1::RetryJobRequest>() => admit_growth(&bytes, &RETRY),
            _ => Ok(()),
        };
        // A response may have grown without harm, but a request must be carried out in full.
        let is_request = Received::NAME.ends_with("Request");
        let known = counted
            .and_then(|()| if is_request { schema::refuse_unknown::<Received>(&bytes, "request") } else { Ok(()) });
        known.map_err(|error| Status::invalid_argument(error.to_string()))?;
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
    let lists = [(PLACEMENTS, ITEM_PLACEMENTS), (APART_TAGS, ITEM_APART), (CONFLICTS, ITEM_CONFLICTS)];
    lists.into_iter().try_for_each(|(limit, field)| {
        limit.admit(rows(PROBLEM_ITEMS).flat_map(|item| entries(item, field)).count(), "problem.items")
    })
}

fn admit_growth(message: &[u8], shape: &Shape) -> Result<(), InputError> {
    if decoded_bytes(message, shape) <= HARMLESS_BYTES.max(MOST_GROWTH * message.len()) {
        return Ok(());
    }
    Err(InputError::new(
        "request",
        "is mostly empty rows; an item needs a size, a bin a capacity and a placement a bin",
    ))
}

fn decoded_bytes(message: &[u8], Shape(own, parts): &Shape) -> usize {
    let part = |(number, entry)| Some(decoded_bytes(entry, parts.iter().find(|part| part.0 == number)?.1));
    own + if parts.is_empty() { 0 } else { delimited(message).filter_map(part).sum() }
}

/// The encoded messages in `field` of `message`.
fn entries(message: &[u8], field: u32) -> impl Iterator<Item = &[u8]> {
    delimited(message).filter_map(move |(number, entry)| (number == field).then_some(entry))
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
        let names = || vec!["a".to_owned(); 1000];
        let thousand = |item: v1::Item| v1::Problem { items: vec![item; 1000], ..Default::default() };
        let tenths = [
            (thousand(v1::Item { apart: names(), ..item(0) }), APART_TAGS),
            (thousand(v1::Item { conflicts: names(), ..item(0) }), CONFLICTS),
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
    fn empty_rows_are_refused_and_the_densest_valid_ones_are_not() {
        let growth = |item: v1::Item, rows| {
            let problem = v1::Problem { items: vec![item; rows], ..Default::default() };
            admit_growth(&request(problem).encode_to_vec(), &REQUEST)
        };
        let placed_in = |bin: &str| v1::Item {
            placements: vec![v1::Placement { bin: bin.to_owned(), ..Default::default() }; 1000],
            size: Some(1.0),
            ..Default::default()
        };
        assert!(growth(v1::Item::default(), 1_000_000).is_err() && growth(placed_in(""), 1000).is_err());
        assert_eq!(growth(v1::Item::default(), 1000), Ok(()));
        assert_eq!(growth(v1::Item { size: Some(1.0), ..Default::default() }, 1_000_000), Ok(()));
        assert_eq!(growth(placed_in("a"), 1000), Ok(()));
        let mut with_uses = placed_in("a");
        with_uses.placements.iter_mut().for_each(|placement| placement.uses = [("b".to_owned(), 0.0)].into());
        assert_eq!(growth(with_uses, 1000), Ok(()));
    }

    #[test]
    fn a_batch_names_the_request_that_is_over_a_limit() {
        let over = request(v1::Problem { bins: vec![Default::default(); 200_001], ..Default::default() });
        let batch = |requests| v1::SubmitJobsRequest { requests, ..Default::default() }.encode_to_vec();
        assert_eq!(admit_batch(&batch(vec![Default::default(), over])).unwrap_err().field, "requests[1].problem.bins");
        assert_eq!(admit_batch(&batch(vec![Default::default(); 10_001])).unwrap_err().field, "requests");
    }
}
