//! An encoded message's fields, without decoding them.

use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};

#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Varint(u64),
    Delimited(&'a [u8]),
    Other,
}

/// Each field by its number, up to anything malformed: prost reports that.
pub(crate) fn fields(mut message: &[u8]) -> impl Iterator<Item = (u32, Value<'_>)> {
    std::iter::from_fn(move || {
        if message.is_empty() {
            return None;
        }
        let (number, wire_type) = decode_key(&mut message).ok()?;
        let value = match wire_type {
            WireType::Varint => Value::Varint(decode_varint(&mut message).ok()?),
            WireType::LengthDelimited => {
                let length = decode_varint(&mut message).ok()?.try_into().ok()?;
                Value::Delimited(message.split_off(..length)?)
            }
            _ => skip_field(wire_type, number, &mut message, DecodeContext::default()).ok().map(|()| Value::Other)?,
        };
        Some((number, value))
    })
}

/// Those that have a length.
pub(crate) fn delimited(message: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    fields(message).filter_map(|(number, value)| match value {
        Value::Delimited(entry) => Some((number, entry)),
        _ => None,
    })
}

/// The numbers in a field, which a list may have packed.
pub(crate) fn varints(value: Value<'_>) -> impl Iterator<Item = u64> {
    let (single, mut packed) = match value {
        Value::Varint(number) => (Some(number), &[][..]),
        Value::Delimited(packed) => (None, packed),
        Value::Other => (None, &[][..]),
    };
    single
        .into_iter()
        .chain(std::iter::from_fn(move || (!packed.is_empty()).then(|| decode_varint(&mut packed).ok())?))
}
