//! Turns a file into text: the one place that deals with compression, size and encodings.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;
use packhorse_model::limits::INPUT_BYTES;

use crate::ReadError;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub(crate) fn read_text(path: &Path) -> Result<String, ReadError> {
    let bytes = read_bytes(path, INPUT_BYTES.most as u64 + 1)?;
    if bytes.len() > INPUT_BYTES.most {
        return Err(ReadError::File(format!("the file is over the limit of {}", INPUT_BYTES.name)));
    }
    decode(bytes)
}

/// For results: a plan can be several times as long as its problem, and must still be checkable.
pub(crate) fn read_unlimited_text(path: &Path) -> Result<String, ReadError> {
    decode(read_bytes(path, u64::MAX)?)
}

/// The first `most` bytes, after decompression.
fn read_bytes(path: &Path, most: u64) -> io::Result<Vec<u8>> {
    let mut source: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut start = Vec::new();
    source.by_ref().take(GZIP_MAGIC.len() as u64).read_to_end(&mut start)?;
    let whole = start.chain(source);
    let mut bytes = Vec::new();
    if start == GZIP_MAGIC {
        MultiGzDecoder::new(whole).take(most).read_to_end(&mut bytes)?;
    } else {
        whole.take(most).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

fn decode(mut bytes: Vec<u8>) -> Result<String, ReadError> {
    // Every format starts with an ASCII character, whose zero byte gives away unmarked UTF-16.
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    bytes.drain(..mark);
    let mut text = if encoding == UTF_8 {
        String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
            ReadError::Line { line, cause: "the text is not UTF-8; save the file as UTF-8 or UTF-16".to_owned() }
        })?
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        text.ok_or_else(|| ReadError::File(format!("the text is not valid {}", encoding.name())))?.into_owned()
    };
    // Old DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if text.contains('\0') {
        return Err(ReadError::File("the file is not UTF-8 or UTF-16 text: it holds NUL bytes".to_owned()));
    }
    if text.trim().is_empty() {
        return Err(ReadError::File("the file is empty".to_owned()));
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encodings_give_the_same_text() {
        let text = "{\"id\": \"Tür\"}";
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        let files = [
            format!("\u{feff}{text}").into_bytes(),
            format!("{text}\x1a").into_bytes(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
        ];
        for bytes in files {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        let error = decode(b"{\n\"id\": \"T\xfcr\"}".to_vec()).unwrap_err();
        assert!(error.to_string().starts_with("line 2: the text is not UTF-8"), "{error}");
    }
}
