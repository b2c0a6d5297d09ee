//! Turns a file into text: the one place that deals with compression, size and encodings.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use packhorse_model::limits::INPUT_BYTES;

use crate::ReadError;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// With fewer bytes beyond ASCII, telling code pages apart is worse than taking the commonest.
const BYTES_TO_DETECT: usize = 6;

/// The contents of a file, decompressed.
#[derive(Debug, Clone)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
}

impl Source {
    /// Reads `path`, or standard input if that is `-`.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        Self::read(&path.to_string_lossy(), open(path)?)
    }

    /// Reads `contents`. Of `name`, only the extension matters.
    pub fn read(name: &str, contents: impl Read) -> Result<Self, ReadError> {
        let bytes = read_bytes(contents, INPUT_BYTES.most as u64 + 1)?;
        if bytes.len() > INPUT_BYTES.most {
            return Err(too_large());
        }
        Ok(Self { name: name.to_lowercase().trim_end_matches(".gz").to_owned(), bytes })
    }
}

pub(crate) fn too_large() -> ReadError {
    ReadError::File(format!("the file is over the limit of {}", INPUT_BYTES.name))
}

/// For results: a plan can be several times as long as its problem, and must still be checkable.
pub(crate) fn read_unlimited_text(path: &Path) -> Result<String, ReadError> {
    decode(read_bytes(open(path)?, u64::MAX)?, None, &mut Vec::new())
}

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// The first `most` bytes, after decompression.
fn read_bytes(mut source: impl Read, most: u64) -> io::Result<Vec<u8>> {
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

/// A byte-order mark beats the `stated` encoding. A guess at a code page is added to the `notes`.
pub(crate) fn decode(mut bytes: Vec<u8>, stated: Option<&str>, notes: &mut Vec<String>) -> Result<String, ReadError> {
    let unknown = || ReadError::File("--encoding: expected a name such as utf-8, windows-1252 or shift_jis".to_owned());
    let stated =
        stated.map(|label| Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)).transpose()?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, mark)| {
        bytes.drain(..mark);
        encoding
    });
    // Nearly every file starts with an ASCII character, whose zero byte gives away unmarked UTF-16.
    let encoding = marked.or(stated).unwrap_or_else(|| match bytes[..] {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(&bytes).is_ok() || has_some_utf8(&bytes) => UTF_8,
        _ => {
            let guess = code_page(&bytes);
            notes.push(format!(
                "the text is not UTF-8 and was read as {}; if names look wrong, give --encoding",
                guess.name()
            ));
            guess
        }
    });
    let mut text = if encoding == UTF_8 {
        String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
            ReadError::Line {
                line,
                cause: "the text is not UTF-8 here; save the file again, or give --encoding".to_owned(),
            }
        })?
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        text.ok_or_else(|| ReadError::File(format!("the text is not valid {}; give --encoding", encoding.name())))?
            .into_owned()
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

/// Whether the file is UTF-8 with some damage, which any code page would turn into nonsense.
fn has_some_utf8(bytes: &[u8]) -> bool {
    let (valid, invalid) = bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        (valid + chunk.valid().chars().filter(|letter| !letter.is_ascii()).count(), invalid + chunk.invalid().len())
    });
    valid > invalid
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    // Separators of thousands, fractions and units say nothing about the language.
    let is_telling = |byte: &&u8| !byte.is_ascii() && !b"\x80\xa0\xb0\xbc\xbd\xbe\xd7\xd8".contains(byte);
    if bytes.iter().filter(is_telling).count() < BYTES_TO_DETECT {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(1 << 20)], bytes.len() <= 1 << 20);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // Several code pages agree on most western letters.
    let agrees = guess.decode_without_bom_handling(bytes).0 == WINDOWS_1252.decode_without_bom_handling(bytes).0;
    if agrees { WINDOWS_1252 } else { guess }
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
            assert_eq!(decode(bytes, None, &mut Vec::new()).unwrap(), text);
        }
    }

    #[test]
    fn a_code_page_is_read_and_named() {
        use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};
        for (text, encoding) in [
            ("Tür,22½", WINDOWS_1252),
            ("Träger;Größe;Säule;Maß;Tür;Füllung", WINDOWS_1252),
            ("część;długość;ilość\nbelka główna;słupek;łącznik", WINDOWS_1250),
            ("деталь;длина;количество", WINDOWS_1251),
            ("部品,長さ,数量\nはしら,レール", SHIFT_JIS),
        ] {
            let mut notes = Vec::new();
            assert_eq!(decode(encoding.encode(text).0.into(), None, &mut notes).unwrap(), text);
            assert!(notes[0].contains(encoding.name()));
        }
        assert_eq!(decode(b"s\xb3up".to_vec(), Some("cp1250"), &mut Vec::new()).unwrap(), "słup");
    }

    #[test]
    fn damaged_utf8_is_refused_with_its_line() {
        let error = decode(["Tür, Säule\n".as_bytes(), b"T\xfcr"].concat(), None, &mut Vec::new()).unwrap_err();
        assert!(error.to_string().starts_with("line 2: the text is not UTF-8"), "{error}");
    }
}
