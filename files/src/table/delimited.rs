//! Tables in text: which character separates the cells, and where quotes join them.

use std::borrow::Cow;

use super::brief::Brief;
use super::field::Field;
use super::grid::{Grid, Kind};
use super::header::MOST_TITLE_ROWS;
use super::{Layout, list, listing};
use crate::ReadError;

/// On a tie the earlier wins, so a single column keeps its decimal commas.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

pub(super) fn read(text: &str, brief: Brief<'_>) -> Result<(Grid, Layout), ReadError> {
    let text = if text.contains('\r') {
        Cow::from(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        text.into()
    };
    // A spreadsheet obeys this line and does not count it as a row, but an editor does.
    let (declared, text) = match text.split_once('\n').map(|(first, _)| (declaration(first), first.len())) {
        Some((Some(delimiter), length)) => (Some(delimiter), &text[length..]),
        _ => (None, &*text),
    };
    if brief.choice(Field::Size).is_none()
        && let Some(grid) = listing::read(text)?
    {
        return Ok((grid, Layout::Listing));
    }
    let has_marks = brief.options.decimal.is_some() && brief.has_only_size_chosen();
    let mut best: Option<((usize, bool, usize), u8)> = None;
    for delimiter in DELIMITERS.into_iter().filter(|_| declared.is_none()).chain(declared) {
        let sample = split(text, delimiter, 2 * MOST_TITLE_ROWS)?;
        let rows = brief.rows(&sample);
        let Some(start) = brief.start(&rows) else { continue };
        let named = start.headings.map_or(0, |headings| brief.named_fields(rows[headings]));
        let is_usual = brief.is_usual(&rows, start);
        let score = (
            named,
            is_usual,
            if brief.size_position().is_some() { rows.get(start.data).map_or(0, |row| row.width) } else { 0 },
        );
        // Spaces also stand inside names and numbers, so they separate cells only when nothing else does.
        let is_plausible = delimiter != b' ' || (best.is_none() && named != 1);
        let is_split_number =
            delimiter == b',' && best.is_some_and(|(best, _)| best.0 == named && (best.2 > 1 || has_marks));
        if is_plausible && !is_split_number && best.is_none_or(|(best, _)| score > best) {
            best = Some((score, delimiter));
        }
    }
    match best {
        Some((_, delimiter)) => Ok((split(text, delimiter, usize::MAX)?, Layout::Headed)),
        None => {
            Ok(list::read(text, brief)?.map_or_else(|| (widest(text), Layout::Unknown), |list| (list, Layout::Bare)))
        }
    }
}

/// The start of the text, split into as many cells as one delimiter makes.
fn widest(text: &str) -> Grid {
    let grids = DELIMITERS[..4].iter().filter_map(|&delimiter| split(text, delimiter, MOST_TITLE_ROWS).ok());
    grids.rev().max_by_key(|grid| grid.rows().iter().map(|row| row.cells().count()).sum::<usize>()).unwrap_or_default()
}

/// The character of a line such as `sep=;`.
fn declaration(line: &str) -> Option<u8> {
    let line = line.trim_start_matches('"');
    line.get(..4).filter(|start| start.eq_ignore_ascii_case("sep="))?;
    line.as_bytes().get(4).copied().filter(u8::is_ascii)
}

pub(super) fn split(text: &str, delimiter: u8, most_rows: usize) -> Result<Grid, ReadError> {
    let mut grid = Grid::default();
    grid.delimiter = Some(delimiter);
    let is_whole = most_rows == usize::MAX;
    let text = without_padding(if is_whole { text } else { &text[..text.floor_char_boundary(1 << 20)] }, delimiter);
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut record, mut row, mut end) = (csv::StringRecord::new(), 0, 0);
    for _ in 0..most_rows {
        if !reader.read_record(&mut record).map_err(|error| ReadError::File(error.to_string()))? {
            break;
        }
        // The reader passes over empty lines, which count as rows.
        let raw = &text.as_bytes()[std::mem::replace(&mut end, reader.position().byte() as usize)..end];
        row += 1 + raw.iter().take_while(|&&byte| byte == b'\n').count() as u32;
        let is_broken = is_whole && record.iter().any(|cell| cell.contains('\n')) && !is_well_quoted(raw, delimiter);
        for (column, cell) in (0..).zip(&record) {
            if is_broken && cell.contains('\n') {
                let cause = "a quote opens here and is not closed, so it would swallow the rows that follow";
                return Err(grid.error(row as usize, Some(&(column + 1).to_string()), cause));
            }
            // ="007" is how exports keep a spreadsheet from dropping the zeros.
            let cell = cell.strip_prefix("=\"").and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell);
            grid.push(row, column, Kind::Text, cell)?;
        }
    }
    Ok(grid)
}

/// Whether each quoted cell of a record is closed, and ends there.
fn is_well_quoted(raw: &[u8], delimiter: u8) -> bool {
    let parts: Vec<&[u8]> = raw.split(|&byte| byte == b'"').collect();
    let ends_a_cell = |outside: &&[u8]| {
        outside.iter().find(|&&byte| byte != b' ').is_none_or(|&byte| byte == delimiter || byte == b'\n')
    };
    parts.len() % 2 == 1 && parts.iter().skip(2).step_by(2).all(ends_a_cell)
}

/// Drops the spaces before a cell's opening quote, which would hide it, and runs of spaces that align columns.
fn without_padding(text: &str, delimiter: u8) -> Cow<'_, str> {
    if delimiter != b' ' && !text.contains(" \"") {
        return text.into();
    }
    let (mut kept, mut is_quoted, mut is_at_start, mut may_quote) =
        (String::with_capacity(text.len()), false, true, true);
    for letter in text.chars() {
        if letter == ' ' && is_at_start {
            continue;
        }
        let is_quote = letter == '"' && (is_quoted || may_quote);
        is_quoted ^= is_quote;
        is_at_start = !is_quoted && (letter == char::from(delimiter) || letter == '\n');
        may_quote = is_at_start || is_quote;
        kept.push(letter);
    }
    kept.into()
}
