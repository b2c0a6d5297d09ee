//! Cuts a result's long lists into the pieces of `ReadPlan`, and joins them again.

use std::mem::take;

use prost::bytes::Bytes;
use prost::encoding::{DecodeContext, decode_key, skip_field};
use prost::{DecodeError, Message};

use crate::v1;

/// Covers the tag and length before an entry.
const ENTRY_OVERHEAD: usize = 8;

/// The long lists of `result` in at least one piece. A piece ends with the entry that brings it to
/// `piece_bytes`.
pub fn split_plan(result: v1::Result, piece_bytes: usize) -> Vec<v1::ReadPlanResponse> {
    let mut cutter = Cutter { pieces: Vec::new(), current: v1::ReadPlanResponse::default(), bytes: 0, piece_bytes };
    for mut bin in result.bins {
        let (items, classes) = (take(&mut bin.items), take(&mut bin.classes));
        cutter.room_for(bin.encoded_len()).bins.push(bin.clone());
        // They can be long, so the pieces that continue the bin do not repeat them.
        bin.uses.clear();
        for item in items {
            cutter.room_in(&bin, item.encoded_len()).items.push(item);
        }
        for class in classes {
            cutter.room_in(&bin, class.len()).classes.push(class);
        }
    }
    for entry in result.unpacked {
        cutter.room_for(entry.encoded_len()).unpacked.push(entry);
    }
    if let Some(mut certificate) = result.certificate {
        let multipliers = take(&mut certificate.multipliers);
        cutter.current.certificate = Some(certificate.clone());
        for multiplier in multipliers {
            let piece = cutter.room_for(multiplier.encoded_len());
            piece.certificate.get_or_insert_with(|| certificate.clone()).multipliers.push(multiplier);
        }
    }
    cutter.pieces.push(cutter.current);
    cutter.pieces
}

/// Like [`split_plan`] for encoded lists, which it decodes only as their pieces are asked for.
pub fn split_encoded_plan(
    plan: Vec<u8>,
    piece_bytes: usize,
) -> impl Iterator<Item = Result<v1::ReadPlanResponse, DecodeError>> {
    let mut rest = Some(Bytes::from(plan));
    let runs = std::iter::from_fn(move || {
        let mut plan = rest.take()?;
        let run = whole_fields(&plan, piece_bytes / 2).map(|length| plan.split_to(length));
        rest = Some(plan).filter(|plan| run.is_ok() && !plan.is_empty());
        Some(run.and_then(v1::Result::decode))
    });
    runs.flat_map(move |run| match run {
        Ok(lists) => split_plan(lists, piece_bytes).into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    })
}

/// Where the field ends that takes `message` past `bytes`.
fn whole_fields(message: &[u8], bytes: usize) -> Result<usize, DecodeError> {
    let mut rest = message;
    while !rest.is_empty() && message.len() - rest.len() <= bytes {
        let (number, wire_type) = decode_key(&mut rest)?;
        skip_field(wire_type, number, &mut rest, DecodeContext::default())?;
    }
    Ok(message.len() - rest.len())
}

struct Cutter {
    pieces: Vec<v1::ReadPlanResponse>,
    current: v1::ReadPlanResponse,
    bytes: usize,
    piece_bytes: usize,
}

impl Cutter {
    fn room_for(&mut self, bytes: usize) -> &mut v1::ReadPlanResponse {
        if self.bytes >= self.piece_bytes {
            self.pieces.push(take(&mut self.current));
            self.bytes = 0;
        }
        self.bytes += bytes + ENTRY_OVERHEAD;
        &mut self.current
    }

    /// The entry that takes more of the bin with this `heading`.
    fn room_in(&mut self, heading: &v1::PackedBin, bytes: usize) -> &mut v1::PackedBin {
        let piece = self.room_for(bytes);
        if piece.bins.is_empty() {
            piece.continues_bin = true;
            piece.bins.push(heading.clone());
        }
        let last = piece.bins.len() - 1;
        &mut piece.bins[last]
    }
}

impl v1::Result {
    /// Adds the next piece from `ReadPlan`.
    pub fn append(&mut self, piece: v1::ReadPlanResponse) {
        let mut bins = piece.bins.into_iter();
        if piece.continues_bin
            && let Some((last, more)) = self.bins.last_mut().zip(bins.next())
        {
            last.items.extend(more.items);
            last.classes.extend(more.classes);
        }
        self.bins.extend(bins);
        self.unpacked.extend(piece.unpacked);
        match (&mut self.certificate, piece.certificate) {
            (Some(certificate), Some(more)) => certificate.multipliers.extend(more.multipliers),
            (certificate @ None, first) => *certificate = first,
            (Some(_), None) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_stay_small_and_join_into_the_whole() {
        let names = |count: u32| (0..count).map(|index| format!("name-{index}"));
        let counts = |count| names(count).map(|item| v1::ItemCount { item, count: 2 }).collect();
        let bin = |size| v1::PackedBin {
            bin: "bar".to_owned(),
            count: 3,
            items: counts(size),
            classes: names(size / 2).collect(),
            load: 1.5,
            offcut: 0.5,
            uses: [("k".to_owned(), 2.0)].into(),
        };
        let multipliers = names(90).map(|item| v1::Multiplier { item, numerator: "7".to_owned() }).collect();
        let whole = v1::Result {
            bins: [1, 200, 2, 2, 0, 50].map(bin).into(),
            unpacked: counts(70),
            certificate: Some(v1::Certificate { denominator: "8".to_owned(), multipliers }),
            ..v1::Result::default()
        };
        for piece_bytes in [1, 60, 500, 1 << 20] {
            let lazily = split_encoded_plan(whole.encode_to_vec(), piece_bytes).map(Result::unwrap).collect();
            for pieces in [split_plan(whole.clone(), piece_bytes), lazily] {
                let mut joined = v1::Result::default();
                for piece in pieces {
                    assert!(piece.encoded_len() < piece_bytes + 50);
                    joined.append(piece);
                }
                assert_eq!(joined, whole);
            }
        }
    }
}
