//! Lengths that have no column of their own: feet beside inches, and the longest side of 45 x 95 x 2400.

use super::brief::Brief;
use super::columns::{Column, Columns, SAMPLE_ROWS};
use super::designation::TIMES;
use super::field::Field;
use super::grid::{Cell, Grid, Kind, Row};
use super::number::{Written, is_digits, is_number};
use super::size_column::spells_out;
use super::unit::Unit;
use super::vocabulary::Topic;
use crate::ReadError;

const INCHES_A_FOOT: f64 = 12.0;

/// The grid with a column of such lengths, if it has any, and the doubt that goes with them.
pub(super) fn in_one_column(grid: &Grid, brief: Brief<'_>) -> Result<Option<(Grid, Option<String>)>, ReadError> {
    let rows = brief.rows(grid);
    let found = brief.start(&rows).and_then(|start| start.headings).filter(|_| brief.choice(Field::Size).is_none());
    let Some((headings, below)) = found.and_then(|index| rows[index..].split_first()) else { return Ok(None) };
    let sample = &below[..below.len().min(SAMPLE_ROWS)];
    let columns = Columns::list(brief, Some(*headings), None, sample).spare;
    if let Some([feet, inches]) = columns.array_windows().find(|[feet, inches]| are_one_length(feet, inches, sample)) {
        let length = |row: Row<'_>| feet_and_inches(row, feet, inches).filter(|_| row.number >= headings.number);
        return Ok(Some((with_column(grid, [feet.index, inches.index], length)?, None)));
    }

    let sizes: Vec<&Column> =
        columns.iter().filter(|column| column.topic().and_then(Topic::field) == Some(Field::Size)).collect();
    let [sides] = sizes[..] else { return Ok(None) };
    let is_of_sides =
        sides.topic() == Some(Topic::Size) && sides.is_mostly(sample, |cell| longest_side(cell.text).is_some());
    if !is_of_sides || below.iter().any(|row| row.width > headings.width) {
        return Ok(None);
    }
    let heading = sides.heading.unit.map_or("Length".to_owned(), |unit| format!("Length ({unit})"));
    let length = |row: Row<'_>| match row.filled(sides.index).filter(|_| row.number >= headings.number)?.text {
        text if text == sides.title => Some(heading.clone()),
        // A section heading stays alone, and whatever else cannot be read becomes a fault.
        text => longest_side(text).or(row.cells().nth(1).map(|_| text)).map(str::to_owned),
    };
    let doubt = format!("the longest of the three sides in column {} is taken as the length", sides.label);
    Ok(Some((with_column(grid, [headings.width; 2], length)?, Some(doubt))))
}

fn are_one_length(feet: &Column, inches: &Column, sample: &[Row<'_>]) -> bool {
    let is_in = |column: &Column, unit| {
        column.heading.unit.or_else(|| Unit::known(&column.title)) == Some(unit)
            && matches!(column.topic(), None | Some(Topic::Length))
    };
    feet.topic().is_some()
        && is_in(feet, Unit::FOOT)
        && is_in(inches, Unit::INCH)
        && inches.is_mostly(sample, is_number)
        && inches.numbers(sample).iter().all(|&number| number < INCHES_A_FOOT)
        && feet.numbers(sample).iter().all(|number| number.fract() == 0.0)
        && !spells_out(inches, feet, sample)
}

fn feet_and_inches(row: Row<'_>, feet: &Column, inches: &Column) -> Option<String> {
    let text = |cell: Option<Cell<'_>>, mark| cell.map_or("0", |cell| cell.text).trim_end_matches(mark).to_owned();
    match (row.filled(feet.index), row.filled(inches.index)) {
        (Some(heading), Some(_)) if heading.text == feet.title => Some("Length (ft-in)".to_owned()),
        (None, None) => None,
        (Some(whole), None) if !is_digits(whole.text) => None,
        (whole, rest) => Some(format!("{}'-{}\"", text(whole, '\''), text(rest, '"'))),
    }
}

fn longest_side(text: &str) -> Option<&str> {
    let sides = text.splitn(4, TIMES).map(|side| Some((side.trim(), Written::of(side).ok()?)));
    let sides = sides.collect::<Option<Vec<_>>>().filter(|sides| sides.len() == 3)?;
    // In 2 x 4 x 3' the others are inches.
    let order = |side: &Written| (side.unit == Some(Unit::FOOT) || side.is_compound, side.likely());
    let longest = sides.into_iter().reduce(|best, side| if order(&side.1) >= order(&best.1) { side } else { best });
    longest.map(|(text, _)| text)
}

/// The grid with each row's `length`, if it has one, in the first of the two `columns` and nothing in the other.
fn with_column(
    grid: &Grid,
    columns: [usize; 2],
    length: impl Fn(Row<'_>) -> Option<String>,
) -> Result<Grid, ReadError> {
    let mut changed = grid.without_cells();
    for row in grid.rows() {
        let (number, length) = (row.number as u32, length(row));
        let own = length.as_deref().map(|text| Cell { column: columns[0], kind: Kind::Text, text });
        let others = row.cells().filter(|cell| own.is_none() || !columns.contains(&cell.column));
        let mut cells: Vec<Cell<'_>> = others.chain(own).collect();
        cells.sort_by_key(|cell| cell.column);
        cells.iter().try_for_each(|cell| changed.push(number, cell.column as u32, cell.kind, cell.text))?;
        if cells.last().is_some_and(|last| last.column + 1 < row.width) {
            changed.push(number, row.width as u32 - 1, Kind::Text, "")?;
        }
    }
    Ok(changed)
}
