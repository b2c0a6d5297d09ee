//! Tables in text: which character separates the cells, and what a list without headings means.

use std::borrow::Cow;

use super::grid::{Cell, Grid, Kind, Row};
use super::header::{Brief, MOST_TITLE_ROWS};
use super::number::{is_digits, is_number};
use crate::ReadError;

/// On a tie the earlier wins, so a single column keeps its decimal commas.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

/// The cells of `text`, and whether they are a bare list of sizes in the first column.
pub(super) fn read(text: &str, brief: Brief<'_>) -> Result<(Grid, bool), ReadError> {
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
    let has_marks = brief.options.decimal.is_some() && brief.has_only_size_chosen();
    let mut best: Option<((usize, usize), u8)> = None;
    for delimiter in DELIMITERS.into_iter().filter(|_| declared.is_none()).chain(declared) {
        let sample = split(text, delimiter, 2 * MOST_TITLE_ROWS)?;
        let rows = brief.rows(&sample);
        let Some(start) = brief.start(&rows) else { continue };
        let named = start.headings.map_or(0, |headings| brief.named_fields(rows[headings]));
        let score =
            (named, if brief.size_position().is_some() { rows.get(start.data).map_or(0, |row| row.width) } else { 0 });
        // Spaces also stand inside names and numbers, so they separate cells only when nothing else does.
        let is_plausible = delimiter != b' ' || (best.is_none() && named != 1);
        let is_split_number =
            delimiter == b',' && best.is_some_and(|(best, _)| best.0 == named && (best.1 > 1 || has_marks));
        if is_plausible && !is_split_number && best.is_none_or(|(best, _)| score > best) {
            best = Some((score, delimiter));
        }
    }
    match best {
        Some((_, delimiter)) => Ok((split(text, delimiter, usize::MAX)?, false)),
        None => Ok((bare_list(text, brief)?, true)),
    }
}

/// The character of a line such as `sep=;`.
fn declaration(line: &str) -> Option<u8> {
    let line = line.trim_start_matches('"');
    line.get(..4).filter(|start| start.eq_ignore_ascii_case("sep="))?;
    line.as_bytes().get(4).copied().filter(u8::is_ascii)
}

fn split(text: &str, delimiter: u8, most_rows: usize) -> Result<Grid, ReadError> {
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

/// Sizes one to a line, perhaps under a title, or all on one line.
fn bare_list(text: &str, brief: Brief<'_>) -> Result<Grid, ReadError> {
    let lines = split(text, b'\t', usize::MAX)?;
    let rows = brief.rows(&lines);
    let is_title = |row: &&Row<'_>| {
        row.cells()
            .all(|cell| !is_number(cell) && !cell.text.starts_with(|first: char| first.is_numeric() || first == '['))
    };
    let (titles, data) = rows.split_at(rows.iter().take(MOST_TITLE_ROWS).take_while(is_title).count());
    let no_size = || {
        let grids = DELIMITERS[..4].iter().filter_map(|&delimiter| split(text, delimiter, MOST_TITLE_ROWS).ok());
        let words = |row: &Row<'_>| row.cells().filter(|&cell| !is_number(cell)).count();
        let most_words = |grid: &Grid| grid.rows().iter().map(words).max();
        let grid = grids.rev().max_by_key(most_words).unwrap_or_default();
        brief.no_size(&grid, grid.rows().into_iter().rev().max_by_key(words))
    };
    let has_columns =
        titles.last().is_some_and(|row| row.width > 1 || row.cells().any(|cell| cell.text.contains([';', ',', '|'])));
    if data.is_empty()
        || has_columns
        || brief.options.columns.iter().any(|choice| choice.is_for_bins == (brief.role == super::Role::Bins))
    {
        return Err(no_size());
    }

    let mut list = Grid::default();
    list.delimiter = lines.delimiter;
    let whole_lines = || data.iter().flat_map(|row| row.cells());
    if let [row] = data
        && let Some(sizes) = on_one_line(*row)
    {
        (1..).zip(sizes).try_for_each(|(number, size)| list.push(number, 0, Kind::Text, &size))?;
        return Ok(list);
    }
    if data.iter().any(|row| row.cells().count() > 1) || !whole_lines().take(1).all(|cell| is_number(trimmed(cell))) {
        return Err(no_size());
    }
    // "2400,8" may be a size and a count, and so may "1 200".
    let is_pair = |cell: Cell<'_>| {
        let parts = cell.text.split_once([',', ' ']);
        parts.is_some_and(|(one, other)| is_digits(one) && is_digits(other) && !one.starts_with('0'))
    };
    let numeric = || whole_lines().filter(|cell| cell.text.starts_with(char::is_numeric));
    let has_pairs = numeric().any(is_pair) && numeric().all(|cell| is_pair(cell) || cell.text.ends_with(','));
    if brief.options.decimal.is_none() && !text.contains('"') && has_pairs {
        let (size, count) = (super::Field::Size.name(brief.role), super::Field::Count.name(brief.role));
        let cause = format!(
            "each row could be one number or two; give --decimal comma or --decimal point, or --column {size}=1 --column {count}=2"
        );
        return Err(lines.error(data[0].number, Some("1"), cause));
    }
    for row in rows.iter() {
        row.cells().take(1).try_for_each(|cell| list.push(row.number as u32, 0, Kind::Text, trimmed(cell).text))?;
    }
    Ok(list)
}

/// A spreadsheet pads a single column with the delimiters of its empty neighbours.
fn trimmed(cell: Cell<'_>) -> Cell<'_> {
    Cell { text: cell.text.trim_end_matches([',', ';']).trim_start_matches(';'), ..cell }
}

/// `None` unless the row is several numbers, and cannot be one.
fn on_one_line(row: Row<'_>) -> Option<Vec<String>> {
    let line = row.cells().map(|cell| cell.text).collect::<Vec<_>>().join(";");
    let line = line.trim_start_matches('[').trim_end_matches(']');
    let parts: Vec<&str> = match [";", ", "].into_iter().find(|separator| line.contains(separator)) {
        Some(separator) => line.split(separator).collect(),
        None if line.contains(' ') && !line.contains('/') => line.split(' ').collect(),
        None if line.matches(',').count() > 1 => line.split(',').collect(),
        None => return None,
    };
    let sizes: Vec<String> = parts.iter().map(|part| part.trim().to_owned()).filter(|part| !part.is_empty()).collect();
    let is_size = |text: &String| is_number(Cell { column: 0, kind: Kind::Text, text });
    (sizes.len() > 2 || (sizes.len() == 2 && !is_size(&line.to_owned())))
        .then_some(sizes)
        .filter(|sizes| sizes.iter().all(is_size))
}
