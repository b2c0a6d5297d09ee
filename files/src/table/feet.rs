//! A length in two columns, one of feet and one of the inches beyond them.

use super::brief::Brief;
use super::columns::{Column, Columns, SAMPLE_ROWS};
use super::field::Field;
use super::grid::{Cell, Grid, Kind, Row};
use super::number::{is_digits, is_number};
use super::size_column::spells_out;
use super::unit::Unit;
use super::vocabulary::Topic;
use crate::ReadError;

const INCHES_A_FOOT: f64 = 12.0;

/// The grid with both in the first of them, if it has such a pair.
pub(super) fn in_one_column(grid: &Grid, brief: Brief<'_>) -> Result<Option<Grid>, ReadError> {
    let rows = brief.rows(grid);
    let Some(headings) = brief.start(&rows).and_then(|start| start.headings) else { return Ok(None) };
    let sample = &rows[headings + 1..rows.len().min(headings + SAMPLE_ROWS)];
    let columns = Columns::list(brief, Some(rows[headings]), None, sample).spare;
    let is_in = |column: &Column, unit| {
        column.heading.unit.or_else(|| Unit::known(&column.title)) == Some(unit)
            && matches!(column.topic(), None | Some(Topic::Length))
    };
    let is_pair = |[feet, inches]: &&[Column; 2]| {
        feet.topic().is_some()
            && is_in(feet, Unit::FOOT)
            && is_in(inches, Unit::INCH)
            && inches.is_mostly(sample, is_number)
            && inches.numbers(sample).iter().all(|&number| number < INCHES_A_FOOT)
            && feet.numbers(sample).iter().all(|number| number.fract() == 0.0)
            && !spells_out(inches, feet, sample)
    };
    let pair = columns.array_windows().find(is_pair).filter(|_| brief.choice(Field::Size).is_none());
    let Some([feet, inches]) = pair else { return Ok(None) };

    let heading_row = rows[headings].number;
    let length = |row: Row<'_>| match (row.filled(feet.index), row.filled(inches.index)) {
        (Some(one), Some(_)) if one.text == feet.title => Some("Length (ft-in)".to_owned()),
        _ if row.number <= heading_row => None,
        (None, None) => None,
        (Some(whole), None) if !is_digits(whole.text) => None,
        (whole, rest) => {
            let text =
                |cell: Option<Cell<'_>>, mark| cell.map_or("0", |cell| cell.text).trim_end_matches(mark).to_owned();
            Some(format!("{}'-{}\"", text(whole, '\''), text(rest, '"')))
        }
    };
    let mut joined = grid.without_cells();
    for row in grid.rows() {
        let length = length(row);
        let own = length.as_deref().map(|text| Cell { column: feet.index, kind: Kind::Text, text });
        let others = row.cells().filter(|cell| own.is_none() || ![feet.index, inches.index].contains(&cell.column));
        let mut cells: Vec<Cell<'_>> = others.chain(own).collect();
        cells.sort_by_key(|cell| cell.column);
        cells.iter().try_for_each(|cell| joined.push(row.number as u32, cell.column as u32, cell.kind, cell.text))?;
        if cells.last().is_some_and(|last| last.column + 1 < row.width) {
            joined.push(row.number as u32, row.width as u32 - 1, Kind::Text, "")?;
        }
    }
    Ok(Some(joined))
}
