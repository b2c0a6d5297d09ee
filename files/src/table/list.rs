//! A bare list of sizes: text in which no row of headings was found.

use super::brief::Brief;
use super::delimited::split;
use super::field::Field;
use super::grid::{Cell, Grid, Kind, Row};
use super::header::MOST_TITLE_ROWS;
use super::number::{is_digits, is_number};
use crate::ReadError;

/// Sizes one to a line, perhaps under a title, or all on one line. `None` if the text is no such list.
pub(super) fn read(text: &str, brief: Brief<'_>) -> Result<Option<Grid>, ReadError> {
    let lines = split(text, b'\t', usize::MAX)?;
    let rows = brief.rows(&lines);
    let is_title = |row: &&Row<'_>| {
        row.cells()
            .all(|cell| !is_number(cell) && !cell.text.starts_with(|first: char| first.is_numeric() || first == '['))
    };
    let (titles, data) = rows.split_at(rows.iter().take(MOST_TITLE_ROWS).take_while(is_title).count());
    let has_columns =
        titles.last().is_some_and(|row| row.width > 1 || row.cells().any(|cell| cell.text.contains([';', ',', '|'])));
    if data.is_empty() || has_columns || brief.choices().any(|choice| choice.field == Field::Size || !choice.is_none())
    {
        return Ok(None);
    }

    let mut list = Grid::default();
    list.delimiter = lines.delimiter;
    let whole_lines = || data.iter().flat_map(|row| row.cells());
    if let [row] = data
        && let Some(sizes) = on_one_line(*row)
    {
        (1..).zip(sizes).try_for_each(|(number, size)| list.push(number, 0, Kind::Text, &size))?;
        return Ok(Some(list));
    }
    if data.iter().any(|row| row.cells().count() > 1) || !whole_lines().take(1).all(|cell| is_number(trimmed(cell))) {
        return Ok(None);
    }
    // "2400,8" may be a size and a count, and so may "1 200".
    let is_pair = |cell: Cell<'_>| {
        let parts = cell.text.split_once([',', ' ']);
        parts.is_some_and(|(one, other)| is_digits(one) && is_digits(other) && !one.starts_with('0'))
    };
    let numeric = || whole_lines().filter(|cell| cell.text.starts_with(char::is_numeric));
    let has_pairs = numeric().any(is_pair) && numeric().all(|cell| is_pair(cell) || cell.text.ends_with(','));
    if brief.options.decimal.is_none() && !text.contains('"') && has_pairs {
        let (size, count) = (Field::Size.name(brief.role), Field::Count.name(brief.role));
        let cause = format!(
            "each row could be one number or two; give --decimal comma or --decimal point, \
             or --column {size}=1 --column {count}=2"
        );
        return Err(lines.error(data[0].number, Some("1"), cause));
    }
    for row in rows.iter() {
        row.cells().take(1).try_for_each(|cell| list.push(row.number as u32, 0, Kind::Text, trimmed(cell).text))?;
    }
    Ok(Some(list))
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
