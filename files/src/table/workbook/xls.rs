//! Opens an .xls workbook, unless it would swell beyond the limit.
//!
//! The library reads all sheets at once, and copies a shared text into every cell that has it. So the records
//! are measured first.

use std::io::{Cursor, Read};

use calamine::{Xls, XlsError, XlsOptions};
use packhorse_model::limits::INPUT_BYTES;

use super::file::damaged;
use crate::{ReadError, input};

/// In the rectangles that the sheets' cells span, which the library fills out.
const MOST_CELLS: usize = 4_000_000;

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const CONTINUE: u16 = 0x003c;
const SHEET: u16 = 0x0085;
const SHARED_TEXTS: u16 = 0x00fc;
const SHARED_TEXT_CELL: u16 = 0x00fd;
const SHARED_FORMULAS: [u16; 2] = [0x04bc, 0x0221];
const BEGIN: u16 = 0x0809;

pub(super) fn open(bytes: &[u8]) -> Result<Xls<Cursor<&[u8]>>, ReadError> {
    let locked = || damaged("it has a password; save it without one");
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.is_stream("EncryptedPackage") {
        return Err(locked());
    }
    let name = if file.is_stream("Workbook") { "Workbook" } else { "Book" };
    let mut stream = Vec::new();
    file.open_stream(name).map_err(damaged)?.take(bytes.len() as u64 + 1).read_to_end(&mut stream).map_err(damaged)?;
    if stream.len() > bytes.len() || !is_within_limit(&stream) {
        return Err(input::too_large());
    }
    let mut options = XlsOptions::default();
    options.max_cells = MOST_CELLS;
    Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
        XlsError::Password => locked(),
        XlsError::CellLimitExceeded { .. } => damaged("its sheets span over 4,000,000 cells; save it as .xlsx"),
        error => damaged(error),
    })
}

/// The number in `width` bytes from `start`, least significant first, or 0 beyond the end.
fn number(data: &[u8], start: usize, width: usize) -> usize {
    data.iter().skip(start).take(width).rfold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// The type and the data of each.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> + Clone {
    std::iter::from_fn(move || {
        let (kind, (data, rest)) = (number(stream, 0, 2), stream.get(4..)?.split_at_checked(number(stream, 2, 2))?);
        stream = rest;
        Some((kind as u16, data))
    })
}

/// Whether the records of all sheets fit, with the texts and the formulas that their cells share.
fn is_within_limit(stream: &[u8]) -> bool {
    let globals = || records(stream).take_while(|&(kind, _)| kind != END);
    let mut tables = globals().enumerate().filter(|(_, (kind, _))| *kind == SHARED_TEXTS).map(|(index, _)| index);
    let lengths = tables.next().map_or_else(Vec::new, |start| {
        let parts = globals().skip(start).enumerate().take_while(|&(index, (kind, _))| index == 0 || kind == CONTINUE);
        text_lengths(parts.map(|(_, (_, data))| data))
    });
    let mut total = 0;
    for (_, sheet) in globals().filter(|&(kind, _)| kind == SHEET) {
        let (mut depth, mut formulas, mut longest_formula) = (0, 0, 0);
        for (kind, data) in records(stream.get(number(sheet, 0, 4)..).unwrap_or_default()) {
            total += 4 + data.len();
            match kind {
                BEGIN => depth += 1,
                END if depth <= 1 => break,
                END => depth -= 1,
                FORMULA => formulas += 1,
                SHARED_TEXT_CELL => total += lengths.get(number(data, 6, 4)).copied().unwrap_or(usize::from(u16::MAX)),
                _ if SHARED_FORMULAS.contains(&kind) => longest_formula = data.len().max(longest_formula),
                _ => {}
            }
        }
        total += formulas * longest_formula;
        if total > INPUT_BYTES.most {
            return false;
        }
    }
    tables.next().is_none()
}

/// The characters in each shared text. A text may go on in the next part, which then says anew how wide they are.
fn text_lengths<'a>(mut parts: impl Iterator<Item = &'a [u8]>) -> Vec<usize> {
    let (mut lengths, mut data) = (Vec::new(), parts.next().and_then(|first| first.get(8..)).unwrap_or_default());
    let mut next_text = || {
        if data.is_empty() {
            data = parts.next()?;
        }
        let (length, mut flags) = (number(data, 0, 2), *data.get(2)?);
        let (runs, extra) = (if flags & 8 != 0 { 2 } else { 0 }, if flags & 4 != 0 { 4 } else { 0 });
        let (mut characters, mut trailing) = (length, 4 * number(data, 3, runs) + number(data, 3 + runs, extra));
        data = data.get(3 + runs + extra..)?;
        loop {
            let width = 1 + usize::from(flags & 1);
            let here = characters.min(data.len() / width);
            (characters, data) = (characters - here, &data[here * width..]);
            if characters == 0 {
                break;
            }
            (flags, data) = parts.next()?.split_first().map(|(&flags, rest)| (flags, rest))?;
        }
        while trailing > data.len() {
            (trailing, data) = (trailing - data.len(), parts.next()?);
        }
        data = &data[trailing..];
        Some(length)
    };
    lengths.extend(std::iter::from_fn(&mut next_text));
    lengths
}
