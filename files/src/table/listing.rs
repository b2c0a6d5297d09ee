//! What `du` prints: a size and a path on each line.

use std::collections::HashSet;

use super::grid::{Grid, Kind, Row};
use super::number::Written;
use super::remarks::{Remarks, Skip};
use super::unit::{Family, Unit};
use crate::ReadError;

/// `du -h` rounds each size up to two digits.
const MOST_ROUNDING: f64 = 0.1;

/// `None` unless every line is such a pair, and some size has a unit of bytes or some name is a path.
pub(super) fn read(text: &str) -> Result<Option<Grid>, ReadError> {
    let (mut grid, mut is_telling) = (Grid::default(), false);
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        let Some((size, name)) = line.trim().split_once(['\t', ' ']) else { return Ok(None) };
        let Ok(written) = Written::of(size) else { return Ok(None) };
        let is_name = !name.contains('\t') && Written::of(line).is_err() && Unit::known(name.trim()).is_none();
        is_telling |= match written.unit {
            Some(unit) if unit.family() == Family::Bytes && is_name && !name.trim().is_empty() => {
                Written::of(name).is_err()
            }
            None if is_name => {
                line.contains('\t')
                    && (name.starts_with(['/', '.']) || name.ends_with('/'))
                    && Written::of(name).is_err()
            }
            _ => return Ok(None),
        };
        grid.push(number, 0, Kind::Text, size)?;
        grid.push(number, 1, Kind::Text, name)?;
    }
    Ok(is_telling.then_some(grid))
}

/// Whether sizes without a unit are bytes, as they are beside those with one.
pub(super) fn has_units(rows: &[Row<'_>]) -> bool {
    rows.iter().any(|&row| written(row).is_some_and(|size| size.unit.is_some()))
}

fn written(row: Row<'_>) -> Option<Written> {
    Written::read(row.cell(0)?).ok()
}

/// The rows that count nothing twice: a folder's size includes what is in it.
pub(super) fn entries<'a>(rows: &[Row<'a>], keeps: impl Fn(usize) -> bool, remarks: &mut Remarks) -> Vec<Row<'a>> {
    let path = |row: &Row<'a>| row.cell(1).map_or("", |cell| cell.text.trim_end_matches('/'));
    let size =
        |row: &Row<'a>| written(*row).map_or(0.0, |size| size.likely() * size.unit.map_or(1, Unit::steps) as f64);
    let is_inside = |row: &Row<'a>, folder: &Row<'a>| {
        path(row).strip_prefix(path(folder)).is_some_and(|rest| rest.starts_with('/'))
    };
    let mut rows = rows.to_vec();
    // The sum of `du -c`, and the folder that was asked about.
    let is_sum = |row: &mut Row<'a>| path(row) == "total" && !keeps(row.number);
    let sum = if rows.len() > 1 { rows.pop_if(is_sum) } else { None };
    let shortest =
        rows.iter().copied().min_by_key(|row| path(row).len()).filter(|root| rows.len() > 1 && !keeps(root.number));
    let root = shortest.filter(|root| rows.iter().all(|row| row.number == root.number || is_inside(row, root)));
    rows.retain(|row| root.is_none_or(|root| root.number != row.number));
    root.into_iter().chain(sum).for_each(|row| remarks.skip(Skip::Totals, row));

    let listed: HashSet<&str> = rows.iter().map(path).collect();
    let is_nested = |row: &Row<'a>| path(row).match_indices('/').any(|(end, _)| listed.contains(&path(row)[..end]));
    let (nested, entries): (Vec<Row<'a>>, Vec<Row<'a>>) =
        rows.iter().partition(|row| is_nested(row) && !keeps(row.number));
    nested.into_iter().for_each(|row| remarks.skip(Skip::Nested, row));
    if let Some(root) = root.filter(|root| size(root) > (1.0 + MOST_ROUNDING) * entries.iter().map(size).sum::<f64>()) {
        remarks.doubt(format!(
            "the folder in row {} holds more than the rows inside it, and the rest is not planned; `du -sh *` lists files too",
            root.number
        ));
    }
    entries
}
